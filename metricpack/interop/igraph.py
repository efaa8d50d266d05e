"""Graphs from igraph."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from metricpack.interop.attributes import attribute_table
from metricpack.interop.coordinates import with_coordinates
from metricpack.model.durations import DURATION_TYPES
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph, with_links
from metricpack.model.link_columns import Lengths
from metricpack.model.names import Names
from metricpack.model.weights import Weight, choose_attribute, weight_array


def from_igraph(graph: Any, weight: Weight, directed: bool | None) -> Graph:
    """Convert an igraph graph. A vertex is named by its attribute `name`, or else by its index."""
    ends = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    edge_keys = graph.es.attributes()
    numeric = [
        key
        for key in edge_keys
        if len(ends) and isinstance(graph.es[0][key], (Real, *DURATION_TYPES))
    ]
    key = choose_attribute(weight, edge_keys, numeric)
    lengths = None if key is None else weight_array(graph.es[key], lambda i: f"the edge number {i}")

    vertex_keys = set(graph.vs.attributes())
    names = Names.of(graph.vs["name"]) if "name" in vertex_keys else Names.numbered(graph.vcount())
    result = named_graph(
        names,
        tail=ends[:, 0],
        head=ends[:, 1],
        weight=lengths,
        directed=directed if graph.is_directed() else False,
        weights=f"weights {key!r}",
    )
    examples = {key: next((v for v in graph.es[key] if v is not None), None) for key in edge_keys}
    table = attribute_table(examples, graph.es.__getitem__, keys=range(len(ends)))
    given = None if lengths is None else Lengths(lengths)
    both_ways = directed is False or not graph.is_directed()
    result = with_links(result, (ends[:, 0], ends[:, 1]), given, table, both_ways=both_ways)
    result = replace(result, weight_column=key)
    if vertex_keys <= {"name"}:
        return result
    return with_coordinates(result, [vertex.attributes() for vertex in graph.vs])
