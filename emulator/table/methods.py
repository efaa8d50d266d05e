"""Chooses how a job is done: by searches, by one elimination, or from a factor that is kept.

The estimates are in the plan's unit of work, a vector operation. A graph is factored once its jobs
so far, with this one, would have been faster that way. So a run of small jobs takes at most about
twice the time of the better choice in hindsight.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.ragged import distinct, ranges
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.table.bounds import working_type
from metricpack.emulator.table.factor import Factor
from metricpack.emulator.table.kept import (
    Factoring,
    all_pairs_type,
    factor_of,
    keep_factor,
    kept_of,
    plan_factoring,
    tree_of,
)
from metricpack.emulator.table.panels import Costs
from metricpack.emulator.table.plan import Plan

# Work for each vertex and arc.
_BREADTH_FIRST_WORK = 6
_DIJKSTRA_WORK = 25
_DISSECTION_WORK = 120

_MIN_WORK_WORTH_SAVING = 2e6

# How many dissections' work the searches must take for one to be tried. Without small separators it
# is slow and in vain, so a graph that looks like an expander needs more.
_MIN_DISSECTIONS = 2
_MIN_DISSECTIONS_OF_EXPANDER = 12

# A graph looks like an expander if a ball of so many hops has more than so many vertices.
_BALL_HOPS = 12
_MAX_PLANE_BALL = 4096

_FREE_BYTES_PER_VERTEX = 32  # what the dissection has just let go, and a factor may take unnoticed
_MAX_FUSED_OVER_SOLVED = 1.5  # times the work, that a first table may take to spare the memory


class Solver(NamedTuple):
    """The choice of a kept factor."""

    factor: Factor
    costs: Costs
    proved: bool  # whether its type is known to hold this table's distances


Method = Solver | Plan | None
"""A kept factor, an elimination that keeps nothing, or searches."""


def choose_method(
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    resources: Resources,
) -> Method:
    """Choose for one table, and factor the graph if that is the choice.

    Floats never take a factor, since their sums would then depend on the tables before.
    """
    threads = resources.threads
    shape = (len(distinct(sources)), len(distinct(targets)))
    search_work = min(shape) * _search_work(graph)
    if not graph.integral:
        if not _worth_dissecting(graph, search_work, sources[0]):
            return None
        plan = _plan(graph, sources, targets, _prepare(graph, sources, targets, threads), threads)
        return plan if plan.work < search_work else None
    kept = kept_of(graph)
    with kept.lock:
        if kept.solver is None:
            method = _without_a_factor(graph, (sources, targets), shape, resources)
            if not isinstance(method, Solver):
                kept.work_without_factor += search_work
            return method
        factor, costs = kept.solver
    return Solver(factor, costs, proved=False) if costs.of_table(*shape) < search_work else None


def table_work(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> float:
    """Estimate one table's work by the method that it would take, without that of factoring."""
    method = choose_method(graph, sources, targets, Resources.of(threads=1))
    if isinstance(method, Solver):
        return method.costs.of_table(len(sources), len(targets))
    return method.work if method else min(len(sources), len(targets)) * _search_work(graph)


