"""Additively weighted Voronoi diagrams of a region, for the sites on one of its holes.

Each corner of the hole gets a site of its own, on a stalk that nothing enters, so no cell is empty.
The sites are joined in a ring and all other faces triangulated. A vertex belongs to the nearest
site, of equals the first, so a cell holds every shortest path from its site. The triangles of three
colours then triangulate the ring, and their tree is decomposed at its centroids.

Which side of a site's path to such a triangle a vertex lies on is one comparison, of its number in
the preorder of the site's shortest-path tree with the number at which that passes the triangle.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph, arcs_from_list, offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.planar.embedding import Embedding, embedding_of, faces_of, triangulate
from metricpack.emulator.planar.time_tree import INTEGER_INFINITY
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.oracles.holes import table_of

SITES, PASSES, BELOW, RECORD = 0, 3, 6, 9
"""A triangle's record, at its middle site: its three sites, where their trees pass it, and the
centroids beyond its three sides, or 0. The record of site 0 has the first centroid in BELOW."""

_NO_DART = -1


class Region(NamedTuple):
    """Its vertices are the piece's, then the sites, then those inside faces."""

    distance: np.ndarray  # by site and vertex, in integers, with missing darts as long ones
    preorder: np.ndarray  # by site and vertex
    passes: np.ndarray  # by site and dart: the vertices numbered before the tour passes its corner
    triangles: np.ndarray  # rows of three darts
    corners: np.ndarray  # rows of their three tails


def region_of(piece: Embedding, length: np.ndarray, corners: np.ndarray) -> Region:
    """`length` is by dart, and `corners` are in order around the hole."""
    ringed, length = _with_sites(piece, length, corners)
    plane, original = triangulate(ringed, faces_of(ringed))
    real, sites = piece.num_vertices, piece.num_vertices + np.arange(len(corners))
    length = np.where(original >= 0, length[original], np.where(plane.tail < real, 0, _NO_DART))
    kept = length >= 0
    graph = Graph(
        arcs_from_list(plane.num_vertices, plane.tail[kept], plane.head[kept], length[kept]), True
    )
    distance = table_of(graph, sites, np.arange(plane.num_vertices), 1)
    preorder, passes = (
        np.zeros((len(sites), count), np.int32) for count in (plane.num_vertices, len(length))
    )
    _tour_all(
        plane, length, real, distance, preorder, passes, np.empty((plane.num_vertices, 2), np.int64)
    )
    triangles = faces_of(plane).darts.reshape(-1, 3)
    tails = plane.tail[triangles]
    reached = distance.min(axis=0) < INTEGER_INFINITY
    inside = reached[tails].all(axis=1) & ~np.isin(tails, sites).all(axis=1)
    return Region(distance, preorder, passes, triangles[inside], tails[inside])


def _with_sites(
    piece: Embedding, length: np.ndarray, corners: np.ndarray
) -> tuple[Embedding, np.ndarray]:
    """A site's darts lead to its vertex, to the site before, and to the next."""
    count, is_corner = len(corners), np.zeros(len(length), np.int64)
    is_corner[corners] = 1
    old = np.arange(len(length)) + np.cumsum(is_corner)
    down = len(length) + count + 3 * np.arange(count)
    degree = np.diff(piece.first_out) + np.bincount(
        piece.tail[corners], minlength=piece.num_vertices
    )
    first_out = offsets(np.r_[degree, np.full(count, 3)])
    twin, lengths = np.empty(first_out[-1], np.int64), np.full(first_out[-1], _NO_DART)
    twin[old], twin[old[corners] - 1], twin[down] = old[piece.twin], down, old[corners] - 1
    twin[down + 1], twin[down + 2] = np.roll(down, 1) + 2, np.roll(down, -1) + 1
    lengths[old], lengths[down] = length, 0
    return embedding_of(first_out, owners(first_out)[twin], twin), lengths


