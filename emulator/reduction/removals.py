"""The moves that take things out: eliminating a vertex, and dropping an edge that others imply.

Eliminating a vertex joins two of its neighbours by a shortcut only if a route runs from one to the
other through it, and no witness, a path of one or two other edges, is as short. With three
neighbours that is the exchange of a star for a triangle. Every route keeps its length.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.reduction.network import (
    MAX_SCANNED_DEGREE,
    Network,
    Odds,
    accepts,
    add_edge,
    carry,
    has_free_edges,
    passable,
    release_vertex,
    remove_edge,
    share_users,
)
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import Int32s

MAX_ELIMINATED_DEGREE = 40
"""A vertex with more edges stays, since every two of them would have to be tried."""

_VERTICES_PER_CALL = 4096  # Ctrl-C is heard between two calls.
_TOO_MANY = 1 << 30  # No vertex needs so many shortcuts.


class _DartIndex(NamedTuple):
    dart_to: Int32s  # by vertex: perhaps a dart to it from the vertex that was last indexed
    darts: Int32s  # the darts out of the vertex to eliminate


def contract_and_prune(net: Network, vertices: np.ndarray, max_degree: int, odds: Odds) -> int:
    """Sweep over some vertices to eliminate them, and again to drop their implied edges.

    Only those with at most `max_degree` edges are tried. Returns how many were eliminated.
    """
    scratch = _DartIndex(
        dart_to=np.zeros(len(net.first), np.int32),
        darts=np.empty(MAX_ELIMINATED_DEGREE, np.int32),
    )
    vertices = vertices.astype(np.int32, copy=False)
    parts = [vertices[start:stop] for start, stop in spans(len(vertices), _VERTICES_PER_CALL)]
    eliminated = sum(_eliminate_vertices(net, scratch, part, max_degree, odds) for part in parts)
    for part in parts:
        _drop_implied_edges(net, scratch, part)
    return eliminated


@kernel
def _eliminate_vertices(
    net: Network, scratch: _DartIndex, vertices: Int32s, max_degree: int, odds: Odds
) -> int:
    """Try to eliminate each vertex of at most `max_degree` edges, and return how many went."""
    eliminated = 0
    for vertex in vertices:
        degree = net.degree[vertex]
        is_tried = vertex >= net.terminals and 0 < degree <= max_degree
        if not (is_tried and has_free_edges(net, degree + 2)):
            continue
        dart = net.first[vertex]
        for place in range(degree):
            scratch.darts[place] = dart
            dart = net.after[dart]
        allowed = degree - 1
        for growth in range(2):
            if accepts(net, growth, odds):
                allowed += 1
        if _add_shortcuts(net, scratch, vertex, allowed, dry_run=True) <= allowed:
            _add_shortcuts(net, scratch, vertex, _TOO_MANY, dry_run=False)
            for place in range(degree):
                remove_edge(net, scratch.darts[place] >> 1)
            release_vertex(net, vertex)
            eliminated += 1
    return eliminated


@kernel
def _drop_implied_edges(net: Network, scratch: _DartIndex, vertices: Int32s) -> None:
    """Remove each edge from these vertices whose routes a witness of two edges can take over."""
    for tail in vertices:
        if net.degree[tail] > MAX_SCANNED_DEGREE:
            continue
        _index_darts(net, scratch, tail)
        following = net.first[tail]
        while following >= 0:
            dart = following
            following = net.after[dart]
            head = net.head[dart]
            if dart & 1 or net.degree[head] > MAX_SCANNED_DEGREE:
                continue
            first, second = _witness(net, scratch, tail, head, net.weight[dart >> 1], -1)
            if first >= 0:
                carry(net, first, dart, dart)
                carry(net, second, dart, dart)
                remove_edge(net, dart >> 1)


@helper
def _add_shortcuts(
    net: Network, scratch: _DartIndex, vertex: int, allowed: int, dry_run: bool
) -> int:
    """Lead the routes past `vertex`, and count the new edges, up to just past `allowed`."""
    degree = net.degree[vertex]
    added = 0
    for i in range(degree):
        into = scratch.darts[i] ^ 1
        if not passable(net, into):
            continue
        tail = net.head[into ^ 1]
        is_indexed = False
        for j in range(0 if net.directed else i + 1, degree):
            out = scratch.darts[j]
            head = net.head[out]
            if head == tail or not _may_be_on_a_route(net, into, out):
                continue
            if dry_run and _touches_hub(net, tail, head):
                return _TOO_MANY
            if not is_indexed:
                _index_darts(net, scratch, tail)
                is_indexed = True
            if _bypass(net, scratch, into, out, dry_run):
                added += 1
                if added > allowed:
                    return added
    return added


@inline
def _may_be_on_a_route(net: Network, into: int, out: int) -> bool:
    """Tell whether a route may run along two darts, of which the first is passable."""
    length = net.weight[into >> 1] + net.weight[out >> 1]
    return passable(net, out) and length <= net.max_length and share_users(net, into, out)


@inline
def _bypass(net: Network, scratch: _DartIndex, into: int, out: int, dry_run: bool) -> bool:
    """Move the routes along two darts off their common vertex. Return whether an edge is added."""
    tail = net.head[into ^ 1]
    vertex = net.head[into]
    head = net.head[out]
    length = net.weight[into >> 1] + net.weight[out >> 1]
    first, second = _witness(net, scratch, tail, head, length, vertex)
    if first >= 0:
        if not dry_run:
            carry(net, first, into, out)
            carry(net, second, into, out)
        return False
    shortcut = _find_dart(net, scratch, tail, head)
    is_new = shortcut < 0
    if not dry_run:
        if is_new:
            shortcut = add_edge(net, tail, head, length)
            scratch.dart_to[head] = shortcut
        net.weight[shortcut >> 1] = min(net.weight[shortcut >> 1], length)
        carry(net, shortcut, into, out)
    return is_new


@inline
def _touches_hub(net: Network, tail: int, head: int) -> bool:
    return max(net.degree[tail], net.degree[head]) > MAX_SCANNED_DEGREE


@helper
def _index_darts(net: Network, scratch: _DartIndex, vertex: int) -> None:
    """Note the passable darts out of `vertex` by their heads, for `_find_dart`."""
    dart = net.first[vertex]
    while dart >= 0:
        if passable(net, dart):
            scratch.dart_to[net.head[dart]] = dart
        dart = net.after[dart]


@inline
def _find_dart(net: Network, scratch: _DartIndex, tail: int, head: int) -> int:
    """Return the dart to `head` from `tail`, which was the last to be indexed; or -1."""
    dart = as_int(scratch.dart_to[head])
    is_current = net.head[dart] == head and net.head[dart ^ 1] == tail and passable(net, dart)
    return dart if is_current else -1


@helper
def _witness(
    net: Network, scratch: _DartIndex, tail: int, head: int, length: float, avoided: int
) -> tuple[int, int]:
    """Return a path of two darts from `tail` to `head`, no longer than `length`; or -1 twice."""
    back = net.first[head]
    while back >= 0:
        middle = net.head[back]
        first = _find_dart(net, scratch, tail, middle)
        second = back ^ 1
        is_path = first >= 0 and middle != avoided and passable(net, second)
        if is_path and net.weight[first >> 1] + net.weight[second >> 1] <= length:
            return first, second
        back = net.after[back]
    return -1, -1
