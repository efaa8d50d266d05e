"""Fakcharoenphol and Rao's Dijkstra over dense distance graphs: O(log² n) for each row.

A search opens some pieces, and runs over their children that are not open themselves.

A hole's rows are halved recursively, and the block from one half to the other has a Monge heap.
A row's span of columns waits in the queue under its least entry, and splits around it when that is
taken. Small blocks, and those between two holes of a piece, are relaxed entry by entry.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import arcs_from_list
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.monge.dense_graphs import DenseGraphs, Swept, index_matrices
from metricpack.emulator.monge.heaps import (
    START,
    STOP,
    MongeHeaps,
    activate_row,
    new_monge_heaps,
    reset,
    value_at,
)
from metricpack.emulator.monge.range_minima import GROUP, least_in
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import WEIGHT, Int32Matrix, Int32s, Int64s, Weight, Weights

DENSE_BLOCK = 64
"""The most rows of a block that is faster relaxed entry by entry than through Monge heaps."""

_NEW_SPAN = -1
_SPAN_FIELDS = 5  # A span has its row, depth, start, stop, and the column of its least entry.

# The elements of `DenseSearch.counts`.
_SEARCHES = 0
_SPANS = 1
_REACHED = 2


class DenseSearch(NamedTuple):
    """One thread's scratch. Searches are numbered, so that no mark has to be cleared."""

    dense: DenseGraphs
    distance: Weights  # by vertex
    reached: Int32s
    heap: Heap  # Its items are the vertices, and after them the spans.
    spans: Int32Matrix
    opened: Int64s  # by piece: the last search that opened it
    entered: Int64s  # by piece: the last search that cleared its Monge heaps
    heaps: MongeHeaps  # Their `steps` count the entries and queue items that are looked at.
    counts: Int64s
    infinity: Weight


def refine_by_dijkstra(
    distances: np.ndarray, infinity: int, faces: list[tuple[np.ndarray, np.ndarray]]
) -> int:
    """Shorten each row of int32 `distances` to the vertices by all paths over the faces.

    A face is its vertices in cyclic order, and the matrix of their distances. Returns the steps.
    """
    n = distances.shape[1]
    none = np.empty(0, np.int64)
    # The open root has a final child without arcs, which is every vertex's home, and the faces.
    parts = [Swept(np.zeros(2, np.int64), none, none, none)]
    parts += [Swept(np.r_[len(on)], on, np.r_[len(on)], matrix.ravel()) for on, matrix in faces]
    dense = DenseGraphs(
        parent=np.array([-1] + [0] * len(parts), np.int32),
        matrices=index_matrices(parts, n),
        arcs=arcs_from_list(n, none, none, none),
        leaf=np.empty(0, np.int32),
        home=np.ones(n, np.int32),
        gap=none,
    )
    search = new_search(dense, infinity)
    for row in distances:
        _refine(search, row)
    return int(search.heaps.steps[0])


