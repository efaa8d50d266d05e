"""The steps of emulator/table/costs.py, each over the time of one vector operation."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.graph.search import search_table
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table import costs
from metricpack.emulator.table.elimination import eliminate
from metricpack.emulator.table.factor import factor_plan
from metricpack.emulator.table.reorder import mirror
from metricpack.emulator.table.solver import solver_of

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import own_heading, row, warm
from corpus import generators

_SIDE = 1500  # of the tables


def run(suite: Suite) -> None:
    own_heading("Costs, in vector operations", "Step", "Assumed", "Measured")
    unit = _vector_operation()
    for name, count, work in _steps():
        row(name, getattr(costs, name), warm(work)[0] / count / unit)
    row("A vector operation, ns", None, unit * 1e9)


def _vector_operation() -> float:
    """Eliminating a cube of voxels is nearly all products."""
    number = np.arange(30**3).reshape(30, 30, 30)
    ends = [np.moveaxis(number, axis, 0) for axis in range(3)]
    edges = np.concatenate([np.c_[each[1:].ravel(), each[:-1].ravel()] for each in ends])
    cube = mp.from_edges(edges.tolist(), directed=False).csr
    plan = factor_plan(cube, dissect(cube, 1), np.dtype(np.uint32), 1)
    return warm(partial(eliminate, cube, plan, 1))[0] / plan.work


def _steps() -> Iterator[tuple[str, int, Callable[[], Any]]]:
    matrix = generators.roads(200_000)[0]
    roads = mp.as_graph(matrix)
    csr, n = roads.csr, roads.num_vertices
    cells = mp.as_graph(generators.obstacle_grid(500)).csr
    for name, graph in (("BREADTH_FIRST", cells), ("STEPPING", csr)):
        everyone = np.arange(graph.num_vertices)
        start = everyone[len(everyone) // 2 :][:1]
        yield name, graph.num_elements, partial(search_table, graph, start, everyone, 1)
    yield "DISSECTION", csr.num_elements, partial(dissect, csr, 1)
    # A path's fronts are nearly all set-up, so this is an upper bound.
    path = mp.as_graph(np.ones((1, n), bool)).csr
    plan = factor_plan(path, dissect(path, 1, cell_size=4), np.dtype(np.uint16), 1)
    yield "ELIMINATED_VERTEX", n, partial(eliminate, path, plan, 1)
    goals = partial(mp.distance_table, roads, range(16), "all", dtype=np.uint32, threads=1)
    solver_of(csr).hierarchy(Resources.of(1))
    yield "SWEPT_VERTEX", n, goals
    stops = np.random.default_rng(0).choice(n, _SIDE, replace=False)
    table = partial(mp.distance_table, threads=1)
    yield "FIRST_TABLE_VERTEX", n, partial(table, matrix, stops[:100])
    radius = np.quantile(table(roads, stops[:20], "all"), 0.005)
    near = partial(table, roads, stops, "all", limit=radius, sparse=True)
    yield "SETTLED_VERTEX", near().nnz, near
    yield "LISTED_ENTRY", _SIDE**2, partial(table, roads, stops, limit=10 * radius, sparse=True)
    yield "MIRRORED_ENTRY", _SIDE**2, partial(mirror, np.zeros((_SIDE, _SIDE), np.uint32), 1)
