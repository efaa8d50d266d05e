"""A planarising set as the first division of the graph (Nussbaum, at the end of section 3).

Its edges stay as they are, and every query searches them. Their ends in the planar rest, the
portals, are on the boundary of every piece that has them. A cut handle leaves its O(√n) portals on
two faces, which are then holes like any other, so the space stays linear.

With k scattered bridges, a query searches O(√(kn)) rows. A set of at most 8 vertices, and any
vertex of the set with more than √n edges, is left to pieces/detours.py instead.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, offsets
from metricpack.emulator.graph.ragged import owners, run_starts
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.embedding import Embedding, embedding_of, faces_of
from metricpack.oracles.pieces.planar_graph import PlanarGraph, without_vertices

_MAX_DETOURS = 8  # So few vertices cost less as detours, at 8 or 16 bytes a vertex each.


class Opening(NamedTuple):
    """How a nearly planar graph is taken apart."""

    searched: CsrGraph  # the planar graph, and the edges of the planarising set that are searched
    detoured: np.ndarray  # the rest of that set
    is_portal: np.ndarray  # by vertex


def opening_of(planar: PlanarGraph) -> Opening:
    """Search the planarising set unless it is small, except its hubs, which have many portals."""
    n = planar.graph.num_vertices
    if len(planar.removed) - len(planar.heavy_ends) <= _MAX_DETOURS:
        return Opening(planar.graph, planar.removed, np.zeros(n, np.bool_))
    degree = np.diff(planar.light.two_way_arcs.first_out)
    hubs = planar.removed[degree[planar.removed] > n**0.5]
    searched = without_vertices(planar.light, hubs)
    edges = searched.two_way_arcs
    is_portal = vertex_mask(n, edges.head[vertex_mask(n, planar.removed)[edges.tail]])
    return Opening(searched, np.union1d(hubs, planar.heavy_ends), is_portal)


def with_stubs(plane: Embedding, is_portal: np.ndarray) -> tuple[Embedding, np.ndarray]:
    """Hang an edge on each portal, in its face that has the most portals.

    No piece will have those edges, so each makes a corner. Returns the new embedding, and the
    numbers that the old darts have in it.
    """
    corners = _busiest_corners(plane, is_portal)
    darts = len(plane.head)
    renumbered = np.arange(darts) + np.cumsum(np.bincount(corners, minlength=darts))
    outward = renumbered[corners] - 1
    inward = darts + len(corners) + np.arange(len(corners))
    stubs = np.bincount(plane.tail_of(corners), minlength=plane.num_vertices)
    first_out = offsets(np.r_[np.diff(plane.first_out) + stubs, np.ones_like(corners)])
    twin = np.empty(first_out[-1], np.int64)
    twin[renumbered] = renumbered[plane.twin]
    twin[outward] = inward
    twin[inward] = outward
    return embedding_of(first_out, owners(first_out)[twin], twin), renumbered


def _busiest_corners(plane: Embedding, is_portal: np.ndarray) -> np.ndarray:
    corners = np.flatnonzero(is_portal[plane.tail])
    if not len(corners):
        return corners
    face = faces_of(plane).face_of[corners]
    corners = corners[np.lexsort((face, -np.bincount(face)[face], plane.tail_of(corners)))]
    return corners[run_starts(plane.tail_of(corners))[:-1]]
