"""The method `reduced`: routes, then a local search among exact moves.

1. The essential pairs are routed through the graph, and what no route uses is dropped.
2. Vertices are eliminated while that adds no edges. Only routes need an edge in a vertex's place,
   so each part of the graph ends with direct edges or shared vertices, whichever are fewer.
3. Stars are put in and vertices taken out by turns, with moves that save nothing at first, and
   less and less. Now and then the pairs are routed anew over the most used edges.

The effort is counted in sweeps, not in time, so the result is the same on every machine.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.graph.arrays import Graph, arcs_from_list, edges_from_list, renumbered
from metricpack.emulator.graph.emulator_graph import terminals_first
from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.reduction.essential import Pairs
from metricpack.emulator.reduction.network import Network, network_of, routes_of
from metricpack.emulator.reduction.removals import (
    MOST_NEIGHBOURS,
    drop_implied_edges,
    eliminate_vertices,
    new_scratch,
)
from metricpack.emulator.reduction.routes import Routes, route, unrouted, words_for
from metricpack.emulator.reduction.stars import insert_stars, new_stars
from metricpack.emulator.runtime.progress import Advance, progress, silence
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import Distances

_BRANCHING, _RARE_EDGE = 100, 1 << 16
_MOST_PROFILE_ENTRIES = 1 << 27
_ALWAYS, _HALF = 1024, 512
_HEATS, _SWEEPS = (100, 40), 25  # a heat is the first sweep's odds, in 1024, of adding an edge


class Draft(NamedTuple):
    routes: Routes
    original: np.ndarray  # by vertex: the graph's, or -1

    @property
    def size(self) -> int:
        return self.routes.num_edges

    def graph(self, decimals: int = 0) -> Graph:
        n, tail, head, weight, _, directed = self.routes
        join = arcs_from_list if directed else edges_from_list
        return Graph(join(n, tail, head, weight), directed, decimals)

    def after(self, net: Network) -> "Draft":
        routes, was = routes_of(net)
        return Draft(routes, np.where(was >= 0, self.original[was], -1))


def reduce_graph(graph: Graph, terminals: np.ndarray, pairs: Pairs | None, threads: int) -> Draft:
    """For distinct `terminals`. Without `pairs` there are no routes, only elimination."""
    count = len(terminals)
    if pairs is not None and not len(pairs.length):
        return direct_draft(pairs, terminals)
    if pairs is None:
        return _eliminated(_draft(unrouted(graph), terminals), count)
    with progress("reducing", 2 + len(_HEATS)) as advance, silence():
        draft = _eliminated(_routed_through(graph, terminals, pairs, threads), count)
        advance(1)
        draft = _eliminated(_rerouted(draft, pairs, threads)[0], count)
        advance(1)
        return _improved(_smallest(draft, direct_draft(pairs, terminals)), pairs, threads, advance)


def reduce_pairs(pairs: Pairs, terminals: np.ndarray, threads: int) -> Draft:
    """Step 3 alone, from the essential pairs as edges. It needs no graph."""
    if not len(pairs.length) or (pairs.length.dtype.kind == "i" and pairs.length.max() >> 40):
        return direct_draft(pairs, terminals)
    with progress("reducing", len(_HEATS)) as advance, silence():
        return _improved(direct_draft(pairs, terminals), pairs, threads, advance)


def direct_draft(pairs: Pairs, terminals: np.ndarray) -> Draft:
    """The essential pairs as edges."""
    users = np.zeros((2 * len(pairs.target), 1), np.uint64)
    return Draft(
        Routes(len(terminals), pairs.source, pairs.target, pairs.length, users, pairs.directed),
        terminals,
    )


def _improved(draft: Draft, pairs: Pairs, threads: int, advance: Advance) -> Draft:
    best, count = draft, len(pairs.first) - 1
    for heat in _HEATS:
        draft, table = _rerouted(draft, pairs, threads)
        if table is not None:
            draft = _annealed(draft, count, table, np.linspace(heat, 0, _SWEEPS))
        draft = _eliminated(draft, count)
        best = _smallest(draft, best)
        advance(1)
    return best


def _draft(routes: Routes, terminals: np.ndarray) -> Draft:
    original, number = terminals_first(
        routes.num_vertices, terminals, np.r_[routes.tail, routes.head]
    )
    return Draft(
        routes._replace(
            num_vertices=len(original), tail=number[routes.tail], head=number[routes.head]
        ),
        original,
    )


def _routed_through(graph: Graph, terminals: np.ndarray, pairs: Pairs, threads: int) -> Draft:
    """The searches run on a copy in which neighbours are close in memory."""
    tree = dissect(graph, threads)
    arcs = renumbered(graph.arcs, tree.rank, graph.num_vertices)
    local, vertex = Graph(arcs, graph.directed), tree.rank[terminals].astype(np.int64)
    cost = np.ones(graph.num_arcs // (1 if graph.directed else 2), np.int64)
    routes = route(local, vertex, pairs, cost, _BRANCHING, 1, threads)
    draft = _draft(routes, vertex)
    return draft._replace(original=tree.vertex_at[draft.original].astype(np.int64))


def _eliminated(draft: Draft, terminals: int) -> Draft:
    net = network_of(draft.routes, terminals)
    scratch = new_scratch(net)
    for most in (2, 3, 4, 6, MOST_NEIGHBOURS):
        while eliminate_vertices(net, scratch, most, (_ALWAYS, 0)):
            pass
        drop_implied_edges(net, scratch)
    return draft.after(net)


def _rerouted(draft: Draft, pairs: Pairs, threads: int) -> tuple[Draft, Distances | None]:
    """Also gives the distances from the terminals to all vertices, if they fit and are whole."""
    graph, old, count = draft.graph(), draft.routes, len(pairs.first) - 1
    edges, vertex = unrouted(graph), np.arange(count)
    ends = (
        (old.tail, old.head)
        if old.directed
        else (np.minimum(old.tail, old.head), np.maximum(old.tail, old.head))
    )
    edge = np.searchsorted(pair_keys(edges.tail, edges.head), pair_keys(*ends))
    uses = np.bincount(edge.repeat(2), np.bitwise_count(old.users).sum(axis=1), edges.num_edges)
    table = None
    if graph.integral and count * graph.num_vertices <= _MOST_PROFILE_ENTRIES:
        table = compute_table(graph, vertex, np.arange(graph.num_vertices), threads)
    routes = route(
        graph,
        vertex,
        pairs,
        _RARE_EDGE // (uses + 1) + 1,
        0,
        words_for(count),
        threads,
        table and table.values,
    )
    return draft._replace(routes=routes), table


def _smallest(*drafts: Draft) -> Draft:
    return min(drafts, key=lambda draft: draft.size)


def _annealed(draft: Draft, terminals: int, distances: Distances, heat: np.ndarray) -> Draft:
    table, units = distances
    longest = int(table.max(where=table != units.missing, initial=0))
    dtype = next((t for t in (np.int16, np.int32) if 2 * longest < np.iinfo(t).max // 2), None)
    if dtype is None:
        return draft
    infinity, n = np.iinfo(dtype).max // 2, draft.routes.num_vertices
    net = network_of(draft.routes, terminals, draft.routes.num_edges // 2 + 8)
    profile = np.zeros((len(net.first), terminals), dtype)
    profile[:n] = np.where(table == units.missing, infinity, table.astype(dtype)).T
    stars, scratch = new_stars(profile, infinity), new_scratch(net)
    for odds in heat.tolist():
        insert_stars(net, stars, (_HALF, int(odds)))
        eliminate_vertices(net, scratch, MOST_NEIGHBOURS, (_HALF, int(odds)))
        drop_implied_edges(net, scratch)
    return draft.after(net)
