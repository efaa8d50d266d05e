"""A stored graph's table under a limit, which is applied when the distances are computed."""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.cutoff import LimitedTable
from metricpack.encoders.graph_values import GraphValues


class LimitedValues(GraphValues):
    """The distances of `values` up to `radius`, in the stored weights."""

    def __init__(self, values: GraphValues, dtype: np.dtype, radius: float) -> None:
        super().__init__(lambda: values.emulator_graph, dtype)
        self._radius = radius

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        table = self._table(rows, columns)
        values, _ = table.wide_part(np.arange(len(rows)), np.arange(len(columns)), resources)
        return values

    def entries(self, rows: np.ndarray, resources: Resources) -> Iterator[Entries]:
        """Yield the finite entries of `rows`, in their order."""
        table = self._table(rows, np.arange(len(self.emulator_graph.targets)))
        return table.entries(np.arange(len(rows)), resources)

    def _table(self, rows: np.ndarray, columns: np.ndarray) -> LimitedTable:
        emulator = self.emulator_graph
        sources = emulator.sources[rows]
        return LimitedTable(emulator.graph, sources, emulator.targets[columns], self._radius)
