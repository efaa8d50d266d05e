"""The distances from one piece's corners to the others', as Nussbaum's two structures keep them.

Section 4 keeps those within the hole, from one sweep of Klein's. Section 5 keeps those within each
annulus, and where each corner's leftmost path arrives. A missing dart is longer than any path.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.oracles.annuli import Annuli, Corners


class _Tour(NamedTuple):
    """A walk around the shortest-path tree of a hole. Its darts are the hole's own."""

    plane: Embedding
    weight: np.ndarray
    original: np.ndarray  # by dart: the graph's, by which the next three go
    ends_corner: np.ndarray  # the corner that it follows, or -1
    first_hit: np.ndarray
    first_cut: np.ndarray
    hit: np.ndarray
    cut: np.ndarray
    corners: np.ndarray  # by corner: its piece, its unrolled column, and its hole's size
    entry: np.ndarray  # by vertex: the tree's dart into it
    distance: np.ndarray
    state: np.ndarray  # by piece, for the path to here: its winding, and its first dart and column


_WINDING, _ENTERED, _COLUMN = range(3)


def sweep_holes(
    corners: Corners, annuli: Annuli, weight: np.ndarray, length: np.ndarray, unrolled: np.ndarray
) -> None:
    """Fill the piece's rows of `length`, and of `unrolled` with where the path first meets the
    piece of its end. The paper leaves that out, and cannot then tell no turn from a whole one."""
    hole, darts = corners.division.hole(corners.piece[annuli.rows[0]]), len(weight)
    ends_corner = np.full(darts, -1)
    ends_corner[corners.dart] = np.arange(len(corners))
    hit, cut = (rows[np.argsort(rows[:, 0], kind="stable")] for rows in (annuli.hit, annuli.cut))
    tour = _Tour(
        hole.plane,
        weight[hole.dart],
        hole.dart,
        ends_corner,
        offsets(np.bincount(hit[:, 0], minlength=darts)),
        offsets(np.bincount(cut[:, 0], minlength=darts)),
        hit,
        cut,
        np.stack([corners.piece, annuli.unrolled, np.diff(corners.first)[corners.hole]], axis=1),
        np.full(hole.plane.num_vertices, -1, np.int32),
        np.zeros(hole.plane.num_vertices, weight.dtype),
        np.full((len(corners.division), 3), [0, -1, 0]),
    )
    pivots = hole.pivots
    rows = annuli.node[hole.dart[pivots.corner]] - corners.plane.num_vertices
    first = np.searchsorted(pivots.row, np.arange(len(rows) + 1))
    for turn, row in enumerate(rows.tolist()):
        now = slice(*first[turn : turn + 2])
        tour.entry[pivots.vertex[now]] = pivots.dart[now]
        _go_round(tour, as_int(pivots.corner[turn]), corners.dart[row], length[row], unrolled[row])


@kernel
def _go_round(
    tour: _Tour, start: int, opening: int, length: np.ndarray, unrolled: np.ndarray
) -> None:
    """From the dart `start`. The piece's own dart `opening` stands for the way in to the source."""
    plane, dart = tour.plane, start
    here = as_int(plane.head[plane.twin[start]])
    tour.distance[here] = 0
    _arrive(tour, opening)
    while True:
        there, corner = as_int(plane.head[dart]), tour.ends_corner[tour.original[dart]]
        if corner >= 0:
            length[corner] = tour.distance[here]
            unrolled[corner] = tour.state[tour.corners[corner, 0], _COLUMN]
        down = tour.entry[there] == dart
        if down or tour.entry[here] == plane.twin[dart]:
            own = tour.original[dart]
            for place in range(tour.first_cut[own], tour.first_cut[own + 1]):
                tour.state[tour.cut[place, 1], _WINDING] += tour.cut[place, 2]
            if down:
                tour.distance[there] = tour.distance[here] + tour.weight[dart]
                _arrive(tour, tour.original[plane.twin[dart]])
            else:
                _leave(tour, own)
            here, dart = there, as_int(plane.twin[dart])
        dart = dart + 1 if dart + 1 < plane.first_out[here + 1] else as_int(plane.first_out[here])
        if dart == start:
            break
    _leave(tour, opening)


