"""The distances within a piece's holes from its corners to the others' (section 4, part iii).

They come from the pivots of one sweep of Klein's. Its rows are halved recursively, and within a
range of rows each vertex that keeps its parent and has no corner is contracted away. A single row
is left with its shortest-path tree on the O(n/√r) corners alone, so a piece takes O(n log n).

A tour of that tree also notes where each path first meets the piece of its end, unrolled by how far
it has turned. The paper leaves that out, and cannot then tell no turn from a whole one.
"""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import WEIGHT, Array, Bools, Int32s, Int64s, Weights
from metricpack.oracles.nussbaum.corners import Corners, Turning, wraps
from metricpack.oracles.nussbaum.structure import Crossings
from metricpack.oracles.pieces.division import Holes

_NONE = -1


def _link_type(weight: np.dtype) -> np.dtype:
    """Give the record of the tree's path to a vertex from an ancestor. Darts are the graph's."""
    return np.dtype(
        [
            ("length", weight),
            ("vertex", np.int32),
            ("since", np.int32),  # the row from which the vertex has this link
            ("parent", np.int32),  # _NONE at the source
            ("first", np.int32),  # its first dart
            ("back", np.int32),  # the twin of its last dart
            ("turns", np.int32),  # its turning number
        ]
    )


_Links = Annotated[np.ndarray, Array(WEIGHT.map(_link_type))]  # ascending in `since`


class _Contraction(NamedTuple):
    lasting: Bools  # by vertex: whether it has a corner
    kept: Bools  # by vertex: whether it has one, or changes its parent
    link: Int32s  # by vertex: its link in the first row of the range
    stack: Int32s
    weight: Weights  # It picks the kernel's signature, which records of one size cannot.


class _CornerTour(NamedTuple):
    first_corner: Int64s  # by vertex: where the other pieces' corners at it are in `corner`
    corner: Int64s
    piece: Int64s  # by corner, as are the next five
    before: Int64s
    dart: Int64s
    place: Int64s  # within its hole
    hole_size: Int64s
    turns: Int64s  # those of the walk round its hole up to it
    first_child: Int32s  # by vertex: a link from it
    sibling: Int32s  # by link: the next from its parent
    entered: Int64s  # by piece: the link by which the path to here first meets it
    column: Int64s  # by piece: the unrolled column at which it does
    stack: Int32s  # links to go down, and the complements of those to go back up


