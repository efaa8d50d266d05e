"""Graphs from networkx, and emulators to it. Both take a Python loop over the edges."""

from collections.abc import Collection
from dataclasses import replace
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.runtime.errors import warn
from metricpack.interop.attributes import Parser, attribute_table
from metricpack.interop.coordinates import with_coordinates
from metricpack.interop.geometry import is_geographic
from metricpack.model.durations import DURATION_TYPES
from metricpack.model.graph import Graph, csr_of
from metricpack.model.graph_builders import named_graph, with_links
from metricpack.model.link_columns import Lengths
from metricpack.model.links import PlainLinks
from metricpack.model.names import Names
from metricpack.model.records import crs_text
from metricpack.model.weights import Weight, choose_attribute, weight_array

Edges = list[tuple[Any, Any, Any]]


def from_networkx(
    graph: Any, weight: Weight, directed: bool | None, parse: Parser | None = None
) -> Graph:
    """Convert a networkx graph, with its nodes as the names.

    `weight` may also be a function (u, v, attributes), which hides an edge by None. `parse` turns
    weights that came from a file into scaled integers and their decimals.
    """
    edges = list(graph.edges(data=True))
    examples: dict[Any, Any] = {}
    for _, _, attributes in edges:
        examples |= attributes
    if weight is None and _is_from_osmnx(graph, examples, is_from_file=parse is not None):
        weight = "length"
    keys = list(graph.edges(keys=True)) if graph.is_multigraph() and parse is None else None
    values, key = _weights(edges, examples, weight)
    if values is not None and callable(weight) and any(value is None for value in values):
        is_visible = [value is not None for value in values]
        edges, values = (list(compress(each, is_visible)) for each in (edges, values))
        keys = keys and list(compress(keys, is_visible))
    lengths = None
    decimals = 0
    if values is not None and parse is not None:
        lengths, decimals = parse(values)
    elif values is not None:
        lengths = weight_array(values, lambda i: f"the edge {edges[i][:2]}")
    names = Names.of(graph)
    _warn_of_twins(graph, names)
    position = {node: index for index, node in enumerate(graph)}
    tail = np.array([position[u] for u, _, _ in edges], np.int64)
    head = np.array([position[v] for _, v, _ in edges], np.int64)
    directed = directed if graph.is_directed() else False
    words = "the given weights" if key is None else f"weights {key!r}"
    result = named_graph(
        names, tail, head, lengths, directed=directed, decimals=decimals, weights=words
    )
    if keys is None and not callable(weight) and len(examples) == (values is not None):
        plain = PlainLinks(replace(result.csr), next(map(str, examples), None))
        result = replace(result, link_list=plain)
    else:
        table = attribute_table(
            examples, lambda name: [row[2].get(name) for row in edges], keys, parse
        )
        given = None if lengths is None else Lengths(lengths, decimals=decimals)
        result = with_links(result, (tail, head), given, table, both_ways=directed is False)
    crs = crs_text(graph.graph.get("crs") or None)
    node_attributes = [attributes for _, attributes in graph.nodes(data=True)]
    result = replace(result, crs=crs, weight_column=key if isinstance(key, str) else None)
    return with_coordinates(result, node_attributes, geographic=is_geographic(crs))


def to_networkx(core: EmulatorGraph, labels: list[Any], points: np.ndarray | None) -> Any:
    """Convert an emulator. `labels` and `points` are by vertex, and a new vertex has no label."""
    import networkx as nx

    nodes = node_names(core, labels)
    rows = [nodes[vertex] for vertex in core.sources.tolist()]
    columns = [nodes[vertex] for vertex in core.targets.tolist()]
    graph_type = nx.DiGraph if core.graph.directed else nx.Graph
    graph = graph_type(terminals=rows, rows=rows, columns=columns)
    graph.add_nodes_from(nodes, terminal=False)
    graph.add_nodes_from(rows + columns, terminal=True)
    if points is not None:
        for vertex in np.flatnonzero(core.original >= 0).tolist():
            graph.nodes[nodes[vertex]].update(zip("xyz", points[vertex].tolist(), strict=False))
    arcs = csr_of(core.graph).tocoo()
    node_of = np.fromiter(nodes, object, len(nodes))
    graph.add_weighted_edges_from(
        zip(node_of[arcs.row], node_of[arcs.col], arcs.data.tolist(), strict=True)
    )
    return graph


def _warn_of_twins(graph: Any, names: Names) -> None:
    """Warn of the nodes 2 and "2" that `read_csv` leaves behind. Joined, they are meant as two."""
    if names.array.dtype != object:
        return
    for node in graph:
        text = str(node) if type(node) is int else None
        if text in graph and not (graph.has_edge(node, text) or graph.has_edge(text, node)):
            warn(f"the nodes {node} and {text!r} look alike, and are two places")
            return


def _is_from_osmnx(graph: Any, keys: Collection[Any], *, is_from_file: bool) -> bool:
    """Tell OSMnx's streets by their `crs`. A file may have lost that, and kept their tags."""
    has_tags = is_from_file and "weight" not in keys and ("osmid" in keys or "highway" in keys)
    return "length" in keys and ("crs" in graph.graph or has_tags)


def _weights(
    edges: Edges, examples: dict[Any, Any], weight: Weight
) -> tuple[list[Any] | None, Any]:
    """List the edges' weights, or None for hop counts, and give their attribute, if any."""
    if callable(weight):
        return [weight(u, v, attributes) for u, v, attributes in edges], None
    key = _weight_attribute(examples, weight) if edges else None
    if key is None:
        return None, None
    lacking = [(u, v) for u, v, attributes in edges if key not in attributes]
    if lacking:
        warn(f"{len(lacking):,} edges, such as {lacking[0]!r}, have no {key!r} and count as 1")
    return [attributes.get(key, 1) for _, _, attributes in edges], key


def _weight_attribute(examples: dict[Any, Any], weight: Weight) -> Any:
    numeric = [
        key
        for key, value in examples.items()
        if (isinstance(value, (Real, *DURATION_TYPES)) and not isinstance(value, bool))
        or key == "length"
    ]
    return choose_attribute(weight, list(examples), numeric)


def node_names(core: EmulatorGraph, labels: list[Any]) -> list[Any]:
    """Name each new vertex ("new", number), with a word that begins no label of the user's.

    A column's vertex counts as new if another has its label, as the start of a zone does.
    """
    ends = set(core.targets.tolist()) - set(core.sources.tolist())
    others = {label for vertex, label in enumerate(labels) if vertex not in ends}
    labels = [None if v in ends and label in others else label for v, label in enumerate(labels)]
    taken = {label[0] for label in labels if isinstance(label, tuple) and label}
    word = "new"
    while word in taken:
        word += "_"
    return [(word, vertex) if label is None else label for vertex, label in enumerate(labels)]
