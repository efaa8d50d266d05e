"""Matrices held by their first row, first column and sparse second differences (Lemma 2).

    M[i, j] = left[i] + top[j] - top[0] + the sum of P[a, b] over a <= i and b <= j
    P[i, j] = M[i, j] - M[i - 1, j] - M[i, j - 1] + M[i - 1, j - 1]

Any integer matrix has this form. In a unit-Monge one P has one sign and sums to at most 2 in each
row, or in each column, so the form is linear in the rows and columns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import (
    distinct,
    join_offsets,
    owners,
    pair_keys,
    run_starts,
    split_keys,
)


class Compact(NamedTuple):
    """A series of matrices, none empty. Rows and columns are numbered through all of them."""

    first_row: np.ndarray  # by matrix
    first_column: np.ndarray  # by matrix
    left: np.ndarray  # by row: its entry in the first column
    top: np.ndarray  # by column: its entry in the first row
    row: np.ndarray  # by non-zero of P; they ascend by row, then by column
    column: np.ndarray  # by non-zero
    value: np.ndarray  # by non-zero


def single_matrix(
    left: np.ndarray, top: np.ndarray, row: np.ndarray, column: np.ndarray, value: np.ndarray
) -> Compact:
    """Make a series that holds one matrix."""
    return Compact(
        first_row=np.array([0, len(left)]),
        first_column=np.array([0, len(top)]),
        left=left.astype(np.int64),
        top=top.astype(np.int64),
        row=row.astype(np.int64),
        column=column.astype(np.int64),
        value=value.astype(np.int64),
    )


def concatenate(parts: list[Compact]) -> Compact:
    """Join several series into one."""
    rows_before = offsets(np.array([len(part.left) for part in parts]))
    columns_before = offsets(np.array([len(part.top) for part in parts]))
    return Compact(
        first_row=join_offsets([part.first_row for part in parts]),
        first_column=join_offsets([part.first_column for part in parts]),
        left=np.concatenate([part.left for part in parts]),
        top=np.concatenate([part.top for part in parts]),
        row=np.concatenate([part.row + rows_before[i] for i, part in enumerate(parts)]),
        column=np.concatenate([part.column + columns_before[i] for i, part in enumerate(parts)]),
        value=np.concatenate([part.value for part in parts]),
    )


def transposed(matrices: Compact) -> Compact:
    """Exchange the rows and the columns."""
    first_row, first_column, left, top, row, column, value = matrices
    return Compact(first_column, first_row, top, left, *summed(column, row, value))


def submatrices(
    matrices: Compact,
    row_mask: np.ndarray,
    column_mask: np.ndarray,
    entries: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> Compact:
    """Keep some rows and columns. A matrix keeps some of both, or none and is dropped.

    `entries` looks entries up. A non-zero of P moves on to the next row and column that are kept.
    """
    rows, columns = np.flatnonzero(row_mask), np.flatnonzero(column_mask)
    next_row, next_column = offsets(row_mask), offsets(column_mask)
    first_row, first_column = next_row[matrices.first_row], next_column[matrices.first_column]
    matrix = owners(matrices.first_row)[matrices.row]  # by non-zero
    row, column = next_row[matrices.row], next_column[matrices.column]
    inside = (first_row[matrix] < row) & (row < first_row[matrix + 1])
    inside &= (first_column[matrix] < column) & (column < first_column[matrix + 1])
    return Compact(
        distinct(first_row),
        distinct(first_column),
        entries(rows, columns[first_column[owners(first_row)]]),
        entries(rows[first_row[owners(first_column)]], columns),
        *summed(row[inside], column[inside], matrices.value[inside]),
    )


def summed(
    row: np.ndarray, column: np.ndarray, value: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sort sparse entries, add up those in one place, and drop the zeros."""
    keys = pair_keys(row, column)
    order = np.argsort(keys)
    first = run_starts(keys[order])
    sums = np.diff(offsets(value[order])[first])
    nonzero = sums != 0
    row, column = split_keys(keys[order[first[:-1]]][nonzero])
    return row, column, sums[nonzero]


class RowDifferences:
    """Gives M[i, j] - M[i - 1, j] in O(log n), for rows that are not their matrix's first."""

    def __init__(self, matrices: Compact) -> None:
        self._left = matrices.left
        self._keys = pair_keys(matrices.row, matrices.column)
        self._prefix_sums = offsets(matrices.value)
        self._first_nonzero = offsets(np.bincount(matrices.row, minlength=len(matrices.left)))

    def __call__(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        start = self._first_nonzero[i]
        stop = np.searchsorted(self._keys, pair_keys(i, j), "right")
        in_first_column = self._left[i] - self._left[i - 1]
        return in_first_column + self._prefix_sums[stop] - self._prefix_sums[start]


class Dominance:
    """Gives entries of a single matrix in O(log² n) each, from O(nonzeros · log rows) words.

    For each power of two, the rows are grouped in runs of that length, and a run's non-zeros are
    summed in the order of their columns. The rows up to i are one run for each bit of i + 1.
    """

    def __init__(self, matrix: Compact) -> None:
        self._matrix = matrix
        self._levels = []
        for level in range(len(matrix.left).bit_length()):
            keys = pair_keys(matrix.row >> level, matrix.column)
            order = np.argsort(keys, kind="stable")
            self._levels.append((keys[order], offsets(matrix.value[order])))

    def __call__(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        total = self._matrix.left[i] + self._matrix.top[j] - self._matrix.top[0]
        for level, (keys, prefix_sums) in enumerate(self._levels):
            whole_runs = (i + 1) >> level
            last_run = whole_runs - 1
            start = np.searchsorted(keys, pair_keys(last_run, 0))
            stop = np.searchsorted(keys, pair_keys(last_run, j), "right")
            total = total + np.where(whole_runs & 1, prefix_sums[stop] - prefix_sums[start], 0)
        return total
