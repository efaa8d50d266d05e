"""Reads distances off the history of a sweep, without any further search.

A distance is that from the sweep's first row, plus the slack changes along the first tree's path.
Both a full table and a compact matrix take time near-linear in the graph and in their own size.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges
from metricpack.emulator.monge.compact import Compact, summed
from metricpack.emulator.planar.eisenstat_klein import History
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.types import Int32s, Int64s


class CompactBlocks(NamedTuple):
    """Matrices of distances, with the vertex of each row and column."""

    matrices: Compact
    rows: np.ndarray
    columns: np.ndarray


class FullBlocks(NamedTuple):
    """Matrices of distances in full, row by row, with -1 for no path."""

    first_row: Int64s  # by matrix
    first_column: Int64s  # by matrix
    values: Int32s
    rows: Int32s  # by row: its vertex
    columns: Int64s  # by column: its vertex


class _Subtrees(NamedTuple):
    """The targets are numbered in preorder of the first trees, so a subtree's are a range."""

    start: Int32s  # by vertex
    size: Int32s  # by vertex: the targets in its subtree


def to_vertices(plane: Embedding, history: History, targets: np.ndarray) -> FullBlocks:
    """Give, for each sweep, the table from its rows to the `targets` that it reaches, each once.

    A change on a dart of the first tree moves the targets below it, which are a range. The time
    is linear in the graph and the output.
    """
    is_target = np.zeros(plane.num_vertices, np.int32)
    is_target[targets] = history.sweep_of[targets] >= 0
    reached = np.flatnonzero(is_target)
    subtrees = _Subtrees(start=np.zeros_like(is_target), size=is_target.copy())
    _number_targets(plane, history, is_target, subtrees, np.zeros_like(is_target))
    columns = np.empty_like(reached)
    columns[subtrees.start[reached]] = reached

    height = np.diff(history.first_row)
    width = np.bincount(history.sweep_of[reached], minlength=len(height))
    tables = FullBlocks(
        history.first_row,
        first_column=offsets(width),
        values=np.empty(height @ width, np.int32),
        rows=plane.tail_of(history.corner),
        columns=columns,
    )
    _fill(plane, history, subtrees, tables, np.zeros(len(columns) + 1, np.int32))
    return tables


def along_paths(
    plane: Embedding,
    history: History,
    darts: np.ndarray,
    first_dart: np.ndarray,
    is_column: np.ndarray,
) -> CompactBlocks:
    """Give the compact matrix from a sweep's rows to the vertices along each path that it reaches.

    A path's columns are the tails of its darts with `is_column`, of which the first is one, and
    its last head. No dart is in two paths. The slack changes of a path's darts are its P (Lemma 4),
    so P has at most four entries for each dart, on whatever face the path lies, or on none.
    """
    path_of = owners(first_dart)
    tail = plane.tail_of(darts)
    last_dart = first_dart[1:] - 1
    next_column = np.cumsum(is_column) + path_of  # by dart: the column that it leads toward
    first_column = np.r_[0, next_column[last_dart] + 1]
    columns = np.empty(first_column[-1], np.int64)
    columns[next_column[is_column] - 1] = tail[is_column]
    columns[first_column[1:] - 1] = plane.head[darts[last_dart]]

    sweep = history.sweep_of[tail[first_dart[:-1]]]  # by path
    height = np.diff(history.first_row)[sweep]
    first_row = offsets(height)
    rows = plane.tail_of(history.corner[ranges(history.first_row[sweep], height)])

    place, sweep_row, sign = _changes_of(plane, history, darts)
    row_shift = first_row[:-1] - history.first_row[sweep]  # by path
    row, column, value = summed(sweep_row + row_shift[path_of[place]], next_column[place], sign)
    left = _to_one_vertex_each(plane, history, columns[first_column[:-1]], sweep)
    top = history.distance[columns].astype(np.int64)
    return CompactBlocks(
        Compact(first_row, first_column, left, top, row, column, value), rows, columns
    )


