"""The command `query`, which asks a stored table or an oracle."""

import sys
from collections.abc import Iterable
from itertools import chain
from typing import TYPE_CHECKING

import click

from metricpack.cli import options
from metricpack.cli.options import Options, argument, command, option
from metricpack.cli.readers import source

if TYPE_CHECKING:
    import numpy as np

    from metricpack.api.metric import Metric
    from metricpack.api.oracles import Oracle
    from metricpack.emulator.table.values import Distances
    from metricpack.model.names import Names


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
    from metricpack.api.table_set import Tables
    from metricpack.formats.text.output import format_values, joined_lines
    from metricpack.formats.text.pair_lines import named_ends, pair_lines
    from metricpack.inputs.pair_files import read_pairs

    stored = open_any(source(given.path), matrix=given.name)
    if isinstance(stored, Tables):
        stored = stored[stored.file.only_name()]
    row_names, column_names = _names(stored)
    if given.pairs is None:
        rows = row_names.find(row_names.meant_by(given.pair[:1]), "terminal of the table")
        columns = column_names.find(column_names.meant_by(given.pair[1:]), "terminal of the table")
        lines: Iterable[bytes] = [
            joined_lines([format_values(_distances(stored, rows, columns))], ",")
        ]
    else:
        rows, columns = read_pairs(source(given.pairs), row_names, column_names)
        distances = format_values(_distances(stored, rows, columns))
        sources, targets = named_ends(row_names, rows), named_ends(column_names, columns)
        lines = chain([b"from,to,distance\n"], pair_lines(*sources, *targets, distances))
    sys.stdout.buffer.writelines(lines)


def _names(stored: "Metric | Oracle") -> "tuple[Names, Names]":
    """Give the names that a pair may start from, and those that it may end at."""
    from metricpack.api.metric import Metric
    from metricpack.emulator.runtime.errors import LabelError

    if isinstance(stored, Metric):
        if not stored.size:
            raise LabelError(f"{stored.file.name}: the table is empty")
        return stored.file.names
    return stored.pairs.names, stored.pairs.names


def _distances(stored: "Metric | Oracle", rows: "np.ndarray", columns: "np.ndarray") -> "Distances":
    from metricpack.api.metric import Metric
    from metricpack.emulator.runtime.threads import thread_count

    if isinstance(stored, Metric):
        return stored.file.stored_pairs(rows, columns)
    return stored.between(rows, stored.pairs.arrivals(columns), thread_count(None))
