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
        octet = octets[np.uint64(noise_start(tile, codes.itemsize) + i // 4 * tile.width + j)]
        total = wrapped(total + wrapped(_two_bits(octet, i)))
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
        _copy_line(own, width, line, is_column, out[:length])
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
        _add_noise(octets[noise_start(tile, codes.itemsize) :], tile, line, is_column, out[:length])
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
    steps: CodeMatrix,
    out: CodeMatrix,
) -> None:
    """Fill `out` with the rows of a block from `top` on, which is a multiple of TILE.

    From the column `first_mirrored` on, they are read as columns. `steps` is TILE x TILE scratch.
    """
    for left in range(0, out.shape[1], TILE):
        is_mirrored = left >= first_mirrored
        tile = tile_of(words, 0, left, top) if is_mirrored else tile_of(words, 0, top, left)
        own = codes[tile.start // codes.itemsize :]
        if tile.form != DENSE:
            _find_steps(codes, octets, tile, is_mirrored, steps)
        for i in range(len(out)):
            row = out[i][left : left + TILE]
            if tile.form == DENSE:
                _copy_line(own, tile.width, i, is_mirrored, row)
                continue
            total = np.uint64(own[i if is_mirrored else tile.width + i])
            for j in range(np.uint64(len(row))):
                total += steps[np.uint64(i), j]
                row[j] = total
            if tile.form == NOISY:
                _add_noise(octets[noise_start(tile, codes.itemsize) :], tile, i, is_mirrored, row)


@helper
def _find_steps(
    codes: np.ndarray, octets: np.ndarray, tile: Tile, is_mirrored: bool, steps: np.ndarray
) -> None:
    """Write the differences between neighbours in each row of a tile, or of its transpose.

    They are without the row's own term and its noise. The middle row has those of its codes, and
    each other row adds its entries of P to those of the next row inward.
    """
    height, width = (tile.width, tile.height) if is_mirrored else (tile.height, tile.width)
    middle_row, middle_column = height // 2, width // 2
    for i in range(height):
        steps[i][:] = 0
    middle_line = codes[tile.start // codes.itemsize + (tile.width if is_mirrored else 0) :]
    steps[middle_row, 0] = middle_line[0]
    for j in range(1, width):
        steps[middle_row, j] = middle_line[j] - middle_line[j - 1]
    for quarter in range(4):
        values, rows, columns, count = quarter_of(codes, octets, tile, quarter)
        is_below, is_right = quarter >= 2, quarter % 2 == 1
        if is_mirrored:
            rows, columns, is_below, is_right = columns, rows, is_right, is_below
        for index in range(np.uint64(count)):
            down, across = as_int(rows[index]), as_int(columns[index])
            row = np.uint8(middle_row + down if is_below else middle_row - down)
            if is_right:
                steps[row, np.uint8(middle_column + across)] += values[index]
            else:
                steps[row, 0] += values[index]
                steps[row, np.uint8(middle_column - across + 1)] -= values[index]
    for distance in range(1, middle_row + 1):
        _add_row(steps, middle_row - distance, middle_row - distance + 1, width)
        if middle_row + distance < height:
            _add_row(steps, middle_row + distance, middle_row + distance - 1, width)


@inline
def _copy_line(own: np.ndarray, width: int, line: int, is_column: bool, out: np.ndarray) -> None:
    """Fill `out` with a row or a column of a dense tile."""
    if is_column:
        for i in range(len(out)):
            out[i] = own[np.uint64(i * width + line)]
    else:
        row = own[line * width :]
        for j in range(len(out)):
            out[j] = row[j]


@inline
def _add_noise(noise: np.ndarray, tile: Tile, line: int, is_column: bool, out: np.ndarray) -> None:
    """Add the noise of a row or a column of a tile to all of `out`."""
    if is_column:
        for i in range(len(out)):
            octet = noise[np.uint64((i >> 2) * tile.width + line)]
            out[i] += out.dtype.type(_two_bits(octet, i))
    else:
        row = noise[line // 4 * tile.width :]
        for j in range(len(out)):
            out[j] += out.dtype.type(_two_bits(row[j], line))


@inline
def _add_row(matrix: np.ndarray, target: int, source: int, width: int) -> None:
    row, other = matrix[target], matrix[source]
    for j in range(width):
        row[j] += other[j]


@inline
def _two_bits(octet: np.uint8, i: int) -> np.int16:
    """Take row i's noise, from -2 to 1, out of a byte. The type is narrow, for vectors' sake."""
    return np.int16(np.int16(octet * np.int16(1 << 14 - 2 * (i & 3))) >> 14)


@inline
def _quarter(tile: Tile, i: int, j: int) -> int:
    return (2 if i > tile.height // 2 else 0) + (1 if j > tile.width // 2 else 0)


@inline
def _accumulate_outward(line: np.ndarray, length: int) -> None:
    """Turn a tile's line into its prefix sums, from the middle to both ends."""
    middle = length // 2
    left = right = np.uint64(0)
    for distance in range(1, length - middle):
        before, after = np.uint64(middle - distance), np.uint64(middle + distance)
        left += line[before]
        right += line[after]
        line[before], line[after] = left, right
    if length % 2 == 0:
        line[0] += left
