"""DIMACS shortest-path files: `p sp n m`, and `a u v w` for each arc."""

import dataclasses
import json
import re
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, LabelledEmulator, ReadOptions
from metricpack.formats.csv.coordinates import located
from metricpack.formats.graphs.arc_lines import write_arcs
from metricpack.formats.graphs.numbered import declared_vertices, positions, weighted_graph
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph
from metricpack.model.names import VERTEX, Names, distinct_ids, format_label

_TERMINAL = re.compile(rb"^c terminal (\d{1,18})\b", re.MULTILINE)


def _read(source: Input, options: ReadOptions) -> Graph:
    """Without a `p` line, the vertices are the ids that occur."""
    fields = Fields(source)
    header = first_where(fields.starting("p"))
    first = _arcs(fields, header)
    chosen = np.r_[first + 1, first + 2]
    ids = numerals.integers(fields, chosen, "a vertex")
    if header is None:
        names, ends = distinct_ids(ids)
    else:
        problem = fields.columns(np.array([header]), 4, "p sp VERTICES ARCS")[0]
        count = declared_vertices(fields, problem + 2)
        numerals.check_count(fields, problem + 3, len(first), "arcs")
        base = 0 if len(ids) and ids.min() == 0 and ids.max() < count else 1
        names = Names.numbered(count, base)
        ends = positions(fields, chosen, count, base)
    graph = weighted_graph(fields, names, ends, first + 3, options, options.directed)
    if b"c terminal" in source.text and (marked := _TERMINAL.findall(source.text)):
        terminals = names.find(map(int, marked), VERTEX)
        graph = dataclasses.replace(graph, own_terminals=terminals)
    return located(graph, source.beside(".gr", ".co"))


def _arcs(fields: Fields, header: int | None) -> np.ndarray:
    """Give the first field of each arc, and refuse a line below the header that is no comment."""
    is_arc = fields.starting("a")
    is_known = is_arc | np.isin(fields.bytes[fields.start[fields.first]], list(b"cC"))
    if header is not None:
        is_known[: header + 1] = True
    if (bad := first_where(~is_known)) is not None:
        field = fields.first[bad]
        raise fields.error(field, f"expected `a FROM TO LENGTH`, and found {fields.shown(field)}")
    return fields.columns(np.flatnonzero(is_arc), 4, "a FROM TO LENGTH")


def _is_dimacs(source: Input) -> bool:
    if source.has_line(r"p\s+sp\s+\d+\s+\d+"):
        return True
    body = [line.split() for line in source.head[:-1] or source.head if line[0] not in "c#%"]
    return bool(body) and all(len(words) == 4 and words[0] == "a" for words in body[:20])


def _write(file: IO[bytes], emulator: LabelledEmulator) -> None:
    """A comment `c terminal ID "NAME"` marks each terminal, in the order of the table."""
    core, labels, _ = emulator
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


DIMACS = Format(read_graph=_read, write_graph=_write, recognises=_is_dimacs)
