"""The method `reduced`: routes, then a local search among exact moves.

1. The essential pairs are routed through the graph, and what no route uses is dropped.
2. Vertices are eliminated while that adds no edges. Only routes need an edge in a vertex's place,
   so each part of the graph ends with direct edges or shared vertices, whichever are fewer.
3. Simulated annealing: stars are put in and vertices taken out by turns, with moves that save
   nothing at first, and less and less. Each run starts by routing anew over the most used edges.

The effort is counted in sweeps, not in time, so the result is the same on every machine.
"""

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.graph.arrays import Graph, renumbered
from metricpack.emulator.reduction.essential import Pairs
from metricpack.emulator.reduction.network import CERTAIN, Odds, network_of
from metricpack.emulator.reduction.profiles import new_profiles
from metricpack.emulator.reduction.removals import (
    MAX_ELIMINATED_DEGREE,
    drop_implied_edges,
    eliminate_vertices,
    new_scratch,
)
from metricpack.emulator.reduction.routed_emulator import RoutedEmulator, from_pairs, from_routes
from metricpack.emulator.reduction.routes import route, unrouted, words_for
from metricpack.emulator.reduction.stars import insert_stars, new_stars
from metricpack.emulator.runtime.progress import Advance, progress, silence
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import Distances

_BRANCH_COST = 100  # for a first route to leave or join an earlier one, in new edges
_UNUSED_EDGE_COST = 1 << 16  # of routing anew over an edge; its users so far divide it

_DEGREE_LIMITS = (2, 3, 4, 6, MAX_ELIMINATED_DEGREE)  # low degrees are eliminated first

# A temperature is the odds, out of CERTAIN, of a move that adds an edge. It falls to 0 in a run.
_START_TEMPERATURES = (100, 40)  # one for each run
_SWEEPS_PER_RUN = 25

_MAX_PROFILE_ENTRIES = 1 << 27  # terminals times vertices: 512 MB in int32
_MAX_IMPROVED_LENGTH = 2**40 - 1  # of an integer pair, so that sums along any path fit in 64 bits
_MIN_SPARE_VERTICES = 8  # for the centres of stars, besides one for every two edges


def reduce_graph(
    graph: Graph, terminals: np.ndarray, pairs: Pairs | None, threads: int
) -> RoutedEmulator:
    """Run all three steps for distinct `terminals`; without `pairs`, only step 2."""
    count = len(terminals)
    if pairs is None:
        return _eliminate(from_routes(unrouted(graph), terminals), count)
    direct = from_pairs(pairs, terminals)
    if direct.num_edges == 0:
        return direct
    with progress("reducing", 2 + len(_START_TEMPERATURES)) as advance, silence():
        emulator = _eliminate(_route_through(graph, terminals, pairs, threads), count)
        advance(1)
        emulator, _ = _reroute(emulator, pairs, threads)
        emulator = _eliminate(emulator, count)
        advance(1)
        return _improve(_smaller(emulator, direct), pairs, threads, advance)


def reduce_pairs(pairs: Pairs, terminals: np.ndarray, threads: int) -> RoutedEmulator:
    """Run step 3 alone, from the essential pairs as edges. It needs no graph."""
    direct = from_pairs(pairs, terminals)
    if direct.num_edges == 0:
        return direct
    if pairs.length.dtype.kind == "i" and pairs.length.max() > _MAX_IMPROVED_LENGTH:
        return direct
    with progress("reducing", len(_START_TEMPERATURES)) as advance, silence():
        return _improve(direct, pairs, threads, advance)


