"""A contraction hierarchy for sweeps: the few shortcuts of a whole factor that shortest paths need.

A shortcut from u to v is dropped if a lighter shortcut from u, followed by a shortest path to v, is
as short. This is the perfect witness search of Dibbelt, Strasser and Wagner. It goes from the root
down, so the true distances among the vertices above u are known, and the shortcuts that u keeps
give its own. Each shortcut that is kept costs one vector pass over a panel's row.

Four to six shortcuts for each vertex remain on maps and roads, and about eighteen on a mesh. The
solver keeps those, and not the factor that they came from.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree, front_sizes
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.types import Int32s, Int64s, UInt32s
from metricpack.emulator.table.factor import Factor, Half, panel_at, rank_of_row
from metricpack.emulator.table.fronts import front_rows, separator_rows
from metricpack.emulator.table.lanes import lane_count, load, matrix_at, relax, splat, store
from metricpack.emulator.table.minplus import (
    INTEGERS,
    Entry,
    EntryArray,
    EntryMatrix,
    aligned_empty,
)

_FIRST_PER_VERTEX = 7  # Maps and roads keep four to six shortcuts a vertex. The arrays may double.
_ENTRIES_PER_CALL = 1 << 24  # They take about a tenth of a second, which Ctrl-C waits at most.


class Shortcuts(NamedTuple):
    """The arcs between each vertex and higher ones, in one direction. The highest's come first."""

    stop: Int64s  # by rank, and a 0: the arcs of r are stop[r + 1]..stop[r]
    higher: UInt32s  # by arc: a rank
    weight: EntryMatrix  # one row, by arc


class ContractionHierarchy(NamedTuple):
    """Each pair has a shortest path that goes `up` and then `down`."""

    tree: SeparatorTree
    up: Shortcuts
    down: Shortcuts  # the same as `up` in an undirected graph
    infinity: Entry

    @property
    def nbytes(self) -> int:
        """Its memory, without the tree's."""
        return sum(array.nbytes for array in self.up) * (1 if self.up is self.down else 2)


class _TrueDistances(NamedTuple):
    """What is known above the node in hand."""

    between: EntryMatrix  # by two positions
    outward: EntryArray  # by two rows of the front: from the first to the second
    inward: EntryArray  # its transpose; the same array in an undirected graph
    position: Int32s  # by row of the front
    open_rows: UInt32s  # those to which the vertex in hand may still need its shortcut


def needed_shortcuts(factor: Factor) -> ContractionHierarchy:
    """Prune a factor that has the panels of all nodes."""
    tree, dtype = factor.tree, factor.dtype
    n = len(tree.rank)
    sides = range(1 if factor.forward is factor.backward else 2)
    rows = int(front_sizes(tree).max())
    fronts = [aligned_empty(rows * (rows + factor.lanes), dtype) for _ in sides]
    between = np.empty((factor.depth, factor.depth), dtype)
    known = _TrueDistances(
        between, fronts[0], fronts[-1], np.empty(rows, np.int32), np.empty(rows, np.uint32)
    )
    none = Shortcuts(np.zeros(n + 1, np.int64), np.empty(0, np.uint32), np.empty((1, 0), dtype))
    kept = [_resized(none, _FIRST_PER_VERTEX * n) for _ in sides]
    stop = len(tree.parent)
    with progress("pruning shortcuts", n) as advance:
        while stop > 0:
            start = _prune_nodes(factor, len(sides), stop, known, kept[0], kept[-1])
            if start == stop:
                kept = [_resized(side, 2 * len(side.higher)) for side in kept]
            advance(tree.first_rank[stop] - tree.first_rank[start])
            stop = start
    kept = [_resized(side, side.stop[0]) for side in kept]
    return ContractionHierarchy(tree, kept[0], kept[-1], factor.infinity)


def _resized(shortcuts: Shortcuts, count: int) -> Shortcuts:
    stop, higher, weight = shortcuts
    return Shortcuts(stop.copy(), np.resize(higher, count), np.resize(weight, (1, count)))


