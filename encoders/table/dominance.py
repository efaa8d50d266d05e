"""Reads a tile: one code by a dominance sum over a quarter, or a line or all of it by prefix sums.

tiles.py has the layout. Each function takes the memory twice, as `codes` of the block's width and
as `octets`. The scans of P multiply by their conditions, so that they run on vectors or at least
without a branch. Whatever positions P lists, no write leaves TILE rows and columns.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Bytes, UInt64s
from metricpack.encoders.table.codes import CodeMatrix, Codes
from metricpack.encoders.table.tiles import (
    DENSE,
    NOISY,
    TILE,
    Tile,
    noise_start,
    quarter_of,
    tile_of,
)


@inline
def code_at(codes: np.ndarray, octets: np.ndarray, tile: Tile, i: int, j: int) -> int:
    """Return the code in row i and column j of a tile."""
    own = codes[tile.start // codes.itemsize :]
    if tile.form == DENSE:
        return as_int(own[i * tile.width + j])
    wrapped = codes.dtype.type
    values, rows, columns, count = quarter_of(codes, octets, tile, _quarter(tile, i, j))
    row_distance = np.uint8(abs(i - tile.height // 2))
    column_distance = np.uint8(abs(j - tile.width // 2))
    total = wrapped(own[j] + own[tile.width + i])
    if tile.form == NOISY:
        total = wrapped(total + wrapped(_noise(octets, tile, codes.itemsize, i, j)))
    for index in range(np.uint64(count)):
        dominated = (rows[index] <= row_distance) & (columns[index] <= column_distance)
        total = wrapped(total + values[index] * wrapped(dominated))
    return as_int(total)


@inline
def expand_line(
    codes: np.ndarray, octets: np.ndarray, tile: Tile, line: int, is_column: bool, out: np.ndarray
) -> None:
    """Write the codes of one row of a tile, or of one column, to the start of the uint64 `out`."""
    own = codes[tile.start // codes.itemsize :]
    width = tile.width
    length, num_lines = (tile.height, width) if is_column else (width, tile.height)
    if tile.form == DENSE:
        for place in range(length):
            out[place] = own[place * width + line] if is_column else own[line * width + place]
        return
    for place in range(TILE):
        out[place] = 0
    middle, line_distance = length // 2, abs(line - num_lines // 2)
    for outward in (-1, 1):
        beside = middle + outward
        quarter = _quarter(tile, beside, line) if is_column else _quarter(tile, line, beside)
        values, rows, columns, count = quarter_of(codes, octets, tile, quarter)
        across, along = (columns, rows) if is_column else (rows, columns)
        for index in range(np.uint64(count)):
            target = np.uint8(middle + outward * as_int(along[index]))
            out[target] += values[index] * np.uint64(across[index] <= line_distance)
    _accumulate_outward(out, length)
    if tile.form == NOISY:
        for place in range(length):
            i, j = (place, line) if is_column else (line, place)
            out[place] += np.uint64(_noise(octets, tile, codes.itemsize, i, j))
    middle_line = own[width if is_column else 0 :]
    line_term = own[line if is_column else width + line]
    for place in range(length):
        out[place] = codes.dtype.type(out[place] + line_term + middle_line[place])


@kernel
def expand_strip(
    words: UInt64s,
    codes: Codes,
    octets: Bytes,
    top: int,
    first_mirrored: int,
    square: CodeMatrix,
    out: CodeMatrix,
) -> None:
    """Fill `out` with the rows of a block from `top` on, which is a multiple of TILE.

    From the column `first_mirrored` on, they are read as columns. `square` is TILE x TILE scratch.
    """
    height, width = out.shape
    for left in range(0, width, TILE):
        is_mirrored = left >= first_mirrored
        tile = tile_of(words, 0, left, top) if is_mirrored else tile_of(words, 0, top, left)
        _expand_tile(codes, octets, tile, square)
        for i in range(height):
            row = out[i, left : left + TILE]
            if is_mirrored:
                for j in range(len(row)):
                    row[j] = square[j, i]
            else:
                for j in range(len(row)):
                    row[j] = square[i, j]


@helper
def _expand_tile(codes: np.ndarray, octets: np.ndarray, tile: Tile, out: np.ndarray) -> None:
    """Write all of a tile. Each entry of P is added to a range of its row, and rows are summed."""
    wrapped = codes.dtype.type
    own = codes[tile.start // codes.itemsize :]
    height, width = tile.height, tile.width
    middle_row, middle_column = height // 2, width // 2
    for i in range(height):
        row, stored = out[i], own[i * width :]
        for j in range(width):
            row[j] = stored[j] if tile.form == DENSE else wrapped(0)
    if tile.form == DENSE:
        return
    for quarter in range(4):
        values, rows, columns, count = quarter_of(codes, octets, tile, quarter)
        for index in range(count):
            down, across, value = as_int(rows[index]), as_int(columns[index]), values[index]
            row = out[np.uint8(middle_row + down if quarter >= 2 else middle_row - down)]
            if quarter % 2:
                reached = row[middle_column + across : width]
            else:
                reached = row[: max(middle_column - across + 1, 0)]
            for j in range(len(reached)):
                reached[j] += value
    for distance in range(1, middle_row + 1):
        _add_row(out, middle_row - distance, middle_row - distance + 1, width)
        if middle_row + distance < height:
            _add_row(out, middle_row + distance, middle_row + distance - 1, width)
    for i in range(height):
        row, row_term = out[i], own[width + i]
        for j in range(width):
            row[j] = wrapped(row[j] + row_term + own[j])
        if tile.form == NOISY:
            for j in range(width):
                row[j] += wrapped(_noise(octets, tile, codes.itemsize, i, j))


@inline
def _add_row(matrix: np.ndarray, target: int, source: int, width: int) -> None:
    row, other = matrix[target], matrix[source]
    for j in range(width):
        row[j] += other[j]


@inline
def _noise(octets: np.ndarray, tile: Tile, itemsize: int, i: int, j: int) -> int:
    """Return an entry's two bits, as a number from -2 to 1."""
    octet = octets[np.uint64(noise_start(tile, itemsize) + i // 4 * tile.width + j)]
    return ((as_int(octet) >> 2 * (i % 4) & 3) ^ 2) - 2


@inline
def _quarter(tile: Tile, i: int, j: int) -> int:
    return (2 if i > tile.height // 2 else 0) + (1 if j > tile.width // 2 else 0)


@inline
def _accumulate_outward(line: np.ndarray, length: int) -> None:
    """Turn a tile's line into its prefix sums, from the middle to both ends."""
    middle = length // 2
    left = right = np.uint64(0)
    for distance in range(1, length - middle):
        left += line[middle - distance]
        right += line[middle + distance]
        line[middle - distance] = left
        line[middle + distance] = right
    if length % 2 == 0:
        line[0] += left
