"""Splits slices into regions (appendix A.2 and A.3 of Chang et al.).

A region is a connected part of its slice's cotree, with the light holes in it filled. Cutting a
link is cutting along a fundamental cycle of the radial tree, which has O(width) vertices. A link
that is a corner of a light hole crosses that hole; a good separator is any other that leaves a
quarter of the terminals on each side. Where there is none, the terminals' centroid lies on a hole,
which is disposable: it is opened, and its rim is halved until each part has one edge of it.

All regions of one depth, of all slices, lie side by side in one embedding and are split at once.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import distinct, owners, pair_keys, run_starts, split_keys
from metricpack.emulator.planar.embedding import Embedding, Pieces, faces_of, subgraphs
from metricpack.emulator.planar.radial import cotree_of, radial_tree
from metricpack.emulator.slices.components import ComponentTree, Filled, on_boundary

# What happens to a region.
DROP = 0  # It has no terminals.
LEAF = 1  # It has one, or two on one edge.
CUT = 2  # It is cut along a separator.
OPEN = 3  # A disposable hole in it is emptied.

_NOT_OPENING = -2
"""Equals no hole, and not the -1 that stands for none either."""


class Regions(NamedTuple):
    pieces: Pieces  # A piece is a region, in the whole graph's vertices and darts.
    slot: np.ndarray  # by dart: its edge's place in the cotree; inside a hole, a rim edge's
    hole: np.ndarray  # by dart: the light hole that it is strictly inside, or -1
    terminal: np.ndarray  # by vertex: a terminal that no separator or rim has met yet
    component: np.ndarray  # by region
    eliminating: np.ndarray  # by region: the hole that is being eliminated, or -1


class Step(NamedTuple):
    """What became of each region of one depth. Region r left the regions 2r and 2r + 1."""

    action: np.ndarray  # by old region
    num_terminals: np.ndarray  # by old region
    regions: Regions
    corners: np.ndarray  # the corners of the separators, opened holes or leaves' terminals
    terminal: np.ndarray  # by new vertex: before this step


class _Choice(NamedTuple):
    """What to do with each region."""

    action: np.ndarray
    num_terminals: np.ndarray
    cut: np.ndarray  # the slot whose link to cut
    hole: np.ndarray  # the one that is opened or being eliminated, or -1


class Splitter:
    """Holds the cotrees of all slices, and the holes opened so far."""

    def __init__(self, tree: ComponentTree, filled: Filled, terminal: np.ndarray) -> None:
        self._tree = tree
        self.opened = np.zeros(len(tree.parent), np.bool_)
        pieces, hole = filled
        own = np.flatnonzero(hole < 0)
        slices = subgraphs(pieces.plane, own, pieces.piece[own])
        darts = pieces.dart[slices.dart]
        faces = faces_of(slices.plane)
        roots = faces.face_of[darts == tree.outer_dart[slices.piece]]
        cotree = cotree_of(slices.plane, radial_tree(slices.plane, faces, roots))

        light_hole = np.where(on_boundary(tree, darts, slices.piece), -1, tree.rim_of[darts])
        rim = np.flatnonzero(light_hole >= 0)
        # By slot: where its subtree ends, the light hole that its link crosses, and that it bounds.
        self._end = cotree.end
        self._link_hole = np.where(cotree.link < 0, -1, light_hole[cotree.link])
        self._rim_hole = np.full(len(cotree.end), -1)
        self._rim_hole[cotree.slot[rim]] = light_hole[rim]

        slot_of_hole = np.zeros_like(tree.parent)
        slot_of_hole[light_hole[rim]] = cotree.slot[rim]
        slot = slot_of_hole[hole]
        slot[slices.dart] = cotree.slot
        inner_terminal = terminal[pieces.vertex]
        inner_terminal[pieces.plane.head[on_boundary(tree, pieces.dart, pieces.piece)]] = False
        self.whole = Regions(
            pieces,
            slot,
            hole,
            inner_terminal,
            component=np.arange(len(tree.parent)),
            eliminating=np.full(len(tree.parent), -1),
        )

    def split(self, regions: Regions) -> Step:
        """Take every region one depth further."""
        pieces = regions.pieces
        choice = self._choose(regions)
        self.opened[choice.hole[choice.action == OPEN]] = True

        # From here on by dart.
        action = choice.action[pieces.piece]
        cut = choice.cut[pieces.piece]
        below_cut = (action == CUT) & (cut <= regions.slot) & (regions.slot < self._end[cut])
        opening = np.where(action == OPEN, choice.hole[pieces.piece], _NOT_OPENING)
        is_corner = below_cut != below_cut[pieces.plane.turned(-1)]
        is_corner |= self._tree.rim_of[pieces.dart] == opening
        is_corner[_leaf_corners(pieces.plane, regions.terminal, action == LEAF)] = True

        kept = np.flatnonzero((action != DROP) & (regions.hole != opening))
        old, number = np.unique(pieces.piece[kept], return_inverse=True)
        halves = subgraphs(pieces.plane, kept, 2 * number + below_cut[kept])
        corners = np.flatnonzero(is_corner[halves.dart])
        terminal = regions.terminal[halves.vertex]
        unmet = terminal.copy()
        unmet[halves.plane.tail_of(corners)] = False
        result = Regions(
            halves._replace(vertex=pieces.vertex[halves.vertex], dart=pieces.dart[halves.dart]),
            slot=regions.slot[halves.dart],
            hole=regions.hole[halves.dart],
            terminal=unmet,
            component=regions.component[old].repeat(2),
            eliminating=choice.hole[old].repeat(2),
        )
        return Step(choice.action[old], choice.num_terminals[old], result, corners, terminal)

    def _choose(self, regions: Regions) -> _Choice:
        pieces = regions.pieces
        count = len(regions.component)
        edges = distinct(pair_keys(pieces.piece, regions.slot))
        region, slot = split_keys(edges)
        terminal_darts = pieces.plane.first_out[:-1][regions.terminal]
        terminal_region = pieces.piece[terminal_darts]
        num_terminals = np.bincount(terminal_region, minlength=count)
        held_by = np.searchsorted(edges, pair_keys(terminal_region, regions.slot[terminal_darts]))

        # While a region has two edges of an opened hole, it halves those and not its terminals.
        rim_hole = self._rim_hole[slot]
        on_rim = (rim_hole >= 0) & (rim_hole == regions.eliminating[region])
        halving = np.bincount(region[on_rim], minlength=count) > 1
        eliminating = np.where(halving, regions.eliminating, -1)
        weight = np.where(halving[region], on_rim, np.bincount(held_by, minlength=len(edges)))
        may_cut = self._link_hole[slot] == eliminating[region]
        balance, cut, centroid = self._best_cuts(edges, weight, may_cut, count)

        hole = self._rim_hole[centroid]
        no_good_separator = 4 * balance < num_terminals
        disposable = (hole >= 0) & ~self.opened[hole] & no_good_separator
        action = np.select(
            [num_terminals == 0, halving, num_terminals == 1, disposable, balance == 0],
            [DROP, CUT, LEAF, OPEN, LEAF],
            default=CUT,
        )
        return _Choice(action, num_terminals, cut, np.where(action == OPEN, hole, eliminating))

    def _best_cuts(
        self, edges: np.ndarray, weight: np.ndarray, may_cut: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Find each region's most even cut: its lighter side's weight, its slot, and the centroid.

        `edges` are the ascending keys of (region, slot), and the next two arrays go with them.
        """
        region, slot = split_keys(edges)
        first = run_starts(region)
        before = offsets(weight)
        below = before[np.searchsorted(edges, pair_keys(region, self._end[slot]))] - before[:-1]
        total = np.diff(before[first])[owners(first)]
        lighter = np.where(may_cut, np.minimum(below, total - below), 0)
        best = np.maximum.reduceat(pair_keys(lighter, slot), first[:-1])

        present = region[first[:-1]]
        balance, cut, centroid = np.zeros((3, count), np.int64)
        balance[present], cut[present] = split_keys(best)
        centroid[present] = np.maximum.reduceat(np.where(2 * below > total, slot, 0), first[:-1])
        return balance, cut, centroid


def _leaf_corners(plane: Embedding, terminal: np.ndarray, in_leaf: np.ndarray) -> np.ndarray:
    """Choose a corner at each terminal of a leaf. Two terminals share an edge, and so a face."""
    corner = plane.first_out[:-1].copy()
    shared = np.flatnonzero(in_leaf & terminal[plane.head] & terminal[plane.tail])
    shared = shared[shared < plane.twin[shared]]
    corner[plane.tail_of(shared)] = shared
    corner[plane.head[shared]] = plane.turned(1)[plane.twin[shared]]
    return corner[terminal & in_leaf[plane.first_out[:-1]]]
