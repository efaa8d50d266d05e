"""A table that is wanted: a graph, with its sources and targets as vertices."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.errors import LabelError, MetricpackError, first_where, warn
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.along import SumTable
from metricpack.emulator.table.cutoff import LimitedTable, stored_limit
from metricpack.emulator.table.strips import GraphTable
from metricpack.formats.export import Export
from metricpack.inputs.matrices import checked_names
from metricpack.inputs.snap import SnapOptions
from metricpack.inputs.stops import ON_LINK, Stops, TerminalOptions
from metricpack.inputs.terminals import named_stops, resolve
from metricpack.model.graph import Graph
from metricpack.model.names import GridNames, Names
from metricpack.model.streets import Spots


class Request(NamedTuple):
    """The sources are the table's rows, and the targets its columns."""

    graph: Graph
    sources: np.ndarray
    targets: np.ndarray
    row_labels: Names | None = None  # Without labels, the rows go by their vertices' names.
    column_labels: Names | None = None
    limit: float | None = None  # Longer distances count as no path.

    @classmethod
    def of(
        cls,
        graph: Graph,
        sources: Any,
        targets: Any,
        options: TerminalOptions | None = None,
        *,
        labels: Any = None,
        column_labels: Any = None,
        snap: str | None = None,
    ) -> "Request":
        """Resolve what a caller gives as terminals. Without targets the table is square.

        Labels are a list, or the name of a column. That of the rows serves the columns too.
        The commands resolve their own options first, and give the request as `sources`.
        """
        if isinstance(sources, Request):
            return sources
        options = options or TerminalOptions(snap=SnapOptions(to=snap))
        return cls.between(
            graph, *both_stops(graph, sources, targets, options, labels, column_labels)
        )

    @classmethod
    def between(cls, graph: Graph, rows: Stops, columns: Stops) -> "Request":
        """Make the request of stops. If some are on links, its graph has those as vertices."""
        graph, sources, targets = with_vertices(graph, rows, columns)
        _warn_of_twins(rows.labels, sources)
        if columns is not rows:
            _warn_of_twins(columns.labels, targets)
        request = cls(graph, sources, targets, rows.labels, columns.labels)
        if request.square and columns.labels is None:
            return request._replace(column_labels=rows.labels)
        return request

    @property
    def square(self) -> bool:
        """Whether the rows and the columns are the same terminals."""
        return np.array_equal(self.sources, self.targets)

    @property
    def ends(self) -> np.ndarray:
        """The sources, and then the targets if they are others."""
        return self.sources if self.square else np.r_[self.sources, self.targets]

    @property
    def has_ends(self) -> bool:
        """Whether paths reach some terminal at another vertex than they leave, as at a zone."""
        return bool((self.graph.arrivals(self.ends) != self.ends).any())

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sources), len(self.targets)

    def names(self) -> tuple[Names, Names]:
        """Give the labels of the rows and of the columns."""
        rows, columns = self.vertex_names()
        return self.row_labels or rows, self.column_labels or columns

    def vertex_names(self) -> tuple[Names, Names]:
        """Give the names of the rows' vertices and of the columns'."""
        rows = self.graph.names.take(self.sources)
        return rows, rows if self.square else self.graph.names.take(self.targets)

    @property
    def stops(self) -> tuple[Names, Names] | None:
        """The labels of the rows and of the columns, unless all are their vertices' names."""
        if self.row_labels is None and self.column_labels is None:
            return None
        labels = self.names()
        return None if all(map(Names.same_as, labels, self.vertex_names())) else labels

    def map_shape(self, vertices: np.ndarray) -> tuple[int, ...] | None:
        """Give the shape of the map, if these are all its free cells."""
        names = self.graph.names
        if not isinstance(names, GridNames) or len(vertices) < len(names):
            return None
        return names.free.shape if vertex_mask(len(names), vertices).all() else None

    def table(self) -> GraphTable:
        if self.limit is not None:
            return self.limited_table()
        return GraphTable(self.graph.csr, self.sources, self.graph.arrivals(self.targets))

    def limited_table(self) -> LimitedTable:
        """Give the table as one that can list its finite entries, with a limit or without."""
        csr = self.graph.csr
        radius = stored_limit(self.limit, csr.resolution, csr.integral)
        return LimitedTable(csr, self.sources, self.graph.arrivals(self.targets), radius)

    def export(
        self, dtype: np.dtype, resources: Resources, table: GraphTable | None = None
    ) -> Export:
        """Give the table, or another of its shape, for writing out in strips."""
        table = table or self.table()
        entries = None
        if self.limit is not None and isinstance(table, LimitedTable | SumTable):
            entries = partial(table.entries, np.arange(len(self.sources)), resources)
        rows, columns = self.names()
        return Export(
            shape=self.shape,
            strips=partial(table.strips, np.arange(len(self.sources)), resources),
            stored=table.dtype,
            units=table.units,
            symmetric=table.symmetric,
            rows=rows,
            columns=columns,
            dtype=dtype,
            limited=self.limit is not None,
            entries=entries,
        )


