"""Nested dissection of any graph, without coordinates or an embedding.

The graph is coarsened into cells, the cell graph is bisected recursively, and each cut's edges
are covered by vertices, which become its separator. O(m + c log c) for c cells. The result does
not depend on the number of threads.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.bisection import bisect
from metricpack.emulator.decomposition.cells import CellGraph, coarsen
from metricpack.emulator.decomposition.cuts import Cutter, new_cutter, new_layout
from metricpack.emulator.decomposition.tree import SeparatorTree, separator_tree
from metricpack.emulator.graph.arrays import CsrGraph, offsets
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.threads import run_all, run_tree, spans
from metricpack.emulator.runtime.types import (
    Int32Matrix,
    Int32s,
    Int64Matrix,
    Int64s,
)

_CELL_SIZE = 32  # Cells of fewer vertices give finer cuts, and a larger graph to bisect.
_TASKS_PER_THREAD = 8  # With several, uneven pieces even out.
_MIN_CELLS_PER_TASK = 500  # A smaller piece is not worth handing to several threads.
_EDGES_PER_TASK = 1 << 15  # Finding the cuts of so many takes about half a millisecond.


class _CellRange(NamedTuple):
    """A range of cells in the layout, and its node. A piece of c cells has 2c - 1 nodes."""

    start: int
    stop: int
    node: int

    @property
    def size(self) -> int:
        return self.stop - self.start


def dissect(graph: CsrGraph, threads: int, cell_size: int = _CELL_SIZE) -> SeparatorTree:
    """Build the separator tree of a graph with at least one vertex. Directions are ignored."""
    arcs = graph.two_way_arcs
    cells, cell_of, crossing = coarsen(arcs, cell_size)
    parent, leaf_of_cell = _bisect_all(cells, threads)
    node_of = leaf_of_cell[cell_of]
    _lift_separators(parent, crossing, node_of, threads)
    return separator_tree(arcs, parent, node_of, threads)


def _bisect_all(cells: CellGraph, threads: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the parents of the binary tree of cuts, in postorder, and each cell's leaf."""
    count = len(cells.size)
    layout = new_layout(count)
    parent = np.full(2 * count - 1, -1, np.int32)
    leaf_of_cell = np.empty(count, np.int32)
    cells_per_task = max(count // (_TASKS_PER_THREAD * threads), _MIN_CELLS_PER_TASK)

    def cut(piece: _CellRange) -> list[_CellRange]:
        """Cut a large piece once, so that threads can share its halves, and a small one fully."""
        steps = 1 if piece.size > cells_per_task else 2 * piece.size
        stack = np.empty((piece.size + 1, len(_CellRange._fields)), np.int64)
        stack[0] = piece
        left = _bisect_pieces(new_cutter(cells, layout), stack, steps, parent, leaf_of_cell)
        return [_CellRange(*row) for row in stack[:left].tolist()]

    run_tree(cut, _CellRange(start=0, stop=count, node=len(parent) - 1), threads)
    return parent, leaf_of_cell


@kernel
def _bisect_pieces(
    cutter: Cutter, stack: Int64Matrix, steps: int, parent: Int32s, leaf_of_cell: Int32s
) -> int:
    """Work on a stack of one piece for some steps, and return how many pieces are left on it."""
    top = 1
    while top > 0 and steps > 0:
        top -= 1
        steps -= 1
        start, stop = stack[top, 0], stack[top, 1]
        node = stack[top, 2]
        if stop - start == 1:
            leaf_of_cell[cutter.layout.cell_at[start]] = node
            continue
        middle = bisect(cutter, start, stop)
        first_child = node - 2 * (stop - middle)
        second_child = node - 1
        parent[first_child] = node
        parent[second_child] = node
        _put_piece(stack, top, start, middle, first_child)
        _put_piece(stack, top + 1, middle, stop, second_child)
        top += 2
    return top


@inline
def _put_piece(stack: np.ndarray, place: int, start: int, stop: int, node: int) -> None:
    stack[place, 0] = start
    stack[place, 1] = stop
    stack[place, 2] = node


def _lift_separators(
    parent: np.ndarray, crossing: np.ndarray, node_of: np.ndarray, threads: int
) -> None:
    """Move vertices up from their leaves in `node_of`, until they cover every cut."""
    cut_at = np.empty(len(crossing), np.int32)
    parts = [slice(*span) for span in spans(len(crossing), _EDGES_PER_TASK)]
    run_all(lambda part: _find_cuts(parent, node_of, crossing[part], cut_at[part]), parts, threads)
    first_edge = offsets(np.bincount(cut_at, minlength=len(parent)))
    by_cut = np.empty_like(crossing)
    _group_edges(crossing, cut_at, first_edge.copy(), by_cut)
    _cover_cuts(by_cut, first_edge, node_of, np.zeros(len(node_of), np.int32))


@kernel
def _find_cuts(parent: Int32s, leaf_of: Int32s, crossing: Int32Matrix, cut_at: Int32s) -> None:
    """Find the node whose cut each edge is in, and put the end in its first part first."""
    for edge in range(len(crossing)):
        u, v = crossing[edge, 0], crossing[edge, 1]
        if leaf_of[u] > leaf_of[v]:
            u, v = v, u
        node = leaf_of[u]
        while node < leaf_of[v]:
            node = parent[node]
        crossing[edge, 0], crossing[edge, 1] = u, v
        cut_at[edge] = node


@kernel
def _group_edges(edges: Int32Matrix, key: Int32s, cursor: Int64s, grouped: Int32Matrix) -> None:
    """Copy the edges in the order of their keys. `cursor` has each key's first place."""
    for edge in range(len(edges)):
        place = cursor[key[edge]]
        cursor[key[edge]] += 1
        grouped[place, 0] = edges[edge, 0]
        grouped[place, 1] = edges[edge, 1]


@kernel
def _cover_cuts(edges: Int32Matrix, first_edge: Int64s, node_of: Int32s, degree: Int32s) -> None:
    """From the root down, lift one end of each edge of a cut into the cut's node."""
    for node in range(len(first_edge) - 2, -1, -1):
        _cover_cut(edges[first_edge[node] : first_edge[node + 1]], node, node_of, degree)


@helper
def _cover_cut(edges: np.ndarray, node: int, node_of: np.ndarray, degree: np.ndarray) -> None:
    """Lift, of each edge still uncovered, the end with more such edges, which finds hubs."""
    for edge in range(len(edges)):
        u, v = edges[edge, 0], edges[edge, 1]
        if max(node_of[u], node_of[v]) < node:
            degree[u] += 1
            degree[v] += 1
    for edge in range(len(edges)):
        u, v = edges[edge, 0], edges[edge, 1]
        if max(node_of[u], node_of[v]) < node:
            lifted = v if degree[v] > degree[u] else u
            node_of[lifted] = node
    for edge in range(len(edges)):
        degree[edges[edge, 0]] = 0
        degree[edges[edge, 1]] = 0
