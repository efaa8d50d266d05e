"""What an elimination will cost, how it is shared among threads, and where its fronts go.

Small subtrees form tasks, whose fronts live on two stacks, one for each parity of depth, so that a
parent never overlaps its children. The shared nodes above them go in waves of equal depth, which
alternate between two areas in the same way.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree, depths
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.table.lanes import VECTOR_BYTES

# Work is counted in vector operations; these are the scalar steps in that unit.
_WORK_PER_ENTRY, _WORK_PER_VERTEX = 2.0, 100.0
_LEAST_TASK, _LARGEST_TASK = 3e6, 1e9


class SidePlan(NamedTuple):
    terminal_rank: np.ndarray  # ascending and distinct
    first_terminal: np.ndarray
    width: np.ndarray  # by node
    start: np.ndarray  # by node; for a node inside a task, within the task's workspace
    workspace: int  # elements for each thread; the workspaces come first in the store
    size: int


class Plan:
    """The elimination of `tree` for the given terminals."""

    def __init__(
        self,
        tree: SeparatorTree,
        sources: np.ndarray,
        targets: np.ndarray,
        symmetric: bool,
        dtype: np.dtype,
        threads: int,
    ) -> None:
        self.tree, self.symmetric, self.dtype = tree, symmetric, dtype
        self._lanes, self._depth = VECTOR_BYTES // dtype.itemsize, depths(tree)
        self._rows = np.diff(tree.first_rank) + np.diff(tree.first_boundary)
        source_ranks, self.row_of = np.unique(tree.rank[sources], return_inverse=True)
        target_ranks, self.column_of = np.unique(tree.rank[targets], return_inverse=True)

        self.work_before = np.concatenate([[0], np.cumsum(self._work(source_ranks, target_ranks))])
        self.work = float(self.work_before[-1])
        self.task_work = min(max(self.work / (8 * threads), _LEAST_TASK), _LARGEST_TASK)
        self.shared = self.work_before[1:] - self.work_before[tree.first_node] > self.task_work
        self.shared[-1] = True
        self.inside_task = ~self.shared & ~self.shared[tree.parent]
        self.tasks = self._tasks()
        self.workers = max(1, min(threads, len(self.tasks)))

        self.outward = self._side(target_ranks)
        self.inward = self.outward if symmetric else self._side(source_ranks)
        self.table_shape = (len(source_ranks), int(self._padded(len(target_ranks) + self._lanes)))

    @property
    def nbytes(self) -> int:
        fronts = self.outward.size + (0 if self.symmetric else self.inward.size)
        return (fronts + self.table_shape[0] * self.table_shape[1]) * self.dtype.itemsize

    def waves(self) -> list[np.ndarray]:
        """The shared nodes by depth, deepest first."""
        nodes = np.flatnonzero(self.shared)
        depth = self._depth[nodes]
        return [nodes[depth == level] for level in range(depth.max(), -1, -1)]

    def _below(self, ranks: np.ndarray) -> np.ndarray:
        first = np.searchsorted(ranks, self.tree.first_rank)
        return first[1:] - first[self.tree.first_node]

    def _work(self, source_ranks: np.ndarray, target_ranks: np.ndarray) -> np.ndarray:
        sources, targets = self._below(source_ranks), self._below(target_ranks)
        separator = np.diff(self.tree.first_rank).astype(float)
        boundary = self._rows - separator
        core = separator**2 / 3 + separator * boundary + boundary**2
        terminals = (separator / 2 + boundary) * (sources + targets) + sources * targets
        work = separator * (core + terminals) / self._lanes + _WORK_PER_ENTRY * boundary**2
        return (work + _WORK_PER_VERTEX * separator) / (2 if self.symmetric else 1)

    def _tasks(self) -> list[tuple[int, int]]:
        """Ranges of nodes, each of whole subtrees, the longest first."""
        roots = np.flatnonzero(~self.shared & ~self.inside_task)
        if not len(roots):
            return []
        starts, batch = self.tree.first_node[roots], self.work_before[roots] // self.task_work
        fresh = np.append(True, (np.diff(batch) > 0) | (starts[1:] > roots[:-1] + 1))
        starts, stops = starts[fresh], roots[np.append(fresh[1:], True)] + 1
        order = np.argsort(self.work_before[starts] - self.work_before[stops])
        return list(zip(starts[order].tolist(), stops[order].tolist(), strict=True))

    def _padded(self, columns: np.ndarray | int) -> np.ndarray:
        """Whole vectors; an odd number in a long row, so that a column spreads over the cache."""
        vectors = -(-np.asarray(columns) // self._lanes)
        return (vectors | (vectors >= 8)) * self._lanes

    def _side(self, ranks: np.ndarray) -> SidePlan:
        below = self._below(ranks)
        width = self._padded(self._rows + below + (below > 0) * (self._lanes - 1))
        size, parity = self._rows * width, self._depth % 2
        start, peak = np.zeros(len(size), np.int64), np.zeros(2, np.int64)
        scratch = np.zeros(len(size) + 2, np.int64)
        _stack(self.tree.parent, parity, size * self.inside_task, start, peak, scratch)
        start += parity * peak[0]
        workspace = int(peak.sum())
        used = workspace * self.workers
        task_roots = np.flatnonzero(~self.shared & ~self.inside_task)
        waves = self.waves()
        for groups in ([task_roots], waves[::2], waves[1::2]):
            longest = 0
            for nodes in groups:
                first = offsets(size[nodes])
                start[nodes], longest = used + first[:-1], max(longest, int(first[-1]))
            used += longest
        first_terminal = np.searchsorted(ranks, self.tree.first_rank)
        return SidePlan(ranks, first_terminal, width, start, workspace, used)


@kernel
def _stack(
    parent: np.ndarray,
    parity: np.ndarray,
    size: np.ndarray,
    start: np.ndarray,
    peak: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Push each front on the stack of its parity, and pop its children from the other."""
    top, of_children = scratch[:2], scratch[2:]
    for node in range(len(parent) - 1):
        stack = parity[node]
        start[node] = top[stack]
        top[stack] += size[node]
        peak[stack] = max(peak[stack], top[stack])
        top[1 - stack] -= of_children[node]
        of_children[parent[node]] += size[node]
