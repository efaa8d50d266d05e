"""Entries and rows of a table from its tiles, by dominance sums.

A value comes out as 64 bits: an integer's, or for any float those of a float64.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.tiles import (
    DENSE,
    FLOAT_BITS,
    MIDDLE,
    TILE,
    TILES,
    WHOLE,
    Coding,
    quarter_at,
)

START, FIELDS = 0, 1 + len(Coding._fields)
SIGNED, UNSIGNED, FLOAT = range(3)
_POWERS = np.array([float(10**power) for power in range(23)])


class Compiled(NamedTuple):
    """A table for `lookup`. Its fields are private, and may change."""

    row_place: np.ndarray  # by row: BAND_LINES times its band, plus its place in that from 0
    column_place: np.ndarray
    blocks: np.ndarray  # by two bands: where the block starts in `wide`, or -1; then its `Coding`
    wide: np.ndarray  # the words of all blocks
    middle: np.ndarray  # the same bytes as uint32
    narrow: np.ndarray  # as uint16
    spots: np.ndarray  # as uint8
    symmetric: bool  # then only what is on or below the diagonal is there
    kind: int
    missing: int  # the 64 bits of no path
    has_missing: bool
    unit: float  # what a value is divided by to give a distance


@kernel
def lookup(table: Compiled, row: int, column: int) -> float:
    """The entry at a position of `metric.compiled()`, as a float64, with `inf` for no path.

    It can be called from a function that Numba compiles, and from any thread.
    """
    if not (0 <= row < len(table.row_place) and 0 <= column < len(table.column_place)):
        raise IndexError("the position is outside the table")
    bits = _bits_at(table, table.row_place[row], table.column_place[column])
    if table.has_missing and bits == table.missing:
        return np.inf
    if table.kind == FLOAT:
        return np.int64(bits).view(np.float64) / table.unit
    return (
        np.float64(np.uint64(bits)) if table.kind == UNSIGNED else np.float64(bits)
    ) / table.unit


@kernel
def mark_needed(table: Compiled, rows: np.ndarray, columns: np.ndarray, needed: np.ndarray) -> None:
    for pair in range(len(rows)):
        a, b = table.row_place[rows[pair]], table.column_place[columns[pair]]
        needed[a // BAND_LINES, b // BAND_LINES] = True


@kernel
def look_up_pairs(table: Compiled, rows: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    for pair in range(len(rows)):
        out[pair] = _bits_at(table, table.row_place[rows[pair]], table.column_place[columns[pair]])


@kernel
def place_columns(
    column_place: np.ndarray, columns: np.ndarray, places: np.ndarray, used: np.ndarray
) -> None:
    """Find the columns' places, and mark the tiles that hold them."""
    for i in range(len(columns)):
        places[i] = column_place[np.uint64(columns[i])]
        used[np.uint64(places[i]) // np.uint64(TILE)] = True


@kernel
def look_up_rows(
    table: Compiled,
    rows: np.ndarray,
    tiles: np.ndarray,
    places: np.ndarray,
    line: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each row is expanded into `line`, by place, over the `tiles` that hold the `places`."""
    for row in range(len(rows)):
        for tile in tiles:
            i, j, part = table.row_place[rows[row]], tile * TILE, line[tile * TILE :]
            flipped = table.symmetric and j > i
            coding, start, counts = _tile(table, j, i) if flipped else _tile(table, i, j)
            cut = (i % TILE, flipped)
            if coding.width == 2:
                _expand(table.narrow, table.spots, start, counts, cut, part)
            elif coding.width == 4:
                _expand(table.middle, table.spots, start, counts, cut, part)
            else:
                _expand(table.wide, table.spots, start, counts, cut, part)
            for place in range(np.uint64(TILE)):
                part[place] = _decoded(coding, part[place], table.missing)
        for column in range(len(places)):
            out[row, column] = line[np.uint64(places[column])]


@inline
def _tile(table: Compiled, i: int, j: int) -> tuple[Coding, int, int]:
    """For two places: their block's coding, and their tile's first byte and counts."""
    block = table.blocks[i // BAND_LINES, j // BAND_LINES]
    word = block[START] + 2 * (i // TILE % TILES * TILES + j // TILE % TILES)
    coding = Coding(block[1], block[2], block[3], block[4], block[5])
    return coding, 8 * block[START] + as_int(table.wide[word]), as_int(table.wide[word + 1])


@inline
def _bits_at(table: Compiled, i: int, j: int) -> int:
    i, j = (j, i) if table.symmetric and j > i else (i, j)
    (coding, start, counts), i, j = _tile(table, i, j), i % TILE, j % TILE
    if coding.width == 2:
        code = _code_at(table.narrow, table.spots, start, counts, i, j)
    elif coding.width == 4:
        code = _code_at(table.middle, table.spots, start, counts, i, j)
    else:
        code = _code_at(table.wide, table.spots, start, counts, i, j)
    return _decoded(coding, code, table.missing)


@inline
def _code_at(values: np.ndarray, spots: np.ndarray, start: int, counts: int, i: int, j: int) -> int:
    own, code, width = values[start // values.itemsize :], values.dtype.type, values.itemsize
    if counts == DENSE:
        return as_int(own[i * TILE + j])
    first, count = quarter_at(start, counts, 2 * (i > MIDDLE) + (j > MIDDLE), width)
    steps, rows = values[first // width :], spots[first + count * width :]
    total, columns = code(own[j] + own[TILE + i]), rows[count:]
    row, column = np.uint8(abs(i - MIDDLE)), np.uint8(abs(j - MIDDLE))
    for place in range(np.uint64(count)):
        dominated = (rows[place] <= row) & (columns[place] <= column)
        total = code(total + steps[place] * code(dominated))
    return as_int(total)


@inline
def _expand(
    values: np.ndarray,
    spots: np.ndarray,
    start: int,
    counts: int,
    cut: tuple[int, bool],
    out: np.ndarray,
) -> None:
    """The codes of a tile's row, or if `cut` says flipped, of its column."""
    own, code, width = values[start // values.itemsize :], values.dtype.type, values.itemsize
    line, flipped = cut
    if counts == DENSE:
        for place in range(TILE):
            out[place] = own[place * TILE + line] if flipped else own[line * TILE + place]
        return
    for place in range(TILE):
        out[place] = 0
    for side in range(2):
        quarter = 2 * side + (line > MIDDLE) if flipped else 2 * (line > MIDDLE) + side
        first, count = quarter_at(start, counts, quarter, width)
        steps, rows = values[first // width :], spots[first + count * width :]
        across, along = (rows[count:], rows) if flipped else (rows, rows[count:])
        for place in range(np.uint64(count)):
            spot = np.uint64(MIDDLE + (2 * side - 1) * as_int(along[place]))
            out[spot] += as_int(steps[place]) * (across[place] <= abs(line - MIDDLE))
    left = right = 0
    for step in range(1, MIDDLE):
        left, right = left + out[MIDDLE - step], right + out[MIDDLE + step]
        out[MIDDLE - step], out[MIDDLE + step] = left, right
    out[0] += left
    border, term = own[TILE * flipped :], as_int(own[TILE * (not flipped) + line])
    for place in range(TILE):
        out[place] = code(out[place] + term + as_int(border[place]))


@inline
def _decoded(coding: Coding, code: int, missing: int) -> int:
    if coding.marks and code == coding.mark:
        return missing
    if coding.decimals == WHOLE:
        return as_int(np.uint64(coding.base) + np.uint64(code))
    if coding.decimals != FLOAT_BITS:
        return as_int(np.float64((coding.base + code) / _POWERS[coding.decimals]).view(np.int64))
    if coding.width == 4:
        return as_int(np.float64(np.uint32(code).view(np.float32)).view(np.int64))
    return code
