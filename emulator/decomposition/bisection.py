"""Cuts one piece of the cell graph in two, without coordinates.

Breadth-first searches from far-apart cells give several orders of the piece: by the distance from
one cell, and by the difference of the distances from two, whose level sets are nearly straight.
The prefix with the least ratio cut / (size * other size) is then improved by Fiduccia and
Mattheyses's moves. Neither side has under a fifth of the vertices, unless the cut is empty.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.cells import Cells
from metricpack.emulator.graph.heap import Heap, clear, new_heap, pop, set_key
from metricpack.emulator.runtime.jit import helper, inline

_LEAST_SHARE = 0.2
_CELLS_FOR_MOVES = 24
_CELLS_FOR_MORE_ORDERS = 200
_MOVE_PASSES = 4


class Layout(NamedTuple):
    """The cells in a row, in which each piece is a range. Threads work on disjoint ranges."""

    cell_at: np.ndarray
    place: np.ndarray  # by cell
    order: np.ndarray  # by place: the order under trial
    best: np.ndarray  # by place: the order with the best cut so far
    level: np.ndarray  # by cell: the distance in the last search
    other_level: np.ndarray  # by cell: the distance in the search before
    side: np.ndarray  # by cell: 1 in the first part, 0 in the second
    locked: np.ndarray  # by cell: moved in this pass


class Cutter(NamedTuple):
    """One thread's tools."""

    cells: Cells
    layout: Layout
    heap: Heap
    counts: np.ndarray


def new_layout(count: int) -> Layout:
    row = np.arange(count, dtype=np.int32)
    return Layout(row, row.copy(), *np.zeros((6, count), np.int32))


def new_cutter(cells: Cells, layout: Layout) -> Cutter:
    count = len(cells.size)
    return Cutter(cells, layout, new_heap(count, np.int64), np.empty(2 * count + 2, np.int32))


@helper
def bisect(cutter: Cutter, start: int, stop: int) -> int:
    """Rearrange the piece start..stop, of two cells or more. Returns where to cut it."""
    layout = cutter.layout
    if stop - start == 2:
        return start + 1
    total = 0
    for place in range(start, stop):
        total += cutter.cells.size[layout.cell_at[place]]
    middle = _split_components(cutter, start, stop)
    if middle == stop:
        middle = _best_order(cutter, start, stop, total)
        if stop - start >= _CELLS_FOR_MOVES:
            middle = _improve(cutter, start, middle, stop, total)
    for place in range(start, stop):
        layout.cell_at[place] = layout.best[place]
        layout.place[layout.best[place]] = place
    return middle


@helper
def _split_components(cutter: Cutter, start: int, stop: int) -> int:
    """List the components in `best`. Returns the border nearest the middle, or `stop` if none."""
    layout = cutter.layout
    _forget_levels(layout, start, stop)
    filled, middle = start, stop
    for place in range(start, stop):
        if layout.level[layout.cell_at[place]] < 0:
            filled = _search(cutter, start, stop, layout.cell_at[place], filled)
            if abs(2 * filled - start - stop) < abs(2 * middle - start - stop):
                middle = filled
    _keep_order(layout, start, stop)
    return middle


