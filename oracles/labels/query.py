"""Answers from labels: one min-plus scan, and a small search where the labels cannot tell."""

from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel, leading_zeros, prefetch
from metricpack.emulator.runtime.types import (
    WEIGHT,
    Int32Matrix,
    Int32s,
    Int64s,
    Weight,
    Weights,
)
from metricpack.emulator.table.lanes import lane_count, least, load, relax, splat, store
from metricpack.emulator.table.minplus import infinity_of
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
    LabelArrays,
    LabelMatrix,
)

_PREFETCH_AHEAD = 6  # The labels of the query so far ahead are fetched during the present scan.
_MAX_EXACT_FLOAT = 2**53
_NOT_QUICK = -1.0  # `quick_distance` gives this for a pair that needs a search.
_FORWARD = 0
_BACKWARD = 1


class _Searches(NamedTuple):
    """One thread's scratch for the searches within cells."""

    forward: Arcs
    backward: Arcs
    distance: Weights  # by vertex; `infinity` between searches
    reached: Int32s
    heap: Heap
    portal: Int32Matrix  # by direction: the labelled vertices that its search has reached
    reach: LabelMatrix  # their distances
    merged: LabelMatrix  # the labels that the two ends of a query would have
    infinity: Weight
    label_infinity: Weight
    uniform: bool  # whether all weights are equal


def labels_query(graph: CsrGraph, labels: LabelArrays) -> Query:
    n = graph.num_vertices
    weight = graph.arcs.weight
    dtype = labels.label.dtype
    searches = _Searches(
        graph.arcs,
        graph.reverse_arcs,
        distance=np.full(n, planar_infinity(weight)),
        reached=np.empty(n, np.int32),
        heap=new_heap(n, weight.dtype),
        portal=np.empty((2, n), np.int32),
        reach=np.empty((2, n), dtype),
        merged=np.empty((2, int(labels.depth.max()) + labels.masks.size), dtype),
        infinity=planar_infinity(weight),
        label_infinity=infinity_of(dtype),
        uniform=bool(graph.uniform),
    )
    return partial(_answer_all, labels, searches)


@kernel
def _answer_all(
    labels: LabelArrays,
    searches: Annotated[_Searches, {WEIGHT: LABEL_WEIGHT}],
    us: Int64s,
    vs: Int64s,
    out: Annotated[Weights, {WEIGHT: LABEL_WEIGHT}],
) -> None:
    for i in range(len(us)):
        _prefetch(labels, us, i, 0)
        _prefetch(labels, vs, i, len(labels.label) - 1)
        _prefetch_depths(labels, us, vs, i)
        u, v = us[i], vs[i]
        if _needs_search(labels, u, v):
            out[i] = _by_search(labels, searches, u, v)
            continue
        found = scan(labels, u, v)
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

    The result is -1 if a search is needed, and negated if a float may not hold it exactly.
    """
    labels = LabelArrays(place, reach, label, depth, masks)
    if _needs_search(labels, u, v):
        return _NOT_QUICK
    found = scan(labels, u, v)
    if found >= masks[0, -1]:
        return np.inf
    return -float(found) if found > _MAX_EXACT_FLOAT else float(found)


@inline
def _prefetch(labels: LabelArrays, ends: np.ndarray, now: int, side: int) -> None:
    """Fetch a later query's row of `place`, and the labels of one whose row has come."""
    later = ends[min(now + 2 * _PREFETCH_AHEAD, len(ends) - 1)]
    prefetch(labels.place, later, START)
    prefetch(labels.reach, later, 0)
    soon = ends[min(now + _PREFETCH_AHEAD, len(ends) - 1)]
    for column in (START, OTHER_START):
        prefetch(labels.label, side, labels.place[soon, column])
        prefetch(labels.label, side, labels.place[soon, column] + lane_count(labels.label))


@inline
def _prefetch_depths(labels: LabelArrays, us: np.ndarray, vs: np.ndarray, now: int) -> None:
    """Fetch what `_common_length` will read for the query whose rows of `place` have come."""
    soon = min(now + _PREFETCH_AHEAD, len(us) - 1)
    a, b = labels.place[us[soon], PORTAL], labels.place[vs[soon], PORTAL]
    low, high = min(a, b), max(a, b)
    level = 63 - leading_zeros(as_int(high - low) | 1)
    prefetch(labels.depth, level, low)
    prefetch(labels.depth, level, high - (1 << level))


@inline
def _needs_search(labels: LabelArrays, u: int, v: int) -> bool:
    """Say whether the ends share a cell or one has no label. `&` and `|` spare the branches."""
    cell, other = labels.place[u, CELL], labels.place[v, CELL]
    return ((cell == other) & (cell >= 0)) | (min(cell, other) == UNLABELLED)


@inline
def _common_length(labels: LabelArrays, a: int, b: int) -> int:
    """Count the vertices at or above both of two labelled ones."""
    low, high = min(a, b), max(a, b)
    if low < 0:
        return 0
    if low == high:
        return labels.depth[0, low] + 1
    level = 63 - leading_zeros(high - low)
    return as_int(min(labels.depth[level, low], labels.depth[level, high - (1 << level)]))


