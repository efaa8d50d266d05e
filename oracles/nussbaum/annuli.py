"""The distances within each annulus, and where each corner's leftmost path arrives (section 5)."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int64s, Weights
from metricpack.oracles.nussbaum.corners import Annuli, Corners


class _Annulus(NamedTuple):
    """Its arcs. A ring of missing ones joins the far corners, so all are reached if any is."""

    first_out: Int64s
    head: Int64s
    weight: Weights
    crossing: Int64s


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
    annulus: _Annulus, source: int, distance: Weights, winding: Int64s, heap: Heap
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
