"""A graph's table in parts, so that the whole is never in memory."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import CsrGraph, frozen_arcs
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property, spans
from metricpack.emulator.table.bounds import signed, working_type
from metricpack.emulator.table.cancellation import may_cancel
from metricpack.emulator.table.job import is_symmetric_table
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.solver import solver_of, tree_of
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
        self._expect_rest(rows, columns)
        sources, targets = self.sources[rows], self.targets[columns]
        return solver_of(self.graph).stored_table(sources, targets, resources, self.dtype).values

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        """Yield `rows`, in their order, as strips. Half of the budget is for the fronts."""
        columns = np.arange(self.shape[1])
        for run in strip_rows(rows, len(columns), resources.bytes):
            yield Strip(run, self.part(run, columns, resources.share(1 / 2)))

    def _expect_rest(self, rows: np.ndarray, columns: np.ndarray) -> None:
        if (len(rows), len(columns)) != self.shape:
            solver_of(self.graph).expect(self.shape)

    def __getstate__(self) -> dict[str, Any]:
        floats = self.graph.floats if may_cancel(self.graph) else None
        graph = replace(self.graph, floats=floats, listed=None)
        tree = tree_of(self.graph, 1) if graph.num_vertices else None
        return vars(self) | {"graph": graph, "dtype": self.dtype, "tree": tree}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Make the arrays of the kinds that kernels take, however they travelled."""
        tree = state.pop("tree")
        vars(self).update(state)
        self.graph = replace(self.graph, arcs=frozen_arcs(*self.graph.arcs))
        if tree is not None:
            solver_of(self.graph).order.tree = SeparatorTree._make(map(np.array, tree))
