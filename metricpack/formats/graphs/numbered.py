"""What the formats with numbered vertices share: their counts, ids and lengths."""

import numpy as np

from metricpack.emulator.graph.build import check_size
from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import ReadOptions, no_such_weight
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.names import Names

_MAX_ISOLATED_VERTICES = 1_000_000  # A header may claim so many more than the file has bytes.
_MAX_TITLE_LINES = 100  # A file with no numbers by then is of another format.


def first_numbers(fields: Fields) -> int:
    """The first line that starts with a number; a title may stand above it."""
    line = first_where(fields.are_numbers(fields.first[:_MAX_TITLE_LINES]))
    if line is None:
        raise fields.source.error("it has no line of counts")
    return line


def declared_vertices(fields: Fields, field: int) -> int:
    """A header's number of vertices, refused before it costs anything if it is past belief."""
    count = numerals.integer(fields, field, "the number of vertices")
    check_claim(fields.source, count, len(fields.bytes), int(fields.start[field]))
    return count


def check_claim(source: Input, vertices: int, size: int, offset: int | None = None) -> None:
    """Refuse more vertices than a file of `size` bytes may claim, or than fit in memory."""
    if not 0 <= vertices <= size + _MAX_ISOLATED_VERTICES:
        message = f"the header claims {vertices:,} vertices, more than the file holds"
        raise source.error(message, offset)
    check_size(vertices, 0)


def positions(fields: Fields, chosen: np.ndarray, count: int, first: int) -> np.ndarray:
    """The fields as ids from `first`, made to count from 0."""
    ids = numerals.integers(fields, chosen, "a vertex")
    last = first + count - 1
    if (bad := first_where((ids < first) | (ids > last))) is not None:
        raise fields.error(chosen[bad], f"vertex {ids[bad]} is not among {first} to {last}")
    return ids - first


def weighted_graph(
    fields: Fields,
    names: Names,
    ends: np.ndarray,
    lengths: np.ndarray | None,
    options: ReadOptions,
    directed: bool | None,
) -> Graph:
    """The graph of a format with one weight an edge.

    `ends` is the tails, then the heads, and `lengths` are fields.
    """
    if options.weight:
        raise no_such_weight(options)
    tail, head = ends.reshape(2, -1)
    if lengths is None or options.weight is False:
        return named_graph(names, tail, head, None, directed=directed)
    values, decimals = numerals.weights(fields, lengths)
    words = "the file's lengths"
    return named_graph(
        names, tail, head, values, directed=directed, decimals=decimals, weights=words
    )
