"""Min-plus matrix products.

Entries are floats, or unsigned integers of at most half their type's range, so a sum never wraps.
That largest value, `infinity`, stands for no path, and a longer path saturates to it. A product
works on whole vectors, so rows are padded with `infinity` up to a multiple of the vector.
"""

import ctypes
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.emulator.runtime.types import VECTOR_BYTES, Array, Scalar, Varying
from metricpack.emulator.table.lanes import lane_count, load, relax, splat, store
from numpy.typing import DTypeLike

ENTRY = Varying(np.uint16, np.uint32, np.uint64, np.float64)
"""The working types."""

INTEGERS = {ENTRY: Varying(np.uint16, np.uint32, np.uint64)}
"""Annotates each parameter of a kernel that floats never reach."""

Entry = Annotated[float, Scalar(ENTRY)]
EntryArray = Annotated[np.ndarray, Array(ENTRY)]
EntryMatrix = Annotated[np.ndarray, Array(ENTRY, 2)]

TILE_ROWS = 4
"""The rows of a product that are held in registers at once."""

_VECTORS_IN_CACHE = 256  # The right factor's then take 16 kB, which fit the first-level cache.
_PIVOTS_IN_CACHE = 128  # Then at least two vectors of each pivot's row are among those.


class Product(NamedTuple):
    """out[i, j] = min(out[i, j], left[p, i + left_shift] + right[p, j + right_shift])."""

    out: np.ndarray
    left: np.ndarray
    right: np.ndarray
    left_shift: int
    right_shift: int


def infinity_of(dtype: DTypeLike) -> int | float:
    """Return the entry of a working type that stands for no path."""
    working = np.dtype(dtype)
    if working.kind == "f":
        return np.inf
    bits = 8 * working.itemsize
    return 2 ** (bits - 1) - 1


def aligned_matrix(rows: int, columns: int, dtype: DTypeLike) -> np.ndarray:
    """Allocate a matrix that starts on a cache line."""
    raw = np.empty(rows * columns * np.dtype(dtype).itemsize + VECTOR_BYTES, np.uint8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % VECTOR_BYTES
    return np.ndarray((rows, columns), dtype, raw, start)


def padded_width(columns: int, lanes: int) -> int:
    """Add a vector of padding, and round up to an odd number, which spreads a column in cache."""
    return ((-(-columns // lanes) + 1) | 1) * lanes


def aligned_empty(size: int, dtype: DTypeLike) -> np.ndarray:
    return aligned_matrix(1, size, dtype)[0]


@inline
def fill_rows(matrix: np.ndarray, rows: int, value: float) -> None:
    """Set every entry of the first rows, which are whole vectors."""
    if rows > 0:
        matrix[0, 0] = value
        vector = splat(matrix, 0, 0)
        for row in range(rows):
            for column in range(0, matrix.shape[1], lane_count(matrix)):
                store(matrix, row, column, vector)


@helper
def multiply(
    product: Product, rows: tuple[int, int], columns: tuple[int, int], pivots: tuple[int, int]
) -> None:
    """Apply the product over three (start, stop) ranges, the columns rounded up to vectors."""
    lanes = lane_count(product.out)
    first_row, stop_row = rows
    first_column, stop_column = columns
    first_pivot, stop_pivot = pivots
    for first_cached in range(first_pivot, stop_pivot, _PIVOTS_IN_CACHE):
        cached = (first_cached, min(first_cached + _PIVOTS_IN_CACHE, stop_pivot))
        # The fewer the pivots, the longer a stretch of each row is read before the next row.
        stretch = lanes * (_VECTORS_IN_CACHE // (cached[1] - first_cached))
        for first in range(first_column, stop_column, stretch):
            for row in range(first_row, stop_row, TILE_ROWS):
                for column in range(first, min(first + stretch, stop_column), lanes):
                    _relax_tile(product, row, stop_row - 1, column, cached)


@helper
def substitute(
    out: np.ndarray, left: np.ndarray, rows: tuple[int, int], width: int, left_shift: int
) -> None:
    """Relax each of some rows of `out` in turn, through all the rows above it as pivots."""
    zero = as_int(0)
    product = Product(out, left, out, left_shift, zero)
    columns = (zero, width)
    for tile in range(rows[0], rows[1], TILE_ROWS):
        tile_stop = min(tile + TILE_ROWS, rows[1])
        multiply(product, (tile, tile_stop), columns, (zero, tile))
        for pivot in range(tile, tile_stop - 1):
            for row in range(pivot + 1, tile_stop):
                relax_row(product, row, columns, pivot)


@inline
def relax_row(product: Product, row: int, columns: tuple[int, int], pivot: int) -> None:
    """Apply the product to one row through one pivot."""
    to_pivot = splat(product.left, pivot, row + product.left_shift)
    first_column, stop_column = columns
    for column in range(first_column, stop_column, lane_count(product.out)):
        from_pivot = load(product.right, pivot, column + product.right_shift)
        best = relax(load(product.out, row, column), to_pivot, from_pivot)
        store(product.out, row, column, best)


@inline
def _relax_tile(product: Product, a: int, last: int, x: int, pivots: tuple[int, int]) -> None:
    """Relax the rows a, b, c, d in the vector at column x. Rows past the last repeat it.

    That takes half of AVX2's registers. A tile of two vectors spills them, and is far slower.
    """
    out, left, right, left_shift, right_shift = product
    b = min(a + 1, last)
    c = min(a + 2, last)
    d = min(a + 3, last)
    ax = load(out, a, x)
    bx = load(out, b, x)
    cx = load(out, c, x)
    dx = load(out, d, x)
    for pivot in range(pivots[0], pivots[1]):
        to_x = load(right, pivot, x + right_shift)
        ax = relax(ax, splat(left, pivot, a + left_shift), to_x)
        bx = relax(bx, splat(left, pivot, b + left_shift), to_x)
        cx = relax(cx, splat(left, pivot, c + left_shift), to_x)
        dx = relax(dx, splat(left, pivot, d + left_shift), to_x)
    store(out, a, x, ax)
    store(out, b, x, bx)
    store(out, c, x, cx)
    store(out, d, x, dx)
