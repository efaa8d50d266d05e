"""`along`: a second length for each arc of a graph, from a column, an array or another graph.

Of parallel links, the arc is the one of least weight, and of those the one of least second length.
"""

import dataclasses
import os
from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.build import graph_from_csr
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
from metricpack.model.link_columns import Lengths
from metricpack.model.links import Links
from metricpack.model.weights import weight_array
from metricpack.model.wired_weights import chosen_wires, cut_weights, in_resolution, whole_weights


def along_table(request: Request, along: Any, source: Any = None) -> AlongTable:
    """Give a request's table with the sums `along` its paths. Its graph was made from `source`."""
    table = request.limited_table()
    graph = request.graph
    whole = graph.uncut or graph
    if isinstance(along, str):
        second, lengths = whole.cached(("along", along), lambda: _of_column(whole, along))
    else:
        second, lengths = _of_values(whole, along, source)
    if whole is not graph:
        second = _on_arcs(graph, lengths or whole.spread(second.given_weights), second)
    return AlongTable(table, table.radius, second)


def several_alongs(along: Any) -> list[str] | None:
    """Give the names of the columns, if `along` is a list of them and not one of numbers."""
    is_list = isinstance(along, list | tuple) and len(along) > 0
    return list(along) if is_list and all(isinstance(name, str) for name in along) else None


def _of_column(graph: Graph, name: str) -> tuple[CsrGraph, Lengths | None]:
    try:
        if graph.link_list is not None or graph.origin.path is None:
            return _of_lengths(graph, graph.links.column(name))
        # A map or a mesh has no columns, but its file can be read with another kind of weight.
        options = dataclasses.replace(
            ReadOptions.from_stored(graph.options), weight=name, kind="graph"
        )
        if options.reverse_weight:
            options = dataclasses.replace(options, reverse_weight=name)
        other = read_any(graph.origin.path, options)
    except MetricpackError as error:
        raise type(error)(f"along {name!r}: {error}") from None
    assert isinstance(other, Graph)
    return _of_graph(graph, other)


def _of_values(graph: Graph, along: Any, source: Any) -> tuple[CsrGraph, Lengths | None]:
    """Take another graph, or one value for each edge that `source` lists or else for each arc."""
    directed = graph.options.get("directed")
    if isinstance(along, os.PathLike) or is_graph(along):
        return _of_graph(graph, as_graph(along, directed=directed))
    values = _checked_array(along)
    if is_instance(source, "networkx", "Graph") or is_instance(source, "igraph", "Graph"):
        raise GraphError(
            "along needs the name of an attribute of this graph; for an array, pass "
            "as_graph(graph), and the values in the order of its to_scipy().data"
        )
    if getattr(source, "format", None) in ("csr", "csc", "coo"):
        _require_count(values, len(source.data), "entries of the matrix's data")
        matrix = source.copy()
        matrix.data = _not_negative(values)
        return _of_graph(graph, as_graph(matrix, directed=directed))
    if not isinstance(source, Graph) and not is_path(source) and graph.drawn is None:
        if hasattr(source, "tocoo"):
            raise GraphError("along an array needs a matrix in the format csr, csc or coo")
        return _of_graph(graph, from_edges(source, _not_negative(values), directed=directed))
    _require_count(values, graph.num_arcs, "arcs, in the order of to_scipy().data")
    if graph.junctions is not None:
        return _of_lengths(graph, graph.spread(values))
    arcs = graph.csr.arcs
    _check_range(graph, arcs.tail, arcs.head, values)
    return graph_from_csr(arcs.first_out, arcs.head, values, directed=None), None


def _checked_array(along: Any) -> np.ndarray:
    if np.ndim(along) != 1:
        raise MetricpackError(
            "along must be an attribute's name, an array of numbers, or a graph with the same edges"
        )
    values = np.asarray(along)
    if values.dtype.kind in "iuf" and not np.ma.is_masked(along):
        return values
    return weight_array(list(along), lambda place: f"along: the edge number {place}")


