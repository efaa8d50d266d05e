"""Row minima of Monge matrices that wrap around, as the distances across an annulus do.

Unrolled, such a matrix has a column for every integer, and column c shows the entries of column
c mod width. It is Monge only among each row's own turn of the columns, which moves right from row
to row, and by one whole turn from the first row round to itself.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline

_MOST_LEVELS = 34


class Wrapped(NamedTuple):
    """Entry (i, c) is entries[rows[i], first + c % width] + added[c % width]."""

    entries: np.ndarray
    rows: np.ndarray
    first: int
    added: np.ndarray  # its length is the width


class Minima(NamedTuple):
    """The result and the scratch of a search."""

    column: np.ndarray  # by row, and one more: an unrolled column of its least entry
    kept: np.ndarray  # SMAWK's columns, level by level
    level: np.ndarray  # where each level starts in `kept`
    steps: np.ndarray  # one element: the entries looked at


def new_minima(lines: int) -> Minima:
    """For matrices of at most this many rows and columns."""
    sizes = (lines + 1, 3 * lines, _MOST_LEVELS, 1)
    return Minima(*(np.zeros(size, np.int64) for size in sizes))


@inline
def entry(matrix: Wrapped, row: int, column: int) -> float:
    place = column % len(matrix.added)
    return matrix.entries[matrix.rows[row], matrix.first + place] + matrix.added[place]


@helper
def smawk(matrix: Wrapped, start: np.ndarray, low: int, high: int, minima: Minima) -> None:
    """The row minima among the columns low..high, at most one turn, in O(rows + columns).

    This is the algorithm of Aggarwal, Klawe, Moran, Shor and Wilber. Row i is blank outside the
    turn from start[i], so the columns form a staircase matrix. A blank counts as larger the farther
    out it is, after Aggarwal and Klawe, and is a row's minimum only if the row has nothing else.
    """
    kept, level, rows = minima.kept, minima.level, len(matrix.rows)
    for column in range(low, high):
        kept[column - low] = column
    level[1], depth = high - low, 0
    while 1 << depth <= rows:
        top = bottom = level[depth + 1]
        for column in kept[level[depth] : bottom]:
            while top > bottom and _beats(
                matrix, start, ((top - bottom) << depth) - 1, column, kept[top - 1], minima
            ):
                top -= 1
            if top - bottom < rows >> depth:
                kept[top], top = column, top + 1
        depth += 1
        level[depth + 1] = top
    while depth:
        place, end, step = level[depth], level[depth + 1], 1 << depth - 1
        for row in range(step - 1, rows, 2 * step):
            last = minima.column[row + step] if row + step < rows else kept[end - 1]
            best = kept[place]
            while kept[place] < last:
                place += 1
                best = (
                    kept[place] if _beats(matrix, start, row, kept[place], best, minima) else best
                )
            minima.column[row] = best
        depth -= 1


@helper
def _beats(
    matrix: Wrapped, start: np.ndarray, row: int, later: int, earlier: int, minima: Minima
) -> bool:
    if earlier < start[row] or later >= start[row] + len(matrix.added):
        return earlier < start[row]
    minima.steps[0] += 2
    return entry(matrix, row, later) < entry(matrix, row, earlier)


@helper
def divide_and_conquer(matrix: Wrapped, unrolled: np.ndarray, minima: Minima) -> None:
    """The row minima, in O(columns · log rows): a row's lies between those of the rows around it.

    `unrolled` is laid out as `entries`, and has the column that an entry stands for if it is the
    least. Where that is out of the row's range, the end of the range ties with it.
    """
    best, rows, width = minima.column, len(matrix.rows), len(matrix.added)
    best[0] = _least_between(matrix, unrolled, 0, 0, width - 1, minima)
    best[rows], step = best[0] + width, 1
    while 2 * step < rows:
        step *= 2
    while step:
        for row in range(step, rows, 2 * step):
            low, high = best[row - step], best[min(row + step, rows)]
            best[row] = min(
                max(_least_between(matrix, unrolled, row, low, high, minima), low), high
            )
        step >>= 1


@helper
def _least_between(
    matrix: Wrapped, unrolled: np.ndarray, row: int, low: int, high: int, minima: Minima
) -> int:
    entries, added = matrix.entries[matrix.rows[row], matrix.first :], matrix.added
    best = place = low % len(added)
    least = entries[place] + added[place]
    for _ in range(high - low):
        place = place + 1 if place + 1 < len(added) else 0
        best = place if entries[place] + added[place] < least else best
        least = min(least, entries[place] + added[place])
    minima.steps[0] += high - low + 1
    return as_int(unrolled[matrix.rows[row], matrix.first + best])
