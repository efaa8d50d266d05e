"""Codes a float's *correction*: the last places by which it differs from its integer times a unit.

If the floats come from a conversion in several steps, each integer has one correction, which is
stored once. If they are sums, the correction is the rounding along a path, most of which the
entries of the parent row and column share.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import Int32s, Int64Matrix, Int64s
from metricpack.encoders.entropy.coder import Coder, finish, new_decoder, new_encoder, overflowed
from metricpack.encoders.entropy.integers import bit_length, code_integer
from metricpack.encoders.fields import Cursor, number, string
from metricpack.encoders.histogram import histogram, read_histogram
from metricpack.encoders.table.layers import ROWS_PER_CALL, Frame
from metricpack.encoders.table.rows import SYMMETRIC
from metricpack.encoders.table.samples import sample_of
from metricpack.encoders.table.source import as_bits
from metricpack.encoders.table.units import MAX_CORRECTION

# The forms of a block's corrections.
_NONE = 0
_BY_INTEGER = 1
_BY_ENTRY = 2

_FRACTION_BITS = 4  # A guess counts sixteenths of a last place.
_STATES = 2 << _FRACTION_BITS  # A context has a digit for that fraction and whether it is additive.
_BINADES = 128  # Another digit holds the exponents of three neighbours, in five classes each.
_MAX_SHIFT = 8  # Sums of significands that are shifted no further fit 64 bits.
_MAX_BYTES_PER_ENTRY = 4  # If the corrections take more, the block is not modelled.
_MIN_ENTRIES_PER_INTEGER = 2  # With fewer, a correction for each integer saves too little.


class _Grid(NamedTuple):
    integers: Int64Matrix  # zero where there is no correction
    bits: Int64Matrix  # of the absolute values, before their corrections
    corrections: Int64Matrix
    row_parent: Int32s  # -1 for the root
    column_parent: Int32s
    column_miss: Int64s  # by how much the last guess in each column was off
    fraction_bits: int  # of the type
    symmetric: bool


def pack_corrections(
    frame: Frame, integers: np.ndarray, rough: np.ndarray, block: np.ndarray
) -> bytes | None:
    """Write what turns `rough` into `block` where the integers are not zero; None if it is vast."""
    corrections = as_bits(block).astype(np.int64) - as_bits(rough).astype(np.int64)
    corrections[integers == 0] = 0
    if not corrections.any():
        return number(_NONE)
    if _by_integer(sample_of(integers), sample_of(corrections)) is not None:
        table = _by_integer(integers, corrections)
        if table is not None and len(table) * _MIN_ENTRIES_PER_INTEGER <= frame.num_stored:
            return number(_BY_INTEGER) + histogram((table + MAX_CORRECTION).view(np.uint64))
    coder = new_encoder(_MAX_BYTES_PER_ENTRY * integers.size)
    _code_by_entry(coder, frame, integers, rough, corrections)
    return None if overflowed(coder) else number(_BY_ENTRY) + string(finish(coder))


def apply_corrections(
    cursor: Cursor, frame: Frame, integers: np.ndarray, rough: np.ndarray
) -> None:
    """Read the corrections, and add them to the bits of `rough`."""
    form = cursor.number(limit=_BY_ENTRY + 1)
    if form == _NONE:
        return
    if form == _BY_INTEGER:
        distinct = np.union1d(integers, [0])
        table = read_histogram(cursor, len(distinct)).view(np.int64) - MAX_CORRECTION
        corrections = table[np.searchsorted(distinct, integers)]
    else:
        corrections = np.zeros(frame.shape, np.int64)
        _code_by_entry(new_decoder(cursor.string()), frame, integers, rough, corrections)
    bits = as_bits(rough)
    bits += corrections.astype(bits.dtype)


def _by_integer(integers: np.ndarray, corrections: np.ndarray) -> np.ndarray | None:
    """Return the correction of each distinct integer and of 0, or None if one has two."""
    distinct = np.union1d(integers, [0])
    rank = np.searchsorted(distinct, integers)
    table = np.zeros(len(distinct), np.int64)
    table[rank] = corrections
    return table if np.array_equal(table[rank], corrections) else None


def _code_by_entry(
    coder: Coder, frame: Frame, integers: np.ndarray, rough: np.ndarray, corrections: np.ndarray
) -> None:
    grid = _Grid(
        np.ascontiguousarray(integers),
        as_bits(np.abs(rough)).astype(np.int64),
        corrections,
        row_parent=frame.rows.parent[1:] - 1,
        column_parent=frame.columns.parent[1:] - 1,
        column_miss=np.zeros(frame.shape[1], np.int64),
        fraction_bits=int(np.finfo(rough.dtype).nmant),
        symmetric=frame.layout == SYMMETRIC,
    )
    for start, stop in spans(len(integers), ROWS_PER_CALL):
        _code_rows(coder, grid, start, stop)


@kernel
def _code_rows(coder: Coder, grid: _Grid, start: int, stop: int) -> None:
    for i in range(start, stop):
        row_miss = 0
        for j in range(i if grid.symmetric else len(grid.column_parent)):
            if grid.integers[i, j]:
                row_miss = _code_correction(coder, grid, i, j, row_miss)
                grid.column_miss[j] = row_miss
                if grid.symmetric:
                    grid.corrections[j, i] = grid.corrections[i, j]


@helper
def _code_correction(coder: Coder, grid: _Grid, i: int, j: int, row_miss: int) -> int:
    """Code a correction, and return by how much the guess was off, within -3..3."""
    p, q = grid.row_parent[i], grid.column_parent[j]
    exponent = grid.bits[i, j] >> grid.fraction_bits
    left_integer, left, left_error, left_binade = _neighbour(grid, i, q, exponent)
    up_integer, up, up_error, up_binade = _neighbour(grid, p, j, exponent)
    corner_integer, corner, corner_error, corner_binade = _neighbour(grid, p, q, exponent)
    additive = grid.integers[i, j] - up_integer == left_integer - corner_integer
    if additive:
        guess = left + (up - corner) - _significand(grid, grid.bits[i, j], exponent)
    else:
        guess = left_error + (up_error - corner_error)
    guess = _clamp(guess, MAX_CORRECTION << _FRACTION_BITS) + (1 << _FRACTION_BITS - 1)
    centre = guess >> _FRACTION_BITS
    state = (guess & 15) * 2 + additive
    binades = (left_binade * 5 + up_binade) * 5 + corner_binade
    to_left = _clamp((left_error >> 3) - 2 * centre, 7) + 7
    to_up = _clamp((up_error >> 3) - 2 * centre, 7) + 7
    misses = (row_miss + 3) * 7 + grid.column_miss[j] + 3
    contexts = (
        binades * _STATES + state,
        misses * _STATES + state,
        (_clamp(centre, 15) + 15) * 2 + additive,
        (to_left * 16 + to_up) * 2 + additive,
        ((j * _BINADES + binades) * 2 + additive) * 2 + (grid.bits[i, j] + centre & 1),
        (i * 2 + additive) * 2 + (grid.column_miss[j] != 0),
        ((grid.bits[i, j] + centre & 3) * _BINADES + binades) * _STATES + state,
    )
    expected = bit_length(centre) - 2
    miss = code_integer(coder, 0, contexts, expected, grid.corrections[i, j] - centre)
    grid.corrections[i, j] = _clamp(centre + miss, MAX_CORRECTION)
    return _clamp(miss, 3)


@inline
def _neighbour(grid: _Grid, i: int, j: int, exponent: int) -> tuple[int, int, int, int]:
    """Return an entry's integer, its value and correction as for `_significand`, and its binade.

    That is 2 plus how far its exponent is above `exponent`, within 0..4.
    """
    if i < 0 or j < 0 or not grid.integers[i, j]:
        return 0, 0, 0, 0
    bits = grid.bits[i, j]
    value = _significand(grid, bits + grid.corrections[i, j], exponent)
    binade = _clamp((bits >> grid.fraction_bits) - exponent, 2) + 2
    return grid.integers[i, j], value, value - _significand(grid, bits, exponent), binade


@inline
def _significand(grid: _Grid, bits: int, exponent: int) -> int:
    """Return a float in sixteenths of the last place of one that has this exponent."""
    leading_one = 1 << grid.fraction_bits
    significand = leading_one | bits & (leading_one - 1)
    shift = (bits >> grid.fraction_bits) - exponent + _FRACTION_BITS
    return significand << min(shift, _MAX_SHIFT) if shift >= 0 else significand >> min(-shift, 63)


@inline
def _clamp(value: int, limit: int) -> int:
    return min(max(value, -limit), limit)
