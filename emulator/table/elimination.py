"""Runs a planned elimination on threads.

The tasks run first, side by side, and then the shared nodes, wave by wave. No two threads write
the same entry, so the result does not depend on their number.
"""

from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, frozen_arcs
from metricpack.emulator.runtime.progress import Advance, progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import VECTOR_BYTES
from metricpack.emulator.table.fronts import Elimination, Fronts, RowMaps, new_row_maps
from metricpack.emulator.table.minplus import (
    aligned_empty,
    aligned_matrix,
    infinity_of,
)
from metricpack.emulator.table.panels import NOT_KEPT, PanelLayout
from metricpack.emulator.table.pivots import SEPARATOR_ONLY, eliminate_nodes
from metricpack.emulator.table.plan import FrontsPlan, Plan
from metricpack.emulator.table.reorder import mirror


def eliminate(graph: CsrGraph, plan: Plan, threads: int) -> np.ndarray:
    """Compute the table of the distinct terminals, by rank, with padding after its columns."""
    keep_nothing = np.full(len(plan.tree.parent), NOT_KEPT)
    table = _run(graph, plan, keep_nothing, entries=0, threads=threads).table
    if plan.symmetric:
        mirror(table, threads)
    return table


def eliminate_keeping(
    graph: CsrGraph, plan: Plan, layout: PanelLayout, threads: int
) -> list[Fronts]:
    """Keep the panels of `layout`. Return the outward side, and the inward one if it is another."""
    job = _run(graph, plan, layout.first_entry, layout.entries, threads)
    return [job.outward] if plan.symmetric else [job.outward, job.inward]


def _run(
    graph: CsrGraph, plan: Plan, first_entry: np.ndarray, entries: int, threads: int
) -> Elimination:
    infinity = infinity_of(plan.dtype)
    table = aligned_matrix(*plan.table_shape, plan.dtype)
    table.fill(infinity)
    outward = _typed_fronts(graph.arcs, graph.max_weight, plan.outward, plan.dtype, entries)
    if plan.symmetric:
        inward = outward
    else:
        inward = _typed_fronts(
            graph.reverse_arcs, graph.max_weight, plan.inward, plan.dtype, entries
        )
    job = Elimination(plan.tree, outward, inward, plan.symmetric, table, infinity, first_entry)
    run_plan(job, plan, threads, eliminate_nodes)
    return job


def run_plan(job: Any, plan: Plan, threads: int, step: Callable[..., None]) -> None:
    """Eliminate all nodes. `step` is `eliminate_nodes`, compiled for the type of `job`."""
    with progress("eliminating", plan.work) as advance:
        _run_tasks(job, plan, step, advance)
        _run_waves(job, plan, threads, step, advance)


def _typed_fronts(
    arcs: Arcs, max_weight: float, plan: FrontsPlan, dtype: np.dtype, panel_entries: int
) -> Fronts:
    weight = arcs.weight
    if max_weight > infinity_of(dtype):
        weight = np.minimum(weight, infinity_of(dtype))
    weight = weight.view(dtype) if dtype.itemsize == weight.itemsize else weight.astype(dtype)
    return new_fronts(frozen_arcs(arcs.first_out, arcs.head, weight), plan, panel_entries)


def new_fronts(arcs: Arcs, plan: FrontsPlan, panel_entries: int) -> Fronts:
    """Allocate the fronts for arcs whose weights are of the working type."""
    dtype = arcs.weight.dtype
    return Fronts(
        arcs=arcs,
        terminal_rank=plan.terminal_rank,
        first_terminal=plan.first_terminal,
        width=plan.width,
        start=plan.start.copy(),
        store=aligned_empty(plan.size, dtype),
        panels=np.zeros(panel_entries + VECTOR_BYTES // dtype.itemsize, dtype),
    )


def _run_tasks(job: Elimination, plan: Plan, step: Callable[..., None], advance: Advance) -> None:
    """Eliminate the small subtrees, each task in whichever workspace is free."""
    free: SimpleQueue[tuple[int, RowMaps]] = SimpleQueue()
    for workspace in range(plan.workers):
        free.put((workspace, new_row_maps(job.tree)))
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
            step(job, start, stop, share=0, shares=1, scratch=scratch)
        finally:
            free.put((workspace, scratch))
        advance(plan.work_before[stop] - plan.work_before[start])

    run_all(run, plan.tasks, plan.workers)


def _run_waves(
    job: Elimination, plan: Plan, threads: int, step: Callable[..., None], advance: Advance
) -> None:
    """Eliminate the shared nodes, each in as many shares as it has tasks' worth of work."""
    work = np.diff(plan.work_before)
    shares = 1 + (work // plan.task_work).astype(int)

    def run(part: tuple[int, int]) -> None:
        node, share = part
        step(job, node, node + 1, share, shares[node], new_row_maps(job.tree))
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
