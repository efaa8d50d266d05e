"""What an elimination will cost, how it is shared among threads, and where its fronts go.

Small subtrees form tasks, whose fronts live on two stacks, one for each parity of depth, so that a
parent never overlaps its children. The shared nodes above them go in waves of equal depth, which
alternate between two areas in the same way. Planning takes a few passes over the tree's nodes.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree, depths, front_sizes
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import VECTOR_BYTES, Int32s, Int64s
from metricpack.emulator.table import costs

_TASKS_PER_THREAD = 8  # With several, uneven tasks even out.
_MIN_TASK_WORK = 3e6  # With less, handing a task to a thread costs more than it saves.
_MAX_TASK_WORK = 1e9  # So much takes some tenths of a second, which Ctrl-C waits at most.

_MIN_VECTORS_OF_LONG_ROW = 8  # Padding such a row by one vector adds an eighth at most.


class FrontsPlan(NamedTuple):
    """Where the fronts of one `Fronts` go in its store."""

    terminal_rank: np.ndarray  # ascending and distinct
    first_terminal: np.ndarray  # by node
    width: np.ndarray  # by node
    start: np.ndarray  # by node; for a node inside a task, within the task's workspace
    workspace: int  # elements for each thread; the workspaces come first in the store
    size: int  # elements in all


class Plan:
    """The elimination of `tree` for the given terminals.

    Each node is `shared`, or the root of a task's subtree, or below such a root and `inside_task`.
    `row_of` and `column_of` lead from the caller's terminals to the distinct ones, by rank.
    """

    def __init__(
        self,
        tree: SeparatorTree,
        sources: np.ndarray,
        targets: np.ndarray,
        symmetric: bool,
        dtype: np.dtype,
        threads: int,
    ) -> None:
        self.tree = tree
        self.symmetric = symmetric
        self.dtype = dtype
        self.threads = threads
        self._lanes = VECTOR_BYTES // dtype.itemsize
        self._depth = depths(tree)
        self._rows = front_sizes(tree)
        source_ranks, self.row_of = np.unique(tree.rank[sources], return_inverse=True)
        target_ranks, self.column_of = np.unique(tree.rank[targets], return_inverse=True)

        self.work_before = np.concatenate([[0], np.cumsum(self._work(source_ranks, target_ranks))])
        self.work = float(self.work_before[-1])
        even_share = self.work / (_TASKS_PER_THREAD * threads)
        self.task_work = min(max(even_share, _MIN_TASK_WORK), _MAX_TASK_WORK)
        subtree_work = self.work_before[1:] - self.work_before[tree.first_node]
        self.shared = subtree_work > self.task_work
        self.shared[-1] = True
        self.inside_task = ~self.shared & ~self.shared[tree.parent]
        self._task_roots = np.flatnonzero(~self.shared & ~self.inside_task)
        self.tasks = self._tasks()
        self.workers = max(1, min(threads, len(self.tasks)))

        self.outward = self._side(target_ranks)
        self.inward = self.outward if symmetric else self._side(source_ranks)
        self.table_shape = (len(source_ranks), int(self._padded(len(target_ranks) + self._lanes)))

    @property
    def nbytes(self) -> int:
        """The memory of the fronts and the table."""
        height, width = self.table_shape
        entries = height * width + self.outward.size
        if not self.symmetric:
            entries += self.inward.size
        return entries * self.dtype.itemsize

    def waves(self) -> list[np.ndarray]:
        """Group the shared nodes by depth, deepest first."""
        nodes = np.flatnonzero(self.shared)
        depth = self._depth[nodes]
        return [nodes[depth == level] for level in range(depth.max(), -1, -1)]

    def _count_in_subtrees(self, ranks: np.ndarray) -> np.ndarray:
        first = np.searchsorted(ranks, self.tree.first_rank)
        return first[1:] - first[self.tree.first_node]

    def _work(self, source_ranks: np.ndarray, target_ranks: np.ndarray) -> np.ndarray:
        """Estimate each node's work, from the entries that each of its pivots relaxes."""
        sources = self._count_in_subtrees(source_ranks)
        targets = self._count_in_subtrees(target_ranks)
        separator = np.diff(self.tree.first_rank).astype(float)
        boundary = self._rows - separator
        vertex_entries = separator**2 / 3 + separator * boundary + boundary**2
        terminal_entries = (separator / 2 + boundary) * (sources + targets) + sources * targets
        products = separator * (vertex_entries + terminal_entries) / self._lanes
        work = products + costs.MERGED_ENTRY * boundary**2 + costs.ELIMINATED_VERTEX * separator
        return work / 2 if self.symmetric else work

    def _tasks(self) -> list[tuple[int, int]]:
        """Join adjacent subtrees into ranges of nodes, and list those with the most work first."""
        roots = self._task_roots
        if len(roots) == 0:
            return []
        starts = self.tree.first_node[roots]
        stops = roots + 1
        batch = self.work_before[roots] // self.task_work
        is_border = (np.diff(batch) > 0) | (starts[1:] > stops[:-1])
        starts = starts[np.append(True, is_border)]
        stops = stops[np.append(is_border, True)]
        work = self.work_before[stops] - self.work_before[starts]
        order = np.argsort(-work)
        return list(zip(starts[order].tolist(), stops[order].tolist(), strict=True))

    def _padded(self, columns: np.ndarray | int) -> np.ndarray:
        """Round up to whole vectors: an odd number in a long row, to spread columns in cache."""
        vectors = (np.asarray(columns) + self._lanes - 1) // self._lanes
        return np.where(vectors >= _MIN_VECTORS_OF_LONG_ROW, vectors | 1, vectors) * self._lanes

    def _side(self, ranks: np.ndarray) -> FrontsPlan:
        """Lay out the fronts: the workspaces, the tasks' roots, the even waves, the odd waves."""
        terminals = self._count_in_subtrees(ranks)
        # The table's product loads whole vectors from any terminal's column on.
        overhang = np.where(terminals > 0, self._lanes - 1, 0)
        width = self._padded(self._rows + terminals + overhang)
        size = self._rows * width
        start, workspace = self._workspace(size)
        used = workspace * self.workers
        waves = self.waves()
        for groups in ([self._task_roots], waves[::2], waves[1::2]):
            largest_group = 0
            for nodes in groups:
                first = offsets(size[nodes])
                start[nodes] = used + first[:-1]
                largest_group = max(largest_group, int(first[-1]))
            used += largest_group
        first_terminal = np.searchsorted(ranks, self.tree.first_rank)
        return FrontsPlan(ranks, first_terminal, width, start, workspace, size=used)

    def _workspace(self, size: np.ndarray) -> tuple[np.ndarray, int]:
        """Return where each front inside a task starts in a workspace, and a workspace's size."""
        parity = self._depth % 2
        stacks = _Stacks(
            top=np.zeros(2, np.int64),
            peak=np.zeros(2, np.int64),
            start=np.zeros(len(size), np.int64),
            children_size=np.zeros(len(size), np.int64),
        )
        _stack_fronts(self.tree.parent, parity, np.where(self.inside_task, size, 0), stacks)
        stack_start = offsets(stacks.peak)
        return stack_start[parity] + stacks.start, int(stack_start[-1])


class _Stacks(NamedTuple):
    top: Int64s  # by parity
    peak: Int64s  # by parity
    start: Int64s  # by node: where its front is on its stack
    children_size: Int64s  # by node


@kernel
def _stack_fronts(parent: Int32s, parity: Int64s, size: Int64s, stacks: _Stacks) -> None:
    """Push each front on the stack of its parity, and pop its children from the other."""
    top = stacks.top
    for node in range(len(parent) - 1):
        stack = parity[node]
        stacks.start[node] = top[stack]
        top[stack] += size[node]
        stacks.peak[stack] = max(stacks.peak[stack], top[stack])
        top[1 - stack] -= stacks.children_size[node]
        stacks.children_size[parent[node]] += size[node]
