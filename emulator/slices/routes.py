"""Routes the essential pairs through a construction's matrices, over as few entries as it can.

An entry that a route takes becomes an edge, which is free for all later routes. A source's *tree*
is what it reaches by shortest paths over those edges. A target outside the tree is joined to it by
the cheapest chain of entries within the pair's interval. There is always one, as the construction
is exact.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.types import Int32Matrix, Int32s, Int64s
from metricpack.emulator.slices.entries import Lookup, entry_at
from metricpack.emulator.slices.intervals import (
    IntervalSearch,
    in_cell_order,
    list_interval,
    new_search,
    searches,
)
from metricpack.emulator.slices.parts import Construction

# A route pays for each new edge by its two arcs, and for each vertex that has no edge yet.
_ENTRY_COST = 2
_VERTEX_COST = 1
_NO_ROUTE = 2**30

# The work of an arc in a search, of a vertex of an interval, and of an edge or an entry that is
# tried. With these, a unit took about the same time on maps and on triangulations.
_SEARCH_ARC_WORK = 5
_INTERVAL_WORK = 30
_TRIAL_WORK = 5

_NONE = -1

# The columns of `_EntryRouter.darts`. An edge is two darts, of which the first has its entry's row.
_HEAD = 0
_LENGTH = 1
_NEXT = 2  # the next dart out of the same vertex
_LINE = 3  # the head's row or column


class Demands(NamedTuple):
    """The essential pairs of the terminals 0..k-1, each once, in hops."""

    first: np.ndarray  # by source
    target: np.ndarray  # nearest first
    table: np.ndarray  # all the terminals' distances, with INT_MAX for no path


class Routing(NamedTuple):
    rows: np.ndarray  # by entry that is used
    columns: np.ndarray
    num_pairs: int  # the first so many pairs are routed
    work: int


class _MatrixLines(NamedTuple):
    """The rows of all matrices, and then their columns. A *side* is one matrix's rows or columns.

    The two sides of a matrix differ in their lowest bit, which is 0 for the rows.
    """

    vertex: Int32s  # by line
    side: Int32s  # by line
    first: Int64s  # by vertex: where its lines start in `of_vertex`
    of_vertex: Int32s
    listed_by: Int32s  # by side: the last route for which it listed the lines in the interval
    last: Int32s  # by side: the last line of that list
    previous: Int32s  # by line in that list
    least_cost: Int32s  # by side: of the vertices in that list


class _EntryRouter(NamedTuple):
    search: IntervalSearch
    lookup: Lookup
    lines: _MatrixLines
    original: Int64s  # by vertex: the graph's
    number: Int32s  # by vertex of the graph: the construction's, or -1
    first_dart: Int32s  # by vertex
    darts: Int32Matrix
    num_darts: Int64s  # one element
    in_tree_of: Int32s  # by vertex: the last source whose tree it is in
    stack: Int32s
    cost: Int32s  # by vertex of the interval: from the tree; otherwise _NO_ROUTE
    step: Int32Matrix  # by such a vertex: the one before it, and the lines of both if they are new
    num_routes: Int64s  # one element
    work: Int64s  # one element


def route(
    arcs: Arcs,
    construction: Construction,
    lookup: Lookup,
    demands: Demands,
    threads: int,
    max_work: float,
) -> Routing:
    """Route the pairs, source by source, until the work passes `max_work`."""
    router = _new_router(arcs, construction, lookup, num_terminals=len(demands.table))
    vertex_of = router.original
    sources = np.flatnonzero(np.diff(demands.first)).tolist()

    def search_job(job: int) -> tuple[int, np.ndarray, int]:
        source = sources[job]
        farthest = demands.target[demands.first[source + 1] - 1]
        to_terminals = demands.table[source].astype(np.int64)
        return int(vertex_of[source]), to_terminals, int(to_terminals[farthest])

    num_pairs = 0
    done = searches(router.search, search_job, len(sources), threads)
    with progress("pruning", len(sources)) as advance:
        for source, search in zip(sources, done, strict=True):
            targets = demands.target[demands.first[source] : demands.first[source + 1]]
            router = router._replace(search=search)
            router.work[0] += _SEARCH_ARC_WORK * search.num_scanned[0]
            while not _route_from(router, source, targets.astype(np.int64), max_work):
                router = router._replace(darts=np.tile(router.darts, (2, 1)))
            if router.work[0] > max_work:
                break
            num_pairs += len(targets)
            advance(1)
    lines = router.darts[: router.num_darts[0], _LINE].astype(np.int64).reshape(-1, 2)
    columns = lines.max(axis=1) - len(lookup.origin)
    return Routing(lines.min(axis=1), columns, num_pairs, int(router.work[0]))


def _new_router(
    arcs: Arcs, construction: Construction, lookup: Lookup, num_terminals: int
) -> _EntryRouter:
    arcs, in_order = in_cell_order(arcs, construction.original[:num_terminals])
    original = in_order[construction.original].astype(np.int64)
    n = len(original)
    number = np.full(len(arcs.first_out) - 1, _NONE, np.int32)
    number[original] = np.arange(n)
    return _EntryRouter(
        new_search(arcs, original[:num_terminals]),
        lookup,
        _lines_of(construction, lookup),
        original,
        number,
        first_dart=np.full(n, _NONE, np.int32),
        darts=np.empty((2 * num_terminals, 4), np.int32),
        num_darts=np.zeros(1, np.int64),
        in_tree_of=np.full(n, _NONE, np.int32),
        stack=np.empty(n, np.int32),
        cost=np.full(n, _NO_ROUTE, np.int32),
        step=np.empty((n, 3), np.int32),
        num_routes=np.zeros(1, np.int64),
        work=np.zeros(1, np.int64),
    )


def _lines_of(construction: Construction, lookup: Lookup) -> _MatrixLines:
    rows = [part.distances.rows for part in construction.parts]
    columns = [part.distances.columns for part in construction.parts]
    vertex = np.concatenate(rows + columns).astype(np.int32)
    side = np.r_[2 * owners(lookup.first_row), 2 * owners(lookup.first_column) + 1]
    num_sides = 2 * len(lookup.first_row)
    return _MatrixLines(
        vertex,
        side.astype(np.int32),
        first=offsets(np.bincount(vertex, minlength=len(construction.original))),
        of_vertex=np.argsort(vertex, kind="stable").astype(np.int32),
        listed_by=np.full(num_sides, _NONE, np.int32),
        last=np.empty(num_sides, np.int32),
        previous=np.empty(len(vertex), np.int32),
        least_cost=np.empty(num_sides, np.int32),
    )


@kernel
def _route_from(router: _EntryRouter, source: int, targets: Int64s, max_work: float) -> bool:
    """Join targets to the source's tree within `max_work`. False says that `darts` is too short."""
    _grow_tree(router, source, source)
    for target in targets:
        if router.in_tree_of[target] == source or router.work[0] > max_work:
            continue
        if router.num_darts[0] + 2 * _distance(router, target) > len(router.darts):
            return False
        router.num_routes[0] += 1
        size = list_interval(router.search, router.original[target])
        interval = router.search.interval[:size]
        router.work[0] += _INTERVAL_WORK * size
        for old in interval[::-1]:
            if router.number[old] != _NONE:
                _find_cheapest_step(router, source, router.number[old])
                _list_lines(router, router.number[old])
        _take_route(router, source, target)
        for old in interval:
            if router.number[old] != _NONE:
                router.cost[router.number[old]] = _NO_ROUTE
    return True


