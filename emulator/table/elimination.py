"""Runs a planned elimination on threads, and puts the table in the caller's order."""

from queue import SimpleQueue

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph, frozen_arcs
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.progress import Advance, progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.table.fronts import Elimination, Side, eliminate_nodes
from metricpack.emulator.table.minplus import aligned_empty, infinity_of
from metricpack.emulator.table.plan import Plan, SidePlan

_ROWS_PER_TASK = 256


def eliminate(graph: Graph, plan: Plan, threads: int) -> np.ndarray:
    """The table in the plan's working type, with `infinity_of` for no path or a longer one."""
    infinity = plan.dtype.type(infinity_of(plan.dtype))
    table = aligned_empty(plan.table_shape[0] * plan.table_shape[1], plan.dtype)
    table.fill(infinity)
    outward = _side(graph.arcs, graph, plan.outward, plan.dtype)
    inward = (
        outward if plan.symmetric else _side(graph.reverse_arcs, graph, plan.inward, plan.dtype)
    )
    job = Elimination(
        plan.tree, outward, inward, plan.symmetric, table.reshape(plan.table_shape), infinity
    )
    with progress("eliminating", plan.work) as advance:
        _run_tasks(job, plan, advance)
        _run_waves(job, plan, threads, advance)
    return _in_callers_order(job.table, plan, threads)


def _side(arcs: Arcs, graph: Graph, plan: SidePlan, dtype: np.dtype) -> Side:
    infinity = infinity_of(dtype)
    weight = arcs.weight if graph.max_weight <= infinity else np.minimum(arcs.weight, infinity)
    return Side(
        frozen_arcs(arcs.first_out, arcs.head, weight.astype(dtype, copy=False)),
        plan.terminal_rank,
        plan.first_terminal,
        plan.width,
        plan.start.copy(),
        aligned_empty(plan.size, dtype),
    )


def _scratch(job: Elimination) -> np.ndarray:
    return np.empty((2, len(job.tree.rank)), np.uint32)


def _run_tasks(job: Elimination, plan: Plan, advance: Advance) -> None:
    free: SimpleQueue[tuple[int, np.ndarray]] = SimpleQueue()
    for workspace in range(plan.workers):
        free.put((workspace, _scratch(job)))
    sides = [(job.outward, plan.outward), (job.inward, plan.inward)][: 1 if job.symmetric else 2]

    def run(task: tuple[int, int]) -> None:
        nodes, (workspace, scratch) = slice(*task), free.get()
        try:
            for side, planned in sides:
                side.start[nodes] += plan.inside_task[nodes] * (workspace * planned.workspace)
            eliminate_nodes(job, task[0], task[1], 0, 1, scratch)
        finally:
            free.put((workspace, scratch))
        advance(plan.work_before[task[1]] - plan.work_before[task[0]])

    run_all(run, plan.tasks, plan.workers)


def _run_waves(job: Elimination, plan: Plan, threads: int, advance: Advance) -> None:
    work = np.diff(plan.work_before)
    shares = 1 + (work // plan.task_work).astype(int)

    def run(part: tuple[int, int]) -> None:
        node, share = part
        eliminate_nodes(job, node, node + 1, share, int(shares[node]), _scratch(job))
        if share >= 0:
            advance(work[node] / shares[node])

    for wave in plan.waves():
        nodes = wave.tolist()
        run_all(run, [(node, -1 if shares[node] > 1 else 0) for node in nodes], threads)
        rest = [(node, part) for node in nodes if shares[node] > 1 for part in range(shares[node])]
        run_all(run, rest, threads)


def _in_callers_order(table: np.ndarray, plan: Plan, threads: int) -> np.ndarray:
    if plan.symmetric:
        run_all(lambda rows: _mirror(table, *rows), spans(len(table), _ROWS_PER_TASK), threads)
    result = np.empty((len(plan.row_of), len(plan.column_of)), table.dtype)
    columns = plan.column_of.astype(np.uint32)

    def gather(span: tuple[int, int]) -> None:
        _gather(table, plan.row_of[slice(*span)], columns, result[slice(*span)])

    run_all(gather, spans(len(result), _ROWS_PER_TASK), threads)
    return result


@kernel
def _mirror(table: np.ndarray, start: int, stop: int) -> None:
    """Fill the rows start..stop left of the diagonal from the columns above it."""
    for first in range(0, stop, 32):
        for row in range(start, stop):
            for column in range(first, min(first + 32, row)):
                table[row, column] = table[column, row]


@kernel
def _gather(table: np.ndarray, rows: np.ndarray, columns: np.ndarray, result: np.ndarray) -> None:
    for i in range(len(rows)):
        row = table[rows[i]]
        for j in range(len(columns)):
            result[i, j] = row[columns[j]]
