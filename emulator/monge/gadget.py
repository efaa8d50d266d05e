"""The emulator of a matrix in compact form (section 2 of Chang et al.; Lemma 1).

Rows are merged in a binary tree. Among the rows of one node, the columns between two non-zeros of P
differ only by a constant, so one vertex serves that whole class of columns. It is reached from one
class of each child, so there is one path from each row to each column, and the gadget is exact for
any P. It has O(rows + columns + nonzeros · log rows) arcs.

A class's vertex is at distance M[r, j] - min M[., j] from row r, the minimum being over the node's
rows. That is the paper's potential, and leaves no negative arc where M has no negative entry.

A class gets a vertex only if that saves arcs; otherwise its arcs pass on to the classes above. So
there are no useless vertices, and never more arcs than entries.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import distinct, owners, pair_keys, ranges, split_keys
from metricpack.emulator.monge.compact import Compact, RowDifferences

# Which entries have a path. A triangle includes the diagonal.
WHOLE = "whole"
LOWER = "lower"
UPPER = "upper"

_NO_CLASS = -1


class Gadget(NamedTuple):
    """A list of arcs. The vertices are the rows, then the columns, then the gadget's own."""

    num_vertices: int
    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray


class _Classes(NamedTuple):
    """The column classes of all the nodes of one level, and the arcs that wait to enter them."""

    key: np.ndarray  # the first row of the node and the first column of the class, ascending
    from_top: np.ndarray  # by class: its distance from the node's first row
    from_bottom: np.ndarray  # by class: its distance from the node's last row
    first_arc: np.ndarray  # by class
    num_arcs: np.ndarray  # by class
    tail: np.ndarray  # by waiting arc
    weight: np.ndarray  # by waiting arc

    def at(self, node: np.ndarray, column: np.ndarray) -> np.ndarray:
        """Find the class of each column in the node beside it."""
        return np.searchsorted(self.key, pair_keys(node, column), "right") - 1

    def where(self, kept: np.ndarray) -> "_Classes":
        """Keep the classes in a mask."""
        return self._replace(
            key=self.key[kept],
            from_top=self.from_top[kept],
            from_bottom=self.from_bottom[kept],
            first_arc=self.first_arc[kept],
            num_arcs=self.num_arcs[kept],
        )

    def waiting_arcs(
        self, chosen: np.ndarray, extra: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """List the arcs of each chosen class, `extra` longer: their counts, tails and weights."""
        count = np.where(chosen == _NO_CLASS, 0, self.num_arcs[chosen])
        arcs = ranges(self.first_arc[chosen], count)
        return count, self.tail[arcs], self.weight[arcs] + np.repeat(extra, count)


def gadget(matrices: Compact, part: str = WHOLE) -> Gadget:
    """Build the gadgets of all the matrices side by side. A triangle is for one square matrix."""
    builder = _build(matrices, part)
    tail, head, weight = map(np.concatenate, zip(*builder.arcs, strict=True))
    return Gadget(builder.num_vertices, tail, head, weight)


def gadget_sizes(matrices: Compact) -> np.ndarray:
    """Count the arcs in each matrix's gadget."""
    builder = _build(matrices, WHOLE)
    matrix_of = np.concatenate(builder.matrix_of_vertex)
    tail = np.concatenate([tail for tail, _, _ in builder.arcs])
    return np.bincount(matrix_of[tail], minlength=len(matrices.first_row) - 1)


def _build(matrices: Compact, part: str) -> "_Builder":
    builder = _Builder(matrices)
    classes = builder.leaves(part)
    node_size = 1
    while len(classes.key):
        classes = builder.finish_roots(classes, node_size)
        if len(classes.key):
            classes = builder.merge(classes, node_size)
        node_size *= 2
    return builder


class _Builder:
    """Works on one level of all the trees at a time. A node is named by its first row."""

    def __init__(self, matrices: Compact) -> None:
        self._matrices = matrices
        self._row_difference = RowDifferences(matrices)
        # By row: its matrix, its index in that, and the height of that.
        self._matrix_of = owners(matrices.first_row)
        self._index = np.arange(len(matrices.left)) - matrices.first_row[self._matrix_of]
        self._height = np.diff(matrices.first_row)[self._matrix_of]
        self.num_vertices = len(matrices.left) + len(matrices.top)
        self.matrix_of_vertex = [self._matrix_of, owners(matrices.first_column)]
        empty = np.empty(0, np.int64)
        self.arcs = [(empty, empty, empty)]

    def leaves(self, part: str) -> _Classes:
        """Make each row one class, or in a triangle two, of which one has no arc."""
        rows = np.arange(len(self._index))
        key = pair_keys(rows, self._matrices.first_column[self._matrix_of])
        if part == LOWER:
            key = distinct(np.r_[key, pair_keys(rows[:-1], rows[1:])])
        elif part == UPPER:
            key = distinct(np.r_[key, pair_keys(rows, rows)])
        row, column = split_keys(key)
        num_arcs = np.ones(len(key), np.int64)
        if part == LOWER:
            num_arcs[column > row] = 0
        elif part == UPPER:
            num_arcs[column < row] = 0
        zeros = np.zeros(len(key), np.int64)
        return _Classes(
            key,
            from_top=zeros,
            from_bottom=zeros,
            first_arc=row,
            num_arcs=num_arcs,
            tail=rows,
            weight=np.zeros_like(rows),
        )

    def finish_roots(self, classes: _Classes, node_size: int) -> _Classes:
        """Join the roots to their columns, and return the classes of the other nodes."""
        matrices = self._matrices
        node, _ = split_keys(classes.key)
        is_root = self._height[node] <= node_size
        finished = self._matrix_of[distinct(node[is_root])]
        width = np.diff(matrices.first_column)[finished]
        columns = ranges(matrices.first_column[finished], width)
        class_of = classes.at(np.repeat(matrices.first_row[finished], width), columns)
        classes = self._give_vertices(classes, uses=class_of)
        to_column = matrices.top[columns] - classes.from_top[class_of]
        count, tail, weight = classes.waiting_arcs(class_of, to_column)
        self.arcs.append((tail, np.repeat(columns + len(matrices.left), count), weight))
        return classes.where(~is_root)

    def merge(self, classes: _Classes, node_size: int) -> _Classes:
        """Make the classes of the nodes of twice the size."""
        key = self._merged_keys(classes, node_size)
        node, column = split_keys(key)
        has_lower = self._index[node] + node_size < self._height[node]
        lower_node = np.where(has_lower, node + node_size, node)
        upper = classes.at(node, column)
        lower = classes.at(lower_node, column)
        classes = self._give_vertices(classes, uses=np.r_[upper, lower[has_lower]])

        # The least entries of the lower child and of both, counted from the upper child's least.
        across = self._row_difference(lower_node, column)
        rise = np.where(has_lower, classes.from_bottom[upper] + across - classes.from_top[lower], 0)
        least = np.select(
            [classes.num_arcs[upper] == 0, classes.num_arcs[lower] == 0],
            [rise, 0],
            default=np.minimum(rise, 0),
        )
        children = np.column_stack([upper, np.where(has_lower, lower, _NO_CLASS)])
        from_child = np.column_stack([-least, rise - least])
        count, tail, weight = classes.waiting_arcs(children.ravel(), from_child.ravel())
        num_arcs = count.reshape(-1, 2).sum(axis=1)
        return _Classes(
            key,
            from_top=classes.from_top[upper] - least,
            from_bottom=classes.from_bottom[lower] + rise - least,
            first_arc=offsets(num_arcs)[:-1],
            num_arcs=num_arcs,
            tail=tail,
            weight=weight,
        )

    def _merged_keys(self, classes: _Classes, node_size: int) -> np.ndarray:
        """Start a parent's class where a child's starts, and at each non-zero between the two."""
        matrices = self._matrices
        node, column = split_keys(classes.key)
        parent = node - (self._index[node] & node_size)
        between = self._index[matrices.row] % (2 * node_size) == node_size
        at_nonzeros = pair_keys(matrices.row[between] - node_size, matrices.column[between])
        return distinct(np.r_[pair_keys(parent, column), at_nonzeros])

    def _give_vertices(self, classes: _Classes, uses: np.ndarray) -> _Classes:
        """Make a vertex for each class that then takes fewer arcs to serve its `uses`."""
        num_uses = np.bincount(uses, minlength=len(classes.key))
        chosen = np.flatnonzero(classes.num_arcs * num_uses > classes.num_arcs + num_uses)
        vertex = self.num_vertices + np.arange(len(chosen))
        self.num_vertices += len(chosen)
        node, _ = split_keys(classes.key[chosen])
        self.matrix_of_vertex.append(self._matrix_of[node])
        count, tail, weight = classes.waiting_arcs(chosen, np.zeros_like(chosen))
        self.arcs.append((tail, np.repeat(vertex, count), weight))

        # What waits for such a class is now one arc, from its vertex.
        first_arc = classes.first_arc.copy()
        first_arc[chosen] = len(classes.tail) + np.arange(len(chosen))
        num_arcs = classes.num_arcs.copy()
        num_arcs[chosen] = 1
        return classes._replace(
            first_arc=first_arc,
            num_arcs=num_arcs,
            tail=np.r_[classes.tail, vertex],
            weight=np.r_[classes.weight, np.zeros_like(vertex)],
        )
