"""A table as the encoder sees it: something that gives any block on request."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC

_TILE = 256


class Source(NamedTuple):
    shape: tuple[int, int]
    dtype: np.dtype  # in the machine's byte order
    layout: int  # RECTANGLE, or DIRECTED or SYMMETRIC if row i and column i are one place
    fetch: Callable[[np.ndarray, np.ndarray], np.ndarray]  # a new array of rows by columns
    missing: int | float | None = None  # a value that is known to be no distance
    batch: int = 0  # the entries that are best fetched at once, where a request has a fixed cost


def array_source(
    values: np.ndarray,
    missing: int | float | None = None,
    change: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Source:
    """`change` is applied to each part as it is read, and keeps its type."""

    def fetch(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return change(part_of(values, rows, columns))

    shape, native = (values.shape[0], values.shape[1]), values.dtype.newbyteorder("=")
    return Source(shape, native, _layout(values, change), fetch, missing)


def part_of(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A new array, in the machine's byte order."""
    block = np.empty((len(rows), len(columns)), values.dtype)
    if 8 * len(columns) < values.shape[1]:
        block[:] = values[np.ix_(rows, columns)]
    else:
        for start, stop in spans(len(rows), max(_TILE**2 // values.shape[1], 1)):
            np.take(values[rows[start:stop]], columns, 1, block[start:stop], "clip")
    return block if block.dtype.isnative else block.byteswap().view(block.dtype.newbyteorder("="))


def as_bits(values: np.ndarray) -> np.ndarray:
    """A view in which values are equal only if their bits are."""
    size = values.dtype.itemsize
    return values.view(f"u{size}" if size <= 8 else f"V{size}")


def _layout(values: np.ndarray, change: Callable[[np.ndarray], np.ndarray]) -> int:
    def bits(part: np.ndarray) -> np.ndarray:
        return as_bits(change(part))

    count = len(values)
    if values.shape != (count, count) or count < 2:
        return RECTANGLE
    tiles = [slice(*span) for span in spans(count, _TILE)]
    pairs = ((a, b) for i, a in enumerate(tiles) for b in tiles[: i + 1])
    if all(np.array_equal(bits(values[a, b]), bits(values[b, a]).T) for a, b in pairs):
        return SYMMETRIC
    repeats = np.unique(bits(values.diagonal()), return_counts=True)[1].max()
    return DIRECTED if 2 * repeats > count else RECTANGLE
