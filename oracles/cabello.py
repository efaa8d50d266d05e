"""Cabello's structure DS(G, r) (section 4): O((n²/r) log n + n√r) space, O(√r log n) a query.

For each piece of an r-division it keeps the distances between its boundary and its vertices (e),
labels for the distances within it (f), and Klein's structure for each of its holes (g). A path
leaves the piece for the last time at a boundary vertex, and then stays in one hole.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph, offsets
from metricpack.emulator.planar.time_tree import levels
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.oracles.detours import DETOURS_LAYOUT, Detours, detours_of, through_detours
from metricpack.oracles.holes import Division, Plane
from metricpack.oracles.insides import (
    INSIDES_LAYOUT,
    Insides,
    inside_searches,
    insides_of,
    within_piece,
)
from metricpack.oracles.label_queries import Searches
from metricpack.oracles.layout import Layout
from metricpack.oracles.structure import Query


class Cabello(NamedTuple):
    insides: Insides  # (a), (b), (e) and (f)
    locate: np.ndarray  # (d) by piece with holes and vertex: its first entry, -2 - its copy, or -1
    number: np.ndarray  # by piece: its row of `locate`, or -1
    rows: np.ndarray  # (c) by first entry: the start and stop of its hole's rows
    column: np.ndarray  # by row: its place in the piece's boundary
    onward: np.ndarray  # (g) by entry: the first of the two entries that follow, or -1
    length: np.ndarray  # by entry
    detours: Detours


CABELLO_LAYOUT = Layout(
    Cabello,
    insides=INSIDES_LAYOUT.under("insides"),
    locate="locate",
    number="number",
    rows="rows",
    column="column",
    onward="onward",
    length="length",
    detours=DETOURS_LAYOUT.under("detours"),
)


def least_space_r(n: int) -> int:
    """(n log n)^(2/3), at which the two terms of the space meet."""
    return max(int((n * np.log2(n + 2)) ** (2 / 3)), 2)


def estimated_bytes(graph: Graph, r: int) -> float:
    """A little more than is measured on triangulations."""
    n, pieces = graph.num_vertices, 1.7 * graph.num_vertices / r
    holes = (pieces > 1.7) * pieces * (14 * n + 3 * graph.num_arcs * np.log2(4 * r**0.5))
    return float(holes + n * (100 + (1 + graph.directed) * 70 * min(r, n) ** 0.5))


def build_cabello(graph: Graph, plane: Plane, r: int, threads: int) -> Cabello:
    division, kind = Division(plane, r), graph.arcs.weight.dtype
    sizes = division.boundary_sizes
    open_pieces = np.flatnonzero(sizes)
    with progress("sweeping holes", len(open_pieces)) as advance:

        def build(piece: int) -> tuple[np.ndarray, ...]:
            part = _piece_part(division, piece)
            advance(1)
            return part

        parts = run_all(build, open_pieces.tolist(), threads)
    locate, rows, column, onward, length = ([part[i] for part in parts] for i in range(5))
    # The first entries of all pieces come before the others, so that they can index `rows`.
    firsts = offsets(np.array([len(part) for part in rows], np.int64))
    laters = firsts[-1] + offsets(
        np.array([len(a) - len(b) for a, b in zip(onward, rows, strict=True)], np.int64)
    )
    first_rows = offsets(np.array([len(part) for part in column], np.int64))
    for i, count in enumerate(np.diff(firsts).tolist()):
        locate[i][locate[i] >= 0] += firsts[i]
        onward[i] = np.where(onward[i] < 0, -1, onward[i] + laters[i] - count)
        rows[i] += first_rows[i]

    def joined(arrays: list[np.ndarray], dtype: np.dtype | type) -> np.ndarray:
        return np.concatenate(
            [np.empty(0, dtype), *(array.ravel() for array in arrays)],
            dtype=dtype,
            casting="unsafe",
        )

    def firsts_first(arrays: list[np.ndarray]) -> list[np.ndarray]:
        return [
            np.split(array, [len(own)])[half]
            for half in range(2)
            for array, own in zip(arrays, rows, strict=True)
        ]

    return Cabello(
        insides_of(division, threads),
        joined(locate, np.int32).reshape(len(parts), graph.num_vertices),
        np.where(sizes > 0, np.cumsum(sizes > 0) - 1, -1),
        joined(rows, np.int32).reshape(-1, 2),
        joined(column, np.int32),
        joined(firsts_first(onward), np.int32),
        joined(firsts_first(length), kind),
        detours_of(graph, plane.removed, threads),
    )


def _piece_part(division: Division, piece: int) -> tuple[np.ndarray, ...]:
    hole = division.hole(piece)
    vertices, boundary = division.vertices(piece), division.boundary(piece)
    steps, pivots = list(levels(hole.plane, hole.pivots, hole.weight)), hole.pivots
    first = offsets(np.array([len(step.onward) for step in steps]))
    onward = [
        np.where(step.onward < 0, -1, 2 * step.onward + first[i + 1])
        for i, step in enumerate(steps)
    ]
    locate = hole.copy_of
    locate[vertices] = -2 - np.arange(division.first[piece], division.first[piece + 1])
    rows = pivots.first_row[pivots.sweep_of[:, None] + [0, 1]]
    column = np.searchsorted(boundary, hole.row_vertex)
    return (
        locate,
        rows,
        column,
        np.concatenate(onward),
        np.concatenate([step.length for step in steps]),
    )


def cabello_query(graph: Graph, structure: Cabello) -> Query:
    tools = inside_searches(graph, structure.insides)
    return partial(
        query_cabello,
        structure,
        tools,
        np.empty((64, 3), np.int64),
        np.empty(64, graph.arcs.weight.dtype),
    )


@kernel
def query_cabello(
    oracle: Cabello,
    tools: Searches,
    stack: np.ndarray,
    sums: np.ndarray,
    us: np.ndarray,
    vs: np.ndarray,
    out: np.ndarray,
) -> int:
    """Returns the stored words that it read, besides the labels'."""
    steps, insides = 0, oracle.insides
    for i in range(len(us)):
        u, v, best = us[i], vs[i], through_detours(oracle.detours, us[i], vs[i], tools.far)
        own = insides.home[u]
        if u == v or own < 0:
            out[i] = 0 if u == v else best
            continue
        row = oracle.number[insides.piece_of[own]]
        entry = oracle.locate[row, v] if row >= 0 else -2 - insides.home[v]
        leaving = insides.out[insides.place[own] : insides.place[own + 1]]
        if entry >= 0:
            found, read = _through_hole(oracle, leaving, entry, stack, sums, tools.far)
            best, steps = min(best, found), steps + read
        elif entry < -1 and insides.piece_of[-2 - entry] == insides.piece_of[own]:
            best = min(best, within_piece(insides, tools, own, -2 - entry))
            steps += len(leaving)
        out[i] = best
    return steps


