"""Fakcharoenphol and Rao's Dijkstra over complete graphs of the distances around faces.

A face's vertices are halved recursively, and the block from one half to the other has a Monge heap.
A *span* is a range of columns for which a settled row is the best. It waits in the queue under its
least entry, and splits around that when it is taken. A search takes O(log² n) for each row.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.monge.heaps import (
    START,
    STOP,
    MongeHeaps,
    claim,
    forget,
    new_monge_heaps,
    value_at,
)
from metricpack.emulator.monge.range_minima import least_in, plant, tree_size
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import WEIGHT, Int32Matrix, Int32s, Int64s

_MAX_PLAIN_BLOCK = 32  # rows; within so few, relaxing every entry is faster than heaps
_NEW_SPAN = -1


class _Search(NamedTuple):
    start: Int64s  # by row: the first row of its face, which is also its first column
    stop: Int64s  # by row
    vertex: Int64s  # by row or column
    first_of_vertex: Int64s  # by vertex: where its rows start in `rows`
    rows: Int64s
    first_node: Int64s  # by row: where its tree of range minima starts
    nodes: Int32s
    heaps: Annotated[MongeHeaps, {WEIGHT: np.int32}]
    queue: Annotated[Heap, {WEIGHT: np.int32}]  # of the vertices, and after them the spans
    spans: Int32Matrix  # row, depth, start, stop, and the column of the least entry
    num_spans: Int64s  # one element


def shorten(
    distances: np.ndarray, infinity: int, faces: list[tuple[np.ndarray, np.ndarray]]
) -> int:
    """Shorten each row of int32 `distances` to the vertices by all paths over the faces.

    A face is its vertices in cyclic order, and the matrix of their distances. Returns how many
    entries the searches looked at.
    """
    search = _new_search(distances.shape[1], faces)
    _plant_all(search)
    for row in distances:
        _run(search, row, infinity)
    return int(search.heaps.steps[0])


def _new_search(n: int, faces: list[tuple[np.ndarray, np.ndarray]]) -> _Search:
    vertex = np.concatenate([vertices for vertices, _ in faces]).astype(np.int64)
    entries = np.concatenate([matrix.ravel() for _, matrix in faces]).astype(np.int32, copy=False)
    first_row = offsets(np.array([len(vertices) for vertices, _ in faces]))
    start, stop = first_row[owners(first_row)], first_row[owners(first_row) + 1]
    depths = int((stop - start).max() // _MAX_PLAIN_BLOCK).bit_length() + 1
    heaps = new_monge_heaps(entries, len(vertex), depths)
    heaps.origin[:] = offsets(stop - start)[:-1] - start
    first_node = offsets(tree_size(stop - start))
    max_spans = 2 * depths * len(vertex)  # one for each row of a block, and each column it takes
    return _Search(
        start,
        stop,
        vertex,
        first_of_vertex=offsets(np.bincount(vertex, minlength=n)),
        rows=np.argsort(vertex),
        first_node=first_node,
        nodes=np.empty(first_node[-1], np.int32),
        heaps=heaps,
        queue=new_heap(n + max_spans, np.int32),
        spans=np.empty((max_spans, 5), np.int32),
        num_spans=np.zeros(1, np.int64),
    )


@kernel
def _plant_all(search: _Search) -> None:
    for row in range(len(search.vertex)):
        entries = search.heaps.entries[search.heaps.origin[row] + search.start[row] :]
        plant(entries, search.nodes[search.first_node[row] : search.first_node[row + 1]])


@kernel
def _run(search: _Search, distance: Int32s, infinity: int) -> None:
    """Search from all vertices at once, each starting at its `distance`."""
    queue = search.queue
    forget(search.heaps, 0, len(search.vertex))
    search.num_spans[0] = 0
    for vertex in range(len(distance)):
        if distance[vertex] < infinity:
            lower_key(queue, vertex, distance[vertex])
    while queue.size[0]:
        item = pop(queue)
        search.heaps.steps[0] += 1
        if item >= len(distance):
            _take_span(search, distance, item - len(distance))
            continue
        for row in search.rows[search.first_of_vertex[item] : search.first_of_vertex[item + 1]]:
            search.heaps.added[row] = distance[item]
            _settle(search, distance, row)


@helper
def _settle(search: _Search, distance: np.ndarray, row: int) -> None:
    """Enter a row in the heap of each block that it is in."""
    start, stop = search.start[row], search.stop[row]
    depth = 0
    while stop - start > _MAX_PLAIN_BLOCK:
        middle = (start + stop) // 2
        if row < middle:
            columns = (middle, stop)
            stop = middle
        else:
            columns = (start, middle)
            start = middle
        low, high = claim(search.heaps, depth, row, (start, stop), columns)
        _queue_span(search, row, depth, low, high, _NEW_SPAN)
        depth += 1
    search.heaps.steps[0] += stop - start
    for column in range(start, stop):
        _relax(search, distance, row, column)


@inline
def _relax(search: _Search, distance: np.ndarray, row: int, column: int) -> None:
    candidate = value_at(search.heaps, row, column)
    vertex = search.vertex[column]
    if candidate < distance[vertex]:
        distance[vertex] = candidate
        lower_key(search.queue, vertex, candidate)


@helper
def _queue_span(search: _Search, row: int, depth: int, start: int, stop: int, span: int) -> None:
    """Queue some columns of a row, if there are any. `span` is a free one to use again."""
    if start >= stop:
        return
    if span == _NEW_SPAN:
        span = search.num_spans[0]
        search.num_spans[0] += 1
    first = search.start[row]
    entries = search.heaps.entries[search.heaps.origin[row] + first :]
    tree = search.nodes[search.first_node[row] : search.first_node[row + 1]]
    column = first + least_in(entries, tree, start - first, stop - first)
    for field, value in enumerate((row, depth, start, stop, column)):
        search.spans[span, field] = value
    num_vertices = len(search.first_of_vertex) - 1
    lower_key(search.queue, num_vertices + span, value_at(search.heaps, row, column))


@helper
def _take_span(search: _Search, distance: np.ndarray, span: int) -> None:
    """Relax a span's least entry, unless a later row has won that column, and queue the rest."""
    fields = search.spans[span]
    row, depth, column = as_int(fields[0]), as_int(fields[1]), as_int(fields[4])
    start = as_int(max(fields[2], search.heaps.owned[depth, row, START]))
    stop = as_int(min(fields[3], search.heaps.owned[depth, row, STOP]))
    if not start <= column < stop:
        _queue_span(search, row, depth, start, stop, span)
        return
    _relax(search, distance, row, column)
    _queue_span(search, row, depth, start, column, span)
    _queue_span(search, row, depth, column + 1, stop, _NEW_SPAN if start < column else span)
