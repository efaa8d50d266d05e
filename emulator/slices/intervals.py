"""The interval of an essential pair: the graph's vertices that lie on its shortest paths.

No such path passes a third terminal. So the breadth-first search from the source does not go on
from a vertex that is *shadowed*: one that is as near by way of another terminal. It meets about
n/k vertices for each essential pair, and all n only where no terminal lies behind another. A vertex
in a shadow may get too great a distance, but no vertex of an interval does.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, frozen_arcs, offsets
from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.threads import stream
from metricpack.emulator.runtime.types import Bools, Int32s, Int64s

UNREACHED = -2
"""A distance that is not one less than any other."""


class IntervalSearch(NamedTuple):
    first_out: Int32s
    head: Int32s
    nearest: Int32s  # by vertex: its nearest terminal
    to_nearest: Int32s  # by vertex: its distance from that
    distance: Int32s  # by vertex, from the source
    shadowed: Bools  # by vertex that was scanned
    queue: Int32s
    num_reached: Int64s  # one element
    num_scanned: Int64s  # one element: the arcs of the vertices that were scanned
    in_interval: Bools  # by vertex, while an interval is listed
    interval: Int32s


def new_search(arcs: Arcs, terminals: np.ndarray) -> IntervalSearch:
    """Prepare the searches from distinct `terminals`, in hops over symmetric arcs."""
    n = len(arcs.first_out) - 1
    search = IntervalSearch(
        arcs.first_out,
        arcs.head,
        nearest=np.full(n, -1, np.int32),
        to_nearest=np.zeros(n, np.int32),
        distance=np.full(n, UNREACHED, np.int32),
        shadowed=np.zeros(n, np.bool_),
        queue=np.empty(n, np.int32),
        num_reached=np.zeros(1, np.int64),
        num_scanned=np.zeros(1, np.int64),
        in_interval=np.zeros(n, np.bool_),
        interval=np.empty(n, np.int32),
    )
    search.nearest[terminals] = np.arange(len(terminals))
    search.queue[: len(terminals)] = terminals
    _find_nearest(search, len(terminals))
    return search


def in_cell_order(arcs: Arcs, terminals: np.ndarray) -> tuple[Arcs, np.ndarray]:
    """Renumber a graph by nearest terminal, so that a search stays within the processor's cache.

    Each vertex keeps the order of its arcs. Returns the new arcs, and each vertex's new number.
    """
    order = np.argsort(new_search(arcs, terminals).nearest, kind="stable")
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    degree = np.diff(arcs.first_out)[order]
    old_arcs = ranges(arcs.first_out[order], degree)
    return frozen_arcs(offsets(degree), number[arcs.head[old_arcs]], arcs.weight[old_arcs]), number


def searches(
    first: IntervalSearch,
    job_of: Callable[[int], tuple[int, np.ndarray, int]],
    count: int,
    threads: int,
) -> Iterator[IntervalSearch]:
    """Yield the search of each job, which holds until the next is asked for.

    A job is a terminal's vertex, its distances to the terminals, and a radius.
    """
    ahead = 2 * threads
    ring = [first] + [_with_own_results(first) for _ in range(min(ahead, count) - 1)]

    def run(job: int) -> IntervalSearch:
        search = ring[job % ahead]
        _search_from(search, *job_of(job))
        return search

    return stream(run, range(count), threads, ahead)


def _with_own_results(search: IntervalSearch) -> IntervalSearch:
    return search._replace(
        distance=search.distance.copy(),
        shadowed=search.shadowed.copy(),
        queue=search.queue.copy(),
        num_reached=search.num_reached.copy(),
        num_scanned=search.num_scanned.copy(),
    )


@kernel
def _find_nearest(search: IntervalSearch, size: int) -> None:
    """Search from all the terminals at once, which are in the queue."""
    done = 0
    while done < size:
        u = search.queue[done]
        done += 1
        for v in search.head[search.first_out[u] : search.first_out[u + 1]]:
            if search.nearest[v] < 0:
                search.nearest[v] = search.nearest[u]
                search.to_nearest[v] = search.to_nearest[u] + 1
                search.queue[size] = v
                size += 1


@kernel
def _search_from(search: IntervalSearch, source: int, to_terminals: Int64s, radius: int) -> None:
    """Find the distances from a terminal's vertex, up to `radius`."""
    for vertex in search.queue[: search.num_reached[0]]:
        search.distance[vertex] = UNREACHED
    search.distance[source] = 0
    search.queue[0] = source
    done = 0
    size = 1
    scanned = 0
    while done < size and search.distance[search.queue[done]] < radius:
        u = search.queue[done]
        done += 1
        scanned += search.first_out[u + 1] - search.first_out[u]
        search.shadowed[u] = _is_shadowed(search, u, to_terminals)
        if search.shadowed[u]:
            continue
        for arc in range(search.first_out[u], search.first_out[u + 1]):
            v = search.head[arc]
            if search.distance[v] == UNREACHED:
                search.distance[v] = search.distance[u] + 1
                search.queue[size] = v
                size += 1
    search.num_reached[0] = size
    search.num_scanned[0] = scanned


@inline
def _is_shadowed(search: IntervalSearch, vertex: int, to_terminals: np.ndarray) -> bool:
    """Say whether the nearest terminal is on the way to a vertex, or a shadowed neighbour is."""
    distance = search.distance[vertex]
    if 0 < to_terminals[search.nearest[vertex]] <= distance - search.to_nearest[vertex]:
        return True
    for arc in range(search.first_out[vertex], search.first_out[vertex + 1]):
        before = search.head[arc]
        if search.shadowed[before] and search.distance[before] == distance - 1:
            return True
    return False


@helper
def list_interval(search: IntervalSearch, target: int) -> int:
    """List the vertices between the source and a target, from the target back, and count them."""
    search.interval[0] = target
    done = 0
    size = 1
    while done < size:
        v = search.interval[done]
        done += 1
        search.in_interval[v] = False  # The vertices that lead back to it are all done.
        for arc in range(search.first_out[v], search.first_out[v + 1]):
            u = search.head[arc]
            if search.distance[u] == search.distance[v] - 1 and not search.in_interval[u]:
                search.in_interval[u] = True
                search.interval[size] = u
                size += 1
    return size