def both_stops(
    graph: Graph,
    sources: Any,
    targets: Any,
    options: TerminalOptions,
    labels: Any = None,
    column_labels: Any = None,
) -> tuple[Stops, Stops]:
    """Find the rows and the columns, which are one object unless there is a reason for two."""
    rows = _labelled(graph, sources, labels, options)
    if targets is None and column_labels is None:
        return rows, rows
    if column_labels is None and isinstance(labels, str):
        return rows, _labelled(graph, targets, labels, replace(options, may_lack_labels=True))
    return rows, _labelled(graph, sources if targets is None else targets, column_labels, options)


def with_vertices(
    graph: Graph, rows: Stops, columns: Stops
) -> tuple[Graph, np.ndarray, np.ndarray]:
    """Give a graph in which all the stops are vertices, and those of the rows and the columns."""
    if rows.spots is None and columns.spots is None:
        return graph, rows.vertices, columns.vertices
    vertices = np.r_[rows.vertices, columns.vertices]
    joined = joined_spots(rows, columns)
    graph, vertices[vertices == ON_LINK] = graph.cut(
        joined, spherical=rows.spherical or columns.spherical
    )
    return graph, vertices[: len(rows.vertices)], vertices[len(rows.vertices) :]


def paired_vertices(graph: Graph, us: Any, vs: Any) -> tuple[Graph, np.ndarray, np.ndarray]:
    """Do as `with_vertices` for the starts and the ends of some pairs, given by their names."""
    graph, starts, ends = with_vertices(graph, named_stops(graph, us), named_stops(graph, vs))
    if len(starts) != len(ends):
        raise MetricpackError(f"there are {len(starts):,} starts and {len(ends):,} ends")
    return graph, starts, ends


def joined_spots(rows: Stops, columns: Stops) -> Spots:
    spots = [stops.spots for stops in (rows, columns) if stops.spots is not None]
    return Spots._make(map(np.concatenate, zip(*spots, strict=True)))


def _labelled(graph: Graph, terminals: Any, labels: Any, options: TerminalOptions) -> Stops:
    if isinstance(labels, str):
        stops = resolve(graph, terminals, replace(options, labels=labels))
        if stops.labels is None and len(stops.vertices) and not options.may_lack_labels:
            raise LabelError(
                f"labels from the column {labels!r} need terminals from a file or a frame"
            )
    elif labels is None:
        stops = resolve(graph, terminals, options)
    else:
        stops = resolve(graph, terminals, options)
        stops = stops._replace(labels=checked_names(labels, len(stops.vertices), "terminals"))
    return stops


def _warn_of_twins(labels: Names | None, vertices: np.ndarray) -> None:
    if labels is not None:
        first = labels.positions(labels)
        if (twin := first_where((first >= 0) & (vertices[first] != vertices))) is not None:
            label = labels.at(twin)
            warn(f"the label {label!r} is at two vertices; a look-up by label finds the first")
