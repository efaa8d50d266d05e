"""Seeded maps and graphs of the kinds that users have. They use nothing from metricpack."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay


def obstacle_grid(side: int, blocked: float = 0.2, seed: int = 0) -> np.ndarray:
    """A square map, True for free, with single blocked cells at random."""
    return np.random.default_rng(seed).random((side, side)) >= blocked


def depot(height: int, width: int, seed: int = 0) -> np.ndarray:
    """Halls with doors between them, some with rows of racks and some with stray pallets."""
    rng, hall = np.random.default_rng(seed), 40
    free = np.ones((height, width), bool)
    for top in range(0, height, hall):
        for left in range(0, width, hall):
            room = free[top : top + hall, left : left + hall]
            if rng.random() < 0.6:
                racks = room if rng.random() < 0.5 else room.T
                racks[5:-4:4, 4:-4] = racks[6:-4:4, 4:-4] = False
                racks[1:, 19:21] = True
            else:
                room[:] = rng.random(room.shape) > 0.04
            for wall in (room[0], room[:, 0]):
                door = rng.integers(2, hall - 6)
                wall[:], wall[door : door + 3] = False, True
    free[[0, -1]] = free[:, [0, -1]] = False
    return free


def maze(cells: int, seed: int = 0) -> np.ndarray:
    """A perfect maze of cells x cells rooms: a tree."""
    grid = sp.triu(grid_matrix(np.ones((cells, cells), bool))).astype(float)
    grid.data = 1 + np.random.default_rng(seed).random(grid.nnz)
    a, b = minimum_spanning_tree(grid).nonzero()
    free = np.zeros((2 * cells + 1, 2 * cells + 1), bool)
    free[1::2, 1::2] = free[a // cells + b // cells + 1, a % cells + b % cells + 1] = True
    return free


def grid_matrix(free: np.ndarray) -> sp.csr_array:
    """The four-connected graph of the free cells, numbered row by row."""
    number = np.cumsum(free).reshape(free.shape) - 1
    across, down = free[:, 1:] & free[:, :-1], free[1:] & free[:-1]
    ends = [np.r_[number[:, 1:][across], number[1:][down]]]
    ends.append(np.r_[number[:, :-1][across], number[:-1][down]])
    return _symmetric(int(free.sum()), *ends)


def triangulation(n: int, seed: int = 0) -> tuple[sp.csr_array, np.ndarray]:
    """The Delaunay graph of random points in the unit square, with unit weights, and the points."""
    points = np.random.default_rng(seed).random((n, 2))
    corners = Delaunay(points).simplices
    return _symmetric(n, corners.ravel(), corners[:, [1, 2, 0]].ravel()), points


def roads(n: int, seed: int = 0) -> tuple[sp.csr_array, np.ndarray]:
    """A strongly connected network of short streets, some one-way, with whole travel times."""
    graph, points = triangulation(n, seed)
    rng, edges = np.random.default_rng(seed), sp.triu(graph).tocoo()
    length = np.hypot(*(points[edges.row] - points[edges.col]).T) * n**0.5
    tree = minimum_spanning_tree(sp.csr_array((length, edges.coords), shape=(n, n))).tocoo()
    two_way = np.isin(
        edges.row.astype(np.int64) * n + edges.col, tree.row.astype(np.int64) * n + tree.col
    )
    forward, backward = two_way | (rng.random((2, edges.nnz)) < 0.2) & (length < 2)
    time = np.ceil(length * rng.choice([30, 60, 100], edges.nnz)).astype(np.int64)
    tail, head = (
        np.r_[edges.row[forward], edges.col[backward]],
        np.r_[edges.col[forward], edges.row[backward]],
    )
    return sp.csr_array((np.r_[time[forward], time[backward]], (tail, head)), shape=(n, n)), points


def hung_on_a_grid(side: int, count: int, loops: bool) -> tuple[sp.csr_array, np.ndarray]:
    """A grid with terminals that no shortest path passes: leaves, or corners of hung triangles."""
    grid, n = grid_matrix(np.ones((side, side), bool)).tocoo(), side * side
    hook, hung = np.random.default_rng(0).choice(n, count, replace=False), n + np.arange(count)
    if not loops:
        return _symmetric(n + count, np.r_[grid.row, hook], np.r_[grid.col, hung]), hung
    tail, head = (
        np.r_[grid.row, hook, hook, hung],
        np.r_[grid.col, hung, hung + count, hung + count],
    )
    return _symmetric(n + 2 * count, tail, head), hung


def _symmetric(n: int, tail: np.ndarray, head: np.ndarray) -> sp.csr_array:
    ends = (np.r_[tail, head], np.r_[head, tail])
    graph = sp.csr_array((np.ones(2 * len(tail), np.int32), ends), shape=(n, n))
    graph.data[:] = 1
    return graph
