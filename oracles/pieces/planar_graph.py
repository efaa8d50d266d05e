"""A nearly planar graph without its planarising set, drawn in the plane.

A *planarising set* is a set of vertices without which the graph is planar. It is found from the
Kuratowski subgraphs of small pieces (decomposition/planarising_set.py). A graph is *nearly planar*
if that finds at most 8√n vertices, and is refused otherwise. An oracle answers for the paths
through the set by detours.py, or by fr/portals.py.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.planarising_set import planarising_set
from metricpack.emulator.graph.arrays import INT_MAX, Arcs, CsrGraph, renumbered
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.planar.klein import MAX_WEIGHT_SUM
from metricpack.emulator.planar.planarity import embed
from metricpack.emulator.planar.time_tree import INTEGER_INFINITY, planar_infinity
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.runtime.progress import silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.solver import solver_of
from metricpack.oracles.base.limits import require_small_sums
from metricpack.oracles.pieces.rounding import without_heavy_arcs

_MAX_REMOVED_PER_ROOT = 8  # At most this times √n vertices go. A surface of genus g needs O(√(gn)).
_MAX_WITH_GAPS = 2**60  # No path of missing darts may be longer.


class PlanarGraph(NamedTuple):
    """The vertices of the planarising set stay, without their edges."""

    graph: CsrGraph
    removed: np.ndarray
    embedding: Embedding
    weight: np.ndarray  # by dart, with `planar_infinity` for one that is no arc
    component: np.ndarray  # by vertex
    heavy_ends: np.ndarray  # those of `removed` that went for the weight of their arcs
    light: CsrGraph  # the graph without only those

    @property
    def missing(self) -> np.ndarray:
        """By dart: whether it is no arc."""
        return self.weight == planar_infinity(self.weight)


def planarise(graph: CsrGraph) -> PlanarGraph:
    """Remove a planarising set, and embed the rest."""
    require_small_sums(graph, MAX_WEIGHT_SUM)
    max_removed = int(_MAX_REMOVED_PER_ROOT * graph.num_vertices**0.5)
    pruned, heavy_ends = without_heavy_arcs(graph)
    light = without_vertices(pruned, heavy_ends)
    removed = planarising_set(light, max_removed)
    if removed is None:
        raise GraphError(
            f"this graph is too far from planar: more than {max_removed:,} vertices would have to "
            "go; use method labels"
        )
    rest = without_vertices(light, removed)
    embedding = embed(rest.two_way_arcs)
    assert embedding is not None
    component = component_labels(CsrGraph(rest.two_way_arcs, directed=False))
    weight = dart_weights(rest.arcs, embedding)
    removed = np.union1d(removed, heavy_ends)
    return PlanarGraph(rest, removed, embedding, weight, component, heavy_ends, light)


def without_vertices(graph: CsrGraph, removed: np.ndarray) -> CsrGraph:
    """Drop the arcs of these vertices, and the graph's units and potential."""
    if not len(removed):
        return CsrGraph(graph.arcs, graph.directed)
    number = np.arange(graph.num_vertices)
    number[removed] = -1
    return CsrGraph(renumbered(graph.arcs, number, graph.num_vertices), graph.directed)


def finite_weights(
    planar: PlanarGraph, searched: CsrGraph | None = None
) -> tuple[np.ndarray, float]:
    """Give each missing dart a length, the gap, so that the matrices of distances stay Monge.

    Returns the weights by dart, and the gap. That is longer than any path of the planar graph, or
    of a larger one that is `searched` with it.
    """
    graph = searched or planar.graph
    require_small_sums(graph, _MAX_WITH_GAPS // (graph.num_vertices + 2))
    gap = 2 * graph.arcs.weight.sum() or planar.weight.dtype.type(1)
    return np.where(planar.missing, gap, planar.weight), gap


def table_of(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray, threads: int) -> np.ndarray:
    """Compute a table in the stored weights, with `planar_infinity` for no path."""
    with silence():
        resources, wide = Resources.of(threads), graph.arcs.weight.dtype
        table, _ = solver_of(graph).stored_table(sources, targets, resources, wide)
    return np.ascontiguousarray(np.minimum(table, INTEGER_INFINITY) if graph.integral else table)


def dart_weights(arcs: Arcs, embedding: Embedding) -> np.ndarray:
    """Give each dart its arc's weight, or `planar_infinity` if it is no arc."""
    arc_keys = np.append(pair_keys(arcs.tail, arcs.head), INT_MAX)  # so that each search hits one
    dart_keys = pair_keys(embedding.tail, embedding.head)
    arc = np.searchsorted(arc_keys, dart_keys)
    is_arc = arc_keys[arc] == dart_keys
    return np.where(is_arc, np.append(arcs.weight, 0)[arc], planar_infinity(arcs.weight))
