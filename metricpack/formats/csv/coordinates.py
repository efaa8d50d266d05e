"""Files of coordinates: DIMACS `.co`, `.cnode`, TNTP nodes, or columns of id, x, y and z."""

import dataclasses
import os

import numpy as np

from metricpack.formats.csv.sheet import Sheet, find_names
from metricpack.formats.files import Readable, refuse_as_input
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.axes import named_axes
from metricpack.model.graph import Graph
from metricpack.model.names import Names

_ID_HEADERS = ("node_id", "nodeid", "node", "osmid", "vertex", "id")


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
    header = sheet.header()
    lines = sheet.lines
    axes, are_degrees = [1, 2, 3] if len(header) > 3 else [1, 2], False
    if found := named_axes(header):
        axes, are_degrees = found[0 if named_axes(header, bare=True) else -1]
        axes = axes if header[axes[-1]] == "z" else axes[:2]  # GMNS leaves `z_coord` empty.
        lines = lines[1:]
    named = [header.index(word) for word in _ID_HEADERS if word in header]
    ids = named or [index for index in range(len(header)) if index not in axes]
    if not ids:
        raise source.error("expected a vertex and its coordinates on each line")
    chosen = np.stack([sheet.column(axis, lines) for axis in axes], axis=1)
    points = points_of(sheet.fields, names, sheet.column(ids[0], lines), chosen)
    if len(names) and np.isnan(points).all():
        raise source.error(f"its column {ids[0] + 1} names none of the graph's vertices")
    return points, are_degrees
