"""Builds an emulator by the method asked for, or the smallest that can be found."""

from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.graph.build import Namer
from metricpack.emulator.graph.emulator_graph import EmulatorGraph, terminals_first
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.reduction.essential import essential_pairs
from metricpack.emulator.reduction.local_search import (
    Draft,
    direct_draft,
    reduce_graph,
    reduce_pairs,
)
from metricpack.emulator.runtime.errors import GraphError
from metricpack.emulator.slices.construction import construct
from metricpack.emulator.slices.parts import expand
from metricpack.emulator.table.bounds import path_bound
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import widened

MOST_ROUTED = 12_000
"""With more terminals, their table would be the main cost, and `reduced` does without routes."""

LEEWAY = 1e-9
_LARGEST_SUM = 2**60
_SLICE_ARCS_PER_ROOT, _FACE_ARCS_PER_LEVEL = 10, 1  # under the least that we have measured


def build_emulator(
    graph: Graph,
    terminals: np.ndarray,
    method: str,
    threads: int,
    known: Callable[[], Embedding | None],
    name: Namer,
) -> EmulatorGraph:
    """`method` is "essential", "reduced" or "auto". `known` gives the graph's own embedding."""
    distinct, number = terminals_first(graph.num_vertices, terminals, terminals)
    routable = graph.potential is None and (not graph.integral or path_bound(graph) < _LARGEST_SUM)
    pairs = None
    if method == "essential" or len(distinct) <= MOST_ROUTED or not routable:
        table = widened(compute_table(graph, distinct, distinct, threads))
        for a, b in np.argwhere(table < 0)[:1] if graph.potential is not None else ():
            ends = f"from {name(distinct[a])} to {name(distinct[b])}"
            raise GraphError(
                f"an emulator has no negative arc, and the distance {ends} is negative"
            )
        pairs = essential_pairs(table, graph.directed, threads, np.inf)
    if pairs is not None and method == "essential":
        draft = direct_draft(pairs, distinct)
    elif pairs is not None and not routable:
        draft = reduce_pairs(pairs, distinct, threads)
    else:
        draft = reduce_graph(graph, distinct, pairs, threads)
    best = _emulation(draft, number[terminals], graph.decimals, method)
    if method == "auto" and _slices_estimate(graph, distinct) < best.graph.num_arcs:
        try:
            slices = expand(construct(graph, terminals, known()))
        except GraphError:  # it is not planar
            return best
        best = min(best, slices, key=lambda found: found.graph.num_arcs)
    return best


def emulate_metric(
    table: np.ndarray, decimals: int, method: str, threads: int, leeway: float
) -> EmulatorGraph:
    """From a table as `essential_pairs` takes it, which raises if it is no metric."""
    terminals = np.arange(len(table))
    pairs = essential_pairs(table, not np.array_equal(table, table.T), threads, leeway)
    plain = method == "essential"
    draft = direct_draft(pairs, terminals) if plain else reduce_pairs(pairs, terminals, threads)
    return _emulation(draft, terminals, decimals, method)


def _emulation(draft: Draft, terminals: np.ndarray, decimals: int, method: str) -> EmulatorGraph:
    graph = draft.graph(decimals)
    direct = int(
        np.count_nonzero(np.maximum(graph.arcs.tail, graph.arcs.head) <= terminals.max(initial=0))
    )
    stats = {"direct": direct, "shared": graph.num_arcs - direct}
    return EmulatorGraph(
        graph,
        terminals,
        terminals,
        draft.original,
        stats,
        "essential" if method == "essential" else "reduced",
    )


def _slices_estimate(graph: Graph, terminals: np.ndarray) -> float:
    """The fewest arcs that the slice emulator could have."""
    if graph.directed or not graph.uniform:
        return np.inf
    count, terminal = len(terminals), vertex_mask(graph.num_vertices, terminals)
    if np.count_nonzero(terminal[graph.arcs.tail] & terminal[graph.arcs.head]) >= count:
        return _FACE_ARCS_PER_LEVEL * count * np.log2(count + 1)  # they may be those of a face
    return _SLICE_ARCS_PER_ROOT * (count * graph.num_vertices) ** 0.5
