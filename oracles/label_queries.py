"""Answers from labels: one min-plus scan, and a small search where the labels cannot tell."""

from functools import partial
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel, leading_zeros
from metricpack.emulator.table.lanes import lane_count, least, load, prefetch, relax, splat
from metricpack.oracles.labels import (
    CELL,
    OTHER_LENGTH,
    OTHER_START,
    PORTAL,
    START,
    UNFOLDED,
    Labels,
)
from metricpack.oracles.structure import Query

_AHEAD = 6  # queries; their memory is fetched while the present one is scanned


class Searches(NamedTuple):
    """One thread's tools for the searches within cells."""

    forward: Arcs
    backward: Arcs
    distance: np.ndarray  # by vertex; `far` between searches
    reached: np.ndarray
    heap: Heap
    merged: np.ndarray  # the labels that the two ends of a query would have
    far: float


def new_searches(graph: Graph, labels: Labels) -> Searches:
    n, weight = graph.num_vertices, graph.arcs.weight
    merged = np.empty((2, int(labels.depth.max()) + 1), weight.dtype)
    distance, far = np.full(n, planar_infinity(weight)), planar_infinity(weight)
    return Searches(
        graph.arcs,
        graph.reverse_arcs,
        distance,
        np.empty(n, np.int32),
        new_heap(n, weight.dtype),
        merged,
        far,
    )


def labels_query(graph: Graph, labels: Labels) -> Query:
    return partial(query_labels, labels, new_searches(graph, labels))


@kernel
def query_labels(
    labels: Labels, tools: Searches, us: np.ndarray, vs: np.ndarray, out: np.ndarray
) -> None:
    last, back = len(us) - 1, len(labels.label) - 1
    for i in range(len(us)):
        for ends, side in ((us, 0), (vs, back)):
            later, soon = ends[min(i + 2 * _AHEAD, last)], ends[min(i + _AHEAD, last)]
            prefetch(labels.place, later, START), prefetch(labels.reach, later, 0)
            for column in (START, OTHER_START):
                prefetch(labels.label, side, labels.place[soon, column])
                prefetch(labels.label, side, labels.place[soon, column] + lane_count(labels.label))
        out[i] = label_distance(labels, tools, us[i], vs[i])


@kernel
def quick_distance(
    place: np.ndarray,
    reach: np.ndarray,
    label: np.ndarray,
    depth: np.ndarray,
    masks: np.ndarray,
    u: int,
    v: int,
) -> float:
    """For one call from Python, where a tuple costs too much. -1 if a search is needed."""
    labels = Labels(place, reach, label, depth, masks)
    if _needs_search(labels, u, v):
        return -1.0
    found = _scan(labels, u, v)
    return np.inf if found >= masks[0, -1] else -1.0 if found > 2**53 else float(found)


@inline
def label_distance(labels: Labels, tools: Searches, u: int, v: int) -> float:
    if _needs_search(labels, u, v):
        return _by_search(labels, tools, u, v)
    found = _scan(labels, u, v)
    return tools.far if found >= labels.masks[0, -1] else tools.distance.dtype.type(found)


@inline
def _needs_search(labels: Labels, u: int, v: int) -> bool:
    a, b = labels.place[u, CELL], labels.place[v, CELL]
    return ((a == b) & (a >= 0)) | (min(a, b) == UNFOLDED)


@inline
def _common(labels: Labels, a: int, b: int) -> int:
    """How many vertices are at or above both of two labelled ones."""
    low, high = min(a, b), max(a, b)
    if low < 0 or low == high:
        return 0 if low < 0 else labels.depth[0, low] + 1
    level = 63 - leading_zeros(high - low)
    return as_int(min(labels.depth[level, low], labels.depth[level, high - (1 << level)]))


@inline
def _scan(labels: Labels, u: int, v: int) -> float:
    place, reach, label, _, masks = labels
    lanes, back = lane_count(label), len(label) - 1
    common, best = _common(labels, place[u, PORTAL], place[v, PORTAL]), load(masks, 0, lanes)
    far = best
    for at in range(0, common, lanes):
        out = relax(far, splat(reach, u, 0), load(label, 0, place[u, START] + at))
        rest = lanes - min(max(place[u, OTHER_LENGTH] - at, 0), lanes)
        other = relax(far, load(masks, 0, rest), load(label, 0, place[u, OTHER_START] + at))
        out = relax(out, splat(reach, u, 1), other)
        into = relax(far, splat(reach, v, 2), load(label, back, place[v, START] + at))
        rest = lanes - min(max(place[v, OTHER_LENGTH] - at, 0), lanes)
        other = relax(far, load(masks, 0, rest), load(label, back, place[v, OTHER_START] + at))
        into = relax(into, splat(reach, v, 3), other)
        best = relax(best, relax(far, out, load(masks, 0, lanes - min(common - at, lanes))), into)
    return least(best)


@helper
def _by_search(labels: Labels, tools: Searches, u: int, v: int) -> float:
    direct, a = _merge_portals(labels, tools, 0, u, v)
    b = _merge_portals(labels, tools, 1, v, u)[1]
    for slot in range(_common(labels, a, b)):
        direct = min(direct, tools.merged[0, slot] + tools.merged[1, slot])
    return direct


@helper
def _merge_portals(
    labels: Labels, tools: Searches, side: int, start: int, goal: int
) -> tuple[float, int]:
    """Search up to the labelled vertices. Gives the distance of `goal`, and the lowest of them."""
    arcs, distance, heap = tools.backward if side else tools.forward, tools.distance, tools.heap
    label, merged = labels.label[side * (len(labels.label) - 1)], tools.merged[side]
    merged[:], distance[start], count, lowest = tools.far, 0, 0, -1
    lower_key(heap, start, distance[start])
    while heap.size[0]:
        u = tools.reached[count] = pop(heap)
        count, place, here = count + 1, labels.place[u], distance[u]
        if place[CELL] == -1:
            lowest = place[PORTAL] if lowest < 0 else min(lowest, place[PORTAL])
            own = label[place[START] : place[START] + place[OTHER_LENGTH]]
            for slot in range(len(own)):
                offer = (
                    here + merged.dtype.type(own[slot])
                    if own[slot] < labels.masks[0, -1]
                    else tools.far
                )
                merged[slot] = min(merged[slot], offer)
            continue
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            if here + arcs.weight[arc] < distance[arcs.head[arc]]:
                distance[arcs.head[arc]] = here + arcs.weight[arc]
                lower_key(heap, arcs.head[arc], here + arcs.weight[arc])
    direct = distance[goal]
    for u in tools.reached[:count]:
        distance[u] = tools.far
    return direct, lowest
