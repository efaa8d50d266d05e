"""`along`: a second length for each arc of a graph, from an attribute, an array or another graph.

Of parallel edges, the arc is the one of least weight, and of those the one of least second length.
"""

import dataclasses
import os
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from metricpack.emulator.graph.arrays import Arcs, CsrGraph, Listing
from metricpack.emulator.graph.build import graph_from_csr, graph_from_list
from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.runtime.errors import GraphError, MetricpackError, first_where
from metricpack.emulator.table.along import AlongTable
from metricpack.formats.base import ReadOptions
from metricpack.formats.files import is_path
from metricpack.formats.readers import read_any
from metricpack.inputs.edges import from_edges
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.request import Request
from metricpack.interop.objects import is_graph, is_instance
from metricpack.model.graph import Graph
from metricpack.model.weights import weight_array

_READ: WeakKeyDictionary[CsrGraph, dict[str, CsrGraph]] = WeakKeyDictionary()
"""The attributes that have been read for a graph, by name."""


def along_table(request: Request, along: Any, source: Any = None) -> AlongTable:
    """Give a request's table with the sums `along` its paths. Its graph was made from `source`."""
    table = request.limited_table()
    return AlongTable(table, table.radius, _second_lengths(request.graph, along, source))


def _second_lengths(graph: Graph, along: Any, source: Any) -> CsrGraph:
    if isinstance(along, str):
        known = _READ.setdefault(graph.csr, {})
        if along not in known:
            known[along] = _on_arcs_of(graph, _attribute(graph, along))
        return known[along]
    if isinstance(along, os.PathLike) or is_graph(along):
        return _on_arcs_of(graph, as_graph(along, directed=graph.options.get("directed")))
    return _from_array(graph, _checked_array(along), source)


def _attribute(graph: Graph, name: str) -> Graph:
    """Read the graph again as it was read before, with the attribute as its weight."""
    source = graph.origin.source
    if source is None:
        raise GraphError(
            f"along={name!r} names an attribute, and the graph has no file, frame or other graph "
            "to read it from; give that itself, or an array in the order of to_scipy().data"
        )
    options = dataclasses.replace(ReadOptions.from_stored(graph.options), weight=name, kind="graph")
    if options.reverse_weight:
        options = dataclasses.replace(options, reverse_weight=name)
    try:
        if is_path(source):
            second = read_any(source, options)
            assert isinstance(second, Graph)
            return second
        if is_instance(source, "pandas", "DataFrame"):
            kept = ("directed", "ends", "reverse_weight", "oneway")
            return from_edges(source, weight=name, **{key: getattr(options, key) for key in kept})
        return as_graph(source, name, options.directed)
    except MetricpackError as error:
        raise type(error)(f"along {name!r}: {error}") from None


def _checked_array(along: Any) -> np.ndarray:
    if np.ndim(along) != 1:
        raise MetricpackError(
            "along must be an attribute's name, an array of numbers, or a graph with the same edges"
        )
    values = np.asarray(along)
    if values.dtype.kind in "iuf" and not np.ma.is_masked(along):
        return values
    return weight_array(list(along), lambda place: f"along: the edge number {place}")


def _from_array(graph: Graph, values: np.ndarray, source: Any) -> CsrGraph:
    """Take one value for each edge that `source` lists, or else for each arc of `graph`."""
    directed = graph.options.get("directed")
    if is_instance(source, "networkx", "Graph") or is_instance(source, "igraph", "Graph"):
        raise GraphError(
            "along needs the name of an attribute of this graph; for an array, pass "
            "as_graph(graph), and the values in the order of its to_scipy().data"
        )
    if getattr(source, "format", None) in ("csr", "csc", "coo"):
        _require_count(values, len(source.data), "entries of the matrix's data")
        matrix = source.copy()
        matrix.data = _not_negative(values)
        return _on_arcs_of(graph, as_graph(matrix, directed=directed))
    if not isinstance(source, Graph) and not is_path(source) and graph.drawn is None:
        if hasattr(source, "tocoo"):
            raise GraphError("along an array needs a matrix in the format csr, csc or coo")
        return _on_arcs_of(graph, from_edges(source, _not_negative(values), directed=directed))
    _require_count(values, graph.num_arcs, "arcs, in the order of to_scipy().data")
    return _with_lengths(graph, values, decimals=0)


