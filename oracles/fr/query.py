"""A query searches the final pieces of its two ends, and the siblings of all pieces above them."""

from functools import partial

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.monge.fr_dijkstra import (
    DenseSearch,
    new_search,
    open_above,
    settle,
    start_search,
)
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int64s, Weights
from metricpack.oracles.base.method import Query
from metricpack.oracles.fr.structure import Hierarchy
from metricpack.oracles.pieces.detours import with_detours
from metricpack.oracles.pieces.rounding import mean_weight, with_short_searches


def fr_query(graph: CsrGraph, oracle: Hierarchy) -> Query:
    search = new_search(oracle.dense, planar_infinity(oracle.dense.gap))
    query = with_detours(partial(_answer_all, search), oracle.detours)
    return with_short_searches(query, graph, mean_weight(oracle.dense.arcs))


@kernel
def _answer_all(search: DenseSearch, us: Int64s, vs: Int64s, out: Weights) -> int:
    """Answer the pairs, and return about how many entries and queue items that took."""
    gap = search.dense.gap[0]
    search.heaps.steps[0] = 0
    for i in range(len(us)):
        u, v = us[i], vs[i]
        start_search(search, u)
        open_above(search, u)
        open_above(search, v)
        settle(search, v, gap)
        out[i] = search.distance[v] if search.distance[v] < gap else search.infinity
    return search.heaps.steps[0]
