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
from metricpack.emulator.slices.components import ComponentTree, Filled

DROP, LEAF, CUT, OPEN = range(4)
"""What happens to a region: it has no terminals; one, or two on one edge; a separator; a hole."""


class Regions(NamedTuple):
    pieces: Pieces  # with the vertices and darts of the whole graph; a piece is a region
    slot: np.ndarray  # by dart: its edge's place in the cotree; inside a hole, a rim edge's
    hole: np.ndarray  # by dart: the light hole that it is strictly inside, or -1
    terminal: np.ndarray  # by vertex: a terminal that no separator or rim has met yet
    component: np.ndarray  # by region
    eliminating: np.ndarray  # by region: the hole that is being eliminated, or -1


class Step(NamedTuple):
    """What became of each region of one depth. Region r left the regions 2r and 2r + 1."""

    action: np.ndarray  # by old region
    terminals: np.ndarray  # by old region
    regions: Regions
    corners: np.ndarray  # of the separators, the opened holes or the leaves' terminals
    terminal: np.ndarray  # by new vertex: before this step


class Splitter:
    """The cotrees of all slices, and the holes opened so far."""

    def __init__(self, tree: ComponentTree, filled: Filled, terminal: np.ndarray) -> None:
        self._tree, self.opened = tree, np.zeros(len(tree.parent), np.bool_)
        pieces, hole = filled
        own = np.flatnonzero(hole < 0)
        slices = subgraphs(pieces.plane, own, pieces.piece[own])
        darts, faces = pieces.dart[slices.dart], faces_of(slices.plane)
        roots = faces.face_of[darts == tree.outer_dart[slices.piece]]
        cotree = cotree_of(slices.plane, radial_tree(slices.plane, faces, roots))

        rim_of = tree.rim_of[darts]
        light = np.where(
            (rim_of == slices.piece) | (rim_of == tree.heavy[slices.piece]), -1, rim_of
        )
        self._end, self._link_hole = cotree.end, np.where(cotree.link < 0, -1, light[cotree.link])
        self._rim_hole, anchor = np.full(len(cotree.end), -1), np.zeros_like(tree.parent)
        rim = np.flatnonzero(light >= 0)
        self._rim_hole[cotree.slot[rim]], anchor[light[rim]] = light[rim], cotree.slot[rim]
        slot = anchor[hole]
        slot[slices.dart] = cotree.slot

        active = terminal[pieces.vertex]
        active[pieces.plane.head[on_boundary(tree, pieces.dart, pieces.piece)]] = False
        count = len(tree.parent)
        self.whole = Regions(pieces, slot, hole, active, np.arange(count), np.full(count, -1))

    def split(self, regions: Regions) -> Step:
        pieces, plane = regions.pieces, regions.pieces.plane
        action, terminals, cut, hole = self._choose(regions)
        self.opened[hole[action == OPEN]] = True
        doing, slot = action[pieces.piece], cut[pieces.piece]
        side = (doing == CUT) & (slot <= regions.slot) & (regions.slot < self._end[slot])
        opening = np.where(doing == OPEN, hole[pieces.piece], -2)
        corner = side != side[plane.turned(-1)]
        corner |= self._tree.rim_of[pieces.dart] == opening
        corner[_leaf_corners(plane, regions.terminal, doing == LEAF)] = True

        kept = np.flatnonzero((doing != DROP) & (regions.hole != opening))
        old, number = np.unique(pieces.piece[kept], return_inverse=True)
        parts = subgraphs(plane, kept, 2 * number + side[kept])
        corners, terminal = np.flatnonzero(corner[parts.dart]), regions.terminal[parts.vertex]
        left = terminal.copy()
        left[parts.plane.head[parts.plane.twin[corners]]] = False
        result = Regions(
            parts._replace(vertex=pieces.vertex[parts.vertex], dart=pieces.dart[parts.dart]),
            regions.slot[parts.dart],
            regions.hole[parts.dart],
            left,
            regions.component[old].repeat(2),
            hole[old].repeat(2),
        )
        return Step(action[old], terminals[old], result, corners, terminal)

    def _choose(self, regions: Regions) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """By region: its action, its terminals, the slot to cut above, and the hole concerned."""
        pieces, count = regions.pieces, len(regions.component)
        keys = distinct(pair_keys(pieces.piece, regions.slot))
        region, slot = split_keys(keys)
        darts = pieces.plane.first_out[:-1][regions.terminal]
        terminals = np.bincount(pieces.piece[darts], minlength=count)
        held = np.searchsorted(keys, pair_keys(pieces.piece[darts], regions.slot[darts]))

        on_rim = (self._rim_hole[slot] == regions.eliminating[region]) & (self._rim_hole[slot] >= 0)
        halving = np.bincount(region[on_rim], minlength=count) > 1
        eliminating = np.where(halving, regions.eliminating, -1)
        weight = np.where(halving[region], on_rim, np.bincount(held, minlength=len(keys)))
        before = offsets(weight)
        below = before[np.searchsorted(keys, pair_keys(region, self._end[slot]))] - before[:-1]
        first = run_starts(region)
        total = np.diff(before[first])[owners(first)]
        balance = np.minimum(below, total - below) * (self._link_hole[slot] == eliminating[region])

        best, cut, centroid = np.zeros((3, count), np.int64)
        present = region[first[:-1]]
        best[present], cut[present] = split_keys(
            np.maximum.reduceat(pair_keys(balance, slot), first[:-1])
        )
        centroid[present] = np.maximum.reduceat(slot * (2 * below > total), first[:-1])
        hole = self._rim_hole[centroid]
        disposable = (hole >= 0) & ~self.opened[hole] & (4 * best < terminals)
        action = np.select(
            [terminals == 0, halving, terminals == 1, disposable, best == 0],
            [DROP, CUT, LEAF, OPEN, LEAF],
            CUT,
        )
        return action, terminals, cut, np.where(action == OPEN, hole, eliminating)


def on_boundary(tree: ComponentTree, darts: np.ndarray, component: np.ndarray) -> np.ndarray:
    """Whether each dart runs along its component's rim or heavy hole."""
    rim_of = tree.rim_of[darts]
    return (rim_of >= 0) & ((rim_of == component) | (rim_of == tree.heavy[component]))


def _leaf_corners(plane: Embedding, terminal: np.ndarray, in_leaf: np.ndarray) -> np.ndarray:
    """A corner at each terminal of a leaf. Two terminals share an edge, and so a face."""
    corner = plane.first_out[:-1].copy()
    shared = np.flatnonzero(in_leaf & terminal[plane.head] & terminal[plane.tail])
    shared = shared[shared < plane.twin[shared]]
    corner[plane.head[plane.twin[shared]]] = shared
    corner[plane.head[shared]] = plane.turned(1)[plane.twin[shared]]
    return corner[terminal & in_leaf[plane.first_out[:-1]]]
