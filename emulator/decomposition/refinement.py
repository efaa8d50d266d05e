"""Improves a cut by the moves of Fiduccia and Mattheyses.

A pass moves cells across the cut greedily, each at most once, and then undoes the moves that came
after the best ratio, so the cut never gets worse. O(m log n) a pass, in the piece's cells and arcs.
"""

import numpy as np
from metricpack.emulator.decomposition.cuts import Cutter, cost_of_move, cut_ratio, in_piece
from metricpack.emulator.graph.heap import clear, pop, set_key
from metricpack.emulator.runtime.jit import helper, inline

# A pass ends after this many moves without a gain, and two more for each cell on the first cut.
_MIN_PATIENCE = 8


@helper
def refine(cutter: Cutter, start: int, middle: int, stop: int, total: int, passes: int) -> int:
    """Improve the cut of `layout.best` at `middle`. Reorder it, and return the new middle."""
    layout = cutter.layout
    for place in range(start, stop):
        layout.side[layout.best[place]] = 1 if place < middle else 0
    for _ in range(passes):
        if not _pass_of_moves(cutter, start, stop, total):
            break
    front = start
    back = stop
    for place in range(start, stop):
        cell = layout.cell_at[place]
        if layout.side[cell] == 1:
            layout.best[front] = cell
            front += 1
        else:
            back -= 1
            layout.best[back] = cell
    return front


@helper
def _pass_of_moves(cutter: Cutter, start: int, stop: int, total: int) -> bool:
    """Run one pass, listing its moves in `layout.order`. Return whether the cut is better."""
    layout = cutter.layout
    heap = cutter.heap
    cut, size = _start_pass(cutter, start, stop)
    best_ratio = cut_ratio(cut, size, total)
    patience = _MIN_PATIENCE + 2 * heap.size[0]
    moved = start
    kept = start
    while heap.size[0] > 0 and moved - kept < patience:
        cell = pop(heap)
        cell_size = cutter.cells.size[cell]
        new_size = size - cell_size if layout.side[cell] == 1 else size + cell_size
        new_cut = cut + layout.move_cost[cell]
        ratio = cut_ratio(new_cut, new_size, total)
        if ratio == np.inf:
            continue
        cut = new_cut
        size = new_size
        _move(cutter, start, stop, cell)
        layout.order[moved] = cell
        moved += 1
        if ratio < best_ratio:
            best_ratio = ratio
            kept = moved
    clear(heap)
    for place in range(kept, moved):
        layout.side[layout.order[place]] ^= 1
    return kept > start


@inline
def _start_pass(cutter: Cutter, start: int, stop: int) -> tuple[int, int]:
    """Unlock all cells and queue those on the cut. Return its edges and the first part's size."""
    layout = cutter.layout
    cut = 0
    size = 0
    for place in range(start, stop):
        cell = layout.cell_at[place]
        cost, cut_edges = cost_of_move(cutter, start, stop, cell)
        layout.locked[cell] = 0
        layout.move_cost[cell] = cost
        if layout.side[cell] == 1:
            cut += cut_edges
            size += cutter.cells.size[cell]
        if cut_edges > 0:
            set_key(cutter.heap, cell, cost)
    return cut, size


@inline
def _move(cutter: Cutter, start: int, stop: int, cell: int) -> None:
    """Move a cell to the other side, lock it, and update the costs of its neighbours' moves."""
    cells = cutter.cells
    layout = cutter.layout
    layout.side[cell] ^= 1
    layout.locked[cell] = 1
    for arc in range(cells.first_out[cell], cells.first_out[cell + 1]):
        other = cells.head[arc]
        if in_piece(layout, start, stop, other) and not layout.locked[other]:
            if layout.side[other] == layout.side[cell]:
                layout.move_cost[other] += 2 * cells.edges[arc]
            else:
                layout.move_cost[other] -= 2 * cells.edges[arc]
            set_key(cutter.heap, other, layout.move_cost[other])
