"""The corners of the pieces of an r-division, the annulus between two pieces, and a cut across it.

A corner of a piece is a run of other pieces' darts around one of its vertices. Every path from one
piece to another leaves by a corner of the hole that faces the other, and arrives by such a corner.
The cut is a path of faces between the two. Counting a path's crossings of it says how far the path
winds round, which unrolls the corners at which it can arrive into a line.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import census
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges, run_starts
from metricpack.emulator.planar.embedding import Embedding, Faces, faces_of
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s, Int64Matrix, Int64s
from metricpack.oracles.pieces.division import Division

_ROOT = -1
_UNREACHED = -2


class Annuli(NamedTuple):
    """All those around one piece."""

    piece: int
    rows: np.ndarray  # the piece's corners
    node: np.ndarray  # by dart: its tail, or n + the piece's corner that it is in or follows
    facing: np.ndarray  # by piece: its hole that faces this one, or -1
    unrolled: np.ndarray  # by corner of those holes: its column for a path that crosses no cut
    hit: np.ndarray  # rows of (dart, corner): a path that arrives against the dart is at the corner
    cut: np.ndarray  # rows of (dart, piece, ±1): the dart crosses the cut to that piece


class _FaceTree(NamedTuple):
    """A breadth-first tree of the faces outside a piece. Its paths are the cuts."""

    through: Int64s  # by face: the dart over which it is entered, or _ROOT, or _UNREACHED
    arrival: Int64s  # by piece: the first of its darts that the search meets, or -1


class Corners:
    """The corners of all pieces, hole by hole, in the order of each hole's walk."""

    def __init__(self, division: Division) -> None:
        pieces = division.pieces
        self.division = division
        self.plane = division.planar.embedding
        self._faces = faces_of(self.plane)
        self._piece_faces = faces_of(pieces.plane)
        walks = self._piece_faces.darts
        is_corner = census(self.plane, pieces, self._piece_faces).is_corner[walks]
        copies = walks[is_corner]
        self.first = run_starts(self._piece_faces.face_of[copies])  # by hole
        self.hole = owners(self.first)  # by corner, as are the next three
        self.piece = pieces.piece[copies]
        self.dart = pieces.dart[copies]  # the piece's dart that follows the corner
        before = offsets(division.on_boundary)
        self.place = before[pieces.plane.tail_of(copies)] - before[division.first[self.piece]]

        self._corners_until = np.cumsum(is_corner)  # by place in the pieces' walks
        self._hole_of_face = np.full(self._piece_faces.num_faces, -1)
        self._hole_of_face[self._piece_faces.face_of[copies]] = self.hole
        self._copy_of_dart = np.argsort(pieces.dart)
        self.piece_of_dart = pieces.piece[self._copy_of_dart]
        self._spanned, self._spanning = self._runs(pieces.dart[pieces.plane.turned(-1)[copies]])

    def __len__(self) -> int:
        return len(self.dart)

    def around(self, piece: int) -> Annuli:
        n = self.plane.num_vertices
        rows = np.flatnonzero(self.piece == piece)
        node = self.plane.tail.astype(np.int64)
        own = self.piece[self._spanning] == piece
        node[self._spanned[own]] = n + self._spanning[own]
        node[self.dart[rows]] = n + rows

        tree = self._face_tree(piece, rows)
        facing, unrolled = self._arrivals(tree.arrival)
        darts, corners = self._spanned, self._spanning
        touching = node[darts] == node[self.dart[corners]]
        hits = touching & (facing[self.piece[corners]] == self.hole[corners])
        hit = np.stack([darts[hits], corners[hits]], axis=1)
        return Annuli(piece, rows, node, facing, unrolled, hit, self._cuts(tree))

    def nodes(self, annuli: Annuli, far_corners: np.ndarray, darts: np.ndarray) -> np.ndarray:
        """Find the darts' tails in the annulus to a hole of these corners, as in `Annuli.node`."""
        hits = slice(*np.searchsorted(annuli.hit[:, 1], [far_corners[0], far_corners[-1] + 1]))
        hit_darts, hit_corners = annuli.hit[hits].T
        node = annuli.node[darts]
        _, own, hit = np.intersect1d(darts, hit_darts, assume_unique=True, return_indices=True)
        node[own] = self.plane.num_vertices + hit_corners[hit]
        return node

    def _runs(self, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """List the darts in all corners, and their corners, given the dart before each corner."""
        vertex = self.plane.tail_of(self.dart)
        first = self.plane.first_out[vertex]
        degree = np.diff(self.plane.first_out)[vertex]
        count = (self.dart - before - 1) % degree
        corner = owners(offsets(count))
        return first[corner] + ranges(before + 1 - first, count) % degree[corner], corner

    def _face_tree(self, piece: int, rows: np.ndarray) -> _FaceTree:
        """Grow the cuts, each from between the last corner of a hole and its first."""
        last_corners = self.first[np.unique(self.hole[rows]) + 1] - 1
        roots = self._faces.face_of[self.dart[last_corners]]
        num_faces = self._faces.num_faces
        tree = _FaceTree(np.full(num_faces, _UNREACHED), np.full(len(self.division), -1))
        queue = np.empty(num_faces, np.int32)
        _grow(self.plane, self._faces, self.piece_of_dart, piece, roots, queue, tree)
        return tree

    def _arrivals(self, arrival: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Make `Annuli.facing` and `Annuli.unrolled` from the darts at which the cuts arrive."""
        reached = np.flatnonzero(arrival >= 0)
        copies = self._copy_of_dart[arrival[reached]]
        facing = np.full(len(arrival), -1)
        facing[reached] = self._hole_of_face[self._piece_faces.face_of[copies]]
        first_past_cut = np.zeros(len(arrival), np.int64)
        first_past_cut[reached] = self._corners_until[self._piece_faces.place[copies]]
        corner = np.arange(len(self))
        turn = np.where(corner < first_past_cut[self.piece], np.diff(self.first)[self.hole], 0)
        return facing, corner - self.first[self.hole] + turn

    def _cuts(self, tree: _FaceTree) -> np.ndarray:
        count = _trace(self.plane.twin, self._faces.face_of, tree, np.empty((0, 3), np.int64))
        cut = np.empty((count, 3), np.int64)
        _trace(self.plane.twin, self._faces.face_of, tree, cut)
        return cut


@kernel
def _grow(
    plane: Embedding,
    faces: Faces,
    piece_of: Int64s,
    piece: int,
    roots: Int32s,
    queue: Int32s,
    tree: _FaceTree,
) -> None:
    """Search breadth-first over the faces outside the piece."""
    size = 0
    for root in roots:
        if tree.through[root] == _UNREACHED:
            tree.through[root] = _ROOT
            queue[size] = root
            size += 1
    done = 0
    while done < size:
        face = queue[done]
        done += 1
        for dart in faces.darts[faces.first[face] : faces.first[face + 1]]:
            if piece_of[dart] == piece:
                continue
            if tree.arrival[piece_of[dart]] < 0:
                tree.arrival[piece_of[dart]] = dart
            beyond = faces.face_of[plane.twin[dart]]
            if tree.through[beyond] == _UNREACHED:
                tree.through[beyond] = dart
                queue[size] = beyond
                size += 1


@kernel
def _trace(twin: Int32s, face_of: Int32s, tree: _FaceTree, cut: Int64Matrix) -> int:
    """Fill as many rows of `Annuli.cut` as `cut` has, and return how many there are."""
    count = 0
    for piece, arrival in enumerate(tree.arrival):
        dart = tree.through[face_of[arrival]] if arrival >= 0 else _ROOT
        while dart >= 0:
            for sign in (1, -1):
                if count < len(cut):
                    cut[count, 0] = dart if sign > 0 else twin[dart]
                    cut[count, 1] = piece
                    cut[count, 2] = sign
                count += 1
            dart = tree.through[face_of[dart]]
    return count
