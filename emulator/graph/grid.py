"""Graphs of grids. The vertices are the free cells, row by row. Linear in the cells."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, frozen_arcs, offsets
from metricpack.emulator.graph.build import check_size, graph_from_arcs

# Moves are (down, right), in the order in which their heads ascend.
_FOUR_MOVES = ((-1, 0), (0, -1), (0, 1), (1, 0))
_EIGHT_MOVES = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))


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
    """Join the free cells by four unit steps, or by eight steps that cut no corner."""
    return graph_from_arcs(_steps(free, diagonal), directed=False)


def _steps(free: np.ndarray, diagonal: bool) -> Arcs:
    moves = _EIGHT_MOVES if diagonal else _FOUR_MOVES
    n = int(np.count_nonzero(free))
    check_size(n, n * len(moves))
    neighbour = _neighbours(free, moves)
    present = neighbour >= 0
    head = neighbour[present]
    if diagonal:
        move_length = np.sqrt(np.abs(moves).sum(axis=1))
        weight = np.broadcast_to(move_length, neighbour.shape)[present]
    else:
        weight = np.ones(len(head), np.int64)
    first_out = offsets(present.sum(axis=1))
    return frozen_arcs(first_out, head, weight)


def _neighbours(free: np.ndarray, moves: tuple[tuple[int, int], ...]) -> np.ndarray:
    """Return, by vertex and move, the vertex that the move leads to, or -1."""
    padded = np.pad(free, 1)
    width = padded.shape[1]
    cells = np.flatnonzero(padded)
    vertex = np.zeros(padded.size, np.int32)  # They count from 1, so walls take no pages of memory.
    vertex[cells] = np.arange(1, len(cells) + 1, dtype=np.int32)
    neighbour = np.stack([vertex[cells + down * width + right] for down, right in moves], axis=1)
    neighbour -= 1
    for move, (down, right) in enumerate(moves):
        if down != 0 and right != 0:
            cuts_corner = (vertex[cells + down * width] == 0) | (vertex[cells + right] == 0)
            neighbour[cuts_corner, move] = -1
    return neighbour
