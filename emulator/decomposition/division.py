"""Simple-cycle separators, and r-divisions with few holes (Cabello, Theorem 3).

A separator is a simple cycle of a piece's own radial graph, so it meets the piece only in vertices,
crosses each face at most once, and leaves both sides connected. It is the best fundamental cycle of
a few breadth-first trees; those are O(√n) long in practice, but lack Miller's guarantee. The cycle
balances the holes, the boundary or the edges, whichever is in excess. All pieces are cut at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, pair_keys, run_starts, split_keys
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of, subgraphs
from metricpack.emulator.planar.radial import RadialTree, cotree_of, radial_tree
from metricpack.emulator.runtime.jit import kernel

MOST_HOLES, BOUNDARY_PER_ROOT = 6, 8
_TREES, _LEAST_SHARE = 3, 0.3


class Census(NamedTuple):
    """Of pieces that are numbered from 0."""

    on_boundary: np.ndarray  # by vertex: whether it has an edge outside its piece
    is_corner: np.ndarray  # by dart: whether such an edge lies in its corner
    is_hole: np.ndarray  # by face: whether it is no face of the whole graph
    vertices: np.ndarray  # by piece
    boundary: np.ndarray
    holes: np.ndarray


def census(plane: Embedding, pieces: Pieces, faces: Faces) -> Census:
    own = pieces.plane
    on_boundary = np.diff(own.first_out) < np.diff(plane.first_out)[pieces.vertex]
    is_hole = np.zeros(len(faces.first) - 1, np.bool_)
    is_corner = pieces.dart[own.turned(-1)] != plane.turned(-1)[pieces.dart]
    is_hole[faces.face_of[is_corner]] = True
    of_vertex, of_face = (
        pieces.piece[own.first_out[:-1]],
        pieces.piece[faces.darts[faces.first[:-1]]],
    )
    count = pieces.piece.max(initial=-1) + 1
    sizes = [
        np.bincount(of, minlength=count)
        for of in (of_vertex, of_vertex[on_boundary], of_face[is_hole])
    ]
    return Census(on_boundary, is_corner, is_hole, sizes[0], sizes[1], sizes[2])


class Round(NamedTuple):
    """One depth of a recursive division."""

    pieces: Pieces
    faces: Faces
    census: Census
    parent: np.ndarray  # by piece: its piece in the round before; in the first, its component
    final: np.ndarray  # by piece: whether it is cut no further


def r_division(plane: Embedding, component: np.ndarray, r: int) -> Pieces:
    """Connected pieces of at most r vertices, O(√r) of them on the boundary, on a few holes.

    Each edge is in one piece. `component` is by vertex.
    """
    piece_of, done = np.empty(len(plane.head), np.int64), 0
    for pieces, _, _, _, final in halvings(plane, component, r):
        kept = final[pieces.piece]
        piece_of[pieces.dart[kept]] = done + (np.cumsum(final) - 1)[pieces.piece[kept]]
        done += int(final.sum())
    return subgraphs(plane, np.arange(len(piece_of)), piece_of)


def halvings(plane: Embedding, component: np.ndarray, r: int) -> Iterator[Round]:
    """The recursive division whose final pieces are an r-division."""
    darts, piece = np.arange(len(plane.head)), 2 * component[plane.head].astype(np.int64)
    while len(darts):
        halves, piece = np.unique(piece, return_inverse=True)
        pieces = subgraphs(plane, darts, piece)
        faces = faces_of(pieces.plane)
        found = census(plane, pieces, faces)
        too_long = found.boundary > BOUNDARY_PER_ROOT * np.maximum(found.vertices, r) ** 0.5
        excess = np.stack([found.holes > MOST_HOLES, too_long, found.vertices > max(r, 2)])
        yield Round(pieces, faces, found, halves // 2, ~excess.max(axis=0))

        again, reason = excess.max(axis=0)[pieces.piece], excess.argmax(axis=0)[pieces.piece]
        holes = faces.darts[faces.first[:-1]][found.is_hole]
        weight = np.ones(len(darts), np.int64)
        for kind, marked in enumerate((holes, pieces.plane.first_out[:-1][found.on_boundary])):
            weight[marked[reason[marked] == kind]] = len(darts)
        side = cycle_separators(pieces, faces, weight) if again.any() else again
        darts, piece = pieces.dart[again], (2 * pieces.piece + side)[again]


def cycle_separators(pieces: Pieces, faces: Faces, weight: np.ndarray) -> np.ndarray:
    """Each dart's side of a short cycle that balances its piece's `weight`, which is by dart."""
    plane, first = pieces.plane, run_starts(pieces.piece)
    edge_first, best = first // 2, np.full(len(first) - 1, np.inf)
    side, piece = np.zeros(len(weight), np.bool_), owners(edge_first)
    lengths = pair_keys(np.diff(faces.first)[faces.face_of], np.arange(len(weight)))
    starts, rng = split_keys(np.maximum.reduceat(lengths, first[:-1]))[1], np.random.default_rng(0)
    for _ in range(_TREES):
        tree = radial_tree(plane, faces, faces.face_of[starts])
        cotree = cotree_of(plane, tree)
        by_slot = np.zeros(len(piece), np.int64)
        np.add.at(by_slot, cotree.slot, weight)
        before = offsets(by_slot)
        below, total = before[cotree.end] - before[:-1], np.diff(before[edge_first])[piece]
        share = np.minimum(below, total - below) / total
        enough = np.minimum(np.maximum.reduceat(share, edge_first[:-1]), _LEAST_SHARE)[piece]
        links = np.flatnonzero((share >= enough) & (share > 0))
        score, cut = best.copy(), np.full(len(best), -1)
        _shortest_cycles(plane, faces, tree, cotree.link, links, piece, share, score, cut)
        slot = cut[pieces.piece]
        side = np.where(slot < 0, side, (slot <= cotree.slot) & (cotree.slot < cotree.end[slot]))
        best, starts = score, first[:-1] + rng.integers(0, np.diff(first))
    return side


def check_division(plane: Embedding, pieces: Pieces, r: int) -> None:
    """Assert the invariants of `r_division`."""
    faces = faces_of(pieces.plane)
    found, count = census(plane, pieces, faces), pieces.piece.max(initial=-1) + 1
    assert np.array_equal(np.sort(pieces.dart), np.arange(len(plane.head))), (
        "edges are not partitioned"
    )
    euler = pieces.plane.num_vertices - len(pieces.dart) // 2 + len(found.is_hole)
    assert euler == 2 * count, "a piece is not connected"
    assert (found.vertices <= max(r, 2)).all(), "a piece is too large"
    assert (found.boundary <= BOUNDARY_PER_ROOT * r**0.5).all(), "a boundary is too long"
    assert (found.holes <= MOST_HOLES).all(), "a piece has too many holes"


@kernel
def _shortest_cycles(
    plane: Embedding,
    faces: Faces,
    tree: RadialTree,
    corner: np.ndarray,
    links: np.ndarray,
    piece: np.ndarray,
    share: np.ndarray,
    score: np.ndarray,
    cut: np.ndarray,
) -> None:
    """Lower each piece's `score`: a cycle's faces over the root of its smaller side's share."""
    for link in links:
        a = faces.face_of[corner[link]]
        b = faces.face_of[tree.vertex_corner[plane.head[plane.twin[corner[link]]]]]
        length, root = 1, np.sqrt(share[link])
        while a != b and length < score[piece[link]] * root:
            a, b = (a, b) if tree.level[a] >= tree.level[b] else (b, a)
            a = faces.face_of[tree.vertex_corner[plane.head[plane.twin[tree.face_corner[a]]]]]
            length += 1
        if length < score[piece[link]] * root:
            score[piece[link]], cut[piece[link]] = length / root, link
