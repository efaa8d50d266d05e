"""The emulator type, its exports, and its stored form."""

import dataclasses
import os
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.metric import Metric
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.runtime.errors import MetricpackError, one_of
from metricpack.emulator.runtime.threads import thread_count
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import convert, number_type
from metricpack.encoders.container import damaged
from metricpack.encoders.emulator import write_emulator
from metricpack.encoders.fields import Cursor, number, plain
from metricpack.encoders.graph_values import GraphValues
from metricpack.formats.files import Readable, Writable, name_of, writing
from metricpack.formats.graph_writers import GRAPH_WRITERS, Marked
from metricpack.model.graph import csr_of
from metricpack.model.names import Names
from metricpack.model.options import EMULATOR_FORMATS
from metricpack.storage.description import graph_description, write_head
from metricpack.storage.labels import pack_names, read_names

_KEPT, _POINTS = "kept", "xyzs"


class Emulator:
    """A graph in which Dijkstra's algorithm gives the terminals the distances that they had."""

    def __init__(
        self,
        core: EmulatorGraph,
        names: Names | None = None,
        options: dict[str, Any] | None = None,
        points: np.ndarray | None = None,
    ) -> None:
        """`names` and `points` are for the vertices that were the original graph's, in order."""
        self.core, self.method, self._names = core, core.method, names
        self._options, self._points = options or {}, points

    @property
    def num_vertices(self) -> int:
        return self.core.graph.num_vertices

    @property
    def num_arcs(self) -> int:
        """An undirected edge counts twice."""
        return self.core.graph.num_arcs

    @property
    def directed(self) -> bool:
        return self.core.graph.directed

    @property
    def rows(self) -> np.ndarray:
        """For each row of the table, its vertex: its row in `to_scipy()`."""
        return self.core.sources.copy()

    @property
    def columns(self) -> np.ndarray:
        return self.core.targets.copy()

    terminals = rows

    @property
    def stats(self) -> dict[str, int]:
        """The arcs by their type."""
        return dict(self.core.stats)

    @cached_property
    def labels(self) -> list[Any]:
        """Each vertex's name in the original graph, or None for a new one."""
        kept = iter(self._names or ())
        return [next(kept, None) if old >= 0 else None for old in self.core.original.tolist()]

    @property
    def coordinates(self) -> np.ndarray | None:
        """By vertex, with NaN for a new one, if the original graph had any."""
        if self._points is None:
            return None
        points = np.full((self.num_vertices, self._points.shape[1]), np.nan)
        points[self.core.original >= 0] = self._points
        return points

    def distance_table(
        self, *, dtype: DTypeLike | None = None, threads: int | None = None
    ) -> np.ndarray:
        """By Dijkstra's algorithm from each terminal, or by dissection where that is faster."""
        core, wanted = self.core, number_type(dtype)
        return convert(
            *compute_table(core.graph, core.sources, core.targets, thread_count(threads)), wanted
        )

    def to_scipy(self) -> Any:
        """A directed CSR array, with arcs of weight zero stored."""
        return csr_of(self.core.graph)

    def to_networkx(self) -> Any:
        """Kept vertices have their names, and new ones are ("new", number).

        A terminal has the attribute `terminal`, and `graph["terminals"]` lists them in order.
        """
        import networkx as nx

        word, taken = "new", set(self.labels)
        while any(isinstance(name, tuple) and name[:1] == (word,) for name in taken):
            word += "_"
        nodes = [(word, v) if name is None else name for v, name in enumerate(self.labels)]
        rows, columns = ([nodes[v] for v in ends.tolist()] for ends in (self.rows, self.columns))
        graph = (nx.DiGraph if self.directed else nx.Graph)(
            terminals=rows, rows=rows, columns=columns
        )
        graph.add_nodes_from(nodes, terminal=False)
        graph.add_nodes_from(rows + columns, terminal=True)
        if (points := self.coordinates) is not None:
            for v in np.flatnonzero(self.core.original >= 0).tolist():
                graph.nodes[nodes[v]].update(zip("xyz", points[v].tolist(), strict=False))
        arcs, named = self.to_scipy().tocoo(), np.fromiter(nodes, object, len(nodes))
        graph.add_weighted_edges_from(
            zip(named[arcs.row], named[arcs.col], arcs.data.tolist(), strict=True)
        )
        return graph

    def save(self, path: Writable, format: str | None = None) -> None:
        """Write a file for `load_emulator` and `open`; or, by the name's suffix or by `format`,
        DIMACS `.gr`, `.graphml` or scipy's `.npz`."""
        suffix = os.path.splitext(name_of(path))[1].lower()[1:]
        form = format or (suffix if suffix in GRAPH_WRITERS else "metric")
        with writing(path) as file:
            if one_of("format", form, EMULATOR_FORMATS) == "metric":
                self._write(file)
            else:
                GRAPH_WRITERS[form](file, Marked(self.core, self.labels, self.coordinates))

    def _write(self, file: IO[bytes]) -> None:
        core, place = self.core, np.cumsum(self.core.original >= 0) - 1
        shape, ends = (len(core.sources), len(core.targets)), (core.sources, core.targets)
        rows, columns = (
            None if self._names is None else self._names.take(place[end]) for end in ends
        )
        about = graph_description("emulator", shape, core.graph, self._options)
        writer = write_head(file, "emulator", about, rows, columns)
        order = write_emulator(writer, core)
        if self._names is not None:
            kept = core.original[order] >= 0
            writer.add(_KEPT, plain(kept) + pack_names(self._names.take(place[order[kept]])))
            if self._points is not None:
                writer.add(
                    _POINTS,
                    number(self._points.shape[1]) + plain(self._points[place[order[kept]]].T),
                )
        writer.finish()

    def __str__(self) -> str:
        count = f"{self.num_arcs:,} arcs" if self.directed else f"{self.num_arcs // 2:,} edges"
        terminals = len(np.union1d(self.core.sources, self.core.targets))
        size = f"{self.num_vertices:,} vertices and {count}"
        return f"{size} for {terminals:,} terminals ({self.method})"

    def __repr__(self) -> str:
        return f"<metricpack.Emulator: {self}>"


def load_emulator(path_or_bytes: Readable) -> Emulator:
    """The emulator in a file from `Emulator.save`, or the graph in any other that holds one."""
    metric = Metric(path_or_bytes)
    about, container = metric.description, metric.container
    if not isinstance(metric.values, GraphValues):
        raise MetricpackError(f"{metric.name}: it holds a table and no graph; use emulate_table")
    with metric.named_errors():
        core, names, points = metric.values.emulator_graph, None, None
        kept, ends = np.zeros(len(core.original), np.bool_), np.r_[core.sources, core.targets]
        if container.count(_KEPT):
            cursor = Cursor(container.section(_KEPT))
            kept = cursor.plain(len(kept), np.uint8) != 0
            names = read_names(cursor.rest(), int(kept.sum()))
            if container.count(_POINTS):
                cursor = Cursor(container.section(_POINTS))
                axes = cursor.number(4)
                points = cursor.plain(axes * len(names), np.float64).reshape(axes, len(names)).T
        elif metric.labels is not None and metric.column_labels is not None:
            kept[ends] = True
            names = Names.of(metric.labels + metric.column_labels).take(
                np.unique(ends, return_index=True)[1]
            )
        if names is not None and not kept[ends].all():
            raise damaged("a terminal has no name")
    graph = dataclasses.replace(core.graph, decimals=about.decimals)
    return Emulator(
        dataclasses.replace(core, graph=graph, original=kept - 1), names, about.options, points
    )
