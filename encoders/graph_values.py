"""What the encodings that hold a graph share: the table is the distances in that graph.

Nothing of the table is kept, so each request costs a computation of its part.
"""

from collections.abc import Callable, Iterator

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import ForkSafeLock, spans
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.strips import Strip, strip_rows
from metricpack.emulator.table.values import Units
from metricpack.encoders.base import Head, Job
from metricpack.encoders.container import damaged

_ENTRIES_AT_ONCE = 1 << 24  # Pairs are picked from tables of at most 128 MB.


def graph_units(graph: CsrGraph) -> Units:
    return Units(missing=INT_MAX if graph.integral else None, resolution=graph.resolution)


def why_unsupported(job: Job, needs_map: bool = False) -> str | None:
    """Say why a graph, or with `needs_map` a map, cannot stand for the table; or return None."""
    if job.options.decimals is not None:
        return "cannot round"
    if needs_map and job.raster is None:
        return "needs a map, with the weights that its cells give"
    if not job.graph.integral:
        return "needs weights that fit integers, and this graph's floats span too wide a range"
    if job.graph.potential is not None:
        return "needs weights that are not negative"
    return None


def check_dtype(head: Head, encoding: str, *allowed: type) -> None:
    if head.dtype not in allowed:
        raise damaged(f"the encoding {encoding} does not hold {head.dtype}")


class GraphValues:
    """The distances in a graph, which is read when they are first needed."""

    def __init__(self, read: Callable[[], EmulatorGraph], dtype: np.dtype) -> None:
        self._read = read
        self._dtype = dtype
        self._lock = ForkSafeLock()
        self._emulator: EmulatorGraph | None = None

    @property
    def emulator_graph(self) -> EmulatorGraph:
        with self._lock:
            if self._emulator is None:
                self._emulator = self._read()
            return self._emulator

    @property
    def symmetric(self) -> bool:
        emulator = self.emulator_graph
        return not emulator.graph.directed and np.array_equal(emulator.sources, emulator.targets)

    @property
    def nbytes(self) -> int:
        emulator = self._emulator
        if emulator is None:
            return 0
        arrays = [emulator.sources, emulator.targets, emulator.original, *emulator.graph.arcs]
        return sum(array.nbytes for array in arrays) + solver_of(emulator.graph).nbytes

    def check(self, resources: Resources) -> None:
        _ = self.emulator_graph

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        columns = np.arange(len(self.emulator_graph.targets))
        for group in strip_rows(rows, len(columns), resources.bytes):
            yield Strip(group, self.block(group, columns, resources.share(1 / 2)))

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        emulator = self.emulator_graph
        sources = emulator.sources[rows]
        targets = emulator.targets[columns]
        wide = emulator.graph.arcs.weight.dtype
        return solver_of(emulator.graph).stored_table(sources, targets, resources, wide).values

    def pairs(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        distinct_rows, row_index = np.unique(rows, return_inverse=True)
        distinct_columns, column_index = np.unique(columns, return_inverse=True)
        rows_at_once = _ENTRIES_AT_ONCE // (len(distinct_columns) + 1) + 1
        values = np.empty(len(rows), self._dtype)
        for start, stop in spans(len(distinct_rows), rows_at_once):
            table = self.block(distinct_rows[start:stop], distinct_columns, resources)
            in_table = (start <= row_index) & (row_index < stop)
            values[in_table] = table[row_index[in_table] - start, column_index[in_table]]
        return values
