"""Grows the trees of routes for one group of sources, each of which has a lane of the field.

An arc is *tight* for a source if it lies on a shortest path from it. A target joins a source's tree
by walking back along tight arcs. While there is only one, all the sources that need it take the
step together, as a set of lanes. At a tie, each searches for its cheapest way. An edge that an
earlier route took is free. Any other has a cost, which is higher where it would branch off a route.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.heap import Heap, clear, lower_key, pop
from metricpack.emulator.reduction.distance_fields import Field, settle
from metricpack.emulator.reduction.routes import WORD_BITS
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel, trailing_zeros
from metricpack.emulator.runtime.types import WEIGHT, Array, Int32s, Int64s, UInt64Matrix

# The work, in the budget's units, of an arc of the field, and of an arc on a way back.
_RELAXATION_WORK = 3
_SCAN_WORK = 12

VERTEX = np.dtype(
    [
        ("cost_to_target", np.int64),  # its cost in the last search that reached it
        ("reached_by", np.int32),  # the number of that search
        ("next_vertex", np.int32),  # the next vertex toward its target
        ("next_dart", np.int32),  # the dart that leads there
        ("group", np.int32),  # the last group with a route through it, or 0 for none
        ("lanes", np.int64),  # that group's lanes whose trees it is in
    ]
)
STEP = np.dtype([("vertex", np.int32), ("dart", np.int32), ("lanes", np.int64)])

# The places in `Trees.state`.
GROUP = 0
_SEARCHES = 1
_WORK = 2
STATE_SIZE = 3


class RouteCosts(NamedTuple):
    """What routes pay for the edges that no route has taken yet."""

    edge: Int32s  # by edge; it becomes 0 once the edge is taken
    branch: int  # A new edge costs this much more for each of its ends that a route passes.


class Trees(NamedTuple):
    """The routes so far. Vertices are numbered by rank."""

    field: Field
    dart: Int32s  # by arc of the field: its row in `users`
    users: UInt64Matrix
    user_of: Int64s  # by lane: its bit in a row of `users`
    costs: RouteCosts
    vertices: Annotated[np.ndarray, Array(VERTEX)]
    steps: Annotated[np.ndarray, Array(STEP)]  # a stack of ways back, with disjoint lanes
    heap: Annotated[Heap, {WEIGHT: np.int64}]
    state: Int64s


@kernel
def grow_trees(trees: Trees, targets: Int32s, lanes: Int64s) -> int:
    """Join each target to the trees of its set of lanes, and return the work that it took."""
    trees.state[_WORK] = 0
    for lane in range(len(trees.field.sources)):
        if trees.field.sources[lane] >= 0:
            _join(trees, trees.field.sources[lane], 1 << lane)
    for place in range(len(targets)):
        trees.state[_WORK] += _RELAXATION_WORK * settle(trees.field, targets[place])
        trees.steps[0].vertex = targets[place]
        trees.steps[0].lanes = lanes[place]
        top = 1
        while top > 0:
            top = _step_back(trees, top - 1)
    return trees.state[_WORK]


@inline
def _step_back(trees: Trees, bottom: int) -> int:
    """Replace the top of the stack, at `bottom`, with the steps before it. Return the new size."""
    vertex = as_int(trees.steps[bottom].vertex)
    lanes = trees.steps[bottom].lanes & ~_lanes_at(trees, vertex)
    if lanes == 0:
        return bottom
    top, tied = _push_tight_arcs(trees, vertex, lanes, bottom)
    size = bottom
    for place in range(bottom, top):
        step = trees.steps[place]
        step.lanes &= ~tied
        if step.lanes != 0:
            _take(trees, step.dart, step.lanes)
            trees.steps[size] = step
            size += 1
    _join(trees, vertex, lanes & ~tied)
    while tied != 0:
        _route_lane(trees, vertex, as_int(trailing_zeros(tied)))
        tied &= tied - 1
    return size


@inline
def _push_tight_arcs(trees: Trees, vertex: int, lanes: int, top: int) -> tuple[int, int]:
    """Push each lane's first tight arc into a vertex. Return the stack's size, and the tied lanes.

    An arc that adds nothing to the distance counts as a tie, since it may lead round in a circle.
    """
    field = trees.field
    into = field.into
    seen = 0
    tied = 0
    for arc in range(into.first_out[vertex], into.first_out[vertex + 1]):
        before = _tail_of(trees, arc)
        tight = 0
        rest = lanes
        while rest != 0:
            lane = as_int(trailing_zeros(rest))
            rest &= rest - 1
            if field.distance[before, lane] + into.weight[arc] == field.distance[vertex, lane]:
                tight |= 1 << lane
                if field.distance[before, lane] == field.distance[vertex, lane]:
                    tied |= 1 << lane
        if tight & ~seen != 0:
            trees.steps[top].vertex = before
            trees.steps[top].dart = trees.dart[arc]
            trees.steps[top].lanes = tight & ~seen
            top += 1
        tied |= tight & seen
        seen |= tight
    return top, tied


@inline
def _route_lane(trees: Trees, target: int, lane: int) -> None:
    """Join a vertex to one lane's tree by the cheapest way."""
    vertex = _search_back(trees, target, lane)
    while vertex != target:
        _take(trees, trees.vertices[vertex].next_dart, 1 << lane)
        vertex = as_int(trees.vertices[vertex].next_vertex)
        _join(trees, vertex, 1 << lane)


