"""DIMACS shortest-path files (`p sp n m`, `a u v w`), and Li's `.cedge` road networks."""

import dataclasses
import re

import numpy as np

from metricpack.formats.base import (
    Format,
    ReadOptions,
    check_count,
    declared_vertices,
    positions,
    weighted_graph,
)
from metricpack.formats.csv.coordinates import located
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names, distinct_ids

_TERMINAL = re.compile(rb"^c terminal (\d{1,18})\b", re.MULTILINE)


def _read_dimacs(source: Input, options: ReadOptions) -> Graph:
    """Without a `p` line, the vertices are the ids that occur."""
    fields = Fields(source)
    arcs, headers = fields.starting("a"), np.flatnonzero(fields.starting("p"))
    known = arcs | (fields.bytes[fields.start[fields.first]] | 32 == ord("c"))
    known[: headers[0] + 1 if len(headers) else 0] = True  # the header, and a title above it
    for field in fields.first[~known][:1]:
        raise fields.error(field, f"expected `a FROM TO LENGTH`, and found {fields.shown(field)}")
    first = fields.columns(np.flatnonzero(arcs), 4, "a FROM TO LENGTH")
    chosen = np.concatenate([first + 1, first + 2])
    if len(headers):
        header = fields.columns(headers[:1], 4, "p sp VERTICES ARCS")[0]
        count = declared_vertices(fields, header + 2)
        check_count(fields, header + 3, len(first), "arcs")
        ids = numerals.integers(fields, chosen, "a vertex")
        base = 0 if len(ids) and ids.min() == 0 and ids.max() < count else 1
        names, ends = Names.numbered(count, base), positions(fields, chosen, count, base)
    else:
        names, ends = distinct_ids(numerals.integers(fields, chosen, "a vertex"))
    graph = weighted_graph(fields, names, ends, first + 3, options, options.directed)
    marked = (
        [int(found) for found in _TERMINAL.findall(source.text)]
        if b"c terminal" in source.text
        else []
    )
    own = names.find(marked, "vertex of the graph") if marked else None
    return located(dataclasses.replace(graph, own_terminals=own), source.beside(".gr", ".co"))


def _read_cedge(source: Input, options: ReadOptions) -> Graph:
    fields = Fields(source)
    body = np.arange(fields.are_numbers(fields.first).argmax() if len(fields) else 0, len(fields))
    first = fields.columns(body, 4, "ID FROM TO LENGTH")
    names, ends = distinct_ids(numerals.integers(fields, np.r_[first + 1, first + 2], "a vertex"))
    graph = weighted_graph(fields, names, ends, first + 3, options, options.directed or False)
    return located(graph, source.beside(".cedge", ".cnode"))


def _is_dimacs(source: Input) -> bool:
    if source.has_line(r"p\s+sp\s+\d+\s+\d+"):
        return True
    body = [line.split() for line in source.head[:-1] or source.head if line[0] not in "c#%"]
    return bool(body) and all(len(words) == 4 and words[0] == "a" for words in body[:20])


def _is_cedge(source: Input) -> bool:
    """Four columns, of which the first counts the lines from 0 and the next two are whole."""
    rows = [line.split() for line in source.head[:20] if line[0] not in "#%"]
    return len(rows) > 4 and all(
        len(row) == 4 and row[0] == str(index) and (row[1] + row[2]).isdecimal()
        for index, row in enumerate(rows)
    )


DIMACS = Format("dimacs", (".gr", ".dimacs"), _is_dimacs, _read_dimacs)
CEDGE = Format("cedge", (".cedge",), _is_cedge, _read_cedge)
