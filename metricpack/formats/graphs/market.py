"""Matrix Market."""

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


def _read_market(source: Input, options: ReadOptions) -> Graph:
    """A stored entry is an edge; in a `pattern` matrix it has the weight 1."""
    banner = next((line.split() for line in source.head if line.startswith("%%matrixmarket")), [])
    if (
        banner[1:3] != ["matrix", "coordinate"]
        or banner[3:4] == ["complex"]
        or banner[4:] not in (["general"], ["symmetric"])
    ):
        raise source.error(
            "only real, integer and pattern coordinate matrices, general or symmetric, are graphs"
        )
    fields = Fields(source)
    top = first_numbers(fields)
    header = fields.columns(np.array([top]), 3, "ROWS COLUMNS ENTRIES")[0]
    count, pattern = declared_vertices(fields, header), banner[3] == "pattern"
    if numerals.integer(fields, header + 1, "the number of columns") != count:
        raise fields.error(header, "an adjacency matrix must be square")
    first = fields.columns(
        np.arange(top + 1, len(fields)), 3 - pattern, "ROW COLUMN" + " VALUE" * (not pattern)
    )
    numerals.check_count(fields, header + 2, len(first), "entries")
    ends, directed = positions(fields, np.r_[first, first + 1], count, 1), options.directed
    lengths = None if pattern else first + 2
    return weighted_graph(
        fields,
        Names.numbered(count, 1),
        ends,
        lengths,
        options,
        False if banner[4] == "symmetric" else directed,
    )


MARKET = Format(read_graph=_read_market)
