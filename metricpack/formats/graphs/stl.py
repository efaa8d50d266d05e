"""STL meshes, in text or binary. Each triangle has its own three points, so they are welded."""

import dataclasses

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import Mesh, mesh_graph, read_points, welded
from metricpack.formats.source import Input
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph

_TITLE_BYTES = 80
_HEADER_BYTES = _TITLE_BYTES + 4  # The number of triangles follows the title.
_MAX_PADDING = 512  # Some writers end with a line break, or fill up a block of the disk.
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def _read(source: Input, options: ReadOptions) -> Graph:
    """The vertices are numbered from 0 in the order of their first appearance."""
    points = _binary_points(source) if _is_binary(source) else _text_points(source)
    mesh = Mesh(points, np.full(len(points) // 3, 3), np.arange(len(points)))
    if options.weld is not False:
        mesh, _, _ = welded(mesh)
    return mesh_graph(source, mesh, dataclasses.replace(options, weld=False))


def _binary_points(source: Input) -> np.ndarray:
    count, spare = _count(source)
    if spare < 0:
        raise source.error(f"its header says {count:,} triangles, and it is {-spare:,} bytes short")
    if spare >= _TRIANGLE.itemsize and bytes(source.raw[-spare:]).strip(b"\0 \r\n"):
        warn(f"{source.place()}{spare:,} bytes after its {count:,} triangles are passed over")
    corners = np.frombuffer(source.raw, _TRIANGLE, count, _HEADER_BYTES)["corners"]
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


def _count(source: Input) -> tuple[int, int]:
    """Give the number of triangles, which some writers leave at 0, and the bytes after them."""
    count = int.from_bytes(source.raw[_TITLE_BYTES:_HEADER_BYTES], "little")
    size = len(source.raw) - _HEADER_BYTES
    if not count and source.suffix == ".stl" and size > 0 and not size % _TRIANGLE.itemsize:
        count = size // _TRIANGLE.itemsize
    return count, size - count * _TRIANGLE.itemsize


def _is_binary(source: Input) -> bool:
    """The size tells, since a binary file's title may begin with `solid` too."""
    count, spare = _count(source)
    if spare == 0 or (count > 0 and 0 < spare <= _MAX_PADDING):
        return True
    is_text = source.has_start(rb"(?s).{80}(.\0.\0|\0.\0.)") and count >= 1 << 16  # It is UTF-16.
    has_count = len(source.raw) >= _HEADER_BYTES and source.raw[_HEADER_BYTES - 1] < ord("\t")
    return source.suffix == ".stl" and count > 0 and has_count and not is_text


STL = Format(read_graph=_read, takes=("weld",), ignores=("directed",))
BINARY_STL = STL._replace(recognises=_is_binary, ignores=("directed", "encoding"))
