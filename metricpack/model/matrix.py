"""A table of distances with its labels."""

from dataclasses import dataclass, field
from math import isqrt
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.model.durations import in_seconds


@dataclass(frozen=True, eq=False)
class Matrix:
    r"""A table of distances with its labels: what `read_table` gives and `encode_table` takes.

    `numpy.asarray` gives its values.

    Parameters
    ----------
    values : numpy.ndarray
    labels : list, optional
        The names of the rows, if there are any.
    column_labels : list, optional
        The names of the columns, where they are not those of the rows.
    missing : int or float, optional
        The value that means no path, besides `inf`.
    options : dict, optional
        The options that it was read with, which `verify` uses again.
    condensed : bool, default False
        Whether it came as scipy's condensed vector. If so, `decode` gives that form back.
    other_places : bool, default False
        Whether row i and column i are different places, in a square table without labels.

    Examples
    --------
    >>> import metricpack as mp
    >>> matrix = mp.read_table(b",a,b\na,0,4\nb,5,0\n")
    >>> matrix.labels, matrix.values.tolist()
    (['a', 'b'], [[0, 4], [5, 0]])
    """

    values: np.ndarray
    labels: list[Any] | None = None
    column_labels: list[Any] | None = None
    missing: int | float | None = None
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    condensed: bool = False
    other_places: bool = field(default=False, kw_only=True)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype, copy=copy)

    def __str__(self) -> str:
        shape = " x ".join(f"{count:,}" for count in self.values.shape)
        return f"a table of {shape} {self.values.dtype}"


def matrix_of(array: np.ndarray) -> Matrix:
    """Make a `Matrix` from two dimensions, or from a condensed vector."""
    if array.dtype.kind == "m":
        array = nan_as_no_path(in_seconds(array))
    if array.dtype.kind not in "biuf":
        raise MetricpackError(f"a table holds integers or floats, not {array.dtype}")
    count = (1 + isqrt(1 + 8 * array.size)) // 2  # This solves count (count - 1) / 2 = size.
    if array.ndim == 1 and count * (count - 1) // 2 == array.size:
        return Matrix(from_triangle(array, count, lower=False, diagonal=False), condensed=True)
    if array.ndim != 2:
        raise MetricpackError(
            "a table has two dimensions, or is a condensed vector of k(k - 1)/2 entries; "
            f"this one's shape is {array.shape}"
        )
    return Matrix(array)


def nan_as_no_path(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.inf, values) if values.dtype.kind == "f" else values


def condense(square: np.ndarray) -> np.ndarray:
    """Give the entries above the diagonal, row by row, as scipy's `pdist` does."""
    return square[~np.tri(len(square), dtype=np.bool_)]


def from_triangle(entries: np.ndarray, count: int, lower: bool, diagonal: bool) -> np.ndarray:
    """Make the symmetric matrix that has these entries, row by row, in one triangle."""
    require_table_memory((count, count), entries.itemsize + 1)
    mask = np.tri(count, k=0 if diagonal else -1, dtype=np.bool_)
    if not lower:
        mask = mask.T
    values = np.zeros((count, count), entries.dtype)
    values[mask] = entries
    values.T[mask] = entries
    return values
