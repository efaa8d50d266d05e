"""The forward substitution: carries terminals up the nodes above them, which gives hub labels.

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
from metricpack.emulator.runtime.types import Int32s, UInt32s
from metricpack.emulator.table.factor import (
    Factor,
    Half,
    count_below,
    first_position,
    home_of,
    is_piece,
    panel_at,
    reused_by_thread,
    subtree_ranks,
)
from metricpack.emulator.table.fronts import front_rows
from metricpack.emulator.table.lanes import (
    lane_count,
    load,
    matrix_at,
    relax,
    splat,
    store,
)
from metricpack.emulator.table.minplus import (
    EntryMatrix,
    Product,
    aligned_matrix,
    fill_rows,
    multiply,
    padded_width,
    substitute,
)
from metricpack.emulator.table.pieces import (
    PieceSearch,
    boundary_numbers,
    new_piece_search,
    rank_in_piece,
    search_piece,
)

_LANES_PER_LONE_TERMINAL = 5  # Carrying one alone costs about as much as so many lanes.
_MIN_GROUPS_PER_TASK = 3  # With fewer, handing a task to a thread costs more than it saves.
_MAX_GROUPS_PER_TASK = 128  # With more, Ctrl-C would wait long.


class HubLabels(NamedTuple):
    """The labels of some terminals, for one direction of travel."""

    rank: Int32s  # by column: ascending and distinct
    label: EntryMatrix  # by position and column, with a vector of padding


class Climb(NamedTuple):
    """One thread's scratch, one vector wide."""

    label: EntryMatrix  # of the group, by position
    front: EntryMatrix  # its rows that the node in hand reads and writes
    mask: EntryMatrix  # one row: 0 for the terminals below that node, and otherwise infinity
    lone: EntryMatrix  # one long row, in place of `front` for a terminal that goes alone
    position: UInt32s  # by row of that node
    search: PieceSearch


def new_climb(factor: Factor) -> Climb:
    return Climb(
        label=aligned_matrix(factor.depth, factor.lanes, factor.dtype),
        front=aligned_matrix(factor.depth, factor.lanes, factor.dtype),
        mask=aligned_matrix(1, factor.lanes, factor.dtype),
        lone=aligned_matrix(1, factor.depth + factor.lanes, factor.dtype),
        position=np.empty(factor.depth, np.uint32),
        search=new_piece_search(factor),
    )


own_climb = reused_by_thread(new_climb)


def labels_of(factor: Factor, half: Half, ranks: np.ndarray, threads: int) -> HubLabels:
    """Label the vertices of `ranks`, which ascend strictly. In `backward`, paths lead to them."""
    groups = math.ceil(len(ranks) / factor.lanes)
    width = padded_width(len(ranks), factor.lanes)
    labels = HubLabels(ranks, aligned_matrix(factor.depth, width, factor.dtype))
    per_task = min(max(math.ceil(groups / threads), _MIN_GROUPS_PER_TASK), _MAX_GROUPS_PER_TASK)

    def run(span: tuple[int, int]) -> None:
        label_groups(factor, half, labels, *span, own_climb(factor))

    run_all(run, spans(groups, per_task), threads)
    return labels


@kernel
def label_groups(
    factor: Factor, half: Half, labels: HubLabels, start: int, stop: int, climb: Climb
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
            _list_positions(factor, node, climb.position)
            if (lane + 1 - first_lane) * _LANES_PER_LONE_TERMINAL <= lane_count(climb.mask):
                for other in range(first_lane, lane + 1):
                    _carry_one(factor, half, node, other, climb)
            else:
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


@inline
def _list_positions(factor: Factor, node: int, position: np.ndarray) -> None:
    """Find where a label has the rows of the node's front."""
    tree = factor.tree
    first, stop = positions_of(factor, node)
    for row in range(stop - first):
        position[row] = first + row
    boundary = tree.boundary[tree.first_boundary[node] : tree.first_boundary[node + 1]]
    for place in range(len(boundary)):
        position[np.uint64(stop - first + place)] = factor.position[np.uint32(boundary[place])]


@helper
def _carry(factor: Factor, half: Half, node: int, climb: Climb) -> None:
    """Relax the masked lanes through the node's separator: a triangular solve and a product."""
    tree = factor.tree
    label, front, mask, _, position, _ = climb
    panel = matrix_at(*panel_at(factor, half, node))
    separator = len(panel)
    rows = front_rows(tree, node)
    for row in range(rows):
        store(front, row, 0, load(label, position[row], 0))

    zero = as_int(0)
    lanes = lane_count(front)
    substitute(front, panel, (zero, separator), lanes, zero)
    multiply(
        Product(front, panel, front, zero, zero),
        (separator, rows),
        (zero, lanes),
        (zero, separator),
    )

    for row in range(rows):
        masked = relax(load(label, position[row], 0), load(front, row, 0), load(mask, 0, 0))
        store(label, position[row], 0, masked)


@inline
def _carry_one(factor: Factor, half: Half, node: int, lane: int, climb: Climb) -> None:
    """Do the same for one lane, with the vectors along the panel's rows.

    Whole vectors spoil the distances before the pivot and past the last row, which are not used.
    """
    label = climb.label
    lanes = lane_count(label)
    panels, first_entry, separator, rows = panel_at(factor, half, node)
    panel = matrix_at(panels, first_entry, 1, separator * rows + lanes)
    distance = climb.lone
    for row in range(rows):
        distance[0, row] = label[climb.position[row], np.uint64(lane)]
    first = first_position(factor, node)
    for pivot in range(separator):
        label[np.uint64(first + pivot), np.uint64(lane)] = distance[0, pivot]
        to_pivot = splat(distance, 0, pivot)
        for row in range((pivot + 1) & -lanes, rows, lanes):
            from_pivot = load(panel, 0, pivot * rows + row)
            store(distance, 0, row, relax(load(distance, 0, row), to_pivot, from_pivot))
    for row in range(np.uint64(separator), np.uint64(rows)):
        label[climb.position[row], np.uint64(lane)] = distance[0, row]


@inline
def positions_of(factor: Factor, node: int) -> tuple[int, int]:
    """Return the range of a label's rows that a kept node's separator has."""
    first = first_position(factor, node)
    return first, first + factor.tree.first_rank[node + 1] - factor.tree.first_rank[node]
