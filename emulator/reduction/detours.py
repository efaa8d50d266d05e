"""Finds the pairs of terminals that are not essential, because a third lies on a shortest path.

For each source, the other terminals are taken from the nearest to the farthest. One that no earlier
one implies is essential, and the ways through it to all others are then tried, in O(k). Bounds on
whole rows, and on blocks of columns, skip most of that work, and on a star all of it.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.progress import Advance
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import (
    Array,
    BoolMatrix,
    Bools,
    FloatMatrix,
    Int64Matrix,
    Scalar,
    Varying,
)

DISTANCE = Varying(np.uint16, np.uint32, np.int64, np.float64)
"""The types in which tables are computed."""

_Matrix = Annotated[np.ndarray, Array(DISTANCE, 2)]

_ROWS_PER_TASK = 64  # A task sorts its rows at once, so this bounds its scratch.
_BLOCK = 128  # So many columns share a bound. Fewer would skip more, for more bounds to check.
_MARGIN = 1 + 1e-9  # This covers the rounding of a bound, and that of a float table.


class BrokenTriangleError(GraphError):
    """d(a, c) > d(a, b) + d(b, c) for the `triple` (a, b, c)."""

    def __init__(self, triple: tuple[int, int, int]) -> None:
        super().__init__(f"the triangle inequality fails for the rows {triple}")
        self.triple = triple


class Tolerance(NamedTuple):
    """How a table's entries compare. Both shares are 0 for integers."""

    infinity: Annotated[float, Scalar(DISTANCE)]  # no path
    rounding: float  # the share of a distance that is put down to the order of a float sum
    leeway: float  # the share by which a distance may exceed a detour


class RowRange(NamedTuple):
    """Consecutive rows of a square table."""

    first: int
    values: _Matrix


class _Bounded(NamedTuple):
    """A strip, with a bound on each block of its entries, less a term for each column.

    The last column of `bound` is for the whole row.
    """

    strip: RowRange
    bound: FloatMatrix


def strike_implied(
    essential: np.ndarray,
    rows: RowRange,
    via: RowRange,
    is_leader: np.ndarray,
    tolerance: Tolerance,
    threads: int,
    advance: Advance,
    max_left: float,
) -> None:
    """Clear the entries of `essential`, a mask over `rows`, that a leader among `via` implies.

    Progress is counted in pairs of a row of each. Once the rows that are done have more than
    `max_left` entries left, the others stay as they are.
    """
    nearest = _nearest_by_column(rows)
    parts = run_all(lambda part: _bounds(part, nearest, upper=False), _parts(via), threads)
    bounded_via = _Bounded(via, np.concatenate(parts))

    left: list[int] = []

    def strike(part: RowRange) -> None:
        if sum(left) > max_left:
            return
        bounded = _Bounded(part, _bounds(part, nearest, upper=True))
        nearest_first = np.argsort(part.values[:, via.first : via.first + len(via.values)], axis=1)
        mask = essential[part.first - rows.first :]
        detour = np.empty(len(is_leader), part.values.dtype)
        a, b, c = _strike(bounded, bounded_via, nearest_first, is_leader, tolerance, detour, mask)
        if a >= 0:
            raise BrokenTriangleError((a, b, c))
        left.append(int(np.count_nonzero(mask[: len(part.values)])))
        advance(len(part.values) * len(via.values))

    run_all(strike, _parts(rows), threads)


def _parts(strip: RowRange) -> list[RowRange]:
    return [
        RowRange(strip.first + start, strip.values[start:stop])
        for start, stop in spans(len(strip.values), _ROWS_PER_TASK)
    ]


def _nearest_by_column(strip: RowRange) -> np.ndarray:
    """Return each column's least entry off the diagonal, as a finite float."""
    nearest = np.full(strip.values.shape[1], np.inf)
    for part in _parts(strip):
        values = part.values.astype(np.float64)
        np.fill_diagonal(values[:, part.first :], np.inf)
        np.minimum(nearest, values.min(axis=0), out=nearest)
    return np.where(np.isfinite(nearest), nearest, 0)


