"""PHAST (Delling, Goldberg, Nowatzyk and Werneck): a vector of sources to all vertices at once.

The sources climb the shortcuts of the nodes above them. Then each vertex, from the highest down,
takes the best of its shortcuts from higher ones. Only the nodes with a target below them are swept.
A vertex costs a few vector operations, and a cache line of memory.
"""

import threading
from collections.abc import Callable
from typing import Annotated

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import VECTOR_BYTES, Bools, Int32s, Int64s
from metricpack.emulator.table.factor import count_below
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.lanes import load, relax, splat, store
from metricpack.emulator.table.minplus import INTEGERS, EntryMatrix, aligned_matrix
from metricpack.emulator.table.reorder import Block
from metricpack.emulator.table.shortcuts import ContractionHierarchy


class Sweeper:
    """Sweeps to the same targets again and again, from any thread."""

    def __init__(self, hierarchy: ContractionHierarchy, targets: np.ndarray) -> None:
        """`targets` are ranks."""
        tree = hierarchy.tree
        self.lanes = VECTOR_BYTES // hierarchy.up.weight.itemsize
        self._hierarchy = hierarchy
        self._has_target = np.zeros(len(tree.parent), np.bool_)
        is_target = np.zeros(len(tree.rank), np.bool_)
        is_target[targets] = True
        _mark_nodes(tree.parent, tree.first_rank, is_target, self._has_target)
        self._own = threading.local()

    def __call__(self, sources: np.ndarray) -> np.ndarray:
        """Give the distances by rank and source, for up to `lanes` vertices.

        Those of the targets hold until this thread's next call.
        """
        hierarchy = self._hierarchy
        tree = hierarchy.tree
        if not hasattr(self._own, "distance"):
            dtype = hierarchy.up.weight.dtype
            self._own.distance = aligned_matrix(len(tree.rank) + 1, self.lanes, dtype)
        has_source = np.zeros(len(tree.parent), np.bool_)
        _sweep(hierarchy, tree.rank[sources], has_source, self._has_target, self._own.distance)
        return self._own.distance


def by_sweeps(
    hierarchy: ContractionHierarchy,
    job: TableJob,
    sink: Callable[[Block], None],
    resources: Resources,
) -> None:
    """Hand a table to `sink`, by sweeps from its shorter side."""
    few, many = job.sources, job.targets
    if job.backward:
        few, many = many, few
        hierarchy = hierarchy._replace(up=hierarchy.down, down=hierarchy.up)
    ranks = hierarchy.tree.rank[many].view(np.uint32)
    sweeper = Sweeper(hierarchy, ranks)
    every_row = np.arange(len(job.sources))

    def sweep(span: tuple[int, int]) -> None:
        some = slice(*span)
        starts, lane_of = np.unique(few[some], return_inverse=True)
        distance, lanes = sweeper(starts), lane_of.astype(np.uint32)
        if job.backward:
            sink(Block(every_row, some, distance, ranks, lanes))
        else:
            sink(Block(every_row[some], slice(0, len(many)), distance, lanes, ranks, True))
        advance(len(lanes))

    with progress("sweeping", len(few)) as advance:
        threads = resources.for_tasks_of(VECTOR_BYTES * len(hierarchy.tree.rank)).threads
        run_all(sweep, spans(len(few), job.sweep_size(hierarchy.up.weight.dtype)), threads)


@kernel
def _mark_nodes(parent: Int32s, first_rank: Int64s, is_target: Bools, has_target: Bools) -> None:
    for node in range(len(parent)):
        for rank in range(first_rank[node], first_rank[node + 1]):
            has_target[node] |= is_target[rank]
        has_target[parent[node]] |= has_target[node]  # The root is last, and so its own parent.


@kernel
def _sweep(
    hierarchy: Annotated[ContractionHierarchy, INTEGERS],
    sources: Int32s,
    has_source: Bools,
    has_target: Bools,
    distance: Annotated[EntryMatrix, INTEGERS],
) -> None:
    """`sources` are ranks. `distance` has a row for each rank, and one to spare."""
    tree, _, (stop, higher, weight), infinity = hierarchy
    distance[-1, 0] = infinity
    unreached = splat(distance, len(distance) - 1, 0)
    for lane in range(len(sources)):
        node = count_below(tree.first_rank, 0, len(tree.first_rank), sources[lane] + 1) - 1
        while node >= 0 and not has_source[node]:
            has_source[node] = True
            for rank in range(tree.first_rank[node], tree.first_rank[node + 1]):
                store(distance, rank, 0, unreached)
            node = as_int(tree.parent[node])
        distance[sources[lane], lane] = 0
    for node in range(len(tree.parent)):
        if has_source[node]:
            _climb(hierarchy, node, distance)
    for node in range(len(tree.parent) - 1, -1, -1):
        if has_target[node]:
            for rank in range(tree.first_rank[node + 1] - 1, tree.first_rank[node] - 1, -1):
                best = load(distance, rank, 0) if has_source[node] else unreached
                for arc in range(np.uint64(stop[rank + 1]), np.uint64(stop[rank])):
                    best = relax(best, load(distance, higher[arc], 0), splat(weight, 0, arc))
                store(distance, rank, 0, best)


@helper
def _climb(hierarchy: ContractionHierarchy, node: int, distance: np.ndarray) -> None:
    tree, (stop, higher, weight), _, _ = hierarchy
    for rank in range(tree.first_rank[node], tree.first_rank[node + 1]):
        here = load(distance, rank, 0)
        for arc in range(stop[rank + 1], stop[rank]):
            best = relax(load(distance, higher[arc], 0), here, splat(weight, 0, arc))
            store(distance, higher[arc], 0, best)
