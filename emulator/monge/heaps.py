"""Fakcharoenphol and Rao's Monge heaps: the best row for each column, as rows come one by one.

In a Monge block each row that has come is the best for one interval of columns, and later rows
have earlier columns. A new row finds its own by binary search against its neighbours, in O(log n)
amortised. The blocks of one depth share no rows, so one array serves them all.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, leading_zeros, trailing_zeros

START, STOP = range(2)


class MongeHeaps(NamedTuple):
    entries: np.ndarray
    origin: np.ndarray  # by row that has come: where in `entries` its column 0 would be
    added: np.ndarray  # by row that has come: what is added to its entries
    owned: np.ndarray  # by depth and row: the columns for which it is the best
    holding: np.ndarray  # by depth: a bit for each row that has any
    steps: np.ndarray  # one element: the entries looked at


def new_monge_heaps(entries: np.ndarray, rows: int, depths: int) -> MongeHeaps:
    return MongeHeaps(
        entries,
        np.empty(rows, np.int64),
        np.empty(rows, entries.dtype),
        np.empty((depths, rows, 2), np.int32),
        np.zeros((depths, rows // 64 + 1), np.uint64),
        np.zeros(1, np.int64),
    )


@inline
def value_at(heaps: MongeHeaps, row: int, column: int) -> float:
    return heaps.added[row] + heaps.entries[heaps.origin[row] + column]


@helper
def forget(heaps: MongeHeaps, start: int, stop: int) -> None:
    """Empty the heaps of the rows start..stop."""
    for depth in range(len(heaps.holding)):
        for row in range(start, stop):
            _hold(heaps, depth, row, 0, 0)


@helper
def claim(
    heaps: MongeHeaps, depth: int, row: int, rows: tuple[int, int], columns: tuple[int, int]
) -> tuple[int, int]:
    """Give a row of a block the columns where it is strictly the best, and return them."""
    owned = heaps.owned[depth]
    before, after = _holder(heaps, depth, row, rows[0] - 1), _holder(heaps, depth, row, rows[1])
    if before < 0 and after < 0:
        start, stop = columns
    else:
        start = stop = as_int(owned[before, START] if before >= 0 else owned[after, STOP])
    while before >= 0:
        low, high = as_int(owned[before, START]), as_int(owned[before, STOP])
        stop = _border(heaps, row, before, low, high, True)
        _hold(heaps, depth, before, stop, high)
        before = _holder(heaps, depth, before, rows[0] - 1) if stop == high else -1
    while after >= 0:
        low, high = as_int(owned[after, START]), as_int(owned[after, STOP])
        start = _border(heaps, row, after, low, high, False)
        _hold(heaps, depth, after, low, start)
        after = _holder(heaps, depth, after, rows[1]) if start == low else -1
    _hold(heaps, depth, row, start, stop)
    return start, stop


@inline
def _border(heaps: MongeHeaps, row: int, rival: int, low: int, high: int, wins_first: bool) -> int:
    """Where in low..high the row starts or stops being strictly better."""
    probe = low if wins_first else high - 1  # most rows win nothing, which this shows at once
    while low < high:
        heaps.steps[0] += 2
        if (value_at(heaps, row, probe) < value_at(heaps, rival, probe)) == wins_first:
            low = probe + 1
        else:
            high = probe
        probe = (low + high) // 2
    return low


@inline
def _hold(heaps: MongeHeaps, depth: int, row: int, start: int, stop: int) -> None:
    bit = np.uint64(1) << np.uint64(row & 63)
    word = heaps.holding[depth, row >> 6]
    heaps.owned[depth, row, START], heaps.owned[depth, row, STOP] = start, stop
    heaps.holding[depth, row >> 6] = word | bit if start < stop else word & ~bit


@helper
def _holder(heaps: MongeHeaps, depth: int, row: int, limit: int) -> int:
    """The nearest row with any columns, from `row` toward `limit`, both left out; or -1."""
    step = 1 if limit > row else -1
    row += step
    while (limit - row) * step > 0:
        word = heaps.holding[depth, row >> 6]
        word = word >> np.uint64(row & 63) if step > 0 else word << np.uint64(63 - (row & 63))
        if word:
            row += step * as_int(trailing_zeros(word) if step > 0 else leading_zeros(word))
            return row if (limit - row) * step > 0 else -1
        row = (row | 63) + 1 if step > 0 else (row & ~63) - 1
    return -1
