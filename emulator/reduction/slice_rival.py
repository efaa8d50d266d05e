"""Builds the pruned slice emulator for the method `auto`, where it may beat a reduced one."""

from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.pruned_slices import pruned, pruned_to_edges
from metricpack.emulator.runtime.errors import GraphError, LimitError
from metricpack.emulator.slices.construction import construct, one_face_embedding

# An unpruned slice emulator has at least so many times √(kn) arcs, or for terminals on one face so
# many times k log k. Each factor is below the least that we have measured.
_MIN_SLICE_ARCS_PER_ROOT = 10
_MIN_FACE_ARCS_PER_LEVEL = 1


def pruned_edges(
    graph: CsrGraph, terminals: np.ndarray, known: Callable[[], Embedding | None], budget: Budget
) -> EmulatorGraph | None:
    """Give the entries that pruning keeps as an undirected emulator, if the graph has slices."""
    try:
        return pruned_to_edges(graph, construct(graph, terminals, known()), budget)
    except (GraphError, LimitError):
        return None


def slices_below(
    num_arcs: int,
    graph: CsrGraph,
    terminals: np.ndarray,
    known: Callable[[], Embedding | None],
    budget: Budget,
) -> EmulatorGraph | None:
    """Give the slice emulator if it has fewer arcs than a reduced one, which has `num_arcs`.

    It is built only where its gadgets may win. Its single entries do not: they are routes of the
    essential pairs, from which the reduction also starts.
    """
    count = len(np.unique(terminals))
    min_face_arcs = _MIN_FACE_ARCS_PER_LEVEL * count * np.log2(count + 1)
    min_slice_arcs = _MIN_SLICE_ARCS_PER_ROOT * (count * graph.num_vertices) ** 0.5
    if graph.directed or not graph.uniform or num_arcs <= min(min_face_arcs, min_slice_arcs):
        return None
    plane = known()
    if num_arcs <= min_slice_arcs:
        plane = one_face_embedding(graph, terminals, plane)
        if plane is None:
            return None
    try:
        _, slices = pruned(graph, construct(graph, terminals, plane), budget)
    except (GraphError, LimitError):  # It is not planar, or its one weight is huge.
        return None
    return slices if slices.graph.num_arcs < num_arcs else None
