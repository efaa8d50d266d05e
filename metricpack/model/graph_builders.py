"""Makes a `Graph` from the arcs or the links that a reader has found."""

from dataclasses import replace
from functools import partial

import numpy as np

from metricpack.emulator.graph.build import graph_from_list
from metricpack.model.directions import BOTH, FORWARD
from metricpack.model.graph import Graph
from metricpack.model.link_columns import Lengths, LinkTable
from metricpack.model.links import Links
from metricpack.model.names import Names
from metricpack.model.wired_weights import whole_weights, wired_csr
from metricpack.model.wiring import Junctions, numbering_of, wire


def named_graph(
    names: Names,
    tail: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray | None,
    *,
    directed: bool | None,
    decimals: int = 0,
    weights: str = "the given weights",
) -> Graph:
    """Make a graph from arcs between positions in `names`. Without `weight` it counts hops."""
    if weight is None:
        weight = np.ones(len(head), np.int64)
        decimals = 0
        weights = "hop counts"
    csr = graph_from_list(
        len(names), tail, head, weight, directed=directed, decimals=decimals, name=names.format
    )
    return Graph(csr, names, weights)


def graph_of_links(
    names: Names, links: Links, weights: str, junctions: Junctions | None = None
) -> Graph:
    """Make a graph of links, which is undirected if its arcs allow that."""
    wiring = wire(links, len(names), junctions or Junctions())
    numbering = numbering_of(len(names), junctions or Junctions())
    name = partial(numbering.format, names)
    csr = wired_csr(wiring, whole_weights(wiring, links.lengths), numbering.size, None, name)
    return Graph(csr, names, weights, link_list=links, junctions=junctions)


def with_links(
    graph: Graph,
    ends: tuple[np.ndarray, np.ndarray],
    lengths: Lengths | None,
    table: LinkTable,
    *,
    both_ways: bool,
) -> Graph:
    """Give a new graph the links that it was made of, which all run one way or all both."""
    ways = np.full(len(ends[0]), BOTH if both_ways else FORWARD, np.int8)
    links = Links.of(*ends, ways, lengths, table)
    return replace(graph, csr=replace(graph.csr, listed=None), link_list=links)
