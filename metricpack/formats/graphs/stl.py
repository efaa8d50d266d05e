"""STL meshes, in text or binary. Each triangle has its own three points, so they are welded."""

import dataclasses

import numpy as np

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import Mesh, mesh_graph, read_points, welded
from metricpack.formats.source import Input
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph

_TITLE_BYTES = 80
_HEADER_BYTES = _TITLE_BYTES + 4  # The number of triangles follows the title.
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def _read(source: Input, options: ReadOptions) -> Graph:
    """The vertices are numbered from 0 in the order of their first appearance."""
    points = _binary_points(source) if _is_binary(source) else _text_points(source)
    mesh = Mesh(points, np.full(len(points) // 3, 3), np.arange(len(points)))
    if options.weld is not False:
        mesh, _, _ = welded(mesh)
    return mesh_graph(source, mesh, dataclasses.replace(options, weld=False))


def _binary_points(source: Input) -> np.ndarray:
    corners = np.frombuffer(source.raw, _TRIANGLE, offset=_HEADER_BYTES)["corners"]
    with np.errstate(invalid="ignore"):
        return corners.reshape(-1, 3).astype(np.float64)


def _text_points(source: Input) -> np.ndarray:
    fields = Fields(source)
    lines = np.flatnonzero(fields.starting("vertex"))
    facets = int(fields.starting("facet").sum())
    if len(lines) != 3 * facets or not fields.starting("endsolid").any():
        found = f"it has {facets:,} facets and {len(lines):,} vertices"
        raise source.error(f"an STL has three vertices a facet and ends in `endsolid`; {found}")
    return read_points(fields, lines, 1, "vertex X Y Z").astype(np.float64)


def _is_binary(source: Input) -> bool:
    """The size tells, since a binary file's title may begin with `solid` too."""
    count = int.from_bytes(source.raw[_TITLE_BYTES:_HEADER_BYTES], "little")
    return len(source.raw) == _HEADER_BYTES + count * _TRIANGLE.itemsize


STL = Format(read_graph=_read, takes=("weld",))
BINARY_STL = STL._replace(recognises=_is_binary)
