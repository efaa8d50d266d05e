"""A table laid out as it is seen: square, rectangular or one triangle, with or without labels."""

from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges
from metricpack.emulator.runtime.errors import first_where, warn
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.formats.base import ReadOptions
from metricpack.formats.csv import triangles
from metricpack.formats.csv.margins import (
    Margins,
    are_alike,
    below_title,
    find_margins,
    labels_of,
    read_labels,
)
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.text import numerals
from metricpack.formats.text.decimals import COMMA, POINT
from metricpack.formats.text.fields import Fields
from metricpack.model.matrix import Matrix


class _FilledCells(NamedTuple):
    """The cells that are not empty."""

    field: np.ndarray
    row: np.ndarray
    column: np.ndarray
    value: np.ndarray


def read_square(sheet: Sheet, options: ReadOptions, *, adjacency: bool = False) -> Matrix:
    """Read the table. In an `adjacency` matrix, empty cells and zeros are nothing to warn of."""
    fields = sheet.fields
    lines = below_title(fields)
    if not len(lines):
        raise fields.source.error("it has no rows")
    margins = find_margins(fields, lines, options.header)
    body = lines[1:] if margins.top else lines
    if not len(body):
        raise fields.source.error("it has a header and no rows")
    counts = fields.counts[body] - margins.side
    rows = read_labels(fields, fields.first[body] + margins.side_index) if margins.side else None
    columns = _column_labels(sheet, lines[0], margins, rows, int(counts.max()))
    cells = _read_cells(fields, fields.first[body], counts, margins)
    values = triangles.from_ragged(cells.value, cells.row, cells.column, len(rows or columns or ()))
    if values is None:
        shape = len(body), _width(fields, body, counts, columns)
        values = _filled(fields, cells, shape, quietly=adjacency)
        if shape[0] == shape[1] and not adjacency and not _are_apart(rows, columns):
            values = _without_placeholders(fields, cells, values, options.directed)
    if not (margins.top or margins.side) and options.header is None:
        _warn_of_ids(fields, lines, values)
    if rows is None and columns is not None and len(values) == len(columns):
        is_level = len(np.unique(values.diagonal())) <= 1
        rows = columns if is_level or options.header else None
    return Matrix(values, rows, columns if rows is None or _are_apart(rows, columns) else None)


def _are_apart(rows: list[Any] | None, columns: list[Any] | None) -> bool:
    return bool(rows and columns and rows != columns and not are_alike(rows, columns))


def _column_labels(
    sheet: Sheet, top: int, margins: Margins, rows: list[Any] | None, width: int
) -> list[Any] | None:
    """Read the header without its corner. Mash and Dashing write theirs as a comment."""
    if not margins.top:
        header = sheet.commented_header
        is_header = margins.side and sheet.fields.delimiter and len(header) == width + 1 > 2
        return labels_of(header[1:]) if is_header and all(header[1:]) else None
    labels = read_labels(sheet.fields, sheet.fields.of_line(top))
    if margins.side_index:
        return labels[: margins.side_index] + labels[margins.side_index + 1 :]
    if not margins.side or labels == rows:
        return labels
    if [*labels[1:], ""] == rows:  # The last label is empty, and so was no field.
        return rows
    has_corner = labels[0] == "" or len(labels) != width or labels[1:] == rows
    return labels[1:] if has_corner else labels


def _read_cells(
    fields: Fields, first: np.ndarray, counts: np.ndarray, margins: Margins
) -> _FilledCells:
    """Read `counts` cells of the rows that start at the fields `first`, without their labels."""
    row = owners(offsets(counts))
    column = ranges(np.zeros_like(counts), counts)
    chosen = first[row] + column
    if margins.side:
        chosen += column >= margins.side_index
    filled = fields.stop[chosen] > fields.start[chosen]
    if not filled.all():
        chosen, row, column = chosen[filled], row[filled], column[filled]
    return _FilledCells(chosen, row, column, numerals.entries(fields, chosen))


