"""Routes the essential pairs over shortest paths that share as much as they can.

The sources go in groups of consecutive ones, and each grows a tree, to which the targets are joined
nearest first. That reads a source's distances only along its routes, so it is fastest where
consecutive terminals lie close together.
"""

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, arcs_from_list, edges_from_list
from metricpack.emulator.graph.heap import new_heap
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.distance_fields import (
    groups,
    new_field,
    work_for_each_source,
)
from metricpack.emulator.reduction.essential import EssentialPairs
from metricpack.emulator.reduction.routes import WORD_BITS, RoutedEdges
from metricpack.emulator.reduction.trees import (
    GROUP,
    STATE_SIZE,
    STEP,
    VERTEX,
    RouteCosts,
    Trees,
    grow_trees,
)
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.bounds import narrowest_type
from metricpack.emulator.table.solver import tree_of

_TARGETS_PER_CALL = 256  # Ctrl-C and the budget are looked at between two calls.


def route(
    graph: CsrGraph,
    edges: RoutedEdges,
    terminals: np.ndarray,
    pairs: EssentialPairs,
    costs: RouteCosts,
    *,
    words: int,
    budget: Budget,
) -> RoutedEdges | None:
    """Route all pairs, and return the graph's `edges` that they use, with `words` of users.

    `terminals` has the pairs' vertices. Returns None once the budget does not cover the work.
    """
    tree = tree_of(graph, budget.resources.threads)
    sources = np.flatnonzero(np.diff(pairs.first))
    if not budget.spend(len(sources) * work_for_each_source(graph, tree)):
        return None
    dtype = narrowest_type(pairs.diameter) if graph.integral else np.dtype(np.float64)
    trees = _new_trees(edges, tree, costs, words, dtype)
    with progress("routing", len(sources)) as advance, silence():
        for group in groups(trees.field, graph, terminals[sources], budget):
            trees.state[GROUP] += 1
            trees.user_of[: len(group)] = sources[group] * words * WORD_BITS // len(terminals)
            targets, lanes = _targets_of(pairs, sources[group])
            ranks = tree.rank[terminals[targets]]
            for start, stop in spans(len(targets), _TARGETS_PER_CALL):
                if not budget.spend(grow_trees(trees, ranks[start:stop], lanes[start:stop])):
                    return None
            advance(len(group))
    return edges._replace(users=trees.users).used()


def _targets_of(pairs: EssentialPairs, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a group's targets, nearest first, and for each the set of lanes that pair with it."""
    listed = slice(pairs.first[sources[0]], pairs.first[sources[-1] + 1])
    counts = pairs.first[sources + 1] - pairs.first[sources]
    lanes = np.bincount(pairs.target[listed], np.repeat(1 << np.arange(len(sources)), counts))
    by_length = pairs.target[listed][np.argsort(pairs.length[listed], kind="stable")]
    _, first_mention = np.unique(by_length, return_index=True)
    targets = by_length[np.sort(first_mention)]
    return targets, lanes[targets].astype(np.int64)


def _new_trees(
    edges: RoutedEdges, tree: SeparatorTree, costs: RouteCosts, words: int, dtype: np.dtype
) -> Trees:
    n = edges.num_vertices
    into, dart = _reversed_arcs(edges, tree.rank)
    field = new_field(tree, into, dtype)
    del into  # The field has its own copy of the weights.
    return Trees(
        field=field,
        dart=dart,
        users=np.zeros((2 * edges.num_edges, words), np.uint64),
        user_of=np.zeros(len(field.sources), np.int64),
        costs=costs,
        vertices=np.zeros(n, VERTEX),
        steps=np.zeros(len(field.sources), STEP),
        heap=new_heap(n, np.int64),
        state=np.zeros(STATE_SIZE, np.int64),
    )


def _reversed_arcs(edges: RoutedEdges, rank: np.ndarray) -> tuple[Arcs, np.ndarray]:
    """Return the arcs turned round and numbered by rank, and each one's dart."""
    tail, head = rank[edges.tail], rank[edges.head]
    sort = arcs_from_list if edges.directed else edges_from_list
    into = sort(edges.num_vertices, head, tail, np.arange(edges.num_edges))
    edge = into.weight  # the edges' numbers were sorted in the place of weights
    dart = 2 * edge.astype(np.int32)
    dart[into.head != tail[edge]] += 1
    return into._replace(weight=edges.weight[edge]), dart
