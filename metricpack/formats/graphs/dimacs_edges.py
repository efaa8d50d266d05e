"""The undirected graphs of DIMACS and PACE: `p edge n m` with `e u v`, or `p tw n m` with `u v`."""

import numpy as np

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.csv.coordinates import located
from metricpack.formats.graphs.numbered import declared_vertices, positions, weighted_graph
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names

_PASSED_OVER = ("c", "n")  # These lines are comments and the vertices' weights.


def _read(source: Input, options: ReadOptions) -> Graph:
    """A third number on each line is the edge's length."""
    fields = Fields(source)
    headers = np.flatnonzero(fields.starting("p"))
    if not len(headers):
        raise source.error("it has no line `p edge VERTICES EDGES`")
    header = fields.columns(headers[:1], 4, "p edge VERTICES EDGES", more=True)[0]
    count = declared_vertices(fields, header + 2)
    is_edge = ~np.logical_or.reduce([fields.starting(word) for word in _PASSED_OVER])
    is_edge[: headers[0] + 1] = False
    lines = np.flatnonzero(is_edge)
    form = ["e"] if fields.starting("e").any() else []
    skipped = len(form)
    weighted = len(lines) > 0 and fields.counts[lines[0]] > skipped + 2
    form += ["FROM", "TO", "LENGTH"] if weighted else ["FROM", "TO"]
    first = fields.columns(lines, len(form), " ".join(form)) + skipped
    # Many colouring instances count each edge from both ends.
    if numerals.integer(fields, header + 3, "the number of edges") != 2 * len(first) or not skipped:
        numerals.check_count(fields, header + 3, len(first), "edges")
    ends = positions(fields, np.r_[first, first + 1], count, first=1)
    lengths = first + 2 if weighted else None
    names = Names.numbered(count, 1)
    graph = weighted_graph(fields, names, ends, lengths, options, bool(options.directed))
    return located(graph, source.beside(".gr", ".co"))


DIMACS_EDGES = Format(read_graph=_read)
