"""Min-plus matrix products.

Entries are floats, or unsigned integers of at most half their type's range, so a sum never wraps.
That largest value, `infinity`, stands for no path, and a longer path saturates to it. A product
works on whole vectors, so rows are padded with `infinity` up to a multiple of the vector.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.emulator.table.lanes import VECTOR_BYTES, lane_count, load, relax, splat, store
from numpy.typing import DTypeLike

TILE_ROWS = 4
_PIVOTS_IN_CACHE = 128


class Product(NamedTuple):
    """out[i, j] = min(out[i, j], left[p, i + left_shift] + right[p, j + right_shift])."""

    out: np.ndarray
    left: np.ndarray
    right: np.ndarray
    left_shift: int
    right_shift: int


def infinity_of(dtype: DTypeLike) -> int | float:
    """The entry of a working type that stands for no path."""
    kind = np.dtype(dtype)
    return np.inf if kind.kind == "f" else (1 << 8 * kind.itemsize - 1) - 1


def aligned_empty(size: int, dtype: DTypeLike) -> np.ndarray:
    """A flat array that starts on a cache line."""
    nbytes = size * np.dtype(dtype).itemsize
    raw = np.empty(nbytes + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + nbytes].view(dtype)


@helper
def multiply(
    product: Product, rows: tuple[int, int], columns: tuple[int, int], pivots: tuple[int, int]
) -> None:
    """Apply the product over three (start, stop) ranges, the columns rounded up to vectors."""
    lanes = lane_count(product.out)
    for first in range(pivots[0], pivots[1], _PIVOTS_IN_CACHE):
        some = (first, min(first + _PIVOTS_IN_CACHE, pivots[1]))
        for column in range(columns[0], columns[1], 2 * lanes):
            for row in range(rows[0], rows[1], TILE_ROWS):
                if column + lanes < columns[1]:
                    _wide_tile(product, row, rows[1] - 1, column, some)
                else:
                    _narrow_tile(product, row, rows[1] - 1, column, some)


@inline
def relax_row(product: Product, row: int, columns: tuple[int, int], pivot: int) -> None:
    """Apply the product to one row through one pivot."""
    to_pivot = splat(product.left, pivot, row + product.left_shift)
    for column in range(columns[0], columns[1], lane_count(product.out)):
        onward = load(product.right, pivot, column + product.right_shift)
        store(product.out, row, column, relax(load(product.out, row, column), to_pivot, onward))


@inline
def _wide_tile(product: Product, a: int, last: int, x: int, pivots: tuple[int, int]) -> None:
    """Rows a, b, c, d by vectors x, y, in registers. Rows past the last repeat it."""
    out, left, right, left_shift, right_shift = product
    b, c, d, y = min(a + 1, last), min(a + 2, last), min(a + 3, last), x + lane_count(out)
    ax, bx, cx, dx = load(out, a, x), load(out, b, x), load(out, c, x), load(out, d, x)
    ay, by, cy, dy = load(out, a, y), load(out, b, y), load(out, c, y), load(out, d, y)
    for pivot in range(pivots[0], pivots[1]):
        to_x, to_y = load(right, pivot, x + right_shift), load(right, pivot, y + right_shift)
        via = splat(left, pivot, a + left_shift)
        ax, ay = relax(ax, via, to_x), relax(ay, via, to_y)
        via = splat(left, pivot, b + left_shift)
        bx, by = relax(bx, via, to_x), relax(by, via, to_y)
        via = splat(left, pivot, c + left_shift)
        cx, cy = relax(cx, via, to_x), relax(cy, via, to_y)
        via = splat(left, pivot, d + left_shift)
        dx, dy = relax(dx, via, to_x), relax(dy, via, to_y)
    store(out, a, x, ax), store(out, b, x, bx), store(out, c, x, cx), store(out, d, x, dx)
    store(out, a, y, ay), store(out, b, y, by), store(out, c, y, cy), store(out, d, y, dy)


@inline
def _narrow_tile(product: Product, a: int, last: int, x: int, pivots: tuple[int, int]) -> None:
    out, left, right, left_shift, right_shift = product
    b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
    ax, bx, cx, dx = load(out, a, x), load(out, b, x), load(out, c, x), load(out, d, x)
    for pivot in range(pivots[0], pivots[1]):
        to_x = load(right, pivot, x + right_shift)
        ax = relax(ax, splat(left, pivot, a + left_shift), to_x)
        bx = relax(bx, splat(left, pivot, b + left_shift), to_x)
        cx = relax(cx, splat(left, pivot, c + left_shift), to_x)
        dx = relax(dx, splat(left, pivot, d + left_shift), to_x)
    store(out, a, x, ax), store(out, b, x, bx), store(out, c, x, cx), store(out, d, x, dx)
