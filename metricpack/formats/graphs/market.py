"""Matrix Market: a coordinate file is a graph, and an array a table."""

import numpy as np

from metricpack.formats.base import Format, ReadOptions, warn_of_unused
from metricpack.formats.csv.matrix import adjacency_graph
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
from metricpack.model.matrix import Matrix, from_triangle
from metricpack.model.names import Names

_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
_SYMMETRIES = ("general", "symmetric", "hermitian")  # A real Hermitian matrix is symmetric.


def _banner(source: Input) -> tuple[str, str, str]:
    """Read the layout, the field and the symmetry."""
    lines = (line.lstrip("% ").split() for line in source.head if line.startswith("%"))
    words = next((words for words in lines if words[:1] == ["matrixmarket"]), [])
    if words[1:3] not in (["matrix", "coordinate"], ["matrix", "array"]) or len(words) < 5:
        raise source.error("expected `%%MatrixMarket matrix coordinate|array FIELD SYMMETRY`")
    if words[3] not in _FIELDS or words[4] not in _SYMMETRIES:
        raise source.error(
            "only real, integer and pattern matrices, general or symmetric, are read"
        )
    return words[2], words[3], words[4]


def _read_graph(source: Input, options: ReadOptions) -> Graph:
    """A stored entry is an edge; in a `pattern` matrix it has the weight 1."""
    layout, field, symmetry = _banner(source)
    if layout == "array":
        return adjacency_graph(source, _read_table(source, ReadOptions()), options, first=1)
    fields = Fields(source)
    top = first_numbers(fields)
    header = fields.columns(np.array([top]), 3, "ROWS COLUMNS ENTRIES")[0]
    count = declared_vertices(fields, header)
    if numerals.integer(fields, header + 1, "the number of columns") != count:
        raise fields.error(header, "an adjacency matrix must be square")
    form = "ROW COLUMN" if field == "pattern" else "ROW COLUMN VALUE"
    first = fields.columns(np.arange(top + 1, len(fields)), len(form.split()), form)
    numerals.check_count(fields, header + 2, len(first), "entries")
    ends = positions(fields, np.r_[first, first + 1], count, first=1)
    lengths = None if field == "pattern" else first + 2
    if symmetry != "general" and options.directed:
        warn_of_unused(source.place(), options, ["directed"], "a symmetric matrix")
    directed = options.directed if symmetry == "general" else False
    return weighted_graph(fields, Names.numbered(count, 1), ends, lengths, options, directed)


def _read_table(source: Input, options: ReadOptions) -> Matrix:
    """The entries come column by column, and of a symmetric matrix from the diagonal down."""
    layout, _, symmetry = _banner(source)
    if layout != "array":
        raise source.error("a mtx file of coordinates holds a graph, not a table")
    warn_of_unused(source.place(), options, ["weight"], "a matrix")
    fields = Fields(source)
    top = first_numbers(fields)
    header = fields.columns(np.array([top]), 2, "ROWS COLUMNS")[0]
    height, width = numerals.integers(fields, header + np.arange(2), "a size").tolist()
    entries = numerals.entries(fields, fields.of_lines(top + 1, len(fields)))
    is_general = symmetry == "general"
    expected = height * width if is_general else height * (height + 1) // 2
    if min(height, width) < 1 or len(entries) != expected or not (is_general or height == width):
        claim = f"the header says {symmetry} {height:,} x {width:,}"
        raise fields.error(header, f"{claim}, and the file has {len(entries):,} entries")
    if is_general:
        return Matrix(np.ascontiguousarray(entries.reshape(width, height).T))
    return Matrix(from_triangle(entries, height, lower=False, diagonal=True))


def _kind(source: Input) -> str:
    return "table" if _banner(source)[0] == "array" else "graph"


MARKET = Format(read_graph=_read_graph, read_table=_read_table, kind_of=_kind)
