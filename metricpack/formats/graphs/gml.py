"""GML: nested lists of keys and values, as Himsolt defined them and igraph and yEd write them."""

import html
import math
import re
from typing import Any

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.attributed import AttributedGraph, Edge, chosen_graph, converted
from metricpack.formats.source import Input
from metricpack.model.graph import Graph

_Pairs = list[tuple[str, Any]]

_TOKEN = re.compile(rb'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+|"')
_KEY = re.compile(rb"[A-Za-z_][\w.-]*")
_INTEGER = re.compile(rb"[-+]?\d{1,400}")
_REAL = re.compile(rb"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NOT_FINITE = re.compile(rb"(?i)[-+]?(inf(inity)?|nan)")
_ENTITY = re.compile(r"&(\w+|#\d{1,7}|#x[\da-fA-F]{1,6});", re.ASCII)
_MAX_DEPTH = 100  # Real files nest a few lists, and Python's stack must not overflow.


def _read(source: Input, options: ReadOptions) -> Graph:
    """Vertices have their labels as names if those are distinct, or else their ids."""
    pairs = chosen_graph(source, _lists(_parse(source), "graph"), options)
    attributes = {key: value for key, value in pairs if key not in ("node", "edge")}
    vertices: dict[Any, dict[str, Any]] = {}
    for number, node in enumerate(map(_attributes, _lists(pairs, "node")), 1):
        name = node.pop("id", None)
        if not isinstance(name, int | float | str) or name in vertices:
            raise source.error(f"no valid GML: node number {number} has no id of its own")
        vertices[name] = node
    directed = attributes.get("directed", 0) not in (0, "0", "false")
    edges = []
    for number, edge in enumerate(map(_attributes, _lists(pairs, "edge")), 1):
        ends = edge.pop("source", None), edge.pop("target", None)
        if not all(isinstance(end, int | float | str) and end in vertices for end in ends):
            raise source.error(f"no valid GML: edge number {number} does not join two of the nodes")
        edges.append(Edge(*ends, directed, edge))
    return converted(
        AttributedGraph(attributes, vertices, edges), source, options, named_by="label"
    )


def _lists(pairs: _Pairs, key: str) -> list[_Pairs]:
    return [value for name, value in pairs if name == key and isinstance(value, list)]


def _attributes(pairs: _Pairs) -> dict[str, Any]:
    """Gather the pairs by key. networkx writes a list, such as a `pos`, by repeating its key."""
    gathered: dict[str, list[Any]] = {}
    for key, value in pairs:
        gathered.setdefault(key, []).append(value)
    return {key: values if len(values) > 1 else values[0] for key, values in gathered.items()}


def _parse(source: Input) -> _Pairs:
    """Read the whole file as a list of pairs, in which a value may be such a list."""
    open_lists: list[_Pairs] = [[]]
    key = None
    for found in _TOKEN.finditer(source.text):
        token = found[0]
        if token.startswith(b"#"):
            continue
        if key is None and token == b"]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token.decode()
        elif key is not None and token == b"[" and len(open_lists) < _MAX_DEPTH:
            open_lists[-1].append((key, []))
            open_lists.append(open_lists[-1][-1][1])
            key = None
        elif key is not None and (value := _value(token)) is not None:
            open_lists[-1].append((key, value))
            key = None
        else:
            expected = "a key" if key is None else f"a value for {key[:40]}"
            shown = token[:40].decode(errors="replace")
            raise source.error(f"no valid GML: expected {expected}, not {shown!r}", found.start())
    if key is not None or len(open_lists) > 1:
        raise source.error("no valid GML: it ends within a list")
    return open_lists[0]


def _value(token: bytes) -> int | float | str | None:
    if len(token) > 1 and token.startswith(b'"'):
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1].decode())
    if _INTEGER.fullmatch(token):
        return int(token)
    if _REAL.fullmatch(token):
        return float(token) if math.isfinite(float(token)) else None
    if _NOT_FINITE.fullmatch(token):
        return float(token)
    return token.decode() if _KEY.fullmatch(token) else None


def _is_gml(source: Input) -> bool:
    return bool(re.search(r"(^| )graph\s*\[", " ".join(source.head[:20])))


GML = Format(read_graph=_read, recognises=_is_gml, takes=("index",))
