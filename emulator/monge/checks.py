"""Checks what a caller hands over as a unit-Monge matrix, and names the entry at fault.

The Monge and unit conditions are checked on the compact form, in time near-linear in its size.
"""

from typing import Any

import numpy as np
from metricpack.emulator.graph.ragged import distinct, pair_keys, split_keys
from metricpack.emulator.monge.compact import Compact, RowDifferences, transposed
from metricpack.emulator.runtime.errors import MetricpackError, first_where

_MAX_ENTRY = 2**53
"""Up to here, a float64 holds every whole number."""


def check_monge(matrix: Compact, triangular: bool) -> None:
    """Refuse second differences of both signs, but for those at a triangular matrix's diagonal."""
    counts = np.ones(len(matrix.value), np.bool_)
    if triangular:
        counts = np.abs(matrix.row - matrix.column) > 1
    falls = first_where(counts & (matrix.value < 0))
    rises = first_where(counts & (matrix.value > 0))
    if falls is not None and rises is not None:
        on_diagonal = matrix.row[falls] == matrix.column[falls]
        hint = "; for the distances around a face pass triangular=True" if on_diagonal else ""
        raise MetricpackError(
            f"the matrix is not Monge: {_comparison(matrix, falls, 'less')}, "
            f"but {_comparison(matrix, rises, 'more')}{hint}"
        )


def _comparison(matrix: Compact, nonzero: Any, word: str) -> str:
    i, j = matrix.row[nonzero], matrix.column[nonzero]
    return f"M[{i}, {j}] - M[{i - 1}, {j}] is {word} than M[{i}, {j - 1}] - M[{i - 1}, {j - 1}]"


def check_unit(matrix: Compact, triangular: bool) -> None:
    """Refuse a matrix with a step of more than 1 both down a column and along a row."""
    down = _long_step_down(matrix, triangular)
    if down is not None and _long_step_down(transposed(matrix), triangular) is not None:
        i, j, difference = down
        raise MetricpackError(
            f"the matrix is not unit-Monge: M[{i}, {j}] - M[{i - 1}, {j}] "
            f"is {difference}, not -1, 0 or 1, and its rows have such steps too"
        )


def _long_step_down(matrix: Compact, triangular: bool) -> tuple[int, int, int] | None:
    """Find an entry that differs from the one above it by more than 1, and by how much.

    Along a row that difference changes only at the non-zeros of P. So it is enough to look there,
    in the first column, and in a triangular matrix just right of the diagonal.
    """
    rows = np.arange(1, len(matrix.left))
    keys = [pair_keys(rows, 0), pair_keys(matrix.row, matrix.column)]
    if triangular:
        keys.append(pair_keys(rows[:-1], rows[:-1] + 1))
    row, column = split_keys(distinct(np.concatenate(keys)))
    difference = RowDifferences(matrix)(row, column)
    too_large = np.abs(difference) > 1
    if triangular:
        too_large &= (column != row) & (column != row - 1)
    fault = first_where(too_large)
    return None if fault is None else (row[fault], column[fault], difference[fault])


def as_numbers(given: Any, what: str, ndim: int) -> np.ndarray:
    """Turn `given` into an array of real numbers with that many dimensions."""
    try:
        array = np.asarray(given)
    except ValueError:  # Its rows differ in length.
        array = np.empty(0, object)
    if array.ndim != ndim or array.dtype.kind not in "biuf":
        raise MetricpackError(f"{what} must be a {ndim}-dimensional array of numbers")
    return array


def as_whole_numbers(given: Any, what: str, ndim: int) -> np.ndarray:
    """Turn `given` into an array of int64 with that many dimensions, without rounding."""
    array = as_numbers(given, what, ndim)
    real = array.astype(np.float64)
    whole = (np.abs(real) <= _MAX_ENTRY) & (real == np.rint(real))
    fault = first_where(~whole)
    if fault is not None:
        place = np.atleast_1d(fault).tolist()
        raise MetricpackError(
            f"{what} must hold whole numbers up to 2**53, and at {place} is {array[fault]}"
        )
    return array.astype(np.int64)
