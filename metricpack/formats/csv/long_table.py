"""Rows of from, to and a distance, as a table."""

from typing import IO

import numpy as np

from metricpack.emulator.graph.ragged import distinct, pair_keys
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.table.values import Distances
from metricpack.formats.base import Format, ReadOptions, graph_or_table
from metricpack.formats.csv.rows import read_columns, rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.export import Export
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.labels import csv_names, export_names
from metricpack.formats.text.output import format_texts, format_values, joined_lines
from metricpack.model.matrix import Matrix


def read_long(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Matrix:
    """Labels are in the order of first appearance. If no pair is given both ways, all hold so."""
    rows = rows_of(sheet or Sheet(source))
    names, ends, lengths, _ = read_columns(rows, options)
    if lengths is None:
        raise (
            graph_or_table(source, "an edge list", "a table")
            if options.kind is None
            else source.error("it has no column of distances")
        )
    (tail, head), entries = ends.reshape(2, -1), numerals.entries(rows.sheet.fields, lengths)
    pairs, sources, targets = len(distinct(pair_keys(tail, head))), _in_order(tail), _in_order(head)
    square = pairs != len(sources) * len(targets) or len(distinct(ends)) == len(sources) == len(
        targets
    )
    if square:
        sources = targets = _in_order(
            tail if len(sources) == len(names) else np.stack([tail, head], 1).ravel()
        )
        one_way = len(distinct(pair_keys(np.minimum(tail, head), np.maximum(tail, head)))) == pairs
        if one_way and not options.directed:
            tail, head, entries = np.r_[tail, head], np.r_[head, tail], np.tile(entries, 2)
    proper = len(distinct(pair_keys(tail, head)[tail != head]))
    lacking = len(names) * (len(names) - 1) - proper if square else 0
    if lacking and options.kind is None and options.format is None:
        raise graph_or_table(source, "an edge list", f"a table that lacks {lacking:,} pairs")
    if lacking and rows.header is None and options.format is None and names.array.dtype != object:
        raise source.error("are these from, to and distance? Give --format long or --format matrix")
    if lacking:
        warn(f"{source.name}: {lacking:,} pairs are not listed, and count as having no path")
    require_memory(
        8 * len(sources) * len(targets), f"a table of {len(sources):,} x {len(targets):,}"
    )
    values = np.full(
        (len(sources), len(targets)), np.inf if lacking else 0, float if lacking else entries.dtype
    )
    if square:
        np.fill_diagonal(values, 0)
    place = _places(sources, len(names))[tail], _places(targets, len(names))[head]
    values[place] = entries
    for bad in np.flatnonzero((values[place] != entries) & (entries == entries))[:1]:
        pair = f"from {names.format(tail[bad])} to {names.format(head[bad])}"
        raise rows.sheet.fields.error(
            lengths[bad % len(lengths)], f"the distance {pair} is given twice, differently"
        )
    return Matrix(
        values, names.take(sources).tolist(), None if square else names.take(targets).tolist()
    )


def _in_order(items: np.ndarray) -> np.ndarray:
    return items[np.sort(np.unique(items, return_index=True)[1])]


def _places(items: np.ndarray, count: int) -> np.ndarray:
    places = np.zeros(count, np.int64)
    places[items] = np.arange(len(items))
    return places


def _write(file: IO[bytes], table: Export) -> None:
    row_names, column_names = export_names(table)
    rows = format_texts(csv_names(row_names))
    columns = format_texts(csv_names(column_names))
    file.write(b"from,to,distance\n")
    for some, (values, units) in table.batches():
        sources = rows[some].repeat(len(columns), axis=0)
        targets = np.tile(columns, (len(values), 1))
        distances = format_values(Distances(values.ravel(), units))
        file.write(joined_lines([sources, targets, distances], ","))


LONG = Format(read_table=read_long, write_table=_write)
