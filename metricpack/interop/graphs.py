"""Graphs of other graph libraries."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from metricpack.emulator.graph.build import graph_from_csr
from metricpack.emulator.runtime.errors import GraphError, warn
from metricpack.model.graph import Graph, named_graph
from metricpack.model.names import Names
from metricpack.model.weights import Weight, choose_attribute, refuse_named_weight, weight_array

_AXES = (
    ("x", "y", "z"),
    ("x", "y"),
    ("lon", "lat"),
    ("longitude", "latitude"),
    ("Longitude", "Latitude"),
    ("pos",),
)

Parser = Callable[[Sequence[Any]], tuple[np.ndarray, int]]


def from_networkx(
    graph: Any, weight: Weight, directed: bool | None, parse: Parser | None = None
) -> Graph:
    """`weight` may also be a function (u, v, attributes), which hides an edge by None.

    `parse` turns weights that came from a file into scaled integers and their decimals.
    """
    if (
        weight is None
        and "crs" in graph.graph
        and any("length" in e[2] for e in graph.edges(data=True))
    ):
        weight = "length"  # it is from OSMnx
    edges, values, words = list(graph.edges(data=True)), None, "the given weights"
    if callable(weight):
        weighed = [(u, v, weight(u, v, attributes)) for u, v, attributes in edges]
        edges = [edge for edge in weighed if edge[2] is not None]
        values = [value for _, _, value in edges]
    elif edges and (key := _attribute(edges, weight)) is not None:
        values, words = [attributes.get(key, 1) for _, _, attributes in edges], f"weights {key!r}"
        if bare := [(u, v) for u, v, attributes in edges if key not in attributes]:
            warn(f"{len(bare):,} edges, such as {bare[0]!r}, have no {key!r} and count as 1")
    position = {node: index for index, node in enumerate(graph)}
    tail, head = (np.array([position[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    lengths, decimals = None, 0
    if values is not None:
        lengths, decimals = (
            parse(values)
            if parse
            else (weight_array(values, lambda i: f"the edge {edges[i][:2]}"), 0)
        )
    directed = directed if graph.is_directed() else False
    result = named_graph(
        Names.of(graph), tail, head, lengths, directed=directed, decimals=decimals, weights=words
    )
    points, geographic = _coordinates([attributes for _, attributes in graph.nodes(data=True)])
    geographic |= "4326" in str(graph.graph.get("crs", ""))
    return dataclasses.replace(
        result,
        locate=partial(np.array, points) if points is not None else None,
        geographic=geographic,
    )


def from_igraph(graph: Any, weight: Weight, directed: bool | None) -> Graph:
    """Vertices have their attribute `name` as their name, or else their index."""
    present, ends = graph.es.attributes(), np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    numeric = [name for name in present if len(ends) and isinstance(graph.es[0][name], Real)]
    key, own = choose_attribute(weight, present, numeric), graph.vs.attributes()
    names = Names.of(graph.vs["name"]) if "name" in own else Names.numbered(graph.vcount())
    lengths = None if key is None else weight_array(graph.es[key], lambda i: f"the edge number {i}")
    directed = directed if graph.is_directed() else False
    result = named_graph(
        names, ends[:, 0], ends[:, 1], lengths, directed=directed, weights=f"weights {key!r}"
    )
    points, geographic = _coordinates(
        [v.attributes() for v in graph.vs] if set(own) - {"name"} else []
    )
    return dataclasses.replace(
        result,
        locate=partial(np.array, points) if points is not None else None,
        geographic=geographic,
    )


def from_sparse(matrix: Any, weight: Weight, directed: bool | None) -> Graph:
    refuse_named_weight(weight, "a sparse matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(f"an adjacency matrix is square, and this one's shape is {matrix.shape}")
    if matrix.format == "csr" and weight is None:
        core = graph_from_csr(matrix.indptr, matrix.indices, matrix.data, directed=directed)
        return Graph(core, Names.numbered(core.num_vertices))
    arcs = matrix.tocoo()  # unlike tocsr, this does not add up parallel arcs
    lengths = arcs.data if weight is None else None
    names = Names.numbered(arcs.shape[0])
    return named_graph(names, arcs.row, arcs.col, lengths, directed=directed)


def _coordinates(nodes: list[dict[Any, Any]]) -> tuple[np.ndarray | None, bool]:
    """From the usual attributes, with NaN where a node lacks them; and whether they are degrees."""
    for keys in _AXES:
        if any(all(key in node for key in keys) for node in nodes[:1000]):
            absent = (np.nan,) * 2 if keys == ("pos",) else np.nan
            try:
                points = np.array(
                    [[node.get(key, absent) for key in keys] for node in nodes], float
                )
            except (ValueError, TypeError):
                continue
            points = points.reshape(len(nodes), -1)
            return (points if 2 <= points.shape[1] <= 3 else None), keys[0].lower().startswith(
                "lon"
            )
    return None, False


def _attribute(edges: list[tuple[Any, Any, dict[Any, Any]]], weight: Weight) -> Any:
    examples: dict[Any, Any] = {}
    for _, _, attributes in edges:
        examples |= attributes
    numeric = [
        key
        for key, value in examples.items()
        if (isinstance(value, Real) and not isinstance(value, bool)) or key == "length"
    ]
    return choose_attribute(weight, list(examples), numeric)
