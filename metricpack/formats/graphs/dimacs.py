"""DIMACS shortest-path files: `p sp n m`, and `a u v w` for each arc."""

import dataclasses
import json
import re
from typing import IO, Any

import numpy as np

from metricpack.formats.base import Format, Marked, ReadOptions
from metricpack.formats.csv.coordinates import located
from metricpack.formats.graphs.arc_lines import write_arcs
from metricpack.formats.graphs.numbered import declared_vertices, positions, weighted_graph
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import Names, distinct_ids, format_label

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
        numerals.check_count(fields, header + 3, len(first), "arcs")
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


def _is_dimacs(source: Input) -> bool:
    if source.has_line(r"p\s+sp\s+\d+\s+\d+"):
        return True
    body = [line.split() for line in source.head[:-1] or source.head if line[0] not in "c#%"]
    return bool(body) and all(len(words) == 4 and words[0] == "a" for words in body[:20])


def _write(file: IO[bytes], marked: Marked) -> None:
    """A comment `c terminal ID "NAME"` marks each terminal, in the order of the table."""
    core, labels, _ = marked
    lines = [f"p sp {core.graph.num_vertices} {core.graph.num_arcs}\n"]
    lines += _marks("terminal", core.sources, labels)
    if not np.array_equal(core.sources, core.targets):
        lines += _marks("target", core.targets, labels)
    file.write("".join(lines).encode())
    write_arcs(file, "a {} {} {}\n", core, slice(None), first_id=1)


def _marks(word: str, vertices: np.ndarray, labels: list[Any]) -> list[str]:
    lines = []
    for vertex in vertices.tolist():
        label = labels[vertex]
        name = "" if label is None else " " + json.dumps(format_label(label))
        lines.append(f"c {word} {vertex + 1}{name}\n")
    return lines


DIMACS = Format(read_graph=_read_dimacs, write_graph=_write, recognises=_is_dimacs)
