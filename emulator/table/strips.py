"""A graph's table in parts, so that the whole is never in memory."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import CsrGraph, frozen_arcs
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.bounds import signed, working_type
from metricpack.emulator.table.cancellation import may_cancel
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.kept import adopt_tree, tree_of
from metricpack.emulator.table.methods import expect_parts, is_symmetric_table
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.values import Units

BYTES_PER_ENTRY = 32
"""What computing a part may take: its fronts, and three copies of it at the widest."""


class Strip(NamedTuple):
    """Some whole rows of a table."""

    rows: np.ndarray  # ascending
    values: np.ndarray


def strip_rows(rows: np.ndarray, width: int, budget: int) -> list[np.ndarray]:
    """Split `rows` into runs that can be computed in `budget`; into one if there are none."""
    height = max(budget // (BYTES_PER_ENTRY * max(width, 1)), 1)
    count = max(math.ceil(len(rows) / height), 1)
    return np.array_split(rows, count)


def small_strips(strips: Iterator[Strip], height: int, task: str, total: int) -> Iterator[Strip]:
    """Cut strips to `height` rows, and report the progress through them.

    The pieces are copies, so that no large strip outlives its turn.
    """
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
    """A graph's table, of which any part is computed on request.

    The parts all have one type, the narrowest that is proved. It pickles with its order, and
    each process that gets it factors the graph once.
    """

    def __init__(self, graph: CsrGraph, sources: np.ndarray, targets: np.ndarray) -> None:
        self.graph = graph
        self.sources = sources
        self.targets = targets
        self.shape = (len(sources), len(targets))

    @cached_property
    def dtype(self) -> np.dtype:
        if self.graph.potential is not None or 0 in self.shape:
            return self.graph.arcs.weight.dtype
        return signed(working_type(self.graph, self.sources, self.targets))

    @property
    def units(self) -> Units:
        infinity = infinity_of(self.dtype) if self.graph.integral else None
        return Units(infinity, self.graph.resolution)

    @property
    def symmetric(self) -> bool:
        return is_symmetric_table(self.graph, self.sources, self.targets)

    def part(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        """Compute the given rows and columns."""
        if (len(rows), len(columns)) != self.shape:
            expect_parts(self.graph, self.sources, self.targets)
        sources = self.sources[rows]
        targets = self.targets[columns]
        values, units = compute_table(self.graph, sources, targets, resources)
        if values.dtype == self.dtype:
            return values
        part = values.astype(self.dtype)
        part[values == units.missing] = self.units.missing
        return part

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        """Yield `rows`, in their order, as strips. Half of the budget is for the fronts."""
        columns = np.arange(self.shape[1])
        for run in strip_rows(rows, len(columns), resources.bytes):
            yield Strip(run, self.part(run, columns, resources.share(1 / 2)))

    def __reduce__(self) -> tuple[Any, ...]:
        graph = self.graph
        tree = tree_of(graph, 1) if graph.num_vertices else None
        floats = graph.floats if may_cancel(graph) else None
        graph_fields = (
            tuple(graph.arcs),
            graph.directed,
            graph.resolution,
            graph.potential,
            floats,
        )
        return _unpickle, (graph_fields, self.sources, self.targets, self.dtype, tree)


def _unpickle(
    graph_fields: tuple[Any, ...],
    sources: np.ndarray,
    targets: np.ndarray,
    dtype: np.dtype,
    tree: SeparatorTree | None,
) -> GraphTable:
    """Rebuild a table, with arrays of the kinds that kernels take, however they travelled."""
    arcs, *others = graph_fields
    graph = CsrGraph(frozen_arcs(*arcs), *others)
    if tree is not None:
        adopt_tree(graph, SeparatorTree._make(np.array(field) for field in tree))
    table = GraphTable(graph, sources, targets)
    table.dtype = dtype
    return table