@helper
def _search_back(trees: Trees, target: int, lane: int) -> int:
    """Return the vertex of a lane's tree from which the target is cheapest to reach."""
    field = trees.field
    into = field.into
    trees.state[_SEARCHES] += 1
    trees.vertices[target].reached_by = trees.state[_SEARCHES]
    trees.vertices[target].cost_to_target = 0
    vertex = target
    while _lanes_at(trees, vertex) >> lane & 1 == 0:
        distance = field.distance[vertex, lane]
        for arc in range(np.uint32(into.first_out[vertex]), np.uint32(into.first_out[vertex + 1])):
            before = _tail_of(trees, arc)
            if field.distance[before, lane] + into.weight[arc] == distance:
                _relax_back(trees, vertex, before, trees.dart[arc])
        vertex = as_int(pop(trees.heap))
    clear(trees.heap)
    return vertex


@inline
def _relax_back(trees: Trees, vertex: int, before: int, dart: int) -> None:
    """Let the search go on from `vertex` to `before`, against a tight dart."""
    here = trees.vertices[vertex]
    there = trees.vertices[before]
    candidate = here.cost_to_target
    if trees.costs.edge[dart >> 1] > 0:
        ends_on_routes = min(here.group, 1) + min(there.group, 1)
        candidate += trees.costs.edge[dart >> 1] + ends_on_routes * trees.costs.branch
    if there.reached_by != trees.state[_SEARCHES] or candidate < there.cost_to_target:
        there.reached_by = trees.state[_SEARCHES]
        there.cost_to_target = candidate
        there.next_vertex = vertex
        there.next_dart = dart
        lower_key(trees.heap, before, candidate)


@inline
def _tail_of(trees: Trees, arc: int) -> int:
    """Return the vertex that an arc comes from, with its distances final."""
    before = as_int(np.uint32(trees.field.into.head[arc]))  # spares tests for negative indices
    trees.state[_WORK] += _SCAN_WORK + _RELAXATION_WORK * settle(trees.field, before)
    return before


@inline
def _lanes_at(trees: Trees, vertex: int) -> int:
    record = trees.vertices[vertex]
    return record.lanes if record.group == trees.state[GROUP] else 0


@inline
def _join(trees: Trees, vertex: int, lanes: int) -> None:
    trees.vertices[vertex].lanes = _lanes_at(trees, vertex) | lanes
    trees.vertices[vertex].group = trees.state[GROUP]


@inline
def _take(trees: Trees, dart: int, lanes: int) -> None:
    """Let the routes of these lanes use a dart."""
    while lanes != 0:
        user = trees.user_of[trailing_zeros(lanes)]
        lanes &= lanes - 1
        trees.users[dart, user // WORD_BITS] |= np.uint64(1) << np.uint64(user % WORD_BITS)
        trees.costs.edge[dart >> 1] = 0
