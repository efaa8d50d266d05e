"""The emulator of a matrix in compact form (section 2 of Chang et al.; Lemma 1).

Rows are merged in a binary tree. Among the rows of one node, the columns between two non-zeros of P
differ only by a constant, so one vertex serves that whole class of columns. It is reached from one
class of each child, so there is one path from each row to each column, and the gadget is exact for
any P. It has O(rows + columns + nonzeros · log rows) arcs.

A class's vertex is at distance M[r, j] - min M[., j] from row r, the minimum being over the node's
rows. That is the paper's price function, and leaves no negative arc where M has no negative entry.

A class gets a vertex only if that saves arcs; otherwise its arcs pass on to the classes above. So
there are no useless vertices, and never more arcs than entries.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import distinct, owners, pair_keys, ranges, split_keys
from metricpack.emulator.monge.compact import Compact, Steps

WHOLE, LOWER, UPPER = "whole", "lower", "upper"
"""Which entries have a path. A triangle includes the diagonal."""


class Gadget(NamedTuple):
    """Its vertices are the rows, then the columns, then its own."""

    num_vertices: int
    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray


class _Classes(NamedTuple):
    key: np.ndarray  # the first row of the node and the first column of the class, ascending
    top: np.ndarray  # the distance from the node's first row
    bottom: np.ndarray  # from its last
    start: np.ndarray  # the arcs that wait to enter the class are start..start + waiting
    waiting: np.ndarray
    tail: np.ndarray  # by waiting arc
    weight: np.ndarray


def gadget(matrices: Compact, part: str = WHOLE) -> Gadget:
    """The gadgets of all the matrices side by side. A triangle is for a single square matrix."""
    builder = _Builder(matrices)
    classes, size = builder.leaves(part), 1
    while len(classes.key):
        classes = builder.finish(classes, size)
        if len(classes.key):
            classes = builder.merge(classes, size)
        size *= 2
    tail, head, weight = (np.concatenate(arrays) for arrays in zip(*builder.arcs, strict=True))
    return Gadget(builder.num_vertices, tail, head, weight)


class _Builder:
    """Works on one level of all the trees at a time."""

    def __init__(self, matrices: Compact) -> None:
        self.matrices, self.steps = matrices, Steps(matrices)
        self.matrix_of = owners(matrices.first_row)
        self.index = np.arange(len(matrices.left)) - matrices.first_row[self.matrix_of]
        self.height = np.diff(matrices.first_row)[self.matrix_of]
        self.num_vertices = len(matrices.left) + len(matrices.top)
        none = np.empty(0, np.int64)
        self.arcs = [(none, none, none)]

    def leaves(self, part: str) -> _Classes:
        """A row is one class, or in a triangle two, of which one has no arc."""
        rows = np.arange(len(self.index))
        key = pair_keys(rows, self.matrices.first_column[self.matrix_of])
        if part != WHOLE:
            border = pair_keys(rows[:-1], rows[1:]) if part == LOWER else pair_keys(rows, rows)
            key = distinct(np.r_[key, border])
        row, column = split_keys(key)
        reached = {WHOLE: row >= 0, LOWER: column <= row, UPPER: column >= row}[part]
        zeros = np.zeros(len(key), np.int64)
        return _Classes(key, zeros, zeros, row, reached.astype(np.int64), rows, np.zeros_like(rows))

    def finish(self, classes: _Classes, size: int) -> _Classes:
        """Join the roots to their columns. Returns the classes of the other nodes."""
        node, matrices = split_keys(classes.key)[0], self.matrices
        is_root = self.height[node] <= size
        done = self.matrix_of[distinct(node[is_root])]
        width = np.diff(matrices.first_column)[done]
        columns = ranges(matrices.first_column[done], width)
        of_column = _class_at(
            classes, pair_keys(np.repeat(matrices.first_row[done], width), columns)
        )
        classes = self._give_vertices(classes, of_column)
        count, tail, weight = _gather(
            classes, of_column, matrices.top[columns] - classes.top[of_column]
        )
        self.arcs.append((tail, np.repeat(columns + len(matrices.left), count), weight))
        return _Classes._make([*(array[~is_root] for array in classes[:5]), *classes[5:]])

    def merge(self, classes: _Classes, size: int) -> _Classes:
        """The classes of the nodes of twice the size."""
        matrices, (node, column) = self.matrices, split_keys(classes.key)
        index = self.index[matrices.row]
        between = index & -index == size
        key = distinct(
            np.r_[
                pair_keys(node - (self.index[node] & size), column),
                pair_keys(matrices.row[between] - size, matrices.column[between]),
            ]
        )
        node, column = split_keys(key)
        paired = self.index[node] + size < self.height[node]
        middle = np.where(paired, node + size, node)
        upper, lower = _class_at(classes, key), _class_at(classes, pair_keys(middle, column))
        classes = self._give_vertices(classes, np.r_[upper, lower[paired]])
        # How far the lower child's least entry is above the upper child's.
        rise = paired * (classes.bottom[upper] + self.steps(middle, column) - classes.top[lower])
        least = np.where(
            classes.waiting[upper] == 0, rise, np.minimum(rise, 0) * (classes.waiting[lower] > 0)
        )
        children = np.stack([upper, np.where(paired, lower, -1)], axis=1).ravel()
        count, tail, weight = _gather(
            classes, children, np.stack([-least, rise - least], axis=1).ravel()
        )
        count = count.reshape(-1, 2).sum(axis=1)
        top, bottom = classes.top[upper] - least, classes.bottom[lower] + rise - least
        return _Classes(key, top, bottom, offsets(count)[:-1], count, tail, weight)

    def _give_vertices(self, classes: _Classes, uses: np.ndarray) -> _Classes:
        """Make a vertex for each class that then takes fewer arcs to serve its `uses`."""
        out = np.bincount(uses, minlength=len(classes.key))
        chosen = np.flatnonzero(classes.waiting * out > classes.waiting + out)
        vertex = self.num_vertices + np.arange(len(chosen))
        self.num_vertices += len(chosen)
        count, tail, weight = _gather(classes, chosen, np.zeros(len(chosen), np.int64))
        self.arcs.append((tail, np.repeat(vertex, count), weight))
        start, count = classes.start.copy(), classes.waiting.copy()
        start[chosen], count[chosen] = len(classes.tail) + np.arange(len(chosen)), 1
        tail, weight = np.r_[classes.tail, vertex], np.r_[classes.weight, np.zeros_like(vertex)]
        return classes._replace(start=start, waiting=count, tail=tail, weight=weight)


def _class_at(classes: _Classes, keys: np.ndarray) -> np.ndarray:
    return np.searchsorted(classes.key, keys, "right") - 1


def _gather(
    classes: _Classes, chosen: np.ndarray, extra: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The waiting arcs of each chosen class, none for -1, lengthened: counts, tails and weights."""
    count = classes.waiting[chosen] * (chosen >= 0)
    arcs = ranges(classes.start[chosen], count)
    return count, classes.tail[arcs], classes.weight[arcs] + np.repeat(extra, count)
