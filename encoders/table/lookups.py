"""Entries and rows of a table from its tiles. An entry costs a scan of a quarter of one tile's P.

A line's place here is BAND_LINES times its band, plus its index in that band.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import (
    BoolMatrix,
    Bools,
    Bytes,
    Int64Matrix,
    Int64s,
    UInt16s,
    UInt32s,
    UInt64Matrix,
    UInt64s,
)
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.codes import Coding, from_code
from metricpack.encoders.table.dominance import code_at, expand_line
from metricpack.encoders.table.tiles import TILE, Tile, tile_of

NOT_LOADED = -1  # This stands for the first word of a block that is not there yet.

# The kinds of value. A wide value has 64 bits: an integer's, or for any float a float64's.
SIGNED = 0
UNSIGNED = 1
FLOAT = 2

_MAX_EXACT_FLOAT = 2.0**53  # A float64 holds every integer up to this.


class Compiled(NamedTuple):
    """A table for `lookup`. Its fields are private, and may change."""

    row_place: UInt32s
    column_place: UInt32s
    first_word: Int64Matrix  # Each block starts here, by row band and column band.
    words: UInt64s  # These hold all blocks, and the next three are views of them.
    codes32: UInt32s
    codes16: UInt16s
    octets: Bytes
    symmetric: bool  # If so, only what is on or below the diagonal is there.
    kind: int
    itemsize: int  # A stored value has so many bytes.
    missing: int  # This wide value means no path.
    has_missing: bool
    divisor: float  # A value over this is a distance.


@inline
def table_distance(table: Compiled, row: int, column: int) -> float:
    """Give an entry as a distance, or raise IndexError."""
    if not (0 <= row < len(table.row_place) and 0 <= column < len(table.column_place)):
        raise IndexError("the position is outside the table")
    bits = _bits_at(table, as_int(table.row_place[row]), as_int(table.column_place[column]))
    return _distance(table, _wide(table, bits))


@kernel
def integer_at(table: Compiled, row: int, column: int) -> tuple[bool, int]:
    """Return whether a position is in the table and loaded, and then its wide value.

    A negative row or column counts from the end.
    """
    i = _place(table.row_place, row)
    j = _place(table.column_place, column)
    if table.symmetric and j > i:
        i, j = j, i
    if min(i, j) < 0 or table.first_word[i // BAND_LINES, j // BAND_LINES] == NOT_LOADED:
        return False, 0
    return True, _wide(table, _bits_at(table, i, j))


@kernel
def float_at(table: Compiled, row: int, column: int) -> tuple[bool, float]:
    """Do as `integer_at` for a float as it is, or for an integer's distance if that is exact."""
    found, bits = integer_at(table, row, column)
    if table.kind == FLOAT:
        return found, np.int64(bits).view(np.float64)
    distance = _distance(table, bits)
    if table.divisor == 1 and _MAX_EXACT_FLOAT <= abs(distance) < np.inf:
        found = found and abs(distance) < 2.0**63 and as_int(distance) == bits
    return found, distance


@kernel
def mark_blocks(table: Compiled, rows: Int64s, columns: Int64s, needed: BoolMatrix) -> None:
    """Mark the blocks that hold the pairs."""
    for pair in range(len(rows)):
        row_band = table.row_place[rows[pair]] // BAND_LINES
        column_band = table.column_place[columns[pair]] // BAND_LINES
        needed[row_band, column_band] = True


@kernel
def look_up_pairs(table: Compiled, rows: Int64s, columns: Int64s, out: UInt64s) -> None:
    for pair in range(len(rows)):
        i, j = table.row_place[rows[pair]], table.column_place[columns[pair]]
        out[pair] = _bits_at(table, as_int(i), as_int(j))


