"""Finds the triangles of a Voronoi diagram of b sites in expected O(b log² r), not O(br).

This is Chew's randomised insertion for convex polygons. While only some sites are inserted, a
vertex has the *colour* of the nearest of those. A site that is not inserted yet has the colour of
the one before it on the ring. Any three sites then have exactly one face of three colours, which is
their triangle. A new site destroys each triangle of which it takes a corner, O(1) on average, and
makes a fan of new ones.

The face of a new triangle is found by a walk along the border of the new cell. If that grows long,
a search takes over. The edges outside the site's shortest-path tree join the faces in a tree, and
the search halves that tree at each step. The face is inside an edge's fundamental cycle exactly if
the cycle's two paths leave the new cell into different cells. Where each path leaves is found by
binary search.

A face is named by one of its darts. Where a dart's ends have two colours, it runs against the order
of their sites.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.emulator.runtime.types import Bools, Int32Matrix, Int32s, Int64Matrix, Int64s
from metricpack.oracles.voronoi.regions import Region
from metricpack.oracles.voronoi.structure import PASSES, SITES

# The columns of `Insertion.face`, for the face of a dart.
_APEX = 0  # its third corner
_NEXT = 1  # its dart from the head to that
_FROM_APEX = 2  # the dart from there to the head, in the face beyond
_TO_APEX = 3  # the dart from the tail to there, likewise

_NONE = -1


class _SiteSearches(NamedTuple):
    """What a site's search needs. It is prepared when it is first used, for all diagrams."""

    prepared: Bools  # by site
    jump: Int32Matrix  # by site and vertex: an ancestor, at a skew-binary distance
    part: Int32Matrix  # by site and dart: what splits the faces on its side, or ~ the only one
    depth: Int32s  # The rest is scratch. This is by vertex.
    closed: Bools  # by dart: whether no part reaches across it
    order: Int32s  # vertices in preorder, or the darts into a part's faces
    above: Int32s  # by place in that: the place of its parent
    size: Int32s  # and the faces of its subtree
    waiting: Int32Matrix  # the dart into a part, and the one under which `part` has it


class Insertion(NamedTuple):
    face: Int32Matrix  # by dart
    arrivals: Int64Matrix  # in their order: a site, and the earlier ones before and after it
    max_walk: int
    following: Int64s  # by inserted site: the next one on the ring
    third: Int32Matrix  # by two sites in a triangle's order: its third site
    dart: Int32Matrix  # and the dart of its face that has their colours
    sides: Int64s  # a stack of sites
    searches: _SiteSearches
    steps: Int64s  # one element: the vertices coloured, and the faces and vertices prepared


def new_insertion(region: Region) -> Insertion:
    plane = region.plane
    sites, vertices = region.distance.shape
    darts = len(plane.head)
    after = plane.turned(1)[plane.twin]
    searches = _SiteSearches(
        prepared=np.zeros(sites, np.bool_),
        jump=np.empty((sites, vertices), np.int32),
        part=np.empty((sites, darts), np.int32),
        depth=np.empty(vertices, np.int32),
        closed=np.empty(darts, np.bool_),
        order=np.empty(darts, np.int32),
        above=np.empty(darts, np.int32),
        size=np.empty(darts, np.int32),
        waiting=np.empty((darts, 2), np.int32),
    )
    return Insertion(
        face=np.stack([plane.head[after], after, plane.twin[after], plane.twin[after[after]]], 1),
        arrivals=_random_arrivals(sites),
        max_walk=max_walk(vertices),
        following=np.empty(sites, np.int64),
        third=np.empty((sites, sites), np.int32),
        dart=np.empty((sites, sites), np.int32),
        sides=np.empty(sites + 1, np.int64),
        searches=searches,
        steps=np.zeros(1, np.int64),
    )


def max_walk(vertices: int) -> int:
    """Give the steps after which a walk gives way to a search.

    On triangulations a search colours about 2 log² r vertices, and each takes longer than a step.
    """
    return 4 * vertices.bit_length() ** 2


def _random_arrivals(sites: int) -> np.ndarray:
    """Take the sites off the ring in a random order, and turn that round.

    The order decides the time alone, and serves all of a hole's diagrams.
    """
    before, after = (np.roll(np.arange(sites), step).tolist() for step in (1, -1))
    leaving = []
    for site in np.random.default_rng(0).permutation(sites).tolist():
        leaving.append((site, before[site], after[site]))
        after[before[site]], before[after[site]] = after[site], before[site]
    return np.array(leaving[::-1], np.int64)


