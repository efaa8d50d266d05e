"""Nussbaum's two structures of O(n²/r + n√r) space, from his sections 4 and 5.

A path between two pieces leaves the one at a corner x and reaches the other at a corner y. The
distances from x to y, with those from u to x and from y to v added, form a Monge matrix that wraps
around. Section 4 finds its minimum by divide and conquer in O(√r log r) (appendix A). Section 5
cuts it along a leftmost path into two staircase matrices, and searches those with SMAWK in O(√r).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.monge.row_minima import (
    Minima,
    Wrapped,
    divide_and_conquer,
    entry,
    new_minima,
    smawk,
)
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.oracles.annuli import Corners
from metricpack.oracles.crossings import search_annulus, sweep_holes
from metricpack.oracles.detours import DETOURS_LAYOUT, Detours, detours_of, through_detours
from metricpack.oracles.holes import Division, Plane, finite_weights
from metricpack.oracles.insides import (
    INSIDES_LAYOUT,
    Insides,
    inside_searches,
    insides_of,
    within_piece,
)
from metricpack.oracles.label_queries import Searches
from metricpack.oracles.layout import Layout
from metricpack.oracles.structure import Query, require_room


class Nussbaum(NamedTuple):
    insides: Insides  # (i) and (ii)
    number: np.ndarray  # by piece: its number among those with a boundary, or -1
    facing: np.ndarray  # by two such numbers: the second's hole that faces the first, or -1
    first_corner: np.ndarray  # by hole
    place: np.ndarray  # by corner: its vertex's place in the piece's boundary
    length: np.ndarray  # by two corners: (iii) within the hole, or (iv) within the annulus
    unrolled: np.ndarray  # section 4, by two corners: where the path first meets the second's piece
    leftmost: np.ndarray  # section 5, by number and corner: (v) where the leftmost path does
    gap: np.ndarray  # one element: the length of a missing dart
    detours: Detours


NUSSBAUM_LAYOUT = Layout(
    Nussbaum,
    insides=INSIDES_LAYOUT.under("insides"),
    number="number",
    facing="facing",
    first_corner="first_corner",
    place="place",
    length="length",
    unrolled="unrolled",
    leftmost="leftmost",
    gap="gap",
    detours=DETOURS_LAYOUT.under("detours"),
)


class _Scratch(NamedTuple):
    searches: Searches
    minima: Minima
    rows: np.ndarray
    start: np.ndarray
    added: np.ndarray


def smallest_r(n: int) -> int:
    """A multiple of n^(2/3), at which the space is least."""
    return max(int(3 * n ** (2 / 3)), 2)


def nussbaum_bytes(graph: Graph, r: int) -> float:
    """A little more than is measured on triangulations."""
    n = graph.num_vertices
    return n * (300 + (1 + graph.directed) * 17 * min(r, n) ** 0.5 + 140 * n / r)


def build_nussbaum(
    graph: Graph, plane: Plane, r: int, fast_query: bool, room: float, threads: int
) -> Nussbaum:
    division, (weight, gap) = Division(plane, r), finite_weights(plane)
    corners, sizes = Corners(division), division.boundary_sizes
    count, bounded = len(corners), np.flatnonzero(sizes)
    tables = 8 * (1 + graph.directed) * int(sizes[division.piece_of].sum())
    require_room((8 if fast_query else 12) * count**2 + tables, room, f"an oracle with r={r:,}")
    length, facing = (
        np.full((count, count), planar_infinity(weight)),
        np.empty((len(bounded),) * 2, np.int32),
    )
    unrolled = np.zeros((0 if fast_query else count, count), np.int32)
    leftmost = np.zeros((len(bounded) if fast_query else 0, count), np.int32)

    def fill(number: int) -> None:
        annuli = corners.around(bounded[number])
        facing[number] = annuli.facing[bounded]
        if not fast_query:
            sweep_holes(corners, annuli, weight, length, unrolled)
        for other in np.flatnonzero(facing[number] >= 0).tolist() if fast_query else ():
            search_annulus(corners, annuli, bounded[other], (weight, gap), length, leftmost[other])
        advance(1)

    with progress("crossing holes", len(bounded)) as advance:
        run_all(fill, range(len(bounded)), threads)
    return Nussbaum(
        insides_of(division, threads),
        np.where(sizes > 0, np.cumsum(sizes > 0) - 1, -1),
        facing,
        corners.first,
        corners.place,
        length,
        unrolled,
        leftmost,
        np.array([gap]),
        detours_of(graph, plane.removed, threads),
    )


def nussbaum_query(graph: Graph, oracle: Nussbaum) -> Query:
    most = int(np.diff(oracle.first_corner).max(initial=0))
    rows, start = np.empty((2, most), np.int64)
    searches, added = inside_searches(graph, oracle.insides), np.empty(most, oracle.length.dtype)
    return partial(query_nussbaum, oracle, _Scratch(searches, new_minima(most), rows, start, added))


@kernel
def query_nussbaum(
    oracle: Nussbaum, scratch: _Scratch, us: np.ndarray, vs: np.ndarray, out: np.ndarray
) -> int:
    """Returns the entries that it read, besides the labels'."""
    insides, steps, far = oracle.insides, scratch.minima.steps, scratch.searches.far
    steps[0] = 0
    for i in range(len(us)):
        best = through_detours(oracle.detours, us[i], vs[i], far)
        start, end = insides.home[us[i]], insides.home[vs[i]]
        if start >= 0 and end >= 0:
            if insides.piece_of[start] == insides.piece_of[end]:
                best = min(best, within_piece(insides, scratch.searches, start, end))
                steps[0] += insides.place[start + 1] - insides.place[start]
            else:
                best = min(best, _across(oracle, scratch, start, end))
        out[i] = 0 if us[i] == vs[i] else best
    return steps[0]


