"""The state of a recursive bisection of the cell graph, and the measure of a cut.

A piece is a range start..stop of one row of all cells. A cut is judged by its ratio,
edges / (size * other size), and must leave a fifth of the vertices on either side.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.cells import CellGraph
from metricpack.emulator.graph.heap import Heap, new_heap
from metricpack.emulator.runtime.jit import inline
from metricpack.emulator.runtime.types import (
    WEIGHT,
    Int32s,
)

MIN_SHARE = 0.2
"""The least share of a piece's vertices that either side of a cut has."""


class CellLayout(NamedTuple):
    """The cells in a row, in which each piece is a range. Threads work on disjoint ranges."""

    cell_at: Int32s  # by place
    place: Int32s  # by cell
    order: Int32s  # by place: the order under trial
    best: Int32s  # by place: the order with the best cut so far
    level: Int32s  # by cell: the distance in the last search
    other_level: Int32s  # by cell: the distance in the search before
    side: Int32s  # by cell: 1 in the first part, 0 in the second
    move_cost: Int32s  # by cell: by how much the cut grows if it changes sides
    locked: Int32s  # by cell: 1 if it has moved in this pass


class Cutter(NamedTuple):
    """One thread's tools."""

    cells: CellGraph
    layout: CellLayout
    heap: Annotated[Heap, {WEIGHT: np.int64}]  # the cells that may move, by cost
    counts: Int32s  # the buckets of a counting sort by the difference of two levels


def new_layout(count: int) -> CellLayout:
    """Lay out `count` cells as one piece."""
    return CellLayout(
        cell_at=np.arange(count, dtype=np.int32),
        place=np.arange(count, dtype=np.int32),
        order=np.zeros(count, np.int32),
        best=np.zeros(count, np.int32),
        level=np.zeros(count, np.int32),
        other_level=np.zeros(count, np.int32),
        side=np.zeros(count, np.int32),
        move_cost=np.zeros(count, np.int32),
        locked=np.zeros(count, np.int32),
    )


def new_cutter(cells: CellGraph, layout: CellLayout) -> Cutter:
    count = len(cells.size)
    return Cutter(cells, layout, new_heap(count, np.int64), np.empty(2 * count + 2, np.int32))


@inline
def in_piece(layout: CellLayout, start: int, stop: int, cell: int) -> bool:
    return (start <= layout.place[cell]) & (layout.place[cell] < stop)


@inline
def cut_ratio(cut: int, size: int, total: int) -> float:
    """Rate a cut that has `size` of `total` vertices on one side; infinity if it is unbalanced."""
    if min(size, total - size) < MIN_SHARE * total:
        return np.inf
    return cut / (size * float(total - size))


@inline
def cost_of_move(cutter: Cutter, start: int, stop: int, cell: int) -> tuple[int, int]:
    """Return by how much the cut grows if the cell changes sides, and its edges now in the cut."""
    cells = cutter.cells
    layout = cutter.layout
    all_edges = 0
    cut_edges = 0
    for arc in range(cells.first_out[cell], cells.first_out[cell + 1]):
        other = cells.head[arc]
        # Products, not branches: this is the hottest loop, and the sides cannot be predicted.
        edges = cells.edges[arc] * in_piece(layout, start, stop, other)
        all_edges += edges
        cut_edges += edges * (layout.side[other] != layout.side[cell])
    return all_edges - 2 * cut_edges, cut_edges
