"""Builds the structures of Nussbaum's sections 4 and 5, piece by piece.

Section 4 takes one of Klein's sweeps for each piece (tours.py), and O(S log n) time in all for a
space of S. Section 5 runs FR-Dijkstra from each corner to each other piece (annuli.py).
"""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.oracles.base.limits import require_budget
from metricpack.oracles.base.method import BuildOptions
from metricpack.oracles.nussbaum.annuli import AnnulusSearches
from metricpack.oracles.nussbaum.corners import Corners
from metricpack.oracles.nussbaum.structure import Crossings, Nussbaum
from metricpack.oracles.nussbaum.tours import sweep_holes
from metricpack.oracles.pieces.boundaries import BoundaryTables, boundary_bytes
from metricpack.oracles.pieces.detours import detours_of
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.interiors import interiors_of
from metricpack.oracles.pieces.planar_graph import finite_weights, planarise

_DISTANCE_BYTES = 8
_COLUMN_BYTES = 4


def build_nussbaum(graph: CsrGraph, r: int, options: BuildOptions, *, fast_query: bool) -> Nussbaum:
    planar = planarise(graph)
    division = Division(planar, r)
    corners = Corners(division)
    needed = _table_bytes(corners, fast_query)
    require_budget(needed, options.max_bytes, f"an oracle with r={r:,}")
    tables = BoundaryTables(division, options, sweeps_given=False)
    crossings = _crossings(corners, tables, fast_query, options.threads)
    return Nussbaum(
        tables.boundaries,
        interiors_of(division.graph_of(0, len(division)), options.threads),
        crossings,
        detours_of(graph, planar.removed, options.threads),
    )


def _table_bytes(corners: Corners, fast_query: bool) -> int:
    """Count the bytes of the largest arrays."""
    entry_bytes = _DISTANCE_BYTES if fast_query else _DISTANCE_BYTES + _COLUMN_BYTES
    return entry_bytes * len(corners) ** 2 + boundary_bytes(corners.division)


def _crossings(
    corners: Corners, tables: BoundaryTables, fast_query: bool, threads: int
) -> Crossings:
    """Cross each piece's holes, and fill its `tables` too."""
    division = corners.division
    weight, gap = finite_weights(division.planar)
    bounded = np.flatnonzero(division.boundary_sizes)
    count = len(corners)
    crossings = Crossings(
        number=division.bounded_numbers(),
        facing=np.empty((len(bounded), len(bounded)), np.int32),
        first_corner=corners.first,
        place=corners.place,
        length=np.full((count, count), planar_infinity(weight)),
        unrolled=np.zeros((0 if fast_query else count, count), np.int32),
        leftmost=np.zeros((len(bounded) if fast_query else 0, count), np.int32),
        gap=np.array([gap]),
    )
    searches = AnnulusSearches(corners, threads) if fast_query and count else None
    with progress("crossing holes", len(bounded)) as advance:

        def fill(number: int) -> None:
            piece = int(bounded[number])
            if searches is None:
                turning, holes = corners.turning(piece), division.holes(piece)
                crossings.facing[number] = turning.facing[bounded]
                sweep_holes(corners, turning, holes, weight, crossings)
                tables.fill(piece, holes)
            else:
                annuli = corners.around(piece)
                crossings.facing[number] = annuli.facing[bounded]
                for other in np.flatnonzero(annuli.facing >= 0).tolist():
                    searches.fill(annuli, other, crossings)
                tables.fill(piece)
            advance(1)

        run_all(fill, range(len(bounded)), threads)
    return crossings
