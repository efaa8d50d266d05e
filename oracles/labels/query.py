"""Answers from labels: one min-plus scan, and a small search where the labels cannot tell."""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, Graph
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel, leading_zeros
from metricpack.emulator.runtime.types import (
    WEIGHT,
    Int32Matrix,
    Int32s,
    Int64s,
    Weight,
    WeightMatrix,
    Weights,
)
from metricpack.emulator.table.lanes import lane_count, least, load, prefetch, relax, splat
from metricpack.oracles.base.method import Query
from metricpack.oracles.labels.structure import (
    CELL,
    FROM_OTHER,
    FROM_PORTAL,
    LABEL_WEIGHT,
    LABELLED,
    OTHER_LENGTH,
    OTHER_START,
    PORTAL,
    START,
    TO_OTHER,
    TO_PORTAL,
    UNLABELLED,
    LabelMatrix,
    Labels,
)

_PREFETCH_AHEAD = 6  # queries; their memory is fetched while the present one is scanned
_MAX_EXACT_FLOAT = 2**53
_NOT_QUICK = -1.0
_FORWARD = 0
_BACKWARD = 1


class _Searches(NamedTuple):
    """One thread's scratch for the searches within cells."""

    forward: Arcs
    backward: Arcs
    distance: Weights  # by vertex; `infinity` between searches
    reached: Int32s
    heap: Heap
    merged: WeightMatrix  # the labels that the two ends of a query would have
    infinity: Weight


def labels_query(graph: Graph, labels: Labels) -> Query:
    n = graph.num_vertices
    weight = graph.arcs.weight
    searches = _Searches(
        graph.arcs,
        graph.reverse_arcs,
        distance=np.full(n, planar_infinity(weight)),
        reached=np.empty(n, np.int32),
        heap=new_heap(n, weight.dtype),
        merged=np.empty((2, int(labels.depth.max()) + 1), weight.dtype),
        infinity=planar_infinity(weight),
    )
    return partial(_answer_all, labels, searches)


@kernel
def _answer_all(
    labels: Labels,
    searches: Annotated[_Searches, {WEIGHT: LABEL_WEIGHT}],
    us: Int64s,
    vs: Int64s,
    out: Annotated[Weights, {WEIGHT: LABEL_WEIGHT}],
) -> None:
    for i in range(len(us)):
        _prefetch(labels, us, i, 0)
        _prefetch(labels, vs, i, len(labels.label) - 1)
        u, v = us[i], vs[i]
        if _needs_search(labels, u, v):
            out[i] = _by_search(labels, searches, u, v)
            continue
        found = _scan(labels, u, v)
        out[i] = searches.infinity if found >= labels.masks[0, -1] else out.dtype.type(found)


@kernel
def quick_distance(
    place: Int32Matrix,
    reach: LabelMatrix,
    label: LabelMatrix,
    depth: Int32Matrix,
    masks: LabelMatrix,
    u: int,
    v: int,
) -> float:
    """Answer one call from Python, where passing a tuple costs too much.

    The result is negative if a search is needed, or if a float cannot hold it.
    """
    labels = Labels(place, reach, label, depth, masks)
    if _needs_search(labels, u, v):
        return _NOT_QUICK
    found = _scan(labels, u, v)
    if found >= masks[0, -1]:
        return np.inf
    return _NOT_QUICK if found > _MAX_EXACT_FLOAT else float(found)


@inline
def _prefetch(labels: Labels, ends: np.ndarray, now: int, side: int) -> None:
    """Fetch a later query's row of `place`, and the labels of one whose row has come."""
    later = ends[min(now + 2 * _PREFETCH_AHEAD, len(ends) - 1)]
    prefetch(labels.place, later, START)
    prefetch(labels.reach, later, 0)
    soon = ends[min(now + _PREFETCH_AHEAD, len(ends) - 1)]
    for column in (START, OTHER_START):
        prefetch(labels.label, side, labels.place[soon, column])
        prefetch(labels.label, side, labels.place[soon, column] + lane_count(labels.label))


@inline
def _needs_search(labels: Labels, u: int, v: int) -> bool:
    """Say whether the ends share a cell or one has no label. `&` and `|` spare the branches."""
    cell, other = labels.place[u, CELL], labels.place[v, CELL]
    return ((cell == other) & (cell >= 0)) | (min(cell, other) == UNLABELLED)


