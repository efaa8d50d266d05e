"""The forward substitution: carries terminals up the nodes above them, which gives their labels.

A terminal's label has a row for each vertex of the kept separators above it, from the root down:
the length of the shortest path to that vertex whose other vertices all rank lower. Terminals are
the columns, in the order of their ranks, and one vector's worth of them climbs together. Each such
group reads the panels above it once, so the cost does not depend on the size of the graph.
"""

import math
from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Int32s
from metricpack.emulator.table.factor import (
    Factor,
    Half,
    count_below,
    first_position,
    home_of,
    is_piece,
    panel_at,
    rank_of_row,
    subtree_ranks,
)
from metricpack.emulator.table.fronts import front_rows
from metricpack.emulator.table.lanes import lane_count, load, matrix_at, relax, store
from metricpack.emulator.table.minplus import (
    TILE_ROWS,
    EntryMatrix,
    Product,
    aligned_matrix,
    fill_rows,
    multiply,
    relax_row,
)
from metricpack.emulator.table.pieces import (
    PieceSearch,
    boundary_numbers,
    new_piece_search,
    rank_in_piece,
    search_piece,
)

_MIN_GROUPS_PER_TASK = 16  # below this, handing a task to a thread costs more than it saves
_MAX_GROUPS_PER_TASK = 128  # so that Ctrl-C does not wait long


class Labels(NamedTuple):
    """The labels of some terminals, for one direction of travel."""

    rank: Int32s  # by column: ascending and distinct
    label: EntryMatrix  # by position and column, with a vector of padding


class Climb(NamedTuple):
    """One thread's scratch. Each matrix is one vector wide."""

    label: EntryMatrix  # of the group, by position
    front: EntryMatrix  # its rows that the node in hand reads and writes
    mask: EntryMatrix  # one row: 0 for the terminals below that node, and otherwise infinity
    search: PieceSearch


def new_climb(factor: Factor) -> Climb:
    return Climb(
        label=aligned_matrix(factor.depth, factor.lanes, factor.dtype),
        front=aligned_matrix(factor.depth, factor.lanes, factor.dtype),
        mask=aligned_matrix(1, factor.lanes, factor.dtype),
        search=new_piece_search(factor),
    )


def labels_of(factor: Factor, half: Half, ranks: np.ndarray, threads: int) -> Labels:
    """Label the vertices of `ranks`, which ascend strictly. In `backward`, paths lead to them."""
    groups = math.ceil(len(ranks) / factor.lanes)
    vectors = (groups + 1) | 1  # an odd number spreads a column over the cache
    labels = Labels(ranks, aligned_matrix(factor.depth, vectors * factor.lanes, factor.dtype))
    per_task = min(max(math.ceil(groups / threads), _MIN_GROUPS_PER_TASK), _MAX_GROUPS_PER_TASK)

    def run(span: tuple[int, int]) -> None:
        _label_groups(factor, half, labels, *span, new_climb(factor))

    run_all(run, spans(groups, per_task), threads)
    return labels


@kernel
def _label_groups(
    factor: Factor, half: Half, labels: Labels, start: int, stop: int, climb: Climb
) -> None:
    """Fill the columns of the groups start..stop."""
    lanes = lane_count(labels.label)
    for column in range(start * lanes, stop * lanes, lanes):
        _climb_group(factor, half, labels.rank[column : column + lanes], climb)
        for position in range(factor.depth):
            store(labels.label, position, column, load(climb.label, position, 0))


@helper
def _climb_group(factor: Factor, half: Half, ranks: np.ndarray, climb: Climb) -> None:
    """Visit the nodes above a group in postorder: each after the last terminal below it."""
    tree = factor.tree
    fill_rows(climb.label, factor.depth, factor.infinity)
    for lane in range(len(ranks)):
        node = _enter(factor, half, as_int(ranks[lane]), lane, climb)
        while is_last_below(factor, ranks, lane, node):
            first_lane = count_below(ranks, 0, lane, subtree_ranks(tree, node)[0])
            fill_rows(climb.mask, 1, factor.infinity)
            for other in range(first_lane, lane + 1):
                climb.mask[0, other] = 0
            _carry(factor, half, node, climb)
            node = as_int(tree.parent[node])


@inline
def is_last_below(factor: Factor, ranks: np.ndarray, terminal: int, node: int) -> bool:
    """Tell whether `node`, an ancestor of a terminal or -1, has no later terminal below it."""
    if node < 0:
        return False
    return terminal + 1 == len(ranks) or ranks[terminal + 1] >= factor.tree.first_rank[node + 1]


@inline
def _enter(factor: Factor, half: Half, rank: int, lane: int, climb: Climb) -> int:
    """Start a terminal's label, and return the first kept node above it, or -1."""
    tree = factor.tree
    home = home_of(factor, rank)
    if not is_piece(factor, home):
        climb.label[factor.position[rank], lane] = 0
        return home
    search_piece(factor, half, home, rank, factor.infinity, climb.search)
    first, stop = boundary_numbers(tree, home)
    for number in range(first, stop):
        position = factor.position[rank_in_piece(tree, home, number)]
        climb.label[position, lane] = climb.search.distance[number]
    return as_int(tree.parent[home])


@helper
def _carry(factor: Factor, half: Half, node: int, climb: Climb) -> None:
    """Relax the masked lanes through the node's separator: a triangular solve and a product."""
    tree = factor.tree
    label, front, mask, _ = climb
    panel = matrix_at(*panel_at(factor, half, node))
    separator = len(panel)
    rows = front_rows(tree, node)
    for row in range(rows):
        position = factor.position[rank_of_row(tree, node, row)]
        store(front, row, 0, load(label, position, 0))

    zero = as_int(0)
    product = Product(front, panel, front, zero, zero)
    columns = (zero, lane_count(front))
    for tile in range(0, separator, TILE_ROWS):
        tile_stop = min(tile + TILE_ROWS, separator)
        multiply(product, (tile, tile_stop), columns, (zero, tile))
        for pivot in range(tile, tile_stop - 1):
            for row in range(pivot + 1, tile_stop):
                relax_row(product, row, columns, pivot)
    multiply(product, (separator, rows), columns, (zero, separator))

    for row in range(rows):
        position = factor.position[rank_of_row(tree, node, row)]
        masked = relax(load(label, position, 0), load(front, row, 0), load(mask, 0, 0))
        store(label, position, 0, masked)


@inline
def positions_of(factor: Factor, node: int) -> tuple[int, int]:
    """Return the range of a label's rows that a kept node's separator has."""
    first = first_position(factor, node)
    return first, first + factor.tree.first_rank[node + 1] - factor.tree.first_rank[node]
