"""The table of distances, by elimination or by plain searches, whichever is estimated faster."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs, Graph, frozen_arcs
from metricpack.emulator.graph.ragged import distinct, ranges
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import memory_limit, require_memory
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.table.bounds import path_bound, signed, working_type
from metricpack.emulator.table.elimination import eliminate
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.plan import Plan
from metricpack.emulator.table.values import Distances, Units, without_potential

# Costs in the plan's unit of work, for each vertex and arc.
_BREADTH_FIRST, _DIJKSTRA, _DISSECTION = 6, 25, 120
_WORK_NOT_WORTH_SAVING = 2e6
# Without small separators a dissection is slow and in vain, so the searches must cost more.
_DEAR_DISSECTION, _HOPS, _PLANE_BALL = 12, 12, 4096
_FEW_TERMINALS = 4096  # whose share of the fronts is small

TREES: WeakKeyDictionary[Graph, SeparatorTree] = WeakKeyDictionary()
"""A graph is dissected once, however many tables are asked of it."""


def tree_of(graph: Graph, threads: int) -> SeparatorTree:
    return TREES.get(graph) or TREES.setdefault(graph, dissect(graph, threads))


def compute_table(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int, budget: int | None = None
) -> Distances:
    """The distances from each of `sources` to each of `targets`, which may repeat.

    Where the fronts for so many terminals would not fit in `budget`, it takes them by halves.
    """
    shape = (len(sources), len(targets))
    require_memory(shape[0] * shape[1] * 8, f"a table of {shape[0]:,} x {shape[1]:,} distances")
    if 0 in shape:
        return Distances(np.empty(shape, graph.arcs.weight.dtype), Units(no_path(graph)))
    values, infinity = _stored_distances(graph, sources, targets, threads, budget)
    if path_bound(graph) >= no_path(graph) and (values == infinity).any():
        _refuse_saturated(graph, sources, targets, values == infinity, threads)
    if graph.potential is not None:
        values, infinity = without_potential(
            values, infinity, graph.potential[sources], graph.potential[targets]
        )
    return Distances(values, Units(infinity, graph.decimals))


def choose_plan(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int
) -> Plan | None:
    """The plan of an elimination, or None where searches are faster."""
    size = graph.num_vertices + graph.num_arcs
    searches = min(len(np.unique(sources)), len(np.unique(targets)))
    by_search = searches * size * (_BREADTH_FIRST if graph.uniform else _DIJKSTRA)
    if by_search < max(2 * size * _DISSECTION, _WORK_NOT_WORTH_SAVING):
        return None
    if by_search < _DEAR_DISSECTION * size * _DISSECTION and _spreads_fast(graph.arcs, sources[0]):
        return None
    steps: list[Callable[[], Any]] = [
        lambda: tree_of(graph, threads),
        lambda: working_type(graph, sources, targets),
    ]
    tree, dtype = run_all(lambda step: step(), steps, threads)
    symmetric = not graph.directed and np.array_equal(sources, targets)
    plan = Plan(tree, sources, targets, symmetric, dtype, threads)
    return plan if plan.work < by_search else None


def _spreads_fast(arcs: Arcs, start: int) -> bool:
    """Whether a few hops reach far more vertices than in the plane, as they do in an expander."""
    ball = np.array([start])
    for _ in range(_HOPS):
        first = arcs.first_out[ball]
        ball = distinct(np.append(ball, arcs.head[ranges(first, arcs.first_out[ball + 1] - first)]))
        if len(ball) > _PLANE_BALL:
            return True
    return False


def _stored_distances(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int, budget: int | None = None
) -> tuple[np.ndarray, int | float]:
    """The table in the stored weights, and its value for no path."""
    plan, most = choose_plan(graph, sources, targets, threads), memory_limit() // 2
    if plan and plan.nbytes > (budget or most) and max(len(sources), len(targets)) > _FEW_TERMINALS:
        axis, infinity = int(len(targets) > len(sources)), infinity_of(plan.dtype)
        halves = []
        for half in np.array_split(targets if axis else sources, 2):
            rows, columns = (sources, half) if axis else (half, targets)
            values, own = _stored_distances(graph, rows, columns, threads, budget)
            halves.append(values.astype(signed(plan.dtype)))
            halves[-1][values == own] = infinity
        return np.concatenate(halves, axis), infinity
    if plan and plan.nbytes < most:
        return eliminate(graph, plan, threads).view(signed(plan.dtype)), infinity_of(plan.dtype)
    backward = len(np.unique(targets)) < len(np.unique(sources))
    starts, ends = (targets, sources) if backward else (sources, targets)
    each_once, row_of = np.unique(starts, return_inverse=True)
    values = search_table(graph, each_once, ends, threads, backward=backward)[row_of]
    if not graph.integral and not graph.directed and np.array_equal(sources, targets):
        values = np.minimum(values, values.T)  # the two ways round may round differently
    return (np.ascontiguousarray(values.T) if backward else values), no_path(graph)


def _refuse_saturated(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, infinity: np.ndarray, threads: int
) -> None:
    """With huge weights, tell no path from a path that is too long to hold."""
    arcs = frozen_arcs(graph.arcs.first_out, graph.arcs.head, np.ones(graph.num_arcs, np.int64))
    hops, no_hops = _stored_distances(Graph(arcs, graph.directed), sources, targets, threads)
    for row, column in np.argwhere(infinity & (hops != no_hops))[:1]:
        raise LimitError(
            f"the distance from source number {row} to target number {column} does not fit 64 bits"
        )
