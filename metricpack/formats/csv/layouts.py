"""CSV, TSV, columns of text and xlsx: tells an edge list, a long table and a square one apart."""

import csv
import io
import warnings

import numpy as np

from metricpack.formats.base import Format, ReadOptions, either, no_such_weight
from metricpack.formats.csv.edge_lists import read_edges, read_long, rows_of
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.csv.square_tables import read_square
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.interop.extras import optional
from metricpack.model.edges import HEADS, TAILS
from metricpack.model.graph import Graph, named_graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names


def _read_graph(source: Input, options: ReadOptions) -> Graph:
    sheet = Sheet(source)
    counts = sheet.fields.counts[sheet.lines]
    if _names_ends(sheet) or not (
        counts.max(initial=0) > 3 and abs(len(counts) - counts.max()) <= 1 and _is_matrix(sheet)
    ):
        return read_edges(source, options, sheet)
    if options.kind is None:
        raise either(source, "an adjacency matrix", "a table of distances")
    return _read_adjacency(source, options, sheet)


def _read_table(source: Input, options: ReadOptions) -> Matrix:
    sheet = Sheet(source)
    return (
        read_long(source, options, sheet)
        if _is_long(sheet)
        else _read_matrix(source, options, sheet)
    )


def _read_matrix(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Matrix:
    if options.weight:
        raise no_such_weight(options)
    return read_square(sheet or Sheet(source))


def _read_adjacency(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Graph:
    """Zero, `inf` and an empty cell are no edge."""
    matrix = read_square(sheet or Sheet(source), gaps_expected=True)
    if matrix.values.shape[0] != matrix.values.shape[1]:
        raise source.error(f"an adjacency matrix is square, and this is {matrix}")
    names = Names.of(matrix.labels or range(len(matrix.values)))
    tail, head = np.nonzero(matrix.values)
    weight = None if options.weight is False else matrix.values[tail, head]
    real = matrix.values[tail, head] != np.inf
    return named_graph(
        names,
        tail[real],
        head[real],
        weight if weight is None else weight[real],
        directed=options.directed,
        weights="the entries",
    )


def _names_ends(sheet: Sheet) -> bool:
    header = set(sheet.header())
    return bool(header & set(TAILS[:2] + TAILS[3:]) and header & set(HEADS[:2] + HEADS[3:])) or (
        {"u", "v"} <= header and "" not in header
    )


def _is_matrix(sheet: Sheet) -> bool:
    """Whether the last rows have a diagonal that is zero or empty, or are many."""
    fields, line = sheet.fields, sheet.lines[-1]
    last = fields.text(fields.of_line(line)[-1])
    return (
        len(sheet.lines) > 8
        or fields.counts[line] < fields.counts[sheet.lines].max()
        or not last.strip("0.,")
    )


def _is_long(sheet: Sheet) -> bool:
    """Two columns of names, and few others, in more rows than a square table would have."""
    fields, lines = sheet.fields, rows_of(sheet).lines
    counts = fields.counts[lines]
    if _names_ends(sheet):
        return True
    if not len(lines) or sheet.header()[0] == "" or np.ptp(counts) or not 2 <= counts[0] <= 3:
        return False
    ends = np.stack([sheet.column(index, lines[:1000]) for index in (0, 1)])
    numbers = fields.are_numbers(ends.ravel()).reshape(ends.shape)
    whole = numerals.try_integers(fields, ends.ravel())[1].reshape(ends.shape)
    return bool(
        not numerals.are_entries(fields, ends[1]).all()
        or (len(lines) > counts[0] and (whole == numbers).all() and numbers[0].all())
    )


def _as_csv(source: Input, options: ReadOptions) -> Input:
    """One sheet of a workbook, with the values that its formulas last had."""
    openpyxl, text = optional("openpyxl", "excel", "reading xlsx"), io.StringIO()
    with source.library_errors("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(io.BytesIO(source.raw), read_only=True, data_only=True)
        if (len(book.worksheets) > 1 and options.index is None) or (options.index or 0) >= len(
            book.worksheets
        ):
            filled = [
                i
                for i, s in enumerate(book.worksheets)
                if any(map(any, s.iter_rows(max_row=50, values_only=True)))
            ]
            if len(filled) != 1 or options.index is not None:
                raise source.error(
                    f"say with --index, from 0, which sheet to read: {', '.join(book.sheetnames)}"
                )
            sheet = book.worksheets[filled[0]]
        else:
            sheet = book.worksheets[options.index or 0]
        sheet.reset_dimensions()
        rows = list(sheet.iter_rows(values_only=True))
    indent = min(
        (
            next(i for i, cell in enumerate(row) if cell is not None)
            for row in rows
            if any(cell is not None for cell in row)
        ),
        default=0,
    )
    csv.writer(text, "excel-tab").writerows([*row[indent:], None] for row in rows)
    return source.rewritten(text.getvalue().encode(errors="replace"))


CSV = Format(
    "csv", (".csv", ".tsv", ".edges", ".edgelist"), lambda _: True, _read_graph, _read_table
)
XLSX = Format(
    "xlsx",
    (".xlsx",),
    lambda source: "xl/workbook.xml" in source.members(),
    lambda source, options: _read_graph(_as_csv(source, options), options),
    lambda source, options: _read_table(_as_csv(source, options), options),
    binary=True,
)
LAYOUTS = (
    Format("edges", (), CSV.recognises, read_graph=read_edges),
    Format("long", (), CSV.recognises, read_table=read_long),
    Format("matrix", (), CSV.recognises, _read_adjacency, _read_matrix),
)
"""What `--format` can force a file of columns to be."""
