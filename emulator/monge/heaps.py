"""Fakcharoenphol and Rao's Monge heaps: the best row for each column, as rows come one by one.

In a Monge block each row that has come is the best for one interval of columns, and later rows
have earlier columns. A new row finds its own by binary search against its neighbours, in O(log n)
amortised. The blocks of one depth share no rows, so one array serves them all.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, leading_zeros, trailing_zeros
from metricpack.emulator.runtime.types import Array, Int64s, UInt64Matrix, Weights

# The two ends of an interval in `MongeHeaps.owned`.
START = 0
STOP = 1


class MongeHeaps(NamedTuple):
    entries: Weights
    origin: Int64s  # by row that has come: where in `entries` its column 0 would be
    added: Weights  # by row that has come: what is added to its entries
    owned: Annotated[np.ndarray, Array(np.int32, 3)]  # by depth and row: the columns that it wins
    holding: UInt64Matrix  # by depth: a bit for each row that has any, in words of 64
    steps: Int64s  # one element: the entries looked at


def new_monge_heaps(entries: np.ndarray, rows: int, depths: int) -> MongeHeaps:
    """Make empty heaps for that many rows, which are halved that many times."""
    return MongeHeaps(
        entries,
        origin=np.empty(rows, np.int64),
        added=np.empty(rows, entries.dtype),
        owned=np.empty((depths, rows, 2), np.int32),
        holding=np.zeros((depths, rows // 64 + 1), np.uint64),
        steps=np.zeros(1, np.int64),
    )


@inline
def value_at(heaps: MongeHeaps, row: int, column: int) -> float:
    return heaps.added[row] + heaps.entries[heaps.origin[row] + column]


@helper
def reset(heaps: MongeHeaps, start: int, stop: int) -> None:
    """Empty the heaps of the rows start..stop."""
    for depth in range(len(heaps.holding)):
        for row in range(start, stop):
            _set_interval(heaps, depth, row, 0, 0)


@helper
def activate_row(
    heaps: MongeHeaps, depth: int, row: int, rows: tuple[int, int], columns: tuple[int, int]
) -> tuple[int, int]:
    """Give a row of a block the columns where it is strictly the best, and return them."""
    owned = heaps.owned[depth]
    first_row, stop_row = rows
    before = _previous_owner(heaps, depth, row, first_row)
    after = _next_owner(heaps, depth, row, stop_row)
    if before >= 0:
        start = stop = as_int(owned[before, START])
    elif after >= 0:
        start = stop = as_int(owned[after, STOP])
    else:
        start, stop = columns
    while before >= 0:
        low, high = as_int(owned[before, START]), as_int(owned[before, STOP])
        stop = _crossover(heaps, row, before, low, high, wins_first=True)
        _set_interval(heaps, depth, before, stop, high)
        if stop < high:
            break
        before = _previous_owner(heaps, depth, before, first_row)
    while after >= 0:
        low, high = as_int(owned[after, START]), as_int(owned[after, STOP])
        start = _crossover(heaps, row, after, low, high, wins_first=False)
        _set_interval(heaps, depth, after, low, start)
        if start > low:
            break
        after = _next_owner(heaps, depth, after, stop_row)
    _set_interval(heaps, depth, row, start, stop)
    return start, stop


@inline
def _crossover(
    heaps: MongeHeaps, row: int, rival: int, low: int, high: int, wins_first: bool
) -> int:
    """Find where in low..high the row stops, or else starts, being strictly the better."""
    probe = low if wins_first else high - 1  # Most rows win nothing, which this shows at once.
    while low < high:
        heaps.steps[0] += 2
        wins = value_at(heaps, row, probe) < value_at(heaps, rival, probe)
        if wins == wins_first:
            low = probe + 1
        else:
            high = probe
        probe = (low + high) // 2
    return low


@inline
def _set_interval(heaps: MongeHeaps, depth: int, row: int, start: int, stop: int) -> None:
    heaps.owned[depth, row, START] = start
    heaps.owned[depth, row, STOP] = stop
    bit = np.uint64(1) << np.uint64(row & 63)
    if start < stop:
        heaps.holding[depth, row >> 6] |= bit
    else:
        heaps.holding[depth, row >> 6] &= ~bit


@helper
def _next_owner(heaps: MongeHeaps, depth: int, row: int, stop_row: int) -> int:
    """Find the first row after `row` and before `stop_row` that has any columns, or -1."""
    row += 1
    while row < stop_row:
        from_row_on = heaps.holding[depth, row >> 6] >> np.uint64(row & 63)
        if from_row_on:
            row += as_int(trailing_zeros(from_row_on))
            return row if row < stop_row else -1
        row = (row | 63) + 1  # the first of the next word
    return -1


@helper
def _previous_owner(heaps: MongeHeaps, depth: int, row: int, first_row: int) -> int:
    """Find the last row before `row`, and from `first_row` on, that has any columns, or -1."""
    row -= 1
    while row >= first_row:
        up_to_row = heaps.holding[depth, row >> 6] << np.uint64(63 - (row & 63))
        if up_to_row:
            row -= as_int(leading_zeros(up_to_row))
            return row if row >= first_row else -1
        row = (row & ~63) - 1  # the last of the word before
    return -1
