"""Minimum vertex cuts between the two ends of an order, by augmenting paths.

Each vertex carries at most one unit of flow, from its *entrance* to its *exit*. A phase searches
the residual graph breadth-first from all sources at once, and each source's tree may give one path.
The sources and sinks can then grow while the flow stays, as in Hamann and Strasser's FlowCutter.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.emulator.runtime.types import Bools, Int32s

_NO_FLOW = -1
_FROM_OUTSIDE = -2  # The flow, or the search, starts at this source.
_UNSEEN = -3


class FlowNetwork(NamedTuple):
    """An undirected graph on the first vertices of these arrays."""

    first_out: Int32s
    head: Int32s
    order: Int32s  # the sources are a prefix of it, and the sinks a suffix
    place: Int32s  # by vertex: where it is in `order`
    inflow: Int32s  # by vertex: the one that its flow comes from
    entered_from: Int32s  # by vertex: the one from whose exit the search came to its entrance
    left_through: Int32s  # by vertex: the one from whose entrance the search came to its exit
    root: Int32s  # by vertex: the source whose tree has its exit
    spent: Bools  # by source: whether its tree has given a path
    queue: Int32s  # the exits that the search has reached


def new_network(num_vertices: int, num_arcs: int) -> FlowNetwork:
    order, place, inflow, entered_from, left_through, root, queue = np.empty(
        (7, num_vertices), np.int32
    )
    first_out = np.zeros(num_vertices + 1, np.int32)
    head = np.empty(num_arcs, np.int32)
    spent = np.empty(num_vertices, np.bool_)
    return FlowNetwork(
        first_out, head, order, place, inflow, entered_from, left_through, root, spent, queue
    )


@inline
def drain(network: FlowNetwork, size: int) -> None:
    network.inflow[:size] = _NO_FLOW


@helper
def augment(network: FlowNetwork, size: int, num_sources: int, num_sinks: int) -> tuple[int, int]:
    """Make the flow a maximum. Return how much it grew, and the vertices before the cut."""
    grown = 0
    while True:
        paths, reached = _phase(network, size, num_sources, size - num_sinks)
        grown += paths
        if paths == 0:
            return grown, reached


@inline
def is_before_cut(network: FlowNetwork, vertex: int) -> bool:
    return network.left_through[vertex] != _UNSEEN


@inline
def is_in_cut(network: FlowNetwork, vertex: int) -> bool:
    """Say whether a vertex is in the minimum cut that is nearest to the sources."""
    return network.entered_from[vertex] != _UNSEEN and network.left_through[vertex] == _UNSEEN


@inline
def _phase(network: FlowNetwork, size: int, num_sources: int, first_sink: int) -> tuple[int, int]:
    """Search once. Return the number of paths that were added, and of exits reached."""
    network.entered_from[:size] = _UNSEEN
    network.left_through[:size] = _UNSEEN
    reached = 0
    for source in network.order[:num_sources]:
        network.spent[source] = False
        reached = _enter(network, source, _FROM_OUTSIDE, source, reached)
    paths = 0
    done = 0
    while done < reached:
        u = network.queue[done]
        done += 1
        root = network.root[u]
        if network.spent[root]:
            continue
        if network.place[u] >= first_sink:
            _push_back_from(network, u)
            network.spent[root] = True
            paths += 1
            continue
        if network.entered_from[u] == _UNSEEN:  # against its own flow
            reached = _enter(network, u, u, root, reached)
        for arc in range(network.first_out[u], network.first_out[u + 1]):
            v = network.head[arc]
            if network.entered_from[v] == _UNSEEN:
                reached = _enter(network, v, u, root, reached)
    return paths, reached


@inline
def _enter(network: FlowNetwork, vertex: int, before: int, root: int, reached: int) -> int:
    """Go through an entrance to the one exit beyond it. Return the new length of the queue."""
    network.entered_from[vertex] = before
    inflow = as_int(network.inflow[vertex])
    onward = as_int(vertex) if inflow == _NO_FLOW else inflow
    if onward == _FROM_OUTSIDE or network.left_through[onward] != _UNSEEN:
        return reached
    network.left_through[onward] = vertex
    network.root[onward] = root
    network.queue[reached] = onward
    return reached + 1


@inline
def _push_back_from(network: FlowNetwork, sink: int) -> None:
    """Send a unit of flow along the search's path to a sink."""
    before = as_int(sink)
    while before != _FROM_OUTSIDE:
        vertex = network.left_through[before]
        before = as_int(network.entered_from[vertex])
        network.inflow[vertex] = _NO_FLOW if before == vertex else before