@inline
def _arrive(tour: _Tour, back: int) -> None:
    for place in range(tour.first_hit[back], tour.first_hit[back + 1]):
        piece, column, turn = tour.corners[tour.hit[place, 1]]
        state = tour.state[piece]
        if state[_ENTERED] < 0:
            state[_ENTERED], state[_COLUMN] = back, column + turn * state[_WINDING]


@inline
def _leave(tour: _Tour, back: int) -> None:
    for place in range(tour.first_hit[back], tour.first_hit[back + 1]):
        state = tour.state[tour.corners[tour.hit[place, 1], 0]]
        state[_ENTERED] = -1 if state[_ENTERED] == back else state[_ENTERED]


class _Annulus(NamedTuple):
    """Its arcs. A ring of missing ones joins the far corners, so all are reached if any is."""

    first_out: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    crossing: np.ndarray


def search_annulus(
    corners: Corners,
    annuli: Annuli,
    other: int,
    weights: tuple[np.ndarray, float],
    length: np.ndarray,
    leftmost: np.ndarray,
) -> None:
    """Fill the block of `length` to the other piece, and its rows of `leftmost` with the columns.

    `weights` are those of the darts, and that of a missing one.
    """
    n, (weight, gap) = corners.plane.num_vertices, weights
    columns = np.arange(*corners.first[annuli.facing[other] + np.arange(2)])
    node, hit = annuli.node.copy(), annuli.hit[corners.piece[annuli.hit[:, 1]] == other]
    node[hit[:, 0]] = n + hit[:, 1]
    crossing, cut = np.zeros(len(node), np.int64), annuli.cut[annuli.cut[:, 1] == other]
    crossing[cut[:, 0]] = cut[:, 2]
    darts = np.flatnonzero(~np.isin(corners.piece_of_dart, [corners.piece[annuli.rows[0]], other]))
    ring, following, unrolled = n + columns, n + np.roll(columns, -1), annuli.unrolled[columns]
    wraps = (unrolled + 1 - np.roll(unrolled, -1)) // len(columns)
    tail = np.r_[node[darts], ring, following]
    order, count = np.argsort(tail, kind="stable"), n + len(corners)
    annulus = _Annulus(
        offsets(np.bincount(tail, minlength=count)),
        np.r_[node[corners.plane.twin[darts]], following, ring][order],
        np.r_[weight[darts], np.full(2 * len(ring), gap)][order],
        np.r_[crossing[darts], wraps, -wraps][order],
    )
    far, heap, reaching = planar_infinity(weight), new_heap(count, weight.dtype), []
    for row in annuli.rows[::-1].tolist():
        distance, winding = np.full(count, far), np.zeros(count, np.int64)
        _leftmost_tree(annulus, node[corners.dart[row]], distance, winding, heap)
        if distance[ring[0]] < far:
            length[row, columns] = distance[ring]
            leftmost[row] = (unrolled + len(ring) * winding[ring]).min()
            reaching.append(row)
    # Zero weights can hide a tie. If two rows' paths are out of order, each could take the other's.
    found = leftmost[reaching]
    leftmost[reaching] = np.maximum(np.maximum.accumulate(found), found.max() - len(ring))


@kernel
def _leftmost_tree(
    annulus: _Annulus, source: int, distance: np.ndarray, winding: np.ndarray, heap: Heap
) -> None:
    """Dijkstra's algorithm, in which of two equal paths the one that winds less is to the left."""
    distance[source] = 0
    lower_key(heap, source, distance[source])
    while heap.size[0]:
        u = pop(heap)
        for arc in range(annulus.first_out[u], annulus.first_out[u + 1]):
            v, offer = annulus.head[arc], distance[u] + annulus.weight[arc]
            turns = winding[u] + annulus.crossing[arc]
            tied = offer == distance[v] and heap.place[v] >= 0
            if offer < distance[v] or (tied and turns < winding[v]):
                distance[v], winding[v] = offer, turns
                lower_key(heap, v, offer)
