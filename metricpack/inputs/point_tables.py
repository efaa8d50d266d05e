"""The table of stops on links, from the factor that their graph keeps.

A point is left through the head of each dart that it lies on, and entered through its tail. Two
points on one street also reach each other directly. The numbers are those of the cut graph.
"""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.points import EdgePoints, PointSolver, lower_entries
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.values import ENTRIES_IN_CACHE, Distances, Units
from metricpack.inputs.request import joined_spots
from metricpack.inputs.stops import ON_LINK, Stops
from metricpack.model.graph import Graph
from metricpack.model.streets import cuts_at
from metricpack.model.wired_weights import Refinement, share

_CLOSED = -1


class _TableSide(NamedTuple):
    """The rows or the columns. Way 0 runs from a street's tail to its head, and way 1 back."""

    vertex: np.ndarray
    """By stop: its vertex, or `ON_LINK`."""
    street: np.ndarray
    """This and the following fields have a row for each stop that is on a link."""
    fraction: np.ndarray
    weight: np.ndarray
    """The street's weight each way, or `_CLOSED`."""
    before: np.ndarray
    """The part of that weight which lies before the stop."""


def point_table(
    graph: Graph, rows: Stops, columns: Stops, dtype: np.dtype, resources: Resources
) -> Distances | None:
    """Compute the table as float64 in the user's units, or as int64 in a unit of its own.

    Returns None if no stop is on a link, or if the graph must be cut: where it has turn rules,
    negative arcs or weights that stay floats, where a street joins two zones, or where no factor
    fits the memory.
    """
    shape = len(rows.vertices), len(columns.vertices)
    has_points = rows.spots is not None or columns.spots is not None
    if (
        not has_points
        or 0 in shape
        or len(graph.numbering.inner)
        or graph.csr.potential is not None
    ):
        return None
    links = graph.links
    unit = graph.cached(
        Refinement, lambda: Refinement.of(graph.csr, links.longest, links.lengths.is_fine)
    )
    if unit is None:
        return None
    starts, stops = _sides(graph, rows, columns, unit)
    streets = np.r_[starts.street, stops.street]
    ends = np.stack([links.tail[streets], links.head[streets]])
    if np.isin(ends, graph.numbering.ended).all(axis=0).any():
        return None
    require_table_memory(shape, dtype.itemsize, dtype)
    factor = solver_of(graph.csr).factor(resources)
    if factor is None:
        return None
    table, divisor = np.empty(shape, dtype), unit.fine.divisor
    longest = int(max(side.weight.max(initial=0) for side in (starts, stops)))
    ways = _ways(graph, starts, leaving=True), _ways(graph, stops, leaving=False)
    solver = PointSolver(graph.csr, factor, unit.scale, longest)
    solver.fill(table, *ways, divisor, resources)
    _join_directly(table, starts, stops, divisor)
    solver.search_pieces(table, *ways, divisor)
    return Distances(table, Units() if dtype.kind == "f" else Units(INT_MAX, unit.fine))


def _sides(graph: Graph, rows: Stops, columns: Stops, unit: Refinement) -> list[_TableSide]:
    links, count = graph.links, graph.num_vertices
    vertices = np.r_[rows.vertices, columns.vertices]
    cuts, vertices[vertices == ON_LINK] = cuts_at(links, count, joined_spots(rows, columns))
    streets, street = np.unique(cuts.street, return_inverse=True)
    weight = np.full((len(streets), 2), INT_MAX)
    ways = np.searchsorted(streets, cuts.dart_street), cuts.is_against.astype(np.int64)
    np.minimum.at(weight, ways, unit.integers(links.lengths.of(cuts.darts), links.lengths.decimals))
    weight = np.where(weight == INT_MAX, _CLOSED, weight)[street]
    before = share(weight, cuts.fraction[:, None])
    before[:, 1] = weight[:, 1] - before[:, 1]
    sides = []
    for own in np.split(vertices, [len(rows.vertices)]):
        point = own[own >= count] - count
        fields = (field[point] for field in (cuts.street, cuts.fraction, weight, before))
        sides.append(_TableSide(np.where(own >= count, ON_LINK, own), *fields))
    return sides


def _ways(graph: Graph, side: _TableSide, *, leaving: bool) -> EdgePoints:
    """Give the vertices through which the stops are left or entered, and their offsets."""
    own = side.vertex if leaving else graph.arrivals(side.vertex)
    vertex = np.stack([own, np.full(len(own), -1)], axis=1).astype(np.int64)
    offset = np.zeros(vertex.shape, np.int64)
    tail, head = graph.links.tail[side.street], graph.links.head[side.street]
    ends = [graph.arrivals(head), graph.arrivals(tail)] if leaving else [tail, head]
    is_point = side.vertex == ON_LINK
    vertex[is_point] = np.where(side.weight == _CLOSED, -1, np.stack(ends, axis=1))
    offset[is_point] = side.weight - side.before if leaving else side.before
    return EdgePoints(vertex, offset)


def _join_directly(
    table: np.ndarray, rows: _TableSide, columns: _TableSide, divisor: float
) -> None:
    """Enter the ways between stops on one street that pass no vertex."""
    order = np.argsort(columns.street)
    first = np.searchsorted(columns.street[order], rows.street)
    count = np.searchsorted(columns.street[order], rows.street, side="right") - first
    row_of, column_of = (np.flatnonzero(side.vertex == ON_LINK) for side in (rows, columns))
    for span in spans(len(count), ENTRIES_IN_CACHE // count.max(initial=1) + 1):
        some = slice(*span)
        row, column = np.arange(*span).repeat(count[some]), order[ranges(first[some], count[some])]
        ahead = columns.fraction[column] - rows.fraction[row]
        way = (ahead < 0).astype(np.int64)
        is_open = (ahead == 0) | (rows.weight[row, way] != _CLOSED)
        row, column, way = row[is_open], column[is_open], way[is_open]
        lengths = columns.before[column, way] - rows.before[row, way]
        lower_entries(table, row_of[row], column_of[column], lengths, divisor)
