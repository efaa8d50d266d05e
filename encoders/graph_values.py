"""What the encodings that hold a graph share: the table is the distances in that graph."""

import threading
from collections.abc import Callable, Iterator

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, Graph
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.compute import TREES, compute_table
from metricpack.emulator.table.strips import Strip, strip_rows
from metricpack.emulator.table.values import Units, widened
from metricpack.encoders.base import Head, Job
from metricpack.encoders.container import damaged

_ENTRIES_AT_ONCE = 1 << 24


def graph_units(graph: Graph) -> Units:
    return Units(INT_MAX if graph.integral else None, graph.decimals)


def graph_obstacle(job: Job, bitmap: bool = False) -> str | None:
    """Why a graph cannot stand for the job's table, or with `bitmap` a map; or None."""
    if job.options.decimals is not None:
        return "cannot round"
    if job.has_zones:
        return "cannot have zones as terminals"
    if bitmap and job.bitmap is None:
        return "needs a four-connected map with unit steps"
    if not job.graph.integral:
        return "needs whole or decimal weights, and this graph is weighted with other floats"
    if job.graph.potential is not None:
        return "needs weights that are not negative"
    return None


def check_dtype(head: Head, encoding: str, *allowed: type) -> None:
    if head.dtype not in allowed:
        raise damaged(f"the encoding {encoding} does not hold {head.dtype}")


class GraphValues:
    """The distances in a graph, which is read when they are first needed."""

    def __init__(self, read: Callable[[], EmulatorGraph], dtype: np.dtype) -> None:
        self._read, self._dtype, self._lock = read, dtype, threading.Lock()
        self._emulation: EmulatorGraph | None = None

    @property
    def emulator_graph(self) -> EmulatorGraph:
        with self._lock:
            self._emulation = self._emulation or self._read()
            return self._emulation

    @property
    def symmetric(self) -> bool:
        held = self.emulator_graph
        return not held.graph.directed and np.array_equal(held.sources, held.targets)

    @property
    def nbytes(self) -> int:
        if (held := self._emulation) is None:
            return 0
        arrays = (*held.graph.arcs, *TREES.get(held.graph, ()), held.sources, held.targets)
        return held.original.nbytes + sum(array.nbytes for array in arrays)

    def check(self, budget: int, threads: int) -> None:
        _ = self.emulator_graph

    def strips(self, rows: np.ndarray, budget: int, threads: int) -> Iterator[Strip]:
        columns = np.arange(len(self.emulator_graph.targets))
        for some in strip_rows(rows, len(columns), budget):
            yield Strip(some, self.block(some, columns, threads, budget // 2))

    def block(
        self, rows: np.ndarray, columns: np.ndarray, threads: int, budget: int | None = None
    ) -> np.ndarray:
        held = self.emulator_graph
        ends = held.sources[rows], held.targets[columns]
        return widened(compute_table(held.graph, *ends, threads, budget))

    def pairs(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        (distinct_rows, i), (distinct_columns, j) = (
            np.unique(a, return_inverse=True) for a in (rows, columns)
        )
        values = np.empty(len(rows), self._dtype)
        for start, stop in spans(
            len(distinct_rows), _ENTRIES_AT_ONCE // (len(distinct_columns) + 1) + 1
        ):
            now = (start <= i) & (i < stop)
            table = self.block(distinct_rows[start:stop], distinct_columns, threads)
            values[now] = table[i[now] - start, j[now]]
        return values