@inline
def scan(labels: LabelArrays, u: int, v: int) -> float:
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
def _other_entries(labels: LabelArrays, side: int, vertex: int, at: int) -> object:
    """Load a vector of the label of a vertex's other portal, which may end before it."""
    entries = load(labels.label, side, labels.place[vertex, OTHER_START] + at)
    return _first_lanes(labels.masks, entries, max(labels.place[vertex, OTHER_LENGTH] - at, 0))


@inline
def _first_lanes(masks: np.ndarray, vector: object, count: int) -> object:
    """Keep a vector's first lanes, and put infinity in the rest."""
    lanes = lane_count(masks)
    return relax(load(masks, 0, lanes), load(masks, 0, lanes - min(count, lanes)), vector)


@helper
def _by_search(labels: LabelArrays, searches: _Searches, u: int, v: int) -> float:
    """Search from both ends up to the labelled vertices, and join those by their labels."""
    direct, exits, lowest_exit = _find_portals(labels, searches, _FORWARD, u, v)
    _, entries, lowest_entry = _find_portals(labels, searches, _BACKWARD, v, u)
    common = _common_length(labels, lowest_exit, lowest_entry)
    _merge_labels(labels, searches, _FORWARD, exits, common)
    _merge_labels(labels, searches, _BACKWARD, entries, common)
    merged = searches.merged
    lanes = lane_count(merged)
    best = load(labels.masks, 0, lanes)
    for at in range(0, common, lanes):
        out = _first_lanes(labels.masks, load(merged, _FORWARD, at), common - at)
        best = relax(best, out, load(merged, _BACKWARD, at))
    found = least(best)
    if found >= labels.masks[0, -1]:
        return direct
    return min(direct, searches.distance.dtype.type(found))


@helper
def _find_portals(
    labels: LabelArrays, searches: _Searches, direction: int, start: int, goal: int
) -> tuple[float, int, int]:
    """Search up to the labelled vertices, and list those with their distances.

    Returns the distance of `goal` on the way, their number, and the lowest of them.
    """
    arcs = searches.forward if direction == _FORWARD else searches.backward
    distance = searches.distance
    if searches.uniform:
        reached = _breadth_first(labels, arcs, searches, start)
    else:
        reached = _dijkstra(labels, arcs, searches, start)
    direct = distance[goal]
    count = 0
    lowest = -1
    for u in searches.reached[:reached]:
        if labels.place[u, CELL] == LABELLED:
            portal = labels.place[u, PORTAL]
            lowest = portal if lowest < 0 else min(lowest, portal)
            searches.portal[direction, count] = u
            searches.reach[direction, count] = min(distance[u], searches.label_infinity)
            count += 1
        distance[u] = searches.infinity
    return direct, count, lowest


@inline
def _dijkstra(labels: LabelArrays, arcs: Arcs, searches: _Searches, start: int) -> int:
    """Search without leaving a labelled vertex, and return how many vertices it has reached."""
    distance = searches.distance
    count = 0
    distance[start] = 0
    lower_key(searches.heap, start, distance[start])
    while searches.heap.size[0]:
        u = pop(searches.heap)
        searches.reached[count] = u
        count += 1
        if labels.place[u, CELL] == LABELLED:
            continue
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            candidate = distance[u] + arcs.weight[arc]
            if candidate < distance[arcs.head[arc]]:
                distance[arcs.head[arc]] = candidate
                lower_key(searches.heap, arcs.head[arc], candidate)
    return count


@inline
def _breadth_first(labels: LabelArrays, arcs: Arcs, searches: _Searches, start: int) -> int:
    """Do the same where all weights are equal."""
    distance = searches.distance
    distance[start] = 0
    searches.reached[0] = start
    scanned = 0
    count = 1
    while scanned < count:
        u = np.uint32(searches.reached[scanned])  # Unsigned indices spare a test for negative ones.
        scanned += 1
        if labels.place[u, CELL] == LABELLED:
            continue
        for arc in range(np.uint32(arcs.first_out[u]), np.uint32(arcs.first_out[u + 1])):
            v = np.uint32(arcs.head[arc])
            if distance[v] == searches.infinity:
                distance[v] = distance[u] + arcs.weight[0]
                searches.reached[count] = v
                count += 1
    return count


@helper
def _merge_labels(
    labels: LabelArrays, searches: _Searches, direction: int, portals: int, common: int
) -> None:
    """Make the first `common` slots of the label that the end of these portals would have."""
    side = 0 if direction == _FORWARD else len(labels.label) - 1
    merged = searches.merged
    lanes = lane_count(merged)
    for at in range(0, common, lanes):
        store(merged, direction, at, load(labels.masks, 0, lanes))
    for number in range(portals):
        place = labels.place[searches.portal[direction, number]]
        following = labels.place[searches.portal[direction, min(number + 1, portals - 1)], START]
        reach = splat(searches.reach, direction, number)
        for at in range(0, min(common, place[OTHER_LENGTH]), lanes):
            prefetch(labels.label, side, following + at)
            entries = load(labels.label, side, place[START] + at)
            if at + lanes > place[OTHER_LENGTH]:
                entries = _first_lanes(labels.masks, entries, place[OTHER_LENGTH] - at)
            store(merged, direction, at, relax(load(merged, direction, at), reach, entries))
