"""A stored graph's table under a limit, which is applied when the distances are computed."""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.table.cutoff import LimitedTable, cut
from metricpack.encoders.graph_values import GraphValues


class LimitedValues(GraphValues):
    """The distances of `values` up to `radius`, in the stored weights."""

    def __init__(self, values: GraphValues, dtype: np.dtype, radius: float) -> None:
        super().__init__(lambda: values.emulator_graph, dtype)
        self._radius = radius

    def block(
        self, rows: np.ndarray, columns: np.ndarray, threads: int, budget: int | None = None
    ) -> np.ndarray:
        table = self._table(rows, columns)
        values, _ = table.wide_part(np.arange(len(rows)), np.arange(len(columns)), threads, budget)
        return values

    def pairs(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        return cut(super().pairs(rows, columns, threads), self._radius)

    def entries(self, rows: np.ndarray, budget: int, threads: int) -> Iterator[Entries]:
        """Yield the finite entries of `rows`, in their order."""
        table = self._table(rows, np.arange(len(self.emulator_graph.targets)))
        return table.entries(np.arange(len(rows)), budget, threads)

    def _table(self, rows: np.ndarray, columns: np.ndarray) -> LimitedTable:
        emulator = self.emulator_graph
        sources = emulator.sources[rows]
        return LimitedTable(emulator.graph, sources, emulator.targets[columns], self._radius)
