"""What a call allocates beside its result and the stated floor stays within `max_bytes`."""

import inspect
import multiprocessing
import os
import threading
import tracemalloc
from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp
from metricpack.emulator.table import order
from metricpack.emulator.table.solver import solver_of
from metricpack.encoders.table.blocks import block_bytes

import metricpack as mp
from corpus import generators

MB = 10**6
SIDE = 50
SHAPES = {"square": (1500, 1500), "tall": (SIDE**2, 900), "wide": (900, SIDE**2)}


@cache
def grid(weights="whole"):
    edges = sp.triu(generators.grid_matrix(np.ones((SIDE, SIDE), bool))).tocsr()
    edges.data = np.random.default_rng(0).integers(1, 100, edges.nnz)
    if weights == "floats":
        edges.data = edges.data + np.r_[1e-9 - edges.data[0], np.sqrt(edges.data[1:])]
    matrix = edges + edges.T
    if weights == "negative":
        height = np.random.default_rng(1).integers(0, 200, SIDE**2)
        arcs = matrix.tocoo()
        matrix.data += height[arcs.row] - height[arcs.col]
    return matrix


def ends(shape):
    rng = np.random.default_rng(2)
    sources, targets = (rng.permutation(SIDE**2)[:count] for count in SHAPES[shape])
    return sources, sources if shape == "square" else targets


def floor(graph, threads):
    """As docs/scaling.md states it."""
    return 128 * (graph.num_vertices + graph.num_arcs) + 4 * MB * threads


def size_of(result):
    if isinstance(result, tuple):
        return sum(map(size_of, result))
    if isinstance(result, bytes):
        return len(result)
    return result.nbytes if type(result) is np.ndarray else 0


def beside_the_result(call):
    tracemalloc.start()
    try:
        result = call()
        return tracemalloc.get_traced_memory()[1] - size_of(result)
    finally:
        tracemalloc.stop()
