"""The method `reduced`: routes, then a local search among exact moves.

An emulator is exact if it shortens no distance, and has a *route* for each essential pair: a path
of just their distance.

1. Dead ends go, and each chain of edges becomes one edge, which leaves the graph's *core*
   (core.py). The essential pairs are routed through it, over shortest paths that share edges where
   they can (router.py). Each edge remembers whose routes use it, and an unused one goes.
2. Vertices are eliminated while that adds no edges (removals.py). Only the neighbours that a route
   connects through a vertex need an edge in its place. So each part of the graph ends with direct
   edges or with shared vertices, whichever are fewer.
3. The pairs are routed anew over the most used edges. Simulated annealing then eliminates vertices
   and puts in new ones by turns (annealing.py). A new vertex replaces a block of edges of the form
   a[i] + b[j] (stars.py), which needs integer weights.

A step that the budget does not cover is left out. The emulator is exact after each.
"""

import math

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.reduction.annealing import anneal
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.core import Core, core_of
from metricpack.emulator.reduction.essential import EssentialPairs
from metricpack.emulator.reduction.network import CERTAIN, MAX_LENGTH, Odds, network_of
from metricpack.emulator.reduction.removals import MAX_ELIMINATED_DEGREE, contract_and_prune
from metricpack.emulator.reduction.routed_emulator import RoutedEmulator, from_pairs, from_routes
from metricpack.emulator.reduction.router import route
from metricpack.emulator.reduction.routes import WORD_BITS, unrouted
from metricpack.emulator.reduction.terminal_table import pairs_in_graph
from metricpack.emulator.reduction.trees import RouteCosts
from metricpack.emulator.table.solver import tree_of

# With more terminals, their table would be the main cost, and the search does without routes.
_MAX_ROUTED_TERMINALS = 12_000

# A first route would rather take so many new edges than leave or join an earlier route, since a
# chain later becomes one edge and a branch stays.
_BRANCH_COST = 100
_UNUSED_EDGE_COST = 1 << 16  # Routing anew over an edge costs this, divided by its users so far.

# A dart's set of users has at most so many words. With fewer, more sources share a bit.
_MAX_WORDS = 64
_USERS_BYTES = 8_000_000  # All those sets take this much, or else one word each.

_DEGREE_LIMITS = (2, 3, 4, 6, MAX_ELIMINATED_DEGREE)  # Low degrees are eliminated first.

# The start temperatures of the annealings. After routes through a graph, a second one gains 1%.
_AFTER_ROUTES = (100,)
_FROM_PAIRS = (100, 40)
_BEST = (100, 100, 60, 40)


def reduce_graph(graph: CsrGraph, terminals: np.ndarray, budget: Budget) -> RoutedEmulator:
    """Run all three steps for distinct `terminals`, of which there is at least one.

    The graph has no potential, and whole weights keep its distances below MAX_LENGTH.
    """
    core = core_of(graph, terminals, MAX_LENGTH if graph.integral else math.inf)
    if len(terminals) > _MAX_ROUTED_TERMINALS:
        emulator = _without_routes(core)
    else:
        by_rank = np.argsort(tree_of(core.graph, budget.resources.threads).rank[core.terminals])
        emulator = _reduce_core(core._replace(terminals=core.terminals[by_rank]), budget)
        emulator = emulator.with_terminals(np.argsort(by_rank))
    original = np.where(emulator.original >= 0, core.original[emulator.original], -1)
    return emulator._replace(original=original.astype(np.int64))


def reduce_pairs(pairs: EssentialPairs, terminals: np.ndarray, budget: Budget) -> RoutedEmulator:
    """Run step 3 alone, from the essential pairs as edges. It needs no graph."""
    direct = from_pairs(pairs, terminals)
    is_too_long = pairs.length.dtype.kind != "f" and pairs.diameter > MAX_LENGTH
    if direct.num_edges == 0 or is_too_long:
        return direct
    return _improve(direct, pairs, _FROM_PAIRS, budget)


