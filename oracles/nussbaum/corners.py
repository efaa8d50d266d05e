"""The corners of the pieces of an r-division, the annulus between two, and how paths wind in it.

A *corner* of a piece is a run of other pieces' darts around one of its vertices. The part of the
graph between two pieces is an annulus. Every path from one to the other leaves by a corner of the
hole that faces the other, and arrives by such a corner. Counting how often it winds round the
annulus turns the ring of corners at which it can arrive into a line, on which the distances are
Monge.

A path that does not cross itself cannot wind round an annulus without turning as often. So its
turning number (Whitney's) gives its winding, for all the annuli around a piece at once. That number
needs no drawing. It is the sum of an integer for each dart, and of 1 for each vertex at which the
path `wraps`. The integers are chosen so that the walk round each face turns by -1, and so that the
integers of two twins add up to -1.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.division import census
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges, run_starts
from metricpack.emulator.planar.embedding import Embedding, Faces, faces_of
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.threads import cached_property
from metricpack.emulator.runtime.types import Int32s, Int64s
from metricpack.oracles.pieces.division import Division

_ROOT = -1
_UNREACHED = -2


class Annuli(NamedTuple):
    """All those around one piece."""

    piece: int
    rows: np.ndarray  # the piece's corners
    node: np.ndarray  # by dart: its tail, or n + the piece's corner that it is in or follows
    facing: np.ndarray  # by piece: its hole that faces this one, or -1
    hit: np.ndarray  # rows of (dart, corner): a path that arrives against the dart is at the corner


class Turning(NamedTuple):
    """The turning numbers within the holes of one piece."""

    piece: int
    facing: np.ndarray  # as in `Annuli`
    of_dart: np.ndarray
    until_corner: np.ndarray  # by corner: of the walk round its hole, from the first corner


class _FaceTree(NamedTuple):
    """A breadth-first tree of the faces outside a piece, with a root in each hole."""

    through: Int64s  # by face: the dart over which it is entered, or _ROOT, or _UNREACHED
    arrival: Int64s  # by piece: the first of its darts that the search meets, or -1
    order: Int32s  # the faces, as they are reached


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
        self.hole = owners(self.first)  # by corner, as are the next four
        self.piece = pieces.piece[copies]
        self.dart = pieces.dart[copies]  # the piece's dart that follows the corner
        self.before = pieces.dart[pieces.plane.turned(-1)[copies]]  # and the one before it
        earlier = offsets(division.on_boundary)
        self.place = earlier[pieces.plane.tail_of(copies)] - earlier[division.first[self.piece]]

        self._walks = pieces.dart[walks]
        self._place_in_walks = np.flatnonzero(is_corner)  # by corner
        back = pieces.plane.twin[walks]
        self._walk_wraps = pieces.dart[pieces.plane.turned(1)[back]] <= pieces.dart[back]
        self._hole_of_face = np.full(self._piece_faces.num_faces, -1)
        self._hole_of_face[self._piece_faces.face_of[copies]] = self.hole
        self._copy_of_dart = np.argsort(pieces.dart)
        self.piece_of_dart = pieces.piece[self._copy_of_dart]

    def __len__(self) -> int:
        return len(self.dart)

    def around(self, piece: int) -> Annuli:
        n = self.plane.num_vertices
        rows = np.flatnonzero(self.piece == piece)
        node = self.plane.tail.astype(np.int64)
        darts, corners = self._spanned
        own = self.piece[corners] == piece
        node[darts[own]] = n + corners[own]
        node[self.dart[rows]] = n + rows

        facing = self._facing(self._face_tree(piece))
        touching = node[darts] == node[self.dart[corners]]
        hits = touching & (facing[self.piece[corners]] == self.hole[corners])
        return Annuli(piece, rows, node, facing, hit=np.stack([darts[hits], corners[hits]], axis=1))

    def turning(self, piece: int) -> Turning:
        tree = self._face_tree(piece)
        twin = self.plane.twin
        of_dart = np.where(np.arange(len(twin)) < twin, 0, -1)
        _settle_turns(self.plane, self._faces, tree, of_dart)
        until = offsets(of_dart[self._walks] + self._walk_wraps)[self._place_in_walks]
        return Turning(piece, self._facing(tree), of_dart, until - until[self.first[self.hole]])

    def opened_by(self, piece: int, darts: np.ndarray) -> np.ndarray:
        """Find the piece's corners whose runs begin with these darts."""
        own = np.flatnonzero(self.piece == piece)
        opening = self.plane.turned(1)[self.before[own]]
        order = np.argsort(opening)
        return own[order[np.searchsorted(opening, darts, sorter=order)]]

    def nodes(self, annuli: Annuli, far_corners: np.ndarray, darts: np.ndarray) -> np.ndarray:
        """Find the darts' tails in the annulus to a hole of these corners, as in `Annuli.node`."""
        hits = slice(*np.searchsorted(annuli.hit[:, 1], [far_corners[0], far_corners[-1] + 1]))
        hit_darts, hit_corners = annuli.hit[hits].T
        node = annuli.node[darts]
        _, own, hit = np.intersect1d(darts, hit_darts, assume_unique=True, return_indices=True)
        node[own] = self.plane.num_vertices + hit_corners[hit]
        return node

    @cached_property
    def _spanned(self) -> tuple[np.ndarray, np.ndarray]:
        """The darts in all corners, and their corners."""
        before = self.before
        vertex = self.plane.tail_of(self.dart)
        first = self.plane.first_out[vertex]
        degree = np.diff(self.plane.first_out)[vertex]
        count = (self.dart - before - 1) % degree
        corner = owners(offsets(count))
        return first[corner] + ranges(before + 1 - first, count) % degree[corner], corner

    def _face_tree(self, piece: int) -> _FaceTree:
        """Grow the tree of each hole from between its last corner and its first.

        The turns cannot be right round every face of a sphere. The one that is left out lies where
        no walk from the first corner to another passes it.
        """
        last_corners = self.first[np.unique(self.hole[self.piece == piece]) + 1] - 1
        roots = self._faces.face_of[self.dart[last_corners]]
        num_faces = self._faces.num_faces
        tree = _FaceTree(
            through=np.full(num_faces, _UNREACHED),
            arrival=np.full(len(self.division), -1),
            order=np.empty(num_faces, np.int32),
        )
        size = _grow(self.plane, self._faces, self.piece_of_dart, piece, roots, tree)
        return tree._replace(order=tree.order[:size])

    def _facing(self, tree: _FaceTree) -> np.ndarray:
        hole = self._hole_of_face[self._piece_faces.face_of[self._copy_of_dart[tree.arrival]]]
        return np.where(tree.arrival >= 0, hole, -1)


@inline
def wraps(dart: int, later: int) -> int:
    """Give 1 if the way round a vertex from one dart on to another passes its last, or else 0."""
    return as_int(later <= dart)


@kernel
def _grow(
    plane: Embedding, faces: Faces, piece_of: Int64s, piece: int, roots: Int32s, tree: _FaceTree
) -> int:
    """Search breadth-first over the faces outside the piece, and count them."""
    queue = tree.order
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
    return size


@kernel
def _settle_turns(plane: Embedding, faces: Faces, tree: _FaceTree, of_dart: Int64s) -> None:
    """Make each face's walk turn by -1, from the leaves up, by the edge to its parent."""
    for face in tree.order[::-1]:
        through = tree.through[face]
        if through == _ROOT:
            continue
        excess = 1
        for dart in faces.darts[faces.first[face] : faces.first[face + 1]]:
            is_last = plane.twin[dart] + 1 == plane.first_out[plane.head[dart] + 1]
            excess += of_dart[dart] + is_last
        of_dart[plane.twin[through]] -= excess
        of_dart[through] += excess
