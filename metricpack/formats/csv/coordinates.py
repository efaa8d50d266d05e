"""Files of coordinates: DIMACS `.co`, `.cnode`, TNTP nodes, or columns of id, x, y and z."""

import dataclasses
import os
from typing import Any

import numpy as np

from metricpack.formats.csv.records import SheetRecords
from metricpack.formats.csv.sheet import Sheet, find_names
from metricpack.formats.files import Readable, refuse_as_input
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.interop.geometry import shapes_of
from metricpack.model.axes import named_axes
from metricpack.model.graph import Graph
from metricpack.model.headers import NODE_TITLES
from metricpack.model.names import Names
from metricpack.model.records import Records


@dataclasses.dataclass
class _Locator:
    """Reads a file when it is called, and then knows whether that names its axes as degrees."""

    path: Readable
    names: Names
    named_as_degrees: bool = False

    def __call__(self) -> np.ndarray:
        points, self.named_as_degrees = _read(self.path, self.names)
        return points


def located(graph: Graph, path: Readable | None) -> Graph:
    """Give the graph the coordinates in a file, which is read if they are needed."""
    if path is None:
        return graph
    if isinstance(path, str | os.PathLike):
        refuse_as_input(path)
    return dataclasses.replace(graph, locate=_Locator(path, graph.names))


def points_of(fields: Fields, names: Names, ids: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """By vertex, from the fields of ids and a row of fields for each."""
    points = np.full((len(names), axes.shape[1]), np.nan)
    values = numerals.entries(fields, axes.ravel(), "a coordinate").reshape(axes.shape)
    vertices = find_names(fields, ids, names, None)
    points[vertices[vertices >= 0]] = values[vertices >= 0]
    return points


def _read(path: Readable, names: Names) -> tuple[np.ndarray, bool]:
    """Read the points, and whether the header calls them longitude and latitude."""
    source = Input(path)
    if source.has_line(r"v\s+\d"):
        fields = Fields(source)
        first = fields.columns(np.flatnonzero(fields.starting("v")), 4, "v ID X Y")
        return points_of(fields, names, first + 1, first[:, None] + [2, 3]), False
    if source.has_line(r"[^;]+\s;$"):  # TNTP pads its lines with tabs and spaces.
        source = source.rewritten(source.text.replace(b";", b"").replace(b"\t", b" "))
    sheet = Sheet(source)
    is_headed = bool(named_axes(sheet.header())) or "geometry" in sheet.header()
    return points_of_nodes(SheetRecords(sheet, sheet.lines[int(is_headed) :]), names)


def points_of_nodes(rows: Records, names: Names, index: Any = None) -> tuple[np.ndarray, bool]:
    """Read a table of nodes as `_read` does. A frame's `index` names them unless a column does."""
    header = rows.header
    axes, are_degrees = [1, 2, 3] if len(header) > 3 else [1, 2], False
    if found := named_axes(header):
        axes, are_degrees = found[0 if named_axes(header, bare=True) else -1]
        axes = axes if header[axes[-1]] == "z" else axes[:2]  # GMNS leaves `z_coord` empty.
    elif "geometry" in header:
        axes = [header.index("geometry")]
    named = [header.index(word) for word in (*NODE_TITLES, "id") if word in header]
    ids = named or [column for column in range(len(header)) if column not in axes]
    if max(axes) >= len(header) or (index is None and not ids):
        raise rows.error("expected a vertex and its coordinates in each row")
    if len(axes) == 1:
        first, corners = shapes_of(rows.column(axes[0]))
        values = np.r_[corners, [[np.nan, np.nan]]][np.where(np.diff(first) > 0, first[:-1], -1)]
    else:
        values = np.stack([rows.numbers(axis, "a coordinate") for axis in axes], axis=1)
    vertices = names.positions(
        rows.meant(ids[0], names) if named or index is None else Names.of(index)
    )
    if len(names) and (vertices < 0).all():
        raise rows.error("no row names a vertex of the graph")
    points = np.full((len(names), values.shape[1]), np.nan)
    points[vertices[vertices >= 0]] = values[vertices >= 0]
    return points, are_degrees