@kernel
def _prune_nodes(
    factor: Annotated[Factor, INTEGERS],
    sides: int,
    stop: int,
    known: Annotated[_TrueDistances, INTEGERS],
    up: Annotated[Shortcuts, INTEGERS],
    down: Annotated[Shortcuts, INTEGERS],
) -> int:
    """Prune the nodes before `stop`, last first, while there is room. Return the first one done."""
    tree = factor.tree
    entries = 0
    while stop > 0 and entries < _ENTRIES_PER_CALL:
        size = separator_rows(tree, stop - 1) * front_rows(tree, stop - 1)
        above = tree.first_rank[stop]
        if max(up.stop[above], down.stop[above]) + size > len(up.higher):
            break
        stop -= 1
        _prune_node(factor, stop, sides, known, up, down)
        entries += size
    return stop


@helper
def _prune_node(
    factor: Factor, node: int, sides: int, known: _TrueDistances, up: Shortcuts, down: Shortcuts
) -> None:
    tree, position = factor.tree, known.position
    separator, rows = separator_rows(tree, node), front_rows(tree, node)
    lanes = lane_count(known.between)
    outward = matrix_at(known.outward, 0, rows, (rows + lanes - 1) & -lanes)
    inward = matrix_at(known.inward, 0, rows, outward.shape[1])
    for row in range(rows):
        position[row] = factor.position[rank_of_row(tree, node, row)]
    for row in range(separator, rows):
        for other in range(separator, rows):
            outward[row, other] = inward[other, row] = known.between[position[row], position[other]]

    for row in range(separator - 1, -1, -1):
        _prune_row(factor, factor.forward, node, row, outward, known.open_rows, up)
        if sides == 2:
            _prune_row(factor, factor.backward, node, row, inward, known.open_rows, down)
        outward[row, row] = inward[row, row] = 0
        for other in range(row + 1, rows):
            outward[other, row], inward[other, row] = inward[row, other], outward[row, other]

    if tree.first_node[node] < node:
        for row in range(separator):
            for other in range(row, rows):
                known.between[position[row], position[other]] = outward[row, other]
                known.between[position[other], position[row]] = inward[row, other]


@helper
def _prune_row(
    factor: Factor,
    half: Half,
    node: int,
    row: int,
    true: np.ndarray,
    open_rows: np.ndarray,
    kept: Shortcuts,
) -> None:
    """Keep a vertex's lightest open shortcut until none is open, and so fill its row of `true`."""
    panel = matrix_at(*panel_at(factor, half, node))
    weight, best = panel[row], true[row]
    lanes = lane_count(true)
    best[:] = factor.infinity
    count = len(weight) - row - 1
    for place in range(count):
        open_rows[place] = row + 1 + place
    rank = factor.tree.first_rank[node] + row
    arc = kept.stop[rank + 1]
    count, lightest = _still_open(weight, best, open_rows, count)
    while count > 0:
        kept.higher[arc] = rank_of_row(factor.tree, node, lightest)
        kept.weight[0, arc] = weight[lightest]
        arc += 1
        step = splat(panel, row, lightest)
        for column in range((row + 1) & -lanes, len(weight), lanes):
            store(
                true,
                row,
                column,
                relax(load(true, row, column), step, load(true, lightest, column)),
            )
        count, lightest = _still_open(weight, best, open_rows, count)
    kept.stop[rank] = arc


@inline
def _still_open(
    weight: np.ndarray, best: np.ndarray, open_rows: np.ndarray, count: int
) -> tuple[int, int]:
    """Keep the rows whose shortcut beats the best way so far. Count them, and find the lightest."""
    left = np.uint64(0)
    for other in open_rows[:count]:
        open_rows[left] = other
        left += np.uint64(weight[other] < best[other])
    lightest = open_rows[0]
    least = weight[lightest] if left else weight[0]
    for other in open_rows[: as_int(left)]:
        lightest = other if weight[other] < least else lightest
        least = min(least, weight[other])
    return as_int(left), as_int(lightest)
