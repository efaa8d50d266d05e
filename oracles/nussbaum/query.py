"""Answers from Nussbaum's structures, by a search in one wrapped Monge matrix."""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.monge.row_minima import (
    Minima,
    Wrapped,
    divide_and_conquer,
    entry,
    new_minima,
    smawk,
)
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.types import Int64s, Weight, Weights
from metricpack.oracles.base.method import Query
from metricpack.oracles.nussbaum.structure import Crossings, Nussbaum
from metricpack.oracles.pieces.boundaries import Boundaries, distances_of, through_boundary
from metricpack.oracles.pieces.detours import with_detours
from metricpack.oracles.pieces.interiors import Deferred, defer, with_interiors
from metricpack.oracles.pieces.rounding import mean_weight, with_short_searches


class _QueryScratch(NamedTuple):
    minima: Minima
    rows: Int64s  # the corners by which a path can leave
    start: Int64s  # by row: the unrolled column at which its leftmost path arrives
    added: Weights  # by column: the distance onward
    infinity: Weight


def nussbaum_query(graph: CsrGraph, oracle: Nussbaum) -> Query:
    weight = graph.arcs.weight
    widest = int(np.diff(oracle.crossings.first_corner).max(initial=0))
    scratch = _QueryScratch(
        new_minima(widest),
        rows=np.empty(widest, np.int64),
        start=np.empty(widest, np.int64),
        added=np.empty(widest, weight.dtype),
        infinity=planar_infinity(weight),
    )
    answer = partial(_answer_all, oracle.boundaries, oracle.crossings, scratch)
    query = with_detours(with_interiors(answer, oracle.interiors, graph.directed), oracle.detours)
    return with_short_searches(query, graph, mean_weight(oracle.interiors.arcs))


@kernel
def _answer_all(
    boundaries: Boundaries,
    crossings: Crossings,
    scratch: _QueryScratch,
    deferred: Deferred,
    us: Int64s,
    vs: Int64s,
    out: Weights,
) -> int:
    """Answer the pairs, and return how many entries that read, besides the labels'."""
    steps = scratch.minima.steps
    steps[0] = 0
    for i in range(len(us)):
        start, end = boundaries.home[us[i]], boundaries.home[vs[i]]
        if us[i] == vs[i]:
            out[i] = 0
        elif start < 0 or end < 0:
            out[i] = scratch.infinity
        elif boundaries.piece_of[start] == boundaries.piece_of[end]:
            out[i] = through_boundary(boundaries, start, end, scratch.infinity)
            defer(deferred, i, start, end)
            steps[0] += len(boundaries.out[distances_of(boundaries, start)])
        else:
            found = _across(boundaries, crossings, scratch, start, end)
            out[i] = found if found < crossings.gap[0] else scratch.infinity
    return steps[0]


@helper
def _across(
    boundaries: Boundaries, crossings: Crossings, scratch: _QueryScratch, start: int, end: int
) -> float:
    """Find the distance between copies in two pieces. It is at least the gap if there is none."""
    own = crossings.number[boundaries.piece_of[start]]
    other = crossings.number[boundaries.piece_of[end]]
    if own < 0 or other < 0 or crossings.facing[own, other] < 0:
        return scratch.infinity
    leaving = boundaries.out[distances_of(boundaries, start)]
    into = boundaries.into if len(boundaries.into) else boundaries.out
    holes = crossings.facing[other, own], crossings.facing[own, other]
    matrix = _matrix(crossings, scratch, holes, leaving, into[distances_of(boundaries, end)])
    if not len(matrix.rows):
        return scratch.infinity
    if len(crossings.leftmost):
        return _by_staircases(crossings, scratch, matrix, leaving, crossings.leftmost[other])
    divide_and_conquer(matrix, crossings.unrolled, scratch.minima)
    return _least(crossings, matrix, leaving, scratch.minima)


@inline
def _matrix(
    crossings: Crossings,
    scratch: _QueryScratch,
    holes: tuple[int, int],
    leaving: np.ndarray,
    arriving: np.ndarray,
) -> Wrapped:
    """Set up the matrix between two holes. Rows go against their walk, and columns with theirs."""
    near, far = holes
    first = crossings.first_corner[far]
    width = crossings.first_corner[far + 1] - first
    for column in range(width):
        scratch.added[column] = min(arriving[crossings.place[first + column]], crossings.gap[0])
    count = 0
    for row in range(crossings.first_corner[near + 1] - 1, crossings.first_corner[near] - 1, -1):
        if max(leaving[crossings.place[row]], crossings.length[row, first]) < scratch.infinity:
            scratch.rows[count] = row
            count += 1
    scratch.minima.steps[0] += count + width
    return Wrapped(crossings.length, scratch.rows[:count], first, scratch.added[:width])


@helper
def _by_staircases(
    crossings: Crossings,
    scratch: _QueryScratch,
    matrix: Wrapped,
    leaving: np.ndarray,
    leftmost: np.ndarray,
) -> float:
    """Search the two staircases on either side of the first row's leftmost path (section 5.2)."""
    count = len(matrix.rows)
    width = len(matrix.added)
    for row in range(count):
        scratch.start[row] = leftmost[matrix.rows[row]]
    cut = scratch.start[0] + width
    stop = min(scratch.start[count - 1], cut) + width
    best = crossings.gap[0]
    for low, high in ((cut - width, cut), (cut, stop)):
        if low < high:
            smawk(matrix, scratch.start, low, high, scratch.minima)
            best = min(best, _least(crossings, matrix, leaving, scratch.minima))
    return best


@helper
def _least(crossings: Crossings, matrix: Wrapped, leaving: np.ndarray, minima: Minima) -> float:
    """Take the best of the rows' minima. A blank's entry is some path too, so it does no harm."""
    best = crossings.gap[0]
    for row in range(len(matrix.rows)):
        before = leaving[crossings.place[matrix.rows[row]]]
        best = min(best, before + entry(matrix, row, minima.column[row]))
    return best
