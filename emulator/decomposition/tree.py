"""The separator tree: the one type for every nested dissection.

Building it takes time linear in the graph and in the boundaries that it lists.
"""

import math
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, offsets
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import (
    Bools,
    Int32s,
    Int64s,
)

_MIN_NODES_PER_TASK = 2000  # Listing the boundaries of so many takes about a millisecond.


class SeparatorTree(NamedTuple):
    """Nodes in postorder, so the root is last. Vertices are ranked node by node.

    Each vertex is in the separator of one node, and the ends of every edge are in one node or
    in a node and its ancestor. A node's boundary is the vertices outside its subtree that have
    an edge into it; all of them are in separators above.
    """

    parent: Int32s  # by node; -1 at the root
    first_node: Int32s  # the subtree of x is the nodes first_node[x]..x, inclusive
    first_rank: Int64s  # the separator of x is the ranks first_rank[x]..first_rank[x + 1]
    vertex_at: Int32s  # by rank
    rank: Int32s  # by vertex
    first_boundary: Int64s  # where each node's part of `boundary` starts
    boundary: Int32s  # ranks, ascending within each node


def separator_tree(
    arcs: Arcs, parent: np.ndarray, node_of: np.ndarray, threads: int = 1
) -> SeparatorTree:
    """Build the tree from parents in postorder and each vertex's node. Empty nodes are dropped."""
    sizes = np.bincount(node_of, minlength=len(parent))
    kept = sizes > 0
    kept[-1] = True
    number = np.cumsum(kept, dtype=np.int32) - 1
    count = int(number[-1]) + 1
    n = len(node_of)
    tree = SeparatorTree(
        parent=np.full(count, -1, np.int32),
        first_node=np.arange(count, dtype=np.int32),
        first_rank=offsets(sizes[kept]),
        vertex_at=np.empty(n, np.int32),
        rank=np.empty(n, np.int32),
        first_boundary=np.zeros(count + 1, np.int64),
        boundary=np.empty(0, np.int32),
    )
    _link_nodes(tree, parent.copy(), kept, number)
    node_of = number[node_of]
    _rank_vertices(tree, node_of, tree.first_rank.copy())
    return _with_boundaries(tree, arcs, node_of, threads)


def _with_boundaries(
    tree: SeparatorTree, arcs: Arcs, node_of: np.ndarray, threads: int
) -> SeparatorTree:
    """Add the boundaries, in one pass that counts them and one that lists them.

    Each thread takes the separators of a range of nodes, and has its own place in every boundary.
    """
    count = len(tree.parent)
    tasks = max(min(threads, count // _MIN_NODES_PER_TASK), 1)
    ranges = spans(count, math.ceil(count / tasks))

    def run_pass(tree: SeparatorTree, cursors: np.ndarray) -> None:
        def run(task: int) -> None:
            last_added = np.full(count, -1, np.int32)
            _list_boundaries(*arcs[:2], tree, node_of, ranges[task], cursors[task], last_added)

        run_all(run, range(len(ranges)), threads)

    lengths = np.zeros((len(ranges), count), np.int64)
    run_pass(tree, lengths)
    first = offsets(lengths.sum(axis=0))
    tree = tree._replace(first_boundary=first, boundary=np.empty(first[-1], np.int32))
    run_pass(tree, first[:-1] + lengths.cumsum(axis=0) - lengths)
    return tree


@kernel
def _link_nodes(tree: SeparatorTree, parent: Int32s, kept: Bools, number: Int32s) -> None:
    """Give each kept node its nearest kept ancestor as its parent, and its subtree's first node."""
    for node in range(len(parent) - 2, -1, -1):
        if not kept[parent[node]]:
            parent[node] = parent[parent[node]]
        if kept[node]:
            tree.parent[number[node]] = number[parent[node]]
    for node in range(len(tree.parent) - 1):
        above = tree.parent[node]
        tree.first_node[above] = min(tree.first_node[above], tree.first_node[node])


@kernel
def _rank_vertices(tree: SeparatorTree, node_of: Int32s, cursor: Int64s) -> None:
    """Sort the vertices by node. `cursor` has each node's first rank."""
    for vertex in range(len(node_of)):
        node = node_of[vertex]
        tree.rank[vertex] = cursor[node]
        tree.vertex_at[cursor[node]] = vertex
        cursor[node] += 1


@kernel
def _list_boundaries(
    first_out: Int32s,
    head: Int32s,
    tree: SeparatorTree,
    node_of: Int32s,
    nodes: tuple[int, int],
    cursor: Int64s,
    last_added: Int32s,
) -> None:
    """Add a vertex to the boundary of each node on the way up from a lower neighbour to its own.

    This only counts, in `cursor`, while `tree.boundary` is empty.
    """
    for node in range(nodes[0], nodes[1]):
        is_leaf = tree.first_node[node] == node
        if is_leaf:
            continue
        for rank in range(tree.first_rank[node], tree.first_rank[node + 1]):
            # Unsigned indices spare Numba's test for negative ones.
            vertex = np.uint32(tree.vertex_at[rank])
            for arc in range(np.uint32(first_out[vertex]), np.uint32(first_out[vertex + 1])):
                below = np.uint32(node_of[np.uint32(head[arc])])
                while below < node and last_added[below] != rank:
                    if len(tree.boundary) > 0:
                        tree.boundary[np.uint64(cursor[below])] = rank
                    cursor[below] += 1
                    last_added[below] = rank
                    below = np.uint32(tree.parent[below])


def subtree_sizes(tree: SeparatorTree) -> np.ndarray:
    """Count the vertices in each node's subtree."""
    return tree.first_rank[1:] - tree.first_rank[tree.first_node]


def front_sizes(tree: SeparatorTree) -> np.ndarray:
    """Count the vertices in each node's separator and boundary."""
    return np.diff(tree.first_rank) + np.diff(tree.first_boundary)


def depths(tree: SeparatorTree) -> np.ndarray:
    """Return each node's distance from the root: the subtrees that hold it, less its own."""
    count = len(tree.parent)
    subtrees_begun = np.cumsum(np.bincount(tree.first_node, minlength=count))
    subtrees_ended = np.arange(1, count + 1)
    return subtrees_begun - subtrees_ended
