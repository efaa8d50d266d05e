"""r-divisions with few holes (Cabello, Theorem 3).

Pieces are halved by simple cycles until none has too many holes, boundary vertices or vertices.
Each cycle balances the first of those that is in excess. All pieces of one depth are cut at once,
in O(log n) rounds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.cycle_separators import cycle_separators
from metricpack.emulator.planar.embedding import Embedding, Faces, Pieces, faces_of, subgraphs

# The constants behind the theorem's O(1) holes and O(√r) boundary vertices of a piece.
_MAX_HOLES = 6
_MAX_BOUNDARY_PER_ROOT = 8

_MIN_PIECE = 2  # The two vertices of one edge cannot be cut apart.


class Census(NamedTuple):
    """The boundaries, holes and sizes of pieces that are numbered from 0."""

    on_boundary: np.ndarray  # by vertex: whether it has an edge outside its piece
    is_corner: np.ndarray  # by dart: whether such an edge lies in its corner
    is_hole: np.ndarray  # by face: whether it is no face of the whole graph
    vertices: np.ndarray  # by piece
    boundary: np.ndarray  # by piece: its vertices on the boundary
    holes: np.ndarray  # by piece


def census(plane: Embedding, pieces: Pieces, faces: Faces) -> Census:
    """Find and count the boundary vertices and the holes of `pieces`, whose faces are given."""
    own = pieces.plane
    on_boundary = np.diff(own.first_out) < np.diff(plane.first_out)[pieces.vertex]
    is_corner = pieces.dart[own.turned(-1)] != plane.turned(-1)[pieces.dart]
    is_hole = np.zeros(len(faces.first) - 1, np.bool_)
    is_hole[faces.face_of[is_corner]] = True
    piece_of_vertex = pieces.piece[own.first_out[:-1]]
    piece_of_face = pieces.piece[_first_darts(faces)]
    count = pieces.piece.max(initial=-1) + 1
    return Census(
        on_boundary,
        is_corner,
        is_hole,
        vertices=np.bincount(piece_of_vertex, minlength=count),
        boundary=np.bincount(piece_of_vertex[on_boundary], minlength=count),
        holes=np.bincount(piece_of_face[is_hole], minlength=count),
    )


class Round(NamedTuple):
    """One depth of a recursive division."""

    pieces: Pieces
    faces: Faces
    census: Census
    parent: np.ndarray  # by piece: its piece in the round before; in the first, its component
    final: np.ndarray  # by piece: whether it is cut no further


def r_division(plane: Embedding, component: np.ndarray, r: int) -> Pieces:
    """Divide into connected pieces of at most r vertices, O(√r) on the boundary, with few holes.

    Each edge is in one piece. `component` is by vertex.
    """
    piece_of_dart = np.empty(len(plane.head), np.int64)
    count = 0
    for depth in halvings(plane, component, r):
        pieces = depth.pieces
        number = count + np.cumsum(depth.final) - 1
        is_done = depth.final[pieces.piece]
        piece_of_dart[pieces.dart[is_done]] = number[pieces.piece[is_done]]
        count += int(depth.final.sum())
    return subgraphs(plane, np.arange(len(piece_of_dart)), piece_of_dart)


def halvings(
    plane: Embedding, component: np.ndarray, r: int, *, darts: np.ndarray | None = None
) -> Iterator[Round]:
    """Yield the rounds of the recursive division whose final pieces are an r-division.

    If only some `darts` are divided, the others make corners and holes from the start.
    """
    darts = np.arange(len(plane.head)) if darts is None else darts
    half = 2 * component[plane.head[darts]].astype(np.int64)  # twice its parent, plus its side
    while len(darts):
        halves, piece = np.unique(half, return_inverse=True)
        pieces = subgraphs(plane, darts, piece)
        faces = faces_of(pieces.plane)
        counts = census(plane, pieces, faces)
        many_holes = counts.holes > _MAX_HOLES
        max_boundary = _MAX_BOUNDARY_PER_ROOT * np.maximum(counts.vertices, r) ** 0.5
        long_boundary = counts.boundary > max_boundary
        final = ~many_holes & ~long_boundary & (counts.vertices <= max(r, _MIN_PIECE))
        yield Round(pieces, faces, counts, parent=halves // 2, final=final)
        if final.all():
            return

        # One dart stands for each hole or boundary vertex to balance, and outweighs all others.
        holes = _first_darts(faces)[counts.is_hole]
        boundary = pieces.plane.first_out[:-1][counts.on_boundary]
        weight = np.ones(len(darts), np.int64)
        for marked, in_excess in ((holes, many_holes), (boundary, long_boundary & ~many_holes)):
            weight[marked[in_excess[pieces.piece[marked]]]] = len(darts)
        side = cycle_separators(pieces, faces, weight)
        goes_on = ~final[pieces.piece]
        darts = pieces.dart[goes_on]
        half = (2 * pieces.piece + side)[goes_on]


def check_division(plane: Embedding, pieces: Pieces, r: int) -> None:
    """Assert the invariants of `r_division`."""
    counts = census(plane, pieces, faces_of(pieces.plane))
    all_darts = np.arange(len(plane.head))
    assert np.array_equal(np.sort(pieces.dart), all_darts), "edges are not partitioned"
    euler = pieces.plane.num_vertices - len(pieces.dart) // 2 + len(counts.is_hole)
    assert euler == 2 * len(counts.vertices), "a piece is not connected"
    assert (counts.vertices <= max(r, _MIN_PIECE)).all(), "a piece is too large"
    assert (counts.boundary <= _MAX_BOUNDARY_PER_ROOT * r**0.5).all(), "a boundary is too long"
    assert (counts.holes <= _MAX_HOLES).all(), "a piece has too many holes"


def _first_darts(faces: Faces) -> np.ndarray:
    return faces.darts[faces.first[:-1]]