def _require_count(values: np.ndarray, count: int, what: str) -> None:
    if len(values) != count:
        raise GraphError(f"along has {len(values):,} values, and there are {count:,} {what}")


def _not_negative(values: np.ndarray) -> np.ndarray:
    place = first_where(~(values >= 0))
    if place is not None:
        raise GraphError(f"along must be zero or more, and value number {place} is {values[place]}")
    return values


def _of_graph(graph: Graph, other: Graph) -> tuple[CsrGraph, Lengths | None]:
    """Find the weight in `other` of each link of `graph`."""
    if not graph.names.same_as(other.names):
        raise GraphError("along must have the graph's vertices, in the same order")
    if _is_ready(graph, other):
        return other.csr, None
    ours, theirs = graph.links, other.links
    darts, matches = ours.darts(), theirs.darts()
    if not all(map(np.array_equal, ours.ends(darts), theirs.ends(matches))):
        darts = ours.open_darts()
        darts, matches = _matching_darts(graph, darts[np.not_equal(*ours.ends(darts))], theirs)
    values = theirs.lengths.of(matches)
    both = np.zeros(2 * len(ours), values.dtype)
    both[darts] = values
    return _of_lengths(
        graph, Lengths(both[: len(ours)], both[len(ours) :], theirs.lengths.decimals)
    )


def _is_ready(graph: Graph, other: Graph) -> bool:
    """Tell whether `other` has the same arcs as `graph`, none of them parallel or negative."""
    for each in (graph, other):
        if isinstance(each.link_list, Links) or each.csr.listed is not None:
            return False
    are_alike = all(map(np.array_equal, graph.csr.arcs[:2], other.csr.arcs[:2]))
    return are_alike and other.csr.potential is None


def _matching_darts(
    graph: Graph, darts: np.ndarray, theirs: Links
) -> tuple[np.ndarray, np.ndarray]:
    """Match darts by their ends. Parallel ones must leave no doubt."""
    tail, head = graph.links.ends(darts)
    count, matches = theirs.between(tail, head)
    if (lacking := first_where(count == 0)) is not None:
        raise GraphError(f"along has no value for {_edge(graph, tail[lacking], head[lacking])}")
    first = matches[np.cumsum(count) - count]
    differs = theirs.lengths.of(matches) != theirs.lengths.of(first).repeat(count)
    if (doubtful := first_where(differs)) is not None:
        ends = (vertices.repeat(count)[doubtful] for vertices in (tail, head))
        raise GraphError(
            f"along has several values for {_edge(graph, *ends)}, and does not list the "
            "same edges as the graph; give the file or object itself, with weight and along"
        )
    return darts, first


def _of_lengths(graph: Graph, lengths: Lengths) -> tuple[CsrGraph, Lengths]:
    return _on_arcs(graph, lengths), lengths


def _on_arcs(graph: Graph, lengths: Lengths, uncut: CsrGraph | None = None) -> CsrGraph:
    """Give each arc the length of its link. With points, `uncut` has them without the points."""
    arcs = graph.csr.arcs
    wiring = graph.wiring._replace(penalty=np.zeros(len(graph.wiring.dart)))
    values, resolution = whole_weights(wiring, lengths)
    wiring = wiring.take(chosen_wires(arcs, wiring, graph.wired_weights().values, values))
    values, resolution = whole_weights(wiring, lengths)
    _check_range(graph, wiring.tail, wiring.head, values / resolution.divisor)
    if uncut is not None:
        values, resolution = cut_weights(wiring, lengths, uncut)
    return in_resolution(
        graph_from_csr(arcs.first_out, arcs.head, values, directed=None), resolution
    )


def _check_range(graph: Graph, tail: np.ndarray, head: np.ndarray, lengths: np.ndarray) -> None:
    if (arc := first_where(~((lengths >= 0) & (lengths < np.inf)))) is not None:
        raise GraphError(
            f"along must be finite and zero or more, and for {_edge(graph, tail[arc], head[arc])} "
            f"it is {lengths[arc]:g}"
        )


def _edge(graph: Graph, *ends: int) -> str:
    return "the edge from {} to {}".format(*map(graph.format_vertex, ends))
