"""The one validation step: callers' arrays in, a `CsrGraph` out.

Every graph that leaves here keeps the invariants of `Arcs`. O(n + m), unless there are negative
arcs, which need a potential.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from metricpack.emulator.graph.arrays import (
    INT_MAX,
    MAX_COUNT,
    Arcs,
    CsrGraph,
    Listing,
    arcs_from_list,
    edges_from_list,
    frozen_arcs,
)
from metricpack.emulator.graph.diameter import distances_below, path_bound
from metricpack.emulator.graph.fixed_point import MAX_DISTANCE, integer_forms
from metricpack.emulator.graph.potentials import reduce_weights
from metricpack.emulator.graph.resolution import WHOLE, Resolution
from metricpack.emulator.runtime.errors import GraphError, LimitError, first_where
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.types import (
    Floats,
    Int32s,
    Int64s,
)

Namer = Callable[[int], str]
"""Gives a vertex's name for an error message."""

_BYTES_PER_VERTEX = 32  # Any work on a graph takes at least a few arrays by vertex.
_MAX_EXACT_FLOAT = 2**53  # A float64 holds every integer up to this.


def graph_from_list(
    n: int,
    tail: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray,
    *,
    directed: bool | None,
    decimals: int = 0,
    name: Namer = str,
) -> CsrGraph:
    """Build a graph from arcs in any order. With `directed=None` a symmetric one is undirected."""
    both_ways = directed is False
    check_size(n, 2 * len(head) if both_ways else len(head))
    if not (_are_vertices(tail, n) and _are_vertices(head, n)):
        raise GraphError(f"an arc ends outside the vertices 0..{n - 1}")
    tail = tail.astype(np.int32, copy=False)
    head = head.astype(np.int32, copy=False)
    given = (tail, head, weight)
    if not _are_finite(weight):
        tail, head, weight = _finite_arcs(tail, head, weight, name)
    sort = edges_from_list if both_ways else arcs_from_list
    arcs = sort(n, tail, head, _exact_weights(weight))
    if directed is None:
        directed = not is_symmetric(arcs)
    graph = graph_from_arcs(arcs, directed=directed, resolution=Resolution(decimals), name=name)
    if graph.num_arcs == len(given[0]) * (2 if both_ways else 1):
        return graph
    tail, head, weight = (np.array(column) for column in given)
    return replace(graph, listed=Listing(tail, head, weight, decimals, both_ways))


def graph_from_csr(
    first_out: np.ndarray, head: np.ndarray, weight: np.ndarray, *, directed: bool | None
) -> CsrGraph:
    """Build a graph as `graph_from_list` does, without sorting arrays that are already in order."""
    n = len(first_out) - 1
    degree = np.diff(first_out)
    num_arcs = first_out[-1]
    check_size(n, len(head))
    if first_out[0] != 0 or degree.min(initial=0) < 0 or num_arcs > min(len(head), len(weight)):
        raise GraphError("the index pointers of the sparse matrix are inconsistent")
    head = head[:num_arcs]
    weight = weight[:num_arcs]
    if _are_vertices(head, n) and _are_finite(weight):
        arcs = frozen_arcs(
            first_out.astype(np.int32), head.astype(np.int32), _exact_weights(weight)
        )
        if _in_order(arcs.first_out, arcs.head):
            if not directed and is_symmetric(arcs):
                return graph_from_arcs(arcs, directed=False)
            if directed or directed is None:
                return graph_from_arcs(arcs, directed=True)
    tail = np.repeat(np.arange(n), degree)
    return graph_from_list(n, tail, head, weight, directed=directed)


def graph_from_arcs(
    arcs: Arcs, *, directed: bool, resolution: Resolution = WHOLE, name: Namer = str
) -> CsrGraph:
    """Build a graph from sorted arcs with finite weights. Floats become integers if those fit."""
    if arcs.weight.dtype.kind == "f":
        for weight, found in integer_forms(arcs.weight):
            graph = _in_fixed_point(arcs, weight, found, directed=directed)
            if graph is not None:
                return graph
    return _with_potential(arcs, directed=directed, resolution=resolution, name=name)


def reweighted(graph: CsrGraph, weight: np.ndarray, name: Namer = str) -> CsrGraph:
    """Build a graph with the same arcs and a copy of other weights. It is directed if they are."""
    first_out, head, _ = graph.arcs
    if _are_finite(weight):
        arcs = frozen_arcs(first_out, head, _exact_weights(weight))
    else:
        tail, head, weight = _finite_arcs(graph.arcs.tail, head, weight, name)
        arcs = arcs_from_list(graph.num_vertices, tail, head, _exact_weights(weight))
    return graph_from_arcs(arcs, directed=graph.directed or not is_symmetric(arcs), name=name)


def in_floats(graph: CsrGraph) -> CsrGraph:
    """Give the graph with the floats that it came with, for a method that needs spare bits."""
    if graph.floats is None or not graph.integral:
        return graph
    arcs = frozen_arcs(graph.arcs.first_out, graph.arcs.head, graph.floats)
    return _with_potential(arcs, directed=graph.directed)


