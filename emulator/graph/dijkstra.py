"""Dijkstra's algorithm on a heap, one step at a time, for searches that differ in when they stop.

Integer distances saturate at `infinity`. A reset costs only what the search has reached.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import Bools, Int32s, Int64s, Weight, Weights


class Dijkstra(NamedTuple):
    """One thread's search."""

    distance: Weights  # by vertex
    infinity: Weight
    parent: Int32s  # by vertex, and unset at a start; empty if no paths are wanted
    reached: Int32s  # the vertices whose distance is finite
    size: Int64s  # one element: their number
    heap: Heap


def new_dijkstra(n: int, infinity: int | float, *, parents: bool = False) -> Dijkstra:
    distance = np.full(n, infinity)
    parent, reached = np.empty(n if parents else 0, np.int32), np.empty(n + 1, np.int32)
    heap = new_heap(n, distance.dtype)
    return Dijkstra(distance, infinity, parent, reached, np.zeros(1, np.int64), heap)


@inline
def reach(search: Dijkstra, vertex: int, distance: float) -> None:
    """Start at a vertex, or lower its distance."""
    search.reached[np.uint64(search.size[0])] = vertex
    search.size[0] += search.distance[vertex] == search.infinity
    search.distance[vertex] = distance
    lower_key(search.heap, as_int(vertex), search.distance[vertex])


@inline
def has_next(search: Dijkstra, radius: float) -> bool:
    return search.heap.size[0] > 0 and search.heap.key[0] <= radius


@inline
def settle_next(arcs: Arcs, search: Dijkstra, radius: float) -> int:
    """Settle the nearest vertex, relax its arcs that end within `radius`, and return it."""
    u = np.uint32(pop(search.heap))  # Unsigned indices spare Numba's test for negative ones.
    here = search.distance[u]
    for arc in range(np.uint32(arcs.first_out[u]), np.uint32(arcs.first_out[u + 1])):
        v = np.uint32(arcs.head[arc])
        candidate = here + min(arcs.weight[arc], search.infinity - here)
        if candidate < search.distance[v] and candidate <= radius:
            reach(search, v, candidate)  # type: ignore[arg-type]
            if len(search.parent):
                search.parent[v] = u
    return as_int(u)


@inline
def reset(search: Dijkstra) -> None:
    clear(search.heap)
    for vertex in search.reached[: search.size[0]]:
        search.distance[vertex] = search.infinity
    search.size[0] = 0


@kernel
def search_until(arcs: Arcs, source: int, wanted: Bools, remaining: int, search: Dijkstra) -> None:
    """Search anew, until the `remaining` wanted vertices are settled."""
    reset(search)
    reach(search, source, 0)
    while remaining > 0 and has_next(search, search.infinity):
        remaining -= wanted[settle_next(arcs, search, search.infinity)]
