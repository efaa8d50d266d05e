"""The distances from a region's terminals to its separator (type 2(A)i).

A sweep on each side gives the distances from the separator within that side. Closing the
separator's own matrix and multiplying, in the min-plus semiring, gives those in the whole region.
That takes the place of the paper's FR-Dijkstra, at O(s² (s + t)) for s separator vertices and t
terminals.
"""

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
from metricpack.emulator.slices.regions import Step

_FAR = 2**30 - 1


def terminal_tables(step: Step, history: History, chosen: np.ndarray) -> Tables:
    """Terminals by separator, for the old regions in the mask `chosen`, in the graph's vertices."""
    pieces = step.regions.pieces
    region = pieces.piece[pieces.plane.first_out[:-1]] // 2
    on_separator = np.zeros(len(region), np.bool_)
    on_separator[pieces.plane.head[pieces.plane.twin[step.corners]]] = True
    targets = np.flatnonzero((on_separator | step.terminal) & chosen[region])
    sides = to_vertices(pieces.plane, history, targets)

    # A region's lines are its separator, then its other terminals. Its columns are the separator.
    group = 2 * (np.cumsum(chosen) - 1)[region[targets]] + ~on_separator[targets]
    keys, line_of = pair_keys(group, pieces.vertex[targets]), np.empty(len(region), np.int64)
    lines = distinct(keys)
    line_of[targets] = np.searchsorted(lines, keys)
    first = np.searchsorted(lines >> 32, np.arange(2 * np.count_nonzero(chosen) + 1))
    first_line, width = first[::2], np.diff(first)[::2]
    owner = owners(first_line)
    line_start = offsets(width[owner])

    values = np.full(line_start[-1], _FAR, np.int32)
    source, target = all_pairs(sides.first_row, sides.first_column)
    column, line = line_of[sides.rows[source]], line_of[sides.columns[target]]
    np.minimum.at(values, line_start[line] + column - first_line[owner[line]], sides.values)
    _close(values, line_start, first_line, width)

    rows = distinct(line_of[targets[step.terminal[targets]]])
    values = values[ranges(line_start[rows], width[owner[rows]])]
    vertex = split_keys(lines)[1]
    return Tables(
        np.searchsorted(rows, first_line),
        offsets(width),
        np.where(values < _FAR, values, -1),
        vertex[rows],
        vertex[ranges(first_line[:-1], width)],
    )


@kernel
def _close(
    values: np.ndarray, line_start: np.ndarray, first_line: np.ndarray, width: np.ndarray
) -> None:
    """Floyd and Warshall's algorithm, with only the separator's vertices as pivots."""
    for region in range(len(width)):
        for pivot in range(width[region]):
            start = line_start[first_line[region] + pivot]
            onward = values[start : start + width[region]]
            for line in range(first_line[region], first_line[region + 1]):
                row = values[line_start[line] : line_start[line + 1]]
                to_pivot = row[pivot]
                for column in range(len(row)):
                    row[column] = min(row[column], to_pivot + onward[column])
