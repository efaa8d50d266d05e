"""The command `table`."""

import os
import re
from dataclasses import replace
from functools import partial

import click

from metricpack.cli import options, outputs
from metricpack.cli.console import say
from metricpack.cli.destination import Destination
from metricpack.cli.options import Options, argument, command, option
from metricpack.cli.readers import Labels, Reading, Terminals
from metricpack.emulator.runtime.errors import warn
from metricpack.formats.files import is_special
from metricpack.formats.registry import export_budget

_TIME = re.compile(r"time|duration|second|minute|hour", re.IGNORECASE)


class TableOptions(Options):
    path: str = argument("GRAPH")
    terminals: Terminals
    labels: Labels
    destination: Destination
    limit: float | None = options.LIMIT
    along: str | None = option(
        "--along NAME",
        "Also add up this attribute along the shortest paths, or the weights in this file of the "
        "same graph. The sums are a column of a long table, or go to OUT with NAME before its "
        "suffix; in JSON they are also the distances.",
    )
    memory: int | None = options.MEMORY
    reading: Reading
    threads: int | None = options.THREADS
    quiet: bool = options.QUIET


@command(TableOptions)
def table(given: TableOptions) -> None:
    """Compute the distances among a graph's terminals, and write them uncompressed."""
    from metricpack.emulator.runtime.resources import Resources
    from metricpack.emulator.table.along import SumTable
    from metricpack.emulator.table.cutoff import checked_limit
    from metricpack.emulator.table.values import number_type
    from metricpack.formats.csv.long_table import write_long
    from metricpack.formats.tables.json_writer import JSON_WRITERS
    from metricpack.inputs.along import along_table

    first = given.destination
    if given.along is not None and first.path == "-":
        first = replace(first, to=first.to or "long")
    title, along_file = title_and_file(given.along or "", given.path)
    first.check(along_file)
    second = None if given.along is None else _second_output(first, title, along_file)
    request = given.terminals.request(given.reading.graph(given.path), given.reading, given.labels)
    request = request._replace(limit=checked_limit(given.limit))
    resources = Resources.of(given.threads, export_budget(first.format, given.memory))
    export = partial(request.export, number_type(first.dtype), resources)
    with outputs.opened(first.path, first.force) as file:
        if given.along is None:
            return first.write(file, export())
        along = given.along if along_file is None else given.reading.graph(along_file)
        sums = export(SumTable(along_table(request, along)))
        if first.format == "long":
            columns = [("distance", first.scaled(export())), (title, first.scaled(sums))]
            return write_long(file, columns)
        if first.format in JSON_WRITERS:
            if _TIME.search(title):
                warn(f"{title} is written as distances; for durations, swap --weight and --along")
            both = {"durations": first.scaled(export()), "distances": first.scaled(sums)}
            JSON_WRITERS[first.format](file, both)
        else:
            first.write(file, export())
        if second is not None:
            file.flush()  # On a full disk, neither file appears.
            with outputs.opened(second.path, second.force) as second_file:
                second.write(second_file, sums)
            say(f"{second.path}: has the sums of {title}")


def title_and_file(along: str, graph_path: str) -> tuple[str, str | None]:
    """Read the value of --along, which is a file if it has the suffix of the graph's."""
    stem, suffix = os.path.splitext(os.path.basename(along))
    return (stem, along) if suffix and suffix == os.path.splitext(graph_path)[1] else (along, None)


def _second_output(first: Destination, title: str, along_file: str | None) -> Destination | None:
    """Name and check the file of the sums, unless they are only in the first output."""
    is_stream = first.path == "-" or is_special(first.path)
    if first.format == "long" or (is_stream and first.format in ("osrm", "vroom")):
        return None
    if is_stream:
        raise click.UsageError("--along gives two tables: give -o FILE, or --to long")
    stem, suffix = os.path.splitext(first.path)
    name = re.sub(r"[^\w-]", "_", title)
    second = replace(first, output=f"{stem}.{name}{suffix}")
    second.check(along_file)
    return second
