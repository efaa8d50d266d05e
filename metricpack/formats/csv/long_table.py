"""Rows of from, to and a distance, as a table."""

from collections.abc import Iterable
from typing import IO

import numpy as np

from metricpack.formats.base import COLUMN_OPTIONS, Format, ReadOptions, graph_or_table
from metricpack.formats.csv.rows import SheetRows, read_ends, rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.export import Export, joined_pairs
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.labels import csv_labels, csv_names
from metricpack.formats.text.output import format_values
from metricpack.formats.text.pair_lines import Texts, pair_lines
from metricpack.model.long_table import NO_DISTANCES, long_layout, long_matrix, other_columns
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names


def read_long(source: Input, options: ReadOptions, rows: SheetRows | None = None) -> Matrix:
    """Read the table. Rows that could as well be a graph's edges, or a matrix, draw a question."""
    if options.reverse_weight or options.oneway:
        raise source.error("--reverse-weight and --oneway are for a graph, which needs terminals")
    rows = rows or rows_of(Sheet(source, options), options)
    titles, columns, names, ends = read_ends(rows, options, directions=False)
    source.left_behind += other_columns(titles, columns)
    if columns.length is None and options.kind is None:
        raise graph_or_table(source, "an edge list", "a table")
    if columns.length is None:
        raise source.error("it has no column of distances")
    entries = _read_entries(rows, columns.length)
    layout = long_layout(len(names), ends, entries, options.directed)
    if layout.lacking and options.format is None:
        is_bare = rows.header is None and options.ends is None and names.array.dtype != object
        may_be_matrix = is_bare and not _are_pairs(ends, entries)
        if options.kind is None:
            table = f"a table that lacks {layout.lacking:,} pairs"
            advice = "--format long or --format matrix" if may_be_matrix else "--as table"
            raise graph_or_table(source, "an edge list", table, advice)
        if may_be_matrix:
            question = "are these from, to and distance? Give --format long or --format matrix"
            raise source.error(question)
    fields = rows.sheet.fields
    return long_matrix(
        names,
        ends,
        entries,
        options.directed,
        layout=layout,
        origin=source.place(),
        place=lambda row: fields.place(fields.first[rows.lines[row]]),
    )


def _are_pairs(ends: np.ndarray, entries: np.ndarray) -> bool:
    """Tell whether several ids are listed with themselves, all at 0, as no matrix's rows are."""
    tail, head = ends.reshape(2, -1)
    return len(np.unique(tail[tail == head])) > 1 and not entries[tail == head].any()


def _read_entries(rows: SheetRows, index: int) -> np.ndarray:
    """Read the column of distances, in which an empty cell is no path."""
    cells = rows.sheet.cells(index, rows.lines)
    if cells.max() < 0:
        raise rows.sheet.fields.source.error(NO_DISTANCES)
    values = numerals.entries(rows.sheet.fields, cells[cells >= 0])
    if len(values) == len(cells):
        return values
    entries = np.full(len(cells), np.inf)
    entries[cells >= 0] = values
    return entries


def write_long(file: IO[bytes], titled: Iterable[tuple[str, Export]], delimiter: str = ",") -> None:
    """Write a column for each table, under its title. They all have the same pairs."""
    titles, tables = zip(*titled, strict=True)
    rows, columns = map(Texts.of, csv_labels(tables[0], delimiter))
    header = ["from", "to", *csv_names(Names.of(titles), delimiter)]
    file.write(f"{delimiter.join(header)}\n".encode(errors="backslashreplace"))
    for row, column, parts in joined_pairs(list(tables)):
        delimiters = np.full((len(row), 1), ord(delimiter), np.uint8)
        fields = [field for part in parts for field in (delimiters, format_values(part))][1:]
        texts = fields[0] if len(fields) == 1 else np.hstack(fields)
        file.writelines(pair_lines(rows, row, columns, column, texts, delimiter))


LONG = Format(
    read_table=read_long,
    write_table=lambda file, table: write_long(file, [("distance", table)]),
    takes=COLUMN_OPTIONS,
)
