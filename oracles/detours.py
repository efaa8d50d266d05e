"""The ways through a planarising set, which every planar oracle tries beside its own answer."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.runtime.jit import inline
from metricpack.oracles.holes import table_of
from metricpack.oracles.layout import Layout


class Detours(NamedTuple):
    """The distances to and from the planarising set, by vertex."""

    out: np.ndarray
    into: np.ndarray


DETOURS_LAYOUT = Layout(Detours, out="out", into="into")


def detours_of(graph: Graph, removed: np.ndarray, threads: int) -> Detours:
    graph, everyone = Graph(graph.arcs, graph.directed), np.arange(graph.num_vertices)
    out = table_of(graph, everyone, removed, threads)
    return Detours(
        out, table_of(graph, removed, everyone, threads).T if graph.directed else out[:0]
    )


@inline
def through_detours(detours: Detours, u: int, v: int, far: float) -> float:
    out, into = detours.out[u], detours.into[v] if len(detours.into) else detours.out[v]
    for column in range(len(out)):
        far = min(far, out[column] + into[column])
    return far
