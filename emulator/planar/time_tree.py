"""Distances from the rows of a sweep, read off its pivots (Cabello, Theorem 4).

The rows are halved recursively. Within a range of rows, a vertex whose parent does not change is
contracted into its nearest ancestor that does, at a fixed distance. A level has O(n) entries, so
the space is O(n log rows), and a distance is the sum of one entry of each level.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.graph.ragged import pair_keys, run_starts, split_keys
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.planar.klein import Pivots

INTEGER_INFINITY = INT_MAX // 2
"""No path, among integer distances. Two of them can be added."""


class Level(NamedTuple):
    """The first level has an entry for each vertex, and the next two for each that is left."""

    onward: np.ndarray  # the number of the one left that it is contracted into; -1 for the source
    length: np.ndarray  # its distance from that


class _Parents(NamedTuple):
    """The parents that a level's vertices have in turn, sorted by vertex and then by row."""

    vertex: np.ndarray
    since: np.ndarray  # the row from which it has this parent
    parent: np.ndarray  # -1 while it is the source
    length: np.ndarray  # the length of the arc from the parent


def planar_infinity(weight: np.ndarray) -> int | float:
    """Give the distance that stands for no path, among weights of this type."""
    return np.inf if weight.dtype.kind == "f" else INTEGER_INFINITY


def levels(plane: Embedding, pivots: Pivots, weight: np.ndarray) -> Iterator[Level]:
    """Yield the levels from the top. Rows are halved at (start + stop) // 2.

    `weight` is by dart, and infinity for a missing one.
    """
    infinity = planar_infinity(weight)
    parents = _first_parents(plane, pivots, weight)
    start, stop = _rows_of(pivots, pivots.sweep_of)  # by vertex of the level
    while len(start):
        changing = np.bincount(parents.vertex, minlength=len(start)) > 1
        onward, offset = _contract(parents, changing, infinity)
        yield Level(onward[:-1].astype(np.int32), offset[:-1])

        kept = changing[parents.vertex]
        parent = parents.parent[kept]
        contracted = _Parents(
            vertex=onward[parents.vertex[kept]],
            since=parents.since[kept],
            parent=onward[parent],
            length=np.minimum(parents.length[kept] + offset[parent], infinity),
        )
        start, stop = start[changing], stop[changing]
        middle = (start + stop) // 2
        parents = _halve(contracted, middle, stop)
        start = np.column_stack([start, middle]).ravel()
        stop = np.column_stack([middle, stop]).ravel()


def distances(
    steps: Iterator[Level],
    pivots: Pivots,
    rows: np.ndarray,
    vertices: np.ndarray,
    infinity: int | float,
) -> np.ndarray:
    """Add up the distance from each of `rows` to the vertex beside it, one level at a time."""
    total = np.zeros(len(rows), type(infinity))
    waiting = np.arange(len(rows))
    start, stop = _rows_of(pivots, pivots.sweep_of[vertices])
    for level in steps:
        total[waiting] = np.minimum(total[waiting] + level.length[vertices], infinity)
        onward = level.onward[vertices].astype(np.int64)
        goes_on = onward >= 0
        waiting = waiting[goes_on]
        start, stop = start[goes_on], stop[goes_on]
        middle = (start + stop) // 2
        half = rows[waiting] >= middle
        vertices = 2 * onward[goes_on] + half
        start = np.where(half, middle, start)
        stop = np.where(half, stop, middle)
    return total


def _rows_of(pivots: Pivots, sweep: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return pivots.first_row[sweep], pivots.first_row[sweep + 1]


def _first_parents(plane: Embedding, pivots: Pivots, weight: np.ndarray) -> _Parents:
    keys = pair_keys(pivots.vertex, pivots.row)
    order = np.argsort(keys, kind="stable")
    order = order[run_starts(keys[order])[1:] - 1]  # a vertex's last pivot before each row
    vertex, since = split_keys(keys[order])
    dart = pivots.dart[order]
    return _Parents(
        vertex,
        since,
        parent=np.where(dart < 0, -1, plane.tail[dart]),
        length=np.where(dart < 0, 0, weight[dart]),
    )


def _contract(
    parents: _Parents, changing: np.ndarray, infinity: int | float
) -> tuple[np.ndarray, np.ndarray]:
    """Find each vertex's nearest `changing` ancestor, by doubling, and its distance from that.

    An ancestor is numbered among those that change. The arrays have one more entry, which index -1
    finds, for the source.
    """
    fixed = ~changing[parents.vertex]
    moving = parents.vertex[fixed]
    above = np.append(np.where(changing, np.arange(len(changing)), -1), -1)
    above[moving] = parents.parent[fixed]
    offset = np.zeros(len(above), parents.length.dtype)
    offset[moving] = parents.length[fixed]
    while len(moving):
        moving = moving[above[above[moving]] != above[moving]]
        offset[moving] = np.minimum(offset[moving] + offset[above[moving]], infinity)
        above[moving] = above[above[moving]]
    number = np.append(np.cumsum(changing) - 1, -1)
    return number[above], offset


def _halve(parents: _Parents, middle: np.ndarray, stop: np.ndarray) -> _Parents:
    """Split vertex v into 2v, with its parents before its `middle` row, and 2v + 1, from there."""
    vertex, since = parents.vertex, parents.since
    is_last = np.diff(vertex, append=-1) != 0
    until = np.where(is_last, stop[vertex], np.roll(since, -1))
    early = np.flatnonzero(since < middle[vertex])
    late = np.flatnonzero(until > middle[vertex])
    chosen = np.r_[early, late]
    half = np.repeat([0, 1], [len(early), len(late)])
    order = np.argsort(2 * vertex[chosen] + half, kind="stable")
    chosen, half = chosen[order], half[order]
    parent = parents.parent[chosen]
    return _Parents(
        vertex=2 * vertex[chosen] + half,
        since=since[chosen],
        parent=np.where(parent < 0, -1, 2 * parent + half),
        length=parents.length[chosen],
    )