@helper
def _through_hole(
    oracle: Cabello,
    leaving: np.ndarray,
    entry: int,
    stack: np.ndarray,
    sums: np.ndarray,
    far: float,
) -> tuple[float, int]:
    """Walk the tree of the hole's rows once for all of them, with the sum of the entries so far."""
    stack[0, 0], stack[0, 1], stack[0, 2], sums[0] = (
        entry,
        oracle.rows[entry, 0],
        oracle.rows[entry, 1],
        0,
    )
    best, size, steps = far, 1, 0
    while size:
        size, steps = size - 1, steps + 1
        entry, start, stop = stack[size, 0], stack[size, 1], stack[size, 2]
        total, onward = sums[size] + oracle.length[entry], oracle.onward[entry]
        if total >= best:
            continue
        if onward < 0 or stop - start <= 1:  # the second test, as the next, is for damaged files
            for column in oracle.column[start:stop]:
                best = min(best, total + leaving[column]) if column < len(leaving) else best
            steps += stop - start
            continue
        middle = (start + stop) // 2
        stack[size, 0], stack[size, 2], sums[size] = onward, middle, total
        stack[size + 1, 0], stack[size + 1, 1], stack[size + 1, 2] = onward + 1, middle, stop
        sums[size + 1], size = total, size + 2
    return best, steps
