"""Johnson's potential, which makes negative arcs non-negative.

Bellman and Ford's algorithm with a queue, from a virtual source joined to every vertex: O(nm)
at worst and a few passes on most graphs. The parent pointers are checked for a cycle after each
n improvements, so a negative cycle is found soon after it forms.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, arcs_from_list, frozen_arcs
from metricpack.emulator.runtime.errors import GraphError, LimitError
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.types import (
    Bools,
    Int32s,
    Weight,
    Weights,
)

# Potentials, weights and their sums fit their type while each is within these.
_MAX_INTEGER = 2**61
_MAX_FLOAT = np.finfo(np.float64).max / 4

_SMALL_SHARE = 2.0**-20  # An arc below this share of a float potential keeps under 33 bits.

_MAX_NAMED_IN_CYCLE = 12  # With so many vertices the message stays one line.

# What `_bellman_ford` returns in place of a vertex on a negative cycle.
_SETTLED = -1
_OUT_OF_RANGE = -2


class _Search(NamedTuple):
    """The state of Bellman and Ford's algorithm."""

    potential: Weights  # by vertex
    parent: Int32s  # by vertex: the one that last lowered its potential, or -1
    queue: Int32s  # circular, of n places; it starts with every vertex
    queued: Bools  # by vertex
    walk_of: Int32s  # by vertex: the scratch of `_find_cycle`


def reduce_weights(arcs: Arcs, name: Callable[[int], str]) -> tuple[Arcs, np.ndarray]:
    """Find a potential p. Return the arcs with the weights w(u, v) + p[u] - p[v] >= 0, and p."""
    weight = arcs.weight
    limit = _MAX_INTEGER if weight.dtype.kind == "i" else _MAX_FLOAT
    search = _new_search(arcs)
    in_range = -limit <= weight.min() and weight.max() <= limit
    outcome = _bellman_ford(arcs, search, -limit) if in_range else _OUT_OF_RANGE
    if outcome == _OUT_OF_RANGE:
        raise LimitError(f"with negative arcs, weights and distances must be within {limit:.3g}")
    if outcome != _SETTLED:
        raise GraphError(f"negative cycle: {_format_cycle(outcome, search.parent, name)}")
    potential = search.potential
    if weight.dtype.kind == "f":
        _refuse_small_cycles(arcs, potential, name)
    reduced = weight + (potential[arcs.tail] - potential[arcs.head])
    reduced = np.maximum(reduced, 0)  # Floats may round below zero.
    return frozen_arcs(arcs.first_out, arcs.head, reduced), potential


def _refuse_small_cycles(arcs: Arcs, potential: np.ndarray, name: Callable[[int], str]) -> None:
    """Look again for a negative cycle among the arcs that are too small to move the potential."""
    magnitude = np.abs(arcs.weight)
    is_small = magnitude < min(-potential.min() * _SMALL_SHARE, magnitude.max() / 2)
    if (arcs.weight[is_small] < 0).any():
        ends = (arcs.tail[is_small], arcs.head[is_small])
        reduce_weights(arcs_from_list(len(potential), *ends, arcs.weight[is_small]), name)


def reverse_postorder(arcs: Arcs) -> np.ndarray:
    """List the vertices in reverse depth-first postorder."""
    n = len(arcs.first_out) - 1
    order = np.empty(n, np.int32)
    stack = np.empty(n, np.int32)
    next_arc = np.full(n, -1, np.int32)
    _reverse_postorder(arcs.first_out, arcs.head, order, stack, next_arc)
    return order


def _new_search(arcs: Arcs) -> _Search:
    n = len(arcs.first_out) - 1
    return _Search(
        potential=np.zeros(n, arcs.weight.dtype),
        parent=np.full(n, -1, np.int32),
        queue=reverse_postorder(arcs),
        queued=np.ones(n, np.bool_),
        walk_of=np.empty(n, np.int32),
    )


def _format_cycle(start: int, parent: np.ndarray, name: Callable[[int], str]) -> str:
    cycle = [start]
    while parent[cycle[-1]] != start:
        cycle.append(int(parent[cycle[-1]]))
    cycle.reverse()
    names = [name(v) for v in cycle[:_MAX_NAMED_IN_CYCLE]]
    if len(cycle) > _MAX_NAMED_IN_CYCLE:
        names.append(f"({len(cycle) - _MAX_NAMED_IN_CYCLE:,} more)")
    return " -> ".join([*names, names[0]])


@kernel
def _bellman_ford(arcs: Arcs, search: _Search, floor: Weight) -> int:
    """Lower the potentials, and return _SETTLED, _OUT_OF_RANGE or a vertex on a negative cycle."""
    potential = search.potential
    n = len(potential)
    taken = 0
    added = n
    improvements = 0
    while taken < added:
        u = search.queue[taken % n]
        taken += 1
        search.queued[u] = False
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v = arcs.head[arc]
            candidate = potential[u] + arcs.weight[arc]
            if candidate >= potential[v]:
                continue
            potential[v] = candidate
            search.parent[v] = u
            improvements += 1
            if improvements % n == 0 or candidate < floor:
                on_cycle = _find_cycle(search.parent, search.walk_of)
                if on_cycle >= 0:
                    return on_cycle
                if candidate < floor:
                    return _OUT_OF_RANGE
            if not search.queued[v]:
                search.queued[v] = True
                search.queue[added % n] = v
                added += 1
    return _SETTLED


@kernel
def _reverse_postorder(
    first_out: Int32s,
    head: Int32s,
    order: Int32s,
    stack: Int32s,
    next_arc: Int32s,
) -> None:
    """List the vertices in reverse depth-first postorder, in which one pass settles a DAG.

    `next_arc` is -1 for a vertex that has not been reached.
    """
    unlisted = len(order)
    for root in range(len(order)):
        if next_arc[root] >= 0:
            continue
        stack[0] = root
        next_arc[root] = first_out[root]
        depth = 1
        while depth > 0:
            u = stack[depth - 1]
            if next_arc[u] == first_out[u + 1]:
                depth -= 1
                unlisted -= 1
                order[unlisted] = u
                continue
            v = head[next_arc[u]]
            next_arc[u] += 1
            if next_arc[v] < 0:
                stack[depth] = v
                next_arc[v] = first_out[v]
                depth += 1


@helper
def _find_cycle(parent: np.ndarray, walk_of: np.ndarray) -> int:
    """Return a vertex on a cycle of parent pointers, or -1."""
    walk_of[:] = -1
    for start in range(len(parent)):
        v = start
        while v >= 0 and walk_of[v] < 0:
            walk_of[v] = start
            v = parent[v]
        if v >= 0 and walk_of[v] == start:
            return v
    return -1