@kernel
def place_columns(column_place: UInt32s, columns: Int64s, places: Int64s, used: Bools) -> None:
    """Find the columns' places, and mark the tiles that hold them."""
    for i in range(len(columns)):
        places[i] = column_place[np.uint64(columns[i])]
        used[np.uint64(places[i]) // np.uint64(TILE)] = True


@kernel
def look_up_rows(
    table: Compiled, rows: Int64s, tiles: Int64s, places: Int64s, line: UInt64s, out: UInt64Matrix
) -> None:
    """Expand each row into `line`, over the `tiles` that hold the `places`, and pick those out."""
    for row in range(len(rows)):
        place = as_int(table.row_place[rows[row]])
        for tile in tiles:
            _expand_row(table, place, tile * TILE, line[tile * TILE :])
        for column in range(len(places)):
            out[row, column] = line[np.uint64(places[column])]


@inline
def _place(places: np.ndarray, line: int) -> int:
    """Return a line's place, or -1 if there is no such line."""
    return as_int(places[line]) if -len(places) <= line < len(places) else -1


@inline
def _wide(table: Compiled, bits: int) -> int:
    """Widen a value, whose bits are the lowest `table.itemsize` bytes of `bits`."""
    unused = np.uint64(64 - 8 * table.itemsize)
    highest = np.uint64(bits) << unused
    if table.kind == UNSIGNED:
        return as_int(highest >> unused)
    if table.kind == SIGNED or table.itemsize == 8:
        return as_int(highest) >> as_int(unused)
    value = np.float64(np.uint32(bits).view(np.float32)) if table.itemsize == 4 else _half(bits)
    return as_int(np.float64(value).view(np.int64))


@inline
def _half(bits: int) -> float:
    """Read a float16, a type that kernels lack."""
    exponent, fraction = bits >> 10 & 31, bits & 1023
    if exponent == 31:
        size = np.nan if fraction else np.inf
    else:
        size = ((1024 + fraction) << exponent - 1 if exponent else fraction) / 2.0**24
    return -size if bits & 0x8000 else size


@inline
def _distance(table: Compiled, bits: int) -> float:
    if table.has_missing and bits == table.missing:
        return np.inf
    if table.kind == SIGNED:
        return np.float64(bits) / table.divisor
    if table.kind == UNSIGNED:
        return np.float64(np.uint64(bits)) / table.divisor
    value = np.int64(bits).view(np.float64)
    if np.isnan(value) and np.isnan(np.int64(table.missing).view(np.float64)):
        return np.inf  # Any NaN means no path, whatever its sign and payload.
    return value / table.divisor


@inline
def _bits_at(table: Compiled, i: int, j: int) -> int:
    """Return the bits of the value at two places, as `from_code` does."""
    if table.symmetric and j > i:
        i, j = j, i
    coding, tile = _tile_at(table, i, j)
    if coding.itemsize == 2:
        code = code_at(table.codes16, table.octets, tile, i % TILE, j % TILE)
    elif coding.itemsize == 4:
        code = code_at(table.codes32, table.octets, tile, i % TILE, j % TILE)
    else:
        code = code_at(table.words, table.octets, tile, i % TILE, j % TILE)
    return from_code(coding, code, table.itemsize)


@inline
def _expand_row(table: Compiled, i: int, j: int, out: np.ndarray) -> None:
    """Write the values of the row at place i, in the tile that starts at place j, to `out`."""
    mirrored = table.symmetric and j > i
    coding, tile = _tile_at(table, j, i) if mirrored else _tile_at(table, i, j)
    if coding.itemsize == 2:
        expand_line(table.codes16, table.octets, tile, i % TILE, mirrored, out)
    elif coding.itemsize == 4:
        expand_line(table.codes32, table.octets, tile, i % TILE, mirrored, out)
    else:
        expand_line(table.words, table.octets, tile, i % TILE, mirrored, out)
    for place in range(np.uint64(tile.height if mirrored else tile.width)):
        out[place] = from_code(coding, as_int(out[place]), table.itemsize)


@inline
def _tile_at(table: Compiled, i: int, j: int) -> tuple[Coding, Tile]:
    """Return, for two places, their block's coding and their tile."""
    first_word = table.first_word[np.uint64(i // BAND_LINES), np.uint64(j // BAND_LINES)]
    head = table.words[np.uint64(first_word) :]
    coding = Coding(
        as_int(head[0]), as_int(head[1]), as_int(head[2]), as_int(head[3]), as_int(head[4])
    )
    return coding, tile_of(table.words, first_word, i % BAND_LINES, j % BAND_LINES)
