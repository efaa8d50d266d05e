"""A table that is to be computed, the work of searching or sweeping it, and its parts."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.search import count_distinct
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import VECTOR_BYTES
from metricpack.emulator.table import costs
from metricpack.emulator.table.plan import Plan

TablePart = tuple[slice, slice]
"""Some rows by some columns of a table."""


class TableJob(NamedTuple):
    """A table with at least one entry. Its terminals may repeat."""

    graph: CsrGraph
    sources: np.ndarray
    targets: np.ndarray
    shape: tuple[int, int]  # This counts the distinct terminals.
    second: CsrGraph | None = None  # Its weights are added up along the paths.

    @classmethod
    def of(cls, graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> "TableJob":
        """Make a job. Equal sources and targets become one array, so no work is done twice."""
        height = count_distinct(graph.num_vertices, sources)
        if len(sources) == len(targets) and (sources == targets).all():
            return cls(graph, sources, sources, (height, height))
        return cls(graph, sources, targets, (height, count_distinct(graph.num_vertices, targets)))

    @property
    def backward(self) -> bool:
        """Whether searches and sweeps start from the targets, since those are the fewer."""
        return self.shape[1] < self.shape[0]

    @property
    def search_work(self) -> float:
        """The work of plain searches. With a second length, each is two runs of Dijkstra's."""
        each = costs.search_work(self.graph)
        if self.second is not None:
            each = 2 * costs.DIJKSTRA * self.graph.num_elements
        return min(self.shape) * each

    def sweep_size(self, dtype: np.dtype) -> int:
        """Return how many of the shorter side's terminals a sweep takes, in the caller's order."""
        lanes = VECTOR_BYTES // dtype.itemsize
        return len(self._few) if min(self.shape) <= lanes else lanes

    def sweep_work(self, dtype: np.dtype) -> float:
        sweeps = math.ceil(len(self._few) / self.sweep_size(dtype))
        return sweeps * self.graph.num_vertices * costs.SWEPT_VERTEX + math.prod(self.shape)

    @property
    def _few(self) -> np.ndarray:
        return self.targets if self.backward else self.sources

    @property
    def takes_factor(self) -> bool:
        """Whether a kept factor can serve it. Floats and second lengths never use one."""
        return self.graph.integral and self.second is None

    def plan(self, tree: SeparatorTree, dtype: np.dtype, part: TablePart, threads: int) -> Plan:
        """Plan the elimination for some rows and columns."""
        sources, targets = self.sources[part[0]], self.targets[part[1]]
        symmetric = is_symmetric_table(self.graph, sources, targets)
        symmetric &= self.second is None or not self.second.directed
        return Plan(tree, sources, targets, symmetric, dtype, threads)


def is_symmetric_table(graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> bool:
    return not graph.directed and np.array_equal(sources, targets)


def parts_of(shape: tuple[int, int], part: tuple[int, int]) -> Iterator[TablePart]:
    """Cut a table into the rows and columns of parts that have at most the shape `part`."""
    sides = ([slice(*span) for span in spans(*side)] for side in zip(shape, part, strict=True))
    return product(*sides)


def whole_lines(shape: tuple[int, int], entries: int, *, columns: bool) -> tuple[int, int]:
    """Return the shape of as many whole rows, or columns, as have `entries`; one at least."""
    height, width = max(shape[0], 1), max(shape[1], 1)
    return (height, entries // height or 1) if columns else (entries // width or 1, width)
