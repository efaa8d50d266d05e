"""Points that are to be snapped, from an array, a frame or geometries."""

import os
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import LabelError, MetricpackError, first_where
from metricpack.formats.csv.records import SheetRecords
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.files import is_path
from metricpack.formats.records import as_text, typed_records
from metricpack.formats.source import Input
from metricpack.interop.geometry import DEGREES, converted, is_geographic, shapes_of
from metricpack.interop.objects import is_instance
from metricpack.model.axes import Axes, named_axes
from metricpack.model.graph import Graph
from metricpack.model.link_lines import units_per_degree
from metricpack.model.names import Place, nowhere
from metricpack.model.records import Records, crs_text, frame_records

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
    """Take rows of numbers, geometries, or the named columns of a frame or a file."""
    if isinstance(given, str) and not os.path.exists(given):
        raise LabelError(
            f"{given:.300}: no such file; points are a file, a frame or rows of numbers"
        )
    if is_path(given) or hasattr(given, "read"):
        return _read_points(Input(given), graph, lonlat)
    rows = frame_records(given) if is_instance(given, "pandas", "DataFrame") else None
    if rows is not None and (axes := axes_for(rows.header, graph)):
        return points_of_rows(rows, axes, graph, None, lonlat)
    crs = crs_text(getattr(given, "crs", None))
    return _like_the_graphs(Points(_as_array(given), bool(lonlat)), crs, graph, lonlat)


def _read_points(source: Input, graph: Graph, lonlat: bool | None) -> Points:
    rows = typed_records(source)
    if rows is None:
        sheet = Sheet(as_text(source))
        rows = SheetRecords(sheet, sheet.lines[1:])
    axes = axes_for(rows.header, graph)
    if axes is None:
        raise rows.error("points need the columns lon and lat, or x and y, or geometry")
    return points_of_rows(rows, axes, graph, None, lonlat)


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


def points_of_rows(
    rows: Records, axes: Axes, graph: Graph, names: int | None, lonlat: bool | None = None
) -> Points:
    """Read the points. Messages call each by its value in the column `names`, if there is one."""
    # A frame's columns may date from before its geometry was projected.
    crs = rows.crs if len(axes.columns) == 1 or "geometry" not in rows.header else None
    if len(axes.columns) == 1:
        coordinates = _as_array(rows.column(axes.columns[0]), rows.place)
        are_degrees = axes.are_degrees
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

    points = Points(coordinates, are_degrees or bool(lonlat), name, rows.place)
    return _like_the_graphs(points, crs, graph, lonlat)


def _like_the_graphs(points: Points, crs: str | None, graph: Graph, lonlat: bool | None) -> Points:
    """Convert points from their reference system, if that and the graph's are known and differ."""
    are_degrees = points.spherical or is_geographic(crs)
    sites = graph.coordinates
    if sites is not None and points.coordinates.ndim == 2 and points.coordinates.shape[1] > 1:
        target = graph.crs or (DEGREES if graph.in_degrees and not are_degrees else None)
        if crs is None and are_degrees and target is not None and as_degrees(sites) is None:
            crs = DEGREES
        if crs is not None and target is not None:
            coordinates = converted(points.coordinates, crs, target)
            if coordinates is not points.coordinates:
                spherical = is_geographic(target) and lonlat is not False
                return points._replace(coordinates=coordinates, spherical=spherical)
    return points._replace(
        spherical=are_degrees or graph.geographic if lonlat is None else bool(lonlat)
    )


def as_degrees(sites: np.ndarray) -> np.ndarray | None:
    """Give a graph's known coordinates in degrees, or None if they cannot be such."""
    sites = sites[np.isfinite(sites).all(axis=1), :2] / units_per_degree(sites)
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
