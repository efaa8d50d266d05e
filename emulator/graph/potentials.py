"""Johnson's potential, which makes negative arcs non-negative.

Bellman and Ford's algorithm with a queue, from a virtual source joined to every vertex, and with
Tarjan's subtree disassembly: when a vertex improves, those below it in the tree are sure to improve
too, so they are not scanned until they have. That is O(nm) at worst, and a few passes on paths,
grids and roads in any numbering. The parent pointers are checked for a cycle after each n
improvements, so a negative cycle is found soon after it forms.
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
    Int64s,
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

_DETACHED = -1  # A vertex that is out of the tree has this depth.


class _BellmanFord(NamedTuple):
    """The state of Bellman and Ford's algorithm."""

    potential: Weights  # by vertex
    parent: Int32s  # by vertex: the one that last lowered its potential, or -1
    queue: Int32s  # circular, of n places; it starts with every vertex
    queued: Bools  # by vertex
    walk_of: Int32s  # by vertex: the scratch of `_find_cycle`
    after: Int32s  # by vertex: the next in the tree's preorder, a ring through the source, n
    before: Int32s  # by vertex: the one before it there
    depth: Int32s  # by vertex: in the tree, or _DETACHED
    steps: Int64s  # one element: the arcs that were scanned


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


def _new_search(arcs: Arcs) -> _BellmanFord:
    n = len(arcs.first_out) - 1
    return _BellmanFord(
        potential=np.zeros(n, arcs.weight.dtype),
        parent=np.full(n, -1, np.int32),
        queue=reverse_postorder(arcs),
        queued=np.ones(n, np.bool_),
        walk_of=np.empty(n, np.int32),
        after=np.roll(np.arange(n + 1, dtype=np.int32), -1),
        before=np.roll(np.arange(n + 1, dtype=np.int32), 1),
        depth=np.append(np.ones(n, np.int32), np.int32(0)),
        steps=np.zeros(1, np.int64),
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
def _bellman_ford(arcs: Arcs, search: _BellmanFord, floor: Weight) -> int:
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
        if search.depth[u] == _DETACHED:
            continue
        search.steps[0] += arcs.first_out[u + 1] - arcs.first_out[u]
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v = arcs.head[arc]
            candidate = potential[u] + arcs.weight[arc]
            # Rounding may swallow the improvement that a detached child waits for.
            is_due = search.depth[v] == _DETACHED and search.parent[v] == u
            if candidate > potential[v] or (candidate == potential[v] and not is_due):
                continue
            _move_under(search, v, u)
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


@helper
def _move_under(search: _BellmanFord, vertex: int, parent: int) -> None:
    """Take a vertex's subtree apart, and hang the vertex alone under its new parent."""
    after, before, depth = search.after, search.before, search.depth
    if depth[vertex] != _DETACHED:
        past = after[vertex]
        while depth[past] > depth[vertex]:
            depth[past] = _DETACHED
            past = after[past]
        after[before[vertex]] = past
        before[past] = before[vertex]
    # A parent that was in that subtree closes a cycle, which is left to `_find_cycle`.
    above = len(depth) - 1 if depth[parent] == _DETACHED else parent
    after[vertex], before[vertex] = after[above], above
    before[after[above]] = vertex
    after[above] = vertex
    depth[vertex] = depth[above] + 1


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
