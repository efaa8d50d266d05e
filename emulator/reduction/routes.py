"""Routes the essential pairs over shortest paths that share as much as they can.

Each source grows a tree. Its targets, nearest first, each join it by the cheapest way back along
arcs that are tight for that source. An edge that an earlier route took is free. Another costs less
the more sources used it before, and more where it would branch off a route. That takes one search
of the graph for each source, and one among its tight arcs for each pair.
"""

import math
import threading
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.graph.search import searcher, vertex_mask
from metricpack.emulator.reduction.essential import Pairs
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.threads import stream
from metricpack.emulator.runtime.types import WEIGHT, Int32s, Int64s, UInt64Matrix, Weights

_WORD_BITS = 64
_MAX_WORDS = 64  # of a dart's users: 512 bytes
_MAX_VERTICES_ON_ONE_THREAD = 30_000  # whose search is too short to hand to another


class Routes(NamedTuple):
    """A graph's edges, or its arcs if it is directed, with the sources whose routes use each.

    Row 2e of `users` is a set of bits for edge e from its tail, and row 2e + 1 from its head. A
    source's bit is its number modulo the bits there are, which only errs toward more use.
    """

    num_vertices: int
    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    users: np.ndarray
    directed: bool

    @property
    def num_edges(self) -> int:
        return len(self.tail)

    def used(self) -> "Routes":
        """Drop the edges that no route uses."""
        kept = self.users.reshape(self.num_edges, 2 * self.users.shape[1]).any(axis=1)
        return self._replace(
            tail=self.tail[kept],
            head=self.head[kept],
            weight=self.weight[kept],
            users=self.users[kept.repeat(2)],
        )

    def find(self, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
        """Return the numbers of the given edges. These routes must be in `unrouted` order."""
        if not self.directed:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        return np.searchsorted(pair_keys(self.tail, self.head), pair_keys(tail, head))


class _Router(NamedTuple):
    into: Arcs  # the arcs turned round
    dart: Int64s  # by such an arc: its row in `users`
    users: UInt64Matrix
    edge_cost: Int64s  # by edge; 0 once it is taken
    vertex_cost: Int64s  # by vertex, for each new edge at it: `branch_cost` once a route passes it
    branch_cost: int
    in_tree_of: Int64s  # by vertex: the last source whose tree it is in
    reached_by: Int64s  # by vertex: the last pair whose search reached it
    cost_to_target: Int64s  # by vertex, in that search
    next_vertex: Int32s  # by vertex: the next one toward the target
    next_arc: Int32s  # by vertex: the arc of `into` from that one
    heap: Annotated[Heap, {WEIGHT: np.int64}]


def words_for(terminals: int) -> int:
    """Return the words of users that give each terminal a bit of its own, up to a limit."""
    return min(math.ceil(terminals / _WORD_BITS), _MAX_WORDS)


def unrouted(graph: Graph) -> Routes:
    """List a graph's edges by tail and head, as if every source used each."""
    tail = graph.arcs.tail
    head = graph.arcs.head
    once = slice(None) if graph.directed else tail < head
    users = np.ones((2 * len(tail[once]), 1), np.uint64)
    if graph.directed:
        users[1::2] = 0
    weight = graph.arcs.weight[once]
    return Routes(graph.num_vertices, tail[once], head[once], weight, users, graph.directed)


def route(
    graph: Graph,
    terminals: np.ndarray,
    pairs: Pairs,
    *,
    edge_cost: np.ndarray,
    branch_cost: int,
    words: int,
    threads: int,
    distances: np.ndarray | None = None,
) -> Routes:
    """Route all pairs, and return the edges that they use.

    `terminals` has their vertices, and `edge_cost` is by edge of `unrouted(graph)`. `distances` has
    the terminals' whole distances to all vertices; without it they are searched for.
    """
    edges = unrouted(graph)
    router = _new_router(graph, edges, edge_cost, branch_cost, words)
    sources = np.flatnonzero(np.diff(pairs.first)).tolist()
    if distances is None:
        rows = _search_from(graph, terminals, pairs, sources, threads)
    else:
        rows = (distances[source].astype(np.int64) for source in sources)
    targets = terminals[pairs.target]
    for source, distance in zip(sources, rows, strict=True):
        start, stop = pairs.first[source : source + 2]
        _grow_tree(router, source, terminals[source], targets, start, stop, distance)
    return edges._replace(users=router.users).used()


def _new_router(
    graph: Graph, edges: Routes, edge_cost: np.ndarray, branch_cost: int, words: int
) -> _Router:
    n = graph.num_vertices
    into = graph.reverse_arcs
    tail, head = into.head, into.tail
    dart = 2 * edges.find(tail, head)
    if not graph.directed:
        dart[tail > head] += 1
    return _Router(
        into=into,
        dart=dart,
        users=np.zeros((2 * edges.num_edges, words), np.uint64),
        edge_cost=edge_cost.astype(np.int64),
        vertex_cost=np.zeros(n, np.int64),
        branch_cost=branch_cost,
        in_tree_of=np.full(n, -1, np.int64),
        reached_by=np.full(n, -1, np.int64),
        cost_to_target=np.empty(n, np.int64),
        next_vertex=np.empty(n, np.int32),
        next_arc=np.empty(n, np.int32),
        heap=new_heap(n, np.int64),
    )


def _search_from(
    graph: Graph, terminals: np.ndarray, pairs: Pairs, sources: list[int], threads: int
) -> Iterator[np.ndarray]:
    """Yield each source's distances by vertex, which are final as far as its targets."""
    per_thread = threading.local()

    def search(source: int) -> np.ndarray:
        if not hasattr(per_thread, "search"):
            per_thread.search = searcher(graph)
        start, stop = pairs.first[source : source + 2]
        wanted = vertex_mask(graph.num_vertices, terminals[pairs.target[start:stop]])
        return per_thread.search(terminals[source], wanted).copy()

    workers = threads if graph.num_vertices > _MAX_VERTICES_ON_ONE_THREAD else 1
    return stream(search, sources, workers, ahead=2 * workers)


@kernel
def _grow_tree(
    router: _Router,
    source: int,
    root: int,
    targets: Int64s,
    start: int,
    stop: int,
    distance: Weights,
) -> None:
    """Route the pairs start..stop of the terminal `source`, whose vertex is `root`."""
    word = (source // _WORD_BITS) % router.users.shape[1]
    bit = np.uint64(1) << np.uint64(source % _WORD_BITS)
    _join_tree(router, source, root)
    for pair in range(start, stop):
        vertex = _search_back(router, source, targets[pair], pair, distance)
        while vertex != targets[pair]:
            dart = router.dart[router.next_arc[vertex]]
            router.users[dart, word] |= bit
            router.edge_cost[dart >> 1] = 0
            vertex = router.next_vertex[vertex]
            _join_tree(router, source, vertex)


@inline
def _join_tree(router: _Router, source: int, vertex: int) -> None:
    router.in_tree_of[vertex] = source
    router.vertex_cost[vertex] = router.branch_cost


@helper
def _search_back(router: _Router, source: int, target: int, pair: int, distance: np.ndarray) -> int:
    """Return the vertex of the source's tree from which the target is cheapest to reach."""
    into = router.into
    router.reached_by[target] = pair
    router.cost_to_target[target] = 0
    vertex = target
    while router.in_tree_of[vertex] != source:
        for arc in range(into.first_out[vertex], into.first_out[vertex + 1]):
            before = into.head[arc]
            if not _is_tight(distance[before], into.weight[arc], distance[vertex]):
                continue
            cost = router.edge_cost[router.dart[arc] >> 1]
            if cost > 0:
                cost += router.vertex_cost[before] + router.vertex_cost[vertex]
            candidate = router.cost_to_target[vertex] + cost
            if router.reached_by[before] != pair or candidate < router.cost_to_target[before]:
                router.reached_by[before] = pair
                router.cost_to_target[before] = candidate
                router.next_vertex[before] = vertex
                router.next_arc[before] = arc
                lower_key(router.heap, before, candidate)
        vertex = pop(router.heap)
    clear(router.heap)
    return vertex


@inline
def _is_tight(before: float, weight: float, after: float) -> bool:
    """Tell whether before + weight == after, without a sum that could overflow."""
    return before <= after and before + min(weight, after) == after and weight <= after