def _bounds(strip: RowRange, nearest: np.ndarray, *, upper: bool) -> np.ndarray:
    """Bound each row's entries off the diagonal, less `nearest`: by block, and then as a whole."""
    extreme = np.maximum if upper else np.minimum
    with np.errstate(over="ignore"):
        values = strip.values * (_MARGIN if upper else 1.0)
    values -= nearest
    np.fill_diagonal(values[:, strip.first :], -np.inf if upper else np.inf)
    by_block = extreme.reduceat(values, np.arange(0, len(nearest), _BLOCK), axis=1)
    return np.column_stack([by_block, extreme.reduce(by_block, axis=1)])


@kernel
def _strike(
    rows: _Bounded,
    via: _Bounded,
    nearest_first: Int64Matrix,
    is_leader: Bools,
    tolerance: Tolerance,
    detour: Annotated[np.ndarray, Array(DISTANCE)],
    essential: BoolMatrix,
) -> tuple[int, int, int]:
    """Strike out the implied pairs of some rows. Return a broken triangle, or -1s.

    `detour` has the row's shortest ways by way of the essential terminals so far.
    """
    for i in range(len(nearest_first)):
        row = rows.strip.values[i]
        for c in range(len(row)):
            detour[c] = tolerance.infinity if essential[i, c] else row[c]
        for j in nearest_first[i]:
            b = via.strip.first + j
            if is_leader[b] and not _is_implied(tolerance, row[b], detour[b]):
                _relax_through(tolerance, row, rows.bound[i], via, j, detour)
        for c in range(len(row)):
            essential[i, c] = not _is_implied(tolerance, row[c], detour[c])
            if row[c] > detour[c] and row[c] - detour[c] > tolerance.leeway * detour[c]:
                return rows.strip.first + i, _way_of(row, via.strip, c, detour[c]), c
    return -1, -1, -1


@inline
def _way_of(row: np.ndarray, via: RowRange, c: int, length: float) -> int:
    """Return a terminal by way of which a row reaches c within `length`."""
    for j in range(len(via.values)):
        step = row[via.first + j]
        onward = via.values[j, c]
        if max(step, onward) <= length and step + onward <= length:
            return via.first + j
    return -1


@inline
def _relax_through(
    tolerance: Tolerance,
    row: np.ndarray,
    most: np.ndarray,
    via: _Bounded,
    j: int,
    detour: np.ndarray,
) -> None:
    """Shorten the detours by way of the terminal of row j of `via`, which is none to itself."""
    b = via.strip.first + j
    onward = via.strip.values[j]
    least = via.bound[j]
    if row[b] + least[-1] > most[-1]:
        return
    detour_to_b = detour[b]
    for block in range(len(least) - 1):
        if row[b] + least[block] <= most[block]:
            columns = slice(block * _BLOCK, (block + 1) * _BLOCK)
            _relax_block(tolerance, row[b], onward[columns], row[columns], detour[columns])
    detour[b] = detour_to_b


@inline
def _relax_block(
    tolerance: Tolerance, step: float, onward: np.ndarray, direct: np.ndarray, detour: np.ndarray
) -> None:
    if tolerance.rounding > 0:
        for c in range(len(detour)):
            # Rounding must not let two nearly equal distances imply each other.
            candidate = step + onward[c] if onward[c] < direct[c] else tolerance.infinity
            detour[c] = min(detour[c], candidate)
        return
    # Numba widens sums to 64 bits. Narrowing them again keeps many in one vector.
    narrow = detour.dtype.type
    headroom = narrow(tolerance.infinity - step)
    for c in range(len(detour)):
        detour[c] = min(detour[c], narrow(step + min(onward[c], headroom)))


@inline
def _is_implied(tolerance: Tolerance, length: float, detour: float) -> bool:
    return detour <= length or detour - length <= tolerance.rounding * length
