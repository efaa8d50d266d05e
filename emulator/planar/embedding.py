"""The embedding type: a rotation system on darts, with its faces and subgraphs.

An edge is two darts, each the other's twin. The corner of a dart is the angle at its tail between
the dart before it in the rotation and itself, and lies in the dart's face. A face is a closed walk,
which passes a bridge twice and a cut vertex more than once. Each component has faces of its own.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import distinct, owners, pair_keys, run_starts, split_keys
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s, Int64s


class Embedding(NamedTuple):
    first_out: Int32s  # the darts out of v, in their order around it
    head: Int32s  # by dart
    twin: Int32s  # by dart

    @property
    def num_vertices(self) -> int:
        return len(self.first_out) - 1

    @property
    def tail(self) -> np.ndarray:
        return self.head[self.twin]

    def tail_of(self, darts: np.ndarray) -> np.ndarray:
        """Give the tails of some darts, without computing them all."""
        return self.head[self.twin[darts]]

    def turned(self, step: int) -> np.ndarray:
        """Give each dart's next around its tail, with a `step` of 1, or with -1 the one before."""
        turned = np.arange(step, len(self.head) + step, dtype=np.int32)
        occupied = np.flatnonzero(np.diff(self.first_out))
        first = self.first_out[occupied]
        last = self.first_out[occupied + 1] - 1
        if step == 1:
            turned[last] = first
        else:
            turned[first] = last
        return turned


class Faces(NamedTuple):
    face_of: Int32s  # by dart
    first: Int32s  # by face: where its walk starts in `darts`
    darts: Int32s
    place: Int32s  # by dart: where it is in `darts`

    @property
    def num_faces(self) -> int:
        return len(self.first) - 1

    def walk(self, face: int) -> np.ndarray:
        return self.darts[self.first[face] : self.first[face + 1]]

    def in_walk_order(self, darts: np.ndarray) -> np.ndarray:
        """Sort darts by their faces, and along each face's walk."""
        return self.darts[np.sort(self.place[darts])]


class Pieces(NamedTuple):
    """Subgraphs side by side in one embedding, each with its own copies of vertices and darts."""

    plane: Embedding
    vertex: np.ndarray  # by vertex: the one that it copies
    dart: np.ndarray  # by dart: the one that it copies
    piece: np.ndarray  # by dart, ascending


def embedding_of(first_out: np.ndarray, head: np.ndarray, twin: np.ndarray) -> Embedding:
    """Make an embedding of copies of the arrays, in the types that kernels take."""
    return Embedding(
        np.array(first_out, np.int32), np.array(head, np.int32), np.array(twin, np.int32)
    )


def from_rotation(first_out: np.ndarray, head: np.ndarray) -> Embedding:
    """Embed a simple graph so that each vertex's neighbours are in this order."""
    tail = owners(first_out)
    twin = np.empty(len(head), np.int32)
    twin[np.argsort(pair_keys(tail, head))] = np.argsort(pair_keys(head, tail))
    return embedding_of(first_out, head, twin)


def faces_of(plane: Embedding) -> Faces:
    """Trace the walks around all faces."""
    darts = len(plane.head)
    faces = Faces(
        face_of=np.full(darts, -1, np.int32),
        first=np.empty(darts + 1, np.int32),
        darts=np.empty(darts, np.int32),
        place=np.empty(darts, np.int32),
    )
    next_in_face = plane.turned(1)[plane.twin]
    count = _trace(next_in_face, faces)
    return faces._replace(first=faces.first[: count + 1])


def faces_with(plane: Embedding, faces: Faces, chosen: np.ndarray) -> np.ndarray:
    """List the faces that have all the vertices of a mask."""
    darts = np.flatnonzero(chosen[plane.head])
    face, _ = split_keys(distinct(pair_keys(faces.face_of[darts], plane.head[darts])))
    return np.flatnonzero(np.bincount(face, minlength=faces.num_faces) == np.count_nonzero(chosen))


def subgraphs(plane: Embedding, darts: np.ndarray, piece: np.ndarray) -> Pieces:
    """Make one subgraph for each number in `piece`, which lists a dart's twin with the dart."""
    piece, darts = split_keys(np.sort(pair_keys(piece, darts)))
    tail = plane.tail_of(darts)
    first_out = run_starts(pair_keys(piece, tail))
    copy_of = np.empty(len(plane.twin), np.int32)
    twin = np.empty(len(darts), np.int32)
    _pair_up(darts, plane.twin, copy_of, twin)
    copies = embedding_of(first_out, owners(first_out)[twin], twin)
    return Pieces(copies, vertex=tail[first_out[:-1]], dart=darts, piece=piece)


def triangulate(plane: Embedding, faces: Faces) -> tuple[Embedding, np.ndarray]:
    """Put a new vertex in each face that is no triangle, and join it to each of the face's corners.

    Where a face passes a vertex twice, the new edges are parallel. Returns the triangulation, and
    for each of its darts the original one, or -1.
    """
    length = np.diff(faces.first)
    gets_spoke = length[faces.face_of] != 3  # by corner
    corners = faces.darts[gets_spoke[faces.darts]][::-1]  # as they lie around the new vertices
    spokes_at = np.bincount(plane.tail[gets_spoke], minlength=plane.num_vertices)
    first_out = offsets(np.r_[np.diff(plane.first_out) + spokes_at, length[length != 3][::-1]])

    # A corner's spoke comes just before the corner's own dart, and the new vertices' darts last.
    old_darts = np.arange(len(plane.head))
    renumbered = old_darts + np.cumsum(gets_spoke)
    to_centre = renumbered[corners] - 1
    from_centre = len(old_darts) + len(corners) + np.arange(len(corners))
    twin = np.empty(first_out[-1], np.int64)
    twin[renumbered] = renumbered[plane.twin]
    twin[to_centre] = from_centre
    twin[from_centre] = to_centre
    original = np.full(first_out[-1], -1)
    original[renumbered] = old_darts
    return embedding_of(first_out, owners(first_out)[twin], twin), original


@kernel
def _trace(next_in_face: Int32s, faces: Faces) -> int:
    """Fill in `faces`, and return how many there are."""
    count = 0
    filled = 0
    for start in range(len(next_in_face)):
        if faces.face_of[start] >= 0:
            continue
        faces.first[count] = filled
        dart = start
        while faces.face_of[dart] < 0:
            faces.face_of[dart] = count
            faces.place[dart] = filled
            faces.darts[filled] = dart
            filled += 1
            dart = next_in_face[dart]
        count += 1
    faces.first[count] = filled
    return count


@kernel
def _pair_up(darts: Int64s, old_twin: Int32s, copy_of: Int32s, twin: Int32s) -> None:
    """Find each copy's twin. A piece's darts ascend, so the later finds the earlier's copy."""
    for copy in range(len(darts)):
        dart = darts[copy]
        copy_of[dart] = copy
        if old_twin[dart] < dart:
            other = copy_of[old_twin[dart]]
            twin[copy] = other
            twin[other] = copy
