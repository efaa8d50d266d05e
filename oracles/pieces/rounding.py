"""Keeps the planar oracles exact on float weights of any range.

Klein's pivots, the Monge searches and the diagrams compare paths to within about 2⁻⁵² of the sum of
all m weights. An answer is always the length of a path, and is at most that much too long. For one
above the mean weight this is m · 2⁻⁵² of itself, as in any sum of m floats. A shorter one is found
again by a search, which stays near its start.

A few heavy arcs, such as closed roads of 1e20, would raise the mean above all distances. So those
that no shortest path takes are dropped, and an end of each of the others joins the planarising set.
If that would be more than √n vertices, those arcs stay. Most queries then become searches, and the
build of a graph of 10,000 vertices or more warns of that.
"""

from typing import Annotated

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, arcs_from_list
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.dijkstra import (
    Dijkstra,
    has_next,
    new_dijkstra,
    reach,
    reset,
    settle_next,
)
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import WEIGHT, Floats, Int64s
from metricpack.oracles.base.method import Query

_HEAVY = 1000  # No ordinary road or mesh has much of its sum above this times its median weight.
_MIN_VERTICES_TO_WARN = 10_000  # In a smaller graph a search takes less than a millisecond.


def mean_weight(arcs: Arcs) -> float:
    return float(arcs.weight.sum(dtype=np.float64)) / max(len(arcs.weight), 1)


def with_short_searches(query: Query, graph: CsrGraph, max_doubtful: float) -> Query:
    """Follow a query with a search for each float answer of at most `max_doubtful`."""
    if graph.integral:
        return query
    search = new_dijkstra(graph.num_vertices, np.inf)

    def checked(us: np.ndarray, vs: np.ndarray, out: np.ndarray) -> int:
        steps = query(us, vs, out)
        _refine_all(graph.arcs, search, max_doubtful, us, vs, out)
        return steps

    return checked


def refine_lengths(
    graph: CsrGraph, max_doubtful: float, us: np.ndarray, vs: np.ndarray, out: Floats
) -> None:
    """Lower each of the lengths in `out`, up to `max_doubtful`, to the distance of its pair."""
    search = new_dijkstra(graph.num_vertices, np.inf)
    _refine_all(graph.arcs, search, max_doubtful, us.astype(np.int64), vs.astype(np.int64), out)


def without_heavy_arcs(graph: CsrGraph) -> tuple[CsrGraph, np.ndarray]:
    """Drop the heavy arcs that no shortest path takes, and list an end of each of the others.

    If that would be more than √n vertices, it lists none.
    """
    arcs = graph.arcs
    heavy = _heavy(graph)
    if not heavy.any():
        return graph, np.empty(0, np.int64)
    tail = arcs.tail
    light_part = component_labels(_subgraph(graph, ~heavy))
    bypassed = np.flatnonzero(heavy & (light_part[tail] == light_part[arcs.head]))
    distance = arcs.weight[bypassed]
    refine_lengths(graph, np.inf, tail[bypassed], arcs.head[bypassed], distance)
    kept = np.ones(graph.num_arcs, np.bool_)
    kept[bypassed] = 2 * distance > arcs.weight[bypassed]  # with a margin, so both ways agree
    ends = np.unique(np.minimum(tail, arcs.head)[kept & heavy]).astype(np.int64)
    if len(ends) > graph.num_vertices**0.5:
        _warn_of_searches(_subgraph(graph, kept))
        ends = ends[:0]
    return _subgraph(graph, kept), ends


def _heavy(graph: CsrGraph) -> np.ndarray:
    """Mark the float weights far above the median, if they make up most of the sum."""
    weight = graph.arcs.weight
    none = np.zeros(len(weight), np.bool_)
    if graph.integral or not weight.any():
        return none
    heavy = weight > _HEAVY * np.median(weight[weight > 0])
    return heavy if weight[heavy].sum() > weight[~heavy].sum() else none


def _warn_of_searches(graph: CsrGraph) -> None:
    weight = graph.arcs.weight
    too_wide = mean_weight(graph.arcs) > _HEAVY * np.median(weight[weight > 0])
    if too_wide and graph.num_vertices >= _MIN_VERTICES_TO_WARN:
        warn(
            "the weights span so wide a range that this method has to search for every distance "
            f"below {mean_weight(graph.arcs):.3g}; method labels does not"
        )


def _subgraph(graph: CsrGraph, kept: np.ndarray) -> CsrGraph:
    tail, head, weight = graph.arcs.tail[kept], graph.arcs.head[kept], graph.arcs.weight[kept]
    return CsrGraph(arcs_from_list(graph.num_vertices, tail, head, weight), graph.directed)


@kernel
def _refine_all(
    arcs: Annotated[Arcs, {WEIGHT: np.float64}],
    search: Annotated[Dijkstra, {WEIGHT: np.float64}],
    max_doubtful: float,
    us: Int64s,
    vs: Int64s,
    out: Floats,
) -> None:
    """Search until a pair's distance is known, or known to be no less than its length in `out`."""
    for i in range(len(us)):
        if 0 < out[i] <= max_doubtful:
            reset(search)
            reach(search, us[i], 0)
            while has_next(search, out[i]) and search.heap.key[0] < search.distance[vs[i]]:
                settle_next(arcs, search, out[i])
            out[i] = min(search.distance[vs[i]], out[i])
