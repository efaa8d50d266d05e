"""The distances within a piece's holes from its corners to the others' (section 4, part iii).

They come from one sweep of Klein's, and a tour round each of its shortest-path trees. The tour also
notes where each path first meets the piece of its end, unrolled by how far it winds. The paper
leaves that out, and cannot then tell no turn from a whole one.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import Int32s, Int64Matrix, Int64s, Weights
from metricpack.oracles.nussbaum.corners import Annuli, Corners
from metricpack.oracles.nussbaum.structure import Crossings
from metricpack.oracles.pieces.division import Holes

_NOT_ENTERED = -1


class _CutTour(NamedTuple):
    """A walk around the shortest-path tree of a hole. Its darts are the hole's own."""

    plane: Embedding
    weight: Weights
    original: Int64s  # by dart: the graph's, by which the next three go
    ends_corner: Int64s  # the corner that it follows, or -1
    first_hit: Int64s
    first_cut: Int64s
    hit: Int64s  # the corner of each of `Annuli.hit`
    cut: Int64Matrix  # the piece and the sign of each of `Annuli.cut`
    corners: Int64Matrix  # by corner: its piece, its unrolled column, and its hole's size
    parent_dart: Int32s  # by vertex
    distance: Weights  # by vertex
    winding: Int64s  # by piece: how often the path to here crosses its cut
    entered: Int64s  # by piece: the dart against which that path first meets it
    column: Int64s  # by piece: and the unrolled column at which it does


def sweep_holes(corners: Corners, annuli: Annuli, weight: np.ndarray, crossings: Crossings) -> None:
    """Fill one piece's rows of `Crossings.length` and `Crossings.unrolled`."""
    holes = corners.division.holes(annuli.piece)
    tour = _new_tour(corners, annuli, holes, weight)
    pivots = holes.pivots
    rows = annuli.node[holes.dart[pivots.corner]] - corners.plane.num_vertices
    first_pivot = np.searchsorted(pivots.row, np.arange(len(rows) + 1))
    for turn, row in enumerate(rows.tolist()):
        now = slice(*first_pivot[turn : turn + 2])
        tour.parent_dart[pivots.vertex[now]] = pivots.dart[now]
        start, opening = pivots.corner[turn], corners.dart[row]
        _go_round(tour, start, opening, crossings.length[row], crossings.unrolled[row])


def _new_tour(corners: Corners, annuli: Annuli, holes: Holes, weight: np.ndarray) -> _CutTour:
    darts = len(weight)
    pieces = len(corners.division)
    ends_corner = np.full(darts, -1)
    ends_corner[corners.dart] = np.arange(len(corners))
    hit, cut = (rows[np.argsort(rows[:, 0], kind="stable")] for rows in (annuli.hit, annuli.cut))
    hole_size = np.diff(corners.first)[corners.hole]
    return _CutTour(
        holes.plane,
        weight=weight[holes.dart],
        original=holes.dart,
        ends_corner=ends_corner,
        first_hit=offsets(np.bincount(hit[:, 0], minlength=darts)),
        first_cut=offsets(np.bincount(cut[:, 0], minlength=darts)),
        hit=hit[:, 1].copy(),
        cut=cut[:, 1:].copy(),
        corners=np.stack([corners.piece, annuli.unrolled, hole_size], axis=1),
        parent_dart=np.full(holes.plane.num_vertices, -1, np.int32),
        distance=np.zeros(holes.plane.num_vertices, weight.dtype),
        winding=np.zeros(pieces, np.int64),
        entered=np.full(pieces, _NOT_ENTERED),
        column=np.zeros(pieces, np.int64),
    )


@kernel
def _go_round(tour: _CutTour, start: int, opening: int, length: Weights, unrolled: Int32s) -> None:
    """Tour the tree from the dart `start`. The piece's dart `opening` stands for the way in."""
    plane = tour.plane
    dart = start
    here = as_int(plane.head[plane.twin[start]])
    tour.distance[here] = 0
    _arrive(tour, opening)
    while True:
        corner = tour.ends_corner[tour.original[dart]]
        if corner >= 0:
            length[corner] = tour.distance[here]
            unrolled[corner] = tour.column[tour.corners[corner, 0]]
        there = as_int(plane.head[dart])
        back = as_int(plane.twin[dart])
        goes_down = tour.parent_dart[there] == dart
        if goes_down or tour.parent_dart[here] == back:
            _cross_cuts(tour, tour.original[dart])
            if goes_down:
                tour.distance[there] = tour.distance[here] + tour.weight[dart]
                _arrive(tour, tour.original[back])
            else:
                _leave(tour, tour.original[dart])
            here = there
            dart = back
        dart = dart + 1 if dart + 1 < plane.first_out[here + 1] else as_int(plane.first_out[here])
        if dart == start:
            break
    _leave(tour, opening)


@inline
def _cross_cuts(tour: _CutTour, dart: int) -> None:
    for place in range(tour.first_cut[dart], tour.first_cut[dart + 1]):
        tour.winding[tour.cut[place, 0]] += tour.cut[place, 1]


@inline
def _arrive(tour: _CutTour, back: int) -> None:
    """Note the pieces that the path meets first when it arrives against this dart."""
    for place in range(tour.first_hit[back], tour.first_hit[back + 1]):
        piece, column, hole_size = tour.corners[tour.hit[place]]
        if tour.entered[piece] == _NOT_ENTERED:
            tour.entered[piece] = back
            tour.column[piece] = column + hole_size * tour.winding[piece]


@inline
def _leave(tour: _CutTour, back: int) -> None:
    for place in range(tour.first_hit[back], tour.first_hit[back + 1]):
        piece = tour.corners[tour.hit[place], 0]
        if tour.entered[piece] == back:
            tour.entered[piece] = _NOT_ENTERED
