"""Puts a block's codes into the compact form that look-ups read, in memory or from a file.

The block is cut into tiles. A tile keeps its middle row, its middle column and its sparse P: the
second differences, taken outward from those, that are not zero. So an entry is a row term, a column
term and a dominance sum over one quarter of the tile. The lines are in depth-first order, so one
non-zero second difference along the trees gives at most four in P. Sums wrap, so it is exact.

Where each entry was rounded, a third of P is not zero. Such a tile keeps two bits of noise for each
entry, and P gets an entry only where the error of the sum so far does not fit those. A tile that
neither form shrinks much is kept as it is. docs/format.md has the layout, under `tiles`.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Bytes, UInt64s
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.codes import CODING_WORDS, CodeMatrix, Codes, to_codes

TILE = 256  # With this many lines each way, a distance from the middle fits a byte.
TILES_PER_BAND = BAND_LINES // TILE

# The forms of a tile.
SPARSE = 0
NOISY = 1
DENSE = 2

_DIRECTORY = CODING_WORDS + 1  # The coding comes first, padded to a multiple of 16 bytes.
_ALIGNMENT = 16  # A tile's parts start at multiples of this, and its counts are such multiples.
_COUNT_BITS = 16  # Each quarter has this many bits of a tile's counts.
_POSITION_BYTES = 2  # An entry of P has a byte for its row and one for its column.
_MAX_NONZEROS = (TILE // 2) ** 2  # A quarter has no more entries.

# A look-up scans P, so a form must save something. The diagonal tiles of rounded routing matrices
# take just over half of their array.
_MAX_SHARE = 0.75


class Tile(NamedTuple):
    """What a block's directory says of a tile."""

    start: int  # This is its first byte.
    height: int
    width: int
    form: int
    counts: int  # Each quarter's count of P has 16 bits of this, the upper left's the lowest.


class _QuarterScratch(NamedTuple):
    """One quarter's P while it is listed, and by column the codes that it gives so far."""

    values: Codes
    rows: Bytes
    columns: Bytes
    sums: Codes