@kernel
def _tour_all(
    plane: Embedding,
    length: np.ndarray,
    first_site: int,
    distance: np.ndarray,
    preorder: np.ndarray,
    passes: np.ndarray,
    stack: np.ndarray,
) -> None:
    """Depth-first along tight darts, in their order around each vertex. Numbers start at 1."""
    for site in range(len(distance)):
        root, count, size = first_site + site, 1, 1
        stop = plane.first_out[root + 1]  # the tour starts beside the ring, toward the next site
        stack[0, 0], stack[0, 1], preorder[site, root] = stop - 1, stop - plane.first_out[root], 1
        while size:
            dart, left = stack[size - 1, 0], stack[size - 1, 1]
            u, v = plane.head[plane.twin[dart]], plane.head[dart]
            stack[size - 1, 0], stack[size - 1, 1] = _next_around(plane, u, dart), left - 1
            passes[site, dart], size = count, size - (left == 1)
            tight = length[dart] >= 0 and distance[site, u] + length[dart] == distance[site, v]
            if tight and not preorder[site, v]:
                count = preorder[site, v] = count + 1
                stack[size, 0] = _next_around(plane, v, plane.twin[dart])
                stack[size, 1], size = plane.first_out[v + 1] - plane.first_out[v], size + 1


@helper
def _next_around(plane: Embedding, vertex: int, dart: int) -> int:
    return dart + 1 if dart + 1 < plane.first_out[vertex + 1] else as_int(plane.first_out[vertex])


def diagrams(region: Region, weights: np.ndarray, records: np.ndarray) -> None:
    """One for each row of the sites' `weights`, into `records`, which are by row and site."""
    sites, vertices = region.distance.shape
    _draw_all(
        region,
        weights,
        records,
        np.empty((2, vertices), np.int64),
        np.empty((3 * sites, 9), np.int64),
    )


@kernel
def _draw_all(
    region: Region, weights: np.ndarray, records: np.ndarray, cells: np.ndarray, scratch: np.ndarray
) -> None:
    nearest, colour = cells[0], cells[1]
    for row in range(len(weights)):
        nearest[:], record = 2**63 - 1, records[row]
        for site in range(weights.shape[1]):
            weight, distance = weights[row, site], region.distance[site]
            for vertex in range(len(nearest)):
                colour[vertex] = (
                    site if weight + distance[vertex] < nearest[vertex] else colour[vertex]
                )
                nearest[vertex] = min(nearest[vertex], weight + distance[vertex])
        for triangle in range(len(region.corners)):
            tails = region.corners[triangle]
            a, b, c = colour[tails[0]], colour[tails[1]], colour[tails[2]]
            if (a != b) & (b != c) & (c != a):
                middle = a + b + c - min(a, b, c) - max(a, b, c)
                for corner in range(3):
                    site = colour[tails[corner]]
                    place = (site >= middle) + (site > middle)
                    record[middle, SITES + place] = site
                    record[middle, PASSES + place] = region.passes[
                        site, region.triangles[triangle, corner]
                    ]
        _decompose(record, scratch)


@helper
def _decompose(record: np.ndarray, scratch: np.ndarray) -> None:
    """Fill BELOW. A triangle's neighbours lie beyond its sides from its three sites in turn."""
    count, beside, tasks = len(record), scratch[:, :3], scratch[:, 6:]
    beside[:count] = 0
    for middle in range(1, count - 1):
        low, high = as_int(record[middle, SITES]), as_int(record[middle, SITES + 2])
        if high - low < count - 1:
            above = low if low and record[low, SITES + 2] == high else high
            beside[middle, 2], beside[above, as_int(above == low)] = above, middle
    tasks[0, 0], tasks[0, 1], tasks[0, 2] = 1, 0, 0
    waiting = 1
    while waiting:
        waiting -= 1
        centroid = _centroid(scratch, tasks[waiting, 0])
        record[tasks[waiting, 1], BELOW + tasks[waiting, 2]] = centroid
        for side in range(3):
            other = beside[centroid, side]
            if other:
                for back in range(3):
                    beside[other, back] *= beside[other, back] != centroid
                tasks[waiting, 0], tasks[waiting, 1], tasks[waiting, 2] = other, centroid, side
                waiting += 1


@helper
def _centroid(scratch: np.ndarray, start: int) -> int:
    """Of the triangles that are still joined to `start`."""
    size, came, order = scratch[:, 3], scratch[:, 4], scratch[:, 5]
    order[0], came[start] = start, 0
    done, found = 0, 1
    while done < found:
        node = order[done]
        size[node], done = 1, done + 1
        for side in range(3):
            other = scratch[node, side]
            if other != 0 and other != came[node]:
                order[found], came[other] = other, node
                found += 1
    for place in range(found - 1, 0, -1):
        if 2 * size[order[place]] > found:
            return order[place]
        size[came[order[place]]] += size[order[place]]
    return start
