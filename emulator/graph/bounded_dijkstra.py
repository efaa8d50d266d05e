"""Dijkstra's searches that stop at a radius, and cost only what they reach.

A search resets just the vertices that it touched, and sorts its targets through a bitmap of two
levels. With second lengths, another search over the tight arcs finds the least sum of those along
the shortest paths. O(b log b + k / 4096) for a ball of b vertices and k targets.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.dijkstra import (
    Dijkstra,
    has_next,
    new_dijkstra,
    reach,
    reset,
    settle_next,
)
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel, trailing_zeros
from metricpack.emulator.runtime.types import (
    WEIGHT,
    Floats,
    Int32s,
    Int64s,
    UInt64s,
    Weight,
    Weights,
)

_MIN_BUFFER = 1 << 17  # So many entries take up to 2.6 MB, and hold a task's rows.
_WORD_BITS = 64
_NO_SUMS = np.empty(0)


class Entries(NamedTuple):
    """The finite entries of consecutive rows of a table, as in CSR arrays."""

    row_size: Int64s  # by row
    column: Int32s  # ascending within a row
    value: Weights
    sums: Floats = _NO_SUMS  # of the second lengths, if there are any


class Targets(NamedTuple):
    """A table's columns, in a linked list for each vertex."""

    vertex: Int32s  # by column
    first_column: Int32s  # by vertex, or -1
    next_column: Int32s  # by column, or -1


class _Ball(NamedTuple):
    """One thread's scratch."""

    search: Dijkstra
    found: UInt64s  # a bit for each column
    found_words: UInt64s  # a bit for each word of those
    along: Floats  # by arc: the second length; empty if there are none
    sums: Floats  # by vertex
    sum_heap: Annotated[Heap, {WEIGHT: np.float64}]


def targets_of(n: int, vertices: np.ndarray) -> Targets:
    targets = Targets(
        vertex=vertices.astype(np.int32),
        first_column=np.full(n, -1, np.int32),
        next_column=np.empty(len(vertices), np.int32),
    )
    _link_columns(targets)
    return targets


class BallSearch:
    """Finds the targets within `radius`, in the stored weights. It serves one thread."""

    def __init__(
        self, graph: CsrGraph, targets: Targets, radius: float, along: np.ndarray | None = None
    ) -> None:
        self._arcs = graph.arcs
        self._targets = targets
        self._radius = radius
        self._ball = _new_ball(graph, len(targets.vertex), along)
        self._has_sums = along is not None
        self.visited = 0  # This counts the vertices of all searches so far.

    def rows(self, sources: np.ndarray) -> list[Entries]:
        """Search from each of `sources`, and give their rows in a few parts."""
        sources = np.ascontiguousarray(sources, np.int64)
        size = max(_MIN_BUFFER, len(self._targets.vertex))
        parts = []
        while len(sources):
            out = Entries(
                row_size=np.empty(len(sources), np.int64),
                column=np.empty(size, np.int32),
                value=np.empty(size, self._arcs.weight.dtype),
                sums=np.empty(size if self._has_sums else 0),
            )
            done, used, visited = _fill_rows(
                self._arcs, sources, self._targets, self._radius, self._ball, out
            )
            parts.append(Entries(out.row_size[:done], *(array[:used] for array in out[1:])))
            self.visited += visited
            sources = sources[done:]
        return parts


