"""Row minima of Monge matrices that wrap around, as the distances across an annulus do.

Unrolled, such a matrix has a column for every integer, and column c shows the entries of column
c mod width. It is Monge only among each row's own turn of the columns, which moves right from row
to row, and by one whole turn from the first row round to itself.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.emulator.runtime.types import Int64s

_MAX_LEVELS = 34
"""SMAWK halves up to 2**31 rows 32 times. The offsets also span the columns that it starts with."""


class Wrapped(NamedTuple):
    """Entry (i, c) is entries[rows[i], first + c % width] + added[c % width]."""

    entries: np.ndarray
    rows: np.ndarray
    first: int
    added: np.ndarray  # Its length is the width.


class Minima(NamedTuple):
    """The result and the scratch of a search."""

    column: Int64s  # by row, and one more: an unrolled column of its least entry
    kept: Int64s  # SMAWK's columns, level by level
    level: Int64s  # where each level starts in `kept`
    steps: Int64s  # one element: the entries looked at


def new_minima(lines: int) -> Minima:
    """Make the arrays for searching matrices of at most this many rows and columns."""
    return Minima(
        column=np.zeros(lines + 1, np.int64),
        kept=np.zeros(3 * lines, np.int64),  # all columns, then one for each row of each level
        level=np.zeros(_MAX_LEVELS, np.int64),
        steps=np.zeros(1, np.int64),
    )


@inline
def entry(matrix: Wrapped, row: int, column: int) -> float:
    place = column % len(matrix.added)
    return matrix.entries[matrix.rows[row], matrix.first + place] + matrix.added[place]


@helper
def smawk(matrix: Wrapped, start: np.ndarray, low: int, high: int, minima: Minima) -> None:
    """Find the row minima among the columns low..high, at most one turn, in O(rows + columns).

    This is the algorithm of Aggarwal, Klawe, Moran, Shor and Wilber. Row i is blank outside the
    turn from start[i], so the columns form a staircase matrix. A blank counts as larger the farther
    out it is, after Aggarwal and Klawe, and is a row's minimum only if the row has nothing else.
    """
    for column in range(low, high):
        minima.kept[column - low] = column
    minima.level[1] = high - low
    depths = 0
    while 1 << depths <= len(matrix.rows):
        _reduce(matrix, start, depths, minima)
        depths += 1
    for depth in range(depths - 1, -1, -1):
        _interpolate(matrix, start, depth, minima)


@inline
def _reduce(matrix: Wrapped, start: np.ndarray, depth: int, minima: Minima) -> None:
    """Stack, as the next level, the columns that can hold a minimum of every 2**depth-th row."""
    kept = minima.kept
    bottom = minima.level[depth + 1]
    top = bottom
    for column in kept[minima.level[depth] : bottom]:
        while top > bottom:
            row = ((top - bottom) << depth) - 1
            if not _beats(matrix, start, row, column, kept[top - 1], minima):
                break
            top -= 1
        if top - bottom < len(matrix.rows) >> depth:
            kept[top] = column
            top += 1
    minima.level[depth + 2] = top


@inline
def _interpolate(matrix: Wrapped, start: np.ndarray, depth: int, minima: Minima) -> None:
    """Find the minima of every 2**depth-th row, given those of every second one of them."""
    kept = minima.kept
    rows = len(matrix.rows)
    step = 1 << depth
    place = minima.level[depth + 1]
    last_kept = kept[minima.level[depth + 2] - 1]
    for row in range(step - 1, rows, 2 * step):
        last = minima.column[row + step] if row + step < rows else last_kept
        best = kept[place]
        while kept[place] < last:
            place += 1
            if _beats(matrix, start, row, kept[place], best, minima):
                best = kept[place]
        minima.column[row] = best


@helper
def _beats(
    matrix: Wrapped, start: np.ndarray, row: int, later: int, earlier: int, minima: Minima
) -> bool:
    """Say whether a row's entry in the later column is less than that in the earlier one."""
    if earlier < start[row]:
        return True
    if later >= start[row] + len(matrix.added):
        return False
    minima.steps[0] += 2
    return entry(matrix, row, later) < entry(matrix, row, earlier)


@helper
def divide_and_conquer(matrix: Wrapped, unrolled: np.ndarray, minima: Minima) -> None:
    """Find the row minima in O(columns · log rows): each lies between those of the rows around it.

    `unrolled` is laid out as `entries`, and has the column that an entry stands for if it is the
    least. Where that is out of the row's range, the end of the range ties with it.
    """
    best = minima.column
    rows = len(matrix.rows)
    width = len(matrix.added)
    best[0] = _least_between(matrix, unrolled, 0, 0, width - 1, minima)
    best[rows] = best[0] + width  # the first row again, one turn on
    step = 1
    while 2 * step < rows:
        step *= 2
    while step:
        for row in range(step, rows, 2 * step):
            low = best[row - step]
            high = best[min(row + step, rows)]
            column = _least_between(matrix, unrolled, row, low, high, minima)
            best[row] = min(max(column, low), high)
        step >>= 1


@helper
def _least_between(
    matrix: Wrapped, unrolled: np.ndarray, row: int, low: int, high: int, minima: Minima
) -> int:
    """Scan a row from `low` to `high`, both included, and give its least entry's true column."""
    entries = matrix.entries[matrix.rows[row], matrix.first :]
    added = matrix.added
    place = low % len(added)
    best = place
    least = entries[place] + added[place]
    for _ in range(high - low):
        place = place + 1 if place + 1 < len(added) else 0
        candidate = entries[place] + added[place]
        if candidate < least:
            least = candidate
            best = place
    minima.steps[0] += high - low + 1
    return as_int(unrolled[matrix.rows[row], matrix.first + best])
