"""A table as the encoder sees it: something that gives any block on request."""

from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.runtime.errors import MetricpackError, first_where
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC

_TILE_SIDE = 256  # A square of this side stays in the cache.
_MIN_COLUMN_SHARE = 1 / 8  # From this share of the columns on, it is faster to read whole rows.

Transform = Callable[[np.ndarray], np.ndarray]


class Source(NamedTuple):
    shape: tuple[int, int]
    dtype: np.dtype  # in the machine's byte order
    layout: int  # RECTANGLE, or DIRECTED or SYMMETRIC if row i and column i are one terminal
    fetch: Callable[[np.ndarray, np.ndarray], np.ndarray]  # a new array of rows by columns
    missing: int | float | None = None  # a value that is known to be no distance
    batch: int = 0  # the entries that are best fetched at once, where a request has a fixed cost
    reference: Any = None  # the `BlockReader` of a stored table that it is coded with the help of
    unrounded: Any = None  # the `Source` that this one rounds, if it does


def array_source(
    values: np.ndarray, missing: int | float | None = None, change: Transform = np.asarray
) -> Source:
    """Return the source of an array. `change` is applied to each part, and keeps its type."""
    fetch = partial(_changed_part, values, change)
    height, width = values.shape
    native = values.dtype.newbyteorder("=")
    return Source((height, width), native, _layout(values, change), fetch, missing)


def _changed_part(
    values: np.ndarray, change: Transform, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    return change(part_of(values, rows, columns))


def part_of(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return some rows and columns as a new array, in the machine's byte order."""
    width = values.shape[1]
    block = np.empty((len(rows), len(columns)), values.dtype)
    if len(columns) == width and np.array_equal(columns, np.arange(width)):
        block = np.ascontiguousarray(values[rows])
    elif len(columns) < _MIN_COLUMN_SHARE * width:
        block[:] = values[np.ix_(rows, columns)]
    else:
        for start, stop in spans(len(rows), max(_TILE_SIDE**2 // width, 1)):
            # No index is out of range, but only in this mode does numpy not buffer `out`.
            np.take(values[rows[start:stop]], columns, axis=1, out=block[start:stop], mode="clip")
    if block.dtype.isnative:
        return block
    return block.byteswap().view(block.dtype.newbyteorder("="))


def rounded(values: np.ndarray, decimals: int | None, missing: float | None = None) -> np.ndarray:
    """Round floats to so many decimals, in their own type, but `missing` and any too large."""
    if decimals is None or values.dtype.kind != "f":
        return values
    with np.errstate(all="ignore"):
        scaled = values.astype(np.float64) * 10.0**decimals
        nearest = np.rint(scaled) / 10.0**decimals + 0.0  # the sum turns -0.0 into 0.0
        has_decimals = np.abs(scaled) < 2.0**53
        result = np.where(has_decimals, nearest.astype(values.dtype), values).astype(values.dtype)
    if missing is None:
        return result
    is_missing = values == missing
    if (place := first_where((result == missing) & ~is_missing)) is not None:
        raise MetricpackError(
            f"the distance {values[place]} would round to {missing}, which means no path; "
            "keep more decimals"
        )
    return np.where(is_missing, values, result).astype(values.dtype)


def as_bits(values: np.ndarray) -> np.ndarray:
    """Return a view in which values are equal only if their bits are."""
    size = values.dtype.itemsize
    return values.view(f"u{size}" if size <= 8 else f"V{size}")


def _layout(values: np.ndarray, change: Transform) -> int:
    """Tell an array's layout. A square is DIRECTED if most of its diagonal is one value."""
    height, width = values.shape
    if height != width or height < 2:
        return RECTANGLE
    if _is_symmetric(values, change):
        return SYMMETRIC
    _, counts = np.unique(as_bits(change(values.diagonal())), return_counts=True)
    return DIRECTED if 2 * counts.max() > height else RECTANGLE


def _is_symmetric(values: np.ndarray, change: Transform) -> bool:
    tiles = [slice(start, stop) for start, stop in spans(len(values), _TILE_SIDE)]
    return all(
        np.array_equal(as_bits(change(values[a, b])), as_bits(change(values[b, a])).T)
        for a, b in combinations_with_replacement(tiles, 2)
    )
