"""Puts a block's codes into the compact form that look-ups read, in two passes over them.

The block is cut into square tiles. A tile keeps its middle row, its middle column and its sparse P:
the second differences, taken outward from those, that are not zero. So an entry is a row term, a
column term and a dominance sum over one quarter of the tile. The lines are in depth-first order, in
which an entry of the coder's P, along the trees, gives at most four of these. A tile whose P is
dense is kept as it is. Sums wrap, so all of it is exact.

A tiled block starts with two words for each tile: its first byte, and the counts of P in its four
quarters. A sparse tile is its middle row, and its middle column less the centre, as codes. Then,
for each quarter, come P's values as codes, and as bytes their rows' and columns' distances from the
middle. The quarters are numbered row by row.
"""

from typing import Annotated

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Array, Bytes, Int64s, Varying
from metricpack.encoders.table.bands import BAND_LINES

TILE = 256  # With this many lines each way, a distance from the middle fits a byte.
MIDDLE = TILE // 2
TILES_PER_BAND = BAND_LINES // TILE

DENSE = -1
"""The counts of a tile that is kept as it is."""

_HEADER_WORDS = 2 * TILES_PER_BAND**2
_COUNT_BITS = 16  # Each quarter has this many bits of a tile's counts.
_COUNT_STEP = 16  # Counts are rounded up, so that a scan is whole vectors and tiles stay aligned.
_POSITION_BYTES = 2  # An entry of P has a byte for its row and one for its column.

_CODE = Varying(np.uint16, np.uint32, np.uint64)
_Codes = Annotated[np.ndarray, Array(_CODE)]
_CodeMatrix = Annotated[np.ndarray, Array(_CODE, 2)]
_QuarterCounts = Annotated[np.ndarray, Array(np.int64, 3)]