def _reduce_core(core: Core, budget: Budget) -> RoutedEmulator:
    """Reduce a core whose terminals are in an order that keeps nearby ones together."""
    graph, terminals, _ = core
    pairs = pairs_in_graph(graph, terminals, budget, max_pairs=budget.max_pairs(graph.num_arcs))
    if pairs is None:
        return _without_routes(core)
    if len(pairs.target) == 0:
        return from_pairs(pairs, terminals)
    emulator = _route_through(core, pairs, budget)
    if emulator is None:
        emulator = _without_routes(core)
    if len(pairs.target) < emulator.num_edges:
        emulator = _reroute(emulator, pairs, budget) or emulator
        emulator = _eliminate(emulator, len(terminals), pairs.diameter)
    if len(pairs.target) < emulator.num_edges:
        return reduce_pairs(pairs, terminals, budget)
    return _improve(emulator, pairs, _AFTER_ROUTES, budget)


def _without_routes(core: Core) -> RoutedEmulator:
    emulator = from_routes(unrouted(core.graph), core.terminals)
    return _eliminate(
        emulator, len(core.terminals), MAX_LENGTH if core.graph.integral else math.inf
    )


def _route_through(core: Core, pairs: EssentialPairs, budget: Budget) -> RoutedEmulator | None:
    edges = unrouted(core.graph)._replace(users=np.empty((0, 0), np.uint64))
    costs = RouteCosts(edge=np.ones(edges.num_edges, np.int32), branch=_BRANCH_COST)
    words = _words_for(pairs.num_terminals, edges.num_edges)
    routes = route(core.graph, edges, core.terminals, pairs, costs, words=words, budget=budget)
    if routes is None:
        return None
    return _eliminate(from_routes(routes, core.terminals), pairs.num_terminals, pairs.diameter)


def _eliminate(emulator: RoutedEmulator, num_terminals: int, diameter: float) -> RoutedEmulator:
    """Eliminate vertices for as long as that adds no edges."""
    net = network_of(emulator.routes, num_terminals, diameter)
    odds = Odds(neutral=CERTAIN, uphill=0)
    for max_degree in _DEGREE_LIMITS:
        while contract_and_prune(net, np.flatnonzero(net.degree), max_degree, odds) > 0:
            pass
    return emulator.after_moves(net)


def _improve(
    emulator: RoutedEmulator, pairs: EssentialPairs, temperatures: tuple[int, ...], budget: Budget
) -> RoutedEmulator:
    """Route anew and anneal, for each start temperature. Return the smallest on the way."""
    best = emulator
    for temperature in _BEST if budget.best else temperatures:
        rerouted = _reroute(emulator, pairs, budget)
        if rerouted is None:
            break
        emulator = _eliminate(rerouted, pairs.num_terminals, pairs.diameter)
        if emulator.routes.weight.dtype.kind == "i" and budget.new_vertices:
            emulator = anneal(emulator, pairs, temperature, budget)
            emulator = _eliminate(emulator, pairs.num_terminals, pairs.diameter)
        if emulator.num_edges <= best.num_edges:
            best = emulator
    return best


def _reroute(
    emulator: RoutedEmulator, pairs: EssentialPairs, budget: Budget
) -> RoutedEmulator | None:
    """Route the pairs anew, preferring the most used edges."""
    graph = emulator.graph()
    old = emulator.routes
    edges = unrouted(graph)
    edge_of_dart = edges.find(old.tail, old.head).repeat(2)
    users_of_dart = np.bitwise_count(old.users).sum(axis=1)
    users = np.bincount(edge_of_dart, weights=users_of_dart, minlength=edges.num_edges)
    costs = RouteCosts(edge=(1 + _UNUSED_EDGE_COST // (users + 1)).astype(np.int32), branch=0)
    terminals = np.arange(pairs.num_terminals)
    words = _words_for(len(terminals), edges.num_edges)
    routes = route(graph, edges, terminals, pairs, costs, words=words, budget=budget)
    return None if routes is None else emulator._replace(routes=routes)


def _words_for(terminals: int, edges: int) -> int:
    """Return the words of a dart's users: a bit for each terminal, as far as that fits."""
    fitting = _USERS_BYTES * 8 // (2 * edges * WORD_BITS)
    return max(1, min(math.ceil(terminals / WORD_BITS), _MAX_WORDS, fitting))
