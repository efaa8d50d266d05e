"""Answers by point location in a Voronoi diagram, down the centroids of its triangles."""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Int64s, Weight, Weights
from metricpack.oracles.base.method import Query
from metricpack.oracles.pieces.detours import with_detours
from metricpack.oracles.pieces.interiors import Deferred, defer, with_interiors
from metricpack.oracles.pieces.rounding import with_short_searches
from metricpack.oracles.voronoi.structure import (
    BELOW,
    GATE,
    MAX_FACTOR,
    PASSES,
    RECORD,
    SITES,
    Diagrams,
    Gates,
    Voronoi,
)

_MAX_CENTROIDS = 18  # No triangle has more above it. With the clamps, no record misleads a query.


class _Point(NamedTuple):
    """A vertex that is to be located in the diagram of one source and hole."""

    weight: np.ndarray  # by site: its distance from the source
    record: np.ndarray
    entry: int  # where the vertex's distances from the sites are


def voronoi_query(graph: CsrGraph, oracle: Voronoi) -> Query:
    gates = oracle.gates._replace(gate=oracle.gates.gate.astype(np.int32, copy=False))
    answer = partial(_answer_all, oracle.diagrams, gates, planar_infinity(graph.arcs.weight))
    query = with_detours(with_interiors(answer, oracle.interiors, graph.directed), oracle.detours)
    gap, factor = oracle.diagrams.scale
    mean_weight = float(gap) / 2 / max(graph.num_arcs, 1)
    return with_short_searches(query, graph, mean_weight if factor < MAX_FACTOR else np.inf)


@kernel
def _answer_all(
    diagrams: Diagrams,
    gates: Annotated[Gates, {GATE: np.int32}],
    infinity: Weight,
    deferred: Deferred,
    us: Int64s,
    vs: Int64s,
    out: Weights,
) -> int:
    """Answer the pairs, and return how many triangles and sites that tried."""
    steps = 0
    for i in range(len(us)):
        u, v = us[i], vs[i]
        found, tried = infinity, 0
        if diagrams.row[u] >= 0:
            found, tried = _from_source(diagrams, u, v, infinity)
        elif gates.home[u] >= 0:
            start, end = gates.home[u], gates.home[v]
            found, tried = _through_gates(diagrams, gates, start, v, infinity)
            if end >= 0 and gates.piece_of[end] == gates.piece_of[start]:
                defer(deferred, i, start, end)
        out[i] = 0 if u == v else found
        steps += tried
    return steps


@helper
def _through_gates(
    diagrams: Diagrams, gates: Gates, start: int, v: int, infinity: float
) -> tuple[float, int]:
    """Try each way out of the small piece of the copy `start`. Returns the distance and steps."""
    piece = gates.piece_of[start]
    leaving = gates.out[gates.first_distance[start] :]
    best = infinity
    steps = 0
    for place, gate in enumerate(gates.gate[gates.first_gate[piece] : gates.first_gate[piece + 1]]):
        onward, tried = _from_source(diagrams, as_int(gate), v, infinity)
        best = min(best, leaving[place] + onward)
        steps += tried
    return best, steps


@helper
def _from_source(diagrams: Diagrams, u: int, v: int, infinity: float) -> tuple[float, int]:
    """Find the distance from a vertex that has diagrams, and the steps that it takes."""
    region = diagrams.region[v]
    steps = 1
    if region < 0:
        return infinity, steps
    copy = diagrams.home[v] - diagrams.first_copy[region]
    best = _within_region(diagrams, region, u, copy, infinity)
    row = diagrams.row[u]
    for hole in range(diagrams.first_hole[region], diagrams.first_hole[region + 1]):
        first, stop = diagrams.first_site[hole], diagrams.first_site[hole + 1]
        point = _Point(
            diagrams.weight[row, first:stop],
            diagrams.record[row, first * RECORD :],
            diagrams.first_entry[hole] + copy * (stop - first),
        )
        best, triangles = _locate(diagrams, point, best)
        steps += triangles
    return best, steps


@inline
def _within_region(diagrams: Diagrams, region: int, u: int, copy: int, infinity: float) -> float:
    """Look up the distance within a region, from u if that is in it."""
    vertices = diagrams.vertex[diagrams.first_copy[region] : diagrams.first_copy[region + 1]]
    low, high = 0, len(vertices) - 1
    while low < high:
        middle = (low + high) // 2
        if vertices[middle] < u:
            low = middle + 1
        else:
            high = middle
    if vertices[low] != u:
        return infinity
    return diagrams.within[diagrams.first_within[region] + low * len(vertices) + copy]


@inline
def _locate(diagrams: Diagrams, point: _Point, best: float) -> tuple[float, int]:
    """Lower `best` by the sites on the way to the point's cell, and count the triangles."""
    count = len(point.weight)
    if count < 3:
        for site in range(count):
            best = min(best, point.weight[site] + diagrams.length[point.entry + site])
    triangle = as_int(point.record[BELOW])
    steps = 0
    while 0 < triangle < count and steps < _MAX_CENTROIDS:
        record = point.record[triangle * RECORD :]
        for corner in range(3):
            site = _site(point, record, corner)
            best = min(best, point.weight[site] + diagrams.length[point.entry + site])
        nearest = _nearest_corner(diagrams, point, record)
        preorder = diagrams.preorder[point.entry + _site(point, record, nearest)]
        side = nearest if preorder <= record[PASSES + nearest] else (nearest + 2) % 3
        triangle = as_int(record[BELOW + side])
        steps += 1
    return best, steps


@inline
def _site(point: _Point, record: np.ndarray, corner: int) -> int:
    return min(as_int(record[SITES + corner]), len(point.weight) - 1)


@inline
def _nearest_corner(diagrams: Diagrams, point: _Point, record: np.ndarray) -> int:
    """Compare a triangle's sites in the integers on which it was drawn. Ties go to the first."""
    longest, factor = diagrams.scale[0], diagrams.scale[1]
    nearest = 0
    least = INT_MAX
    for corner in range(3):
        site = _site(point, record, corner)
        weight = as_int(min(point.weight[site], longest) * factor)
        distance = weight + diagrams.whole_length[point.entry + site]
        if distance < least:
            least = distance
            nearest = corner
    return nearest