def tiled(codes: np.ndarray, symmetric: bool) -> np.ndarray:
    """Return a block's tiles as uint64 words. A symmetric one has none above the diagonal."""
    codes = np.pad(codes, [(0, -length % TILE) for length in codes.shape], "edge")
    counts = np.zeros((TILES_PER_BAND, TILES_PER_BAND, 4), np.int64)
    _count_nonzeros(codes, symmetric, counts)
    counts = -(-counts // _COUNT_STEP) * _COUNT_STEP

    nonzero_bytes = counts.sum(axis=2) * (codes.itemsize + _POSITION_BYTES)
    sparse_bytes = 2 * TILE * codes.itemsize + nonzero_bytes
    dense_bytes = TILE**2 * codes.itemsize
    dense = 2 * sparse_bytes > dense_bytes
    tile_bytes = np.where(dense, dense_bytes, sparse_bytes)
    tile_bytes[codes.shape[0] // TILE :] = 0
    tile_bytes[:, codes.shape[1] // TILE :] = 0
    if symmetric:
        tile_bytes = np.tril(tile_bytes)

    first_byte = 8 * _HEADER_WORDS + offsets(tile_bytes.ravel())
    packed_counts = counts @ (1 << _COUNT_BITS * np.arange(4))
    words = np.zeros(first_byte[-1] // 8, np.int64)
    words[0:_HEADER_WORDS:2] = first_byte[:-1]
    words[1:_HEADER_WORDS:2] = np.where(dense, DENSE, packed_counts).ravel()
    _fill_tiles(codes, symmetric, words, words.view(codes.dtype), words.view(np.uint8))
    return words.view(np.uint64)


@inline
def header_word(tile_row: int, tile_column: int) -> int:
    """Return where in its block a tile's first byte is noted. Its counts are in the next word."""
    return 2 * (tile_row * TILES_PER_BAND + tile_column)


@inline
def quarter_of(
    codes: np.ndarray, octets: np.ndarray, start: int, counts: int, quarter: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Return where the values, rows and columns of P start in a quarter, and their count.

    `codes` and `octets` are two views of the memory in which the tile's first byte is `start`.
    """
    mask = (1 << _COUNT_BITS) - 1
    before = 0
    for earlier in range(3):  # a fixed length unrolls, and leaves no branch in a look-up
        before += (counts >> _COUNT_BITS * earlier) & mask if earlier < quarter else 0
    count = (counts >> _COUNT_BITS * quarter) & mask
    first = start + 2 * TILE * codes.itemsize + before * (codes.itemsize + _POSITION_BYTES)
    rows = octets[first + count * codes.itemsize :]
    return codes[first // codes.itemsize :], rows, rows[count:], count


@inline
def _second_difference(row: np.ndarray, inner_row: np.ndarray, j: int, inner_j: int) -> int:
    return as_int(row.dtype.type(row[j] - row[inner_j] - inner_row[j] + inner_row[inner_j]))


@kernel
def _count_nonzeros(codes: _CodeMatrix, symmetric: bool, counts: _QuarterCounts) -> None:
    """Count the entries of P in each quarter of each tile."""
    for i in range(len(codes)):
        tile_row = i // TILE
        outward = np.sign(i % TILE - MIDDLE)
        left_quarter = 2 if outward > 0 else 0
        for tile_column in range(tile_row + 1 if symmetric else codes.shape[1] // TILE):
            row = codes[i, tile_column * TILE :]
            inner_row = codes[i - outward, tile_column * TILE :]
            left = right = 0  # summed without a branch, to run on vectors
            for j in range(MIDDLE):
                left += _second_difference(row, inner_row, j, j + 1) != 0
            for j in range(MIDDLE + 1, TILE):
                right += _second_difference(row, inner_row, j, j - 1) != 0
            counts[tile_row, tile_column, left_quarter] += left
            counts[tile_row, tile_column, left_quarter + 1] += right


@kernel
def _fill_tiles(
    codes: _CodeMatrix, symmetric: bool, words: Int64s, out_codes: _Codes, out_octets: Bytes
) -> None:
    """Write the tiles where the header in `words` says. The two outputs are views of those."""
    for tile_row in range(codes.shape[0] // TILE):
        for tile_column in range(tile_row + 1 if symmetric else codes.shape[1] // TILE):
            header = header_word(tile_row, tile_column)
            start, counts = words[header], words[header + 1]
            corner = (tile_row * TILE, tile_column * TILE)
            tile = codes[corner[0] :, corner[1] :]
            out = out_codes[start // codes.itemsize :]
            if counts == DENSE:
                for place in range(TILE * TILE):
                    out[place] = tile[place // TILE, place % TILE]
                continue
            for i in range(TILE):
                out[i] = tile[MIDDLE, i]
                out[TILE + i] = tile[i, MIDDLE] - tile[MIDDLE, MIDDLE]
            for quarter in range(4):
                values, rows, columns, _ = quarter_of(out_codes, out_octets, start, counts, quarter)
                _fill_quarter(codes, corner, quarter, values, rows, columns)


@helper
def _fill_quarter(
    codes: np.ndarray,
    corner: tuple[int, int],
    quarter: int,
    values: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
) -> None:
    """List the entries of P in one quarter of the tile at `corner`."""
    top, left = corner
    row_step = 1 if quarter >= 2 else -1
    column_step = 1 if quarter % 2 else -1
    height = MIDDLE - 1 if row_step > 0 else MIDDLE
    width = MIDDLE - 1 if column_step > 0 else MIDDLE
    count = 0
    for row_distance in range(1, height + 1):
        i = top + MIDDLE + row_step * row_distance
        row = codes[i, left:]
        inner_row = codes[i - row_step, left:]
        for column_distance in range(1, width + 1):
            j = MIDDLE + column_step * column_distance
            difference = _second_difference(row, inner_row, j, j - column_step)
            if difference != 0:
                values[count] = difference
                rows[count] = row_distance
                columns[count] = column_distance
                count += 1
