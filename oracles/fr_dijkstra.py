"""Fakcharoenphol and Rao's Dijkstra over dense distance graphs: O(log² n) for each row.

A query searches the final pieces of its two ends, and the siblings of all pieces above them.

A hole's rows are halved recursively, and the block from one half to the other has a Monge
heap. A row's interval waits in the queue under its least entry, and splits around it when that is
taken. Small blocks, and those between two holes of a piece, are relaxed entry by entry.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.monge.heaps import (
    START,
    STOP,
    MongeHeaps,
    claim,
    forget,
    new_monge_heaps,
    value_at,
)
from metricpack.emulator.monge.range_minima import least_in
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.oracles.dense_graphs import DenseGraphs
from metricpack.oracles.detours import through_detours
from metricpack.oracles.structure import Query

DENSE_BLOCK = 64
_QUERY, _SPANS, _REACHED = range(3)


class _Search(NamedTuple):
    oracle: DenseGraphs
    distance: np.ndarray  # by vertex
    reached: np.ndarray
    heap: Heap  # of vertices, and after them of spans
    spans: np.ndarray  # row, depth, start, stop, and the column of the least entry
    above: np.ndarray  # by piece: the last query with an end below it
    opened: np.ndarray  # by piece: the last query that cleared its Monge heaps
    heaps: MongeHeaps
    counts: np.ndarray
    far: float


def fr_query(graph: Graph, oracle: DenseGraphs) -> Query:
    n, rows, kind = graph.num_vertices, len(oracle.vertex), graph.arcs.weight
    sizes = np.diff(oracle.hole, axis=1)[:, 0]
    depths = (int(sizes.max(initial=0)) // DENSE_BLOCK).bit_length() + 1
    # A block's spans are one for each row, and one more for each column that was taken.
    room = 4 * depths * int(np.count_nonzero(sizes > DENSE_BLOCK)) + 1
    above, opened = np.zeros((2, len(oracle.parent)), np.int64)
    search = _Search(
        oracle,
        np.full(n, planar_infinity(kind)),
        np.empty(n, np.int32),
        new_heap(n + room, kind.dtype),
        np.empty((room, 5), np.int32),
        above,
        opened,
        new_monge_heaps(oracle.entries, rows, depths),
        np.zeros(3, np.int64),
        planar_infinity(kind),
    )
    return partial(query_fr, search)


@kernel
def query_fr(search: _Search, us: np.ndarray, vs: np.ndarray, out: np.ndarray) -> int:
    """Returns about how many entries and queue items it looked at."""
    oracle, counts = search.oracle, search.counts
    search.heaps.steps[0] = 0
    for i in range(len(us)):
        counts[_QUERY], counts[_SPANS], counts[_REACHED] = counts[_QUERY] + 1, 0, 0
        for end in (us[i], vs[i]):
            piece = oracle.parent[oracle.home[end]] if oracle.home[end] >= 0 else -1
            while piece >= 0:
                search.above[piece], piece = counts[_QUERY], oracle.parent[piece]
        _run(search, us[i], vs[i])
        found = search.distance[vs[i]] if search.distance[vs[i]] < oracle.gap[0] else search.far
        out[i] = through_detours(oracle.detours, us[i], vs[i], found)
        clear(search.heap)
        for vertex in search.reached[: counts[_REACHED]]:
            search.distance[vertex] = search.far
    return search.heaps.steps[0]


@helper
def _run(search: _Search, source: int, goal: int) -> None:
    oracle, heap, n, query = search.oracle, search.heap, len(search.distance), search.counts[_QUERY]
    _offer(search, source, search.distance.dtype.type(0))
    while heap.size[0] and heap.key[0] < min(search.distance[goal], oracle.gap[0]):
        key, item = heap.key[0], pop(heap)
        search.heaps.steps[0] += 1
        if item >= n:
            _take_span(search, item - n, key)
            continue
        for arc in range(oracle.arcs.first_out[item], oracle.arcs.first_out[item + 1]):
            if search.above[oracle.parent[oracle.leaf[arc]]] == query:
                _offer(search, oracle.arcs.head[arc], key + oracle.arcs.weight[arc])
        for row in oracle.rows[oracle.first_of_vertex[item] : oracle.first_of_vertex[item + 1]]:
            piece = oracle.piece_of[row]
            if search.above[oracle.parent[piece]] == query and search.above[piece] != query:
                _settle_row(search, row, piece)


@inline
def _offer(search: _Search, vertex: int, length: float) -> None:
    if length < search.distance[vertex]:
        if search.distance[vertex] == search.far:
            search.reached[search.counts[_REACHED]] = vertex
            search.counts[_REACHED] += 1
        search.distance[vertex] = length
        lower_key(search.heap, vertex, length)


@helper
def _settle_row(search: _Search, row: int, piece: int) -> None:
    oracle = search.oracle
    first, last = oracle.first_row[piece], oracle.first_row[piece + 1]
    start, stop, depth = as_int(oracle.hole[row, START]), as_int(oracle.hole[row, STOP]), 0
    if search.opened[piece] != search.counts[_QUERY]:
        search.opened[piece] = search.counts[_QUERY]
        forget(search.heaps, first, last)
    search.heaps.origin[row] = oracle.first_entry[piece] + (row - first) * (last - first) - first
    search.heaps.added[row] = search.distance[oracle.vertex[row]]
    _relax(search, row, first, start)
    _relax(search, row, stop, last)
    while stop - start > DENSE_BLOCK:
        middle = (start + stop) // 2
        rows, columns = (
            ((start, middle), (middle, stop)) if row < middle else ((middle, stop), (start, middle))
        )
        low, high = claim(search.heaps, depth, row, rows, columns)
        _queue_span(search, row, depth, low, high, -1)
        (start, stop), depth = rows, depth + 1
    _relax(search, row, start, stop)


@helper
def _relax(search: _Search, row: int, start: int, stop: int) -> None:
    search.heaps.steps[0] += stop - start
    for column in range(start, stop):
        _offer(search, search.oracle.vertex[column], value_at(search.heaps, row, column))


@helper
def _queue_span(search: _Search, row: int, depth: int, start: int, stop: int, span: int) -> None:
    """`span` is one to use again, or -1."""
    oracle = search.oracle
    if start >= stop or (span < 0 and search.counts[_SPANS] == len(search.spans)):
        return  # only a damaged matrix, which is not Monge, runs out of spans
    if span < 0:
        span, search.counts[_SPANS] = search.counts[_SPANS], search.counts[_SPANS] + 1
    piece = oracle.piece_of[row]
    first, count = oracle.first_row[piece], oracle.first_row[piece + 1] - oracle.first_row[piece]
    size = (oracle.first_minimum[piece + 1] - oracle.first_minimum[piece]) // count
    entries = oracle.entries[oracle.first_entry[piece] + (row - first) * count :]
    tree = oracle.minima[oracle.first_minimum[piece] + (row - first) * size :][:size]
    column = first + least_in(entries, tree, start - first, stop - first)
    record = search.spans[span]
    record[0], record[1], record[2], record[3], record[4] = row, depth, start, stop, column
    lower_key(search.heap, len(search.distance) + span, value_at(search.heaps, row, column))


@helper
def _take_span(search: _Search, span: int, key: float) -> None:
    """The row may have lost some of the span's columns since it was queued."""
    row, depth, start, stop, column = search.spans[span]
    start, stop = (
        max(start, search.heaps.owned[depth, row, START]),
        min(stop, search.heaps.owned[depth, row, STOP]),
    )
    if not start <= column < stop:
        _queue_span(search, row, depth, start, stop, span)
        return
    _offer(search, search.oracle.vertex[column], key)
    _queue_span(search, row, depth, start, column, span)
    _queue_span(search, row, depth, column + 1, stop, -1 if start < column else span)
