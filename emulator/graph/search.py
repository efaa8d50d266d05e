"""Plain searches: breadth-first where all weights are equal, and otherwise Dijkstra's, with an
integer queue or, for floats, a heap.

Integer distances saturate: a distance of 2**63 - 1 or more reads as no path, and never wraps.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, Arcs, Graph
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.graph.radix import new_queue, radix_search
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans

_ARCS_PER_TASK = 20_000_000


def no_path(graph: Graph) -> int | float:
    """The distance that a search gives to a vertex that it does not reach."""
    return INT_MAX if graph.integral else np.inf


def searcher(graph: Graph, *, backward: bool = False) -> Callable[[int, np.ndarray], np.ndarray]:
    """A function (source, wanted) -> distances by vertex, for use on one thread.

    The search stops once every vertex of the mask `wanted` is final, and its result lasts until
    the next call.
    """
    arcs = graph.reverse_arcs if backward else graph.arcs
    n, infinity = graph.num_vertices, no_path(graph)
    distance = np.empty(n, arcs.weight.dtype)
    run: Callable[..., None]
    queue: Any
    if graph.uniform and graph.max_weight * n < INT_MAX:
        run, queue = _breadth_first, np.empty(n + 1, np.uint32)
    elif graph.integral:
        run, queue = radix_search, new_queue(arcs)
    else:
        run, queue = _dijkstra, new_heap(n, distance.dtype)

    def search(source: int, wanted: np.ndarray) -> np.ndarray:
        distance.fill(infinity)
        run(arcs, int(source), wanted, int(np.count_nonzero(wanted)), distance, queue)
        return distance

    return search


def search_table(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int, *, backward: bool = False
) -> np.ndarray:
    """Distances in the stored weights, by one search from each source."""
    table = np.empty((len(sources), len(targets)), graph.arcs.weight.dtype)
    wanted = vertex_mask(graph.num_vertices, targets)
    effort = graph.num_arcs + graph.num_vertices + 1
    batch = max(1, min(_ARCS_PER_TASK // effort, -(-len(sources) // threads)))
    with progress("searching", len(sources)) as advance:

        def fill(span: tuple[int, int]) -> None:
            search = searcher(graph, backward=backward)
            for row in range(*span):
                np.take(search(sources[row], wanted), targets, out=table[row])
            advance(span[1] - span[0])

        run_all(fill, spans(len(sources), batch), threads)
    return table


def vertex_mask(n: int, vertices: np.ndarray) -> np.ndarray:
    mask = np.zeros(n, np.bool_)
    mask[vertices] = True
    return mask


@kernel
def _breadth_first(
    arcs: Arcs, source: int, wanted: np.ndarray, count: int, distance: np.ndarray, queue: np.ndarray
) -> None:
    infinity, step = distance[source], arcs.weight[0] if len(arcs.weight) else 0
    distance[source], queue[0] = 0, source
    done, size = 0, 1
    while done < size and count:
        u = queue[done]
        done += 1
        count -= wanted[u]
        onward = distance[u] + step
        for arc in range(np.uint32(arcs.first_out[u]), np.uint32(arcs.first_out[u + 1])):
            v = np.uint32(arcs.head[arc])  # unsigned, which spares Numba's test for -1
            before, queue[np.uint64(size)] = distance[v], v
            distance[v] = min(before, onward)
            size += before == infinity


@kernel
def _dijkstra(
    arcs: Arcs, source: int, wanted: np.ndarray, count: int, distance: np.ndarray, heap: Heap
) -> None:
    distance[source] = 0
    lower_key(heap, source, distance[source])
    while heap.size[0] and count:
        u = pop(heap)
        count -= wanted[u]
        here = distance[u]
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v, offer = arcs.head[arc], here + arcs.weight[arc]
            if offer < distance[v]:
                distance[v] = offer
                lower_key(heap, v, offer)
    clear(heap)