def check_size(vertices: int, arcs: int) -> None:
    """Refuse a graph that is past the limits."""
    for count, what in ((vertices, "vertices"), (arcs, "arcs")):
        if count > MAX_COUNT:
            raise LimitError(f"the graph has {count:,} {what}; the limit is {MAX_COUNT:,}")
    require_memory(vertices * _BYTES_PER_VERTEX, f"a graph of {vertices:,} vertices")


def is_symmetric(arcs: Arcs) -> bool:
    """Tell whether every arc has an opposite one of the same weight."""
    cursor = arcs.first_out[:-1].copy()
    return _is_symmetric(arcs.first_out, arcs.head, arcs.weight.view(np.int64), cursor)


def _are_vertices(ends: np.ndarray, n: int) -> bool:
    return len(ends) == 0 or (ends.min() >= 0 and ends.max() < n)


def _are_finite(weight: np.ndarray) -> bool:
    return weight.dtype.kind != "f" or bool(np.isfinite(weight).all())


def _finite_arcs(
    tail: np.ndarray, head: np.ndarray, weight: np.ndarray, name: Namer
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Drop the arcs of weight `inf`, which cannot be passed, and refuse `nan` and `-inf`."""
    arc = first_where(np.isnan(weight) | np.isneginf(weight))
    if arc is not None:
        raise GraphError(
            f"the edge from {name(tail[arc])} to {name(head[arc])} has weight {weight[arc]}"
        )
    passable = np.isfinite(weight)
    return tail[passable], head[passable], weight[passable]


def _exact_weights(weight: np.ndarray) -> np.ndarray:
    """Copy finite weights: as int64 if all are whole numbers held exactly, else as float64."""
    if weight.dtype.kind not in "biuf":
        raise GraphError(f"weights must be real numbers, not {weight.dtype}")
    if weight.dtype.kind != "f":
        if weight.dtype.itemsize == 8 and weight.max(initial=0) >= INT_MAX:
            raise LimitError(f"the weight {weight.max()} is too large; the limit is 2**63 - 2")
        return weight.astype(np.int64)
    real = np.ascontiguousarray(weight, np.float64)
    whole = np.empty(len(real), np.int64)
    if _copy_whole(real, whole):
        return whole
    return real + 0.0  # The sum also turns -0.0 into 0.0.


def _in_fixed_point(
    arcs: Arcs, weight: np.ndarray, resolution: Resolution, *, directed: bool
) -> CsrGraph | None:
    """Make the graph with integers for the floats of `arcs`, unless its distances may not fit."""
    try:
        graph = _with_potential(
            frozen_arcs(arcs.first_out, arcs.head, weight), directed=directed, resolution=resolution
        )
    except (GraphError, LimitError):  # Rounding may turn a cycle of length zero negative.
        return None
    graph = replace(graph, floats=arcs.weight)
    lowest_potential = 0 if graph.potential is None else int(graph.potential.min())
    limit = MAX_DISTANCE + lowest_potential
    # A file with decimals sets no flag, so it must pass release 0.1.0's cruder check.
    fits = distances_below(graph, limit) if resolution.inexact else path_bound(graph) < limit
    return graph if fits else None


def _with_potential(
    arcs: Arcs, *, directed: bool, resolution: Resolution = WHOLE, name: Namer = str
) -> CsrGraph:
    """Make the graph, with a potential if an arc is negative."""
    if arcs.weight.min(initial=0) >= 0:
        return CsrGraph(arcs, directed, resolution)
    reduced, potential = reduce_weights(arcs, name)
    floats = arcs.weight if arcs.weight.dtype.kind == "f" else None
    return CsrGraph(reduced, directed, resolution, potential, floats)


@kernel
def _copy_whole(real: Floats, whole: Int64s) -> bool:
    """Copy the weights as integers, unless one is none that a float is sure to hold exactly."""
    for arc in range(len(real)):
        if abs(real[arc]) > _MAX_EXACT_FLOAT:
            return False
        whole[arc] = np.int64(real[arc])
        if whole[arc] != real[arc]:
            return False
    return True


@kernel
def _in_order(first_out: Int32s, head: Int32s) -> bool:
    """Tell whether each vertex's heads ascend strictly, and none is the vertex itself."""
    for u in range(len(first_out) - 1):
        previous = -1
        for arc in range(np.uint32(first_out[u]), np.uint32(first_out[u + 1])):
            if head[arc] <= previous or head[arc] == u:
                return False
            previous = head[arc]
    return True


@kernel
def _is_symmetric(first_out: Int32s, head: Int32s, weight_bits: Int64s, cursor: Int32s) -> bool:
    """Match each arc with its opposite. Heads ascend, so a vertex's arcs are met in order."""
    for u in range(len(first_out) - 1):
        for arc in range(np.uint32(cursor[u]), np.uint32(first_out[u + 1])):
            v = np.uint32(head[arc])  # Unsigned indices spare Numba's test for negative ones.
            opposite = np.uint32(cursor[v])
            if v < u or opposite == first_out[v + np.uint32(1)] or head[opposite] != u:
                return False
            if weight_bits[opposite] != weight_bits[arc]:
                return False
            cursor[v] += 1
    return True