def sweep_holes(
    corners: Corners, turning: Turning, holes: Holes, weight: np.ndarray, crossings: Crossings
) -> int:
    """Fill one piece's rows of `length` and `unrolled`, and count the pivots, links and corners."""
    pivots = holes.pivots
    n = holes.plane.num_vertices
    tour = _new_tour(corners, turning, holes)
    lasting = np.diff(tour.first_corner) > 0
    link, stack = np.empty((2, n), np.int32)
    scratch = _Contraction(lasting, lasting.copy(), link, stack, weight)
    rows = corners.opened_by(turning.piece, holes.dart[pivots.corner]).tolist()
    links = _first_links(holes, turning, weight)
    steps = len(links)

    def trees(links: np.ndarray, start: int, stop: int) -> Iterator[np.ndarray]:
        nonlocal steps
        links = links[: np.searchsorted(links["since"], stop)].copy()
        steps += len(links)
        links = links[: _contract(links, start, scratch)]
        if stop - start == 1:
            yield links
        else:
            yield from trees(links, start, (start + stop) // 2)
            yield from trees(links, (start + stop) // 2, stop)

    met = 0
    first_link = np.searchsorted(pivots.row, pivots.first_row)
    for sweep in range(len(first_link) - 1):
        start, stop = pivots.first_row[sweep : sweep + 2].tolist()
        own = links[first_link[sweep] : first_link[sweep + 1]]
        for row, tree in zip(rows[start:stop], trees(own, start, stop), strict=True):
            met += _go_round(tour, tree, row, crossings.length[row], crossings.unrolled[row])
    return steps + met


def _first_links(holes: Holes, turning: Turning, weight: np.ndarray) -> np.ndarray:
    """Make a link of one dart for each pivot."""
    pivots = holes.pivots
    dart = holes.dart[pivots.dart]
    links = np.empty(len(dart), _link_type(weight.dtype))
    links["length"] = weight[dart]
    links["vertex"] = pivots.vertex
    links["since"] = pivots.row
    links["parent"] = np.where(pivots.dart < 0, _NONE, holes.plane.tail_of(pivots.dart))
    links["first"] = dart
    links["back"] = holes.dart[holes.plane.twin[pivots.dart]]
    links["turns"] = turning.of_dart[dart]
    return links


def _new_tour(corners: Corners, turning: Turning, holes: Holes) -> _CornerTour:
    n = holes.plane.num_vertices
    corner_of = np.full(len(corners.plane.head), _NONE)
    corner_of[corners.dart] = np.arange(len(corners))
    darts = np.flatnonzero(corner_of[holes.dart] != _NONE)
    return _CornerTour(
        first_corner=offsets(np.bincount(holes.plane.tail_of(darts), minlength=n)),
        corner=corner_of[holes.dart[darts]],
        piece=corners.piece.astype(np.int64),
        before=corners.before.astype(np.int64),
        dart=corners.dart.astype(np.int64),
        place=np.arange(len(corners)) - corners.first[corners.hole],
        hole_size=np.diff(corners.first)[corners.hole],
        turns=turning.until_corner,
        first_child=np.full(n, _NONE, np.int32),
        sibling=np.empty(n, np.int32),
        entered=np.full(len(corners.division), _NONE),
        column=np.zeros(len(corners.division), np.int64),
        stack=np.empty(n + 1, np.int32),
    )


@kernel
def _contract(links: _Links, start: int, scratch: _Contraction) -> int:
    """Move the links that matter from the row `start` on to the front, and count them."""
    for place in range(len(links)):
        vertex = links[place].vertex
        changes = links[place].since > start
        scratch.kept[vertex] = changes or scratch.lasting[vertex]
        if not changes:
            scratch.link[vertex] = place
    for place in range(len(links)):
        if _matters(links, place, start, scratch):
            _lift(links, place, scratch)
    count = 0
    for place in range(len(links)):
        if _matters(links, place, start, scratch):
            links[count] = links[place]
            count += 1
    return count


@inline
def _matters(links: np.ndarray, place: int, start: int, scratch: _Contraction) -> bool:
    link = links[place]
    return scratch.kept[link.vertex] and (link.since > start or scratch.link[link.vertex] == place)


@inline
def _lift(links: np.ndarray, place: int, scratch: _Contraction) -> None:
    """Start a link, and all those on its way, at the nearest ancestor that is kept."""
    size = 0
    while links[place].parent != _NONE and not scratch.kept[links[place].parent]:
        scratch.stack[size] = place
        size += 1
        place = as_int(scratch.link[links[place].parent])
    while size:
        size -= 1
        lower = as_int(scratch.stack[size])
        _prepend(links[place], links[lower])
        place = lower


@inline
def _prepend(upper: Any, lower: Any) -> None:
    lower.length += upper.length
    lower.turns += upper.turns + wraps(upper.back, lower.first)
    lower.first = upper.first
    lower.parent = upper.parent


@kernel
def _go_round(tour: _CornerTour, tree: _Links, row: int, length: Weights, unrolled: Int32s) -> int:
    """Tour the tree of the corner `row`, and return how many corners it has met."""
    for place in range(len(tree)):
        link = tree[place]
        if link.parent == _NONE:
            link.length = 0
            link.turns = tour.turns[row]
            link.back = tour.dart[row]  # The piece's own dart stands for the way in.
            tour.stack[0] = place
        else:
            tour.sibling[place] = tour.first_child[link.parent]
            tour.first_child[link.parent] = place
    met = 0
    size = 1
    while size:
        place = as_int(tour.stack[size - 1])
        if place < 0:
            _leave(tour, tree[~place].vertex, ~place)
            size -= 1
            continue
        tour.stack[size - 1] = ~place
        link = tree[place]
        _arrive(tour, link, place)
        for corner in tour.corner[_corners_at(tour, link.vertex)]:
            length[corner] = link.length
            unrolled[corner] = tour.column[tour.piece[corner]]
            met += 1
        child = tour.first_child[link.vertex]
        tour.first_child[link.vertex] = _NONE
        while child != _NONE:
            _prepend(link, tree[child])
            tour.stack[size] = child
            size += 1
            child = tour.sibling[child]
    return met


@inline
def _corners_at(tour: _CornerTour, vertex: int) -> slice:
    return slice(tour.first_corner[vertex], tour.first_corner[vertex + 1])


@inline
def _arrive(tour: _CornerTour, link: Any, place: int) -> None:
    """Note the pieces that a path from the source meets first at its end."""
    for corner in tour.corner[_corners_at(tour, link.vertex)]:
        piece, before, dart = tour.piece[corner], tour.before[corner], tour.dart[corner]
        is_inside = wraps(before, link.back) + wraps(link.back, dart) == wraps(before, dart)
        if is_inside and tour.entered[piece] == _NONE:
            winding = link.turns + wraps(link.back, dart) - tour.turns[corner]
            tour.entered[piece] = place
            tour.column[piece] = tour.place[corner] + tour.hole_size[corner] * winding


@inline
def _leave(tour: _CornerTour, vertex: int, place: int) -> None:
    for corner in tour.corner[_corners_at(tour, vertex)]:
        if tour.entered[tour.piece[corner]] == place:
            tour.entered[tour.piece[corner]] = _NONE
