"""Shortest paths by stepping, after Meyer and Sanders: each step scans the nearer part of the
frontier at once, so it needs no priority queue, and its loops have no branch to mispredict.

A vertex that is lowered after its scan is scanned again. If that happens too often, Dijkstra's
algorithm takes over the frontier, so a search is O((n + m) log n). Both give the same floats.
Integer distances saturate at 2**63 - 1.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, Arcs
from metricpack.emulator.graph.dijkstra import Dijkstra, has_next, new_dijkstra, reach, settle_next
from metricpack.emulator.runtime.jit import inline, kernel, prefetch
from metricpack.emulator.runtime.types import Bools, UInt32s, Weight, Weights

# A step takes about this share of the frontier. More scans more vertices twice, and less passes
# over the others more often.
_SHARE_TAKEN = 1 / 3
_MORE_TAKEN = 32  # A step costs as much as scanning a few vertices, so a small frontier goes whole.
_WIDTH_FACTOR = 1.25  # The range that a step takes grows or shrinks by this, toward that share.
# The steps may scan each arc so many times on average, which takes as long as Dijkstra's search.
_MAX_SCANS = 4
_AHEAD = 6  # Scanning so many vertices takes as long as a read from memory.


class _Frontier(NamedTuple):
    """The vertices that were lowered since their last scan."""

    waiting: UInt32s
    is_waiting: Bools  # by vertex
    taken: UInt32s  # those of one step


class Stepper:
    """Searches one graph, on one thread."""

    def __init__(self, arcs: Arcs) -> None:
        n = len(arcs.first_out) - 1
        self._arcs = arcs
        self._infinity = INT_MAX if arcs.weight.dtype.kind == "i" else np.inf
        self._frontier = _Frontier(
            np.empty(n + 1, np.uint32), np.zeros(n, np.bool_), np.empty(n + 1, np.uint32)
        )

    def lower(self, distance: np.ndarray, starts: np.ndarray, wanted: np.ndarray) -> None:
        """Lower `distance` along the paths from the distinct `starts`, which have theirs.

        It stops once every vertex of the mask `wanted` is final.
        """
        arcs, frontier = self._arcs, self._frontier
        frontier.waiting[: len(starts)] = starts
        budget = _MAX_SCANS * (len(distance) + len(arcs.head))
        left = _step(arcs, distance, self._infinity, wanted, frontier, len(starts), budget)
        if left:
            search = new_dijkstra(len(distance), self._infinity)._replace(distance=distance)
            _settle(arcs, frontier.waiting[:left], wanted, search)


@kernel
def _step(
    arcs: Arcs,
    distance: Weights,
    infinity: Weight,
    wanted: Bools,
    frontier: _Frontier,
    size: int,
    budget: int,
) -> int:
    """Take steps from the `size` waiting vertices. Return how many wait when the budget ends."""
    waiting, is_waiting, taken = frontier
    for v in waiting[:size]:
        is_waiting[v] = True
    width = 0.0
    checked = 0
    while size > 0 and budget > 0:
        least = infinity
        for v in waiting[:size]:
            least = min(least, distance[v])
        checked = _next_unsettled(wanted, distance, least, checked)
        if checked == len(wanted):
            break
        count = _take_nearest(frontier, size, distance, least, width)
        if count >= min(size, _SHARE_TAKEN * size + _MORE_TAKEN):
            width /= _WIDTH_FACTOR
        else:
            width = max(width * _WIDTH_FACTOR, (distance[waiting[0]] - least) / size)
        budget -= size // 2
        size -= count
        for place in range(count):
            if place + 2 * _AHEAD < count:
                _prefetch(arcs, distance, taken[place + _AHEAD], taken[place + 2 * _AHEAD])
            u = taken[place]
            size = _scan(arcs, u, distance, infinity, frontier, size)
            budget -= arcs.first_out[u + 1] - arcs.first_out[u]
    for v in waiting[:size]:
        is_waiting[v] = False
    return size if checked < len(wanted) else 0


@inline
def _next_unsettled(wanted: np.ndarray, distance: np.ndarray, least: float, vertex: int) -> int:
    """Return the first wanted vertex from `vertex` on that the frontier could still lower."""
    while vertex < len(wanted) and (not wanted[vertex] or distance[vertex] <= least):
        vertex += 1
    return vertex


@inline
def _take_nearest(
    frontier: _Frontier, size: int, distance: np.ndarray, least: float, width: float
) -> int:
    """Move the vertices within `width` of the least distance to `taken`, and count them."""
    count = 0
    for place in range(size):
        v = frontier.waiting[place]
        frontier.taken[np.uint64(count)] = v
        frontier.waiting[np.uint64(place - count)] = v
        count += distance[v] - least <= width
    return count


@inline
def _prefetch(arcs: Arcs, distance: np.ndarray, soon: int, later: int) -> None:
    prefetch(arcs.first_out[None], 0, later)
    prefetch(distance[None], 0, later)
    prefetch(arcs.head[None], 0, arcs.first_out[soon])
    prefetch(arcs.weight[None], 0, arcs.first_out[soon])


@inline
def _scan(
    arcs: Arcs, u: int, distance: np.ndarray, infinity: float, frontier: _Frontier, size: int
) -> int:
    """Relax a vertex's arcs. Every head is written to the frontier, and only a new one counts."""
    waiting, is_waiting, _ = frontier
    is_waiting[u] = False
    here = distance[u]
    for arc in range(np.uint32(arcs.first_out[u]), np.uint32(arcs.first_out[u + 1])):
        v = np.uint32(arcs.head[arc])
        candidate = here + min(arcs.weight[arc], infinity - here)
        is_lowered = candidate < distance[v]
        distance[v] = min(distance[v], candidate)
        waiting[np.uint64(size)] = v
        size += is_lowered > is_waiting[v]
        is_waiting[v] |= is_lowered
    return size


@kernel
def _settle(arcs: Arcs, waiting: UInt32s, wanted: Bools, search: Dijkstra) -> None:
    for v in waiting:
        reach(search, v, search.distance[v])
    checked = 0
    while checked < len(wanted) and has_next(search, search.infinity):
        u = settle_next(arcs, search, search.infinity)
        checked = _next_unsettled(wanted, search.distance, search.distance[u], checked)
