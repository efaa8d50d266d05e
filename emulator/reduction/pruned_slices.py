"""The slice emulator with both bounds of Chang et al., Theorem 1: its size and its time.

The terminals' shortest paths use only a few per cent of the construction, and pruning keeps those.

1. A terminal at the end of a dead end moves to the junction where that branches off, and gets one
   edge to it (slices/dead_ends.py).
2. A search from each terminal finds the vertices on the shortest paths of its essential pairs
   (slices/intervals.py). On a map those searches meet a small part of the graph. On a random
   triangulation they meet most of it, and pruning takes longer than the construction.
3. Each pair is routed among those vertices, over as few new entries of the matrices as it can
   (slices/routes.py).
4. A matrix keeps its used entries as edges, or the gadget of its used rows and columns, whichever
   is smaller (slices/pruning.py). For scattered terminals, few gadgets or none are left.
5. If the result is larger than the terminals' clique, as it often is for a handful, searches of it
   give their table, as in Corollary 1. The essential pairs are then the emulator, and count as type
   2(A)i. Since k² is below the emulator's size, k is Õ(n^(1/3)), and those searches take Õ(n).

The terminals' table, their essential pairs and the routes are counted against a budget of n log⁴ n
steps, and a constant that is a few seconds' worth.
"""

from dataclasses import replace

import numpy as np
from metricpack.emulator.decomposition.tree import front_sizes
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.graph.search import search_table
from metricpack.emulator.planar.face_distances import FullBlocks
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.essential import (
    TableView,
    essential_pairs,
    list_pairs,
    tolerance_of,
)
from metricpack.emulator.runtime.errors import LimitError, warn
from metricpack.emulator.runtime.memory import memory_limit
from metricpack.emulator.slices.dead_ends import anchored
from metricpack.emulator.slices.expansion import expand
from metricpack.emulator.slices.parts import Construction, SingleEntries, with_parts
from metricpack.emulator.slices.pruning import direct_arcs, used_parts
from metricpack.emulator.slices.routes import Demands
from metricpack.emulator.table.solver import solver_of, tree_of
from metricpack.emulator.table.values import widened

_BYTES_PER_PAIR = 16  # The table and its mask take this much while the essential pairs are found.

MAX_PRUNED_TERMINALS = 12_000
"""The table of more would take over 2 GB."""

# The work, in the budget's units, of a min-plus step on vectors of 32 lanes; of an entry of the
# table, whose rows are sorted; and of a detour, which each end of an essential pair tries to every
# terminal on vectors.
_MIN_PLUS_WORK = 1 / 32
_ENTRY_WORK = 15
_DETOUR_WORK = 0.25

_WARNINGS = {
    "left out": "the slices are not pruned, since that would take too much work or memory",
    "some routes": "the slices are pruned only in part, since more would take too much work",
}


def pruned(
    graph: CsrGraph, whole: Construction, budget: Budget, *, gadgets: bool = True
) -> tuple[Construction, EmulatorGraph]:
    """Prune a graph's construction, and expand that. The emulator's `pruning` says how it went.

    It has no more arcs than the terminals' clique, nor, with `gadgets`, than the whole.
    """
    found, way = whole, "no gain"
    if whole.parts:
        found, way = _routed(graph, whole, budget.for_pruning(graph.num_vertices), gadgets)
    emulator = expand(found)
    if gadgets and found is not whole and _has_fewer_arcs(whole, emulator.graph.num_arcs):
        found, emulator = whole, expand(whole)
        way = "no gain" if way == "routes" else "left out"
    sizes = np.bincount(component_labels(graph)[whole.original[: whole.num_terminals]])
    if emulator.graph.num_arcs > sizes @ (sizes - 1):
        found, way = _clique(found, emulator.graph, budget.resources.threads), "clique"
        emulator = expand(found)
    return found, replace(emulator, pruning=way)


