"""The fronts of an elimination: where they lie, and how each is assembled from its children's.

A node's front has a row for each vertex of its separator and boundary, by rank, and a column for
each of those and each terminal in its subtree. Only the part right of the diagonal is used. Paths
out of a row's vertex, to targets, are on the outward side, and paths into it, from sources, on the
inward one. A symmetric table needs only one side. Assembly is linear in the fronts' entries.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.emulator.runtime.types import WEIGHT, Int32s, Int64s, UInt32s
from metricpack.emulator.table.lanes import lesser, matrix_at
from metricpack.emulator.table.minplus import ENTRY, Entry, EntryArray, EntryMatrix


class Fronts(NamedTuple):
    """The fronts for one direction of travel."""

    arcs: Annotated[Arcs, {WEIGHT: ENTRY}]
    terminal_rank: Int32s  # ascending
    first_terminal: Int64s  # by node: the first terminal that is not in an earlier node
    width: Int64s  # by node: the front's columns, with padding
    start: Int64s  # by node: where in `store` its front is
    store: EntryArray
    panels: EntryArray  # of the nodes that are kept, and a vector of padding


class Elimination(NamedTuple):
    """All that the threads of one elimination share."""

    tree: SeparatorTree
    outward: Fronts
    inward: Fronts  # the same as `outward` if symmetric
    symmetric: bool
    table: EntryMatrix  # sources by targets, in the order of their ranks, with padding
    infinity: Entry
    first_entry: Int64s  # by node: where its panel is kept, or NOT_KEPT


class RowMaps(NamedTuple):
    """One thread's maps into the rows of the front that it assembles."""

    row_of_rank: UInt32s
    row_of_child_row: UInt32s  # by boundary row of a child's front


def new_row_maps(tree: SeparatorTree) -> RowMaps:
    n = len(tree.rank)
    return RowMaps(row_of_rank=np.empty(n, np.uint32), row_of_child_row=np.empty(n, np.uint32))


@inline
def separator_rows(tree: SeparatorTree, node: int) -> int:
    return tree.first_rank[node + 1] - tree.first_rank[node]


@inline
def front_rows(tree: SeparatorTree, node: int) -> int:
    return separator_rows(tree, node) + tree.first_boundary[node + 1] - tree.first_boundary[node]


@inline
def subtree_terminals(tree: SeparatorTree, side: Fronts, node: int) -> tuple[int, int]:
    """Return the range of the terminals in the node's subtree."""
    return side.first_terminal[tree.first_node[node]], side.first_terminal[node + 1]


@inline
def front_at(tree: SeparatorTree, side: Fronts, node: int) -> tuple[np.ndarray, int, int, int]:
    """Return the arguments of `matrix_at` for the node's front, as no helper may return a view."""
    return side.store, side.start[node], front_rows(tree, node), side.width[node]


@helper
def keep_panel(job: Elimination, side: Fronts, node: int) -> None:
    """Copy the separator rows of a front, without the terminals' columns, to `side.panels`."""
    front = matrix_at(*front_at(job.tree, side, node))
    separator = separator_rows(job.tree, node)
    panel = matrix_at(side.panels, job.first_entry[node], separator, len(front))
    for row in range(np.uint64(separator)):
        for column in range(np.uint64(len(front))):
            panel[row, column] = front[row, column]


@helper
def assemble(job: Elimination, side: Fronts, node: int, scratch: RowMaps) -> None:
    """Fill a front from the node's own arcs and terminals and from its children's fronts."""
    tree = job.tree
    front = matrix_at(*front_at(tree, side, node))
    entries = side.store[side.start[node] : side.start[node] + front.size]
    for place in range(len(entries)):
        entries[place] = job.infinity
    _number_rows(tree, node, scratch)
    _enter_arcs(tree, side.arcs, node, front, scratch)

    first_terminal, _ = subtree_terminals(tree, side, node)
    column_shift = len(front) - first_terminal  # It takes a terminal's number to its column.
    for terminal in range(side.first_terminal[node], side.first_terminal[node + 1]):
        row = side.terminal_rank[terminal] - tree.first_rank[node]
        front[row, terminal + column_shift] = 0

    child = node - 1
    while child >= tree.first_node[node]:
        _extend_add(tree, side, child, front, column_shift, scratch)
        child = tree.first_node[child] - 1


@inline
def _number_rows(tree: SeparatorTree, node: int, scratch: RowMaps) -> None:
    separator = separator_rows(tree, node)
    for row in range(separator):
        scratch.row_of_rank[tree.first_rank[node] + row] = row
    for row in range(separator, front_rows(tree, node)):
        rank = tree.boundary[tree.first_boundary[node] + row - separator]
        scratch.row_of_rank[rank] = row


@inline
def _enter_arcs(
    tree: SeparatorTree, arcs: Arcs, node: int, front: np.ndarray, scratch: RowMaps
) -> None:
    """Enter the arcs from the node's separator to higher ranks."""
    first_rank = tree.first_rank[node]
    for row in range(separator_rows(tree, node)):
        rank = first_rank + row
        vertex = tree.vertex_at[rank]
        for arc in range(arcs.first_out[vertex], arcs.first_out[vertex + 1]):
            # To spare a branch, an arc to a lower rank lands on the diagonal, which is never read.
            head_rank = max(tree.rank[arcs.head[arc]], rank)
            front[row, scratch.row_of_rank[head_rank]] = arcs.weight[arc]


@inline
def _extend_add(
    tree: SeparatorTree,
    side: Fronts,
    child: int,
    front: np.ndarray,
    column_shift: int,
    scratch: RowMaps,
) -> None:
    """Merge the boundary rows of a child's front into its parent's `front`."""
    child_front = matrix_at(*front_at(tree, side, child))
    separator = separator_rows(tree, child)
    boundary = len(child_front) - separator
    first_terminal, stop_terminal = subtree_terminals(tree, side, child)
    parent_row = scratch.row_of_child_row
    for i in range(boundary):
        parent_row[i] = scratch.row_of_rank[tree.boundary[tree.first_boundary[child] + i]]
    # Unsigned indices spare Numba's test for negative ones.
    for i in range(boundary):
        source = child_front[separator + i, separator:]
        target = front[parent_row[i]]
        for j in range(np.uint64(i + 1), np.uint64(boundary)):
            target[parent_row[j]] = lesser(target[parent_row[j]], source[j])
        source_terminals = source[boundary:]
        target_terminals = target[first_terminal + column_shift :]
        for j in range(np.uint64(stop_terminal - first_terminal)):
            target_terminals[j] = source_terminals[j]
