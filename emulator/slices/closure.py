"""The distances from a region's terminals to its separator (type 2(A)i).

A sweep on each side gives the distances from the separator within that side. Closing the
separator's own matrix and multiplying, in the min-plus semiring, gives those in the whole region.
That takes the place of the paper's FR-Dijkstra, at O(s² (s + t)) for s separator vertices and t
terminals.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import (
    all_pairs,
    distinct,
    owners,
    pair_keys,
    ranges,
    split_keys,
)
from metricpack.emulator.planar.eisenstat_klein import History
from metricpack.emulator.planar.face_distances import Tables, to_vertices
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s, Int64s
from metricpack.emulator.slices.regions import Step

_INFINITY = 2**30 - 1
"""No path. Two of them add up within an int32."""


class _Matrices(NamedTuple):
    """A region's lines are its separator, then its other terminals. Its columns are the former."""

    first_line: Int64s  # by region
    width: Int64s  # by region
    line_start: Int64s  # by line: where it is in `values`
    values: Int32s


def terminal_tables(step: Step, history: History, chosen: np.ndarray) -> Tables:
    """Give the table from terminals to separator of each old region in the mask `chosen`."""
    pieces = step.regions.pieces
    region = pieces.piece[pieces.plane.first_out[:-1]] // 2  # by vertex
    on_separator = np.zeros(len(region), np.bool_)
    on_separator[pieces.plane.tail_of(step.corners)] = True
    targets = np.flatnonzero((on_separator | step.terminal) & chosen[region])

    # A separator's vertex has a copy on each side, and both get one line.
    number = np.cumsum(chosen) - 1
    group = 2 * number[region[targets]] + np.where(on_separator[targets], 0, 1)
    keys = pair_keys(group, pieces.vertex[targets])
    lines = distinct(keys)
    line_of = np.empty(len(region), np.int64)
    line_of[targets] = np.searchsorted(lines, keys)
    line_group, vertex = split_keys(lines)
    first_of_group = np.searchsorted(line_group, np.arange(2 * np.count_nonzero(chosen) + 1))
    first_line = first_of_group[::2].copy()
    width = np.diff(first_of_group)[::2].copy()

    sides = to_vertices(pieces.plane, history, targets)
    matrices = _within_sides(sides, line_of, first_line, width)
    _close(matrices)

    rows = distinct(line_of[targets[step.terminal[targets]]])
    row_width = np.diff(matrices.line_start)[rows]
    values = matrices.values[ranges(matrices.line_start[rows], row_width)]
    return Tables(
        first_row=np.searchsorted(rows, first_line),
        first_column=offsets(width),
        values=np.where(values < _INFINITY, values, -1),
        rows=vertex[rows],
        columns=vertex[ranges(first_line[:-1], width)],
    )


def _within_sides(
    sides: Tables, line_of: np.ndarray, first_line: np.ndarray, width: np.ndarray
) -> _Matrices:
    """Fill each region's matrix with the lesser of the distances within its sides."""
    region = owners(first_line)  # by line
    line_start = offsets(width[region])
    values = np.full(line_start[-1], _INFINITY, np.int32)
    source, target = all_pairs(sides.first_row, sides.first_column)
    line = line_of[sides.columns[target]]
    column = line_of[sides.rows[source]] - first_line[region[line]]
    np.minimum.at(values, line_start[line] + column, sides.values)
    return _Matrices(first_line, width, line_start, values)


@kernel
def _close(matrices: _Matrices) -> None:
    """Run Floyd and Warshall's algorithm, with only the separator's vertices as pivots."""
    first_line, width, line_start, values = matrices
    for region in range(len(width)):
        for pivot in range(width[region]):
            start = line_start[first_line[region] + pivot]
            onward = values[start : start + width[region]]
            for line in range(first_line[region], first_line[region + 1]):
                row = values[line_start[line] : line_start[line + 1]]
                to_pivot = row[pivot]
                for column in range(len(row)):
                    row[column] = min(row[column], to_pivot + onward[column])
