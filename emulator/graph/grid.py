"""Graphs of grids. The vertices are the free cells, row by row."""

import numpy as np
from metricpack.emulator.graph.arrays import Graph, frozen_arcs, offsets
from metricpack.emulator.graph.build import check_size

_STRAIGHT = ((-1, 0), (0, -1), (0, 1), (1, 0))
_ALL = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))


def grid_graph(free: np.ndarray, *, diagonal: bool = False) -> Graph:
    """Four-connected with unit steps, or eight-connected without cutting corners."""
    moves, n = _ALL if diagonal else _STRAIGHT, int(np.count_nonzero(free))
    check_size(n, n * len(moves))
    padded = np.pad(free, 1)
    cells, width = np.flatnonzero(padded), padded.shape[1]
    vertex = np.full(padded.size, -1, np.int32)
    vertex[cells] = np.arange(n, dtype=np.int32)
    beside = np.stack([vertex[cells + down * width + right] for down, right in moves], axis=1)
    for column, (down, right) in enumerate(moves):
        if down and right:
            beside[(vertex[cells + down * width] < 0) | (vertex[cells + right] < 0), column] = -1
    present = beside >= 0
    head = beside[present]
    if diagonal:
        weight = np.broadcast_to(np.sqrt(np.abs(moves).sum(axis=1)), beside.shape)[present]
    else:
        weight = np.ones(len(head), np.int64)
    return Graph(frozen_arcs(offsets(present.sum(axis=1)), head, weight), directed=False)
