"""The ways through a planarising set, which a planar oracle tries beside its own answer.

Each vertex keeps its distances to and from every vertex of the set.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int64s, WeightMatrix, Weights
from metricpack.oracles.base.checks import ANY, check_array, require
from metricpack.oracles.base.layout import TagLayout
from metricpack.oracles.base.method import Query
from metricpack.oracles.pieces.planar_graph import table_of


class Detours(NamedTuple):
    out: WeightMatrix  # by vertex: its distances to the planarising set
    into: WeightMatrix  # and from it; without rows if undirected


DETOURS_LAYOUT = TagLayout(Detours, out="out", into="into")


def detours_of(graph: CsrGraph, removed: np.ndarray, threads: int) -> Detours:
    graph = CsrGraph(graph.arcs, graph.directed)
    everyone = np.arange(graph.num_vertices)
    out = table_of(graph, everyone, removed, threads)
    if not graph.directed:
        return Detours(out, into=out[:0])
    return Detours(out, into=table_of(graph, removed, everyone, threads).T)


def check_detours(detours: Detours, n: int, weight_type: np.dtype) -> None:
    _, num_removed = check_array(detours.out, weight_type, n, ANY)
    rows, _ = check_array(detours.into, weight_type, ANY, num_removed)
    require(rows in (0, n))


def with_detours(planar_query: Query, detours: Detours) -> Query:
    """Extend a query from the planar subgraph to the whole graph."""
    if not detours.out.size:
        return planar_query

    def query(us: np.ndarray, vs: np.ndarray, out: np.ndarray) -> int:
        steps = planar_query(us, vs, out)
        _try_detours(detours, us, vs, out)
        return steps

    return query


@kernel
def _try_detours(detours: Detours, us: Int64s, vs: Int64s, out: Weights) -> None:
    into = detours.into if len(detours.into) else detours.out
    for i in range(len(us)):
        best = out[i]
        for column in range(into.shape[1]):
            best = min(best, detours.out[us[i], column] + into[vs[i], column])
        out[i] = best
