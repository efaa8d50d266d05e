"""The embedding type: a rotation system on darts, with its faces and subgraphs.

An edge is two darts, each the other's twin. The corner of a dart is the angle at its tail between
the dart before it in the rotation and itself, and lies in the dart's face. A face is a closed walk,
which passes a bridge twice and a cut vertex more than once. Each component has faces of its own.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, pair_keys, run_starts, split_keys
from metricpack.emulator.runtime.jit import kernel


class Embedding(NamedTuple):
    """All arrays are int32."""

    first_out: np.ndarray  # the darts out of v, in their order around it
    head: np.ndarray
    twin: np.ndarray

    @property
    def num_vertices(self) -> int:
        return len(self.first_out) - 1

    @property
    def tail(self) -> np.ndarray:
        return self.head[self.twin]

    def turned(self, step: int) -> np.ndarray:
        """For each dart the next around its tail, with a `step` of 1, or with -1 the one before."""
        turned = np.arange(step, len(self.head) + step, dtype=np.int32)
        occupied = np.flatnonzero(np.diff(self.first_out))
        ends = (self.first_out[occupied], self.first_out[occupied + 1] - 1)[::step]
        turned[ends[1]] = ends[0]
        return turned


class Faces(NamedTuple):
    face_of: np.ndarray  # by dart
    first: np.ndarray  # by face: where its walk starts in `darts`
    darts: np.ndarray
    place: np.ndarray  # by dart: where it is in `darts`

    def walk(self, face: int) -> np.ndarray:
        return self.darts[self.first[face] : self.first[face + 1]]


class Pieces(NamedTuple):
    """Subgraphs side by side in one embedding, each with its own copies of vertices and darts."""

    plane: Embedding
    vertex: np.ndarray  # by vertex: the one that it copies
    dart: np.ndarray  # by dart: the one that it copies
    piece: np.ndarray  # by dart, ascending


def embedding_of(first_out: np.ndarray, head: np.ndarray, twin: np.ndarray) -> Embedding:
    return Embedding(*(np.array(array, np.int32) for array in (first_out, head, twin)))


def from_rotation(first_out: np.ndarray, head: np.ndarray) -> Embedding:
    """The embedding of a simple graph in which each vertex's neighbours are in this order."""
    tail, twin = owners(first_out), np.empty(len(head), np.int32)
    twin[np.argsort(pair_keys(tail, head))] = np.argsort(pair_keys(head, tail))
    return embedding_of(first_out, head, twin)


def faces_of(plane: Embedding) -> Faces:
    count = len(plane.head)
    faces = Faces(
        np.full(count, -1, np.int32), *(np.empty(count + extra, np.int32) for extra in (1, 0, 0))
    )
    found = _trace(plane.turned(1)[plane.twin], faces)
    return faces._replace(first=faces.first[: found + 1])


def subgraphs(plane: Embedding, darts: np.ndarray, piece: np.ndarray) -> Pieces:
    """One subgraph for each number in `piece`. With each dart, its twin is listed for the piece."""
    keys = np.sort(pair_keys(piece, darts))
    piece, darts = split_keys(keys)
    tail = plane.head[plane.twin[darts]]
    first_out = run_starts(pair_keys(piece, tail))
    twin = np.empty(len(darts), np.int32)
    _pair_up(darts, plane.twin, np.empty(len(plane.twin), np.int32), twin)
    return Pieces(
        embedding_of(first_out, owners(first_out)[twin], twin), tail[first_out[:-1]], darts, piece
    )


def triangulate(plane: Embedding, faces: Faces) -> tuple[Embedding, np.ndarray]:
    """Put a new vertex in each face that is no triangle, and join it to each of the face's corners.

    Where a face passes a vertex twice, the new edges are parallel. Returns the triangulation, and
    for each of its darts the original one, or -1.
    """
    length = np.diff(faces.first)
    opened = length[faces.face_of] != 3
    old = np.arange(len(opened)) + np.cumsum(opened)  # a corner's new dart comes before its own
    corners = faces.darts[opened[faces.darts]][::-1]
    outward, inward = old[corners] - 1, len(opened) + len(corners) + np.arange(len(corners))
    degree = np.diff(plane.first_out) + np.bincount(
        plane.tail[opened], minlength=plane.num_vertices
    )
    first_out = offsets(np.r_[degree, length[length != 3][::-1]])
    twin, original = np.empty(first_out[-1], np.int64), np.full(first_out[-1], -1)
    twin[old], twin[outward], twin[inward] = old[plane.twin], inward, outward
    original[old] = np.arange(len(old))
    return embedding_of(first_out, owners(first_out)[twin], twin), original


@kernel
def _trace(following: np.ndarray, faces: Faces) -> int:
    count = filled = 0
    for start in range(len(following)):
        if faces.face_of[start] < 0:
            faces.first[count], dart = filled, start
            while faces.face_of[dart] < 0:
                faces.face_of[dart], faces.place[dart], faces.darts[filled] = count, filled, dart
                dart, filled = following[dart], filled + 1
            count += 1
    faces.first[count] = filled
    return count


@kernel
def _pair_up(
    darts: np.ndarray, old_twin: np.ndarray, copy_of: np.ndarray, twin: np.ndarray
) -> None:
    """Within a piece the darts ascend, so the later of two twins finds the earlier's copy."""
    for copy in range(len(darts)):
        copy_of[darts[copy]] = copy
        if old_twin[darts[copy]] < darts[copy]:
            other = copy_of[old_twin[darts[copy]]]
            twin[copy], twin[other] = other, copy
