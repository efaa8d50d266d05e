"""Builds the graph of a grid in linear time. Its vertices are the free cells, row by row."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, frozen_arcs
from metricpack.emulator.graph.build import check_size, graph_from_arcs
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Bytes, Int32s, Int64Matrix, Int64s

# Moves are (down, right), in the order in which their heads ascend.
_FOUR_MOVES = ((-1, 0), (0, -1), (0, 1), (1, 0))
_EIGHT_MOVES = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))
_SIX_MOVES = ((-1, 0, 0), (0, -1, 0), (0, 0, -1), (0, 0, 1), (0, 1, 0), (1, 0, 0))


class Raster(NamedTuple):
    """A map: all that its graph is made from."""

    free: np.ndarray
    diagonal: bool = False  # whether there are eight moves, which cut no corner, or four
    costs: np.ndarray | None = None  # float64, by free cell


def raster_arcs(raster: Raster) -> Arcs:
    """Join the free cells. A step weighs its length, times the mean cost of its two cells."""
    steps = _steps(raster.free, raster.diagonal)
    if raster.costs is None:
        return steps
    with np.errstate(over="ignore"):
        both_cells = raster.costs[steps.tail] + raster.costs[steps.head]
    return frozen_arcs(steps.first_out, steps.head, both_cells * (steps.weight / 2))


def grid_graph(free: np.ndarray, *, diagonal: bool = False) -> CsrGraph:
    """Join free cells by four unit steps, by eight that cut no corner, or voxels by six."""
    return graph_from_arcs(_steps(free, diagonal), directed=False)


def _steps(free: np.ndarray, diagonal: bool) -> Arcs:
    moves = _SIX_MOVES if free.ndim == 3 else _EIGHT_MOVES if diagonal else _FOUR_MOVES
    n = int(np.count_nonzero(free))
    check_size(n, n * len(moves))
    padded = np.pad(free, 1)
    cells = np.flatnonzero(padded)
    vertex = np.zeros(padded.size, np.int32)  # They count from 1, so walls take no pages of memory.
    vertex[cells] = np.arange(1, n + 1, dtype=np.int32)
    strides = np.cumprod((1, *padded.shape[:0:-1]))[::-1]
    legs = np.add.reduceat(np.array(moves) * strides, [0, 1], axis=1)
    first_out = np.zeros(n + 1, np.int32)
    head, move = np.empty(n * len(moves) + 1, np.int32), np.empty(n * len(moves) + 1, np.uint8)
    _join_cells(vertex, cells, legs, first_out, head, move)
    count = first_out[-1]
    if not diagonal:
        return frozen_arcs(first_out, head[:count], np.ones(count, np.int64))
    return frozen_arcs(first_out, head[:count], np.sqrt(np.abs(moves).sum(axis=1))[move[:count]])


@kernel
def _join_cells(
    vertex: Int32s, cells: Int64s, legs: Int64Matrix, first_out: Int32s, head: Int32s, move: Bytes
) -> None:
    """List each cell's arcs. A move has two legs in the flat map, and either may be taken first."""
    count = np.uint64(0)
    for u, cell in enumerate(cells):
        for each in range(len(legs)):
            one, other = legs[each, 0], legs[each, 1]
            v = vertex[np.uint64(cell + one + other)]
            head[count], move[count] = v - 1, each
            corner = min(vertex[np.uint64(cell + one)], vertex[np.uint64(cell + other)])
            count += np.uint64(min(v, corner) > 0)
        first_out[u + 1] = count
