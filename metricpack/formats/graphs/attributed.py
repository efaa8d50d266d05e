"""What GraphML and GML share: graphs whose vertices and edges have attributes."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from metricpack.emulator.runtime.errors import ParseError, warn
from metricpack.formats.base import ReadOptions
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.interop.networkx import from_networkx
from metricpack.model.aliases import AliasedNames
from metricpack.model.graph import Graph
from metricpack.model.names import Names, parse_label

Attributes = dict[str, Any]
Item = TypeVar("Item")


class Edge(NamedTuple):
    source: Any
    target: Any
    directed: bool
    attributes: Attributes


class AttributedGraph(NamedTuple):
    """A graph as its file has it. An edge's end that is not among the vertices is added."""

    attributes: Attributes
    vertices: dict[Any, Attributes]  # The keys are the vertices' ids.
    edges: list[Edge]


def chosen_graph(source: Input, graphs: Sequence[Item], options: ReadOptions) -> Item:
    """Take the one of a file's graphs that `--index` names, or else the first."""
    index = options.index or 0
    if not 0 <= index < len(graphs):
        raise source.error(f"it has {len(graphs):,} graphs, so there is no number {index}")
    if options.index is None and len(graphs) > 1:
        warn(f"{source.name} has {len(graphs):,} graphs; reading the first (--index picks another)")
    return graphs[index]


def converted(
    found: AttributedGraph, source: Input, options: ReadOptions, named_by: str | None = None
) -> Graph:
    """Make the graph. Vertices are named by the attribute `named_by` if that tells them apart.

    Or else they are named by their ids. They also answer to the attribute `name`, or `label`.
    """
    graph = _as_networkx(found)
    result = from_networkx(graph, options.weight, options.directed, partial(_read_weights, source))
    vertices = [attributes for _, attributes in graph.nodes(data=True)]
    names = _distinct_names(vertices, named_by) or _parsed(list(graph))
    if aliases := _distinct_names(vertices, "name") or _distinct_names(vertices, "label"):
        names = AliasedNames(names, aliases, np.arange(len(names)))
    marked = np.flatnonzero([vertex.get("terminal") is True for vertex in vertices])
    return dataclasses.replace(result, names=names, own_terminals=marked if len(marked) else None)


def _as_networkx(found: AttributedGraph) -> Any:
    import networkx as nx

    is_directed = any(edge.directed for edge in found.edges)
    graph = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    graph.graph.update(found.attributes)
    graph.add_nodes_from(found.vertices.items())
    for source, target, directed, attributes in found.edges:
        graph.add_edges_from([(source, target, attributes)])
        if is_directed and not directed:
            graph.add_edges_from([(target, source, attributes)])
    return graph


def _read_weights(source: Input, values: Sequence[Any]) -> tuple[np.ndarray, int]:
    lines = "\n".join(" ".join(str(value).split()) or "nothing" for value in values)
    fields = Fields(source.rewritten(lines.encode(errors="replace")), "\0", comments="")
    try:
        return numerals.weights(fields, fields.first)
    except ParseError as error:
        raise ParseError(str(error).replace(", line ", ", edge number ", 1)) from None


def _distinct_names(vertices: list[Attributes], key: str | None) -> Names | None:
    labels = [vertex.get(key) for vertex in vertices] if key else [None]
    are_names = all(isinstance(label, str | int) for label in labels)
    return _parsed(labels) if are_names and len(set(labels)) == len(labels) else None


def _parsed(labels: list[Any]) -> Names:
    return Names.of([parse_label(label) if isinstance(label, str) else label for label in labels])
