"""Additively weighted Voronoi diagrams of a region, for the sites on one of its holes.

A vertex belongs to the nearest site, or to the first of equally near ones. So a cell holds every
shortest path from its site. Colour each vertex by its site: the triangles that have three colours
then triangulate the ring of sites. They form a tree, which is decomposed at its centroids. A
triangle is numbered by its middle site, so the number 0 stands for none.

In a small region the triangles come from colouring every vertex, in O(br) for b sites and r
vertices. In a large one they come from inserting the sites in a random order (insertion.py), in
expected O(b log² r). So an oracle is built in time near its space. Both ways store the same.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Array, Int64Matrix, Int64s
from metricpack.oracles.voronoi.insertion import Insertion, insert_sites, new_insertion
from metricpack.oracles.voronoi.regions import Region
from metricpack.oracles.voronoi.structure import BELOW, PASSES, RECORD, SITES

_LONG_SIDE = 2  # This side of a triangle runs from its last site back to its first.
# The two ways are level at this size on weighted triangulations. On grids and roads that is sooner.
_MIN_VERTICES_TO_INSERT = 2000

_Records = Annotated[np.ndarray, Array(np.uint16, 3)]  # by diagram and middle site


class _Colouring(NamedTuple):
    nearest: Int64s  # by vertex: its weighted distance from the sites
    colour: Int64s  # by vertex: its site


class _TriangleTree(NamedTuple):
    """The triangles of a diagram, while they are decomposed."""

    beside: Int64Matrix  # by triangle: its neighbours beyond the sides from its sites in turn
    size: Int64s  # by triangle: of its subtree
    parent: Int64s  # by triangle
    order: Int64s  # breadth-first
    waiting: Int64Matrix  # a triangle of a part, the centroid above the part, and that one's side


class Drawing:
    """Draws one hole's diagrams, on one thread. Both ways give the same records."""

    def __init__(self, region: Region) -> None:
        sites, vertices = region.distance.shape
        self._region = region
        self.insertion = new_insertion(region) if vertices >= _MIN_VERTICES_TO_INSERT else None
        self._cells = _Colouring(np.empty(vertices, np.int64), np.empty(vertices, np.int64))
        self._tree = _TriangleTree(
            beside=np.empty((sites, 3), np.int64),
            size=np.empty(sites, np.int64),
            parent=np.empty(sites, np.int64),
            order=np.empty(sites, np.int64),
            waiting=np.empty((sites, 3), np.int64),
        )

    def draw(self, weights: np.ndarray) -> tuple[np.ndarray, int]:
        """Give a row of records for each row of the sites' weights, and the steps to find them."""
        region = self._region
        records = np.zeros((*weights.shape, RECORD), np.uint16)
        if self.insertion is None:
            _colour_all(region, weights, self._cells, records)
            steps = len(weights) * region.distance.size
        else:
            steps = _insert_all(region, weights, self.insertion, records)
        _decompose_all(records, self._tree)
        return records.reshape(len(weights), -1), steps


@kernel
def _colour_all(region: Region, weights: Int64Matrix, cells: _Colouring, records: _Records) -> None:
    for row in range(len(weights)):
        _colour(region, weights[row], cells)
        _record_triangles(region, cells.colour, records[row])


@kernel
def _insert_all(region: Region, weights: Int64Matrix, state: Insertion, records: _Records) -> int:
    state.steps[0] = 0
    for row in range(len(weights)):
        insert_sites(region, weights[row], state, records[row])
    return state.steps[0]


@kernel
def _decompose_all(records: _Records, tree: _TriangleTree) -> None:
    for row in range(len(records)):
        _link_triangles(records[row], tree.beside)
        _decompose(records[row], tree)


@helper
def _colour(region: Region, weights: np.ndarray, cells: _Colouring) -> None:
    nearest, colour = cells
    nearest[:] = INT_MAX
    for site in range(len(weights)):
        weight = weights[site]
        distance = region.distance[site]
        for vertex in range(len(nearest)):
            candidate = weight + distance[vertex]
            colour[vertex] = site if candidate < nearest[vertex] else colour[vertex]
            nearest[vertex] = min(nearest[vertex], candidate)


@helper
def _record_triangles(region: Region, colour: np.ndarray, record: np.ndarray) -> None:
    """Fill SITES and PASSES for the triangles of three colours."""
    for triangle in range(len(region.corners)):
        tails = region.corners[triangle]
        a, b, c = colour[tails[0]], colour[tails[1]], colour[tails[2]]
        if (a == b) | (b == c) | (c == a):  # one branch, which is nearly always taken
            continue
        middle = a + b + c - min(a, b, c) - max(a, b, c)
        for corner in range(3):
            site = colour[tails[corner]]
            place = 0 if site < middle else 1 if site == middle else 2
            record[middle, SITES + place] = site
            record[middle, PASSES + place] = region.passes[site, region.triangles[triangle, corner]]


@helper
def _link_triangles(record: np.ndarray, beside: np.ndarray) -> None:
    """Join each triangle to the one beyond its long side, whose middle is one of its ends."""
    count = len(record)
    beside[:] = 0
    for middle in range(1, count - 1):
        low, high = as_int(record[middle, SITES]), as_int(record[middle, SITES + 2])
        if high - low == count - 1:
            continue
        if low and record[low, SITES + 2] == high:
            beside[middle, _LONG_SIDE] = low
            beside[low, 1] = middle
        else:
            beside[middle, _LONG_SIDE] = high
            beside[high, 0] = middle


@helper
def _decompose(record: np.ndarray, tree: _TriangleTree) -> None:
    """Fill BELOW, taking the tree apart at its centroids."""
    _put_part(tree, 0, 1, 0, 0)
    count = 1
    while count:
        count -= 1
        start, above, side_above = tree.waiting[count]
        centroid = _centroid(tree, start)
        record[above, BELOW + side_above] = centroid
        for side in range(3):
            other = tree.beside[centroid, side]
            if not other:
                continue
            for back in range(3):
                if tree.beside[other, back] == centroid:
                    tree.beside[other, back] = 0
            _put_part(tree, count, other, centroid, side)
            count += 1


@inline
def _put_part(tree: _TriangleTree, place: int, triangle: int, above: int, side: int) -> None:
    tree.waiting[place, 0] = triangle
    tree.waiting[place, 1] = above
    tree.waiting[place, 2] = side


@helper
def _centroid(tree: _TriangleTree, start: int) -> int:
    """Find the centroid of the triangles that are still joined to `start`."""
    beside, size, parent, order, _ = tree
    order[0] = start
    parent[start] = 0
    done = 0
    found = 1
    while done < found:
        triangle = order[done]
        done += 1
        size[triangle] = 1
        for other in beside[triangle]:
            if other != 0 and other != parent[triangle]:
                order[found] = other
                parent[other] = triangle
                found += 1
    for triangle in order[found - 1 : 0 : -1]:
        if 2 * size[triangle] > found:
            return triangle
        size[parent[triangle]] += size[triangle]
    return start
