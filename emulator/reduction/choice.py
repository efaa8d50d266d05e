"""Builds an emulator by the method asked for, or the smallest that can be found."""

from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.graph.build import Namer
from metricpack.emulator.graph.diameter import distances_below
from metricpack.emulator.graph.emulator_graph import EmulatorGraph, terminals_first
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.essential import Pairs, essential_pairs
from metricpack.emulator.reduction.local_search import reduce_graph, reduce_pairs
from metricpack.emulator.reduction.network import MAX_LENGTH
from metricpack.emulator.reduction.routed_emulator import RoutedEmulator, from_pairs
from metricpack.emulator.reduction.terminal_table import pairs_in_graph
from metricpack.emulator.runtime.errors import GraphError, LimitError
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.expansion import expand

LEEWAY = 1e-9
"""The share by which a float table may break the triangle inequality."""

# The size of a slice emulator; each is under the least that we have measured.
_MIN_SLICE_ARCS_PER_ROOT = 10  # times √(kn)
_MIN_FACE_ARCS_PER_LEVEL = 1  # times k log k, for terminals on one face


def build_emulator(
    graph: Graph,
    terminals: np.ndarray,
    method: str,
    budget: Budget,
    known: Callable[[], Embedding | None],
    name: Namer,
) -> EmulatorGraph:
    """Build an emulator by the `method` "essential", "reduced" or "auto".

    `known` gives the embedding that the graph came with, if any.
    """
    distinct, number = terminals_first(graph.num_vertices, terminals, kept=terminals)
    if method == "essential":
        routed = from_pairs(_all_pairs(graph, distinct, budget, name), distinct)
    else:
        routed = _reduced(graph, distinct, budget, name)
    emulator = _emulator_graph(routed, number[terminals], graph.resolution, method)
    if method != "auto" or _min_slice_arcs(graph, distinct) >= emulator.graph.num_arcs:
        return emulator
    try:
        slices = expand(construct(graph, terminals, known()))
    except (GraphError, LimitError):  # it is not planar, or its one weight is huge
        return emulator
    return slices if slices.graph.num_arcs < emulator.graph.num_arcs else emulator


def emulate_metric(
    table: np.ndarray, resolution: Resolution, method: str, budget: Budget, leeway: float
) -> EmulatorGraph:
    """Build an emulator of a table as `essential_pairs` takes it, or raise if it is no metric."""
    terminals = np.arange(len(table))
    directed = not np.array_equal(table, table.T)
    pairs = essential_pairs(table, directed=directed, threads=budget.threads, leeway=leeway)
    if method == "essential":
        routed = from_pairs(pairs, terminals)
    else:
        routed = reduce_pairs(pairs, terminals, budget)
    return _emulator_graph(routed, terminals, resolution, method)


def _reduced(graph: Graph, terminals: np.ndarray, budget: Budget, name: Namer) -> RoutedEmulator:
    """Reduce the graph, or its essential pairs where its weights cannot carry routes."""
    budget.allow_for(elements=graph.num_vertices + graph.num_arcs, terminals=len(terminals))
    too_long = graph.integral and not distances_below(graph, MAX_LENGTH)
    if graph.potential is not None or too_long or len(terminals) <= 1:
        return reduce_pairs(_all_pairs(graph, terminals, budget, name), terminals, budget)
    return reduce_graph(graph, terminals, budget)


def _all_pairs(graph: Graph, terminals: np.ndarray, budget: Budget, name: Namer) -> Pairs:
    pairs = pairs_in_graph(graph, terminals, budget, name)
    assert pairs is not None
    return pairs


def _emulator_graph(
    routed: RoutedEmulator, terminals: np.ndarray, resolution: Resolution, method: str
) -> EmulatorGraph:
    graph = routed.graph(resolution)
    joins_terminals = np.maximum(graph.arcs.tail, graph.arcs.head) <= terminals.max(initial=0)
    direct = int(np.count_nonzero(joins_terminals))
    return EmulatorGraph(
        graph,
        sources=terminals,
        targets=terminals,
        original=routed.original,
        stats={"direct": direct, "shared": graph.num_arcs - direct},
        method="essential" if method == "essential" else "reduced",
    )


def _min_slice_arcs(graph: Graph, terminals: np.ndarray) -> float:
    """Estimate the fewest arcs that the slice emulator could have."""
    if graph.directed or not graph.uniform:
        return np.inf
    count = len(terminals)
    is_terminal = vertex_mask(graph.num_vertices, terminals)
    joins_terminals = is_terminal[graph.arcs.tail] & is_terminal[graph.arcs.head]
    may_be_one_face = np.count_nonzero(joins_terminals) >= count
    if may_be_one_face:
        return _MIN_FACE_ARCS_PER_LEVEL * count * np.log2(count + 1)
    return _MIN_SLICE_ARCS_PER_ROOT * (count * graph.num_vertices) ** 0.5