def tiled(block: np.ndarray, missing: float | None, symmetric: bool) -> np.ndarray:
    """Return a block's tiles as uint64 words. A symmetric one has none above the diagonal."""
    coding, codes = to_codes(block, missing)
    head = np.zeros(_directory_end(len(codes)), np.int64)
    head[:CODING_WORDS] = coding
    directory = head[_DIRECTORY:].reshape(-1, TILES_PER_BAND, 2)
    types = (codes.dtype, np.uint8, np.uint8, codes.dtype)
    scratch = _QuarterScratch._make(np.empty(_MAX_NONZEROS, dtype) for dtype in types)
    parts = [head.view(np.uint8)]
    start = head.nbytes
    for top in range(0, len(codes), TILE):
        for left in range(0, top + 1 if symmetric else codes.shape[1], TILE):
            square = np.ascontiguousarray(codes[top : top + TILE, left : left + TILE])
            form, counts, part = _smallest_form(square, scratch)
            height, width = square.shape
            where = start | height - 1 << 32 | width - 1 << 40 | form << 48
            directory[top // TILE, left // TILE] = where, counts
            parts += [part, np.zeros(-len(part) % _ALIGNMENT, np.uint8)]
            start += len(part) + len(parts[-1])
    return np.concatenate(parts).view(np.uint64)


@kernel
def are_tiles_within(words: UInt64s, height: int, width: int, symmetric: bool) -> bool:
    """Tell whether a block's directory agrees with its shape, and stays within its `words`."""
    if len(words) < _DIRECTORY + 2 * TILES_PER_BAND * ((height + TILE - 1) // TILE):
        return False
    for top in range(0, height, TILE):
        for left in range(0, top + 1 if symmetric else width, TILE):
            tile = tile_of(words, 0, top, left)
            if tile.height != min(height - top, TILE) or tile.width != min(width - left, TILE):
                return False
            unaligned = tile.start % _ALIGNMENT or tile.counts & 0x000F_000F_000F_000F
            if unaligned or tile.form > DENSE or _end(tile, as_int(words[0])) > 8 * len(words):
                return False
    return True


@inline
def tile_of(words: np.ndarray, first_word: int, i: int, j: int) -> Tile:
    """Return the tile with row i and column j of the block that starts at `first_word`."""
    entry = np.uint64(first_word + _DIRECTORY + 2 * (i // TILE * TILES_PER_BAND + j // TILE))
    where = as_int(words[entry])
    return Tile(
        8 * first_word + (where & 0xFFFF_FFFF),
        (where >> 32 & 0xFF) + 1,
        (where >> 40 & 0xFF) + 1,
        where >> 48 & 0xFFFF,
        as_int(words[entry + np.uint64(1)]),
    )


@inline
def noise_start(tile: Tile, itemsize: int) -> int:
    """Return the first byte of a tile's noise, in which a byte serves a column of four rows."""
    return tile.start + _aligned((tile.height + tile.width) * itemsize)


@inline
def quarter_of(
    codes: np.ndarray, octets: np.ndarray, tile: Tile, quarter: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Return where the values, rows and columns of P start in a quarter, and their count.

    `codes` and `octets` are two views of the memory that holds the tile.
    """
    first = _quarter_start(tile, codes.itemsize, quarter)
    count = _count(tile, quarter)
    rows = octets[first + count * codes.itemsize :]
    return codes[first // codes.itemsize :], rows, rows[count:], count


def _directory_end(height: int) -> int:
    return _DIRECTORY + 2 * TILES_PER_BAND * -(-height // TILE)


@inline
def _aligned(count: int) -> int:
    return (count + _ALIGNMENT - 1) & -_ALIGNMENT


@inline
def _count(tile: Tile, quarter: int) -> int:
    return tile.counts >> _COUNT_BITS * quarter & ((1 << _COUNT_BITS) - 1)


@inline
def _quarter_start(tile: Tile, itemsize: int, quarter: int) -> int:
    before = 0
    for earlier in range(4):  # A fixed length unrolls, and leaves no branch in a look-up.
        before += _count(tile, earlier) if earlier < quarter else 0
    noise_bytes = _aligned((tile.height + 3) // 4 * tile.width) if tile.form == NOISY else 0
    return noise_start(tile, itemsize) + noise_bytes + before * (itemsize + _POSITION_BYTES)


@inline
def _end(tile: Tile, itemsize: int) -> int:
    if tile.form == DENSE:
        return tile.start + tile.height * tile.width * itemsize
    return _quarter_start(tile, itemsize, 4)


def _smallest_form(square: np.ndarray, scratch: _QuarterScratch) -> tuple[int, int, np.ndarray]:
    """Return a tile's form, its counts and its bytes."""
    best = DENSE, 0, square.view(np.uint8).ravel()
    max_bytes = int(square.nbytes * _MAX_SHARE)
    for form in (SPARSE, NOISY):
        out = np.zeros(max_bytes - max_bytes % _ALIGNMENT, np.uint8)
        size, counts = _fill_tile(square, form, scratch, out.view(square.dtype), out)
        if size:
            best = form, counts, out[:size].copy()
            max_bytes = size - 1
    return best


@kernel
def _fill_tile(
    square: CodeMatrix, form: int, scratch: _QuarterScratch, codes: Codes, octets: Bytes
) -> tuple[int, int]:
    """Write a tile to two views of zeros. Return its size, or 0 if it outgrows them, and counts."""
    height, width = square.shape
    tile = Tile(0, height, width, form, 0)
    if _end(tile, codes.itemsize) > len(octets):
        return 0, 0
    for j in range(width):
        codes[j] = square[height // 2, j]
    for i in range(height):
        codes[width + i] = square[i, width // 2] - square[height // 2, width // 2]
    noise = octets[noise_start(tile, codes.itemsize) :]
    for quarter in range(4):
        count = _list_quarter(square, quarter, form == NOISY, noise, scratch)
        tile = Tile(0, height, width, form, tile.counts | _aligned(count) << _COUNT_BITS * quarter)
        if _end(tile, codes.itemsize) > len(octets):
            return 0, 0
        values, rows, columns, _ = quarter_of(codes, octets, tile, quarter)
        for index in range(count):
            values[index] = scratch.values[index]
            rows[index] = scratch.rows[index]
            columns[index] = scratch.columns[index]
    return _end(tile, codes.itemsize), tile.counts


@helper
def _list_quarter(
    square: np.ndarray, quarter: int, is_noisy: bool, noise: np.ndarray, scratch: _QuarterScratch
) -> int:
    """List P in one quarter, outward from the middle, and return its count."""
    wrapped = square.dtype.type
    height, width = square.shape
    middle_row, middle_column = height // 2, width // 2
    row_step, num_rows = (1, height - 1 - middle_row) if quarter >= 2 else (-1, middle_row)
    step, num_columns = (1, width - 1 - middle_column) if quarter % 2 else (-1, middle_column)
    sums = scratch.sums
    for across in range(1, num_columns + 1):
        sums[across] = square[middle_row, middle_column + step * across]
    count = 0
    for down in range(1, num_rows + 1):
        i = middle_row + row_step * down
        row = square[i]
        row_term = wrapped(row[middle_column] - square[middle_row, middle_column])
        listed = wrapped(0)  # This sums the entries of P in the row so far.
        for across in range(1, num_columns + 1):
            j = np.uint64(middle_column + step * across)
            error = wrapped(row[j] - row_term - sums[np.uint64(across)] - listed)
            if is_noisy and wrapped(error + wrapped(2)) < 4:
                noise[i // 4 * width + as_int(j)] |= (as_int(error) & 3) << 2 * (i % 4)
            elif error:
                scratch.values[count] = error
                scratch.rows[count] = down
                scratch.columns[count] = across
                count += 1
                listed = wrapped(listed + error)
            sums[np.uint64(across)] += listed
    return count
