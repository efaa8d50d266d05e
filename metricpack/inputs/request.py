"""A table that is wanted: a graph, with its sources and targets as vertices."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.table.strips import GraphTable
from metricpack.formats.export import Export
from metricpack.inputs.terminal_files import TerminalOptions
from metricpack.inputs.terminals import resolve
from metricpack.model.graph import Graph
from metricpack.model.names import CellNames, Names


class Request(NamedTuple):
    """The sources are the table's rows, and the targets its columns."""

    graph: Graph
    sources: np.ndarray
    targets: np.ndarray

    @classmethod
    def of(
        cls, graph: Graph, sources: Any, targets: Any, options: TerminalOptions | None = None
    ) -> "Request":
        """Resolve what a caller gives as terminals. Without targets the table is square."""
        rows = resolve(graph, sources, options)
        return cls(graph, rows, rows if targets is None else resolve(graph, targets, options))

    @property
    def square(self) -> bool:
        """Whether the rows and the columns are the same terminals."""
        return np.array_equal(self.sources, self.targets)

    @property
    def ends(self) -> np.ndarray:
        """The sources, and then the targets if they are others."""
        return self.sources if self.square else np.r_[self.sources, self.targets]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sources), len(self.targets)

    def names(self) -> tuple[Names, Names]:
        """Give the names of the rows and of the columns."""
        rows = self.graph.names.take(self.sources)
        return rows, rows if self.square else self.graph.names.take(self.targets)

    @property
    def map_shape(self) -> tuple[int, ...] | None:
        """The shape of the map, if all its free cells are targets."""
        names = self.graph.names
        if not isinstance(names, CellNames) or len(self.targets) < len(names):
            return None
        return names.free.shape if vertex_mask(len(names), self.targets).all() else None

    def table(self) -> GraphTable:
        return GraphTable(self.graph.core, self.sources, self.graph.arrivals(self.targets))

    def export(self, dtype: np.dtype, budget: int, threads: int) -> Export:
        """Give the table for writing out. It is computed in strips, within `budget`."""
        table = self.table()
        rows, columns = self.names()
        return Export(
            shape=self.shape,
            strips=partial(table.strips, np.arange(len(self.sources)), budget, threads),
            stored=table.dtype,
            units=table.units,
            symmetric=table.symmetric,
            rows=rows,
            columns=columns,
            dtype=dtype,
        )
