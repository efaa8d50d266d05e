"""The distances that each slice and region keeps (section 3.1 of Chang et al.), in compact form.

A shortest path from a terminal meets a highest separator, and after leaving it for the last time
stays on one side. So these distances are enough. All regions of one depth take one sweep, side by
side, and every matrix is read off that. There are O(log² n) depths.
"""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.graph.ragged import distinct, pair_keys, run_starts
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.eisenstat_klein import slide
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of
from metricpack.emulator.planar.face_distances import CompactBlocks, along_paths
from metricpack.emulator.runtime.progress import Advance
from metricpack.emulator.slices.closure import terminal_tables
from metricpack.emulator.slices.components import ComponentTree, filled_slices, on_boundary
from metricpack.emulator.slices.parts import ArcFamily
from metricpack.emulator.slices.regions import CUT, LEAF, OPEN, Splitter, Step


def slice_distances(
    plane: Embedding, tree: ComponentTree, terminal: np.ndarray, advance: Advance
) -> Iterator[ArcFamily]:
    """Yield the matrices of all types. `advance` hears of the terminals that are done with."""
    splitter = Splitter(tree, filled_slices(plane, tree, tree.occupied), terminal)
    regions = splitter.whole
    waiting = int(np.count_nonzero(terminal))
    while regions.terminal.any():
        step = splitter.split(regions)
        yield from _in_regions(tree, step)
        regions = step.regions
        still_waiting = len(distinct(regions.pieces.vertex[regions.terminal]))
        advance(waiting - still_waiting)
        waiting = still_waiting
    slices = filled_slices(plane, tree, tree.occupied | splitter.opened)
    yield from _among_boundaries(tree, slices.pieces)


def _among_boundaries(tree: ComponentTree, pieces: Pieces) -> Iterator[ArcFamily]:
    """Yield type 1: among the vertices of each rim and heavy hole."""
    faces = faces_of(pieces.plane)
    rim = tree.rim_of[pieces.dart] == pieces.piece
    heavy = on_boundary(tree, pieces.dart, pieces.piece) & ~rim
    from_rim = _CornerSweep(tree, pieces, faces, corners=pieces.plane.twin[rim])
    yield from from_rim.to_intervals("1", rim, both_ways=False)
    yield from from_rim.to_intervals("1", heavy, both_ways=True)
    from_heavy = _CornerSweep(tree, pieces, faces, corners=np.flatnonzero(heavy))
    yield from from_heavy.to_intervals("1", heavy, both_ways=False)


def _in_regions(tree: ComponentTree, step: Step) -> Iterator[ArcFamily]:
    """Yield type 2, for the regions of one depth."""
    regions = step.regions
    pieces = regions.pieces
    sweep = _CornerSweep(tree, pieces, faces_of(pieces.plane), step.corners)
    separated = (step.action == CUT) | ((step.action == LEAF) & (step.num_terminals > 1))
    if separated.any():
        yield ArcFamily("2(A)i", True, terminal_tables(step, sweep.history, separated))

    # From here on by dart.
    action = step.action[pieces.piece // 2]
    boundary = on_boundary(tree, pieces.dart, regions.component[pieces.piece])
    hole = regions.eliminating[pieces.piece]
    on_hole = (hole >= 0) & (tree.rim_of[pieces.dart] == hole)
    yield from sweep.to_intervals("2(A)ii", boundary & (action == CUT), both_ways=True)
    yield from sweep.to_intervals("2(A)iii(b)", on_hole & (action == CUT), both_ways=True)
    occupied = pieces.piece[pieces.plane.first_out[:-1][regions.terminal]]
    has_terminals = vertex_mask(len(regions.component), occupied)[pieces.piece]
    for kind, chosen in (("2(A)iii(a)", has_terminals), ("2(B)", ~has_terminals)):
        opened = chosen & (action == OPEN)
        yield from sweep.to_intervals(kind, boundary & opened, both_ways=True)
        yield from sweep.to_intervals(kind, on_hole & opened, both_ways=False)
    yield from sweep.to_intervals("2(C)", boundary & (action == LEAF), both_ways=True)


class _CornerSweep:
    """A sweep through some corners of the pieces. Those are the rows of its matrices."""

    def __init__(
        self, tree: ComponentTree, pieces: Pieces, faces: Faces, corners: np.ndarray
    ) -> None:
        self._tree = tree
        self._pieces = pieces
        self.history = slide(pieces.plane, faces, corners)

    def to_intervals(
        self, kind: str, chosen: np.ndarray, *, both_ways: bool
    ) -> Iterator[ArcFamily]:
        """Yield the matrices to the intervals in a mask of rim darts, if the sweep reaches any."""
        plane, vertex = self._pieces.plane, self._pieces.vertex
        darts = np.flatnonzero(chosen)
        darts = darts[self.history.sweep_of[plane.head[darts]] >= 0]
        if len(darts):
            darts, first_dart = self._paths(darts)
            is_column = np.ones(len(darts), np.bool_)
            matrices, rows, columns = along_paths(plane, self.history, darts, first_dart, is_column)
            yield ArcFamily(kind, both_ways, CompactBlocks(matrices, vertex[rows], vertex[columns]))

    def _paths(self, darts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Chain rim darts into paths. A whole rim leaves out its last, which repeats a vertex."""
        pieces = self._pieces
        place = self._tree.rim_place[pieces.dart[darts]]
        darts = darts[np.argsort(pair_keys(pieces.piece[darts], place))]
        rim = self._tree.rim_of[pieces.dart[darts]]
        tail, head = pieces.plane.tail_of(darts), pieces.plane.head[darts]
        breaks = (head[:-1] != tail[1:]) | (rim[:-1] != rim[1:])
        path = np.cumsum(np.r_[False, breaks])
        first = run_starts(path)
        last = first[1:] - 1
        closing = last[head[last] == tail[first[:-1]]]
        return np.delete(darts, closing), run_starts(np.delete(path, closing))
