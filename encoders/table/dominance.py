"""Reads a tile: one code by a dominance sum over a quarter, or a whole line by prefix sums.

tiles.py has the layout. Each function takes the memory twice, as `codes` of the block's width and
as `octets`, and then the tile's first byte and its counts. The loops over P multiply by their
conditions, so that they run on vectors or at least without a branch.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline
from metricpack.encoders.table.tiles import DENSE, MIDDLE, TILE, quarter_of


@inline
def code_at(codes: np.ndarray, octets: np.ndarray, tile: tuple[int, int], i: int, j: int) -> int:
    """Return the code in row i and column j of a tile."""
    start, counts = tile
    own = codes[start // codes.itemsize :]
    if counts == DENSE:
        return as_int(own[i * TILE + j])
    wrapped = codes.dtype.type
    values, rows, columns, count = quarter_of(codes, octets, start, counts, _quarter(i, j))
    row_distance = np.uint8(abs(i - MIDDLE))
    column_distance = np.uint8(abs(j - MIDDLE))
    total = wrapped(own[j] + own[TILE + i])
    for place in range(np.uint64(count)):
        dominated = (rows[place] <= row_distance) & (columns[place] <= column_distance)
        total = wrapped(total + values[place] * wrapped(dominated))
    return as_int(total)


@inline
def expand_line(
    codes: np.ndarray,
    octets: np.ndarray,
    tile: tuple[int, int],
    line: int,
    is_column: bool,
    out: np.ndarray,
) -> None:
    """Write the codes of one row of a tile, or of one column, to the start of `out`."""
    start, counts = tile
    own = codes[start // codes.itemsize :]
    if counts == DENSE:
        for place in range(TILE):
            out[place] = own[place * TILE + line] if is_column else own[line * TILE + place]
        return
    for place in range(TILE):
        out[place] = 0
    for outward in (-1, 1):
        beside = MIDDLE + outward
        quarter = _quarter(beside, line) if is_column else _quarter(line, beside)
        values, rows, columns, count = quarter_of(codes, octets, start, counts, quarter)
        across, along = (columns, rows) if is_column else (rows, columns)
        for place in range(np.uint64(count)):
            target = np.uint64(MIDDLE + outward * as_int(along[place]))
            out[target] += as_int(values[place]) * (across[place] <= abs(line - MIDDLE))
    _accumulate_outward(out)
    middle_line = own[TILE if is_column else 0 :]
    line_term = as_int(own[line if is_column else TILE + line])
    for place in range(TILE):
        out[place] = codes.dtype.type(out[place] + line_term + as_int(middle_line[place]))


@inline
def _quarter(i: int, j: int) -> int:
    return (2 if i > MIDDLE else 0) + (1 if j > MIDDLE else 0)


@inline
def _accumulate_outward(line: np.ndarray) -> None:
    """Turn a tile's line into its prefix sums, from the middle to both ends."""
    left = right = 0
    for distance in range(1, MIDDLE):
        left += line[MIDDLE - distance]
        right += line[MIDDLE + distance]
        line[MIDDLE - distance] = left
        line[MIDDLE + distance] = right
    line[0] += left
