"""Coarsens a graph into cells: small connected sets of vertices, grown breadth-first.

Cuts are sought among the cells, so the recursion touches a graph tens of times smaller. Each
new cell starts at the rim of an earlier one, which packs them closely. O(n + m).
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.types import (
    Int32Matrix,
    Int32s,
)

# What `cell_of` holds for a vertex that is in no cell yet.
_FREE = -1
_ON_RIM = -2


class CellGraph(NamedTuple):
    """The graph of the cells."""

    first_out: Int32s
    head: Int32s
    edges: Int32s  # by arc: how many edges of the fine graph join the two cells
    size: Int32s  # by cell: its vertices


class Coarsening(NamedTuple):
    cells: CellGraph
    cell_of: Int32s  # by vertex
    crossing: Int32Matrix  # the fine edges between cells, once each, as rows (u, v)


class _Growth(NamedTuple):
    """The cells while they grow."""

    cell_of: Int32s  # by vertex
    size: Int32s  # by cell
    crossing: Int32Matrix  # as in `Coarsening`
    rim: Int32s  # a queue of the vertices that a full cell could not take: the next seeds
    members: Int32s  # the vertices of the cell that is growing, as its queue


def coarsen(arcs: Arcs, cell_size: int) -> Coarsening:
    """Grow cells of about `cell_size` vertices, and twice that at most. `arcs` are symmetric."""
    n = len(arcs.first_out) - 1
    growth = _Growth(
        cell_of=np.full(n, _FREE, np.int32),
        size=np.zeros(n, np.int32),
        crossing=np.empty((len(arcs.head) // 2, 2), np.int32),
        rim=np.empty(n, np.int32),
        members=np.empty(n, np.int32),
    )
    count, crossings = _grow_cells(arcs.first_out, arcs.head, cell_size, growth)
    crossing = growth.crossing[:crossings]
    cells = CellGraph(
        first_out=np.zeros(count + 2, np.int32),
        head=np.empty(2 * crossings, np.int32),
        edges=np.empty(2 * crossings, np.int32),
        size=growth.size[:count],
    )
    _list_neighbours(growth.cell_of, crossing, cells)
    _merge_parallel(cells, np.full(count, -1, np.int32))
    return Coarsening(cells, growth.cell_of, crossing)


@kernel
def _grow_cells(
    first_out: Int32s, head: Int32s, cell_size: int, growth: _Growth
) -> tuple[int, int]:
    """Put every vertex in a cell, and return the numbers of cells and of crossing edges."""
    count = 0
    crossings = 0
    seeds_taken = 0
    rim_size = 0
    for start in range(len(growth.cell_of)):
        if growth.cell_of[start] == _FREE:
            growth.rim[rim_size] = start
            rim_size += 1
        while seeds_taken < rim_size:
            seed = growth.rim[seeds_taken]
            seeds_taken += 1
            if growth.cell_of[seed] >= 0:
                continue
            growth.cell_of[seed] = count
            growth.members[0] = seed
            first_crossing = crossings
            size, rim_size, crossings = _grow_cell(
                first_out, head, cell_size, growth, rim_size, crossings
            )
            is_small = 2 * size < cell_size
            host = _smallest_neighbour(growth, first_crossing, crossings) if is_small else -1
            if host >= 0 and growth.size[host] + size <= 2 * cell_size:
                crossings = _merge_into(growth, host, size, first_crossing, crossings)
            else:
                growth.size[count] = size
                count += 1
    return count, crossings


@inline
def _grow_cell(
    first_out: np.ndarray,
    head: np.ndarray,
    cell_size: int,
    growth: _Growth,
    rim_size: int,
    crossings: int,
) -> tuple[int, int, int]:
    """Grow the cell of the first member. Return its size, and the new `rim_size`, `crossings`."""
    cell_of = growth.cell_of
    cell = cell_of[growth.members[0]]
    scanned = 0
    size = 1
    while scanned < size:
        u = growth.members[scanned]
        scanned += 1
        for arc in range(first_out[u], first_out[u + 1]):
            v = head[arc]
            if cell_of[v] >= 0:
                if cell_of[v] != cell:
                    growth.crossing[crossings, 0] = u
                    growth.crossing[crossings, 1] = v
                    crossings += 1
            elif size < cell_size:
                cell_of[v] = cell
                growth.members[size] = v
                size += 1
            elif cell_of[v] == _FREE:
                cell_of[v] = _ON_RIM
                growth.rim[rim_size] = v
                rim_size += 1
    return size, rim_size, crossings


@inline
def _smallest_neighbour(growth: _Growth, start: int, stop: int) -> int:
    """Return the smallest cell that the crossing edges start..stop lead to, or -1."""
    best = -1
    for edge in range(start, stop):
        other = growth.cell_of[growth.crossing[edge, 1]]
        if best < 0 or growth.size[other] < growth.size[best]:
            best = other
    return best


@inline
def _merge_into(growth: _Growth, host: int, size: int, start: int, stop: int) -> int:
    """Give the new cell's members to `host`.

    Of its crossing edges start..stop, drop those that now lie inside it. Return the new `stop`.
    """
    for member in range(size):
        growth.cell_of[growth.members[member]] = host
    growth.size[host] += size
    kept = start
    for edge in range(start, stop):
        u = growth.crossing[edge, 0]
        v = growth.crossing[edge, 1]
        if growth.cell_of[v] != host:
            growth.crossing[kept, 0] = u
            growth.crossing[kept, 1] = v
            kept += 1
    return kept


@kernel
def _list_neighbours(cell_of: Int32s, crossing: Int32Matrix, cells: CellGraph) -> None:
    """Sort the crossing edges by cell, counting. `first_out` starts one place late and slides."""
    first_out = cells.first_out
    for edge in range(len(crossing)):
        for end in range(2):
            first_out[cell_of[crossing[edge, end]] + 2] += 1
    for cell in range(2, len(first_out)):
        first_out[cell] += first_out[cell - 1]
    for edge in range(len(crossing)):
        for end in range(2):
            cell = cell_of[crossing[edge, end]]
            cells.head[first_out[cell + 1]] = cell_of[crossing[edge, 1 - end]]
            first_out[cell + 1] += 1


@kernel
def _merge_parallel(cells: CellGraph, arc_to: Int32s) -> None:
    """Turn parallel arcs into one that counts them. `arc_to` is by cell, and starts at -1."""
    kept = 0
    start = 0
    for cell in range(len(cells.size)):
        stop = cells.first_out[cell + 1]
        for arc in range(start, stop):
            other = cells.head[arc]
            if arc_to[other] < cells.first_out[cell]:
                arc_to[other] = kept
                cells.head[kept] = other
                cells.edges[kept] = 0
                kept += 1
            cells.edges[arc_to[other]] += 1
        cells.first_out[cell + 1] = kept
        start = stop
