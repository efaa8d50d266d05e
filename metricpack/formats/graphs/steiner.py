"""SteinLib and PACE instances, with their terminals."""

import dataclasses
from functools import partial

import numpy as np

from metricpack.formats.base import (
    Format,
    ReadOptions,
    check_count,
    declared_vertices,
    positions,
    weighted_graph,
)
from metricpack.formats.csv.coordinates import points_of
from metricpack.formats.source import Input
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names


def _read(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    graph_lines = _section(fields, "graph")
    count = declared_vertices(fields, _header(fields, graph_lines, "nodes"))
    edges, arcs = (
        fields.columns(
            graph_lines[fields.starting(word)[graph_lines]], 4, f"{word.upper()} FROM TO LENGTH"
        )
        for word in "ea"
    )
    known = np.logical_or.reduce(
        [fields.starting(word) for word in ("e", "a", "nodes", "edges", "arcs", "obstacles")]
    )
    for field in fields.first[graph_lines[~known[graph_lines]]][:1]:
        raise fields.error(field, f"expected `E FROM TO LENGTH`, and found {fields.shown(field)}")
    for word, found in (("edges", edges), ("arcs", arcs)):
        if len(found) or fields.starting(word)[graph_lines].any():
            check_count(fields, _header(fields, graph_lines, word), len(found), word)
    names = Names.numbered(count, 1)
    ends = positions(
        fields, np.r_[edges + 1, edges + 2, arcs + 1, edges + 2, edges + 1, arcs + 2], count, 1
    )
    graph = weighted_graph(
        fields, names, ends, np.r_[edges, edges, arcs] + 3, options, options.directed
    )

    lines, terminals = _section(fields, "terminals"), None
    if len(lines):
        listed = fields.columns(
            lines[(fields.starting("t") | fields.starting("tp"))[lines]], 2, "T VERTEX", more=True
        )
        check_count(fields, _header(fields, lines, "terminals"), len(listed), "terminals")
        terminals = positions(fields, listed + 1, count, 1)
    lines, locate = _section(fields, "coordinates"), None
    if len(lines) and 4 <= fields.counts[lines[0]] <= 5:
        first = fields.columns(lines, fields.counts[lines[0]], "DD VERTEX X Y")
        locate = partial(
            np.array,
            points_of(
                fields, names, first + 1, first[:, None] + np.arange(2, fields.counts[lines[0]])
            ),
        )
    return dataclasses.replace(graph, own_terminals=terminals, locate=locate)


def _section(fields: Fields, name: str) -> np.ndarray:
    ends = np.flatnonzero(fields.starting("end"))
    for line in np.flatnonzero(fields.starting("section")).tolist():
        if [word.lower() for word in fields.words(line)[1:]] == [name]:
            if not (ends > line).any():
                raise fields.error(fields.first[line], "the section has no END")
            return np.arange(line + 1, ends[ends > line][0])
    return np.empty(0, np.int64)


def _header(fields: Fields, lines: np.ndarray, word: str) -> int:
    found = lines[fields.starting(word)[lines]]
    if not len(found):
        raise fields.source.error(f"it does not give its number of {word}")
    return int(fields.columns(found[:1], 2, f"{word.capitalize()} NUMBER")[0]) + 1


STP = Format("stp", (".stp",), lambda source: source.has_line(r"33d32945|section\s+graph$"), _read)
