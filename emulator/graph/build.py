"""The one validation step: callers' arrays in, a `Graph` out."""

from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import (
    INT_MAX,
    MAX_COUNT,
    Arcs,
    Graph,
    arcs_from_list,
    edges_from_list,
    frozen_arcs,
)
from metricpack.emulator.graph.potentials import reduce_weights
from metricpack.emulator.runtime.errors import GraphError, LimitError
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import require_memory

Namer = Callable[[int], str]
"""Gives a vertex's name for an error message."""

_BYTES_PER_VERTEX = 32


def graph_from_list(
    n: int,
    tail: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray,
    *,
    directed: bool | None,
    decimals: int = 0,
    name: Namer = str,
) -> Graph:
    """A graph from arcs in any order. With `directed=None` a symmetric one is undirected."""
    check_size(n, len(head) * (2 if directed is False else 1))
    if len(head) and not 0 <= min(tail.min(), head.min()) <= max(tail.max(), head.max()) < n:
        raise GraphError(f"an arc ends outside the vertices 0..{n - 1}")
    tail, head = tail.astype(np.int32, copy=False), head.astype(np.int32, copy=False)
    if weight.dtype.kind == "f" and not np.isfinite(weight).all():
        for arc in np.flatnonzero(np.isnan(weight) | np.isneginf(weight))[:1]:
            raise GraphError(
                f"the edge from {name(tail[arc])} to {name(head[arc])} has weight {weight[arc]}"
            )
        passable = np.isfinite(weight)
        tail, head, weight = tail[passable], head[passable], weight[passable]
    sort = edges_from_list if directed is False else arcs_from_list
    arcs = sort(n, tail, head, _exact_weights(weight))
    return _with_potential(
        arcs, not is_symmetric(arcs) if directed is None else directed, decimals, name
    )


def graph_from_csr(
    first_out: np.ndarray, head: np.ndarray, weight: np.ndarray, *, directed: bool | None
) -> Graph:
    """Like `graph_from_list`, without the sorting where the arrays are already in order."""
    n, degree = len(first_out) - 1, np.diff(first_out)
    check_size(n, len(head))
    if first_out[0] or degree.min(initial=0) < 0 or first_out[-1] > min(len(head), len(weight)):
        raise GraphError("the index pointers of the sparse matrix are inconsistent")
    head, weight = head[: first_out[-1]], weight[: first_out[-1]]
    inside = len(head) == 0 or 0 <= head.min() <= head.max() < n
    if inside and (weight.dtype.kind != "f" or np.isfinite(weight).all()):
        arcs = frozen_arcs(
            first_out.astype(np.int32), head.astype(np.int32), _exact_weights(weight)
        )
        if _in_order(arcs.first_out, arcs.head):
            if directed or is_symmetric(arcs):
                return _with_potential(arcs, bool(directed), 0, str)
            if directed is None:
                return _with_potential(arcs, True, 0, str)
    return graph_from_list(n, np.repeat(np.arange(n), degree), head, weight, directed=directed)


def check_size(vertices: int, arcs: int) -> None:
    """Refuse a graph that is past the limits."""
    for count, what in ((vertices, "vertices"), (arcs, "arcs")):
        if count > MAX_COUNT:
            raise LimitError(f"the graph has {count:,} {what}; the limit is {MAX_COUNT:,}")
    require_memory(vertices * _BYTES_PER_VERTEX, f"a graph of {vertices:,} vertices")


def is_symmetric(arcs: Arcs) -> bool:
    """Whether every arc has an opposite one of the same weight."""
    cursor = arcs.first_out[:-1].copy()
    return _is_symmetric(arcs.first_out, arcs.head, arcs.weight.view(np.int64), cursor)


def _exact_weights(weight: np.ndarray) -> np.ndarray:
    """A copy of finite weights: int64 if all are whole numbers held exactly, else float64."""
    if weight.dtype.kind not in "biuf":
        raise GraphError(f"weights must be real numbers, not {weight.dtype}")
    if weight.dtype.kind != "f":
        if weight.dtype.itemsize == 8 and weight.max(initial=0) >= INT_MAX:
            raise LimitError(f"the weight {weight.max()} is too large; the limit is 2**63 - 2")
        return weight.astype(np.int64)
    real = weight.astype(np.float64, copy=False)
    looks_whole = (real[:64] == np.rint(real[:64])).all()
    if looks_whole and -(2**53) <= real.min(initial=0) <= real.max(initial=0) <= 2**53:
        whole = real.astype(np.int64)
        if (whole == real).all():
            return whole
    return real + 0.0  # the sum also turns -0.0 into 0.0


def _with_potential(arcs: Arcs, directed: bool, decimals: int, name: Namer) -> Graph:
    if arcs.weight.min(initial=0) >= 0:
        return Graph(arcs, directed, decimals)
    reduced, potential = reduce_weights(arcs, name)
    return Graph(reduced, directed, decimals, potential)


@kernel
def _in_order(first_out: np.ndarray, head: np.ndarray) -> bool:
    for u in range(len(first_out) - 1):
        previous = -1
        for arc in range(first_out[u], first_out[u + 1]):
            if head[arc] <= previous or head[arc] == u:
                return False
            previous = head[arc]
    return True


@kernel
def _is_symmetric(
    first_out: np.ndarray, head: np.ndarray, weight_bits: np.ndarray, cursor: np.ndarray
) -> bool:
    """Heads ascend, so each vertex's arcs are met by their opposites in order."""
    for u in range(len(first_out) - 1):
        for arc in range(cursor[u], first_out[u + 1]):
            v = head[arc]
            opposite = cursor[v]
            if v < u or opposite == first_out[v + 1] or head[opposite] != u:
                return False
            if weight_bits[opposite] != weight_bits[arc]:
                return False
            cursor[v] += 1
    return True