@inline
def _distance(router: _EntryRouter, vertex: int) -> int:
    return as_int(router.search.distance[router.original[vertex]])


@helper
def _grow_tree(router: _EntryRouter, source: int, root: int) -> None:
    """Add to the tree a vertex, and all that shortest paths over the edges reach from it."""
    router.in_tree_of[root] = source
    router.stack[0] = root
    size = 1
    while size:
        size -= 1
        u = router.stack[size]
        dart = router.first_dart[u]
        while dart != _NONE:
            v = router.darts[dart, _HEAD]
            is_tight = _distance(router, u) + router.darts[dart, _LENGTH] == _distance(router, v)
            if is_tight and router.in_tree_of[v] != source:
                router.in_tree_of[v] = source
                router.stack[size] = v
                size += 1
            dart = router.darts[dart, _NEXT]
            router.work[0] += _TRIAL_WORK


@helper
def _find_cheapest_step(router: _EntryRouter, source: int, v: int) -> None:
    """Find a vertex's cost and step, given those of the interval's nearer vertices."""
    if router.in_tree_of[v] == source:
        router.cost[v] = 0
        return
    dart = router.first_dart[v]
    while dart != _NONE:
        u = router.darts[dart, _HEAD]
        is_tight = _distance(router, u) + router.darts[dart, _LENGTH] == _distance(router, v)
        if is_tight and router.cost[u] < router.cost[v]:
            _set_step(router, v, router.cost[u], u, _NONE, _NONE)
        dart = router.darts[dart, _NEXT]
        router.work[0] += _TRIAL_WORK
    lines = router.lines
    router.work[0] += _TRIAL_WORK * (lines.first[v + 1] - lines.first[v])
    for line in lines.of_vertex[lines.first[v] : lines.first[v + 1]]:
        if lines.listed_by[lines.side[line] ^ 1] == router.num_routes[0]:
            _try_entries(router, v, line)