@helper
def _best_order(cutter: Cutter, start: int, stop: int, total: int) -> int:
    """Leave the best order of a connected piece in `best`. Returns where to cut it."""
    layout = cutter.layout
    least, middle = np.inf, (start + stop) // 2
    source = layout.order[stop - 1]
    trials = 9 if stop - start >= _CELLS_FOR_MORE_ORDERS else 3
    for trial in range(trials if stop - start >= _CELLS_FOR_MOVES else 1):
        if trial % 3 < 2:
            _forget_levels(layout, start, stop)
            _search(cutter, start, stop, source, start)
            source = layout.order[stop - 1]
        else:
            _order_by_difference(cutter, start, stop)
            source = _outermost(layout, start, stop, (2 + trial // 3) * (stop - start) // 4)
        ratio, cut_at = _best_prefix(cutter, start, stop, total)
        if ratio < least:
            least, middle = ratio, cut_at
            _keep_order(layout, start, stop)
    return middle


@inline
def _forget_levels(layout: Layout, start: int, stop: int) -> None:
    for place in range(start, stop):
        cell = layout.cell_at[place]
        layout.other_level[cell], layout.level[cell] = layout.level[cell], -1


@inline
def _keep_order(layout: Layout, start: int, stop: int) -> None:
    for place in range(start, stop):
        layout.best[place] = layout.order[place]


@helper
def _search(cutter: Cutter, start: int, stop: int, source: int, filled: int) -> int:
    """Append the component of `source` to `order`, breadth-first. Returns the new end."""
    cells, layout = cutter.cells, cutter.layout
    layout.order[filled], layout.level[source] = source, 0
    done, filled = filled, filled + 1
    while done < filled:
        cell = layout.order[done]
        done += 1
        for arc in range(cells.first_out[cell], cells.first_out[cell + 1]):
            other = cells.head[arc]
            if (
                (layout.level[other] < 0)
                & (start <= layout.place[other])
                & (layout.place[other] < stop)
            ):
                layout.level[other], layout.order[filled] = layout.level[cell] + 1, other
                filled += 1
    return filled


@helper
def _order_by_difference(cutter: Cutter, start: int, stop: int) -> None:
    layout, counts = cutter.layout, cutter.counts
    reach = layout.level[layout.order[stop - 1]]  # no less than the sources' distance apart
    counts[: 2 * reach + 2] = 0
    for place in range(start, stop):
        cell = layout.cell_at[place]
        counts[layout.level[cell] - layout.other_level[cell] + reach + 1] += 1
    for key in range(2 * reach + 1):
        counts[key + 1] += counts[key]
    for place in range(start, stop):
        cell = layout.cell_at[place]
        key = layout.level[cell] - layout.other_level[cell] + reach
        layout.order[start + counts[key]] = cell
        counts[key] += 1


@helper
def _outermost(layout: Layout, start: int, stop: int, around: int) -> int:
    """The cell near place `around` of the order that is farthest from both sources."""
    slack = (stop - start) // 16
    best, farthest = layout.order[start], -1
    for place in range(start + around - slack, min(start + around + slack, stop)):
        cell = layout.order[place]
        if layout.level[cell] + layout.other_level[cell] > farthest:
            best, farthest = cell, layout.level[cell] + layout.other_level[cell]
    return best


@helper
def _best_prefix(cutter: Cutter, start: int, stop: int, total: int) -> tuple[float, int]:
    layout = cutter.layout
    for place in range(start, stop):
        layout.side[layout.order[place]] = 0
    least, cut_at, cut, size = np.inf, start, 0, 0
    for place in range(start, stop - 1):
        cell = layout.order[place]
        cut += _cost_of_move(cutter, start, stop, cell)[0]
        size += cutter.cells.size[cell]
        layout.side[cell] = 1
        ratio = _ratio(cut, size, total)
        if ratio < least:
            least, cut_at = ratio, place + 1
        if size > (1 - _LEAST_SHARE) * total:
            break
    return least, cut_at


@inline
def _ratio(cut: int, size: int, total: int) -> float:
    if min(size, total - size) < _LEAST_SHARE * total:
        return np.inf
    return cut / (size * float(total - size))


@inline
def _cost_of_move(cutter: Cutter, start: int, stop: int, cell: int) -> tuple[int, int]:
    """By how much the cut grows if the cell changes sides, and its edges now in the cut."""
    cells, layout = cutter.cells, cutter.layout
    within = across = 0
    for arc in range(cells.first_out[cell], cells.first_out[cell + 1]):
        other = cells.head[arc]
        edges = cells.edges[arc] * ((start <= layout.place[other]) & (layout.place[other] < stop))
        within += edges
        across += edges * (layout.side[other] != layout.side[cell])
    return within - 2 * across, across


@helper
def _improve(cutter: Cutter, start: int, middle: int, stop: int, total: int) -> int:
    layout = cutter.layout
    for place in range(start, stop):
        layout.side[layout.best[place]] = place < middle
    for _ in range(_MOVE_PASSES if stop - start >= _CELLS_FOR_MORE_ORDERS else 1):
        if not _pass_of_moves(cutter, start, stop, total):
            break
    middle, back = start, stop
    for place in range(start, stop):
        cell = layout.cell_at[place]
        if layout.side[cell]:
            layout.best[middle] = cell
            middle += 1
        else:
            back -= 1
            layout.best[back] = cell
    return middle


@helper
def _pass_of_moves(cutter: Cutter, start: int, stop: int, total: int) -> bool:
    """Move cells greedily, each once, then undo back to the best ratio. True if that is better."""
    cells, layout, heap = cutter.cells, cutter.layout, cutter.heap
    cut = size = 0
    for place in range(start, stop):
        cell = layout.cell_at[place]
        cost, across = _cost_of_move(cutter, start, stop, cell)
        layout.locked[cell], layout.level[cell] = 0, cost  # `level` now holds the cost of a move
        cut += across * layout.side[cell]
        size += cells.size[cell] * layout.side[cell]
        if across:
            set_key(heap, cell, cost)
    least, moved, kept, patience = _ratio(cut, size, total), start, start, 8 + 2 * heap.size[0]
    while heap.size[0] and moved - kept < patience:
        cell = pop(heap)
        new_size = size + cells.size[cell] * (1 - 2 * layout.side[cell])
        if _ratio(cut, new_size, total) == np.inf:
            continue
        cut, size = cut + layout.level[cell], new_size
        _move(cutter, start, stop, cell)
        layout.order[moved] = cell
        moved += 1
        if _ratio(cut, size, total) < least:
            least, kept = _ratio(cut, size, total), moved
    clear(heap)
    for place in range(kept, moved):
        layout.side[layout.order[place]] ^= 1
    return kept > start


@inline
def _move(cutter: Cutter, start: int, stop: int, cell: int) -> None:
    cells, layout = cutter.cells, cutter.layout
    layout.side[cell] ^= 1
    layout.locked[cell] = 1
    for arc in range(cells.first_out[cell], cells.first_out[cell + 1]):
        other = cells.head[arc]
        if start <= layout.place[other] < stop and not layout.locked[other]:
            joined = layout.side[other] == layout.side[cell]
            layout.level[other] += cells.edges[arc] * (2 if joined else -2)
            set_key(cutter.heap, other, layout.level[other])
