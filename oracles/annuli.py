"""The annulus between two pieces of an r-division, and a cut across it.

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
from metricpack.oracles.holes import Division


class Annuli(NamedTuple):
    """All those around one piece."""

    rows: np.ndarray  # the piece's corners
    node: np.ndarray  # by dart: its tail, or n + the piece's corner that it is in or follows
    facing: np.ndarray  # by piece: its hole that faces this one, or -1
    unrolled: np.ndarray  # by corner of those holes: its column for a path that crosses no cut
    hit: np.ndarray  # rows of (dart, corner): a path that arrives against the dart is at the corner
    cut: np.ndarray  # rows of (dart, piece, ±1): the dart crosses the cut to that piece


class Corners:
    """The corners of all pieces, hole by hole, in the order of each hole's walk."""

    def __init__(self, division: Division) -> None:
        self.division, self.plane, pieces = division, division.plane.embedding, division.pieces
        self._faces, self._own_faces = faces_of(self.plane), faces_of(pieces.plane)
        walks = self._own_faces.darts
        is_corner = census(self.plane, pieces, self._own_faces).is_corner[walks]
        own, self._corners_until = walks[is_corner], np.cumsum(is_corner)
        self.first = run_starts(self._own_faces.face_of[own])
        self.hole, self.piece, self.dart = owners(self.first), pieces.piece[own], pieces.dart[own]
        self._hole_of_face = np.full(len(self._own_faces.first), -1)
        self._hole_of_face[self._own_faces.face_of[own]] = self.hole
        self._copy_of_dart = np.argsort(pieces.dart)
        self.piece_of_dart = pieces.piece[self._copy_of_dart]
        before = offsets(division.on_boundary)
        self.place = before[pieces.plane.tail[own]] - before[division.first[self.piece]]
        self._spanned, self._spanning = self._runs(pieces.dart[pieces.plane.turned(-1)[own]])

    def __len__(self) -> int:
        return len(self.dart)

    def around(self, piece: int) -> Annuli:
        n, rows = self.plane.num_vertices, np.flatnonzero(self.piece == piece)
        node, own = self.plane.tail.astype(np.int64), self.piece[self._spanning] == piece
        node[self._spanned[own]], node[self.dart[rows]] = n + self._spanning[own], n + rows

        # A cut starts between the last corner of a hole and its first.
        last = self.dart[self.first[np.unique(self.hole[rows]) + 1] - 1]
        through, arrival = np.full(len(self._faces.first), -2), np.full(len(self.division), -1)
        queue = np.resize(self._faces.face_of[last], len(through))
        _spread(self.plane, self._faces, self.piece_of_dart, piece, queue, through, arrival)
        reached = np.flatnonzero(arrival >= 0)
        edge, facing = self._copy_of_dart[arrival[reached]], np.full(len(arrival), -1)
        facing[reached] = self._hole_of_face[self._own_faces.face_of[edge]]
        past_cut = np.zeros(len(arrival), np.int64)
        past_cut[reached] = self._corners_until[self._own_faces.place[edge]]
        corner = np.arange(len(self))
        turn = np.diff(self.first)[self.hole] * (corner < past_cut[self.piece])

        dart, spanning = self._spanned, self._spanning
        touching = node[dart] == node[self.dart[spanning]]
        kept = touching & (facing[self.piece[spanning]] == self.hole[spanning])
        hit = np.stack([dart[kept], spanning[kept]], axis=1)
        unrolled = corner - self.first[self.hole] + turn
        return Annuli(rows, node, facing, unrolled, hit, self._cuts(through, arrival))

    def _runs(self, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The darts in all corners, and their corners. `before` is the piece's dart before each."""
        vertex = self.plane.tail[self.dart]
        first, degree = self.plane.first_out[vertex], np.diff(self.plane.first_out)[vertex]
        count = (self.dart - before - 1) % degree
        corner = owners(offsets(count))
        return first[corner] + ranges(before + 1 - first, count) % degree[corner], corner

    def _cuts(self, through: np.ndarray, arrival: np.ndarray) -> np.ndarray:
        face_of, cut = self._faces.face_of, np.empty((0, 3), np.int64)
        cut = np.empty((_trace(self.plane.twin, face_of, through, arrival, cut), 3), np.int64)
        _trace(self.plane.twin, face_of, through, arrival, cut)
        return cut


@kernel
def _spread(
    plane: Embedding,
    faces: Faces,
    piece_of: np.ndarray,
    piece: int,
    queue: np.ndarray,
    through: np.ndarray,
    arrival: np.ndarray,
) -> None:
    """Breadth-first over the faces outside the piece, from those that `queue` repeats.

    Finds the dart over which each face is entered, and the first dart met of each other piece.
    """
    done = size = 0
    while size < len(queue) and through[queue[size]] == -2:
        through[queue[size]], size = -1, size + 1
    while done < size:
        for dart in faces.darts[faces.first[queue[done]] : faces.first[queue[done] + 1]]:
            beyond = faces.face_of[plane.twin[dart]]
            if piece_of[dart] != piece and arrival[piece_of[dart]] < 0:
                arrival[piece_of[dart]] = dart
            if piece_of[dart] != piece and through[beyond] == -2:
                through[beyond], queue[size], size = dart, beyond, size + 1
        done += 1


@kernel
def _trace(
    twin: np.ndarray, face_of: np.ndarray, through: np.ndarray, arrival: np.ndarray, cut: np.ndarray
) -> int:
    """Fill as many rows of `cut` as it has, and return how many there are."""
    count = 0
    for piece in range(len(arrival)):
        dart = through[face_of[arrival[piece]]] if arrival[piece] >= 0 else -1
        while dart >= 0:
            if count < len(cut):
                cut[count, 0], cut[count, 1], cut[count, 2] = dart, piece, 1
                cut[count + 1, 0], cut[count + 1, 1], cut[count + 1, 2] = twin[dart], piece, -1
            dart, count = through[face_of[dart]], count + 2
    return count
