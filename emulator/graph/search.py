"""Plain searches: breadth-first where all weights are equal, and otherwise by stepping.

Integer distances saturate: a distance of 2**63 - 1 or more reads as no path, and never wraps.
A search is O(n + m) breadth-first, and within a logarithm of that otherwise.
"""

import math
from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph, IntegerArcs
from metricpack.emulator.graph.ragged import distinct
from metricpack.emulator.graph.stepping import Stepper
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import (
    Bools,
    Int64s,
    UInt32s,
)

_ARCS_PER_TASK = 20_000_000  # They take some tenths of a second, which Ctrl-C waits at most.
_MAX_HASHED = 200  # Python hashes so many in the time that numpy takes to start sorting.
_MARKS_PER_SORTED = 100  # Sorting one vertex takes as long as clearing and counting so many marks.


def no_path(graph: CsrGraph) -> int | float:
    """Return the distance that a search gives to a vertex that it does not reach."""
    return INT_MAX if graph.integral else np.inf


def searcher(graph: CsrGraph, *, backward: bool = False) -> Callable[[int, np.ndarray], np.ndarray]:
    """Make a function (source, wanted) -> distances by vertex, for use on one thread.

    The search stops once every vertex of the mask `wanted` is final, and its result lasts until
    the next call.
    """
    arcs = graph.reverse_arcs if backward else graph.arcs
    n = graph.num_vertices
    distance = np.empty(n, arcs.weight.dtype)
    is_level = graph.uniform and graph.max_weight * n < INT_MAX
    queue = np.empty(n + 1, np.uint32) if is_level else Stepper(arcs)

    def search(source: int, wanted: np.ndarray) -> np.ndarray:
        distance.fill(no_path(graph))
        if isinstance(queue, Stepper):
            distance[source] = 0
            queue.lower(distance, np.array([source]), wanted)
        else:
            remaining = int(np.count_nonzero(wanted))
            _breadth_first(arcs, int(source), wanted, remaining, distance, queue)
        return distance

    return search


def search_table(
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    threads: int,
    *,
    backward: bool = False,
) -> np.ndarray:
    """Compute distances in the stored weights, by one search from each source."""
    table = np.empty((len(sources), len(targets)), graph.arcs.weight.dtype)
    wanted = vertex_mask(graph.num_vertices, targets)
    searches_per_thread = math.ceil(len(sources) / threads)
    batch = max(1, min(_ARCS_PER_TASK // (graph.num_elements + 1), searches_per_thread))
    with progress("searching", len(sources)) as advance:

        def fill(span: tuple[int, int]) -> None:
            start, stop = span
            search = searcher(graph, backward=backward)
            for row in range(start, stop):
                # With any other mode, numpy would write to a buffer first.
                np.take(search(sources[row], wanted), targets, out=table[row], mode="clip")
            advance(stop - start)

        run_all(fill, spans(len(sources), batch), threads)
    return table


def vertex_mask(n: int, vertices: np.ndarray) -> np.ndarray:
    """Return a mask over 0..n-1 that is true at `vertices`."""
    mask = np.zeros(n, np.bool_)
    mask[vertices] = True
    return mask


def count_distinct(n: int, vertices: np.ndarray) -> int:
    """Count a few by hashing, more by sorting, and many by marking."""
    if len(vertices) <= _MAX_HASHED:
        return len(set(vertices.tolist()))
    if len(vertices) * _MARKS_PER_SORTED < n:
        return len(distinct(vertices))
    return int(np.count_nonzero(vertex_mask(n, vertices)))


@kernel
def _breadth_first(
    arcs: IntegerArcs,
    source: int,
    wanted: Bools,
    remaining: int,
    distance: Int64s,
    queue: UInt32s,
) -> None:
    """Search until the `remaining` wanted vertices are final. `distance` is full of infinity."""
    infinity = distance[source]
    step = arcs.weight[0] if len(arcs.weight) else 0
    distance[source] = 0
    queue[0] = source
    scanned = 0
    reached = 1
    while scanned < reached and remaining > 0:
        u = queue[scanned]
        scanned += 1
        if wanted[u]:
            remaining -= 1
        candidate = distance[u] + step
        # Whether a head is new cannot be predicted, so this loop has no branch: every head is
        # written to the queue, and only a new one is counted. Unsigned indices spare Numba's test
        # for negative ones.
        for arc in range(np.uint32(arcs.first_out[u]), np.uint32(arcs.first_out[u + 1])):
            v = np.uint32(arcs.head[arc])
            before = distance[v]
            queue[np.uint64(reached)] = v
            distance[v] = min(before, candidate)
            reached += before == infinity
