"""Coarsens a graph into cells: small connected sets of vertices, grown breadth-first.

Cuts are sought among the cells, so the recursion touches a graph tens of times smaller. Each
new cell starts at the rim of an earlier one, which packs them closely. O(n + m).
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.runtime.jit import helper, inline, kernel

_FREE, _ON_RIM = -1, -2


class Cells(NamedTuple):
    """The graph of the cells."""

    first_out: np.ndarray
    head: np.ndarray
    edges: np.ndarray  # by arc: how many edges of the fine graph join the two cells
    size: np.ndarray  # by cell: its vertices


class Coarsening(NamedTuple):
    cells: Cells
    cell_of: np.ndarray  # by vertex
    crossing: np.ndarray  # the fine edges between cells, once each, as rows (u, v)


def coarsen(arcs: Arcs, cell_size: int) -> Coarsening:
    """Cells of about `cell_size` vertices, and twice that at most. `arcs` are symmetric."""
    n = len(arcs.first_out) - 1
    cell_of, size = np.full(n, _FREE, np.int32), np.zeros(n, np.int32)
    crossing = np.empty((len(arcs.head) // 2, 2), np.int32)
    scratch = np.empty((2, n), np.int32)
    count, crossings = _grow(arcs.first_out, arcs.head, cell_size, cell_of, size, crossing, scratch)
    crossing = crossing[:crossings]
    head, edges = np.empty((2, 2 * crossings), np.int32)
    cells = Cells(np.zeros(count + 2, np.int32), head, edges, size[:count])
    _list_neighbours(cell_of, crossing, cells)
    _merge_parallel(cells, np.full(count, -1, np.int32))
    return Coarsening(cells, cell_of, crossing)


@kernel
def _grow(
    first_out: np.ndarray,
    head: np.ndarray,
    cell_size: int,
    cell_of: np.ndarray,
    size: np.ndarray,
    crossing: np.ndarray,
    scratch: np.ndarray,
) -> tuple[int, int]:
    """Returns the numbers of cells and of crossing edges."""
    rim, members = scratch[0], scratch[1]
    count = crossings = taken = rim_size = 0
    for start in range(len(cell_of)):
        if cell_of[start] == _FREE:
            rim[rim_size] = start
            rim_size += 1
        while taken < rim_size:
            seed = rim[taken]
            taken += 1
            if cell_of[seed] >= 0:
                continue
            cell_of[seed], members[0] = count, seed
            done, grown, first_crossing = 0, 1, crossings
            while done < grown:
                u = members[done]
                done += 1
                for arc in range(first_out[u], first_out[u + 1]):
                    v = head[arc]
                    if cell_of[v] >= 0:
                        if cell_of[v] != count:
                            crossing[crossings, 0], crossing[crossings, 1] = u, v
                            crossings += 1
                    elif grown < cell_size:
                        cell_of[v], members[grown] = count, v
                        grown += 1
                    elif cell_of[v] == _FREE:
                        cell_of[v], rim[rim_size] = _ON_RIM, v
                        rim_size += 1
            host = count
            if 2 * grown < cell_size:
                host = _smallest_beside(cell_of, size, crossing[first_crossing:crossings], count)
            if host != count and size[host] + grown <= 2 * cell_size:
                for member in range(grown):
                    cell_of[members[member]] = host
                crossings = _keep_crossing(cell_of, crossing, first_crossing, crossings)
                size[host] += grown
            else:
                size[count] = grown
                count += 1
    return count, crossings


@inline
def _smallest_beside(cell_of: np.ndarray, size: np.ndarray, edges: np.ndarray, own: int) -> int:
    best = own
    for edge in range(len(edges)):
        other = cell_of[edges[edge, 1]]
        if best == own or size[other] < size[best]:
            best = other
    return best


@helper
def _keep_crossing(cell_of: np.ndarray, crossing: np.ndarray, start: int, stop: int) -> int:
    """Drop the edges that a merger has put inside one cell. Returns the new `stop`."""
    kept = start
    for edge in range(start, stop):
        u, v = crossing[edge, 0], crossing[edge, 1]
        if cell_of[u] != cell_of[v]:
            crossing[kept, 0], crossing[kept, 1] = u, v
            kept += 1
    return kept


@kernel
def _list_neighbours(cell_of: np.ndarray, crossing: np.ndarray, cells: Cells) -> None:
    """A counting sort; `first_out` is filled one place late and slides into position."""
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
def _merge_parallel(cells: Cells, arc_to: np.ndarray) -> None:
    kept = start = 0
    for cell in range(len(cells.size)):
        stop = cells.first_out[cell + 1]
        for arc in range(start, stop):
            other = cells.head[arc]
            if arc_to[other] < cells.first_out[cell]:
                arc_to[other], cells.head[kept], cells.edges[kept] = kept, other, 0
                kept += 1
            cells.edges[arc_to[other]] += 1
        start, cells.first_out[cell + 1] = stop, kept
