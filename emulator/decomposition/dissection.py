"""Nested dissection of any graph, without coordinates or an embedding.

The graph is coarsened into cells, the cell graph is bisected recursively, and each cut's edges
are covered by vertices, which become its separator. O(m + c log c) for c cells. The result does
not depend on the number of threads.
"""

import numpy as np
from metricpack.emulator.decomposition.bisection import Cutter, bisect, new_cutter, new_layout
from metricpack.emulator.decomposition.cells import Cells, coarsen
from metricpack.emulator.decomposition.tree import SeparatorTree, separator_tree
from metricpack.emulator.graph.arrays import Graph, offsets
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.threads import run_all

CELL_SIZE = 32
_CELLS_FOR_A_THREAD = 1000

_Piece = tuple[int, int, int]
"""A range of cells in the layout, and its node. A piece of c cells has 2c - 1 nodes."""


def dissect(graph: Graph, threads: int, cell_size: int = CELL_SIZE) -> SeparatorTree:
    """The separator tree of a graph with at least one vertex; directions are ignored."""
    arcs = graph.two_way_arcs
    cells, cell_of, crossing = coarsen(arcs, cell_size)
    parent, leaf_of_cell = _bisect_all(cells, threads)
    node_of = leaf_of_cell[cell_of]
    cut_at = np.empty(len(crossing), np.int32)
    _find_cuts(parent, node_of, crossing, cut_at)
    first_edge = offsets(np.bincount(cut_at, minlength=len(parent)))
    by_cut = np.empty_like(crossing)
    _group(crossing, cut_at, first_edge.copy(), by_cut)
    _cover(by_cut, first_edge, node_of, np.zeros(len(node_of), np.int32))
    return separator_tree(arcs, parent, node_of)


def _bisect_all(cells: Cells, threads: int) -> tuple[np.ndarray, np.ndarray]:
    """The parents of the binary tree of cuts, in postorder, and each cell's leaf."""
    count = len(cells.size)
    layout = new_layout(count)
    parent, leaf_of_cell = np.full(2 * count - 1, -1, np.int32), np.empty(count, np.int32)
    one_task = max(count // (2 * threads), _CELLS_FOR_A_THREAD)

    def cut(piece: _Piece) -> list[_Piece]:
        size = piece[1] - piece[0]
        stack = np.empty((size + 1, 3), np.int64)
        stack[0] = piece
        steps = 1 if size > one_task else 2 * size
        left = _bisect_pieces(new_cutter(cells, layout), stack, steps, parent, leaf_of_cell)
        return [(start, stop, node) for start, stop, node in stack[:left].tolist()]

    pieces = [(0, count, 2 * count - 2)]
    while pieces:
        pieces.sort(key=lambda piece: piece[0] - piece[1])
        pieces = [part for parts in run_all(cut, pieces, threads) for part in parts]
    return parent, leaf_of_cell


@kernel
def _bisect_pieces(
    cutter: Cutter, stack: np.ndarray, steps: int, parent: np.ndarray, leaf_of_cell: np.ndarray
) -> int:
    """Work on a stack of one piece for some steps. Returns how many pieces are left on it."""
    size = 1
    while size and steps:
        size, steps = size - 1, steps - 1
        start, stop, node = stack[size, 0], stack[size, 1], stack[size, 2]
        if stop - start == 1:
            leaf_of_cell[cutter.layout.cell_at[start]] = node
            continue
        middle = bisect(cutter, start, stop)
        first, second = node - 2 * (stop - middle), node - 1
        parent[first] = parent[second] = node
        stack[size, 1], stack[size, 2] = middle, first
        stack[size + 1, 0], stack[size + 1, 1], stack[size + 1, 2] = middle, stop, second
        size += 2
    return size


@kernel
def _find_cuts(
    parent: np.ndarray, leaf_of: np.ndarray, crossing: np.ndarray, cut_at: np.ndarray
) -> None:
    """Find the node whose cut each edge is in, and put the end in its first part first."""
    for edge in range(len(crossing)):
        u, v = crossing[edge, 0], crossing[edge, 1]
        if leaf_of[u] > leaf_of[v]:
            u, v = v, u
        node = leaf_of[u]
        while node < leaf_of[v]:
            node = parent[node]
        crossing[edge, 0], crossing[edge, 1], cut_at[edge] = u, v, node


@kernel
def _group(edges: np.ndarray, key: np.ndarray, cursor: np.ndarray, grouped: np.ndarray) -> None:
    for edge in range(len(edges)):
        place = cursor[key[edge]]
        cursor[key[edge]] += 1
        grouped[place, 0], grouped[place, 1] = edges[edge, 0], edges[edge, 1]


@kernel
def _cover(
    edges: np.ndarray, first_edge: np.ndarray, node_of: np.ndarray, degree: np.ndarray
) -> None:
    """From the root down, lift one end of each edge of a cut into the cut's node."""
    for node in range(len(first_edge) - 2, -1, -1):
        _cover_cut(edges[first_edge[node] : first_edge[node + 1]], node, node_of, degree)


@helper
def _cover_cut(edges: np.ndarray, node: int, node_of: np.ndarray, degree: np.ndarray) -> None:
    """Of an edge still uncovered, the end with more such edges is lifted, which finds hubs."""
    for edge in range(len(edges)):
        u, v = edges[edge, 0], edges[edge, 1]
        uncovered = max(node_of[u], node_of[v]) < node
        degree[u] += uncovered
        degree[v] += uncovered
    for edge in range(len(edges)):
        u, v = edges[edge, 0], edges[edge, 1]
        if max(node_of[u], node_of[v]) < node:
            node_of[v if degree[v] > degree[u] else u] = node
    for edge in range(len(edges)):
        degree[edges[edge, 0]] = degree[edges[edge, 1]] = 0
