"""GraphML and GML, through networkx."""

import dataclasses
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import ParseError
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.interop.networkx import from_networkx
from metricpack.model.graph import Graph
from metricpack.model.names import Names, parse_label

_DECLARATION = re.compile(rb"\s*<\?xml[^>]*?(?:encoding=[\"']([\w.-]+)[\"'][^>]*)?\?>")


def _read_graphml(source: Input, options: ReadOptions) -> Graph:
    import networkx as nx

    declared = _DECLARATION.match(bytes(source.raw[:200]))
    if (
        declared
        and declared[1]
        and not options.encoding
        and not declared[1].lower().startswith(b"utf")
    ):
        source = Input(source.raw, declared[1].decode(), source.name)
    text = _DECLARATION.sub(lambda found: b"\n" * found[0].count(b"\n"), source.text, count=1)
    if b"<!ENTITY" in text:
        raise source.error("XML entities are not expanded", text.index(b"<!ENTITY"))
    with source.library_errors("GraphML"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of ports and of keys without a type
        graph = nx.parse_graphml(text.decode(), force_multigraph=True)
    for key, default in graph.graph.get("edge_default", {}).items():
        for _, _, attributes in graph.edges(data=True):
            attributes.setdefault(key, default)
    return _converted(graph, list(graph), source, options)


def _read_gml(source: Input, options: ReadOptions) -> Graph:
    """Vertices have their labels as names if those are distinct, or else their ids."""
    import networkx as nx

    # Published files repeat edges without saying so, and have letters that are not ASCII.
    text = source.text.decode().encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
    with source.library_errors("GML"):
        graph = nx.parse_gml(
            re.sub(r"\bgraph\s*\[", "graph [ multigraph 1", text, count=1), label="id"
        )
    labels = [label for _, label in graph.nodes(data="label")]
    named = all(isinstance(label, str | int) for label in labels) and len(set(labels)) == len(
        labels
    )
    return _converted(graph, labels if named else list(graph), source, options)


def _converted(graph: Any, labels: list[Any], source: Input, options: ReadOptions) -> Graph:
    def parse(values: Sequence[Any]) -> tuple[np.ndarray, int]:
        lines = "\n".join(" ".join(str(value).split()) or "nothing" for value in values)
        fields = Fields(source.rewritten(lines.encode()), "\0", comments="")
        try:
            return numerals.weights(fields, fields.first)
        except ParseError as error:
            raise ParseError(str(error).replace(", line ", ", edge number ", 1)) from None

    result = from_networkx(graph, options.weight, options.directed, parse)
    marked = [index for index, (_, flag) in enumerate(graph.nodes(data="terminal")) if flag is True]
    names = Names.of([parse_label(label) if isinstance(label, str) else label for label in labels])
    return dataclasses.replace(
        result, names=names, own_terminals=np.array(marked) if marked else None
    )


def _is_graphml(source: Input) -> bool:
    if source.head[0][0] != "<":
        return False
    return any("<graphml" in line for line in source.head)


GRAPHML = Format("graphml", (".graphml",), _is_graphml, _read_graphml)
GML = Format(
    "gml",
    (".gml",),
    lambda source: bool(re.search(r"(^| )graph\s*\[", " ".join(source.head[:20]))),
    _read_gml,
)
