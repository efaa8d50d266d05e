"""The command `table`."""

import contextlib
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
from metricpack.formats.registry import JSON_FORMATS, export_budget

_TIME = re.compile(r"time|duration|second|minute|hour", re.IGNORECASE)


class TableOptions(Options):
    path: str = argument("GRAPH")
    terminals: Terminals
    labels: Labels
    destination: Destination
    limit: float | None = options.LIMIT
    along: tuple[str, ...] = option(
        "--along NAME",
        "Also add up this attribute along the shortest paths, or the weights in this file of the "
        "same graph. In a long table the sums are one more column. Otherwise they go to a second "
        "file, such as OUT.NAME.csv, and JSON also has the first as its distances. It may be "
        "repeated.",
        multiple=True,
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
    if given.along and first.path == "-":
        first = replace(first, to=first.to or "long")
    alongs = dict(title_and_file(along, given.path) for along in given.along)
    first.check()  # The other outputs depend on its format.
    others = _other_outputs(first, alongs)
    for output in (first, *others.values()):
        for along_file in {None, *alongs.values()}:
            output.check(along_file)
    request = given.terminals.request(given.reading.graph(given.path), given.reading, given.labels)
    request = request._replace(limit=checked_limit(given.limit))
    resources = Resources.of(given.threads, export_budget(first.format, given.memory))
    export = partial(request.export, number_type(first.dtype), resources)
    with outputs.opened(first.path, first.force) as file:
        sums = {
            title: export(
                SumTable(along_table(request, title if path is None else given.reading.graph(path)))
            )
            for title, path in alongs.items()
        }
        if sums and first.format == "long":
            tables = [("distance", export()), *sums.items()]
            return write_long(file, [(title, first.scaled(table)) for title, table in tables])
        if sums and first.format in JSON_WRITERS:
            if _TIME.search(title := next(iter(sums))):
                warn(f"{title} is written as distances; for durations, swap --weight and --along")
            both = {"durations": first.scaled(export()), "distances": first.scaled(sums[title])}
            JSON_WRITERS[first.format](file, both)
        else:
            first.write(file, export())
        with contextlib.ExitStack() as opened:
            for title, other in others.items():
                file.flush()  # On a full disk, none of the files appears.
                file = opened.enter_context(outputs.opened(other.path, other.force))
                other.write(file, sums[title])
    for title, other in others.items():
        say(f"{other.path}: has the sums of {title}")


def title_and_file(along: str, graph_path: str) -> tuple[str, str | None]:
    """Read the value of --along, which is a file if it has the suffix of the graph's."""
    stem, suffix = os.path.splitext(os.path.basename(along))
    return (stem, along) if suffix and suffix == os.path.splitext(graph_path)[1] else (along, None)


def _other_outputs(first: Destination, alongs: dict[str, str | None]) -> dict[str, Destination]:
    """Name and check the files of the sums, unless they are only in the first output."""
    is_stream = first.path == "-" or is_special(first.path)
    is_json = first.format in JSON_FORMATS
    if not alongs or first.format == "long" or (is_stream and is_json and len(alongs) == 1):
        return {}
    if is_stream:
        raise click.UsageError("--along gives two tables or more: give -o FILE, or --to long")
    stem, suffix = os.path.splitext(first.path)
    names = {title: outputs.name_part(title) for title in alongs}
    if len(set(map(str.lower, names.values()))) < len(names):
        raise click.UsageError("two values of --along would give their files one name")
    return {title: replace(first, output=f"{stem}.{name}{suffix}") for title, name in names.items()}
