"""A table of distances with its labels."""

from dataclasses import dataclass, field
from math import isqrt
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.model.durations import in_seconds


@dataclass(frozen=True, eq=False)
class Matrix:
    """What `read_table` returns and `encode_table` takes."""

    values: np.ndarray
    labels: list[Any] | None = None
    """The names of the rows, if the file has any."""
    column_labels: list[Any] | None = None
    """The names of the columns, where they are not those of the rows."""
    missing: int | float | None = None
    """The value that means no path, besides `inf`."""
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    """How it was read."""
    condensed: bool = False
    """Whether it came as scipy's vector of the upper triangle, which is how it is given back."""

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
    count = (1 + isqrt(1 + 8 * array.size)) // 2  # solves count (count - 1) / 2 = size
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
    require_memory(count * count * (entries.itemsize + 1), f"a table of {count:,} x {count:,}")
    mask = np.tri(count, k=0 if diagonal else -1, dtype=np.bool_)
    if not lower:
        mask = mask.T
    values = np.zeros((count, count), entries.dtype)
    values[mask] = entries
    values.T[mask] = entries
    return values