def _route_through(
    graph: Graph, terminals: np.ndarray, pairs: Pairs, threads: int
) -> RoutedEmulator:
    """Route the pairs through the graph, on a copy in which neighbours are close in memory."""
    tree = dissect(graph, threads)
    by_rank = Graph(renumbered(graph.arcs, tree.rank, graph.num_vertices), graph.directed)
    terminal_rank = tree.rank[terminals].astype(np.int64)
    num_edges = graph.num_arcs if graph.directed else graph.num_arcs // 2
    routes = route(
        by_rank,
        terminal_rank,
        pairs,
        edge_cost=np.ones(num_edges, np.int64),
        branch_cost=_BRANCH_COST,
        words=1,
        threads=threads,
    )
    routes, rank = from_routes(routes, terminal_rank)
    return RoutedEmulator(routes, original=tree.vertex_at[rank].astype(np.int64))


def _eliminate(emulator: RoutedEmulator, num_terminals: int) -> RoutedEmulator:
    """Eliminate vertices for as long as that adds no edges."""
    net = network_of(emulator.routes, num_terminals)
    scratch = new_scratch(net)
    odds = Odds(neutral=CERTAIN, uphill=0)
    for max_degree in _DEGREE_LIMITS:
        while eliminate_vertices(net, scratch, max_degree, odds) > 0:
            pass
        drop_implied_edges(net, scratch)
    return emulator.after_moves(net)


def _improve(
    emulator: RoutedEmulator, pairs: Pairs, threads: int, advance: Advance
) -> RoutedEmulator:
    """Anneal from each start temperature in turn, and return the smallest emulator on the way."""
    best = emulator
    for temperature in _START_TEMPERATURES:
        emulator, distances = _reroute(emulator, pairs, threads)
        if distances is not None:
            emulator = _anneal(emulator, distances, temperature)
        emulator = _eliminate(emulator, pairs.num_terminals)
        best = _smaller(emulator, best)
        advance(1)
    return best


def _reroute(
    emulator: RoutedEmulator, pairs: Pairs, threads: int
) -> tuple[RoutedEmulator, Distances | None]:
    """Route the pairs anew, preferring the most used edges.

    Also return the distances from the terminals to all vertices, if they are whole and fit.
    """
    graph = emulator.graph()
    terminals = np.arange(pairs.num_terminals)
    distances = None
    if graph.integral and len(terminals) * graph.num_vertices <= _MAX_PROFILE_ENTRIES:
        distances = compute_table(graph, terminals, np.arange(graph.num_vertices), threads)
    old = emulator.routes
    edges = unrouted(graph)
    edge_of_dart = edges.find(old.tail, old.head).repeat(2)
    users_of_dart = np.bitwise_count(old.users).sum(axis=1)
    users = np.bincount(edge_of_dart, weights=users_of_dart, minlength=edges.num_edges)
    routes = route(
        graph,
        terminals,
        pairs,
        edge_cost=1 + _UNUSED_EDGE_COST // (users + 1),
        branch_cost=0,
        words=words_for(len(terminals)),
        threads=threads,
        distances=None if distances is None else distances.values,
    )
    return emulator._replace(routes=routes), distances


def _anneal(
    emulator: RoutedEmulator, distances: Distances, start_temperature: int
) -> RoutedEmulator:
    """Run one annealing, unless the distances from the terminals are too long for profiles."""
    spare_vertices = emulator.num_edges // 2 + _MIN_SPARE_VERTICES
    profile = new_profiles(distances, spare_vertices)
    if profile is None:
        return emulator
    net = network_of(emulator.routes, terminals=profile.shape[1], spare_vertices=spare_vertices)
    stars = new_stars(profile)
    scratch = new_scratch(net)
    for temperature in np.linspace(start_temperature, 0, _SWEEPS_PER_RUN):
        odds = Odds(neutral=CERTAIN // 2, uphill=int(temperature))
        insert_stars(net, stars, odds)
        eliminate_vertices(net, scratch, MAX_ELIMINATED_DEGREE, odds)
        drop_implied_edges(net, scratch)
    return emulator.after_moves(net)


def _smaller(preferred: RoutedEmulator, other: RoutedEmulator) -> RoutedEmulator:
    return other if other.num_edges < preferred.num_edges else preferred
