"""Runs a planned elimination on threads, and puts the table in the caller's order.

The tasks run first, side by side, and then the shared nodes, wave by wave. No two threads write
the same entry, so the result does not depend on their number.
"""

from queue import SimpleQueue

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph, frozen_arcs
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.progress import Advance, progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Int64s, UInt32s
from metricpack.emulator.table.fronts import Elimination, Scratch, Side, new_scratch
from metricpack.emulator.table.minplus import EntryMatrix, aligned_empty, infinity_of
from metricpack.emulator.table.pivots import SEPARATOR_ONLY, eliminate_nodes
from metricpack.emulator.table.plan import Plan, SidePlan

_ROWS_PER_TASK = 256
_MIRRORED_COLUMNS = 32  # at a time, so that the rows that they come from stay in the cache


def eliminate(graph: Graph, plan: Plan, threads: int) -> np.ndarray:
    """Compute the table in the plan's type, with `infinity_of` for no path or a longer one."""
    infinity = infinity_of(plan.dtype)
    height, width = plan.table_shape
    table = aligned_empty(height * width, plan.dtype).reshape(height, width)
    table.fill(infinity)
    outward = _new_side(graph.arcs, graph.max_weight, plan.outward, plan.dtype)
    if plan.symmetric:
        inward = outward
    else:
        inward = _new_side(graph.reverse_arcs, graph.max_weight, plan.inward, plan.dtype)
    job = Elimination(plan.tree, outward, inward, plan.symmetric, table, infinity)
    with progress("eliminating", plan.work) as advance:
        _run_tasks(job, plan, advance)
        _run_waves(job, plan, threads, advance)
    return _in_callers_order(table, plan, threads)


def _new_side(arcs: Arcs, max_weight: float, plan: SidePlan, dtype: np.dtype) -> Side:
    weight = arcs.weight
    if max_weight > infinity_of(dtype):
        weight = np.minimum(weight, infinity_of(dtype))
    return Side(
        arcs=frozen_arcs(arcs.first_out, arcs.head, weight.astype(dtype, copy=False)),
        terminal_rank=plan.terminal_rank,
        first_terminal=plan.first_terminal,
        width=plan.width,
        start=plan.start.copy(),
        store=aligned_empty(plan.size, dtype),
    )


def _run_tasks(job: Elimination, plan: Plan, advance: Advance) -> None:
    """Eliminate the small subtrees, each task in whichever workspace is free."""
    free: SimpleQueue[tuple[int, Scratch]] = SimpleQueue()
    for workspace in range(plan.workers):
        free.put((workspace, new_scratch(job.tree)))
    sides = [(job.outward, plan.outward)]
    if not job.symmetric:
        sides.append((job.inward, plan.inward))

    def run(task: tuple[int, int]) -> None:
        start, stop = task
        workspace, scratch = free.get()
        try:
            in_workspace = start + np.flatnonzero(plan.inside_task[start:stop])
            for side, side_plan in sides:
                side.start[in_workspace] += workspace * side_plan.workspace
            eliminate_nodes(job, start, stop, share=0, shares=1, scratch=scratch)
        finally:
            free.put((workspace, scratch))
        advance(plan.work_before[stop] - plan.work_before[start])

    run_all(run, plan.tasks, plan.workers)


def _run_waves(job: Elimination, plan: Plan, threads: int, advance: Advance) -> None:
    """Eliminate the shared nodes, each in as many shares as it has tasks' worth of work."""
    work = np.diff(plan.work_before)
    shares = 1 + (work // plan.task_work).astype(int)

    def run(part: tuple[int, int]) -> None:
        node, share = part
        eliminate_nodes(job, node, node + 1, share, shares[node], new_scratch(job.tree))
        if share != SEPARATOR_ONLY:
            advance(work[node] / shares[node])

    for wave in plan.waves():
        first_parts = []
        later_parts: list[tuple[int, int]] = []
        for node in wave.tolist():
            if shares[node] == 1:
                first_parts.append((node, 0))
            else:
                first_parts.append((node, SEPARATOR_ONLY))
                later_parts.extend((node, share) for share in range(shares[node]))
        run_all(run, first_parts, threads)
        run_all(run, later_parts, threads)


def _in_callers_order(table: np.ndarray, plan: Plan, threads: int) -> np.ndarray:
    if plan.symmetric:
        run_all(lambda rows: _mirror(table, *rows), spans(len(table), _ROWS_PER_TASK), threads)
    result = np.empty((len(plan.row_of), len(plan.column_of)), table.dtype)
    columns = plan.column_of.astype(np.uint32)

    def gather(span: tuple[int, int]) -> None:
        rows = slice(*span)
        _gather(table, plan.row_of[rows], columns, result[rows])

    run_all(gather, spans(len(result), _ROWS_PER_TASK), threads)
    return result


@kernel
def _mirror(table: EntryMatrix, start: int, stop: int) -> None:
    """Fill the rows start..stop left of the diagonal from the columns above it."""
    for first in range(0, stop, _MIRRORED_COLUMNS):
        for row in range(start, stop):
            for column in range(first, min(first + _MIRRORED_COLUMNS, row)):
                table[row, column] = table[column, row]


@kernel
def _gather(table: EntryMatrix, rows: Int64s, columns: UInt32s, result: EntryMatrix) -> None:
    """Copy the chosen rows and columns of `table` into `result`."""
    for i in range(len(rows)):
        row = table[rows[i]]
        for j in range(len(columns)):
            result[i, j] = row[columns[j]]
