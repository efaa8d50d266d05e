"""The essential pairs: those whose distance no third terminal implies.

Terminals at distance zero both ways count as one. An emulator is exact if it makes no distance
shorter and has a path of the right length for each essential pair. O(k · essential pairs).
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, offsets
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.threads import run_all, spans

ROUNDING = 2.0**-43
"""The relative difference that is put down to the order in which floats were added."""

_ROWS_PER_TASK = 128


class Pairs(NamedTuple):
    """Among the terminals 0..k-1, by source. An undirected pair is listed once."""

    first: np.ndarray
    target: np.ndarray  # nearest first
    length: np.ndarray
    directed: bool

    @property
    def source(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


class BrokenTriangleError(GraphError):
    """d(a, c) > d(a, b) + d(b, c) for the `triple` (a, b, c)."""

    def __init__(self, triple: tuple[int, int, int]) -> None:
        super().__init__(f"the triangle inequality fails for the rows {triple}")
        self.triple = triple


def essential_pairs(table: np.ndarray, directed: bool, threads: int, leeway: float) -> Pairs:
    """`table` is int64 or float64, not negative, with a zero diagonal and the largest value for no
    path. A float distance may exceed the way round by the share `leeway`."""
    count, infinity = len(table), INT_MAX if table.dtype.kind == "i" else np.inf
    together = table == 0
    leader = (together & together.T).argmax(axis=1) if count else np.empty(0, np.int64)
    is_leader = leader == np.arange(count)
    essential = np.zeros((count, count), np.bool_)
    slack = (0, 0) if table.dtype.kind == "i" else (ROUNDING, leeway)

    def mark(span: tuple[int, int]) -> None:
        order, best = np.argsort(table[slice(*span)], axis=1), np.empty(count, table.dtype)
        a, b, c = _mark(table, span[0], order, is_leader, infinity, slack, best, essential)
        if a >= 0:
            raise BrokenTriangleError((a, b, c))

    run_all(mark, spans(count, _ROWS_PER_TASK), threads)
    followers = np.flatnonzero(~is_leader)
    _check_alike(table, followers, leader[followers], slack[1])
    essential[followers] = essential[:, followers] = False
    essential[followers, leader[followers]] = essential[leader[followers], followers] = True
    source, target = np.nonzero(essential if directed else np.tril(essential | essential.T))
    order = np.lexsort((table[source, target], source))
    first = offsets(np.bincount(source, minlength=count))
    return Pairs(first, target[order], table[source, target][order], directed)


def _check_alike(table: np.ndarray, a: np.ndarray, b: np.ndarray, leeway: float) -> None:
    """Terminals at distance zero must have the same distances from and to all others."""
    for lines, step in ((table, 1), (table.T, -1)) if leeway < np.inf else ():
        for longer, shorter in ((a, b), (b, a)):
            allowed = lines[shorter] * (1 + leeway) if leeway else lines[shorter]
            for i, c in np.argwhere(lines[longer] > allowed)[:1]:
                first, middle, last = (longer[i], shorter[i], c)[::step]
                raise BrokenTriangleError((first, middle, last))


@kernel
def _mark(
    table: np.ndarray,
    start: int,
    order: np.ndarray,
    is_leader: np.ndarray,
    infinity: float,
    slack: tuple[float, float],
    best: np.ndarray,
    essential: np.ndarray,
) -> tuple[int, int, int]:
    """Going outward from each terminal, keep `best`, the shortest ways through essential ones."""
    for a in range(start, start + len(order)):
        row = table[a]
        best[:] = infinity
        for b in order[a - start]:
            if (
                row[b] == infinity
                or b == a
                or not is_leader[b]
                or _implied(row[b], best[b], slack[0])
            ):
                continue
            essential[a, b], own, onward, step = True, best[b], table[b], row[b]
            for c in range(len(row)):
                # Rounding must not let two nearly equal distances imply each other.
                unsafe = (slack[0] != 0) & (onward[c] >= row[c])
                best[c] = min(
                    best[c], infinity if unsafe else step + min(onward[c], infinity - step)
                )
            best[b] = own
        for c in range(len(row)):
            essential[a, c] &= not _implied(row[c], best[c], slack[0])
            if row[c] - best[c] > slack[1] * best[c]:
                for b in range(len(row)):
                    if (
                        row[b] < infinity
                        and row[b] + min(table[b, c], infinity - row[b]) <= best[c]
                    ):
                        return a, b, c
    return -1, -1, -1


@inline
def _implied(length: float, way_round: float, rounding: float) -> bool:
    return way_round - length <= rounding * length
