"""Points that are to be snapped, from an array, a frame or geometries."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import LabelError
from metricpack.formats.csv.coordinates import DEGREE_HEADERS, find_axes
from metricpack.interop.objects import is_instance
from metricpack.model.graph import Graph
from metricpack.model.headers import words_of
from metricpack.model.names import Place, nowhere

_MICRODEGREES = 1e6  # as in the DIMACS road networks
_MIN_MICRODEGREES = 1e7  # whole coordinates are taken for microdegrees only if some are past this
_PLANE_HEADERS = (("x",), ("y",))
_AXIS_WORDS = {word for words in (*DEGREE_HEADERS, *_PLANE_HEADERS) for word in words}
_SYNONYMS = {"easting": "x", "northing": "y", "xcoord": "x", "ycoord": "y"}


def _by_position(index: int) -> str:
    return f"point {index}"


class Points(NamedTuple):
    coordinates: np.ndarray  # a row for each point
    spherical: bool  # then they are (longitude, latitude) in degrees
    name: Callable[[int], str] = _by_position  # of a point, for a message
    place: Place = nowhere


class Axes(NamedTuple):
    """The columns that hold coordinates."""

    columns: list[int]
    are_degrees: bool


def as_points(given: Any, graph: Graph, lonlat: bool | None) -> Points:
    """Take rows of numbers or geometries. A frame's columns are taken by name, if they have any."""
    are_degrees = False
    if is_instance(given, "pandas", "DataFrame"):
        axes = named_axes([str(title).lower() for title in given.columns], graph, prefixed=True)
        if axes is not None:
            given = given.iloc[:, axes.columns]
            are_degrees = axes.are_degrees
        elif "geometry" in given.columns:
            given = given["geometry"]
    crs = getattr(given, "crs", None)
    coordinates = _as_array(given)
    if lonlat is None:
        are_degrees = are_degrees and bool(in_range_of_degrees(coordinates).any())
        lonlat = graph.geographic or are_degrees or getattr(crs, "is_geographic", False)
    return Points(coordinates, bool(lonlat))


def named_axes(header: Sequence[str], graph: Graph, *, prefixed: bool = False) -> Axes | None:
    """Find coordinates among columns named in lower case, and of two kinds those like the graph's.

    With `prefixed`, a name may have other words, as `stop_lon`, `x_coord` or `Latitude (deg)`.
    """
    degrees = find_axes(list(header), DEGREE_HEADERS)
    plane = find_axes(list(header), _PLANE_HEADERS)
    if plane and "z" in header:
        plane.append(header.index("z"))
    if not degrees and not plane:
        return named_axes(list(map(_axis_in, header)), graph) if prefixed else None
    sites = graph.coordinates
    if degrees and not (plane and sites is not None and as_degrees(sites) is None):
        return Axes(degrees, are_degrees=True)
    return Axes(plane if sites is None else plane[: sites.shape[1]], are_degrees=False)


def as_degrees(sites: np.ndarray) -> np.ndarray | None:
    """Give a graph's known coordinates in degrees, or None if they cannot be such."""
    sites = sites[np.isfinite(sites).all(axis=1), :2]
    if (sites % 1 == 0).all() and np.abs(sites).max(initial=0) > _MIN_MICRODEGREES:
        sites = sites / _MICRODEGREES
    return sites if in_range_of_degrees(sites).all() else None


def in_range_of_degrees(points: np.ndarray) -> np.ndarray:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def _axis_in(title: str) -> str:
    """Give the word of a column's name that names an axis, or else nothing."""
    words = [_SYNONYMS.get(word, word) for word in words_of(title)]
    return next((word for word in words if word in _AXIS_WORDS or word == "z"), "")


def _as_array(given: Any) -> np.ndarray:
    try:
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        elif hasattr(next(iter(given), None), "geom_type"):
            given = [(point.x, point.y) for point in given]
        return np.array(given, np.float64, ndmin=2) if len(given) else np.empty((0, 2))
    except (ValueError, TypeError, AttributeError):
        raise LabelError(
            "points must be rows of numbers, or a frame with the columns lon and lat, or x and y"
        ) from None