def new_search(dense: DenseGraphs, infinity: float) -> DenseSearch:
    n = len(dense.home)
    entries = dense.matrices.entries
    hole_size = np.diff(dense.matrices.hole, axis=1)[:, 0]  # by row
    depths = (int(hole_size.max(initial=0)) // DENSE_BLOCK).bit_length() + 1
    # A block's spans are one for each row, and one more for each column that was taken.
    max_spans = 4 * depths * int(np.count_nonzero(hole_size > DENSE_BLOCK)) + 1
    return DenseSearch(
        dense,
        distance=np.full(n, infinity, entries.dtype),
        reached=np.empty(n, np.int32),
        heap=new_heap(n + max_spans, entries.dtype),
        spans=np.empty((max_spans, _SPAN_FIELDS), np.int32),
        opened=np.zeros(len(dense.parent), np.int64),
        entered=np.zeros(len(dense.parent), np.int64),
        heaps=new_monge_heaps(entries, len(hole_size), depths),
        counts=np.zeros(3, np.int64),
        infinity=infinity,
    )


@kernel
def _refine(search: Annotated[DenseSearch, {WEIGHT: np.int64}], distance: Int32s) -> None:
    """Search from all vertices at once, each starting at its `distance`."""
    start_search(search, 0, as_int(distance[0]))
    open_above(search, 0)
    for vertex in range(1, len(distance)):
        _relax(search, vertex, as_int(distance[vertex]))
    for vertex in range(len(distance)):
        settle(search, vertex, search.infinity)
        distance[vertex] = search.distance[vertex]


@helper
def start_search(search: DenseSearch, source: int, distance: float = 0) -> None:
    """Forget the last search, and begin one in which no piece is open yet."""
    clear(search.heap)
    for vertex in search.reached[: search.counts[_REACHED]]:
        search.distance[vertex] = search.infinity
    search.counts[_SEARCHES] += 1
    search.counts[_SPANS] = 0
    search.counts[_REACHED] = 0
    _relax(search, source, search.distance.dtype.type(distance))


@helper
def open_above(search: DenseSearch, vertex: int) -> None:
    """Open the pieces above a vertex's final one."""
    parent = search.dense.parent
    home = search.dense.home[vertex]
    piece = parent[home] if home >= 0 else -1
    while piece >= 0:
        search.opened[piece] = search.counts[_SEARCHES]
        piece = parent[piece]


@helper
def settle(search: DenseSearch, goal: int, limit: float) -> None:
    """Go on until the distance of `goal` is final, or is known to be at least `limit`."""
    heap = search.heap
    n = len(search.distance)
    while heap.size[0] and heap.key[0] < min(search.distance[goal], limit):
        key = heap.key[0]
        item = pop(heap)
        search.heaps.steps[0] += 1
        if item < n:
            _scan_vertex(search, item, key)
        else:
            _take_span(search, item - n, key)


@inline
def _is_open(search: DenseSearch, piece: int) -> bool:
    return search.opened[piece] == search.counts[_SEARCHES]


@inline
def _scan_vertex(search: DenseSearch, vertex: int, distance: float) -> None:
    parent, matrices, arcs, leaf, _, _ = search.dense
    for arc in range(arcs.first_out[vertex], arcs.first_out[vertex + 1]):
        if _is_open(search, parent[leaf[arc]]):
            _relax(search, arcs.head[arc], distance + arcs.weight[arc])
    for place in range(matrices.first_of_vertex[vertex], matrices.first_of_vertex[vertex + 1]):
        row = matrices.rows[place]
        piece = matrices.piece_of[row]
        if _is_open(search, parent[piece]) and not _is_open(search, piece):
            _scan_row(search, row, piece)


@inline
def _relax(search: DenseSearch, vertex: int, candidate: float) -> None:
    if candidate < search.distance[vertex]:
        if search.distance[vertex] == search.infinity:
            search.reached[search.counts[_REACHED]] = vertex
            search.counts[_REACHED] += 1
        search.distance[vertex] = candidate
        lower_key(search.heap, vertex, candidate)


@helper
def _scan_row(search: DenseSearch, row: int, piece: int) -> None:
    """Enter a settled row in the Monge heap of each of its blocks."""
    matrices = search.dense.matrices
    first, last = matrices.first_row[piece], matrices.first_row[piece + 1]
    if search.entered[piece] != search.counts[_SEARCHES]:
        search.entered[piece] = search.counts[_SEARCHES]
        reset(search.heaps, first, last)
    search.heaps.origin[row] = matrices.first_entry[piece] + (row - first) * (last - first) - first
    search.heaps.added[row] = search.distance[matrices.vertex[row]]
    start, stop = as_int(matrices.hole[row, START]), as_int(matrices.hole[row, STOP])
    _relax_columns(search, row, first, start)
    _relax_columns(search, row, stop, last)
    depth = 0
    while stop - start > DENSE_BLOCK:
        middle = (start + stop) // 2
        rows, columns = (start, middle), (middle, stop)
        if row >= middle:
            rows, columns = columns, rows
        low, high = activate_row(search.heaps, depth, row, rows, columns)
        _queue_span(search, row, depth, low, high, _NEW_SPAN)
        start, stop = rows
        depth += 1
    _relax_columns(search, row, start, stop)


@helper
def _relax_columns(search: DenseSearch, row: int, start: int, stop: int) -> None:
    search.heaps.steps[0] += stop - start
    for column in range(start, stop):
        _relax(search, search.dense.matrices.vertex[column], value_at(search.heaps, row, column))


@helper
def _queue_span(
    search: DenseSearch, row: int, depth: int, start: int, stop: int, span: int
) -> None:
    """Queue a row's columns start..stop, as a new span or as one that is used again."""
    if start >= stop:
        return
    if span == _NEW_SPAN:
        span = search.counts[_SPANS]
        if span == len(search.spans):
            return  # Only a damaged matrix, which is not Monge, runs out of spans.
        search.counts[_SPANS] += 1
    column = _least_column(search, row, start, stop)
    for field, value in enumerate((as_int(row), as_int(depth), start, stop, column)):
        search.spans[span, field] = value
    lower_key(search.heap, len(search.distance) + span, value_at(search.heaps, row, column))


@inline
def _least_column(search: DenseSearch, row: int, start: int, stop: int) -> int:
    matrices = search.dense.matrices
    piece = matrices.piece_of[row]
    first = matrices.first_row[piece]
    width = matrices.first_row[piece + 1] - first
    nodes = 2 * (width // GROUP)
    entries = matrices.entries[matrices.first_entry[piece] + (row - first) * width :]
    tree = matrices.minima[matrices.first_minimum[piece] + (row - first) * nodes :][:nodes]
    return first + least_in(entries, tree, start - first, stop - first)


@helper
def _take_span(search: DenseSearch, span: int, key: float) -> None:
    """Relax a span's least entry, unless the row has lost that column since it was queued."""
    row, depth, start, stop, column = search.spans[span]
    low = as_int(max(start, search.heaps.owned[depth, row, START]))
    high = as_int(min(stop, search.heaps.owned[depth, row, STOP]))
    if not low <= column < high:
        _queue_span(search, row, depth, low, high, span)
        return
    _relax(search, search.dense.matrices.vertex[column], key)
    _queue_span(search, row, depth, low, as_int(column), span)
    _queue_span(search, row, depth, column + 1, high, _NEW_SPAN if low < column else span)
