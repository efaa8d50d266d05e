"""A piece's distances to and from its boundary, in O(n log n + r√r log r) (Cabello, section 3).

Lemma 8: between two boundary vertices, a shortest path is a chain of paths within the piece and
within its holes. So their distances are those of a complete graph on the boundary, whose edges come
from searches of the piece and from Klein's sweeps of the holes.

Lemma 9: a path from the boundary meets it for a last time. So one more search of the piece, which
starts at every boundary vertex at its distance from the source, reaches the rest.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.graph.dijkstra import (
    Dijkstra,
    has_next,
    new_dijkstra,
    reach,
    reset,
    settle_next,
)
from metricpack.emulator.graph.ragged import all_pairs
from metricpack.emulator.planar.time_tree import Level, distances, planar_infinity
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int64s, WeightMatrix
from metricpack.oracles.pieces.division import Division, Holes


class PieceTables(NamedTuple):
    out: np.ndarray  # by vertex of the piece and boundary vertex
    into: np.ndarray  # the same, from the boundary
    steps: int  # the entries and arcs that it took


def by_searches(division: Division, piece: int, holes: Holes, tree: Iterable[Level]) -> PieceTables:
    """Compute a piece's tables. `tree` has the levels of the sweep round its holes."""
    graph = division.graph_of(piece, piece + 1)
    boundary = np.flatnonzero(division.on_boundary[division.copies(piece)])
    size = len(boundary)
    alone = np.where(np.eye(size, dtype=np.bool_), 0, planar_infinity(graph.arcs.weight))
    within, steps = _from_boundary(graph.arcs, boundary, alone)
    between = np.ascontiguousarray(within[:, boundary])
    _join_through_holes(between, division.boundary(piece), holes, tree)
    _close(between)
    steps += size**3 + len(holes.row_vertex) ** 2 * size.bit_length()

    into, forward_steps = _from_boundary(graph.arcs, boundary, between)
    if not graph.directed:
        return PieceTables(into.T, into.T, steps + forward_steps)
    out, backward_steps = _from_boundary(graph.reverse_arcs, boundary, between.T.copy())
    return PieceTables(out.T, into.T, steps + forward_steps + backward_steps)


def _join_through_holes(
    between: np.ndarray, boundary: np.ndarray, holes: Holes, tree: Iterable[Level]
) -> None:
    """Lower the edges of the complete graph by the paths between two corners of one hole."""
    pivots = holes.pivots
    starts, ends = all_pairs(pivots.first_row, pivots.first_row)
    end_vertices = holes.plane.tail_of(pivots.corner)[ends]
    lengths = distances(iter(tree), pivots, starts, end_vertices, planar_infinity(between))
    place = np.searchsorted(boundary, holes.row_vertex)
    np.minimum.at(between, (place[starts], place[ends]), lengths)


def _from_boundary(arcs: Arcs, boundary: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, int]:
    """Search once for each row of distances to the boundary. Returns the table and the steps."""
    n = len(arcs.first_out) - 1
    table = np.empty((len(known), n), known.dtype)
    return table, _search_all(arcs, boundary, known, new_dijkstra(n, planar_infinity(known)), table)


@kernel
def _search_all(
    arcs: Arcs, starts: Int64s, known: WeightMatrix, search: Dijkstra, table: WeightMatrix
) -> int:
    """Run Dijkstra's algorithm on each row from its finite starts, and count the arcs scanned."""
    steps = 0
    for row in range(len(table)):
        reset(search)
        for place in range(len(starts)):
            if known[row, place] < search.infinity:
                reach(search, starts[place], known[row, place])
        while has_next(search, search.infinity):
            u = settle_next(arcs, search, search.infinity)
            steps += arcs.first_out[u + 1] - arcs.first_out[u]
        for vertex in range(len(search.distance)):
            table[row, vertex] = search.distance[vertex]
    return steps


@kernel
def _close(between: WeightMatrix) -> None:
    """Run the algorithm of Floyd and Warshall. Two infinities can be added."""
    size = len(between)
    for middle in range(size):
        for row in range(size):
            to_middle = between[row, middle]
            for column in range(size):
                through = to_middle + between[middle, column]
                between[row, column] = min(between[row, column], through)
