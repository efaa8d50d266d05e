"""SMAT, as Gleich's tools write it: `n n m`, and then `u v w` for each entry, with ids from 0."""

import numpy as np

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.numbered import (
    declared_vertices,
    first_numbers,
    positions,
    weighted_graph,
)
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names


def _read(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    lines = np.arange(first_numbers(fields), len(fields))
    first = fields.columns(lines, 3, "ROW COLUMN VALUE")
    header, first = first[0], first[1:]
    count = declared_vertices(fields, header)
    if numerals.integer(fields, header + 1, "the number of columns") != count:
        raise fields.error(header, "an adjacency matrix must be square")
    numerals.check_count(fields, header + 2, len(first), "entries")
    ends = positions(fields, np.r_[first, first + 1], count, first=0)
    return weighted_graph(fields, Names.numbered(count), ends, first + 2, options, options.directed)


SMAT = Format(read_graph=_read)
