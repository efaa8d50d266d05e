"""`snap`: from points to their nearest vertices."""

import logging
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, LabelError
from metricpack.inputs.graphs import as_graph
from metricpack.model.graph import Graph
from metricpack.model.names import Place, nowhere

_EARTH_METRES = 6_371_008.8
_MICRODEGREES = 1e6  # as in the DIMACS road networks


def snap(graph: Any, points: Any, *, lonlat: bool | None = None) -> list[Any]:
    """The name of the vertex nearest to each point.

    With `lonlat`, points are (longitude, latitude), measured on the sphere. That is the default
    for a graph that is known to have such coordinates. The largest snap is logged.
    """
    graph = as_graph(graph)
    try:
        array = np.asarray(points, np.float64)
    except (ValueError, TypeError):
        raise LabelError("points must be rows of numbers") from None
    vertices = nearest_vertices(graph, array, graph.geographic if lonlat is None else lonlat)
    return graph.names.take(vertices).tolist()


def nearest_vertices(
    graph: Graph, points: np.ndarray, spherical: bool, place: Place = nowhere
) -> np.ndarray:
    """Spherical points are (longitude, latitude) in degrees. The largest snap is reported."""
    from scipy.spatial import KDTree

    if graph.coordinates is None or np.isnan(graph.coordinates).any(axis=1).all():
        raise GraphError("the graph has no coordinates to snap to; give a file of them")
    known = np.flatnonzero(np.isfinite(graph.coordinates).all(axis=1))
    sites = graph.coordinates[known]
    if points.ndim != 2 or points.shape[1] != sites.shape[1]:
        raise LabelError(f"a point needs {sites.shape[1]} coordinates, as the vertices have")
    for bad in np.flatnonzero(
        ~(_are_degrees(points) if spherical else np.isfinite(points).all(axis=1))
    )[:1]:
        what = "longitude and latitude" if spherical else "point"
        raise LabelError(f"{place(bad)}{tuple(points[bad].tolist())} is no {what}")
    if spherical:
        if not _are_degrees(sites).all() and (sites % 1 == 0).all() and np.abs(sites).max() > 1e7:
            sites = sites / _MICRODEGREES
        if not _are_degrees(sites).all():
            raise GraphError("the graph's coordinates are no longitudes and latitudes")
        sites, points = _on_sphere(sites), _on_sphere(points)
    gap, nearest = KDTree(sites).query(points)
    if len(points):
        far = int(gap.argmax())
        size = (
            f"{2 * _EARTH_METRES * np.arcsin(min(gap[far] / 2, 1)):,.1f} m"
            if spherical
            else f"{gap[far]:.6g}"
        )
        vertex = graph.names.format(known[nearest[far]])
        report = f"the largest of {len(points):,} snaps is {size}, to {vertex}"
        logging.getLogger("metricpack").info("%s%s", place(far), report)
    return known[nearest]


def _are_degrees(points: np.ndarray) -> np.ndarray:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def _on_sphere(points: np.ndarray) -> np.ndarray:
    longitude, latitude = np.radians(points[:, :2]).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=1)