@inline
def _try_entries(router: _EntryRouter, v: int, line: int) -> None:
    """Try the entries between one of a vertex's lines and those listed across its matrix."""
    lines = router.lines
    across = lines.side[line] ^ 1
    added = _ENTRY_COST + (_VERTEX_COST if router.first_dart[v] == _NONE else 0)
    other = lines.last[across]
    while other != _NONE and lines.least_cost[across] + added < router.cost[v]:
        u = lines.vertex[other]
        if router.cost[u] + added < router.cost[v]:
            column = max(line, other) - len(router.lookup.origin)
            length = entry_at(router.lookup, min(line, other), column)
            if _distance(router, u) + length == _distance(router, v):
                _set_step(router, v, router.cost[u] + added, u, other, line)
        other = lines.previous[other]
        router.work[0] += _TRIAL_WORK


@inline
def _set_step(
    router: _EntryRouter, v: int, cost: int, u: int, line_of_u: int, line_of_v: int
) -> None:
    router.cost[v] = cost
    router.step[v, 0] = u
    router.step[v, 1] = line_of_u
    router.step[v, 2] = line_of_v


@helper
def _list_lines(router: _EntryRouter, vertex: int) -> None:
    """Put the lines of a vertex that has a route in the lists of their sides."""
    lines = router.lines
    if router.cost[vertex] == _NO_ROUTE:
        return
    for line in lines.of_vertex[lines.first[vertex] : lines.first[vertex + 1]]:
        side = lines.side[line]
        if lines.listed_by[side] != router.num_routes[0]:
            lines.listed_by[side] = router.num_routes[0]
            lines.last[side] = _NONE
            lines.least_cost[side] = _NO_ROUTE
        lines.previous[line] = lines.last[side]
        lines.last[side] = line
        lines.least_cost[side] = min(lines.least_cost[side], router.cost[vertex])


@helper
def _take_route(router: _EntryRouter, source: int, target: int) -> None:
    """Make edges of the new entries on the way back to the tree, which then grows over them."""
    if router.cost[target] == _NO_ROUTE:
        raise AssertionError("the slices have no shortest path between two terminals")
    v = target
    while router.in_tree_of[v] != source:
        u = as_int(router.step[v, 0])
        if router.step[v, 1] != _NONE:
            _add_dart(router, u, v, router.step[v, 2])
            _add_dart(router, v, u, router.step[v, 1])
        v = u
    _grow_tree(router, source, v)


@inline
def _add_dart(router: _EntryRouter, tail: int, head: int, line: int) -> None:
    dart = router.num_darts[0]
    router.num_darts[0] += 1
    router.darts[dart, _HEAD] = head
    router.darts[dart, _LENGTH] = abs(_distance(router, head) - _distance(router, tail))
    router.darts[dart, _NEXT] = router.first_dart[tail]
    router.darts[dart, _LINE] = line
    router.first_dart[tail] = dart