def _require_count(values: np.ndarray, count: int, what: str) -> None:
    if len(values) != count:
        raise GraphError(f"along has {len(values):,} values, and there are {count:,} {what}")


def _not_negative(values: np.ndarray) -> np.ndarray:
    place = first_where(~(values >= 0))
    if place is not None:
        raise GraphError(f"along must be zero or more, and value number {place} is {values[place]}")
    return values


def _on_arcs_of(graph: Graph, other: Graph) -> CsrGraph:
    """Find the weight in `other` of each arc of `graph`."""
    if not graph.names.same_as(other.names) or graph.zones != other.zones:
        raise GraphError("along must have the graph's vertices, in the same order")
    if _is_ready(graph.csr, other.csr):
        return other.csr
    ours, theirs = graph.csr.listing(), other.csr.listing()
    if np.array_equal(ours.tail, theirs.tail) and np.array_equal(ours.head, theirs.head):
        lengths = theirs.weight
    else:
        lengths = theirs.weight[_matching_arcs(graph, ours, theirs)]
    if graph.csr.listed is not None:
        keys = pair_keys(ours.tail, ours.head)
        order = np.lexsort((lengths, ours.weight, keys))
        arcs = graph.csr.arcs
        lengths = lengths[order[np.searchsorted(keys[order], pair_keys(arcs.tail, arcs.head))]]
    return _with_lengths(graph, lengths, theirs.decimals)


def _is_ready(ours: CsrGraph, theirs: CsrGraph) -> bool:
    """Tell whether a graph has just our arcs, of which none was parallel or is negative."""
    if ours.listed is not None or theirs.listed is not None or theirs.potential is not None:
        return False
    return all(map(np.array_equal, ours.arcs[:2], theirs.arcs[:2]))


def _matching_arcs(graph: Graph, ours: Listing, theirs: Listing) -> np.ndarray:
    """Match two lists of arcs by their ends. Parallel ones must leave no doubt."""
    their_keys = pair_keys(theirs.tail, theirs.head)
    order = np.lexsort((theirs.weight, their_keys))
    keys = pair_keys(ours.tail, ours.head)
    first = np.searchsorted(their_keys[order], keys)
    stop = np.searchsorted(their_keys[order], keys, side="right")
    is_used = (ours.tail != ours.head) & (ours.weight < np.inf)
    lacking = first_where(is_used & (first == stop))
    if lacking is not None:
        raise GraphError(f"along has no value for {_edge(graph, ours, lacking)}")
    least = order[np.minimum(first, len(order) - 1)]
    doubtful = first_where(is_used & (theirs.weight[least] != theirs.weight[order[stop - 1]]))
    if doubtful is not None:
        raise GraphError(
            f"along has several values for {_edge(graph, ours, doubtful)}, and does not list the "
            "same edges as the graph; give the file or object itself, with weight and along"
        )
    return least


def _with_lengths(graph: Graph, lengths: np.ndarray, decimals: int) -> CsrGraph:
    csr = graph.csr
    arc = first_where(~((lengths >= 0) & (lengths < np.inf)))
    if arc is not None:
        raise GraphError(
            f"along must be finite and zero or more, and for {_edge(graph, csr.arcs, arc)} "
            f"it is {lengths[arc] / 10**decimals:g}"
        )
    if decimals == 0:
        return graph_from_csr(csr.arcs.first_out, csr.arcs.head, lengths, directed=None)
    tail, head = csr.arcs.tail, csr.arcs.head
    return graph_from_list(csr.num_vertices, tail, head, lengths, directed=None, decimals=decimals)


def _edge(graph: Graph, arcs: Listing | Arcs, arc: int) -> str:
    tail, head = (
        graph.names.format(ends[arc] % graph.num_vertices) for ends in (arcs.tail, arcs.head)
    )
    return f"the edge from {tail} to {head}"
