"""A point for each vertex, in a space of any dimension or on the sphere."""

from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, first_where, warn
from metricpack.inputs.points import as_degrees, axes_for, in_range_of_degrees
from metricpack.interop.objects import is_instance
from metricpack.model.graph import Graph
from metricpack.model.link_columns import MAX_COORDINATE
from metricpack.model.names import GridNames
from metricpack.oracles.stretch import Space

_LONG_EDGE_DEGREES = 0.5  # That is about 50 km, which few links even of a motorway network reach.


def space_of(graph: Graph, coordinates: Any, lonlat: bool | None, source: Any = None) -> Space:
    """Take the given coordinates, or else those of the graph, which was made from `source`."""
    if coordinates is None:
        coordinates = _own_coordinates(graph, source)
    named_as_degrees = False
    if lonlat is not False and is_instance(coordinates, "pandas", "DataFrame"):
        axes = axes_for([str(title).lower() for title in coordinates.columns], graph)
        if axes is not None and axes.are_degrees:
            coordinates = coordinates.iloc[:, axes.columns]
            named_as_degrees = True
    points = _points(graph, coordinates)
    if lonlat is None:
        known = named_as_degrees or _are_geographic(graph, points)
        degrees = _degrees(points) if known else None
        if known and degrees is None:
            warn(
                "the coordinates are said to be longitudes and latitudes, but are none, and are "
                "taken for a plane; --no-lonlat (lonlat=False) says so"
            )
    else:
        degrees = _required_degrees(graph, points) if lonlat else None
    return Space(points) if degrees is None else Space(degrees, spherical=True)


def _own_coordinates(graph: Graph, source: Any) -> Any:
    if graph.coordinates is not None:
        return graph.coordinates
    # A `Graph` holds two or three coordinates, and networkx's positions may have any number.
    if is_instance(source, "networkx", "Graph"):
        positions = {node: point for node, point in source.nodes(data="pos") if point is not None}
        if positions:
            return positions
    raise GraphError("the graph has no coordinates; give them")


def _points(graph: Graph, coordinates: Any) -> np.ndarray:
    try:
        if hasattr(coordinates, "keys") and not hasattr(coordinates, "dtypes"):
            coordinates = [coordinates[name] for name in graph.names]
        points = np.ma.filled(np.ma.asarray(coordinates, np.float64), np.nan)
    except KeyError as error:
        raise GraphError(f"the vertex {error} has no coordinates") from None
    except (ValueError, TypeError):
        raise GraphError("coordinates must be rows of numbers, all of one length") from None
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or len(points) != graph.num_vertices or not points.shape[1]:
        raise GraphError(
            f"expected a row of coordinates for each of {graph.num_vertices:,} vertices, "
            f"not the shape {points.shape}"
        )
    improper = first_where(~(np.abs(points) < MAX_COORDINATE).all(axis=1))
    if improper is not None:
        raise GraphError(f"the vertex {graph.names.format(improper)} has no proper coordinates")
    return points


def _are_geographic(graph: Graph, points: np.ndarray) -> bool:
    """Tell whether the points are a geographic graph's own, and not some projection of them."""
    if graph.coordinates is None:
        return graph.geographic
    return graph.in_degrees and np.array_equal(points[:, :2], graph.coordinates[:, :2])


def _degrees(points: np.ndarray) -> np.ndarray | None:
    """Give each place on the sphere one longitude and latitude, or None if the points are none."""
    degrees = as_degrees(points) if points.shape[1] in (2, 3) else None
    if degrees is None:
        return None
    longitude, latitude = degrees.T
    longitude = np.where(longitude > 180, longitude - 360, longitude)
    longitude = np.where(longitude <= -180, longitude + 360, longitude)
    return np.column_stack([np.where(np.abs(latitude) == 90, 0, longitude), latitude])


def _required_degrees(graph: Graph, points: np.ndarray) -> np.ndarray:
    degrees = _degrees(points)
    if degrees is not None:
        return degrees
    if points.shape[1] not in (2, 3):
        raise GraphError(f"a longitude and latitude are 2 coordinates, not {points.shape[1]}")
    vertex = first_where(~in_range_of_degrees(points))
    point = tuple(points[vertex].tolist())
    raise GraphError(
        f"the vertex {graph.names.format(vertex)} is at {point}, which is no longitude and latitude"
    )


def seem_degrees(graph: Graph) -> bool:
    """Tell whether a graph's coordinates are known as longitudes and latitudes, or look so.

    Those that look so have short edges, and keep away from (0, 0), which lies in the open sea and
    near which a plane's coordinates mostly begin.
    """
    points = graph.coordinates
    assert points is not None
    if (np.abs(points[:, :2]) > (180, 90)).any():
        return False
    if graph.in_degrees:
        return True
    if isinstance(graph.names, GridNames) or graph.polygons is not None:
        return False
    arcs = graph.csr.arcs
    tail, head = map(graph.numbering.owners, (arcs.tail, arcs.head))
    spans = np.abs(points[tail, :2] - points[head, :2])
    has_short_edges = 2 * (spans.max(axis=1) > _LONG_EDGE_DEGREES).sum() <= len(spans)
    return bool(has_short_edges and not (np.abs(points[:, :2]) <= 1).all(axis=1).any())