def _width(fields: Fields, body: np.ndarray, counts: np.ndarray, columns: list[Any] | None) -> int:
    """Find the number of columns, and refuse a row that has another."""
    ends_empty = fields.end_empty(body)
    if columns is not None:
        width = len(columns)
    else:
        width = int(counts.max() if ends_empty.any() else np.bincount(counts).argmax())
    if (bad := first_where((counts > width) | ((counts < width) & ~ends_empty))) is not None:
        message = f"the row has {counts[bad]:,} entries, not {width:,}"
        raise fields.error(fields.first[body[bad]], message)
    return width


def _filled(
    fields: Fields, cells: _FilledCells, shape: tuple[int, int], *, quietly: bool
) -> np.ndarray:
    """Make the table, in which an empty cell has no path, except on the diagonal."""
    height, width = shape
    if len(cells.value) == height * width:
        return cells.value.reshape(shape)
    require_table_memory(shape, 10)  # An entry takes a float64 and two masks.
    given = np.eye(height, dtype=np.bool_) if height == width else np.zeros(shape, np.bool_)
    given[cells.row, cells.column] = True
    values = np.zeros(shape, cells.value.dtype) if given.all() else np.where(given, 0, np.inf)
    values[cells.row, cells.column] = cells.value
    if not given.all() and not quietly:
        warn(f"{fields.source.name}: {np.sum(~given):,} empty cells count as having no path")
    return values


def _without_placeholders(
    fields: Fields, cells: _FilledCells, values: np.ndarray, directed: bool | None
) -> np.ndarray:
    """Fill in a triangle that is left unused, and a diagonal of dashes."""
    odd = np.flatnonzero(~np.isfinite(cells.value))
    odd = odd[numerals.are_blanks(fields, cells.field[odd])]
    blank = np.zeros(values.shape, np.bool_)
    blank[cells.row[odd], cells.column[odd]] = True
    values = triangles.completed(fields, values, blank, directed)
    diagonal = cells.field[odd[cells.row[odd] == cells.column[odd]]]
    if len(diagonal) == len(values) > 1 and set(fields.texts(diagonal)) <= set(numerals.DASHES):
        np.fill_diagonal(values, 0)
    return values


def _warn_of_ids(fields: Fields, lines: np.ndarray, values: np.ndarray) -> None:
    """Warn if a first row or column of numbers, which was read as distances, seems to be ids."""
    height, width = values.shape
    if min(height, width) < 2:
        return
    if _are_ids(values[0]) and _heads_columns(fields, lines, values):
        warn(
            f"{fields.source.place()}the first row is read as distances, and looks like ids; "
            "give --header (header=True) if it is, and --no-header if not"
        )
    elif width == height + 1 and _are_ids(values[:, 0]) and not values[:, 1:].diagonal().any():
        warn(
            f"{fields.source.place()}the first column is read as distances, and looks like ids; "
            "if it is, repeat them in a header after an empty cell, and if not give --no-header"
        )


def _are_ids(values: np.ndarray) -> bool:
    whole = np.isfinite(values).all() and not (values % 1).any()
    return bool(whole) and len(np.unique(values)) == len(values)


def _heads_columns(fields: Fields, lines: np.ndarray, values: np.ndarray) -> bool:
    """Whether the rows below the first make a better table without it."""
    height, width = values.shape
    if height == width + 1:
        diagonal = values[1:].diagonal()
        if ((diagonal == 0) | ~np.isfinite(diagonal)).all():
            return True
    if height == width > 3 and np.array_equal(values[0], values[:, 0]):
        # Both margins count up from a corner, and the table is not that of a path.
        counts_up = (np.diff(values[0, 1:]) == 1).all()
        if counts_up and not np.array_equal(values[1, 1:], values[0, 1:] - values[0, 1]):
            return True
    top, second = (
        fields.decimals(fields.of_line(line)).flags & (POINT | COMMA) for line in lines[:2]
    )
    return width > 2 and not top.any() and bool(second.all())
