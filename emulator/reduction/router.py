"""Routes the essential pairs over shortest paths that share as much as they can.

Each source grows a tree. Its targets, nearest first, each join it by the cheapest way back along
arcs that are tight for that source. An edge that an earlier route took is free. Another costs less
the more sources used it before, and more where it would branch off a route. That takes one search
among the tight arcs for each pair, and reads the source's distances only along the way.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Graph, arcs_from_list, edges_from_list
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.distance_fields import (
    Field,
    groups,
    new_field,
    settle,
    work_for_each_source,
)
from metricpack.emulator.reduction.essential import Pairs
from metricpack.emulator.reduction.routes import WORD_BITS, Routes
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.types import WEIGHT, Array, Int32s, UInt64Matrix
from metricpack.emulator.table.bounds import narrowest_type
from metricpack.emulator.table.kept import tree_of

_RELAXATION_WORK = 2  # of an arc, for a whole group of sources
_SCAN_WORK = 10  # of an arc, in a search back from a target

_VERTEX = np.dtype(
    [
        ("cost_to_target", np.int64),  # in the last search that reached it
        ("reached_by", np.int64),  # the pair of that search
        ("next_vertex", np.int32),  # toward its target
        ("next_dart", np.int32),  # that leads there
        ("in_tree_of", np.int32),  # the last source whose tree it is in
        ("cost", np.int32),  # for each new edge at it: the branch cost, once a route passes it
    ]
)


class Costs(NamedTuple):
    """What routes pay for the edges that no route has taken yet."""

    edge: Int32s  # by edge; the router sets it to 0 once it is taken
    branch: int  # for each of its ends that a route passes


class _Router(NamedTuple):
    """The state of the routes so far. Vertices are numbered by rank."""

    field: Field
    dart: Int32s  # by arc of the field: its row in `users`
    users: UInt64Matrix
    costs: Costs
    terminals: Int32s
    vertices: Annotated[np.ndarray, Array(_VERTEX)]
    heap: Annotated[Heap, {WEIGHT: np.int64}]


def route(
    graph: Graph,
    edges: Routes,
    terminals: np.ndarray,
    pairs: Pairs,
    costs: Costs,
    *,
    words: int,
    budget: Budget,
) -> Routes | None:
    """Route all pairs, and return the graph's `edges` that they use, with `words` of users.

    `terminals` has the pairs' vertices. Returns None once the budget does not cover the work.
    """
    tree = tree_of(graph, budget.threads)
    sources = np.flatnonzero(np.diff(pairs.first))
    if not budget.spend(len(sources) * work_for_each_source(graph, tree)):
        return None
    dtype = narrowest_type(pairs.diameter) if graph.integral else np.dtype(np.float64)
    router = _new_router(edges, tree, terminals, costs, words, dtype)
    with progress("routing", len(sources)) as advance, silence():
        for group in groups(router.field, graph, tree, terminals[sources], budget):
            for lane, source in enumerate(sources[group.start : group.stop].tolist()):
                start, stop = pairs.first[source : source + 2]
                if not budget.spend(_grow_tree(router, source, lane, pairs.target, start, stop)):
                    return None
            advance(len(group))
    return edges._replace(users=router.users).used()


def _new_router(
    edges: Routes,
    tree: SeparatorTree,
    terminals: np.ndarray,
    costs: Costs,
    words: int,
    dtype: np.dtype,
) -> _Router:
    n = edges.num_vertices
    tail, head = tree.rank[edges.tail], tree.rank[edges.head]
    sort = arcs_from_list if edges.directed else edges_from_list
    into = sort(n, head, tail, np.arange(edges.num_edges))  # each weight is its edge's number
    edge = into.weight
    dart = 2 * edge.astype(np.int32)
    dart[into.head != tail[edge]] += 1
    vertices = np.zeros(n, _VERTEX)
    vertices["reached_by"] = -1
    vertices["in_tree_of"] = -1
    return _Router(
        field=new_field(tree, into._replace(weight=edges.weight[edge]), dtype),
        dart=dart,
        users=np.zeros((2 * edges.num_edges, words), np.uint64),
        costs=costs,
        terminals=tree.rank[terminals],
        vertices=vertices,
        heap=new_heap(n, np.int64),
    )


@kernel
def _grow_tree(
    router: _Router, source: int, lane: int, targets: Int32s, start: int, stop: int
) -> int:
    """Route the pairs start..stop of a source in the field's `lane`. Return the work it took."""
    user = source * router.users.shape[1] * WORD_BITS // len(router.terminals)
    word = user // WORD_BITS
    bit = np.uint64(1) << np.uint64(user % WORD_BITS)
    _join_tree(router, source, router.terminals[source])
    work = 0
    for pair in range(start, stop):
        target = as_int(router.terminals[targets[pair]])
        vertex, search_work = _search_back(router, source, lane, target, pair)
        work += search_work
        while vertex != target:
            dart = router.vertices[vertex].next_dart
            router.users[dart, word] |= bit
            router.costs.edge[dart >> 1] = 0
            vertex = as_int(router.vertices[vertex].next_vertex)
            _join_tree(router, source, vertex)
    return work


@inline
def _join_tree(router: _Router, source: int, vertex: int) -> None:
    router.vertices[vertex].in_tree_of = source
    router.vertices[vertex].cost = router.costs.branch


@helper
def _search_back(
    router: _Router, source: int, lane: int, target: int, pair: int
) -> tuple[int, int]:
    """Return the vertex of the source's tree from which the target is cheapest, and the work."""
    field = router.field
    into = field.into
    router.vertices[target].reached_by = pair
    router.vertices[target].cost_to_target = 0
    relaxed = settle(field, target)
    scanned = 0
    vertex = target
    while router.vertices[vertex].in_tree_of != source:
        distance = field.distance[vertex, lane]
        for arc in range(np.uint32(into.first_out[vertex]), np.uint32(into.first_out[vertex + 1])):
            before = as_int(np.uint32(into.head[arc]))  # unsigned spares tests for negative indices
            relaxed += settle(field, before)
            scanned += 1
            if field.distance[before, lane] + into.weight[arc] == distance:
                _relax_back(router, vertex, before, router.dart[arc], pair)
        vertex = as_int(pop(router.heap))
    clear(router.heap)
    return vertex, relaxed * _RELAXATION_WORK + scanned * _SCAN_WORK


@inline
def _relax_back(router: _Router, vertex: int, before: int, dart: int, pair: int) -> None:
    """Let the search for a pair go on from `vertex` to `before`, against a tight dart."""
    here = router.vertices[vertex]
    there = router.vertices[before]
    candidate = here.cost_to_target
    if router.costs.edge[dart >> 1] > 0:
        candidate += router.costs.edge[dart >> 1] + there.cost + here.cost
    if there.reached_by != pair or candidate < there.cost_to_target:
        there.reached_by = pair
        there.cost_to_target = candidate
        there.next_vertex = vertex
        there.next_dart = dart
        lower_key(router.heap, before, candidate)
