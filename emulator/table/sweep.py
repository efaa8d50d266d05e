"""The back substitution: one sweep down the tree, from one vector of sources to many targets.

A vertex's distance is its label's entry, or comes by a shortcut from a higher vertex (PHAST, of
Delling, Goldberg, Nowatzyk and Werneck). Only the nodes with a target below them are visited. A
piece has no shortcuts, so its arcs are relaxed until nothing changes, as Bellman and Ford do. The
cost is that of reading those panels and pieces, whatever the number of targets in them.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Int32s
from metricpack.emulator.table.factor import (
    Factor,
    is_piece,
    panel_at,
    rank_of_row,
    subtree_ranks,
)
from metricpack.emulator.table.forward_substitution import HubLabels, positions_of
from metricpack.emulator.table.fronts import front_rows
from metricpack.emulator.table.lanes import differ, load, matrix_at, relax, splat, store
from metricpack.emulator.table.minplus import INTEGERS, EntryMatrix, aligned_matrix, fill_rows
from metricpack.emulator.table.pieces import boundary_numbers, number_in_piece, rank_in_piece
from metricpack.emulator.table.products import terminals_below


class Sweep(NamedTuple):
    """One thread's scratch. Each matrix is one vector wide."""

    above: EntryMatrix  # by position: the distances to the separators above the node in hand
    front: EntryMatrix  # by row of that node, or by number in that piece
    first_in: Int32s  # by number in a piece: where the arcs into it start
    tail: Int32s  # by such arc: a number in the piece
    weight: EntryMatrix  # one row, by such arc


def new_sweep(factor: Factor) -> Sweep:
    size = factor.piece_size + factor.depth
    max_arcs = min(factor.piece_size * size, len(factor.backward.arcs.head))
    return Sweep(
        above=aligned_matrix(factor.depth, factor.lanes, factor.dtype),
        front=aligned_matrix(size, factor.lanes, factor.dtype),
        first_in=np.empty(size + 1, np.int32),
        tail=np.empty(max_arcs, np.int32),
        weight=np.empty((1, max_arcs), factor.dtype),
    )


@kernel
def sweep_down(
    factor: Annotated[Factor, INTEGERS],
    sources: Annotated[HubLabels, INTEGERS],
    first_source: int,
    targets: Int32s,
    values: Annotated[EntryMatrix, INTEGERS],
    sweep: Annotated[Sweep, INTEGERS],
) -> None:
    """Fill `values`, a row for each source of one group, for the ascending ranks `targets`."""
    tree = factor.tree
    ranks = sources.rank[first_source : first_source + len(values)]
    node = len(tree.parent) - 1
    while node >= 0:
        first, stop = terminals_below(factor, node, targets)
        first_rank, _ = subtree_ranks(tree, node)
        if first == stop:
            node = tree.first_node[node] - 1
        elif is_piece(factor, node):
            _sweep_piece(factor, node, ranks, sweep)
            _copy_out(sweep.front, first_rank, targets, (first, stop), values)
            node = tree.first_node[node] - 1
        else:
            _sweep_separator(factor, node, sources, first_source, ranks, sweep)
            _copy_out(sweep.front, tree.first_rank[node], targets, (first, stop), values)
            node -= 1


@inline
def _copy_out(
    front: np.ndarray,
    first_rank: int,
    targets: np.ndarray,
    columns: tuple[int, int],
    values: np.ndarray,
) -> None:
    """Write the distances of those of the targets that rank from `first_rank` on."""
    first, stop = columns
    for column in range(stop - 1, first - 1, -1):
        row = targets[column] - first_rank
        if row < 0:
            return
        for lane in range(len(values)):
            values[lane, column] = front[row, lane]


@helper
def _sweep_separator(
    factor: Factor,
    node: int,
    sources: HubLabels,
    first_source: int,
    ranks: np.ndarray,
    sweep: Sweep,
) -> None:
    """Settle a kept node's separator, from its highest vertex down."""
    tree = factor.tree
    front = sweep.front
    panel = matrix_at(*panel_at(factor, factor.backward, node))
    first_position, _ = positions_of(factor, node)
    rows = front_rows(tree, node)
    for row in range(len(panel), rows):
        position = factor.position[rank_of_row(tree, node, row)]
        store(front, row, 0, load(sweep.above, position, 0))
    first_lane, stop_lane = terminals_below(factor, node, ranks)
    fill_rows(front, len(panel), factor.infinity)
    for row in range(len(panel) - 1, -1, -1):
        for lane in range(first_lane, stop_lane):
            front[row, lane] = sources.label[first_position + row, first_source + lane]
        best = load(front, row, 0)
        for higher in range(rows - 1, row, -1):
            best = relax(best, load(front, higher, 0), splat(panel, row, higher))
        store(front, row, 0, best)
        store(sweep.above, first_position + row, 0, best)


@helper
def _sweep_piece(factor: Factor, piece: int, ranks: np.ndarray, sweep: Sweep) -> None:
    """Settle a piece, from its boundary and from the sources in it."""
    tree = factor.tree
    inner, count = boundary_numbers(tree, piece)
    fill_rows(sweep.front, inner, factor.infinity)
    for number in range(inner, count):
        position = factor.position[rank_in_piece(tree, piece, number)]
        store(sweep.front, number, 0, load(sweep.above, position, 0))
    first_lane, stop_lane = terminals_below(factor, piece, ranks)
    for lane in range(first_lane, stop_lane):
        sweep.front[number_in_piece(tree, piece, ranks[lane]), lane] = 0
    _list_arcs(factor, piece, sweep)
    ascending = True
    while _relax_piece(inner, ascending, sweep):
        ascending = not ascending


@inline
def _list_arcs(factor: Factor, piece: int, sweep: Sweep) -> None:
    """Copy the arcs into the piece's vertices, with their tails as numbers in the piece."""
    tree = factor.tree
    arcs = factor.backward.arcs
    start, stop = subtree_ranks(tree, piece)
    listed = 0
    for rank in range(start, stop):
        sweep.first_in[rank - start] = listed
        vertex = tree.vertex_at[rank]
        for arc in range(arcs.first_out[vertex], arcs.first_out[vertex + 1]):
            sweep.tail[listed] = number_in_piece(tree, piece, as_int(tree.rank[arcs.head[arc]]))
            sweep.weight[0, listed] = arcs.weight[arc]
            listed += 1
    sweep.first_in[stop - start] = listed


@inline
def _relax_piece(inner: int, ascending: bool, sweep: Sweep) -> bool:
    """Relax the arcs into each vertex of the piece, and tell whether any distance fell."""
    changed = False
    for step in range(inner):
        number = step if ascending else inner - 1 - step
        before = load(sweep.front, number, 0)
        best = before
        for arc in range(sweep.first_in[number], sweep.first_in[number + 1]):
            best = relax(best, load(sweep.front, sweep.tail[arc], 0), splat(sweep.weight, 0, arc))
        store(sweep.front, number, 0, best)
        changed |= differ(before, best)
    return changed
