"""The separator tree: the one type for every nested dissection."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, offsets
from metricpack.emulator.runtime.jit import kernel


class SeparatorTree(NamedTuple):
    """Nodes in postorder, so the root is last. Vertices are ranked node by node.

    Each vertex is in the separator of one node, and the ends of every edge are in one node or
    in a node and its ancestor. A node's boundary is the vertices outside its subtree that have
    an edge into it; all of them are in separators above.
    """

    parent: np.ndarray  # by node; -1 at the root
    first_node: np.ndarray  # the subtree of x is the nodes first_node[x]..x, inclusive
    first_rank: np.ndarray  # the separator of x is the ranks first_rank[x]..first_rank[x + 1]
    vertex_at: np.ndarray  # by rank
    rank: np.ndarray  # by vertex
    first_boundary: np.ndarray  # where each node's part of `boundary` starts
    boundary: np.ndarray  # ranks, ascending within each node


def separator_tree(arcs: Arcs, parent: np.ndarray, node_of: np.ndarray) -> SeparatorTree:
    """The tree with the given postorder parents and node for each vertex, less its empty nodes."""
    sizes = np.bincount(node_of, minlength=len(parent))
    kept = sizes > 0
    kept[-1] = True
    number = np.cumsum(kept, dtype=np.int32) - 1
    count, n = int(number[-1]) + 1, len(node_of)
    tree = SeparatorTree(
        parent=np.full(count, -1, np.int32),
        first_node=np.arange(count, dtype=np.int32),
        first_rank=offsets(sizes[kept]),
        vertex_at=np.empty(n, np.int32),
        rank=np.empty(n, np.int32),
        first_boundary=np.zeros(count + 1, np.int64),
        boundary=np.empty(0, np.int32),
    )
    _link(tree, parent.copy(), kept, number)
    node_of = node_of.copy()
    _rank(tree, node_of, number, tree.first_rank.copy())
    lengths = np.zeros(count, np.int64)
    _list_boundaries(arcs.first_out, arcs.head, tree, node_of, lengths, np.full(count, -1))
    first = offsets(lengths)
    tree = tree._replace(first_boundary=first, boundary=np.empty(first[-1], np.int32))
    _list_boundaries(arcs.first_out, arcs.head, tree, node_of, first.copy(), np.full(count, -1))
    return tree


@kernel
def _link(tree: SeparatorTree, parent: np.ndarray, kept: np.ndarray, number: np.ndarray) -> None:
    for node in range(len(parent) - 2, -1, -1):
        if not kept[parent[node]]:
            parent[node] = parent[parent[node]]
        if kept[node]:
            tree.parent[number[node]] = number[parent[node]]
    for node in range(len(tree.parent) - 1):
        above = tree.parent[node]
        tree.first_node[above] = min(tree.first_node[above], tree.first_node[node])


@kernel
def _rank(tree: SeparatorTree, node_of: np.ndarray, number: np.ndarray, cursor: np.ndarray) -> None:
    for vertex in range(len(node_of)):
        node = node_of[vertex] = number[node_of[vertex]]
        tree.rank[vertex], tree.vertex_at[cursor[node]] = cursor[node], vertex
        cursor[node] += 1


@kernel
def _list_boundaries(
    first_out: np.ndarray,
    head: np.ndarray,
    tree: SeparatorTree,
    node_of: np.ndarray,
    cursor: np.ndarray,
    last_added: np.ndarray,
) -> None:
    """A vertex bounds each node on the way up from a lower neighbour's node to its own.

    Only counts, in `cursor`, while `tree.boundary` is empty.
    """
    for node in range(len(tree.parent)):
        if tree.first_node[node] == node:
            continue
        for rank in range(tree.first_rank[node], tree.first_rank[node + 1]):
            vertex = tree.vertex_at[rank]
            for arc in range(first_out[vertex], first_out[vertex + 1]):
                below = node_of[head[arc]]
                while below < node and last_added[below] != rank:
                    if len(tree.boundary):
                        tree.boundary[cursor[below]] = rank
                    cursor[below] += 1
                    last_added[below], below = rank, tree.parent[below]


def depths(tree: SeparatorTree) -> np.ndarray:
    """Each node's distance from the root: the subtrees that hold it, less its own."""
    count = len(tree.parent)
    return np.cumsum(np.bincount(tree.first_node, minlength=count)) - np.arange(1, count + 1)
