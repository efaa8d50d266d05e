"""`snap`: from points to their nearest vertices."""

import logging
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, LabelError, first_where
from metricpack.inputs.graphs import as_graph
from metricpack.model.graph import Graph
from metricpack.model.names import Place, nowhere

_EARTH_METRES = 6_371_008.8  # its mean radius
_MICRODEGREES = 1e6  # as in the DIMACS road networks
_MIN_MICRODEGREES = 1e7  # whole coordinates are taken for microdegrees only if some are past this


def snap(graph: Any, points: Any, *, lonlat: bool | None = None) -> list[Any]:
    """Give the name of the vertex nearest to each point.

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
    """Find the vertex nearest to each point, and log the largest snap.

    Spherical points are (longitude, latitude) in degrees.
    """
    from scipy.spatial import KDTree

    if graph.coordinates is None or np.isnan(graph.coordinates).any(axis=1).all():
        raise GraphError("the graph has no coordinates to snap to; give a file of them")
    located = np.flatnonzero(np.isfinite(graph.coordinates).all(axis=1))
    sites = graph.coordinates[located]
    _check_points(points, sites.shape[1], spherical, place)
    if spherical:
        chords, nearest = KDTree(_on_sphere(_in_degrees(sites))).query(_on_sphere(points))
        gaps = 2 * _EARTH_METRES * np.arcsin(np.minimum(chords / 2, 1))
    else:
        gaps, nearest = KDTree(sites).query(points)
    vertices = located[nearest]
    if len(points):
        worst = int(gaps.argmax())
        size = f"{gaps[worst]:,.1f} m" if spherical else f"{gaps[worst]:.6g}"
        vertex = graph.names.format(vertices[worst])
        report = f"the largest of {len(points):,} snaps is {size}, to {vertex}"
        logging.getLogger("metricpack").info("%s%s", place(worst), report)
    return vertices


def _check_points(points: np.ndarray, axes: int, spherical: bool, place: Place) -> None:
    if points.ndim != 2 or points.shape[1] != axes:
        raise LabelError(f"a point needs {axes} coordinates, as the vertices have")
    is_proper = _are_degrees(points) if spherical else np.isfinite(points).all(axis=1)
    bad = first_where(~is_proper)
    if bad is not None:
        what = "longitude and latitude" if spherical else "point"
        raise LabelError(f"{place(bad)}{tuple(points[bad].tolist())} is no {what}")


def _in_degrees(sites: np.ndarray) -> np.ndarray:
    if (sites % 1 == 0).all() and np.abs(sites[:, :2]).max() > _MIN_MICRODEGREES:
        sites = sites / _MICRODEGREES
    if not _are_degrees(sites).all():
        raise GraphError("the graph's coordinates are no longitudes and latitudes")
    return sites


def _are_degrees(points: np.ndarray) -> np.ndarray:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def _on_sphere(points: np.ndarray) -> np.ndarray:
    """Give the unit vectors of points in degrees."""
    longitude, latitude = np.radians(points[:, :2]).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=1)
