"""Finds the nearest of many segments in space, in a packed R-tree.

The tree is complete and binary. Each node splits its segments across the longest side of their box,
as a k-d tree does. Building takes O(m log m), and a query about O(log m).
"""

import math
from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.threads import run_all, spans, thread_count
from metricpack.emulator.runtime.types import FloatMatrix, Floats, Int64s

_LEAF = 8  # The tree's boxes then take half of the memory of the corners, or less.
_SAMPLE = 32  # So many points show the longest side of a box well enough.
_MAX_DEPTH = 64
_POINTS_PER_TASK = 1 << 14  # A task then takes some tens of milliseconds, so Ctrl-C is prompt.


class SegmentTree(NamedTuple):
    corners: FloatMatrix
    start: Int64s
    """The segments in the leaves' order. Each joins this corner to the next."""
    boxes: FloatMatrix
    """By node, the least and then the greatest x, y and z. Node i has children 2i and 2i + 1."""
    spherical: bool
    """Whether the corners are unit vectors, and the segments arcs of great circles."""

    @classmethod
    def of(cls, corners: np.ndarray, start: np.ndarray, spherical: bool) -> "SegmentTree":
        leaves = 1 << (max(len(start) - 1, 0) // _LEAF).bit_length()
        order = _tree_order(corners[start] + corners[start + 1])
        tree = cls(corners, start[order], np.empty((2 * leaves, 6)), spherical)
        _fill_boxes(tree)
        return tree

    def nearest(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give each point's segment, how far along that it lies from 0 to 1, and its distance.

        Of equally near segments it is the first.
        """
        start = np.empty(len(points), np.int64)
        along, gap = np.empty((2, len(points)))
        order = _tree_order(points)  # Near points then find the same boxes in the cache.
        points = points[order]

        def search(span: tuple[int, int]) -> None:
            some = slice(*span)
            stack = np.empty(_MAX_DEPTH, np.int64)
            _search(self, points[some], stack, start[some], along[some], gap[some])

        run_all(search, spans(len(points), _POINTS_PER_TASK), thread_count(None))
        place = np.argsort(order)
        return start[place], along[place], gap[place]


def _tree_order(points: np.ndarray) -> np.ndarray:
    """Order points so that each aligned run of `_LEAF` times a power of two is a k-d cell."""
    order = np.arange(len(points))
    run = _LEAF << (max(len(points) - 1, 0) // _LEAF).bit_length()
    points = points.copy()
    while run > _LEAF:
        _halve_runs(points, order, run)
        run //= 2
    return order


@kernel
def _halve_runs(points: FloatMatrix, order: Int64s, run: int) -> None:
    """Split each run across the axis on which a sample of it spreads most, by Hoare's selection."""
    for first in range(0, len(order) - run // 2, run):
        low, high, middle = first, min(first + run, len(order)) - 1, first + run // 2
        axis, widest = 0, -1.0
        for other in range(3):
            least, most = math.inf, -math.inf
            for row in range(low, high + 1, run // _SAMPLE + 1):
                least, most = min(least, points[row, other]), max(most, points[row, other])
            if most - least > widest:
                axis, widest = other, most - least
        while low < high:
            pivot, left, right = points[middle, axis], low, high
            while left <= right:
                while points[left, axis] < pivot:
                    left += 1
                while points[right, axis] > pivot:
                    right -= 1
                if left <= right:
                    for each in range(3):
                        points[left, each], points[right, each] = (
                            points[right, each],
                            points[left, each],
                        )
                    order[left], order[right] = order[right], order[left]
                    left, right = left + 1, right - 1
            low, high = left if right < middle else low, right if middle < left else high


@kernel
def _fill_boxes(tree: SegmentTree) -> None:
    corners, boxes = tree.corners, tree.boxes
    leaves = len(boxes) // 2
    for node in range(len(boxes)):
        for axis in range(3):
            boxes[node, axis] = math.inf
            boxes[node, axis + 3] = -math.inf
    for segment in range(len(tree.start)):
        node = leaves + segment // _LEAF
        corner = tree.start[segment]
        # An arc of the unit sphere lies within a quarter of its chord's square from the chord.
        bulge = _squared_length(corners, corner) / 4 if tree.spherical else 0.0
        for axis in range(3):
            one, other = corners[corner, axis], corners[corner + 1, axis]
            boxes[node, axis] = min(boxes[node, axis], min(one, other) - bulge)
            boxes[node, axis + 3] = max(boxes[node, axis + 3], max(one, other) + bulge)
    for node in range(leaves - 1, 0, -1):
        for low in range(3):
            boxes[node, low] = min(boxes[2 * node, low], boxes[2 * node + 1, low])
            boxes[node, low + 3] = max(boxes[2 * node, low + 3], boxes[2 * node + 1, low + 3])


@kernel
def _search(
    tree: SegmentTree, points: FloatMatrix, stack: Int64s, start: Int64s, along: Floats, gap: Floats
) -> None:
    """Go down the nearer child first, and pass over each box that is beyond the best so far."""
    leaves = len(tree.boxes) // 2
    for point in range(len(points)):
        best = math.inf
        start[point] = len(tree.corners)
        stack[0] = 1
        depth = 1
        while depth > 0:
            depth -= 1
            node = stack[depth]
            if _squared_to_box(tree.boxes, node, points, point) > best:
                continue
            if node < leaves:
                left = _squared_to_box(tree.boxes, 2 * node, points, point)
                right = _squared_to_box(tree.boxes, 2 * node + 1, points, point)
                stack[depth] = 2 * node + (left <= right)
                stack[depth + 1] = 2 * node + (left > right)
                depth += 2
                continue
            first = (node - leaves) * _LEAF
            for segment in range(first, min(first + _LEAF, len(tree.start))):
                corner = tree.start[segment]
                share, squared = _project(tree, corner, points, point)
                if squared < best or (squared == best and corner < start[point]):
                    best = squared
                    start[point] = corner
                    along[point] = share
        gap[point] = math.sqrt(best)


@inline
def _squared_length(corners: np.ndarray, corner: int) -> float:
    total = 0.0
    for axis in range(3):
        total += (corners[corner + 1, axis] - corners[corner, axis]) ** 2
    return total


@inline
def _squared_to_box(boxes: np.ndarray, node: int, points: np.ndarray, point: int) -> float:
    total = 0.0
    for axis in range(3):
        value = points[point, axis]
        total += max(boxes[node, axis] - value, value - boxes[node, axis + 3], 0.0) ** 2
    return total


@inline
def _project(tree: SegmentTree, corner: int, points: np.ndarray, point: int) -> tuple[float, float]:
    """Give the share of a segment before its nearest point, and the squared distance to that."""
    corners = tree.corners
    length = _squared_length(corners, corner)
    product = 0.0
    for axis in range(3):
        origin = corners[corner, axis]
        product += (points[point, axis] - origin) * (corners[corner + 1, axis] - origin)
    share = min(max(product / length, 0.0), 1.0) if length > 0 else 0.0
    radius = math.sqrt(max(1 - share * (1 - share) * length, 1e-300)) if tree.spherical else 1.0
    total = 0.0
    for axis in range(3):
        on_chord = (1 - share) * corners[corner, axis] + share * corners[corner + 1, axis]
        total += (points[point, axis] - on_chord / radius) ** 2
    return share, total