@helper
def _across(oracle: Nussbaum, scratch: _Scratch, start: int, end: int) -> float:
    """Between copies in two pieces. Rows go against their hole's walk, and columns with theirs."""
    insides, far, gap = oracle.insides, scratch.searches.far, oracle.gap[0]
    own, other = oracle.number[insides.piece_of[start]], oracle.number[insides.piece_of[end]]
    if own < 0 or other < 0 or oracle.facing[own, other] < 0:
        return far
    near, hole = oracle.facing[other, own], oracle.facing[own, other]
    first, width = (
        oracle.first_corner[hole],
        oracle.first_corner[hole + 1] - oracle.first_corner[hole],
    )
    leaving = insides.out[insides.place[start] :]
    arriving = (insides.into if len(insides.into) else insides.out)[insides.place[end] :]
    for column in range(width):
        scratch.added[column] = min(arriving[oracle.place[first + column]], gap)
    count = 0
    for row in range(oracle.first_corner[near + 1] - 1, oracle.first_corner[near] - 1, -1):
        scratch.rows[count] = row
        count += oracle.length[row, first] < far and leaving[oracle.place[row]] < far
    scratch.minima.steps[0] += count + width
    matrix, best = Wrapped(oracle.length, scratch.rows[:count], first, scratch.added[:width]), gap
    if count and len(oracle.leftmost):
        for row in range(count):
            scratch.start[row] = oracle.leftmost[other, matrix.rows[row]]
        cut, last = scratch.start[0] + width, scratch.start[count - 1]
        for low, high in ((cut - width, cut), (cut, min(last, cut) + width)):
            if low < high:
                smawk(matrix, scratch.start, low, high, scratch.minima)
                best = min(best, _least(oracle, matrix, leaving, scratch.minima))
    elif count:
        divide_and_conquer(matrix, oracle.unrolled, scratch.minima)
        best = min(best, _least(oracle, matrix, leaving, scratch.minima))
    return best if best < gap else far


@helper
def _least(oracle: Nussbaum, matrix: Wrapped, leaving: np.ndarray, minima: Minima) -> float:
    """A blank's entry is the length of some path too, so it does no harm."""
    best = oracle.gap[0]
    for row in range(len(matrix.rows)):
        before = leaving[as_int(oracle.place[matrix.rows[row]])]
        best = min(best, before + entry(matrix, row, minima.column[row]))
    return best
