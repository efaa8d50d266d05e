"""Builds an emulator by the method asked for, or the smallest that can be found."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.build import Namer
from metricpack.emulator.graph.diameter import distances_below
from metricpack.emulator.graph.emulator_graph import EmulatorGraph, terminals_first
from metricpack.emulator.graph.path_search import arcs_along
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.essential import EssentialPairs, essential_pairs
from metricpack.emulator.reduction.local_search import reduce_graph, reduce_pairs
from metricpack.emulator.reduction.network import MAX_LENGTH
from metricpack.emulator.reduction.routed_emulator import RoutedEmulator, from_pairs
from metricpack.emulator.reduction.routes import unrouted
from metricpack.emulator.reduction.slice_rival import pruned_edges, slices_below
from metricpack.emulator.reduction.terminal_table import pairs_in_graph
from metricpack.emulator.table.solver import solver_of

LEEWAY = 1e-9
"""The share by which a float table may break the triangle inequality."""


def build_emulator(
    graph: CsrGraph,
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
    is_auto = method == "auto"
    edges = pruned_edges(graph, terminals, known, budget) if is_auto and budget.best else None
    if edges is not None:
        found = build_emulator(edges.graph, edges.sources, "reduced", budget, known, name)
        if found.graph.num_arcs < emulator.graph.num_arcs:
            original = np.where(found.original >= 0, edges.original[found.original], -1)
            emulator = replace(found, original=original)
    if not budget.new_vertices:
        has_only_pairs = method == "essential" or graph.potential is not None
        return emulator if has_only_pairs else _with_true_distances(graph, emulator, budget)
    if not is_auto:
        return emulator
    return slices_below(emulator.graph.num_arcs, graph, terminals, known, budget) or emulator


def emulate_metric(
    table: np.ndarray, resolution: Resolution, method: str, budget: Budget, leeway: float
) -> EmulatorGraph:
    """Build an emulator of a table as `essential_pairs` takes it, or raise if it is no metric."""
    terminals = np.arange(len(table))
    directed = not np.array_equal(table, table.T)
    pairs = essential_pairs(
        table, directed=directed, threads=budget.resources.threads, leeway=leeway
    )
    if method == "essential":
        routed = from_pairs(pairs, terminals)
    else:
        routed = reduce_pairs(pairs, terminals, budget)
    return _emulator_graph(routed, terminals, resolution, method)


def _reduced(graph: CsrGraph, terminals: np.ndarray, budget: Budget, name: Namer) -> RoutedEmulator:
    """Reduce the graph, or its essential pairs where its weights cannot carry routes."""
    budget.allow_for(elements=graph.num_elements, terminals=len(terminals))
    too_long = graph.integral and not distances_below(graph, MAX_LENGTH)
    if graph.potential is not None or too_long or len(terminals) <= 1:
        return reduce_pairs(_all_pairs(graph, terminals, budget, name), terminals, budget)
    return reduce_graph(graph, terminals, budget)


def _with_true_distances(graph: CsrGraph, emulator: EmulatorGraph, budget: Budget) -> EmulatorGraph:
    """Shorten each edge to the distance of its ends. One that no route takes may be longer."""
    edges = unrouted(emulator.graph)
    ends = emulator.original[edges.tail], emulator.original[edges.head]
    weights = [edges.weight[:0]]
    for paths in solver_of(graph).paths(*ends, budget.resources):
        arc = arcs_along(graph.arcs, paths)
        weights.append(
            np.add.reduceat(np.where(arc < 0, 0, graph.arcs.weight[arc]), paths.first[:-1])
        )
    routed = RoutedEmulator(edges._replace(weight=np.concatenate(weights)), emulator.original)
    return replace(emulator, graph=routed.graph(graph.resolution))


def _all_pairs(
    graph: CsrGraph, terminals: np.ndarray, budget: Budget, name: Namer
) -> EssentialPairs:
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
