"""Terminals that all lie on one face need no slices: that face's matrix is their whole table.

It comes from one sweep, in linear time, and has O(k) non-zeros if the face has O(k) edges.
"""

import numpy as np
from metricpack.emulator.graph.ragged import distinct, pair_keys, split_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.eisenstat_klein import slide
from metricpack.emulator.planar.embedding import Embedding, Faces
from metricpack.emulator.planar.face_distances import Blocks, along_paths

_MAX_DARTS_PER_TERMINAL = 8
"""A longer face has too many non-zeros for the bound on the emulator's size."""


def common_face(plane: Embedding, faces: Faces, terminal: np.ndarray) -> int | None:
    """Find a face that has all the terminals of a mask, and not many more vertices."""
    count = np.count_nonzero(terminal)
    darts = np.flatnonzero(terminal[plane.head])
    face, _ = split_keys(distinct(pair_keys(faces.face_of[darts], plane.head[darts])))
    has_all = np.bincount(face, minlength=faces.num_faces) == count
    found = np.flatnonzero(has_all & (np.diff(faces.first) <= _MAX_DARTS_PER_TERMINAL * count))
    return int(found[0]) if len(found) else None


def around_face(plane: Embedding, faces: Faces, face: int, chosen: np.ndarray) -> Blocks:
    """Give the matrix among two or more vertices of a face, each where the walk first meets it."""
    walk = faces.walk(face)
    tail = plane.tail_of(walk)
    _, first_visits = np.unique(tail, return_index=True)
    places = np.sort(first_visits[chosen[tail[first_visits]]])
    start, stop = places[0], places[-1]
    is_column = vertex_mask(len(walk), places)[start:stop]
    history = slide(plane, faces, walk[places])
    return along_paths(plane, history, walk[start:stop], np.array([0, stop - start]), is_column)
