"""Wavefront OBJ meshes: their faces and polylines."""

import re

import numpy as np

from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.errors import first_where, warn
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import Mesh, mesh_graph, read_points
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph

_CONTINUED = re.compile(rb"(?m)^[ \t]*[vfl][ \t](?:[^\n#]*\\[ \t]*\n)+.*")


def _read(source: Input, options: ReadOptions) -> Graph:
    if b"\\" in source.text:
        source = source.rewritten(_CONTINUED.sub(_joined, source.text))
    fields = Fields(source)
    is_vertex = fields.starting("v")
    points = read_points(fields, np.flatnonzero(is_vertex), 1, "v X Y Z")
    sizes, corners = _read_elements(fields, fields.starting("f") | fields.starting("fo"), is_vertex)
    lengths, stops = _read_elements(fields, fields.starting("l"), is_vertex)
    line = np.repeat(np.arange(len(lengths)), lengths)
    segments = np.stack([stops[:-1], stops[1:]], axis=1)[line[:-1] == line[1:]]
    if (fields.starting("curv") | fields.starting("surf")).any():
        warn(f"{source.place()}free-form curves and surfaces are passed over; export polygons")
    return mesh_graph(source, Mesh(points, sizes, corners, segments), options, first_name=1)


def _joined(statement: re.Match[bytes]) -> bytes:
    """Put a continued statement on its first line, so that the later lines keep their numbers."""
    text = statement[0]
    return re.sub(rb"\\[ \t]*\n", b" ", text) + b"\n" * text.count(b"\n")


def _read_elements(
    fields: Fields, is_chosen: np.ndarray, is_vertex: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Read the number of vertices on each chosen line, and those vertices, from 0."""
    lines = np.flatnonzero(is_chosen)
    sizes = fields.counts[lines] - 1
    if not len(lines):
        return sizes, lines
    chosen = ranges(fields.first[lines] + 1, sizes)
    slashes = np.r_[np.flatnonzero(fields.bytes == ord("/")), len(fields.bytes)]
    next_slash = slashes[np.searchsorted(slashes, fields.start[chosen])]
    fields.stop[chosen] = np.minimum(fields.stop[chosen], next_slash)
    ids = numerals.integers(fields, chosen, "a vertex")
    so_far = np.cumsum(is_vertex)
    vertices = np.where(ids < 0, ids + so_far[lines].repeat(sizes), ids - 1)
    if (bad := first_where((vertices < 0) | (vertices >= so_far[-1]))) is not None:
        raise fields.error(chosen[bad], f"vertex {ids[bad]} is not among 1 to {so_far[-1]}")
    return sizes, vertices


def _is_obj(source: Input) -> bool:
    has_elements = re.search(rb"\n[ \t]*([fF]|[lL][ \t])", source.text) is not None
    return has_elements and not source.has_line(r"p\s+aux")


OBJ = Format(read_graph=_read, recognises=_is_obj, takes=("weld",), ignores=("directed",))
