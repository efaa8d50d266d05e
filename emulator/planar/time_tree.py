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


def planar_infinity(weight: np.ndarray) -> int | float:
    return np.inf if weight.dtype.kind == "f" else INTEGER_INFINITY


def levels(plane: Embedding, pivots: Pivots, weight: np.ndarray) -> Iterator[Level]:
    """`weight` is by dart, infinity if it is missing. Rows are halved at (start + stop) // 2."""
    infinity, keys = planar_infinity(weight), pair_keys(pivots.vertex, pivots.row)
    order = np.argsort(keys, kind="stable")
    order = order[run_starts(keys[order])[1:] - 1]  # the last pivot before each row
    (owner, since), dart = split_keys(keys[order]), pivots.dart[order]
    target, length = np.where(dart < 0, -1, plane.tail[dart]), np.where(dart < 0, 0, weight[dart])
    start, stop = pivots.first_row[pivots.sweep_of], pivots.first_row[pivots.sweep_of + 1]
    while len(start):
        left = np.bincount(owner, minlength=len(start)) > 1
        onward, offset = _contract(left, owner, target, length, infinity)
        yield Level(onward[:-1].astype(np.int32), offset[:-1])
        kept = left[owner]
        owner, since, target, length = onward[owner[kept]], since[kept], target[kept], length[kept]
        target, length = onward[target], np.minimum(length + offset[target], infinity)
        start, stop = start[left], stop[left]
        middle = (start + stop) // 2
        until = np.where(np.diff(owner, append=-1) == 0, np.roll(since, -1), stop[owner])
        halves = np.flatnonzero(since < middle[owner]), np.flatnonzero(until > middle[owner])
        chosen, side = np.concatenate(halves), np.arange(2).repeat([len(half) for half in halves])
        order = np.argsort(2 * owner[chosen] + side, kind="stable")
        chosen, side = chosen[order], side[order]
        owner, since, length = 2 * owner[chosen] + side, since[chosen], length[chosen]
        target = np.where(target[chosen] < 0, -1, 2 * target[chosen] + side)
        start, stop = np.stack([start, middle], 1).ravel(), np.stack([middle, stop], 1).ravel()


def distances(
    steps: Iterator[Level],
    pivots: Pivots,
    rows: np.ndarray,
    vertices: np.ndarray,
    infinity: int | float,
) -> np.ndarray:
    """From each of `rows` to the vertex beside it, keeping one level at a time."""
    total, waiting = np.zeros(len(rows), type(infinity)), np.arange(len(rows))
    start, stop = (pivots.first_row[pivots.sweep_of[vertices] + end] for end in (0, 1))
    for level in steps:
        total[waiting] = np.minimum(total[waiting] + level.length[vertices], infinity)
        onward = level.onward[vertices].astype(np.int64)
        waiting, onward, start, stop = (
            array[onward >= 0] for array in (waiting, onward, start, stop)
        )
        middle = (start + stop) // 2
        later = rows[waiting] >= middle
        vertices, start, stop = (
            2 * onward + later,
            np.where(later, middle, start),
            np.where(later, stop, middle),
        )
    return total


def _contract(
    left: np.ndarray,
    owner: np.ndarray,
    target: np.ndarray,
    length: np.ndarray,
    infinity: int | float,
) -> tuple[np.ndarray, np.ndarray]:
    """By doubling. The arrays have one more entry, which index -1 finds, for the source."""
    fixed = ~left[owner]
    above, offset = (
        np.where(np.append(left, False), np.arange(len(left) + 1), -1),
        np.zeros(len(left) + 1, length.dtype),
    )
    above[owner[fixed]], offset[owner[fixed]] = target[fixed], length[fixed]
    moving = owner[fixed]
    while len(moving := moving[above[above[moving]] != above[moving]]):
        offset[moving] = np.minimum(offset[moving] + offset[above[moving]], infinity)
        above[moving] = above[above[moving]]
    return np.append(np.cumsum(left) - 1, -1)[above], offset