@helper
def insert_sites(region: Region, weights: np.ndarray, state: Insertion, record: np.ndarray) -> None:
    """Fill SITES and PASSES for the triangles of one diagram."""
    for number in range(len(state.arrivals)):
        site = state.arrivals[number, 0]
        before, after = state.arrivals[number, 1], state.arrivals[number, 2]
        if number >= 2:
            _insert(region, weights, state, (before, site, after))
        state.following[before] = site
        state.following[site] = after

    low = 0
    state.sides[0] = len(weights) - 1
    size = 1
    while size:
        high = state.sides[size - 1]
        if high == low + 1:
            low = high
            size -= 1
            continue
        middle = as_int(state.third[high, low])
        dart = state.dart[high, low]
        for place, site in ((0, low), (2, high), (1, middle)):
            record[middle, SITES + place] = site
            record[middle, PASSES + place] = region.passes[site, dart]
            dart = state.face[dart, _NEXT]
        state.sides[size] = middle
        size += 1


@inline
def _insert(
    region: Region, weights: np.ndarray, state: Insertion, sites: tuple[int, int, int]
) -> None:
    """Insert the middle site. Its neighbours are met in order, from the one before it backward."""
    earlier, site, after = sites
    dart = as_int(region.ring[site])
    state.sides[0] = after
    size = 1
    while size:
        later = state.sides[size - 1]
        if state.following[later] != earlier and _destroys(
            region, weights, state, (earlier, site, later)
        ):
            state.sides[size] = state.third[earlier, later]
            size += 1
            continue
        dart = _face_of(region, weights, state, (earlier, site, later), dart)
        to_apex = state.face[dart, _NEXT]
        _put_side(state, (earlier, site, later), dart)
        _put_side(state, (later, earlier, site), to_apex)
        _put_side(state, (site, later, earlier), state.face[to_apex, _NEXT])
        dart = as_int(state.face[dart, _TO_APEX])
        earlier = later
        size -= 1


@inline
def _put_side(state: Insertion, sites: tuple[int, int, int], dart: int) -> None:
    one, other, third = sites
    state.third[one, other] = third
    state.dart[one, other] = dart


@inline
def _destroys(
    region: Region, weights: np.ndarray, state: Insertion, sites: tuple[int, int, int]
) -> bool:
    """Say whether the middle site takes a corner of the triangle beyond the other two."""
    earlier, site, later = sites
    dart = state.dart[earlier, later]
    state.steps[0] += 3
    for owner in (as_int(state.third[earlier, later]), later, earlier):
        if _beats(region, weights, state.face[dart, _APEX], site, owner):
            return True
        dart = state.face[dart, _NEXT]
    return False


@inline
def _beats(region: Region, weights: np.ndarray, vertex: int, site: int, other: int) -> bool:
    """Say whether a vertex belongs to one site sooner than to another. Of equals the first wins."""
    on_ring = vertex - region.first_site
    if np.uint64(on_ring) < np.uint64(len(weights)):
        return (site <= on_ring) ^ (other <= on_ring) ^ (other < site)
    # Unsigned indices spare the tests for negative ones.
    v, a, b = np.uint64(vertex), np.uint64(site), np.uint64(other)
    return weights[a] + region.distance[a, v] < weights[b] + region.distance[b, v] + (site < other)


@inline
def _colour(region: Region, weights: np.ndarray, sites: tuple[int, int, int], vertex: int) -> int:
    earlier, site, later = sites
    nearer = site if _beats(region, weights, vertex, site, earlier) else earlier
    return later if _beats(region, weights, vertex, later, nearer) else nearer


@inline
def _face_of(
    region: Region, weights: np.ndarray, state: Insertion, sites: tuple[int, int, int], dart: int
) -> int:
    """Follow the border of the first two sites, from a dart of theirs, up to the third's cell."""
    earlier, site, later = sites
    for step in range(state.max_walk):
        face = state.face[np.uint64(dart)]
        apex = as_int(face[_APEX])
        if _beats(region, weights, apex, site, earlier):
            is_last, onward = _beats(region, weights, apex, later, site), face[_FROM_APEX]
        else:
            is_last, onward = _beats(region, weights, apex, later, earlier), face[_TO_APEX]
        if is_last:
            state.steps[0] += step + 1
            return dart
        dart = as_int(onward)
    state.steps[0] += state.max_walk
    return _search(region, weights, state, sites)


