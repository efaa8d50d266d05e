"""A graph's table in parts, so that the whole is never in memory."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph, frozen_arcs
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.bounds import signed, working_type
from metricpack.emulator.table.compute import TREES, compute_table, tree_of
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.values import Units

BYTES_PER_ENTRY = 32
"""What computing a part may take: its fronts, and three copies of it at the widest."""


class Strip(NamedTuple):
    """Some whole rows of a table."""

    rows: np.ndarray  # ascending
    values: np.ndarray


def strip_rows(rows: np.ndarray, width: int, budget: int) -> list[np.ndarray]:
    """`rows` in runs that can be computed in `budget`; one run if there are none."""
    height = max(budget // (BYTES_PER_ENTRY * max(width, 1)), 1)
    return np.array_split(rows, max(-(-len(rows) // height), 1))


def small_strips(strips: Iterator[Strip], height: int, task: str, total: int) -> Iterator[Strip]:
    """Copies, so that no large strip outlives its turn. Reports the progress through the rows."""
    with progress(task, total) as advance:
        while True:
            with silence():
                strip = next(strips, None)
            if strip is None:
                return
            for start, stop in spans(len(strip.rows), height):
                yield Strip(strip.rows[start:stop], strip.values[start:stop].copy())
                advance(stop - start)
            del strip


class GraphTable:
    """Its parts all have one type, the narrowest that is proved. It pickles with its dissection."""

    def __init__(self, graph: Graph, sources: np.ndarray, targets: np.ndarray) -> None:
        self.graph, self.sources, self.targets = graph, sources, targets
        self.shape = (len(sources), len(targets))

    @cached_property
    def dtype(self) -> np.dtype:
        if self.graph.potential is not None or 0 in self.shape:
            return self.graph.arcs.weight.dtype
        return signed(working_type(self.graph, self.sources, self.targets))

    @property
    def units(self) -> Units:
        infinity = infinity_of(self.dtype) if self.graph.integral else None
        return Units(infinity, self.graph.decimals)

    @property
    def symmetric(self) -> bool:
        return not self.graph.directed and np.array_equal(self.sources, self.targets)

    def part(
        self, rows: np.ndarray, columns: np.ndarray, threads: int = 1, budget: int | None = None
    ) -> np.ndarray:
        ends = self.sources[rows], self.targets[columns]
        values, units = compute_table(self.graph, *ends, threads, budget)
        if values.dtype == self.dtype:
            return values
        part = values.astype(self.dtype)
        part[values == units.missing] = self.units.missing
        return part

    def strips(self, rows: np.ndarray, budget: int, threads: int) -> Iterator[Strip]:
        """In the order of `rows`."""
        columns = np.arange(self.shape[1])
        for some in strip_rows(rows, len(columns), budget):
            yield Strip(some, self.part(some, columns, threads, budget // 2))

    def __reduce__(self) -> tuple[Any, ...]:
        graph = self.graph
        tree = tree_of(graph, 1) if graph.num_vertices else None
        parts = (tuple(graph.arcs), graph.directed, graph.decimals, graph.potential)
        return _unpickled, (parts, self.sources, self.targets, self.dtype, tree)


def _unpickled(parts: Any, sources: Any, targets: Any, dtype: np.dtype, tree: Any) -> GraphTable:
    """With arrays of the kinds that the kernels were compiled for, however they travelled."""
    table = GraphTable(Graph(frozen_arcs(*parts[0]), *parts[1:]), sources, targets)
    table.dtype = dtype
    if tree is not None:
        TREES[table.graph] = type(tree)(*map(np.array, tree))
    return table
