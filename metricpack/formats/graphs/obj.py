"""Wavefront OBJ meshes."""

import numpy as np

from metricpack.emulator.graph.ragged import ranges
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import mesh_graph, read_points
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph


def _read_obj(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    is_vertex, lines = fields.starting("v"), np.flatnonzero(fields.starting("f"))
    points, sizes = (
        read_points(fields, np.flatnonzero(is_vertex), 1, "v X Y Z"),
        fields.counts[lines] - 1,
    )
    chosen = ranges(fields.first[lines] + 1, sizes)
    slashes = np.r_[np.flatnonzero(fields.bytes == ord("/")), len(fields.bytes)]
    fields.stop[chosen] = np.minimum(
        fields.stop[chosen], slashes[np.searchsorted(slashes, fields.start[chosen])]
    )
    ids = numerals.integers(fields, chosen, "a vertex")
    corners = np.where(ids < 0, ids + np.cumsum(is_vertex)[lines].repeat(sizes), ids - 1)
    for bad in np.flatnonzero((corners < 0) | (corners >= len(points)))[:1]:
        raise fields.error(chosen[bad], f"vertex {ids[bad]} is not among 1 to {len(points)}")
    return mesh_graph(points, sizes, corners, 1, options)


def _is_obj(source: Input) -> bool:
    return not source.has_line(r"p\s+aux") and b"\nf" in source.text.lower()


OBJ = Format(read_graph=_read_obj, recognises=_is_obj)
