"""The moves that take things out: eliminating a vertex, and dropping an edge that others imply.

Eliminating a vertex joins two of its neighbours only if a route runs from one to the other through
it, and no way round of one or two edges is as short. With three neighbours that is the exchange of
a star for a triangle.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.reduction.network import (
    FREE_VERTICES,
    HUB,
    Network,
    accepts,
    add_edge,
    carry,
    has_room,
    passable,
    remove_edge,
    share_users,
)
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel

MOST_NEIGHBOURS = 40
_TOO_MANY = 1 << 30


class Scratch(NamedTuple):
    dart_to: np.ndarray  # by vertex: perhaps a dart to it from the vertex last looked around
    darts: np.ndarray  # of the vertex to eliminate


def new_scratch(net: Network) -> Scratch:
    return Scratch(np.zeros(len(net.first), np.int32), np.empty(MOST_NEIGHBOURS, np.int32))


@kernel
def eliminate_vertices(net: Network, scratch: Scratch, most: int, odds: tuple[int, int]) -> int:
    """Try each vertex of at most `most` edges. Returns how many went."""
    gone = 0
    for vertex in range(net.terminals, len(net.first)):
        degree = net.degree[vertex]
        if not 0 < degree <= most or not has_room(net, degree + 2):
            continue
        dart = net.first[vertex]
        for place in range(degree):
            scratch.darts[place], dart = dart, net.after[dart]
        allowed = degree - 1 + accepts(net, 0, odds) + accepts(net, 1, odds)
        if _bypass(net, scratch, vertex, allowed, False) <= allowed:
            _bypass(net, scratch, vertex, _TOO_MANY, True)
            for place in range(degree):
                remove_edge(net, scratch.darts[place] >> 1)
            net.spare[net.state[FREE_VERTICES]], net.original[vertex] = vertex, -1
            net.state[FREE_VERTICES] += 1
            gone += 1
    return gone


@kernel
def drop_implied_edges(net: Network, scratch: Scratch) -> None:
    for edge in range(len(net.weight)):
        dart, tail, head = 2 * edge, net.head[2 * edge + 1], net.head[2 * edge]
        if head >= 0 and max(net.degree[tail], net.degree[head]) <= HUB:
            _look_around(net, scratch, tail)
            first, second = _way_round(net, scratch, tail, head, net.weight[edge], -1)
            if second >= 0:
                carry(net, first, dart, dart)
                carry(net, second, dart, dart)
                remove_edge(net, edge)


@helper
def _bypass(net: Network, scratch: Scratch, vertex: int, allowed: int, really: bool) -> int:
    """Count, to just past `allowed`, the edges that must take the vertex's place; or add them."""
    degree, added = net.degree[vertex], 0
    for i in range(degree):
        into, tail, looked = scratch.darts[i] ^ 1, net.head[scratch.darts[i]], False
        for j in range(0 if net.directed else i + 1, degree if passable(net, into) else 0):
            out = scratch.darts[j]
            head = net.head[out]
            if head == tail or not passable(net, out) or not share_users(net, into, out):
                continue
            if max(net.degree[tail], net.degree[head]) > HUB and not really:
                return _TOO_MANY
            if not looked:
                _look_around(net, scratch, tail)
                looked = True
            length = net.weight[into >> 1] + net.weight[out >> 1]
            first, second = _way_round(net, scratch, tail, head, length, vertex)
            if second < 0:
                first = second = _dart(net, scratch, tail, head)
            added += first < 0
            if added > allowed:
                return added
            if really:
                if first < 0:
                    first = second = scratch.dart_to[head] = add_edge(net, tail, head, length)
                if first == second:
                    net.weight[first >> 1] = min(net.weight[first >> 1], length)
                carry(net, first, into, out)
                carry(net, second, into, out)
    return added


@helper
def _look_around(net: Network, scratch: Scratch, vertex: int) -> None:
    dart = net.first[vertex]
    while dart >= 0:
        if passable(net, dart):
            scratch.dart_to[net.head[dart]] = dart
        dart = net.after[dart]


@inline
def _dart(net: Network, scratch: Scratch, tail: int, head: int) -> int:
    """The dart from `tail`, which was the last to be looked around, to `head`; or -1."""
    dart = as_int(scratch.dart_to[head])
    there = net.head[dart] == head and net.head[dart ^ 1] == tail and passable(net, dart)
    return dart if there else -1


@helper
def _way_round(
    net: Network, scratch: Scratch, tail: int, head: int, length: float, avoided: int
) -> tuple[int, int]:
    """Two darts from `tail` to `head` that are no longer than `length`, or -1 twice."""
    back = net.first[head]
    while back >= 0:
        middle = net.head[back]
        first = _dart(net, scratch, tail, middle)
        possible = first >= 0 and middle != avoided and passable(net, back ^ 1)
        if possible and net.weight[first >> 1] + net.weight[back >> 1] <= length:
            return first, back ^ 1
        back = net.after[back]
    return -1, -1
