"""Geomview's OFF meshes, whose first word is [ST][C][N][4][n]OFF."""

import re

import numpy as np

from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import Mesh, mesh_graph, read_points
from metricpack.formats.graphs.numbered import declared_vertices, first_numbers, positions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph

_KEYWORD = re.compile(
    rb"(?m)^[ \t]*(?i:(?:st)?c?)N?(?P<homogeneous>4?)(?P<sized>n?)(?i:off)(?![a-z])"
)
_MAX_TITLE_BYTES = 1 << 12  # The keyword comes first, after a few comments at most.


def _read(source: Input, options: ReadOptions) -> Graph:
    """The keyword may be absent, or run into the counts as in ModelNet."""
    keyword = _KEYWORD.search(source.text, 0, _MAX_TITLE_BYTES)
    if keyword:
        above = source.text.count(b"\n", 0, keyword.end())
        source = source.rewritten(b"\n" * above + source.text[keyword.end() :])
    fields = Fields(source)
    top = first_numbers(fields)
    axes, skipped = 3, 0
    if keyword and keyword["sized"] and fields.counts[top] in (1, 4):
        axes = numerals.integer(fields, fields.first[top], "the dimension")
        top, skipped = (top + 1, 0) if fields.counts[top] == 1 else (top, 1)
    if axes not in (2, 3) or top == len(fields):
        raise source.error("only an OFF of two or three dimensions, with its counts, is read")
    header = fields.columns(np.array([top]), skipped + 2, "VERTICES FACES EDGES", more=True)[0]
    lines = np.arange(top + 1, len(fields))
    count = _vertex_count(fields, header + skipped, len(lines))
    points = _points(fields, lines[:count], axes, bool(keyword and keyword["homogeneous"]))
    return mesh_graph(source, Mesh(points, *_faces(fields, lines[count:], count)), options)


def _vertex_count(fields: Fields, field: int, lines: int) -> int:
    count = declared_vertices(fields, field)
    faces = numerals.integer(fields, field + 1, "the number of faces")
    if count + faces != lines or faces < 0:
        claim = f"the header says {count:,} vertices and {faces:,} faces"
        raise fields.error(field, f"{claim}, and {lines:,} lines follow")
    return count


def _points(fields: Fields, lines: np.ndarray, axes: int, homogeneous: bool) -> np.ndarray:
    form = [*"XYZ"[:axes], "W"] if homogeneous else [*"XYZ"[:axes]]
    points = read_points(fields, lines, 0, " ".join(form), len(form))
    if homogeneous:
        if (bad := first_where(points[:, -1] == 0)) is not None:
            raise fields.error(fields.first[lines[bad]], "the point is at infinity")
        with np.errstate(all="ignore"):
            points = points[:, :-1] / points[:, -1:]
    return np.pad(points, ((0, 0), (0, 3 - axes)))


def _faces(fields: Fields, lines: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    first = fields.first[lines]
    sizes = numerals.integers(fields, first, "a face's number of corners")
    if (bad := first_where((sizes < 0) | (sizes >= fields.counts[lines]))) is not None:
        raise fields.error(first[bad], f"the face does not have {sizes[bad]} corners")
    return sizes, positions(fields, ranges(first + 1, sizes), count, first=0)


OFF = Format(read_graph=_read, takes=("weld",), ignores=("directed",))
