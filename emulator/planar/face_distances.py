"""Reads distances off the history of a sweep, without any further search."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, pair_keys, ranges, run_starts, split_keys
from metricpack.emulator.monge.compact import Compact
from metricpack.emulator.planar.eisenstat_klein import History
from metricpack.emulator.planar.embedding import Embedding
from metricpack.emulator.runtime.jit import as_int, helper, kernel


class Blocks(NamedTuple):
    """Matrices of distances, with the vertex of each row and column."""

    matrices: Compact
    rows: np.ndarray
    columns: np.ndarray


class Tables(NamedTuple):
    """Matrices of distances in full, row by row, with -1 for no path."""

    first_row: np.ndarray
    first_column: np.ndarray
    values: np.ndarray
    rows: np.ndarray
    columns: np.ndarray


def to_vertices(plane: Embedding, history: History, targets: np.ndarray) -> Tables:
    """For each sweep, from its rows to those of the distinct `targets` that it reaches.

    A change on a dart of the first tree moves the targets below it, which are a range. The time
    is linear in the graph and the output.
    """
    wanted = np.zeros(plane.num_vertices, np.int32)
    wanted[targets] = history.sweep_of[targets] >= 0
    reached = np.flatnonzero(wanted)
    first = offsets(np.bincount(history.sweep_of[reached], minlength=len(history.first_row) - 1))
    below, start = wanted.copy(), np.zeros_like(wanted)
    _lay_out(plane, history, wanted, below, start, np.zeros_like(wanted))
    columns = np.empty_like(reached)
    columns[start[reached]] = reached
    values = np.empty(np.diff(history.first_row) @ np.diff(first), np.int32)
    tables = Tables(
        history.first_row, first, values, plane.head[plane.twin[history.corner]], columns
    )
    _fill(plane, history, start, below, tables, np.zeros(len(columns) + 1, np.int32))
    return tables


def along_paths(
    plane: Embedding,
    history: History,
    darts: np.ndarray,
    first_dart: np.ndarray,
    is_column: np.ndarray,
) -> Blocks:
    """The compact matrix from a sweep's rows to the vertices along each path in its component.

    A path's columns are the tails of its darts with `is_column`, of which the first is one, and
    its last head. No dart is in two paths. The slack changes of a path's darts are its P (Lemma 4),
    so P has at most four entries for each dart, on whatever face the path lies, or on none.
    """
    path_of, tail = owners(first_dart), plane.head[plane.twin[darts]]
    sweep = history.sweep_of[tail[first_dart[:-1]]]
    height = np.diff(history.first_row)[sweep]
    first_row, sweep_row = offsets(height), ranges(history.first_row[sweep], height)
    into = np.cumsum(is_column) + path_of  # the column that each dart leads toward
    first_column = np.r_[0, into[first_dart[1:] - 1] + 1]
    columns = np.empty(first_column[-1], np.int64)
    columns[into[is_column] - 1] = tail[is_column]
    columns[first_column[1:] - 1] = plane.head[darts[first_dart[1:] - 1]]

    item_of = np.full(len(plane.head), -1, np.int32)
    item_of[darts] = np.arange(len(darts))
    item = item_of[np.r_[history.change, plane.twin[history.change]]]
    found = np.flatnonzero(item >= 0)
    backward, change = np.divmod(found, max(len(history.change), 1))
    row, path = np.searchsorted(history.first_change, change, "right") - 1, path_of[item[found]]
    row += first_row[path] - history.first_row[sweep[path]]
    second = _summed(pair_keys(row, into[item[found]]), 1 - 2 * backward)

    left = _to_first_columns(plane, history, columns[first_column[:-1]], sweep)
    matrices = Compact(
        first_row, first_column, left, history.distance[columns].astype(np.int64), *second
    )
    return Blocks(matrices, plane.head[plane.twin[history.corner[sweep_row]]], columns)


def _summed(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    order = np.argsort(keys)
    first = run_starts(keys[order])
    sums = np.diff(offsets(values[order])[first])
    return (*split_keys(keys[order[first[:-1]]][sums != 0]), sums[sums != 0])


def _to_first_columns(
    plane: Embedding, history: History, vertices: np.ndarray, sweep: np.ndarray
) -> np.ndarray:
    tables = to_vertices(plane, history, vertices)
    height, width = np.diff(tables.first_row), np.diff(tables.first_column)
    column_of = np.empty(plane.num_vertices, np.int64)
    column_of[tables.columns] = np.arange(len(tables.columns))
    corner = offsets(height * width)[sweep] + column_of[vertices] - tables.first_column[sweep]
    down = ranges(np.zeros_like(sweep), height[sweep]) * np.repeat(width[sweep], height[sweep])
    return tables.values[np.repeat(corner, height[sweep]) + down].astype(np.int64)


@kernel
def _lay_out(
    plane: Embedding,
    history: History,
    wanted: np.ndarray,
    below: np.ndarray,
    start: np.ndarray,
    free: np.ndarray,
) -> None:
    """Number the targets in preorder: those in a vertex's subtree are start..start + below."""
    for vertex in history.order[::-1]:
        if history.entry[vertex] >= 0:
            below[plane.head[plane.twin[history.entry[vertex]]]] += below[vertex]
    used = 0
    for vertex in history.order:
        if history.entry[vertex] < 0:
            start[vertex], used = used, used + below[vertex]
        else:
            parent = plane.head[plane.twin[history.entry[vertex]]]
            start[vertex], free[parent] = free[parent], free[parent] + below[vertex]
        free[vertex] = start[vertex] + wanted[vertex]


@kernel
def _fill(
    plane: Embedding,
    history: History,
    start: np.ndarray,
    below: np.ndarray,
    tables: Tables,
    moved: np.ndarray,
) -> None:
    """`moved` holds, as differences, how far each target has moved against the first source."""
    filled = 0
    for sweep in range(len(history.first_row) - 1):
        first, stop = tables.first_column[sweep], tables.first_column[sweep + 1]
        if first == stop:
            continue
        moved[first] = 0
        for row in range(history.first_row[sweep], history.first_row[sweep + 1]):
            for change in range(history.first_change[row], history.first_change[row + 1]):
                _move(plane, history, start, below, moved, history.change[change])
            shift = history.distance[tables.rows[row]]
            for column in range(first, stop):
                shift += moved[column]
                tables.values[filled] = history.distance[tables.columns[column]] + shift
                filled += 1


@helper
def _move(
    plane: Embedding,
    history: History,
    start: np.ndarray,
    below: np.ndarray,
    moved: np.ndarray,
    dart: int,
) -> None:
    for down, step in ((dart, 1), (as_int(plane.twin[dart]), -1)):
        vertex = plane.head[down]
        if history.entry[vertex] == down and below[vertex]:
            moved[start[vertex]] += step
            moved[start[vertex] + below[vertex]] -= step
