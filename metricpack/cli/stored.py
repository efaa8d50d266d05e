"""The commands that read a stored file."""

import json
import sys
from typing import Any

import click

from metricpack.cli import arguments
from metricpack.cli.console import say
from metricpack.cli.destination import Destination


@click.command()
@click.argument("path", metavar="FILE.metric")
@arguments.exporting
@arguments.memory
@arguments.threads
@arguments.quiet
def decode(path: str, **given: Any) -> None:
    """Write out a stored table."""
    from metricpack.api.metric import Metric

    destination = Destination(given, [path])
    metric = Metric(arguments.source(path), given["threads"])
    with arguments.output(destination.path, destination.force) as file:
        metric.export(file, destination.format, dtype=destination.dtype, max_bytes=given["memory"])


@click.command()
@click.argument("path", metavar="FILE.metric")
@click.option("--against", metavar="GRAPH|MATRIX", help="Also recompute or compare the values.")
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Only N rows, at random.")
@arguments.memory
@arguments.threads
@arguments.quiet
def verify(path: str, against: str | None, sample: int | None, **given: Any) -> None:
    """Check a stored file, alone or against its source.

    Alone, every checksum is checked and everything is decoded. Against a graph, the rows are
    recomputed by plain searches, with the reading options that the file was made with.
    """
    if sample is not None and against is None:
        raise click.UsageError("--sample needs --against")
    from metricpack.api import verification

    rows = verification.checked_rows(
        arguments.source(path), arguments.source(against), sample, given["threads"], given["memory"]
    )
    say(f"{path}: OK" + (f"; {rows}, and all agree with {against}" if against else ""))


@click.command()
@click.argument("path", metavar="FILE.metric")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def info(path: str, as_json: bool) -> None:
    """Say what a stored file holds."""
    from metricpack.api.decoding import open_any

    facts = open_any(arguments.source(path)).info()
    if as_json:
        click.echo(json.dumps(facts, indent=2))
        return
    for name, value in facts.items():
        if value is not None and value != {}:
            click.echo(f"{name.replace('_', ' ') + ':':21}{_in_words(value)}")


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " x ".join(map(_in_words, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {_in_words(item)}" for name, item in value.items())
    return f"{value:,}" if isinstance(value, int) else str(value)


@click.command(context_settings={"ignore_unknown_options": True})  # a name may be -5
@click.argument("path", metavar="FILE")
@click.argument("pair", nargs=-1, metavar="[A B]")
@click.option("--pairs", metavar="FILE", help="Two columns of terminals, or a .scen file.")
def query(path: str, pair: tuple[str, ...], pairs: str | None) -> None:
    """Print the distance from A to B, or from,to,distance for each of many pairs.

    Terminals are spelt as `decode` prints them. A cell is '(ROW, COLUMN)', or just ROW,COLUMN.
    """
    if len(pair) != (2 if pairs is None else 0):
        raise click.UsageError("give two terminals, or --pairs FILE")
    from metricpack.api.decoding import open_any
    from metricpack.api.metric import Metric
    from metricpack.emulator.runtime.threads import thread_count
    from metricpack.emulator.table.values import Distances
    from metricpack.formats.text.output import format_texts, format_values, joined_lines
    from metricpack.formats.writers import csv_names
    from metricpack.inputs.terminal_files import read_pairs

    stored = open_any(arguments.source(path))
    rows, columns = stored.names if isinstance(stored, Metric) else (stored.pairs.names,) * 2
    if pairs is None:
        i = rows.find(rows.meant_by(pair[:1]), "terminal of the table")
        j, labels = columns.find(columns.meant_by(pair[1:]), "terminal of the table"), []
    else:
        i, j = read_pairs(arguments.source(pairs), rows, columns)
        labels = [format_texts(csv_names(rows.take(i))), format_texts(csv_names(columns.take(j)))]
    if isinstance(stored, Metric):
        values = format_values(Distances(stored.stored_pairs(i, j), stored.description.units))
    else:
        values = format_values(stored.between(i, stored.pairs.arrivals(j), thread_count(None)))
    header = b"from,to,distance\n" if labels else b""
    sys.stdout.buffer.write(header + joined_lines([*labels, values], ","))


COMMANDS = (decode, verify, info, query)
