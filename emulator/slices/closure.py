"""The distances from a region's terminals to its separator (type 2(A)i).

A sweep on each side gives the distances from the separator within that side. From those, one
FR-Dijkstra for each of t terminals finds the distances in the whole region, in O(t s log² s) for s
separator vertices. Where the separator is short, Floyd and Warshall's O(s² (s + t)) is faster.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import (
    distinct,
    owners,
    pair_keys,
    ranges,
    split_keys,
)
from metricpack.emulator.monge.fr_dijkstra import refine_by_dijkstra
from metricpack.emulator.planar.eisenstat_klein import History
from metricpack.emulator.planar.face_distances import FullBlocks, to_vertices
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s, Int64s
from metricpack.emulator.slices.regions import Step

_INFINITY = 2**30 - 1
"""No path. Two of them add up within an int32."""

# The work of FR-Dijkstra, in entries of Floyd and Warshall's algorithm, which runs on vectors.
_FR_WORK_PER_REGION = 1_000_000
_FR_WORK_PER_ENTRY = 20  # The separator's own matrix is copied and indexed.
_FR_WORK_PER_DISTANCE = 4000  # A distance is one from a terminal to the separator.


class _RegionMatrices(NamedTuple):
    """A region's lines are its separator, then its other terminals. Its columns are the former."""

    first_line: Int64s  # by region
    width: Int64s  # by region
    line_start: Int64s  # by line: where it is in `values`
    values: Int32s


def terminal_tables(step: Step, history: History, chosen: np.ndarray) -> FullBlocks:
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
    rows = distinct(line_of[targets[step.terminal[targets]]])
    first_row = np.searchsorted(rows, first_line)
    by_fr = _fr_is_faster(width, num_terminals=np.diff(first_row))
    _floyd_warshall(matrices, np.flatnonzero(~by_fr))
    for index in np.flatnonzero(by_fr).tolist():
        terminals = rows[first_row[index] : first_row[index + 1]]
        _fr_dijkstra(matrices, index, terminals, sides, line_of)

    row_width = np.diff(matrices.line_start)[rows]
    values = matrices.values[ranges(matrices.line_start[rows], row_width)]
    return FullBlocks(
        first_row,
        first_column=offsets(width),
        values=np.where(values < _INFINITY, values, -1),
        rows=vertex[rows],
        columns=vertex[ranges(first_line[:-1], width)],
    )


def _within_sides(
    sides: FullBlocks, line_of: np.ndarray, first_line: np.ndarray, width: np.ndarray
) -> _RegionMatrices:
    """Fill each region's matrix with the lesser of the distances within its sides."""
    region = owners(first_line)  # by line
    line_start = offsets(width[region])
    values = np.full(line_start[-1], _INFINITY, np.int32)
    matrices = _RegionMatrices(first_line, width, line_start, values)
    _take_lesser(matrices, sides, line_of, first_line[region])
    return matrices


@kernel
def _take_lesser(
    matrices: _RegionMatrices, sides: FullBlocks, line_of: Int64s, first_line: Int64s
) -> None:
    """Enter the sides' tables, turned over. `first_line` is by line: that of its region."""
    entry = 0
    for sweep in range(len(sides.first_row) - 1):
        targets = sides.columns[sides.first_column[sweep] : sides.first_column[sweep + 1]]
        for source in sides.rows[sides.first_row[sweep] : sides.first_row[sweep + 1]]:
            for target in targets:
                line = line_of[target]
                place = matrices.line_start[line] + line_of[source] - first_line[line]
                matrices.values[place] = min(matrices.values[place], sides.values[entry])
                entry += 1


def _fr_is_faster(width: np.ndarray, num_terminals: np.ndarray) -> np.ndarray:
    entries = width.astype(np.float64) ** 2
    searches = _FR_WORK_PER_DISTANCE * width * num_terminals
    fr_work = _FR_WORK_PER_REGION + _FR_WORK_PER_ENTRY * entries + searches
    return fr_work < entries * (width + num_terminals)


def _fr_dijkstra(
    matrices: _RegionMatrices,
    region: int,
    terminals: np.ndarray,
    sides: FullBlocks,
    line_of: np.ndarray,
) -> None:
    """Finish the lines of one region's terminals, over the faces that its sweeps went round."""
    first, stop = matrices.first_line[region : region + 2]
    width = np.diff(sides.first_column)
    first_value = offsets(np.diff(sides.first_row) * width)
    sweeps = np.flatnonzero(width)
    first_source = line_of[sides.rows[sides.first_row[sweeps]]]
    faces = []
    for sweep in sweeps[(first <= first_source) & (first_source < stop)]:
        sources = sides.rows[sides.first_row[sweep] : sides.first_row[sweep + 1]]
        targets = sides.columns[sides.first_column[sweep] : sides.first_column[sweep + 1]]
        table = sides.values[first_value[sweep] : first_value[sweep + 1]].reshape(len(sources), -1)
        order = np.argsort(targets)
        columns = order[np.searchsorted(targets, sources, sorter=order)]
        faces.append((line_of[sources] - first, table.take(columns, axis=1)))
    lines = matrices.values[matrices.line_start[first] : matrices.line_start[stop]]
    lines = lines.reshape(stop - first, -1)
    distances = lines[terminals - first]
    refine_by_dijkstra(distances, _INFINITY, faces)
    lines[terminals - first] = distances


@kernel
def _floyd_warshall(matrices: _RegionMatrices, regions: Int64s) -> None:
    """Run Floyd and Warshall's algorithm, with only the separator's vertices as pivots."""
    first_line, width, line_start, values = matrices
    for region in regions:
        for pivot in range(width[region]):
            start = line_start[first_line[region] + pivot]
            onward = values[start : start + width[region]]
            for line in range(first_line[region], first_line[region + 1]):
                row = values[line_start[line] : line_start[line + 1]]
                to_pivot = row[pivot]
                for column in range(len(row)):
                    row[column] = min(row[column], to_pivot + onward[column])