def _new_ball(graph: CsrGraph, columns: int, along: np.ndarray | None) -> _Ball:
    n = graph.num_vertices
    words = columns // _WORD_BITS + 1
    summed = 0 if along is None else n
    return _Ball(
        search=new_dijkstra(n, no_path(graph)),
        found=np.zeros(words, np.uint64),
        found_words=np.zeros(words // _WORD_BITS + 1, np.uint64),
        along=_NO_SUMS if along is None else along,
        sums=np.empty(summed),
        sum_heap=new_heap(summed, np.float64),
    )


@kernel
def _link_columns(targets: Targets) -> None:
    for column in range(len(targets.vertex)):
        vertex = targets.vertex[column]
        targets.next_column[column] = targets.first_column[vertex]
        targets.first_column[vertex] = column


@kernel
def _fill_rows(
    arcs: Arcs, sources: Int64s, targets: Targets, radius: Weight, ball: _Ball, out: Entries
) -> tuple[int, int, int]:
    """Write rows while they fit. Return their number, their entries, and the vertices reached."""
    used = 0
    visited = 0
    for row in range(len(sources)):
        count = _search(arcs, sources[row], targets, radius, ball)
        if used + count > len(out.column):
            ball.found[:] = 0
            ball.found_words[:] = 0
            return row, used, visited
        if len(ball.sums):
            _sum_along(arcs, sources[row], ball)
        _write_row(targets, ball, out, used)
        out.row_size[row] = count
        used += count
        visited += ball.search.size[0]
    return len(sources), used, visited


@helper
def _search(arcs: Arcs, source: int, targets: Targets, radius: float, ball: _Ball) -> int:
    """Mark the columns within the radius, and count them."""
    reset(ball.search)
    reach(ball.search, source, 0)
    count = 0
    while has_next(ball.search, radius):
        u = settle_next(arcs, ball.search, radius)
        count += _mark_columns(targets, u, ball)
        if count == len(targets.vertex):
            radius = ball.search.distance[u]  # No farther vertex can be on a shortest path.
    return count


@inline
def _mark_columns(targets: Targets, vertex: int, ball: _Ball) -> int:
    count = 0
    column = as_int(targets.first_column[vertex])
    while column >= 0:
        _set_bit(ball.found, column)
        _set_bit(ball.found_words, column // _WORD_BITS)
        count += 1
        column = as_int(targets.next_column[column])
    return count


@inline
def _set_bit(words: np.ndarray, bit: int) -> None:
    words[np.uint64(bit // _WORD_BITS)] |= np.uint64(1) << np.uint64(bit % _WORD_BITS)


@helper
def _sum_along(arcs: Arcs, source: int, ball: _Ball) -> None:
    """Search by the second lengths, over the arcs that lie on shortest paths."""
    distance, infinity, _, reached, size, _ = ball.search
    for vertex in reached[: size[0]]:
        ball.sums[vertex] = np.inf
    ball.sums[source] = 0
    lower_key(ball.sum_heap, source, 0.0)
    while ball.sum_heap.size[0] > 0:
        u = pop(ball.sum_heap)
        here = distance[u]
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v = arcs.head[arc]
            arrival = here + min(arcs.weight[arc], infinity - here)
            candidate = ball.sums[u] + ball.along[arc]
            if arrival == distance[v] < infinity and candidate < ball.sums[v]:
                ball.sums[v] = candidate
                lower_key(ball.sum_heap, v, candidate)


@helper
def _write_row(targets: Targets, ball: _Ball, out: Entries, place: int) -> None:
    """Write the marked columns in their order, and clear the marks."""
    for group in range(len(ball.found_words)):
        while ball.found_words[group]:
            word = group * _WORD_BITS + _take_lowest(ball.found_words, group)
            while ball.found[word]:
                column = word * _WORD_BITS + _take_lowest(ball.found, word)
                vertex = np.uint32(targets.vertex[np.uint64(column)])
                out.column[np.uint64(place)] = column
                out.value[np.uint64(place)] = ball.search.distance[vertex]
                if len(ball.sums):
                    out.sums[place] = ball.sums[vertex]
                place += 1


@inline
def _take_lowest(words: np.ndarray, place: int) -> int:
    """Clear the lowest bit of a word, and return its number."""
    word = words[np.uint64(place)]
    words[np.uint64(place)] = word & (word - np.uint64(1))
    return as_int(trailing_zeros(word))