def expect_parts(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> None:
    """Count a table that will be asked for in parts, so that the first part factors the graph."""
    kept = kept_of(graph)
    with kept.lock:
        kept.work_without_factor += min(len(sources), len(targets)) * _search_work(graph)


def factor_for_pairs(
    graph: CsrGraph, us: np.ndarray, vs: np.ndarray, resources: Resources
) -> Factor | None:
    """Return a factor for some pairs, or None where searches are faster."""
    threads = resources.threads
    kept = kept_of(graph)
    with kept.lock:
        if kept.solver is None:
            searches = min(len(distinct(us)), len(distinct(vs)))
            kept.work_without_factor += searches * _search_work(graph)
            if not _worth_dissecting(graph, kept.work_without_factor, us[0]):
                return None
            _side_by_side(lambda: tree_of(graph, threads), lambda: all_pairs_type(graph), threads)
            factoring = plan_factoring(graph, all_pairs_type(graph), resources)
            if factoring is None or factoring.plan.work > kept.work_without_factor:
                return None
            keep_factor(graph, factoring, threads)
        return factor_of(graph, resources)


def is_symmetric_table(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> bool:
    return not graph.directed and np.array_equal(sources, targets)


def _without_a_factor(
    graph: CsrGraph,
    ends: tuple[np.ndarray, np.ndarray],
    shape: tuple[int, int],
    resources: Resources,
) -> Method:
    kept = kept_of(graph)
    sources, targets = ends
    threads = resources.threads
    search_work = min(shape) * _search_work(graph)
    all_work = kept.work_without_factor + search_work
    if not _worth_dissecting(graph, all_work, sources[0]):
        return None
    likely_type = kept.likely_type
    dtype = _prepare(graph, *ends, threads) if likely_type is None else likely_type
    factoring = plan_factoring(graph, dtype, resources)
    work = factoring.plan.work + factoring.costs.of_table(*shape) if factoring else np.inf
    is_first = kept.work_without_factor == 0 and likely_type is None
    if factoring is None or work >= all_work or (is_first and not _is_small(factoring, shape)):
        if likely_type is not None:
            dtype = working_type(graph, sources, targets)
        plan = _plan(graph, sources, targets, dtype, threads)
        if factoring is None or work >= all_work:
            return plan if plan.work < search_work else None
        if plan.work < min(search_work, _MAX_FUSED_OVER_SOLVED * work):
            return plan
    keep_factor(graph, factoring, threads)
    assert kept.solver is not None
    return Solver(*kept.solver, proved=likely_type is None)


def _is_small(factoring: Factoring, shape: tuple[int, int]) -> bool:
    """Tell whether a factor and labels take no more memory than one elimination and its table."""
    height, width = shape
    itemsize = factoring.plan.dtype.itemsize
    vertices = len(factoring.plan.tree.rank)
    needed = factoring.nbytes + factoring.layout.depth * width * itemsize
    return needed <= _FREE_BYTES_PER_VERTEX * vertices + height * width * itemsize


def _search_work(graph: CsrGraph) -> int:
    size = graph.num_vertices + graph.num_arcs
    return size * (_BREADTH_FIRST_WORK if graph.uniform else _DIJKSTRA_WORK)


def _worth_dissecting(graph: CsrGraph, search_work: float, start: int) -> bool:
    if search_work < _MIN_WORK_WORTH_SAVING:
        return False
    kept = kept_of(graph)
    if graph.integral and kept.order.tree is not None:
        return search_work > kept.factoring_work
    dissection_work = (graph.num_vertices + graph.num_arcs) * _DISSECTION_WORK
    if search_work < _MIN_DISSECTIONS * dissection_work:
        return False
    needs_small_separators = search_work < _MIN_DISSECTIONS_OF_EXPANDER * dissection_work
    return not (needs_small_separators and _looks_like_expander(graph.arcs, start))


def _looks_like_expander(arcs: Arcs, start: int) -> bool:
    """Tell whether a few hops reach many more vertices than they would in the plane."""
    ball = np.array([start])
    for _ in range(_BALL_HOPS):
        first = arcs.first_out[ball]
        degree = arcs.first_out[ball + 1] - first
        ball = distinct(np.append(ball, arcs.head[ranges(first, degree)]))
        if len(ball) > _MAX_PLANE_BALL:
            return True
    return False


def _prepare(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray, threads: int) -> np.dtype:
    """Dissect the graph, and meanwhile find the table's working type, which is returned."""
    _, dtype = _side_by_side(
        lambda: tree_of(graph, threads), lambda: working_type(graph, sources, targets), threads
    )
    return dtype


def _side_by_side(first: Callable[[], Any], second: Callable[[], Any], threads: int) -> list[Any]:
    return run_all(lambda step: step(), [first, second], threads)


def _plan(
    graph: CsrGraph, sources: np.ndarray, targets: np.ndarray, dtype: np.dtype, threads: int
) -> Plan:
    symmetric = is_symmetric_table(graph, sources, targets)
    return Plan(tree_of(graph, threads), sources, targets, symmetric, dtype, threads)
