"""Chooses the working type from a proven bound on the distances.

The bound comes from the weights alone where that allows the narrowest type, and otherwise from a
few searches.
"""

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph, held_by_graph
from metricpack.emulator.graph.diameter import distance_bound, distances_below, path_bound
from metricpack.emulator.graph.ragged import distinct
from metricpack.emulator.graph.search import no_path, searcher, vertex_mask
from metricpack.emulator.table.minplus import infinity_of

_INTEGER_TYPES = (np.dtype(np.uint16), np.dtype(np.uint32), np.dtype(np.uint64))
_MAX_PIVOTS = 16  # Each is a search of one component, and all cost less than a dissection.


def narrowest_type(bound: int | float) -> np.dtype:
    """Return the first integer working type whose `infinity_of` is above `bound`, or the widest."""
    for dtype in _INTEGER_TYPES:
        if bound < infinity_of(dtype):
            return dtype
    return _INTEGER_TYPES[-1]


def signed(dtype: np.dtype) -> np.dtype:
    """Return the type in which a table of `dtype` is handed on: numpy mixes uint64 badly."""
    return np.dtype(np.int64) if dtype == np.uint64 else dtype


def working_type(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> np.dtype:
    """Return the narrowest type that is proved to hold every finite distance of the table.

    Longer paths may saturate on the way; that never changes a shorter one.
    """
    if not graph.integral:
        return np.dtype(np.float64)
    if graph.resolution.inexact and graph.max_weight >= infinity_of(np.uint32):
        return _INTEGER_TYPES[-1]  # No search would prove rounded floats narrower.
    bound = path_bound(graph)
    if narrowest_type(bound) != _INTEGER_TYPES[0]:
        through = _through_a_hub if graph.directed else _through_pivots
        bound = min(bound, through(graph, sources, targets))
    return narrowest_type(bound)


@held_by_graph
def all_pairs_type(graph: CsrGraph) -> np.dtype:
    """Return the narrowest working type that is proved to hold all of the graph's distances."""
    everyone = np.arange(graph.num_vertices)
    dtype = working_type(graph, everyone, everyone)
    if dtype in _INTEGER_TYPES[1:]:  # The searches give up on a graph of many components.
        return min(dtype, narrowest_type(distance_bound(graph)), key=lambda each: each.itemsize)
    return dtype


def may_overflow(graph: CsrGraph) -> bool:
    """Tell whether a path might be too long for the widest type, and so read as none."""
    return not distances_below(graph, no_path(graph))


def _through_pivots(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> int | float:
    """Bound the distances of an undirected graph by the way through one terminal a component."""
    infinity = no_path(graph)
    if not distances_below(graph, INT_MAX):
        return infinity  # A pivot could take a saturated distance for another component.
    search = searcher(graph)
    unreached = distinct(np.append(sources, targets))
    bound = 0
    for _ in range(_MAX_PIVOTS):
        pivot = unreached[len(unreached) // 2]
        distance = search(pivot, vertex_mask(graph.num_vertices, unreached))[unreached]
        radius = int(distance[distance < infinity].max())
        bound = max(bound, 2 * radius)
        unreached = unreached[distance == infinity]
        if len(unreached) <= 1:
            return bound
    return infinity


def _through_a_hub(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> int:
    """Bound the distances of a directed graph by the way through one vertex, if all can take it."""
    n = graph.num_vertices
    hub = sources[0]
    to_hub = searcher(graph, backward=True)(hub, vertex_mask(n, sources))[sources]
    from_hub = searcher(graph)(hub, vertex_mask(n, targets))[targets]
    return int(to_hub.max()) + int(from_hub.max())