@inline
def _common_length(labels: Labels, a: int, b: int) -> int:
    """Count the vertices at or above both of two labelled ones."""
    low, high = min(a, b), max(a, b)
    if low < 0:
        return 0
    if low == high:
        return labels.depth[0, low] + 1
    level = 63 - leading_zeros(high - low)
    return as_int(min(labels.depth[level, low], labels.depth[level, high - (1 << level)]))


@inline
def _scan(labels: Labels, u: int, v: int) -> float:
    """Find the shortest way from u, by a portal, a separator vertex and a portal, to v."""
    place, reach, label, _, masks = labels
    lanes = lane_count(label)
    back = len(label) - 1
    common = _common_length(labels, place[u, PORTAL], place[v, PORTAL])
    infinity = load(masks, 0, lanes)
    best = infinity
    for at in range(0, common, lanes):
        out = relax(infinity, splat(reach, u, TO_PORTAL), load(label, 0, place[u, START] + at))
        out = relax(out, splat(reach, u, TO_OTHER), _other_entries(labels, 0, u, at))
        into = load(label, back, place[v, START] + at)
        into = relax(infinity, splat(reach, v, FROM_PORTAL), into)
        into = relax(into, splat(reach, v, FROM_OTHER), _other_entries(labels, back, v, at))
        best = relax(best, _first_lanes(masks, out, common - at), into)
    return least(best)


@inline
def _other_entries(labels: Labels, side: int, vertex: int, at: int) -> object:
    """Load a vector of the label of a vertex's other portal, which may end before it."""
    entries = load(labels.label, side, labels.place[vertex, OTHER_START] + at)
    return _first_lanes(labels.masks, entries, max(labels.place[vertex, OTHER_LENGTH] - at, 0))


@inline
def _first_lanes(masks: np.ndarray, vector: object, count: int) -> object:
    """Keep a vector's first lanes, and put infinity in the rest."""
    lanes = lane_count(masks)
    return relax(load(masks, 0, lanes), load(masks, 0, lanes - min(count, lanes)), vector)


@helper
def _by_search(labels: Labels, searches: _Searches, u: int, v: int) -> float:
    best, lowest_out = _merge_portals(labels, searches, _FORWARD, u, v)
    _, lowest_in = _merge_portals(labels, searches, _BACKWARD, v, u)
    for slot in range(_common_length(labels, lowest_out, lowest_in)):
        best = min(best, searches.merged[_FORWARD, slot] + searches.merged[_BACKWARD, slot])
    return best


@helper
def _merge_portals(
    labels: Labels, searches: _Searches, direction: int, start: int, goal: int
) -> tuple[float, int]:
    """Search up to the labelled vertices, and merge their labels.

    Returns the distance of `goal` on the way, and the lowest of those vertices.
    """
    arcs = searches.forward if direction == _FORWARD else searches.backward
    label = labels.label[0 if direction == _FORWARD else len(labels.label) - 1]
    distance = searches.distance
    merged = searches.merged[direction]
    merged[:] = searches.infinity
    count = 0
    lowest = -1
    distance[start] = 0
    lower_key(searches.heap, start, distance[start])
    while searches.heap.size[0]:
        u = pop(searches.heap)
        searches.reached[count] = u
        count += 1
        place = labels.place[u]
        if place[CELL] == LABELLED:
            lowest = place[PORTAL] if lowest < 0 else min(lowest, place[PORTAL])
            entries = label[place[START] : place[START] + place[OTHER_LENGTH]]
            _merge(merged, distance[u], entries, labels.masks[0, -1], searches.infinity)
            continue
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            candidate = distance[u] + arcs.weight[arc]
            if candidate < distance[arcs.head[arc]]:
                distance[arcs.head[arc]] = candidate
                lower_key(searches.heap, arcs.head[arc], candidate)
    direct = distance[goal]
    for u in searches.reached[:count]:
        distance[u] = searches.infinity
    return direct, lowest


@inline
def _merge(
    merged: np.ndarray, distance: float, entries: np.ndarray, no_entry: float, infinity: float
) -> None:
    """Lower `merged` by the label of a vertex at that distance."""
    for slot in range(len(entries)):
        entry = entries[slot]
        is_short = entry < no_entry and merged.dtype.type(entry) < infinity
        candidate = distance + merged.dtype.type(entry) if is_short else infinity
        merged[slot] = min(merged[slot], candidate)