@helper
def _search(
    region: Region, weights: np.ndarray, state: Insertion, sites: tuple[int, int, int]
) -> int:
    """Find the same dart down the centroids of the middle site's faces, in O(log² r)."""
    _, site, later = sites
    searches = state.searches
    if not searches.prepared[site]:
        _set_jumps(region, site, searches)
        _split_faces(region, site, state)
        searches.prepared[site] = True
    head, twin = region.plane.head, region.plane.twin
    dart = searches.part[site, region.ring[site]]
    while dart >= 0:
        u, v = as_int(head[twin[dart]]), as_int(head[dart])
        by_tail = _leaves_into(region, weights, state, sites, u)
        by_head = _leaves_into(region, weights, state, sites, v)
        if by_tail == site:  # The cycle then leaves the cell by the edge itself, if at all.
            by_tail = _colour(region, weights, sites, v)
        if by_head == site:
            by_head = _colour(region, weights, sites, u)
        dart = searches.part[site, dart if by_tail != by_head else twin[dart]]
    dart = ~dart
    for _ in range(2):
        if _colour(region, weights, sites, state.face[dart, _APEX]) != later:
            dart = state.face[dart, _NEXT]
    return as_int(dart)


@inline
def _leaves_into(
    region: Region, weights: np.ndarray, state: Insertion, sites: tuple[int, int, int], vertex: int
) -> int:
    """Find the first other colour on the middle site's path to a vertex, or else its own."""
    site = sites[1]
    state.steps[0] += 2
    if _colour(region, weights, sites, vertex) == site:
        return site
    while True:
        state.steps[0] += 2
        far = as_int(state.searches.jump[site, vertex])
        if _colour(region, weights, sites, far) == site:
            far = _parent(region, site, vertex)
            if _colour(region, weights, sites, far) == site:
                return _colour(region, weights, sites, vertex)
        vertex = far


@inline
def _parent(region: Region, site: int, vertex: int) -> int:
    return as_int(region.plane.head[region.plane.twin[region.parent[site, vertex]]])


@helper
def _set_jumps(region: Region, site: int, searches: _SiteSearches) -> None:
    """Give each vertex of a site's tree a jump pointer (Myers), with the ring as one branch."""
    jump, depth, order = searches.jump[site], searches.depth, searches.order
    count = 0
    for vertex, number in enumerate(region.preorder[site]):
        if number:
            order[number - 1] = vertex
            count += 1
    sites = len(region.distance)
    for step in range(1, sites):
        order[count] = region.first_site + (site + step) % sites
        count += 1
    jump[order[0]] = order[0]
    depth[order[0]] = 0
    for vertex in order[1:count]:
        parent = _parent(region, site, vertex)
        far = jump[parent]
        is_even = depth[parent] - depth[far] == depth[far] - depth[jump[far]]
        jump[vertex] = jump[far] if is_even else parent
        depth[vertex] = depth[parent] + 1


@helper
def _split_faces(region: Region, site: int, state: Insertion) -> None:
    """Take the tree of faces apart at its most even edges, in O(r log r)."""
    searches, twin = state.searches, region.plane.twin
    searches.closed[:] = False
    for dart in region.parent[site]:
        if dart != _NONE:
            searches.closed[dart] = searches.closed[twin[dart]] = True
    waiting = searches.waiting
    waiting[0] = region.ring[site]
    count = 1
    while count:
        count -= 1
        top, side = waiting[count, 0], waiting[count, 1]
        dart = _most_even(state, top)
        searches.part[site, side] = ~top if dart == _NONE else dart
        if dart != _NONE:
            searches.closed[dart] = True
            waiting[count, 1] = twin[dart]
            waiting[count + 1] = dart
            count += 2


@inline
def _most_even(state: Insertion, top: int) -> int:
    """Find the dart into the subtree that is nearest half of a part, unless that is one face."""
    _, _, _, _, closed, order, above, size, _ = state.searches
    order[0] = top
    found = 1
    done = 0
    while done < found:
        size[done] = 1
        for column in (_FROM_APEX, _TO_APEX):
            dart = state.face[order[done], column]
            if not closed[dart]:
                order[found] = dart
                above[found] = done
                found += 1
        done += 1
    state.steps[0] += found
    best, least = _NONE, found
    for place in range(found - 1, 0, -1):
        size[above[place]] += size[place]
        if abs(2 * size[place] - found) < least:
            best, least = as_int(order[place]), abs(2 * size[place] - found)
    return best
