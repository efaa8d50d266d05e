"""Minimum spanning trees: of a dense matrix by Prim's method, and of few pairs by Kruskal's.

A table is differenced along such trees. Only the encoder needs this.
"""

from typing import Annotated

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, find_leader
from metricpack.emulator.runtime.jit import as_int, kernel
from metricpack.emulator.runtime.types import Array, Int32Matrix, Int32s, Varying

Float32Matrix = Annotated[np.ndarray, Array(np.float32, 2)]
Float32s = Annotated[np.ndarray, Array(np.float32)]
_Gaps = Annotated[np.ndarray, Array(Varying(np.float32, np.uint16, np.uint32), 2)]


def spanning_tree(gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a minimum spanning tree of a symmetric matrix, in depth-first order.

    That is the lines in that order, and for each place 1.. its parent's place, 0 for the root.
    Small subtrees come first, which keeps a line close to its parent.
    """
    count = len(gaps)
    join_order = np.zeros(count, np.int32)
    parent = np.zeros(count, np.int32)
    least_gap = np.full(count, np.inf, np.float32)
    outside = np.ones(count, np.float32)  # As wide as the gaps, it fills one vector with them.
    _prim(np.ascontiguousarray(gaps), join_order, parent, least_gap, outside)
    return _in_preorder(join_order, parent)


def sparse_spanning_tree(
    neighbours: np.ndarray, costs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """Return such a tree and its pairs, if each line may join only its row of `neighbours`.

    Those pairs must connect the lines. The costs are float32, and not negative.
    """
    count, width = neighbours.shape
    # With its index in the low bits, no key equals another, so every way of sorting agrees.
    keys = costs.view(np.int32).ravel().astype(np.int64) << 32 | np.arange(costs.size)
    pairs = np.sort(keys).astype(np.int32)
    chosen, join_order, degree, parent = np.zeros((4, count), np.int32)
    _kruskal(neighbours, pairs, np.arange(count, dtype=np.int32), chosen)
    line, place = np.divmod(chosen[: count - 1], width)
    _root(line, neighbours[line, place], degree, parent, join_order)
    return *_in_preorder(join_order, parent), (line, place)


def _in_preorder(join_order: np.ndarray, parent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    index = _preorder_indices(join_order, parent)
    order = np.argsort(index)
    parent_place = np.zeros(len(parent) + 1, np.int32)
    parent_place[2:] = index[parent[order[1:]]] + 1
    return order, parent_place


def _preorder_indices(join_order: np.ndarray, parent: np.ndarray) -> np.ndarray:
    """Return each line's index in the depth-first order that takes small subtrees first."""
    size = np.ones(len(parent), np.int32)
    _add_subtree_sizes(join_order, parent, size)
    below_root = join_order[1:]
    largest_first = below_root[np.argsort(-size[below_root], kind="stable")]
    index = np.zeros(len(parent), np.int32)
    _place_subtrees(largest_first, parent, size, size.copy(), index)
    return index


@kernel
def _prim(
    gaps: _Gaps,
    join_order: Int32s,
    parent: Int32s,
    least_gap: Float32s,
    outside: Float32s,
) -> None:
    """Grow the tree from line 0. Of equally close parents, the latest wins.

    Both inner loops are free of branches, so that they run on vectors. The gaps are finite and not
    negative, so their bits order as they do, and one integer minimum finds the gap and its line.
    """
    gap_bits = least_gap.view(np.int32)
    line = 0
    for turn in range(1, len(gaps)):
        outside[line] = 0
        least_gap[line] = np.inf
        row = gaps[line]
        for other in range(len(gaps)):
            gap = np.float32(row[other])
            closer = (gap <= least_gap[other]) & (outside[other] != 0)
            least_gap[other] = gap if closer else least_gap[other]
            parent[other] = line if closer else parent[other]
        least_key = INT_MAX
        for other in range(len(gaps)):
            least_key = min(least_key, as_int(gap_bits[other]) << 32 | other)
        line = least_key & 0xFFFFFFFF
        join_order[turn] = line


@kernel
def _kruskal(neighbours: Int32Matrix, pairs: Int32s, leader: Int32s, chosen: Int32s) -> None:
    """Choose each of the `pairs`, which index the flat neighbours, that joins two components."""
    num_chosen = 0
    for pair in pairs:
        line, place = divmod(pair, neighbours.shape[1])
        first, second = find_leader(leader, line), find_leader(leader, neighbours[line, place])
        if first != second:
            leader[first] = second
            chosen[num_chosen] = pair
            num_chosen += 1


@kernel
def _root(first: Int32s, second: Int32s, degree: Int32s, parent: Int32s, order: Int32s) -> None:
    """Hang a tree's edges from line 0, by taking off leaves. `order` gets parents before children.

    `parent` holds the exclusive or of a line's neighbours, which for a leaf is its parent.
    """
    for edge in range(len(first)):
        for line, other in ((first[edge], second[edge]), (second[edge], first[edge])):
            degree[line] += 1
            parent[line] ^= other
    num_left = len(order)
    for start in range(1, len(order)):
        line = start
        while line != 0 and degree[line] == 1:
            num_left -= 1
            order[num_left] = line
            degree[line] = 0
            degree[parent[line]] -= 1
            parent[parent[line]] ^= line
            line = parent[line]


@kernel
def _add_subtree_sizes(join_order: Int32s, parent: Int32s, size: Int32s) -> None:
    for turn in range(len(join_order) - 1, 0, -1):
        line = join_order[turn]
        size[parent[line]] += size[line]


@kernel
def _place_subtrees(
    largest_first: Int32s, parent: Int32s, size: Int32s, free: Int32s, index: Int32s
) -> None:
    """Give each subtree the end of what is still `free` of its parent's range of indices."""
    for line in largest_first:
        above = parent[line]
        free[above] -= size[line]
        index[line] = index[above] + free[above]
