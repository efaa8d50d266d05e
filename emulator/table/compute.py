"""The table of distances, by elimination or by plain searches, whichever is estimated faster.

Both give the same integers. The estimates are in the plan's unit of work, a vector operation.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs, Graph, frozen_arcs
from metricpack.emulator.graph.diameter import distances_below
from metricpack.emulator.graph.ragged import distinct, ranges
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import LimitError, first_where
from metricpack.emulator.runtime.memory import memory_limit, require_memory
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.table.bounds import signed, working_type
from metricpack.emulator.table.elimination import eliminate
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.plan import Plan
from metricpack.emulator.table.values import Distances, Units, without_potential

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

_MAX_UNHALVED_TERMINALS = 4096  # whose share of the fronts is too small for halving to help
_BYTES_PER_DISTANCE = 8

TREES: WeakKeyDictionary[Graph, SeparatorTree] = WeakKeyDictionary()
"""A graph is dissected once, however many tables are asked of it."""


def tree_of(graph: Graph, threads: int) -> SeparatorTree:
    """Return the graph's separator tree, and dissect it if it has none yet."""
    return TREES.get(graph) or TREES.setdefault(graph, dissect(graph, threads))


def compute_table(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int, budget: int | None = None
) -> Distances:
    """Compute the distances from each of `sources` to each of `targets`, which may repeat.

    Where the fronts for so many terminals would not fit in `budget`, it takes them by halves.
    """
    height, width = len(sources), len(targets)
    require_memory(
        height * width * _BYTES_PER_DISTANCE, f"a table of {height:,} x {width:,} distances"
    )
    if height == 0 or width == 0:
        return Distances(np.empty((height, width), graph.arcs.weight.dtype), Units(no_path(graph)))
    values, infinity = _stored_distances(graph, sources, targets, threads, budget)
    may_saturate = not distances_below(graph, no_path(graph))
    if may_saturate and (values == infinity).any():
        _refuse_saturated(graph, sources, targets, values == infinity, threads)
    if graph.potential is not None:
        values, infinity = without_potential(
            values, infinity, graph.potential[sources], graph.potential[targets]
        )
    return Distances(values, Units(infinity, graph.resolution))


def choose_plan(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int
) -> Plan | None:
    """Plan an elimination, or return None where searches are faster."""
    size = graph.num_vertices + graph.num_arcs
    searches = min(len(np.unique(sources)), len(np.unique(targets)))
    search_work = searches * size * (_BREADTH_FIRST_WORK if graph.uniform else _DIJKSTRA_WORK)
    dissection_work = size * _DISSECTION_WORK
    if search_work < max(_MIN_DISSECTIONS * dissection_work, _MIN_WORK_WORTH_SAVING):
        return None
    needs_small_separators = search_work < _MIN_DISSECTIONS_OF_EXPANDER * dissection_work
    if needs_small_separators and _looks_like_expander(graph.arcs, sources[0]):
        return None
    independent_steps: list[Callable[[], Any]] = [
        lambda: tree_of(graph, threads),
        lambda: working_type(graph, sources, targets),
    ]
    tree, dtype = run_all(lambda step: step(), independent_steps, threads)
    plan = Plan(tree, sources, targets, is_symmetric_table(graph, sources, targets), dtype, threads)
    return plan if plan.work < search_work else None


def is_symmetric_table(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> bool:
    return not graph.directed and np.array_equal(sources, targets)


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


def _stored_distances(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int, budget: int | None = None
) -> tuple[np.ndarray, int | float]:
    """Return the table in the stored weights, and its value for no path."""
    plan = choose_plan(graph, sources, targets, threads)
    if plan is not None:
        max_bytes = memory_limit() // 2
        infinity = infinity_of(plan.dtype)
        many_terminals = max(len(sources), len(targets)) > _MAX_UNHALVED_TERMINALS
        if many_terminals and plan.nbytes > (budget or max_bytes):
            return _by_halves(graph, sources, targets, threads, budget, plan.dtype), infinity
        if plan.nbytes < max_bytes:
            return eliminate(graph, plan, threads).view(signed(plan.dtype)), infinity
    return _by_searches(graph, sources, targets, threads), no_path(graph)


def _by_halves(
    graph: Graph,
    sources: np.ndarray,
    targets: np.ndarray,
    threads: int,
    budget: int | None,
    dtype: np.dtype,
) -> np.ndarray:
    """Halve the table's longer side, and join the halves in the working type `dtype`."""
    if len(targets) > len(sources):
        axis = 1
        halves = [(sources, half) for half in np.array_split(targets, 2)]
    else:
        axis = 0
        halves = [(half, targets) for half in np.array_split(sources, 2)]
    parts = []
    for rows, columns in halves:
        values, own_infinity = _stored_distances(graph, rows, columns, threads, budget)
        part = values.astype(signed(dtype))
        part[values == own_infinity] = infinity_of(dtype)
        parts.append(part)
    return np.concatenate(parts, axis)


def _by_searches(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, threads: int
) -> np.ndarray:
    """Search once from each distinct source, or backward from each target if those are fewer."""
    backward = len(np.unique(targets)) < len(np.unique(sources))
    if backward:
        sources, targets = targets, sources
    starts, row_of = np.unique(sources, return_inverse=True)
    values = search_table(graph, starts, targets, threads, backward=backward)[row_of]
    if not graph.integral and is_symmetric_table(graph, sources, targets):
        values = np.minimum(values, values.T)  # the two ways round may round differently
    return np.ascontiguousarray(values.T) if backward else values


def _refuse_saturated(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, is_infinite: np.ndarray, threads: int
) -> None:
    """Raise if an infinite entry does have a path, which huge weights made too long to hold."""
    arcs = frozen_arcs(graph.arcs.first_out, graph.arcs.head, np.ones(graph.num_arcs, np.int64))
    hops, unreachable = _stored_distances(Graph(arcs, graph.directed), sources, targets, threads)
    saturated = first_where(is_infinite & (hops != unreachable))
    if saturated is not None:
        row, column = saturated
        raise LimitError(
            f"the distance from source number {row} to target number {column} does not fit 64 bits"
        )
