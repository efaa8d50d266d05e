"""Chooses the working type from a proven bound on the distances."""

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.graph.search import no_path, searcher, vertex_mask
from metricpack.emulator.table.minplus import infinity_of

_INTEGER_TYPES = (np.dtype(np.uint16), np.dtype(np.uint32), np.dtype(np.uint64))
_MOST_PIVOTS = 16


def path_bound(graph: Graph) -> int | float:
    """No simple path is longer than this, in the stored weights."""
    by_count = graph.max_weight * max(graph.num_vertices - 1, 0)
    if graph.uniform or not graph.integral:
        return by_count
    return min(by_count, int(graph.arcs.weight.sum(dtype=np.float64) * (1 + 1e-9)) + 1)


def narrowest_type(bound: int | float) -> np.dtype:
    """The first working type for integers whose `infinity_of` is above `bound`, or the widest."""
    return next((t for t in _INTEGER_TYPES if bound < infinity_of(t)), _INTEGER_TYPES[-1])


def signed(dtype: np.dtype) -> np.dtype:
    """The type in which a table of a working type is handed on: numpy mixes uint64 badly."""
    return np.dtype(np.int64) if dtype == np.uint64 else dtype


def working_type(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> np.dtype:
    """The narrowest type that is proved to hold every finite distance of the table.

    Longer paths may saturate on the way; that never changes a shorter one.
    """
    if not graph.integral:
        return np.dtype(np.float64)
    bound = path_bound(graph)
    if narrowest_type(bound) != _INTEGER_TYPES[0]:
        through = _through_a_hub if graph.directed else _through_pivots
        bound = min(bound, through(graph, sources, targets))
    return narrowest_type(bound)


def _through_pivots(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> int | float:
    """Undirected: two terminals of a component are no farther apart than by way of a third."""
    left, infinity = np.union1d(sources, targets), no_path(graph)
    search, bound = searcher(graph), 0
    if path_bound(graph) >= infinity:
        return infinity  # a pivot could take a saturated distance for another component
    for _ in range(_MOST_PIVOTS):
        distance = search(left[len(left) // 2], vertex_mask(graph.num_vertices, left))[left]
        bound = max(bound, 2 * int(distance[distance < infinity].max()))
        left = left[distance == infinity]
        if len(left) <= 1:
            return bound
    return infinity


def _through_a_hub(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> int:
    """Directed: the way through one vertex, which is no bound unless all can take it."""
    hub, n = sources[0], graph.num_vertices
    to_hub = searcher(graph, backward=True)(hub, vertex_mask(n, sources))[sources]
    return int(to_hub.max()) + int(searcher(graph)(hub, vertex_mask(n, targets))[targets].max())
