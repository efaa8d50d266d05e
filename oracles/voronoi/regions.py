"""Prepares a region for the Voronoi diagrams of the sites on one of its holes.

Each corner of the hole gets a new vertex as its site. An arc leads from the site to the corner and
none leads back, so no cell is empty. The sites are joined in a ring, and all other faces are
triangulated.

A query must tell on which side of the path from a site to a triangle a vertex lies. For that, the
site's shortest-path tree is numbered in preorder. The vertex's number is compared with the number
that the tour has reached when it passes the triangle.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, arcs_from_list, offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.planar.embedding import Embedding, embedding_of, faces_of, triangulate
from metricpack.emulator.planar.time_tree import INTEGER_INFINITY
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Int32Matrix, Int32s, Int64Matrix, Int64s
from metricpack.oracles.pieces.planar_graph import table_of

_NO_ARC = -1  # A dart that no path takes has this length.


class Region(NamedTuple):
    """Its vertices are the piece's, then the sites, then those inside faces."""

    plane: Embedding
    first_site: int
    ring: Int32s  # by site: its dart to the site before it, inside the ring
    distance: Int64Matrix  # by site and vertex, with missing darts as long ones
    preorder: Int32Matrix  # by site and vertex
    parent: Int32Matrix  # the same: the tree's dart into it, or for a site the ring's, or -1
    passes: Int32Matrix  # by site and dart: the vertices numbered before the tour passes its corner
    triangles: Int32Matrix  # rows of three darts
    corners: Int32Matrix  # rows of their three tails


class _TreeTour(NamedTuple):
    length: Int64s  # by dart
    next_dart: Int32s  # by place on the stack: the dart that its vertex tries next
    darts_left: Int32s  # by place on the stack


def region_of(piece: Embedding, length: np.ndarray, corners: np.ndarray) -> Region:
    """Prepare a piece. `length` is by dart, and `corners` are in order around the hole."""
    ringed, length = _with_sites(piece, length, corners)
    plane, original = triangulate(ringed, faces_of(ringed))
    n = plane.num_vertices
    tail = plane.tail
    sites = piece.num_vertices + np.arange(len(corners))
    spoke_length = np.where(tail < piece.num_vertices, 0, _NO_ARC)
    length = np.where(original >= 0, length[original], spoke_length)
    is_arc = length != _NO_ARC
    arcs = arcs_from_list(n, tail[is_arc], plane.head[is_arc], length[is_arc])
    distance = table_of(CsrGraph(arcs, directed=True), sites, np.arange(n), 1)

    triangles = faces_of(plane).darts.reshape(-1, 3)
    tails = tail[triangles]
    reached = distance.min(axis=0) < INTEGER_INFINITY
    inside = reached[tails].all(axis=1) & ~np.isin(tails, sites).all(axis=1)
    region = Region(
        plane,
        first_site=piece.num_vertices,
        ring=np.flatnonzero(np.isin(original, ringed.first_out[sites] + 1)).astype(np.int32),
        distance=distance,
        preorder=np.zeros((len(sites), n), np.int32),
        parent=np.full((len(sites), n), -1, np.int32),
        passes=np.zeros((len(sites), len(length)), np.int32),
        triangles=triangles[inside],
        corners=tails[inside],
    )
    tour = _TreeTour(length, np.empty(n, np.int32), np.empty(n, np.int32))
    _tour_all(tour, region)
    region.parent[:, sites] = plane.twin[region.ring]
    return region


def _with_sites(
    piece: Embedding, length: np.ndarray, corners: np.ndarray
) -> tuple[Embedding, np.ndarray]:
    """Add the sites. A site's darts lead to its vertex, to the site before, and to the next."""
    count = len(corners)
    is_corner = np.zeros(len(length), np.bool_)
    is_corner[corners] = True
    renumbered = np.arange(len(length)) + np.cumsum(is_corner)
    to_site = renumbered[corners] - 1
    from_site = len(length) + count + 3 * np.arange(count)
    stalks = np.bincount(piece.tail_of(corners), minlength=piece.num_vertices)
    first_out = offsets(np.r_[np.diff(piece.first_out) + stalks, np.full(count, 3)])
    twin = np.empty(first_out[-1], np.int64)
    twin[renumbered] = renumbered[piece.twin]
    twin[to_site] = from_site
    twin[from_site] = to_site
    twin[from_site + 1] = np.roll(from_site, 1) + 2
    twin[from_site + 2] = np.roll(from_site, -1) + 1
    lengths = np.full(len(twin), _NO_ARC)
    lengths[renumbered] = length
    lengths[from_site] = 0
    return embedding_of(first_out, owners(first_out)[twin], twin), lengths


@kernel
def _tour_all(tour: _TreeTour, region: Region) -> None:
    for site in range(len(region.distance)):
        _tour_tree(tour, region, site)


@helper
def _tour_tree(tour: _TreeTour, region: Region, site: int) -> None:
    """Go depth-first along tight darts, in their order around each vertex. Numbers start at 1."""
    plane = region.plane
    root = region.first_site + site
    distance, preorder, passes = region.distance[site], region.preorder[site], region.passes[site]
    count = 1
    preorder[root] = count
    # The tour starts beside the ring, toward the next site.
    _push(tour, plane, 0, root, plane.first_out[root + 1] - 1)
    size = 1
    while size:
        dart = tour.next_dart[size - 1]
        u, v = plane.head[plane.twin[dart]], plane.head[dart]
        passes[dart] = count
        tour.next_dart[size - 1] = _next_around(plane, u, dart)
        tour.darts_left[size - 1] -= 1
        if not tour.darts_left[size - 1]:
            size -= 1
        tight = tour.length[dart] != _NO_ARC and distance[u] + tour.length[dart] == distance[v]
        if tight and not preorder[v]:
            count += 1
            preorder[v] = count
            region.parent[site, v] = dart
            _push(tour, plane, size, v, _next_around(plane, v, plane.twin[dart]))
            size += 1


@inline
def _push(tour: _TreeTour, plane: Embedding, place: int, vertex: int, dart: int) -> None:
    tour.next_dart[place] = dart
    tour.darts_left[place] = plane.first_out[vertex + 1] - plane.first_out[vertex]


@helper
def _next_around(plane: Embedding, vertex: int, dart: int) -> int:
    return dart + 1 if dart + 1 < plane.first_out[vertex + 1] else as_int(plane.first_out[vertex])