def _changes_of(
    plane: Embedding, history: History, darts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List the slack changes of some darts: the place in `darts`, the row, and 1 or -1 for each."""
    place_of = np.full(len(plane.head), -1, np.int32)
    place_of[darts] = np.arange(len(darts))
    as_dart = place_of[history.change]
    as_twin = place_of[plane.twin[history.change]]
    forward = np.flatnonzero(as_dart >= 0)
    backward = np.flatnonzero(as_twin >= 0)
    place = np.r_[as_dart[forward], as_twin[backward]]
    changes: np.ndarray = np.r_[forward, backward]
    row = np.searchsorted(history.first_change, changes, "right") - 1
    sign = np.repeat([1, -1], [len(forward), len(backward)])
    return place, row, sign


def _to_one_vertex_each(
    plane: Embedding, history: History, vertices: np.ndarray, sweep: np.ndarray
) -> np.ndarray:
    """List, for each vertex in turn, its distances from all rows of the sweep beside it."""
    tables = to_vertices(plane, history, vertices)
    height = np.diff(tables.first_row)
    width = np.diff(tables.first_column)
    column_of = np.empty(plane.num_vertices, np.int64)
    column_of[tables.columns] = np.arange(len(tables.columns))
    top_entry = offsets(height * width)[sweep] + column_of[vertices] - tables.first_column[sweep]
    count = height[sweep]
    row = ranges(np.zeros_like(sweep), count)
    entries = np.repeat(top_entry, count) + row * np.repeat(width[sweep], count)
    return tables.values[entries].astype(np.int64)


@kernel
def _number_targets(
    plane: Embedding,
    history: History,
    is_target: Int32s,
    subtrees: _Subtrees,
    next_free: Int32s,
) -> None:
    """Fill in `subtrees`, whose sizes come as `is_target`."""
    start, size = subtrees
    for vertex in history.order[::-1]:
        if history.parent_dart[vertex] >= 0:
            size[_parent(plane, history, vertex)] += size[vertex]
    used = 0
    for vertex in history.order:
        if history.parent_dart[vertex] < 0:
            start[vertex] = used
            used += size[vertex]
        else:
            parent = _parent(plane, history, vertex)
            start[vertex] = next_free[parent]
            next_free[parent] += size[vertex]
        next_free[vertex] = start[vertex] + is_target[vertex]


@inline
def _parent(plane: Embedding, history: History, vertex: int) -> int:
    return plane.head[plane.twin[history.parent_dart[vertex]]]


@kernel
def _fill(
    plane: Embedding, history: History, subtrees: _Subtrees, tables: FullBlocks, moved: Int32s
) -> None:
    """Fill in the values. `moved` sums up to each target's move against the first source."""
    filled = 0
    for sweep in range(len(history.first_row) - 1):
        start, stop = tables.first_column[sweep], tables.first_column[sweep + 1]
        if start == stop:
            continue
        moved[start] = 0
        for row in range(history.first_row[sweep], history.first_row[sweep + 1]):
            for change in range(history.first_change[row], history.first_change[row + 1]):
                dart = history.change[change]
                _move_subtree(plane, history, subtrees, moved, dart, 1)
                _move_subtree(plane, history, subtrees, moved, plane.twin[dart], -1)
            shift = history.distance[tables.rows[row]]
            for column in range(start, stop):
                shift += moved[column]
                tables.values[filled] = history.distance[tables.columns[column]] + shift
                filled += 1


@inline
def _move_subtree(
    plane: Embedding,
    history: History,
    subtrees: _Subtrees,
    moved: np.ndarray,
    dart: int,
    step: int,
) -> None:
    """Move the targets below a dart by `step`, if it is in the first tree."""
    vertex = plane.head[dart]
    if history.parent_dart[vertex] == dart and subtrees.size[vertex]:
        moved[subtrees.start[vertex]] += step
        moved[subtrees.start[vertex] + subtrees.size[vertex]] -= step
