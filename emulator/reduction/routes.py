"""Routes the essential pairs over shortest paths that share as much as they can.

Each source grows a tree. Its targets, nearest first, each join it by the cheapest way back along
arcs that are tight for that source. An edge that an earlier route took is free. Another costs less
the more sources used it before, and more where it would branch off a route.
"""

import threading
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.graph.search import searcher, vertex_mask
from metricpack.emulator.reduction.essential import Pairs
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.threads import stream

_MOST_WORDS = 64
_VERTICES_FOR_THREADS = 30_000


class Routes(NamedTuple):
    """A graph's edges, or its arcs if it is directed, with the sources whose routes use each.

    Row 2e of `users` is a set of bits for edge e from its tail, and row 2e + 1 from its head. A
    source's bit is its number modulo the bits there are, which only errs toward more use.
    """

    num_vertices: int  # the terminals come first
    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    users: np.ndarray
    directed: bool

    @property
    def num_edges(self) -> int:
        return len(self.tail)

    def used(self) -> "Routes":
        kept = self.users.reshape(self.num_edges, 2 * self.users.shape[1]).any(axis=1)
        return self._replace(
            tail=self.tail[kept],
            head=self.head[kept],
            weight=self.weight[kept],
            users=self.users[kept.repeat(2)],
        )


class _Router(NamedTuple):
    into: Arcs  # the arcs turned round
    dart: np.ndarray  # by such an arc: its row in `users`
    cost: np.ndarray  # by edge; 0 once it is taken
    branching: np.ndarray  # by vertex: the surcharge, once a route passes it
    surcharge: int
    users: np.ndarray
    joined: np.ndarray  # by vertex: the last source whose tree it is in
    visit: np.ndarray  # by vertex: the last pair whose search reached it
    route_cost: np.ndarray
    onward: np.ndarray  # by vertex: the next one toward the target, and the arc to it
    heap: Heap


def words_for(terminals: int) -> int:
    return min(-(-terminals // 64), _MOST_WORDS)


def unrouted(graph: Graph) -> Routes:
    """With every edge taken to be used by every source."""
    tail, (_, head, weight) = graph.arcs.tail, graph.arcs
    once = slice(None) if graph.directed else tail < head
    users = np.ones((2 * len(tail[once]), 1), np.uint64)
    users[1::2] = not graph.directed
    return Routes(graph.num_vertices, tail[once], head[once], weight[once], users, graph.directed)


def route(
    graph: Graph,
    vertex: np.ndarray,
    pairs: Pairs,
    cost: np.ndarray,
    surcharge: int,
    words: int,
    threads: int,
    distances: np.ndarray | None = None,
) -> Routes:
    """`vertex` is by terminal, and `cost` by edge of `unrouted(graph)`.

    `distances` has the terminals' whole distances to all vertices, or they are searched for.
    """
    edges, into, n = unrouted(graph), graph.reverse_arcs, graph.num_vertices
    tail, head = into.head, into.tail
    backward = (tail > head) & (not graph.directed)
    keys = pair_keys(np.where(backward, head, tail), np.where(backward, tail, head))
    dart = 2 * np.searchsorted(pair_keys(edges.tail, edges.head), keys) + backward
    users = np.zeros((2 * edges.num_edges, words), np.uint64)
    joined, visit, route_cost = np.full((3, n), -1)
    router = _Router(
        into,
        dart,
        cost.astype(np.int64),
        np.zeros(n, np.int64),
        surcharge,
        users,
        joined,
        visit,
        route_cost,
        np.empty((n, 2), np.int32),
        new_heap(n, np.int64),
    )
    targets, sources = vertex[pairs.target], np.flatnonzero(np.diff(pairs.first)).tolist()
    searchers = threading.local()

    def search(terminal: int) -> np.ndarray:
        if distances is not None:
            return distances[terminal].astype(np.int64)
        if not hasattr(searchers, "own"):
            searchers.own = searcher(graph)
        wanted = vertex_mask(n, targets[pairs.first[terminal] : pairs.first[terminal + 1]])
        return searchers.own(vertex[terminal], wanted).copy()

    workers = threads if distances is None and n > _VERTICES_FOR_THREADS else 1
    for terminal, distance in zip(
        sources, stream(search, sources, workers, 2 * workers), strict=True
    ):
        start, stop = pairs.first[terminal : terminal + 2]
        _grow_tree(router, terminal, int(vertex[terminal]), targets, start, stop, distance)
    return edges._replace(users=users).used()


@kernel
def _grow_tree(
    router: _Router,
    terminal: int,
    source: int,
    targets: np.ndarray,
    start: int,
    stop: int,
    distance: np.ndarray,
) -> None:
    word, bit = (terminal >> 6) % router.users.shape[1], np.uint64(1) << np.uint64(terminal & 63)
    router.joined[source], router.branching[source] = terminal, router.surcharge
    for pair in range(start, stop):
        vertex = _way_back(router, terminal, targets[pair], pair, distance)
        while vertex != targets[pair]:
            vertex, dart = router.onward[vertex, 0], router.dart[router.onward[vertex, 1]]
            router.users[dart, word] |= bit
            router.cost[dart >> 1], router.joined[vertex] = 0, terminal
            router.branching[vertex] = router.surcharge


@helper
def _way_back(router: _Router, terminal: int, target: int, pair: int, distance: np.ndarray) -> int:
    """The vertex of the terminal's tree from which `onward` leads to the target most cheaply."""
    into, heap, vertex = router.into, router.heap, target
    router.visit[target], router.route_cost[target] = pair, 0
    while router.joined[vertex] != terminal:
        for arc in range(into.first_out[vertex], into.first_out[vertex + 1]):
            before = into.head[arc]
            if _is_tight(distance[before], into.weight[arc], distance[vertex]):
                cost = router.cost[router.dart[arc] >> 1]
                cost += (router.branching[before] + router.branching[vertex]) * (cost > 0)
                if (
                    router.visit[before] != pair
                    or router.route_cost[vertex] + cost < router.route_cost[before]
                ):
                    router.visit[before], router.route_cost[before] = (
                        pair,
                        router.route_cost[vertex] + cost,
                    )
                    router.onward[before, 0], router.onward[before, 1] = vertex, arc
                    lower_key(heap, before, router.route_cost[before])
        vertex = pop(heap)
    clear(heap)
    return vertex


@inline
def _is_tight(before: float, weight: float, after: float) -> bool:
    return before <= after and before + min(weight, after) == after and weight <= after
