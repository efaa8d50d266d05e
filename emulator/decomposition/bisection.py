"""Cuts one piece of the cell graph in two, without coordinates.

Breadth-first searches from distant cells give several orders of the piece: by the distance from
one cell, and by the difference of the distances from two, whose level sets are nearly straight.
The prefix with the least ratio is then refined. Neither side has under a fifth of the vertices,
unless the cut is empty. Each order costs time linear in the piece.
"""

import numpy as np
from metricpack.emulator.decomposition.cuts import (
    MIN_SHARE,
    CellLayout,
    Cutter,
    cost_of_move,
    cut_ratio,
    in_piece,
)
from metricpack.emulator.decomposition.refinement import refine
from metricpack.emulator.runtime.jit import helper, inline

# The effort grows with a piece's cells, since the top separators decide the cost of an elimination.
_MEDIUM_PIECE = 24  # A smaller piece gets one order and no refinement.
_LARGE_PIECE = 200  # A smaller piece gets one round of orders and one pass of moves.
_ROUNDS_IF_LARGE = 3
_PASSES_IF_LARGE = 4

_ORDERS_PER_ROUND = 3  # A round has two searches, and the difference of their distances.
_WINDOWS_PER_PIECE = 16  # A round's first source is sought within one such part of an order.


@helper
def bisect(cutter: Cutter, start: int, stop: int) -> int:
    """Rearrange the piece start..stop, of two cells or more, and return where to cut it."""
    layout = cutter.layout
    count = stop - start
    if count == 2:
        return start + 1
    total = 0
    for place in range(start, stop):
        total += cutter.cells.size[layout.cell_at[place]]
    middle = _split_components(cutter, start, stop)
    if middle == stop:
        middle = _best_order(cutter, start, stop, total)
        if count >= _MEDIUM_PIECE:
            passes = _PASSES_IF_LARGE if count >= _LARGE_PIECE else 1
            middle = refine(cutter, start, middle, stop, total, passes)
    for place in range(start, stop):
        cell = layout.best[place]
        layout.cell_at[place] = cell
        layout.place[cell] = place
    return middle


@helper
def _split_components(cutter: Cutter, start: int, stop: int) -> int:
    """List the components in `best`. Return the border nearest the middle, or `stop` if none."""
    layout = cutter.layout
    _reset_levels(layout, start, stop)
    filled = start
    middle = stop
    for place in range(start, stop):
        cell = layout.cell_at[place]
        if layout.level[cell] < 0:
            filled = _search(cutter, start, stop, cell, filled)
            if _imbalance(start, filled, stop) < _imbalance(start, middle, stop):
                middle = filled
    _keep_order(layout, start, stop)
    return middle


@inline
def _imbalance(start: int, middle: int, stop: int) -> int:
    return abs((middle - start) - (stop - middle))


@helper
def _best_order(cutter: Cutter, start: int, stop: int, total: int) -> int:
    """Leave the best order of a connected piece in `best`, and return where to cut it."""
    layout = cutter.layout
    best_ratio = np.inf
    middle = (start + stop) // 2
    source = layout.order[stop - 1]
    for trial in range(_order_count(stop - start)):
        round_number, step = divmod(trial, _ORDERS_PER_ROUND)
        if step < _ORDERS_PER_ROUND - 1:
            _reset_levels(layout, start, stop)
            _search(cutter, start, stop, source, start)
            source = layout.order[stop - 1]
        else:
            _order_by_difference(cutter, start, stop)
            # The next round runs across this one: from its half, and then from three quarters.
            quarters = 2 + round_number
            source = _outermost(layout, start, stop, start + quarters * (stop - start) // 4)
        ratio, cut_at = _best_prefix(cutter, start, stop, total)
        if ratio < best_ratio:
            best_ratio = ratio
            middle = cut_at
            _keep_order(layout, start, stop)
    return middle


@inline
def _order_count(cells: int) -> int:
    if cells >= _LARGE_PIECE:
        return _ROUNDS_IF_LARGE * _ORDERS_PER_ROUND
    if cells >= _MEDIUM_PIECE:
        return _ORDERS_PER_ROUND
    return 1


@inline
def _reset_levels(layout: CellLayout, start: int, stop: int) -> None:
    """Keep the last search's levels as `other_level`, and mark every cell as not reached."""
    for place in range(start, stop):
        cell = layout.cell_at[place]
        layout.other_level[cell] = layout.level[cell]
        layout.level[cell] = -1


@inline
def _keep_order(layout: CellLayout, start: int, stop: int) -> None:
    for place in range(start, stop):
        layout.best[place] = layout.order[place]


@helper
def _search(cutter: Cutter, start: int, stop: int, source: int, filled: int) -> int:
    """Append the component of `source` to `order`, breadth-first, and return the new end."""
    cells = cutter.cells
    layout = cutter.layout
    layout.order[filled] = source
    layout.level[source] = 0
    scanned = filled
    filled += 1
    while scanned < filled:
        cell = layout.order[scanned]
        scanned += 1
        for arc in range(cells.first_out[cell], cells.first_out[cell + 1]):
            other = cells.head[arc]
            if (layout.level[other] < 0) & in_piece(layout, start, stop, other):
                layout.level[other] = layout.level[cell] + 1
                layout.order[filled] = other
                filled += 1
    return filled


@helper
def _order_by_difference(cutter: Cutter, start: int, stop: int) -> None:
    """Sort the piece into `order` by the difference of its last two levels, by counting."""
    layout = cutter.layout
    counts = cutter.counts
    radius = layout.level[layout.order[stop - 1]]  # no less than the sources' distance apart
    counts[: 2 * radius + 2] = 0
    for place in range(start, stop):
        cell = layout.cell_at[place]
        key = layout.level[cell] - layout.other_level[cell] + radius
        counts[key + 1] += 1
    for key in range(2 * radius + 1):
        counts[key + 1] += counts[key]
    for place in range(start, stop):
        cell = layout.cell_at[place]
        key = layout.level[cell] - layout.other_level[cell] + radius
        layout.order[start + counts[key]] = cell
        counts[key] += 1


@helper
def _outermost(layout: CellLayout, start: int, stop: int, around: int) -> int:
    """Return the cell near place `around` of the order that is farthest from both sources."""
    window = (stop - start) // _WINDOWS_PER_PIECE
    best = layout.order[start]
    farthest = -1
    for place in range(around - window, min(around + window, stop)):
        cell = layout.order[place]
        distance = layout.level[cell] + layout.other_level[cell]
        if distance > farthest:
            best = cell
            farthest = distance
    return best


@helper
def _best_prefix(cutter: Cutter, start: int, stop: int, total: int) -> tuple[float, int]:
    """Return the least ratio of any prefix of `order`, and where that prefix ends."""
    layout = cutter.layout
    for place in range(start, stop):
        layout.side[layout.order[place]] = 0
    best_ratio = np.inf
    cut_at = start
    cut = 0
    size = 0
    for place in range(start, stop - 1):
        cell = layout.order[place]
        cost, _ = cost_of_move(cutter, start, stop, cell)
        cut += cost
        size += cutter.cells.size[cell]
        layout.side[cell] = 1
        ratio = cut_ratio(cut, size, total)
        if ratio < best_ratio:
            best_ratio = ratio
            cut_at = place + 1
        if size > (1 - MIN_SHARE) * total:
            break
    return best_ratio, cut_at
