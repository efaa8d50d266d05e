"""SteinLib and PACE instances, with their terminals."""

import dataclasses

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.csv.coordinates import points_of
from metricpack.formats.graphs.numbered import declared_vertices, positions, weighted_graph
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names

_GRAPH_WORDS = ("e", "a", "nodes", "edges", "arcs", "obstacles")


def _read(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    graph = _read_graph(fields, options)
    terminals = _read_terminals(fields, graph.num_vertices)
    points = _read_points(fields, graph.names)
    locate = None if points is None else points.copy
    return dataclasses.replace(graph, own_terminals=terminals, locate=locate)


def _read_graph(fields: Fields, options: ReadOptions) -> Graph:
    lines = _section(fields, "graph")
    count = declared_vertices(fields, _header(fields, lines, "nodes"))
    edges = fields.columns(lines[fields.starting("e")[lines]], 4, "E FROM TO LENGTH")
    arcs = fields.columns(lines[fields.starting("a")[lines]], 4, "A FROM TO LENGTH")
    known = np.logical_or.reduce([fields.starting(word) for word in _GRAPH_WORDS])
    if (bad := first_where(~known[lines])) is not None:
        field = fields.first[lines[bad]]
        raise fields.error(field, f"expected `E FROM TO LENGTH`, and found {fields.shown(field)}")
    for word, found in (("edges", edges), ("arcs", arcs)):
        if len(found) or fields.starting(word)[lines].any():
            numerals.check_count(fields, _header(fields, lines, word), len(found), word)
    tails = np.r_[edges + 1, edges + 2, arcs + 1]
    heads = np.r_[edges + 2, edges + 1, arcs + 2]
    lengths = np.r_[edges, edges, arcs] + 3
    ends = positions(fields, np.r_[tails, heads], count, first=1)
    names = Names.numbered(count, 1)
    return weighted_graph(fields, names, ends, lengths, options, options.directed)


def _read_terminals(fields: Fields, count: int) -> np.ndarray | None:
    lines = _section(fields, "terminals")
    if not len(lines):
        return None
    is_terminal = fields.starting("t") | fields.starting("tp")
    listed = fields.columns(lines[is_terminal[lines]], 2, "T VERTEX", more=True)
    numerals.check_count(fields, _header(fields, lines, "terminals"), len(listed), "terminals")
    return positions(fields, listed + 1, count, first=1)


def _read_points(fields: Fields, names: Names) -> np.ndarray | None:
    """The coordinates, if there are two or three for a vertex."""
    lines = _section(fields, "coordinates")
    width = fields.counts[lines[0]] if len(lines) else 0
    if width not in (4, 5):
        return None
    first = fields.columns(lines, width, "DD VERTEX X Y")
    return points_of(fields, names, first + 1, first[:, None] + np.arange(2, width))


def _section(fields: Fields, name: str) -> np.ndarray:
    """The lines within a section; none if there is no such section."""
    ends = np.flatnonzero(fields.starting("end"))
    for line in np.flatnonzero(fields.starting("section")).tolist():
        if [word.lower() for word in fields.words(line)[1:]] == [name]:
            if not (ends > line).any():
                raise fields.error(fields.first[line], "the section has no END")
            return np.arange(line + 1, ends[ends > line][0])
    return np.empty(0, np.int64)


def _header(fields: Fields, lines: np.ndarray, word: str) -> int:
    """The field with the count that follows `word` among `lines`."""
    found = lines[fields.starting(word)[lines]]
    if not len(found):
        raise fields.source.error(f"it does not give its number of {word}")
    return int(fields.columns(found[:1], 2, f"{word.capitalize()} NUMBER")[0]) + 1


STP = Format(read_graph=_read)
