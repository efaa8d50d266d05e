"""The essential pairs: those whose distance no third terminal implies.

Terminals at distance zero both ways count as one, and the first of them is their leader. An
emulator is exact if it makes no distance shorter and has a path of the right length for each
essential pair. O(k · essential pairs).
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import (
    BoolMatrix,
    Bools,
    Int64Matrix,
    Weight,
    WeightMatrix,
    Weights,
)

_ROUNDING = 2.0**-43  # 512 units in the last place of a float64
_ROWS_PER_TASK = 128


class Pairs(NamedTuple):
    """Pairs of the terminals 0..k-1, by source. An undirected pair is listed once."""

    first: np.ndarray  # by source: where its pairs start
    target: np.ndarray  # nearest first
    length: np.ndarray
    directed: bool

    @property
    def num_terminals(self) -> int:
        return len(self.first) - 1

    @property
    def source(self) -> np.ndarray:
        return owners(self.first)


class BrokenTriangleError(GraphError):
    """d(a, c) > d(a, b) + d(b, c) for the `triple` (a, b, c)."""

    def __init__(self, triple: tuple[int, int, int]) -> None:
        super().__init__(f"the triangle inequality fails for the rows {triple}")
        self.triple = triple


class _Metric(NamedTuple):
    """A table, and how its entries compare. Both shares are 0 for integers."""

    table: WeightMatrix
    infinity: Weight
    rounding: Weight  # the share of a distance that is put down to the order of a float sum
    leeway: Weight  # the share by which a distance may exceed a detour


def essential_pairs(table: np.ndarray, *, directed: bool, threads: int, leeway: float) -> Pairs:
    """Find a table's essential pairs, or raise BrokenTriangleError.

    `table` is int64 or float64, not negative, with a zero diagonal and the largest value for no
    path. A float distance may exceed a detour by the share `leeway`.
    """
    table = np.ascontiguousarray(table)
    if table.dtype.kind == "i":
        metric = _Metric(table, INT_MAX, rounding=0, leeway=0)
    else:
        metric = _Metric(table, np.inf, rounding=_ROUNDING, leeway=float(leeway))
    leader = _leaders(table)
    is_leader = leader == np.arange(len(table))
    essential = _essential_mask(metric, is_leader, threads)

    followers = np.flatnonzero(~is_leader)
    leaders = leader[followers]
    if metric.leeway < np.inf:
        _check_alike(metric, followers, leaders)
    essential[followers, :] = False
    essential[:, followers] = False
    essential[followers, leaders] = True
    essential[leaders, followers] = True

    source, target = np.nonzero(essential if directed else np.tril(essential | essential.T))
    length = table[source, target]
    order = np.lexsort((length, source))
    first = offsets(np.bincount(source, minlength=len(table)))
    return Pairs(first, target[order], length[order], directed)


def _leaders(table: np.ndarray) -> np.ndarray:
    if len(table) == 0:
        return np.empty(0, np.int64)
    is_zero = table == 0
    return (is_zero & is_zero.T).argmax(axis=1)


def _essential_mask(metric: _Metric, is_leader: np.ndarray, threads: int) -> np.ndarray:
    table = metric.table
    essential = np.zeros(table.shape, np.bool_)

    def mark(span: tuple[int, int]) -> None:
        start, stop = span
        nearest_first = np.argsort(table[start:stop], axis=1)
        detour = np.empty(len(table), table.dtype)
        a, b, c = _mark_rows(metric, start, nearest_first, is_leader, detour, essential)
        if a >= 0:
            raise BrokenTriangleError((a, b, c))

    run_all(mark, spans(len(table), _ROWS_PER_TASK), threads)
    return essential


def _check_alike(metric: _Metric, followers: np.ndarray, leaders: np.ndarray) -> None:
    """Check that terminals at distance zero have the same distances to and from all others."""
    for inward in (False, True):
        lines = metric.table.T if inward else metric.table
        for longer, shorter in ((followers, leaders), (leaders, followers)):
            allowed = lines[shorter] * (1 + metric.leeway)
            broken = first_where(lines[longer] > allowed)
            if broken is not None:
                pair, third = broken
                triple = (longer[pair], shorter[pair], third)
                raise BrokenTriangleError(triple[::-1] if inward else triple)


@kernel
def _mark_rows(
    metric: _Metric,
    start: int,
    nearest_first: Int64Matrix,
    is_leader: Bools,
    detour: Weights,
    essential: BoolMatrix,
) -> tuple[int, int, int]:
    """Mark the essential pairs of the rows from `start` on. Return a broken triangle, or -1s.

    Going outward from a terminal, `detour` has its shortest ways through the essential ones so far.
    """
    for a in range(start, start + len(nearest_first)):
        row = metric.table[a]
        detour[:] = metric.infinity
        for b in nearest_first[a - start]:
            is_candidate = b != a and is_leader[b] and row[b] != metric.infinity
            if is_candidate and not _is_implied(metric, row[b], detour[b]):
                essential[a, b] = True
                _relax_through(metric, a, b, detour)
        for c in range(len(row)):
            if _is_implied(metric, row[c], detour[c]):
                essential[a, c] = False
            if row[c] - detour[c] > metric.leeway * detour[c]:
                for b in range(len(row)):
                    is_reached = row[b] < metric.infinity
                    if is_reached and _sum(metric, row[b], metric.table[b, c]) <= detour[c]:
                        return a, b, c
    return -1, -1, -1


@inline
def _relax_through(metric: _Metric, a: int, b: int, detour: np.ndarray) -> None:
    """Shorten the detours from `a` by way of `b`, which is no detour to itself."""
    from_a = metric.table[a]
    from_b = metric.table[b]
    to_b = from_a[b]
    detour_to_b = detour[b]
    for c in range(len(detour)):
        # Rounding must not let two nearly equal distances imply each other.
        unsafe = (metric.rounding != 0) & (from_b[c] >= from_a[c])
        candidate = metric.infinity if unsafe else _sum(metric, to_b, from_b[c])
        detour[c] = min(detour[c], candidate)
    detour[b] = detour_to_b


@inline
def _sum(metric: _Metric, first: float, second: float) -> float:
    """Add to a finite distance, saturating at infinity."""
    return first + min(second, metric.infinity - first)


@inline
def _is_implied(metric: _Metric, length: float, detour: float) -> bool:
    return detour - length <= metric.rounding * length
