"""Points that are to be snapped, from an array, a frame or geometries."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import LabelError, MetricpackError, first_where
from metricpack.interop.geometry import is_geographic, shapes_of
from metricpack.interop.objects import is_instance
from metricpack.model.axes import Axes, named_axes
from metricpack.model.graph import Graph
from metricpack.model.names import Place, nowhere
from metricpack.model.records import Records, crs_text, frame_records

# The DIMACS road networks are in whole microdegrees, and all lie over 10 degrees from Greenwich.
_MICRODEGREES = 1e6
_MIN_MICRODEGREES = 1e7

MAX_COORDINATE = 1e150
"""Squared distances among points within this bound are still floats."""
_MAX_SHOWN = 40  # A message shows at most this many letters of a name.


def _by_position(index: int) -> str:
    return f"point {index}"


class Points(NamedTuple):
    coordinates: np.ndarray
    spherical: bool
    """Whether each row is a longitude and a latitude, in degrees."""
    name: Callable[[int], str] = _by_position
    """Names a point in a message."""
    place: Place = nowhere


def as_points(given: Any, graph: Graph, lonlat: bool | None) -> Points:
    """Take rows of numbers or geometries. A frame's columns are taken by name, if they have any."""
    rows = frame_records(given) if is_instance(given, "pandas", "DataFrame") else None
    if rows is not None and (axes := axes_for(rows.header, graph)):
        points = points_of_rows(rows, axes, graph, names=None)
    else:
        crs = crs_text(getattr(given, "crs", None))
        points = Points(_as_array(given), graph.geographic or is_geographic(crs))
    return points if lonlat is None else points._replace(spherical=bool(lonlat))


def axes_for(header: Sequence[str], graph: Graph) -> Axes | None:
    """Find the columns of coordinates, and of two kinds those like the graph's; or the geometry."""
    found = named_axes(header)
    if not found:
        return Axes([header.index("geometry")], False) if "geometry" in header else None
    sites = graph.coordinates
    if sites is None:
        return found[0]
    axes = found[-1] if len(found) > 1 and as_degrees(sites) is None else found[0]
    return axes._replace(columns=axes.columns[: sites.shape[1]])


def points_of_rows(rows: Records, axes: Axes, graph: Graph, names: int | None) -> Points:
    """Read the points. Messages call each by its value in the column `names`, if there is one."""
    if len(axes.columns) == 1:
        coordinates = _as_array(rows.column(axes.columns[0]), rows.place)
        are_degrees = axes.are_degrees or is_geographic(rows.crs)
    else:
        columns = [rows.numbers(axis, "a coordinate") for axis in axes.columns]
        coordinates = np.stack(columns, axis=1).astype(np.float64)
        # A frame may keep the names lon and lat when it is projected.
        is_trusted = bool(rows.origin) or bool(in_range_of_degrees(coordinates).any())
        are_degrees = axes.are_degrees and is_trusted

    column = cache(lambda: np.asarray(rows.column(names or 0)))

    def name(point: int) -> str:
        own = "" if names is None else str(column()[point])
        return repr(own[:_MAX_SHOWN]) if own else str(tuple(coordinates[point].tolist()))

    return Points(coordinates, graph.geographic or are_degrees, name, rows.place)


def as_degrees(sites: np.ndarray) -> np.ndarray | None:
    """Give a graph's known coordinates in degrees, or None if they cannot be such."""
    sites = sites[np.isfinite(sites).all(axis=1), :2]
    if (sites % 1 == 0).all() and np.abs(sites).max(initial=0) > _MIN_MICRODEGREES:
        sites = sites / _MICRODEGREES
    return sites if in_range_of_degrees(sites).all() else None


def in_range_of_degrees(points: np.ndarray) -> np.ndarray:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def _as_array(given: Any, place: Place = nowhere) -> np.ndarray:
    try:
        first = next(iter(given), None)
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(np.float64), np.nan)
        elif hasattr(first, "geom_type"):
            given = [(point.x, point.y) for point in given]
        elif isinstance(first, str | bytes) and len(first) > len("POINT"):
            corners, given = shapes_of(given)
            if (other := first_where(np.diff(corners) != 1)) is not None:
                raise LabelError(f"{place(other)}the geometry is no single point")
        return np.array(given, np.float64, ndmin=2) if len(given) else np.empty((0, 2))
    except MetricpackError:
        raise
    except (ValueError, TypeError, AttributeError):
        raise LabelError(
            "points must be rows of numbers, or a frame with the columns lon and lat, or x and y"
        ) from None
