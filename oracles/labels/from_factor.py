"""Computes the labels of the top of the tree from a factor, in one sweep down.

A vertex reaches a higher one by a shortcut to its node's front, and then by that vertex's label. So
a node's labels are one triangular min-plus solve with the labels of its boundary, in place of a
search of its whole subtree from each vertex of its separator.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree, depths, front_sizes, subtree_sizes
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.runtime.memory import default_budget
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import VECTOR_BYTES, Int64s
from metricpack.emulator.table import costs
from metricpack.emulator.table.factor import (
    Factor,
    Half,
    factor_plan,
    factorise,
    panel_at,
    rank_of_row,
)
from metricpack.emulator.table.lanes import matrix_at
from metricpack.emulator.table.minplus import (
    EntryArray,
    EntryMatrix,
    aligned_matrix,
    fill_rows,
    substitute,
)
from metricpack.emulator.table.panels import panel_layout

_COLUMNS_AT_ONCE = 512  # With so many slots of the labels, a front's rows stay in the cache.


class _LabelRows(NamedTuple):
    """The labels for one direction of travel."""

    start: Int64s  # by rank: where its label is, or -1
    length: Int64s  # by rank
    label: EntryArray


def fill_from_factor(
    graph: CsrGraph,
    tree: SeparatorTree,
    start: np.ndarray,
    lengths: np.ndarray,
    label: np.ndarray,
    threads: int,
) -> bool:
    """Fill `label` for the ranks with a `start`, which are those of the largest subtrees.

    Returns False, and does nothing, where the separators are so large that searches are faster.
    """
    separator = np.diff(tree.first_rank)
    subtree = subtree_sizes(tree)
    top_rank = tree.first_rank[1:] - 1
    nodes = np.flatnonzero((separator > 0) & (start[top_rank] >= 0))
    if len(nodes) == 0:
        return True
    rows = front_sizes(tree)
    work = separator * rows * lengths[top_rank].astype(float) * label.itemsize / VECTOR_BYTES
    plan = factor_plan(graph, tree, label.dtype, threads)
    search_work = costs.SETTLED_VERTEX * float(subtree.repeat(separator)[start >= 0].sum())
    if plan.work + work[nodes].sum() > search_work or plan.nbytes > default_budget():
        return False
    factor = factorise(graph, plan, panel_layout(tree, int(subtree[nodes].min()) - 1), threads)
    sides = list(zip((factor.forward, factor.backward), label, strict=False))
    depth = depths(tree)[nodes]
    with progress("labelling", work[nodes].sum()) as advance:

        def run(node: int) -> None:
            shortcuts = np.empty((rows[node], separator[node]), label.dtype)
            front = aligned_matrix(rows[node], _COLUMNS_AT_ONCE, label.dtype)
            for half, entries in sides:
                _label_node(
                    factor, half, node, _LabelRows(start, lengths, entries), shortcuts, front
                )
            advance(work[node])

        for level in np.unique(depth):
            run_all(run, nodes[depth == level].tolist(), threads)
    return True


@kernel
def _label_node(
    factor: Factor,
    half: Half,
    node: int,
    rows: _LabelRows,
    shortcuts: EntryMatrix,
    front: EntryMatrix,
) -> None:
    """Label a node's separator. The scratch has its front's vertices from the highest down."""
    tree = factor.tree
    panel = matrix_at(*panel_at(factor, half, node))
    separator, height = panel.shape
    boundary = height - separator
    for row in range(separator):
        for column in range(row + 1, height):
            shortcuts[height - 1 - column, separator - 1 - row] = panel[row, column]
    for first_slot in range(0, rows.length[tree.first_rank[node]], front.shape[1]):
        fill_rows(front, height, factor.infinity)
        for place in range(height):
            rank = rank_of_row(tree, node, height - 1 - place)
            own_slot = rows.length[rank] - 1 - first_slot
            if place < boundary:
                _copy(rows.label[rows.start[rank] + first_slot :], front[place], own_slot + 1)
            elif 0 <= own_slot < front.shape[1]:
                front[place, own_slot] = 0
        columns = min(rows.length[tree.first_rank[node]] - first_slot, front.shape[1])
        substitute(front, shortcuts, (as_int(boundary), as_int(height)), columns, -boundary)
        for place in range(boundary, height):
            rank = rank_of_row(tree, node, height - 1 - place)
            if rows.start[rank] >= 0:
                count = min(rows.length[rank] - first_slot, front.shape[1])
                _copy(front[place], rows.label[rows.start[rank] + first_slot :], count)


@helper
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for place in range(np.uint64(max(min(count, len(target)), 0))):
        target[place] = source[place]
