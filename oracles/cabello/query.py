"""Answers from DS(G, r) (Cabello, Lemma 11)."""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import helper, inline, kernel
from metricpack.emulator.runtime.types import Int64Matrix, Int64s, Weight, Weights
from metricpack.oracles.base.method import Query
from metricpack.oracles.cabello.structure import FIRST_COPY, Cabello, HoleTrees
from metricpack.oracles.pieces.boundaries import Boundaries, distances_of, through_boundary
from metricpack.oracles.pieces.detours import with_detours
from metricpack.oracles.pieces.interiors import Deferred, defer, with_interiors
from metricpack.oracles.pieces.rounding import mean_weight, with_short_searches

_MAX_LEVELS = 64  # No hole's rows are halved nearly so often.


class _Stack(NamedTuple):
    """The ranges of a hole's rows that a walk has yet to visit."""

    ranges: Int64Matrix  # an entry, and the start and stop of its rows
    sums: Weights  # the sum of the entries above it


def cabello_query(graph: CsrGraph, oracle: Cabello) -> Query:
    weight = graph.arcs.weight
    stack = _Stack(np.empty((_MAX_LEVELS, 3), np.int64), np.empty(_MAX_LEVELS, weight.dtype))
    answer = partial(_answer_all, oracle.boundaries, oracle.trees, stack, planar_infinity(weight))
    query = with_detours(with_interiors(answer, oracle.interiors, graph.directed), oracle.detours)
    return with_short_searches(query, graph, mean_weight(oracle.interiors.arcs))


@kernel
def _answer_all(
    boundaries: Boundaries,
    trees: HoleTrees,
    stack: _Stack,
    infinity: Weight,
    deferred: Deferred,
    us: Int64s,
    vs: Int64s,
    out: Weights,
) -> int:
    """Answer the pairs, and return how many stored words that read, besides the labels'."""
    steps = 0
    for i in range(len(us)):
        u, v = us[i], vs[i]
        start = boundaries.home[u]
        out[i] = 0 if u == v else infinity
        if u == v or start < 0:
            continue
        piece = boundaries.piece_of[start]
        number = trees.number[piece]
        entry = trees.locate[number, v] if number >= 0 else FIRST_COPY - boundaries.home[v]
        end = FIRST_COPY - entry
        leaving = boundaries.out[distances_of(boundaries, start)]
        if entry >= 0:
            out[i], read = _through_hole(trees, stack, leaving, entry, infinity)
            steps += read
        elif end >= 0 and boundaries.piece_of[end] == piece:
            out[i] = through_boundary(boundaries, start, end, infinity)
            defer(deferred, i, start, end)
            steps += len(leaving)
    return steps


@helper
def _through_hole(
    trees: HoleTrees, stack: _Stack, leaving: np.ndarray, entry: int, infinity: float
) -> tuple[float, int]:
    """Walk the tree of the hole's rows once for all of them. Returns the distance and the steps."""
    _put(stack, 0, entry, trees.rows[entry, 0], trees.rows[entry, 1], 0)
    size = 1
    best = infinity
    steps = 0
    while size:
        size -= 1
        steps += 1
        entry, start, stop = stack.ranges[size, 0], stack.ranges[size, 1], stack.ranges[size, 2]
        total = stack.sums[size] + trees.length[entry]
        onward = trees.onward[entry]
        if total >= best:
            continue
        if onward < 0 or stop - start <= 1:  # the second test, as the next, is for damaged files
            for column in trees.column[start:stop]:
                if column < len(leaving):
                    best = min(best, total + leaving[column])
            steps += stop - start
            continue
        middle = (start + stop) // 2
        _put(stack, size, onward, start, middle, total)
        _put(stack, size + 1, onward + 1, middle, stop, total)
        size += 2
    return best, steps


@inline
def _put(stack: _Stack, place: int, entry: int, start: int, stop: int, total: float) -> None:
    stack.ranges[place, 0] = entry
    stack.ranges[place, 1] = start
    stack.ranges[place, 2] = stop
    stack.sums[place] = total
