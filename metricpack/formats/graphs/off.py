"""OFF meshes."""

import numpy as np

from metricpack.emulator.graph.ragged import ranges
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import mesh_graph, read_points
from metricpack.formats.graphs.numbered import declared_vertices, positions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph


def _read_off(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    top = next(
        (
            line
            for line in range(min(len(fields), 20))
            if fields.words(line)[0].upper().endswith("OFF")
        ),
        None,
    )
    if top is None or (fields.counts[top] == 1 and top + 1 == len(fields)):
        raise source.error("it does not begin with OFF and its counts")
    inline = int(fields.counts[top] > 1)
    top += 1 - inline
    header = (
        fields.columns(np.array([top]), inline + 2, "VERTICES FACES EDGES", more=True)[0] + inline
    )
    count, faces = (
        declared_vertices(fields, header),
        numerals.integer(fields, header + 1, "the number of faces"),
    )
    if count + faces != len(fields) - top - 1 or faces < 0:
        found = len(fields) - top - 1
        raise fields.error(
            header,
            f"the header says {count:,} vertices and {faces:,} faces, and {found:,} lines follow",
        )
    lines = np.arange(top + 1, len(fields))
    first = fields.first[lines[count:]]
    sizes = numerals.integers(fields, first, "a face's number of corners")
    for bad in np.flatnonzero((sizes < 0) | (sizes >= fields.counts[lines[count:]]))[:1]:
        raise fields.error(first[bad], f"the face does not have {sizes[bad]} corners")
    corners = positions(fields, ranges(first + 1, sizes), count, 0)
    return mesh_graph(read_points(fields, lines[:count], 0, "X Y Z"), sizes, corners, 0, options)


OFF = Format(read_graph=_read_off)
