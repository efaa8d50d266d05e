"""Terminals that all lie on one face need no slices: that face's matrix is their whole table.

It comes from one sweep, in linear time, and has O(k) non-zeros if the face has O(k) edges.
"""

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, renumbered
from metricpack.emulator.graph.components import breadth_first_order
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.eisenstat_klein import slide
from metricpack.emulator.planar.embedding import Embedding, Faces, faces_of, faces_with
from metricpack.emulator.planar.face_distances import CompactBlocks, along_paths
from metricpack.emulator.planar.planarity import embed_around
from metricpack.emulator.slices.intervals import new_search

_MAX_DARTS_PER_TERMINAL = 8
"""A longer face has too many non-zeros for the bound on the emulator's size."""

_SAMPLE_DIVISOR = 16  # A first try embeds one in so many vertices, and costs as small a share.


def embed_on_one_face(arcs: Arcs, terminal: np.ndarray) -> Embedding | None:
    """Embed the graph with the terminals of a mask on one face, or give None.

    Unless they are each other's neighbours, as a whole face's are, it must be a short face.
    """
    terminals = np.flatnonzero(terminal)
    are_neighbours = np.count_nonzero(terminal[arcs.head] & terminal[arcs.tail]) >= len(terminals)
    if not (are_neighbours or _are_close(arcs, terminals)) or not _sample_embeds(arcs, terminal):
        return None
    plane = embed_around(arcs, terminals)
    if plane is None or are_neighbours:
        return plane
    return None if common_face(plane, faces_of(plane), terminal) is None else plane


def _are_close(arcs: Arcs, terminals: np.ndarray) -> bool:
    """Say whether the ways from each terminal to its nearest other one could fit a short face."""
    search = new_search(arcs, terminals)
    tail, head = arcs.tail, arcs.head
    between = search.nearest[tail] != search.nearest[head]
    tail, head = tail[between], head[between]
    gap = np.full(len(terminals), len(arcs.first_out))
    np.minimum.at(gap, search.nearest[tail], search.to_nearest[tail] + 1 + search.to_nearest[head])
    return bool(gap.sum() <= _MAX_DARTS_PER_TERMINAL * len(terminals))


def _sample_embeds(arcs: Arcs, terminal: np.ndarray) -> bool:
    """Try a small connected part of the graph, which refutes most scattered terminals."""
    sample = breadth_first_order(arcs)[: len(terminal) // _SAMPLE_DIVISOR]
    number = np.full(len(terminal), -1)
    number[sample] = np.arange(len(sample))
    part = renumbered(arcs, number, len(sample))
    return embed_around(part, np.flatnonzero(terminal[sample])) is not None


def common_face(plane: Embedding, faces: Faces, terminal: np.ndarray) -> int | None:
    """Find a face that has all the terminals of a mask, and not many more vertices."""
    found = faces_with(plane, faces, terminal)
    max_darts = _MAX_DARTS_PER_TERMINAL * np.count_nonzero(terminal)
    found = found[np.diff(faces.first)[found] <= max_darts]
    return int(found[0]) if len(found) else None


def around_face(plane: Embedding, faces: Faces, face: int, chosen: np.ndarray) -> CompactBlocks:
    """Give the matrix among two or more vertices of a face, each where the walk first meets it."""
    walk = faces.walk(face)
    tail = plane.tail_of(walk)
    _, first_visits = np.unique(tail, return_index=True)
    places = np.sort(first_visits[chosen[tail[first_visits]]])
    start, stop = places[0], places[-1]
    is_column = vertex_mask(len(walk), places)[start:stop]
    history = slide(plane, faces, walk[places])
    return along_paths(plane, history, walk[start:stop], np.array([0, stop - start]), is_column)
