"""Terminals from a pandas frame, whose columns are taken as those of a file are."""

from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError
from metricpack.inputs.points import as_points, named_axes
from metricpack.inputs.snap import nearest_vertices
from metricpack.inputs.stops import (
    CELL_HEADERS,
    VERTEX,
    VERTEX_HEADERS,
    Stops,
    TerminalOptions,
    own_id_column,
    vertex_column,
)
from metricpack.model.graph import Graph
from metricpack.model.names import CellNames, Names


def stops_of_frame(frame: Any, graph: Graph, options: TerminalOptions) -> Stops:
    """Find a terminal for each row. The labels may be a column or a level of the index."""
    if any(name not in (None, *frame.columns) for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(title).lower() for title in frame.columns]
    labels = None
    if options.labels is not None and options.labels.lower() in header:
        labels = header.index(options.labels.lower())
    elif options.labels is not None and not options.may_lack_labels:
        raise _column_error(frame, f"there is no column {options.labels!r} for the labels")
    vertices = _vertices(frame, header, graph, labels, options)
    return Stops(vertices, None if labels is None else Names.of(frame.iloc[:, labels].tolist()))


def _vertices(
    frame: Any, header: list[str], graph: Graph, labels: int | None, options: TerminalOptions
) -> np.ndarray:
    if isinstance(graph.names, CellNames):
        spellings = [words[:-1] for words in CELL_HEADERS] if graph.locate else CELL_HEADERS
        axes = [[i for i, word in enumerate(header) if word in words] for words in spellings]
        if all(axes):
            return graph.names.find(frame.iloc[:, [axes[0][0], axes[1][0]]].to_numpy(), VERTEX)
    has_points = named_axes(header, graph, prefixed=True) is not None or "geometry" in header
    if has_points and not set(header) & set(VERTEX_HEADERS):
        points = as_points(frame, graph, lonlat=None)
        own = own_id_column(header) if labels is None else labels
        if own is not None:
            points = points._replace(name=lambda row: repr(str(frame.iat[row, own])))
        return nearest_vertices(graph, points, options.snap)[0]
    column = vertex_column(header, labels)
    if column is not None:
        return graph.names.find(frame.iloc[:, column].tolist(), VERTEX)
    vertices = graph.names.positions(Names.of(frame.columns))  # as when a frame is iterated
    if labels is not None or (vertices < 0).any():
        raise _column_error(frame, "terminals need the column node, or lon and lat, or x and y")
    return vertices


def _column_error(frame: Any, cause: str) -> LabelError:
    return LabelError(f"{cause}; the frame has {', '.join(map(str, frame.columns[:40]))}")
