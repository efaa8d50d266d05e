"""The command `query`, which asks a stored table or an oracle."""

import sys

import click

from metricpack.cli import options
from metricpack.cli.options import Options, argument, command, option
from metricpack.cli.readers import source


class QueryOptions(Options):
    path: str = argument("FILE")
    pair: tuple[str, ...] = argument("[A B]", nargs=-1)
    pairs: str | None = option("--pairs FILE", "Two columns of terminals, or a .scen file.")
    name: str | None = options.NAME


@command(QueryOptions, ignore_unknown_options=True)  # A name may be -5.
def query(given: QueryOptions) -> None:
    """Print the distance from A to B, or from,to,distance for each of many pairs.

    Terminals are written as `decode` prints them. A cell is '(ROW, COLUMN)', or just ROW,COLUMN.
    """
    if len(given.pair) != (2 if given.pairs is None else 0):
        raise click.UsageError("give two terminals, or --pairs FILE")

    from metricpack.api.decoding import open_any
    from metricpack.api.metric import Metric
    from metricpack.api.table_set import Tables
    from metricpack.emulator.runtime.threads import thread_count
    from metricpack.formats.text.output import format_values, joined_lines
    from metricpack.formats.text.pair_lines import named_ends, pair_lines
    from metricpack.inputs.pair_files import read_pairs
    from metricpack.model.names import TERMINAL

    stored = open_any(source(given.path), matrix=given.name)
    if isinstance(stored, Tables):
        stored = stored[stored.file.only_name()]
    if isinstance(stored, Metric):
        row_names, column_names = stored.file.names_to_look_up()
    else:
        row_names = column_names = stored.pairs.names

    if given.pairs is None:
        rows = row_names.find(row_names.meant_by(given.pair[:1]), TERMINAL)
        columns = column_names.find(column_names.meant_by(given.pair[1:]), TERMINAL)
    else:
        rows, columns = read_pairs(source(given.pairs), row_names, column_names)
    if isinstance(stored, Metric):
        distances = stored.file.stored_pairs(rows, columns)
    else:
        distances = stored.between(rows, stored.pairs.arrivals(columns), thread_count(None))

    texts = format_values(distances)
    if given.pairs is None:
        sys.stdout.buffer.write(joined_lines([texts], ","))
    else:
        sources, targets = named_ends(row_names, rows), named_ends(column_names, columns)
        sys.stdout.buffer.write(b"from,to,distance\n")
        sys.stdout.buffer.writelines(pair_lines(*sources, *targets, texts))
