"""Reads stops by one rule, from any file or frame: as names of vertices, as cells or as points."""

import logging
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.inputs.points import Points, axes_for, points_of_rows
from metricpack.inputs.snap import SnapOptions, nearest_sites
from metricpack.model.aliases import labels_for_aliases
from metricpack.model.axes import Axes, named_axes
from metricpack.model.graph import Graph
from metricpack.model.headers import OWN_NAME_TITLES, STOP_TITLES, STOP_VERTEX_TITLES
from metricpack.model.names import VERTEX, CellNames, Names, VoxelNames
from metricpack.model.records import Records
from metricpack.model.streets import Spots

ON_LINK = -1
_CELL_HEADERS = (("row", "r", "y"), ("column", "col", "c", "x"))


class Stops(NamedTuple):
    """Terminals. Without labels, they go by their vertices' names."""

    vertices: np.ndarray
    labels: Names | None = None
    spots: Spots | None = None
    """The points on links, in their order. Their vertices are `ON_LINK`."""
    spherical: bool = False
    """Whether those were found on the sphere."""


@dataclass(frozen=True)
class TerminalOptions:
    seed: int = 0
    cells: str | None = None
    """What two columns without a header are: xy, rc, lonlat, latlon or world."""
    column: str | None = None
    """The header of the column that names the terminals' vertices."""
    encoding: str | None = None
    snap: SnapOptions = field(default_factory=SnapOptions)
    labels: str | None = None
    """The header of the column with their labels."""
    may_lack_labels: bool = False
    """Whether a list without that column is no error."""
    offers_labels: bool = False
    """Whether to mention --labels where it was not given."""


def stops_of(rows: Records, graph: Graph, options: TerminalOptions) -> Stops:
    """Find a terminal for each row, and its label if the options name a column."""
    if not rows.count and (
        len(rows.header) < 2 or options.column or has_known_titles(rows.header, graph)
    ):
        warn(f"{rows.origin}there are no stops, so the table is empty")
        return Stops(np.empty(0, np.int64))
    labelled = None
    if options.labels is not None and options.labels.lower() in rows.header:
        labelled = rows.header.index(options.labels.lower())
    elif options.labels is not None and not options.may_lack_labels:
        raise rows.error(f"there is no column {options.labels!r} for the labels")
    labels = None if labelled is None else rows.labels(labelled)
    column = _vertex_column(rows.header, options.column, labelled)
    if isinstance(graph.names, VoxelNames) and (column is None or column == labelled):
        return Stops(graph.names.find(_voxels(rows, options, labelled), VERTEX, rows.place), labels)
    # Beside WKT without a reference system, a file's ids may be both vertices and labels.
    has_wkt = rows.origin and rows.crs is None and not named_axes(rows.header)
    if axes := _point_axes(rows, graph, options, column if column != labelled or has_wkt else None):
        own = _own_id_column(rows.header) if labelled is None else labelled
        stops = snapped(graph, points_of_rows(rows, axes, graph, own), options.snap)
        if labels is None and stops.spots is not None:
            ids = None if own is None else rows.later_labels(own)()
            are_distinct = ids is not None and len(set(ids)) == len(ids)
            labels = ids if are_distinct else stops.labels
            if not are_distinct and options.offers_labels and len(rows.header) > len(axes.columns):
                notice = "%sthe stops are numbered from 0; --labels COLUMN names them by a column"
                logging.getLogger("metricpack").info(notice, rows.origin)
        elif labels is None and own is not None and options.offers_labels:
            notice = "%sthe labels are the vertices' names; --labels %s keeps the points' own"
            logging.getLogger("metricpack").info(notice, rows.origin, rows.titles[own])
        return stops._replace(labels=labels)
    if isinstance(graph.names, CellNames) and (cells := _cell_axes(rows, options, column)):
        given = Names.of(np.stack([rows.numbers(axis, "a cell") for axis in cells], axis=1))
    elif column is None and (options.column is not None or len(rows.header) > 1):
        raise rows.error(
            "terminals need the column node, or lon and lat, or x and y; "
            "or say with --column which column names them"
        )
    else:
        given = rows.meant(column or 0, graph.names)
    vertices = graph.names.find(given, VERTEX, rows.place)
    if labels is None and rows.origin:
        labels = labels_for_aliases(graph.names, given, vertices)
    return Stops(vertices, labels)