def pruned_to_edges(graph: CsrGraph, whole: Construction, budget: Budget) -> EmulatorGraph:
    """Keep single entries alone, as an undirected emulator whose edges are true distances."""
    found, edges = pruned(graph, whole, budget, gadgets=False)
    if found is whole and whole.parts:
        raise LimitError(
            "pruning these slices would take too much work or memory, and unpruned they have new "
            "vertices; use method auto"
        )
    return replace(edges, graph=replace(edges.graph, directed=False))


def warn_if_cut_short(emulator: EmulatorGraph) -> None:
    """Tell a user who asked for pruned slices that the budget did not cover them."""
    if emulator.pruning in _WARNINGS:
        warn(f"{_WARNINGS[emulator.pruning]}; they are exact, but method auto gives less")


def _routed(
    graph: CsrGraph, whole: Construction, budget: Budget, gadgets: bool
) -> tuple[Construction, str]:
    """Keep the entries on the routes of the essential pairs, and say whether all have one."""
    if whole.unit != 1:
        graph = CsrGraph(graph.arcs._replace(weight=np.ones_like(graph.arcs.weight)), False)
    inner, dead_ends = anchored(graph.arcs, whole)
    demands = _demands(graph, inner.original[: inner.num_terminals], budget)
    if demands is None:
        return whole, "left out"
    threads = budget.resources.threads
    parts, routing = used_parts(
        graph.arcs, inner, demands, threads, max_work=budget.work, gadgets=gadgets
    )
    parts = [part.renumbered(inner.original) for part in parts] + direct_arcs(dead_ends)
    way = "routes" if routing.num_pairs == len(demands.target) else "some routes"
    return with_parts(whole, parts, whole.original[whole.terminals]), way


def _demands(graph: CsrGraph, terminals: np.ndarray, budget: Budget) -> Demands | None:
    """Find the table and the essential pairs, unless the budget or the memory is too small."""
    count = len(terminals)
    if count > MAX_PRUNED_TERMINALS or _BYTES_PER_PAIR * count**2 > memory_limit():
        return None
    if not budget.spend(_table_work(graph, count, budget.resources.threads)):
        return None
    hops = widened(solver_of(graph).stored_table(terminals, terminals, budget.resources))
    view = TableView(count, lambda *at: hops[at], count, False, tolerance_of(INT_MAX))
    pair_work = 2 * _DETOUR_WORK * count
    pairs = list_pairs(view, budget.resources.threads, max_pairs=budget.work / pair_work)
    if pairs is None:
        return None
    budget.spend(pair_work * len(pairs.target))
    return Demands(pairs.first, pairs.target, hops)


def _table_work(graph: CsrGraph, count: int, threads: int) -> float:
    """Count a table's work from the separators alone, so that no kept factor changes the result."""
    tree = tree_of(graph, threads)
    separator = np.diff(tree.first_rank).astype(np.float64)
    front = front_sizes(tree).astype(np.float64)
    steps = separator @ front**2 + count * front.max() * (front.max() + count)
    return float(_MIN_PLUS_WORK * steps + _ENTRY_WORK * count**2)


def _has_fewer_arcs(whole: Construction, num_arcs: int) -> bool:
    """Compare the whole with a number of arcs. Its direct arcs alone mostly settle that."""
    direct = [part for part in whole.parts if isinstance(part.distances, FullBlocks)]
    return all(
        expand(whole._replace(parts=parts)).graph.num_arcs < num_arcs
        for parts in (direct, whole.parts)
    )


def _clique(construction: Construction, emulator: CsrGraph, threads: int) -> Construction:
    """Join the essential pairs directly, at the distances that searches of the emulator find."""
    terminals = np.arange(construction.num_terminals)
    table = search_table(emulator, terminals, terminals, threads)
    hops = np.where(table < INT_MAX, table // construction.unit, INT_MAX)
    pairs = essential_pairs(hops, directed=False, threads=threads, leeway=np.inf)
    original = construction.original
    edges = SingleEntries(original[pairs.source], original[pairs.target], pairs.length)
    return with_parts(construction, direct_arcs(edges), original[construction.terminals])
