"""Matrices held by their first row, first column and sparse second differences (Lemma 2).

    M[i, j] = left[i] + top[j] - top[0] + the sum of P[a, b] over a <= i and b <= j
    P[i, j] = M[i, j] - M[i - 1, j] - M[i, j - 1] + M[i - 1, j - 1]

Any integer matrix has this form. In a unit-Monge one P is not negative and sums to at most 2 in a
row, so the form is linear in the rows and columns.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import join_offsets, pair_keys


class Compact(NamedTuple):
    """A series of matrices, none empty. Rows and columns are numbered through all of them."""

    first_row: np.ndarray  # by matrix
    first_column: np.ndarray
    left: np.ndarray  # by row
    top: np.ndarray  # by column
    row: np.ndarray  # of the non-zeros of P, which ascend by row, then column
    column: np.ndarray
    value: np.ndarray


def single(
    left: np.ndarray, top: np.ndarray, row: np.ndarray, column: np.ndarray, value: np.ndarray
) -> Compact:
    """The series of one matrix."""
    arrays = (array.astype(np.int64) for array in (left, top, row, column, value))
    return Compact(np.array([0, len(left)]), np.array([0, len(top)]), *arrays)


def concatenate(parts: list[Compact]) -> Compact:
    rows, columns = (
        offsets(np.array(sizes))
        for sizes in zip(*((len(p.left), len(p.top)) for p in parts), strict=True)
    )
    return Compact(
        join_offsets([part.first_row for part in parts]),
        join_offsets([part.first_column for part in parts]),
        np.concatenate([part.left for part in parts]),
        np.concatenate([part.top for part in parts]),
        np.concatenate([part.row + rows[i] for i, part in enumerate(parts)]),
        np.concatenate([part.column + columns[i] for i, part in enumerate(parts)]),
        np.concatenate([part.value for part in parts]),
    )


class Steps:
    """M[i, j] - M[i - 1, j], for rows that are not their matrix's first."""

    def __init__(self, matrices: Compact) -> None:
        self._left, self._sums = matrices.left, offsets(matrices.value)
        self._keys = pair_keys(matrices.row, matrices.column)
        self._first = offsets(np.bincount(matrices.row, minlength=len(matrices.left)))

    def __call__(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        stop = np.searchsorted(self._keys, pair_keys(i, j), "right")
        return self._left[i] - self._left[i - 1] + self._sums[stop] - self._sums[self._first[i]]


class Dominance:
    """Entries of a single matrix in O(log² n) each, from O(nonzeros · log rows) words.

    For each power of two, the rows are grouped in runs of that length, and a run's non-zeros are
    summed in the order of their columns. The rows up to i are one run for each bit of i + 1.
    """

    def __init__(self, matrix: Compact) -> None:
        self._matrix, self._levels = matrix, []
        for level in range(len(matrix.left).bit_length()):
            keys = pair_keys(matrix.row >> level, matrix.column)
            order = np.argsort(keys, kind="stable")
            self._levels.append((keys[order], offsets(matrix.value[order])))

    def __call__(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        total = self._matrix.left[i] + self._matrix.top[j] - self._matrix.top[0]
        for level, (keys, sums) in enumerate(self._levels):
            run = ((i + 1) >> level) - 1
            start = np.searchsorted(keys, pair_keys(run, 0))
            stop = np.searchsorted(keys, pair_keys(run, j), "right")
            total = total + np.where(run & 1 == 0, sums[stop] - sums[start], 0)
        return total
