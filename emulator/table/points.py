"""The distances among points on edges, from the solver of the graph without them.

A point is left, or entered, through at most two vertices, each at an offset. So an entry is the
least of four sums from the table of those vertices, which the kept factor gives in its own type.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.runtime.jit import as_int, kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Int64Matrix, Int64s
from metricpack.emulator.table.minplus import INTEGERS, Entry, EntryMatrix, infinity_of
from metricpack.emulator.table.planner import parts_of, whole_lines
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.values import ENTRIES_IN_CACHE, Units, convert

_TOO_FAR = 2**61  # Every distance is less, and the sum of three such fits an int64.
_BYTES_PER_ENTRY = 32  # It comes from four entries of the vertices' table.


class EdgePoints(NamedTuple):
    """The ways out of some points, or into them."""

    vertex: Int64Matrix  # by point: two vertices, or -1 for none
    offset: Int64Matrix  # likewise: the length between the point and that vertex


def point_table(
    graph: CsrGraph,
    ends: tuple[EdgePoints, EdgePoints],
    scale: int,
    resolution: Resolution,
    dtype: np.dtype,
    resources: Resources,
) -> np.ndarray:
    """Compute the distances from some points to others, by ways that pass a vertex, as `dtype`.

    Offsets count units of `resolution`, of which a stored weight of 1 has `scale`. The graph has
    whole weights and no potential, and each distance is below 2**61 of those units.
    """
    shape = height, width = len(ends[0].vertex), len(ends[1].vertex)
    require_memory(height * width * dtype.itemsize, f"a table of {height:,} x {width:,} {dtype}")
    table = np.empty(shape, dtype)
    solver, half = solver_of(graph), resources.share(1 / 2)
    lines = whole_lines(shape, half.bytes // _BYTES_PER_ENTRY, columns=width < height)
    if lines[0] < height or lines[1] < width:
        solver.expect(shape)

    def fill(rows: slice, columns: slice) -> None:
        sources, starts = _numbered(ends[0], rows)
        targets, stops = _numbered(ends[1], columns)
        values = solver.stored_table(sources, targets, half).values
        values = values.view(np.uint64) if values.dtype == np.int64 else values

        def combine(span: tuple[int, int]) -> None:
            some = EdgePoints(*(array[slice(*span)] for array in starts))
            sums = np.empty((len(some.vertex), len(stops.vertex)), np.int64)
            line = np.empty(len(targets), np.int64)
            _least_sums(values, infinity_of(values.dtype), scale, some, stops, line, sums)
            table[rows, columns][slice(*span)] = convert(sums, Units(INT_MAX, resolution), dtype)

        tasks = spans(len(starts.vertex), ENTRIES_IN_CACHE // len(stops.vertex) + 1)
        run_all(combine, tasks, resources.threads)

    for part in parts_of(shape, lines):
        fill(*part)
    return table


def _numbered(points: EdgePoints, some: slice) -> tuple[np.ndarray, EdgePoints]:
    """Give some points' distinct vertices, and the points by those. A missing way is too far."""
    vertex = points.vertex[some]
    vertices, number = np.unique(np.maximum(vertex, 0), return_inverse=True)
    offset = np.ascontiguousarray(np.where(vertex < 0, _TOO_FAR, points.offset[some]), np.int64)
    return vertices, EdgePoints(np.ascontiguousarray(number.reshape(-1, 2), np.int64), offset)


@kernel
def _least_sums(
    values: Annotated[EntryMatrix, INTEGERS],
    infinity: Annotated[Entry, INTEGERS],
    scale: int,
    starts: EdgePoints,
    stops: EdgePoints,
    line: Int64s,
    sums: Int64Matrix,
) -> None:
    """Find each start's distances to the vertices in `line`, and from those to the stops."""
    for row in range(len(sums)):
        line[:] = _TOO_FAR
        for way in range(2):
            distance, offset = values[starts.vertex[row, way]], starts.offset[row, way]
            for v in range(len(line)):
                length = _TOO_FAR if distance[v] == infinity else scale * as_int(distance[v])
                line[v] = min(line[v], offset + length)
        for column in range(len(stops.vertex)):
            first = line[np.uint64(stops.vertex[column, 0])] + stops.offset[column, 0]
            second = line[np.uint64(stops.vertex[column, 1])] + stops.offset[column, 1]
            least = min(first, second)
            sums[row, column] = least if least < _TOO_FAR else INT_MAX
