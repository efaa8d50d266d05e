"""The coordinates that a caller gives for the vertices of a list of edges."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError
from metricpack.formats.csv.coordinates import located, points_of_nodes
from metricpack.formats.files import is_path
from metricpack.interop.geometry import is_geographic
from metricpack.interop.objects import is_instance
from metricpack.model.graph import Graph
from metricpack.model.records import frame_records


def with_points(graph: Graph, given: Any) -> Graph:
    """Take a file or a frame of nodes, points by name, or rows in the order of the vertices."""
    if given is None:
        return dataclasses.replace(graph, geographic=True) if is_geographic(graph.crs) else graph
    if is_path(given) or hasattr(given, "read"):
        return located(graph, given)
    crs, are_degrees = graph.crs, False
    if is_instance(given, "pandas", "DataFrame"):
        rows = frame_records(given)
        points, are_degrees = points_of_nodes(rows, graph.names, given.index)
        crs = crs or rows.crs
    else:
        points = _as_rows(graph, given)
    geographic = are_degrees or is_geographic(crs)
    return dataclasses.replace(
        graph, locate=partial(np.array, points), geographic=geographic, crs=crs
    )


def _as_rows(graph: Graph, given: Any) -> np.ndarray:
    try:
        if hasattr(given, "keys"):
            unknown = np.full(len(next(iter(given.values()), (0, 0))), np.nan)
            given = [given.get(name, unknown) for name in graph.names]
        points = np.array(given, np.float64)
    except (ValueError, TypeError):
        points = np.empty(0)
    if points.shape not in ((graph.num_vertices, 2), (graph.num_vertices, 3)):
        raise GraphError(
            f"coordinates are 2 or 3 numbers for each of {graph.num_vertices:,} vertices"
        )
    return points
