"""Johnson's price function, which makes negative arcs non-negative.

Bellman and Ford's algorithm with a queue, from a virtual source joined to every vertex: O(nm)
at worst and a few passes on most graphs. The parent pointers are checked for a cycle after each
n improvements, so a negative cycle is found soon after it forms.
"""

from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, frozen_arcs
from metricpack.emulator.runtime.errors import GraphError, LimitError
from metricpack.emulator.runtime.jit import allocating_kernel, helper

_INTEGER_RANGE = 2**61  # prices, weights and their sums then fit in 64 bits
_NAMED_IN_CYCLE = 12
_SETTLED, _TOO_LOW = -1, -2


def reduce_weights(arcs: Arcs, name: Callable[[int], str]) -> tuple[Arcs, np.ndarray]:
    """Arcs of weight w(u, v) + price[u] - price[v] >= 0, and the prices."""
    n, weight = len(arcs.first_out) - 1, arcs.weight
    floor = -_INTEGER_RANGE if weight.dtype.kind == "i" else -np.finfo(np.float64).max / 4
    potential, parent = np.zeros(n, weight.dtype), np.full(n, -1, np.int32)
    in_range = floor <= weight.min() and weight.max() <= -floor
    outcome = _settle(arcs, potential, parent, floor) if in_range else _TOO_LOW
    if outcome == _TOO_LOW:
        raise LimitError(f"with negative arcs, weights and distances must be within {-floor:.3g}")
    if outcome != _SETTLED:
        raise GraphError(f"negative cycle: {_format_cycle(outcome, parent, name)}")
    reduced = np.maximum(weight + potential[arcs.tail] - potential[arcs.head], 0)
    return frozen_arcs(arcs.first_out, arcs.head, reduced), potential


def _format_cycle(start: int, parent: np.ndarray, name: Callable[[int], str]) -> str:
    cycle = [start]
    while parent[cycle[-1]] != start:
        cycle.append(int(parent[cycle[-1]]))
    names = [name(v) for v in cycle[::-1][:_NAMED_IN_CYCLE]]
    if len(cycle) > _NAMED_IN_CYCLE:
        names.append(f"({len(cycle) - _NAMED_IN_CYCLE:,} more)")
    return " -> ".join([*names, names[0]])


@allocating_kernel
def _settle(arcs: Arcs, potential: np.ndarray, parent: np.ndarray, floor: float) -> int:
    """Returns _SETTLED, _TOO_LOW, or a vertex on a negative cycle."""
    n = len(potential)
    queue, queued, mark = _upstream_first(arcs), np.ones(n, np.bool_), np.empty(n, np.int32)
    taken, added, improvements = 0, n, 0
    while taken < added:
        u = queue[taken % n]
        taken += 1
        queued[u] = False
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v, offer = arcs.head[arc], potential[u] + arcs.weight[arc]
            if offer < potential[v]:
                potential[v], parent[v] = offer, u
                improvements += 1
                if improvements % n == 0 or offer < floor:
                    on_cycle = _find_cycle(parent, mark)
                    if on_cycle >= 0:
                        return on_cycle
                    if offer < floor:
                        return _TOO_LOW
                if not queued[v]:
                    queued[v], queue[added % n] = True, v
                    added += 1
    return _SETTLED


@allocating_kernel
def _upstream_first(arcs: Arcs) -> np.ndarray:
    """Reverse depth-first postorder, in which one pass settles an acyclic graph."""
    n = len(arcs.first_out) - 1
    order, stack = np.empty(n, np.int32), np.empty(n, np.int32)
    cursor, left = np.full(n, -1, np.int32), n
    for root in range(n):
        if cursor[root] >= 0:
            continue
        stack[0], cursor[root], depth = root, arcs.first_out[root], 1
        while depth:
            u = stack[depth - 1]
            if cursor[u] == arcs.first_out[u + 1]:
                depth, left = depth - 1, left - 1
                order[left] = u
                continue
            v = arcs.head[cursor[u]]
            cursor[u] += 1
            if cursor[v] < 0:
                stack[depth], cursor[v] = v, arcs.first_out[v]
                depth += 1
    return order


@helper
def _find_cycle(parent: np.ndarray, mark: np.ndarray) -> int:
    mark[:] = -1
    for start in range(len(parent)):
        v = start
        while v >= 0 and mark[v] < 0:
            mark[v], v = start, parent[v]
        if v >= 0 and mark[v] == start:
            return v
    return -1
