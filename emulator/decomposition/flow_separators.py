"""Finds a separator of a connected graph that makes its hub labels short.

A few landmarks lie far apart. Each two of them order the vertices, by the difference of their
distances. The two ends of an order grow toward each other, and each step gives a minimum cut.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.flows import (
    FlowNetwork,
    augment,
    drain,
    is_before_cut,
    is_in_cut,
    new_network,
)
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.emulator.runtime.types import Bools, Int32Matrix, Int32s

# The effort grows with the graph, as the top separators are in the most labels.
_SIZES_FOR_A_LANDMARK_MORE = (100, 2000, 20_000)
_MIN_LANDMARKS = 2
_STEPS = 8  # The ends of an order meet in so many steps. Each tries a cut, and costs a flow.


class Separation(NamedTuple):
    network: FlowNetwork
    distance: Int32Matrix  # by landmark and vertex
    to_landmarks: Int32s  # by vertex: its distance from the nearest
    bucket: Int32s  # by difference of two distances
    in_separator: Bools  # by vertex: the result


def new_separation(num_vertices: int, num_arcs: int) -> Separation:
    max_landmarks = _MIN_LANDMARKS + len(_SIZES_FOR_A_LANDMARK_MORE)
    return Separation(
        new_network(num_vertices, num_arcs),
        distance=np.empty((max_landmarks, num_vertices), np.int32),
        to_landmarks=np.empty(num_vertices, np.int32),
        bucket=np.empty(2 * num_vertices + 1, np.int32),
        in_separator=np.empty(num_vertices, np.bool_),
    )


@helper
def separate(separation: Separation, size: int) -> None:
    """Mark a separator of the network's first vertices, two or more in breadth-first order."""
    num_landmarks = _MIN_LANDMARKS
    for threshold in _SIZES_FOR_A_LANDMARK_MORE:
        if size >= threshold:
            num_landmarks += 1
    separation.to_landmarks[:size] = size
    landmark = size - 1
    for index in range(num_landmarks):
        landmark = _search(separation, size, landmark, separation.distance[index])
    least_cost = np.inf
    for one in range(num_landmarks):
        for other in range(one):
            _sort(separation, size, separation.distance[one], separation.distance[other])
            least_cost = _try_cuts(separation, size, least_cost)


@helper
def _search(separation: Separation, size: int, landmark: int, distance: np.ndarray) -> int:
    """Find the hops from a landmark, and return the vertex that is farthest from all so far."""
    network = separation.network
    distance[:size] = -1
    distance[landmark] = 0
    network.queue[0] = landmark
    reached = 1
    farthest = landmark
    for done in range(size):
        u = network.queue[done]
        separation.to_landmarks[u] = min(separation.to_landmarks[u], distance[u])
        if separation.to_landmarks[u] >= separation.to_landmarks[farthest]:
            farthest = u
        for v in network.head[network.first_out[u] : network.first_out[u + 1]]:
            if distance[v] < 0:
                distance[v] = distance[u] + 1
                network.queue[reached] = v
                reached += 1
    return farthest


@helper
def _sort(separation: Separation, size: int, one: np.ndarray, other: np.ndarray) -> None:
    """Order the vertices by the difference of two distances."""
    bucket = separation.bucket[: 2 * size + 1]
    bucket[:] = 0
    for vertex in range(size):
        bucket[size + one[vertex] - other[vertex] + 1] += 1
    for difference in range(1, len(bucket)):
        bucket[difference] += bucket[difference - 1]
    for vertex in range(size):
        difference = size + one[vertex] - other[vertex]
        separation.network.place[vertex] = bucket[difference]
        separation.network.order[bucket[difference]] = vertex
        bucket[difference] += 1


@helper
def _try_cuts(separation: Separation, size: int, least_cost: float) -> float:
    """Grow the order's lighter end step by step, and keep each cut that is the best so far."""
    network = separation.network
    drain(network, size)
    step = max(size // _STEPS, 1)
    num_sources = step
    num_sinks = step
    flow = 0
    while num_sources + num_sinks <= size:
        grown, before = augment(network, size, num_sources, num_sinks)
        flow += grown
        behind = size - flow - before
        cost = _cost(flow, before / size, behind / size)
        if cost < least_cost:
            least_cost = cost
            for vertex in range(size):
                separation.in_separator[vertex] = is_in_cut(network, vertex)
        even = max(size - flow, 0) / size / 2
        if _cost(flow, even, even) >= least_cost:  # The flow only grows.
            break
        if before >= behind:
            num_sinks += step
            while num_sources + num_sinks < size and not _has_any_before(
                network, size - num_sinks, step
            ):
                num_sinks += step
        else:
            while num_sources < size and is_before_cut(network, network.order[num_sources]):
                num_sources += 1
            num_sources += step
    return least_cost


@inline
def _has_any_before(network: FlowNetwork, start: int, count: int) -> bool:
    """Say whether any of some vertices in the order is before the cut, so that it would move."""
    found = False
    for vertex in network.order[start : start + count]:
        found |= is_before_cut(network, vertex)
    return found


@inline
def _cost(cut: int, share: float, other_share: float) -> float:
    """Give a cut's size over the share of entries that it saves, if n vertices take n**1.5."""
    return cut / (1 - share * np.sqrt(share) - other_share * np.sqrt(other_share))
