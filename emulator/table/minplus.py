"""Min-plus matrix products.

Entries are floats, or unsigned integers of at most half their type's range, so a sum never wraps.
That largest value, `infinity`, stands for no path, and a longer path saturates to it. A product
works on whole vectors, so rows are padded with `infinity` up to a multiple of the vector.
"""

from typing import Annotated, Any, NamedTuple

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
Entries = Annotated[np.ndarray, Array(ENTRY)]
EntryMatrix = Annotated[np.ndarray, Array(ENTRY, 2)]

TILE_ROWS = 4
"""The rows of a product that are held in registers at once."""

_PIVOTS_IN_CACHE = 128  # two vectors of each are 16 kB, which fit the first-level cache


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


def aligned_empty(size: int, dtype: DTypeLike) -> np.ndarray:
    """Allocate a flat array that starts on a cache line."""
    nbytes = size * np.dtype(dtype).itemsize
    raw = np.empty(nbytes + VECTOR_BYTES, np.uint8)
    start = -raw.__array_interface__["data"][0] % VECTOR_BYTES
    return raw[start : start + nbytes].view(dtype)


def aligned_matrix(rows: int, columns: int, dtype: DTypeLike) -> np.ndarray:
    """Allocate a matrix that starts on a cache line."""
    return aligned_empty(rows * columns, dtype).reshape(rows, columns)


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
        for column in range(first_column, stop_column, 2 * lanes):
            for row in range(first_row, stop_row, TILE_ROWS):
                if column + lanes < stop_column:
                    _wide_tile(product, row, stop_row - 1, column, cached)
                else:
                    _narrow_tile(product, row, stop_row - 1, column, cached)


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
def _wide_tile(product: Product, a: int, last: int, x: int, pivots: tuple[int, int]) -> None:
    """Relax the rows a, b, c, d in the two vectors at columns x and y, all in registers."""
    out, left, right, left_shift, right_shift = product
    b, c, d = _following_rows(a, last)
    y = x + lane_count(out)
    ax, bx, cx, dx = _load_rows(out, (a, b, c, d), x)
    ay, by, cy, dy = _load_rows(out, (a, b, c, d), y)
    for pivot in range(pivots[0], pivots[1]):
        to_x = load(right, pivot, x + right_shift)
        to_y = load(right, pivot, y + right_shift)
        from_a = splat(left, pivot, a + left_shift)
        ax = relax(ax, from_a, to_x)
        ay = relax(ay, from_a, to_y)
        from_b = splat(left, pivot, b + left_shift)
        bx = relax(bx, from_b, to_x)
        by = relax(by, from_b, to_y)
        from_c = splat(left, pivot, c + left_shift)
        cx = relax(cx, from_c, to_x)
        cy = relax(cy, from_c, to_y)
        from_d = splat(left, pivot, d + left_shift)
        dx = relax(dx, from_d, to_x)
        dy = relax(dy, from_d, to_y)
    _store_rows(out, (a, b, c, d), x, (ax, bx, cx, dx))
    _store_rows(out, (a, b, c, d), y, (ay, by, cy, dy))


@inline
def _narrow_tile(product: Product, a: int, last: int, x: int, pivots: tuple[int, int]) -> None:
    """Relax the rows a, b, c, d in the one vector at column x."""
    out, left, right, left_shift, right_shift = product
    b, c, d = _following_rows(a, last)
    ax, bx, cx, dx = _load_rows(out, (a, b, c, d), x)
    for pivot in range(pivots[0], pivots[1]):
        to_x = load(right, pivot, x + right_shift)
        ax = relax(ax, splat(left, pivot, a + left_shift), to_x)
        bx = relax(bx, splat(left, pivot, b + left_shift), to_x)
        cx = relax(cx, splat(left, pivot, c + left_shift), to_x)
        dx = relax(dx, splat(left, pivot, d + left_shift), to_x)
    _store_rows(out, (a, b, c, d), x, (ax, bx, cx, dx))


@inline
def _following_rows(row: int, last: int) -> tuple[int, int, int]:
    """Return the other rows of a tile. Those past the last repeat it, which does no harm."""
    return min(row + 1, last), min(row + 2, last), min(row + 3, last)


@inline
def _load_rows(matrix: np.ndarray, rows: tuple[int, ...], column: int) -> tuple[Any, ...]:
    return (
        load(matrix, rows[0], column),
        load(matrix, rows[1], column),
        load(matrix, rows[2], column),
        load(matrix, rows[3], column),
    )


@inline
def _store_rows(
    matrix: np.ndarray, rows: tuple[int, ...], column: int, vectors: tuple[Any, ...]
) -> None:
    store(matrix, rows[0], column, vectors[0])
    store(matrix, rows[1], column, vectors[1])
    store(matrix, rows[2], column, vectors[2])
    store(matrix, rows[3], column, vectors[3])
