"""Looks up any entry of a construction's matrices, in a kernel.

Some rows of each compact matrix are written out in full. An entry is read from the last such row
above it, and corrected by the non-zeros of P in between. A small matrix has all its rows written
out, and a large one so few that the space stays linear in its rows and columns.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import join_offsets, owners
from metricpack.emulator.monge.compact import Compact
from metricpack.emulator.planar.face_distances import CompactBlocks, FullBlocks
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import Bools, Int32s, Int64s

_VALUES_PER_LINE = 16
"""The entries that are written out for each row and column of a matrix, at most."""


class Lookup(NamedTuple):
    """Rows and columns are numbered through all the matrices."""

    first_row: Int64s  # by matrix
    first_column: Int64s  # by matrix
    values: Int32s  # the rows that are written out; -1 for no path
    origin: Int64s  # by row: where in `values` column 0 of the written row above it would be
    shift: Int32s  # by row: its first entry, less that of the written row
    start: Int64s  # by row: the first non-zero below the written row
    stop: Int64s  # by row: the first non-zero below itself
    column: Int32s  # by non-zero
    value: Int32s  # by non-zero


def lookup_of(series: list) -> Lookup:
    """Prepare one look-up for several `CompactBlocks` and `FullBlocks`, in their order."""
    parts = [
        _of_blocks(s.matrices) if isinstance(s, CompactBlocks) else _of_tables(s) for s in series
    ]
    values_before = offsets(np.array([len(part.values) for part in parts]))
    columns_before = offsets(np.array([part.first_column[-1] for part in parts]))
    nonzeros_before = offsets(np.array([len(part.value) for part in parts]))

    def joined(field: str, added: np.ndarray | None = None) -> np.ndarray:
        arrays = [getattr(part, field) for part in parts]
        if added is not None:
            arrays = [array + int(amount) for array, amount in zip(arrays, added, strict=False)]
        return np.concatenate(arrays)

    return Lookup(
        first_row=join_offsets([part.first_row for part in parts]),
        first_column=join_offsets([part.first_column for part in parts]),
        values=joined("values"),
        origin=joined("origin", values_before - columns_before),
        shift=joined("shift"),
        start=joined("start", nonzeros_before),
        stop=joined("stop", nonzeros_before),
        column=joined("column", columns_before),
        value=joined("value"),
    )


def entries_at(lookup: Lookup, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Give the entry of each row in the column beside it, which is of the same matrix."""
    found = np.empty(len(rows), np.int64)
    _look_up_all(lookup, np.array(rows, np.int64), np.array(columns, np.int64), found)
    return found


@inline
def entry_at(lookup: Lookup, row: int, column: int) -> int:
    total = as_int(lookup.values[lookup.origin[row] + column]) + lookup.shift[row]
    for nonzero in range(np.uint64(lookup.start[row]), np.uint64(lookup.stop[row])):
        value = lookup.value[nonzero]
        total += value if lookup.column[nonzero] <= column else 0
    return total


def _of_tables(tables: FullBlocks) -> Lookup:
    matrix = owners(tables.first_row)
    zeros = np.zeros(len(matrix), np.int64)
    return Lookup(
        tables.first_row,
        tables.first_column,
        values=tables.values.astype(np.int32),
        origin=offsets(np.diff(tables.first_column)[matrix])[:-1] - tables.first_column[matrix],
        shift=zeros.astype(np.int32),
        start=zeros,
        stop=zeros,
        column=np.empty(0, np.int32),
        value=np.empty(0, np.int32),
    )


def _of_blocks(matrices: Compact) -> Lookup:
    height, width = np.diff(matrices.first_row), np.diff(matrices.first_column)
    stride = 1 + height * width // (_VALUES_PER_LINE * (height + width))
    matrix = owners(matrices.first_row)
    rows = np.arange(len(matrix))
    written = rows - (rows - matrices.first_row[matrix]) % stride[matrix]
    is_written = written == rows
    first_value = offsets(np.where(is_written, width[matrix], 0))
    first_nonzero = offsets(np.bincount(matrices.row, minlength=len(rows)))
    lookup = Lookup(
        matrices.first_row,
        matrices.first_column,
        values=np.empty(first_value[-1], np.int32),
        origin=first_value[written] - matrices.first_column[matrix],
        shift=(matrices.left - matrices.left[written]).astype(np.int32),
        start=first_nonzero[written + 1],
        stop=first_nonzero[1:],
        column=matrices.column.astype(np.int32),
        value=matrices.value.astype(np.int32),
    )
    _write_out(lookup, matrices.left, np.diff(matrices.top, prepend=0), is_written)
    return lookup


@kernel
def _write_out(lookup: Lookup, left: Int64s, step: Int64s, is_written: Bools) -> None:
    """Fill in the values. `step` is by column: from the entry on its left, in the row at hand."""
    nonzero = 0
    for matrix in range(len(lookup.first_row) - 1):
        first, stop = lookup.first_column[matrix], lookup.first_column[matrix + 1]
        step[first] = 0
        for row in range(lookup.first_row[matrix], lookup.first_row[matrix + 1]):
            while nonzero < lookup.stop[row]:
                step[lookup.column[nonzero]] += lookup.value[nonzero]
                nonzero += 1
            if is_written[row]:
                entry = left[row]
                for column in range(first, stop):
                    entry += step[column]
                    lookup.values[lookup.origin[row] + column] = entry


@kernel
def _look_up_all(lookup: Lookup, rows: Int64s, columns: Int64s, found: Int64s) -> None:
    for place in range(len(rows)):
        found[place] = entry_at(lookup, rows[place], columns[place])