def snapped(graph: Graph, points: Points, options: SnapOptions) -> Stops:
    """Snap points. Those on links are labelled with their numbers, from 0."""
    sites, _, fractions = nearest_sites(graph, points, options)
    if fractions is None:
        return Stops(sites)
    count = len(sites)
    return Stops(
        np.full(count, ON_LINK), Names.numbered(count), Spots(sites, fractions), points.spherical
    )


def has_known_titles(header: list[str], graph: Graph) -> bool:
    return bool(set(header) & set(STOP_TITLES) or axes_for(header, graph) or named_cells(header))


def named_cells(header: list[str]) -> list[int]:
    """Find the columns of a map's rows and of its columns, or none."""
    named = [[i for i, word in enumerate(header) if word in words] for words in _CELL_HEADERS]
    return [columns[0] for columns in named] if all(named) else []


def _point_axes(
    rows: Records, graph: Graph, options: TerminalOptions, ids: int | None
) -> Axes | None:
    """Find the coordinates, if the rows are points. The column `ids` may name vertices instead."""
    order = options.cells
    is_map = isinstance(graph.names, CellNames)
    if options.column is not None or order == "rc" or (is_map and order == "xy"):
        return None
    axes = axes_for(rows.header, graph)
    if order is not None:
        axes = axes or Axes([1, 0] if order == "latlon" else [0, 1], are_degrees=False)
        return axes._replace(are_degrees=axes.are_degrees or order in ("lonlat", "latlon"))
    if axes is None or set(rows.header) & set(STOP_VERTEX_TITLES):
        return None
    is_bare = bool(named_axes(rows.header, bare=True)) or rows.crs is not None
    is_asked = options.snap.is_asked(graph)
    if is_map and (cells := named_cells(rows.header)):
        if graph.locate is None or {rows.header[axis] for axis in cells} != {"x", "y"}:
            return axes if axes.are_degrees and is_bare and rows.origin else None
        if rows.origin and not axes.are_degrees:
            raise rows.error("are x and y cells or metres? Give --cells xy or --cells world")
    if (
        is_bare
        or is_asked
        or ids is None
        or (graph.names.positions(rows.meant(ids, graph.names)) < 0).any()
    ):
        return axes
    if graph.coordinates is None:
        return None
    # Both readings are possible. Programs rely on a file giving its ids, and a frame its points.
    if rows.origin:
        warn(
            f"{rows.origin}its ids are read as vertices, though it has coordinates too; "
            "give --cells lonlat or --cells world to snap those, or --column for the ids"
        )
        return None
    if len(axes.columns) > 1:
        title = rows.titles[ids]
        warn(
            f"the frame's points are snapped, though its column {title!r} names vertices too; "
            f"give labels={title!r} if those are the stops' own ids, or else that column alone"
        )
    return axes


def _cell_axes(rows: Records, options: TerminalOptions, column: int | None) -> list[int]:
    """Find a map's rows and columns, or none if one column has whole cells."""
    if named := named_cells(rows.header):
        return named
    if options.cells is not None and options.labels is None and len(rows.header) == 2:
        return [1, 0] if options.cells == "xy" else [0, 1]
    if column is not None and not rows.origin:
        return []
    raise rows.error(
        "are the cells x, y or row, column? Head them `x,y` or `row,col`, "
        "or give two columns with --cells xy or --cells rc"
    )


def _voxels(rows: Records, options: TerminalOptions, labelled: int | None) -> Names:
    """Read three columns of indices. People index an array by x, y and z in either order."""
    axes = [axis for axis in range(len(rows.header)) if axis != labelled]
    if len(axes) != 3 or options.column is not None:
        raise rows.error("voxels need three columns with their indices, in the array's order")
    if options.cells != "rc" and (options.cells or "x" in rows.header):
        raise rows.error(
            "is x the array's first index or its last? Put the columns in the array's order, "
            "and head them i,j,k or give --cells rc"
        )
    return Names.of(np.stack([rows.numbers(axis, "a voxel") for axis in axes], axis=1))


def _vertex_column(header: list[str], asked: str | None, labels: int | None) -> int | None:
    """Find the column of vertices by its name. It is that of the labels only if no other fits."""
    words = STOP_TITLES if asked is None else [asked.lower()]
    found = [header.index(word) for word in words if word in header]
    return next((index for index in found if index != labels), found[0] if found else None)


def _own_id_column(header: list[str]) -> int | None:
    """Find the column that seems to hold the points' own ids or names."""
    for words in (("id",), OWN_NAME_TITLES):
        for index, title in enumerate(header):
            if title.replace(" ", "_").rpartition("_")[2] in words:
                return index
    return None
