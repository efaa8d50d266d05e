"""PLY meshes: their faces, triangle strips and edges."""

import re

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, run_starts
from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import Mesh, mesh_graph
from metricpack.formats.graphs.ply_records import PropertyValues, read_properties
from metricpack.formats.source import Input
from metricpack.model.graph import Graph

_AXES = [("vertex", axis) for axis in "xyz"]
_FACES = [("face", "vertex_indices"), ("face", "vertex_index")]
_STRIPS = [("tristrips", "vertex_indices"), ("tristrips", "vertex_index")]
_EDGE_ENDS = [("edge", "vertex1"), ("edge", "vertex2")]
_RESTART = -1  # This index ends one strip within a list.
_NONE = PropertyValues(np.empty(0, np.int64), np.empty(0, np.int64))


def _read(source: Input, options: ReadOptions) -> Graph:
    found = read_properties(source, {*_AXES, *_FACES, *_STRIPS, *_EDGE_ENDS})
    if any(axis not in found or (found[axis].sizes != 1).any() for axis in _AXES):
        raise source.error("its vertices have no x, y and z")
    with np.errstate(invalid="ignore"):
        points = np.stack([found[axis].items.astype(np.float64) for axis in _AXES], axis=1)
    faces, strips = (
        next((found[k] for k in keys if k in found), _NONE) for keys in (_FACES, _STRIPS)
    )
    triangles = _triangles(strips)
    tails, heads = (found.get(end, _NONE).items for end in _EDGE_ENDS)
    if len(tails) != len(heads):
        raise source.error("its edges do not each have a vertex1 and a vertex2")
    corners = [_vertices(source, part, len(points)) for part in (faces.items, triangles.ravel())]
    mesh = Mesh(
        points,
        sizes=np.r_[faces.sizes, np.full(len(triangles), 3)],
        corners=np.concatenate(corners),
        lines=_vertices(source, np.r_[tails, heads], len(points)).reshape(2, -1).T,
    )
    return mesh_graph(source, mesh, options)


def _triangles(strips: PropertyValues) -> np.ndarray:
    """Give each three vertices in a row of a strip as a triangle, with every second one turned."""
    items = strips.items
    is_restart = items == _RESTART
    strip = (owners(offsets(strips.sizes)) + np.cumsum(is_restart))[~is_restart]
    items = items[~is_restart]
    starts = run_starts(strip)
    is_odd = (np.arange(len(strip)) - np.repeat(starts[:-1], np.diff(starts))) % 2 == 1
    triangles = np.stack([items[:-2], items[1:-1], items[2:]], axis=1)
    triangles[is_odd[:-2]] = triangles[is_odd[:-2], ::-1]
    has_area = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return triangles[(strip[:-2] == strip[2:]) & has_area]


def _vertices(source: Input, items: np.ndarray, count: int) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        is_vertex = (items >= 0) & (items < count) & (np.rint(items) == items)
    if (bad := first_where(~is_vertex)) is not None:
        raise source.error(f"vertex {items[bad]:g} is not among 0 to {count - 1}")
    return items.astype(np.int64)


def _is_ply(source: Input) -> bool:
    start = bytes(source.raw[:60]).replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    return re.match(rb"(?i)\s*ply\s+(comment|format)", start) is not None


PLY = Format(read_graph=_read, recognises=_is_ply, takes=("weld",), ignores=("directed",))
