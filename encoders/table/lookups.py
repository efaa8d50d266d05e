"""Entries and rows of a table from its tiles. An entry costs a scan of a quarter of one tile's P.

A value comes out as 64 bits: an integer's, or for any float those of a float64. A line's place here
is BAND_LINES times its band, plus its index in that band.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import (
    Array,
    BoolMatrix,
    Bools,
    Bytes,
    Int64Matrix,
    Int64s,
    UInt16s,
    UInt32s,
    UInt64s,
)
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.codes import Coding, from_code
from metricpack.encoders.table.dominance import code_at, expand_line
from metricpack.encoders.table.tiles import TILE, TILES_PER_BAND, header_word

# A block's fields in `Compiled.blocks` are its first word, and then its `Coding`.
FIRST_WORD = 0
NUM_BLOCK_FIELDS = 1 + len(Coding._fields)
NOT_LOADED = -1  # This stands for the first word of a block that is not there yet.

# What a value's 64 bits are.
SIGNED = 0
UNSIGNED = 1
FLOAT = 2

_MAX_EXACT_FLOAT = 2.0**53  # A float64 holds every integer up to this.


class Compiled(NamedTuple):
    """A table for `lookup`. Its fields are private, and may change."""

    row_place: Int64s
    column_place: Int64s
    blocks: Annotated[np.ndarray, Array(np.int64, 3)]  # by row band, column band and field
    words: UInt64s  # the tiles of all blocks
    codes32: UInt32s  # three more views of those
    codes16: UInt16s
    octets: Bytes
    symmetric: bool  # then only what is on or below the diagonal is there
    kind: int
    is_float32: bool  # If so, a decimal is rounded to that type, as the table's entry was.
    missing: int  # the 64 bits of no path
    has_missing: bool
    divisor: float  # what a value is divided by to give a distance


@kernel
def lookup(table: Compiled, row: int, column: int) -> float:
    """Look up one entry, also from a function that Numba compiles, and from any thread.

    Parameters
    ----------
    table
        What `Metric.compiled` gives.
    row, column : int
        Positions, from 0.

    Returns
    -------
    float
        `inf` for no path.

    Raises
    ------
    IndexError
        If the position is outside the table.

    Examples
    --------
    >>> import metricpack as mp
    >>> table = mp.open(mp.encode_table([[0, 4], [5, 0]])).compiled()
    >>> mp.lookup(table, 0, 1)
    4.0
    """
    if not (0 <= row < len(table.row_place) and 0 <= column < len(table.column_place)):
        raise IndexError("the position is outside the table")
    bits = _bits_at(table, table.row_place[row], table.column_place[column])
    return _distance(table, bits)


@kernel
def integer_at(table: Compiled, row: int, column: int) -> tuple[bool, int]:
    """Return whether a position is in the table and loaded, and then its 64 bits.

    A negative row or column counts from the end.
    """
    i = _place(table.row_place, row)
    j = _place(table.column_place, column)
    if table.symmetric and j > i:
        i, j = j, i
    if min(i, j) < 0 or table.blocks[i // BAND_LINES, j // BAND_LINES, FIRST_WORD] == NOT_LOADED:
        return False, 0
    return True, _bits_at(table, i, j)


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
def mark_blocks(
    row_place: Int64s, column_place: Int64s, rows: Int64s, columns: Int64s, needed: BoolMatrix
) -> None:
    """Mark the blocks that hold the pairs."""
    for pair in range(len(rows)):
        row_band = row_place[rows[pair]] // BAND_LINES
        column_band = column_place[columns[pair]] // BAND_LINES
        needed[row_band, column_band] = True


@kernel
def look_up_pairs(table: Compiled, rows: Int64s, columns: Int64s, out: Int64s) -> None:
    for pair in range(len(rows)):
        out[pair] = _bits_at(table, table.row_place[rows[pair]], table.column_place[columns[pair]])


@kernel
def place_columns(column_place: Int64s, columns: Int64s, places: Int64s, used: Bools) -> None:
    """Find the columns' places, and mark the tiles that hold them."""
    for i in range(len(columns)):
        places[i] = column_place[np.uint64(columns[i])]
        used[np.uint64(places[i]) // np.uint64(TILE)] = True


@kernel
def look_up_rows(
    table: Compiled, rows: Int64s, tiles: Int64s, places: Int64s, line: Int64s, out: Int64Matrix
) -> None:
    """Expand each row into `line`, over the `tiles` that hold the `places`, and pick those out."""
    for row in range(len(rows)):
        for tile in tiles:
            _expand_row(table, table.row_place[rows[row]], tile * TILE, line[tile * TILE :])
        for column in range(len(places)):
            out[row, column] = line[np.uint64(places[column])]


@inline
def _place(places: np.ndarray, line: int) -> int:
    """Return a line's place, or -1 if there is no such line."""
    return places[line] if -len(places) <= line < len(places) else -1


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
        return np.inf  # whatever its sign and payload
    return value / table.divisor


@inline
def _bits_at(table: Compiled, i: int, j: int) -> int:
    """Return the value at two places."""
    if table.symmetric and j > i:
        i, j = j, i
    coding, tile = _tile_at(table, i, j)
    if coding.itemsize == 2:
        code = code_at(table.codes16, table.octets, tile, i % TILE, j % TILE)
    elif coding.itemsize == 4:
        code = code_at(table.codes32, table.octets, tile, i % TILE, j % TILE)
    else:
        code = code_at(table.words, table.octets, tile, i % TILE, j % TILE)
    bits = from_code(coding, code, table.missing)
    if table.is_float32:
        return as_int(np.float64(np.float32(np.int64(bits).view(np.float64))).view(np.int64))
    return bits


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
    for place in range(np.uint64(TILE)):
        out[place] = from_code(coding, out[place], table.missing)


@inline
def _tile_at(table: Compiled, i: int, j: int) -> tuple[Coding, tuple[int, int]]:
    """Return, for two places, their block's coding, and their tile's first byte and counts."""
    block = table.blocks[i // BAND_LINES, j // BAND_LINES]
    coding = Coding(block[1], block[2], block[3], block[4], block[5])
    tile_row = i // TILE % TILES_PER_BAND
    tile_column = j // TILE % TILES_PER_BAND
    header = block[FIRST_WORD] + header_word(tile_row, tile_column)
    first_byte = 8 * block[FIRST_WORD] + as_int(table.words[header])
    return coding, (first_byte, as_int(table.words[header + 1]))
