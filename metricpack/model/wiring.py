"""Zones, turns and points on links, as more vertices and arcs of an ordinary graph.

- A zone is split into a start, which arcs only leave, and an end, which they only reach.
- An approach is a step from one vertex to the next, after which some turn is banned or has a
  penalty. It leads to a vertex of its own, with an arc for each turn that it allows. Other steps
  lead to the junction itself. Paths to such a junction stop at an end, as those to a zone do.
- A point cuts the darts that it lies on. Under turn rules it has a vertex on each dart, a start and
  an end, since a single vertex would let other paths turn round there.

The named vertices come first, then the ends, then the approaches, then the points' vertices on
darts. Connectors, of weight zero, join each start and approach to its end.
"""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import distinct, pair_keys, ranges, split_keys
from metricpack.model.links import Links
from metricpack.model.names import Names

CONNECTOR = -1
"""Stands for the dart of an arc that follows no link."""

_NOTHING = np.empty(0, np.int64)


class Turns(NamedTuple):
    """Rules for the steps from `tail` through `via` to `head`. A penalty of `inf` bans one."""

    tail: np.ndarray = _NOTHING
    via: np.ndarray = _NOTHING
    head: np.ndarray = _NOTHING
    penalty: np.ndarray = np.empty(0)


class Junctions(NamedTuple):
    """The rules at a graph's vertices."""

    zones: np.ndarray = _NOTHING
    turns: Turns = Turns()
    u_turns: bool = True
    approaches: np.ndarray = _NOTHING
    """Ascending, as `pair_keys` of their two vertices."""
    ended: np.ndarray = _NOTHING
    """The vertices that have an end, ascending."""

    @classmethod
    def of(cls, links: Links, zones: np.ndarray, turns: Turns, u_turns: bool) -> "Junctions":
        approaches = pair_keys(turns.tail, turns.via)[turns.penalty > 0]
        if not u_turns:
            tail, head = links.ends(links.darts())
            has_way_back = positions_in(distinct(pair_keys(head, tail)), pair_keys(tail, head)) >= 0
            approaches = np.r_[approaches, pair_keys(tail, head)[has_way_back]]
        approaches = distinct(approaches[~np.isin(split_keys(approaches)[1], zones)])
        ended = distinct(np.r_[zones, split_keys(approaches)[1]])
        return cls(zones, turns, u_turns, approaches, ended)


class LinkCuts(NamedTuple):
    """Points inside links. Links with the same ends and shape are one street."""

    street: np.ndarray
    """By point: the first link of its street, ascending."""
    fraction: np.ndarray
    """By point: its share of the way from that link's tail, ascending on each street."""
    darts: np.ndarray
    """The open darts of those streets, ascending."""
    dart_street: np.ndarray
    is_against: np.ndarray
    """By dart: whether it runs from the head of its street to the tail."""


class Numbering(NamedTuple):
    """Relates the vertices of the arcs to those that have names."""

    named: int
    ended: np.ndarray = _NOTHING
    inner: np.ndarray = _NOTHING
    """For each vertex after the ends, the named one at which it lies."""
    points: int = 0
    """How many of the named ones, the last, are points on links."""

    @property
    def size(self) -> int:
        return self.named + len(self.ended) + len(self.inner)

    def arrivals(self, vertices: np.ndarray) -> np.ndarray:
        """Give the vertices at which the paths to these stop."""
        if not len(self.ended):
            return vertices
        end = positions_in(self.ended, vertices)
        return np.where(end >= 0, end + self.named, vertices)

    def owners(self, vertices: np.ndarray) -> np.ndarray:
        """Give the named vertex at which each of these lies."""
        if not len(self.ended):
            return vertices
        owners = np.array(vertices)
        hidden = owners >= self.named
        index = owners[hidden] - self.named
        is_end = index < len(self.ended)
        index[is_end] = self.ended[index[is_end]]
        is_inner = ~is_end
        index[is_inner] = self.inner[index[is_inner] - len(self.ended)]
        owners[hidden] = index
        return owners

    def format(self, names: Names, vertex: int) -> str:
        """Give the name of the vertex at which this one lies, for a message."""
        return names.format(self.owners(np.array([vertex]))[0])


class Wiring(NamedTuple):
    """A graph's arcs, before the shortest of parallel ones is chosen and loops are dropped."""

    tail: np.ndarray
    head: np.ndarray
    dart: np.ndarray
    penalty: np.ndarray
    start: np.ndarray
    """With `stop`, the part of its dart that the arc covers, in fractions of the street."""
    stop: np.ndarray

    def take(self, arcs: np.ndarray) -> "Wiring":
        return Wiring._make(column[arcs] for column in self)


def numbering_of(count: int, junctions: Junctions, cuts: LinkCuts | None = None) -> Numbering:
    """Number the vertices of a graph that has `count` named ones before any points."""
    ended, inner = junctions.ended, split_keys(junctions.approaches)[1]
    if cuts is None:
        return Numbering(count, ended, inner)
    if len(inner):
        ended = np.r_[ended, count + np.arange(len(cuts.street))]
        inner = np.r_[inner, count + _points_by_dart(cuts)[1]]
    return Numbering(count + len(cuts.street), ended, inner, len(cuts.street))


def wire(links: Links, count: int, junctions: Junctions, cuts: LinkCuts | None = None) -> Wiring:
    """List the arcs that follow the open darts, and then the connectors."""
    numbering = numbering_of(count, junctions, cuts)
    first_approach = numbering.named + len(numbering.ended)
    dart = links.open_darts()
    tail, head = links.ends(dart)
    into = np.where(np.isin(head, junctions.zones), numbering.arrivals(head), head)
    approach = positions_in(junctions.approaches, pair_keys(tail, head))
    into = np.where(approach >= 0, first_approach + approach, into)
    approach, row, penalty = _turns(junctions, tail, head, count)
    row = np.r_[np.arange(len(dart)), row]
    wiring = Wiring(
        np.r_[tail, first_approach + approach],
        into[row],
        dart[row],
        np.r_[np.zeros(len(dart)), penalty],
        start=np.zeros(len(row)),
        stop=np.ones(len(row)),
    )
    hidden = np.arange(first_approach, numbering.size)
    on_darts = hidden[len(junctions.approaches) :]
    if cuts is not None:
        vertices = on_darts if len(on_darts) else count + _points_by_dart(cuts)[1]
        wiring = _cut(wiring, cuts, vertices, into[np.searchsorted(dart, cuts.darts)])
    leaving = np.r_[numbering.ended, hidden]
    connectors = _arcs(
        np.r_[leaving, numbering.owners(on_darts)],
        np.r_[numbering.arrivals(numbering.owners(leaving)), on_darts],
    )
    return _joined(wiring, connectors)


def positions_in(ascending: np.ndarray, sought: np.ndarray) -> np.ndarray:
    """Give the place of each value among distinct ascending ones, or -1."""
    if not len(ascending):
        return np.full(len(sought), -1)
    place = np.minimum(np.searchsorted(ascending, sought), len(ascending) - 1)
    return np.where(ascending[place] == sought, place, -1)


def _turns(
    junctions: Junctions, tail: np.ndarray, head: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List the turns that are allowed: their approach, the place of their dart, and the penalty."""
    if not len(junctions.approaches):
        return _NOTHING, _NOTHING, np.empty(0)
    origin, via = split_keys(junctions.approaches)
    degree = np.bincount(tail, minlength=count)
    row = np.argsort(tail, kind="stable")[ranges(offsets(degree)[via], degree[via])]
    approach = np.repeat(np.arange(len(via)), degree[via])
    turns = junctions.turns
    ruled = positions_in(junctions.approaches, pair_keys(turns.tail, turns.via))
    keys, first = np.unique(pair_keys(ruled, turns.head), return_index=True)
    rule = positions_in(keys, pair_keys(approach, head[row]))
    penalty = np.r_[turns.penalty[first], 0][rule]
    is_allowed = (penalty < np.inf) & (junctions.u_turns | (head[row] != origin[approach]))
    return approach[is_allowed], row[is_allowed], penalty[is_allowed]


def _points_by_dart(cuts: LinkCuts) -> tuple[np.ndarray, np.ndarray]:
    """Count the points on each cut dart, and list them all in the order in which it meets them."""
    first = np.searchsorted(cuts.street, cuts.dart_street)
    count = np.searchsorted(cuts.street, cuts.dart_street, side="right") - first
    point = ranges(first, count)
    mirrored = np.repeat(2 * first + count - 1, count) - point
    return count, np.where(cuts.is_against.repeat(count), mirrored, point)


def _cut(wiring: Wiring, cuts: LinkCuts, vertices: np.ndarray, into: np.ndarray) -> Wiring:
    """Lead each cut dart through the `vertices` of its points, and then `into` its old head."""
    count, point = _points_by_dart(cuts)
    first, fraction = offsets(count), cuts.fraction[point]
    cut = positions_in(cuts.darts, wiring.dart)
    arcs, cut = np.flatnonzero(cut >= 0), cut[cut >= 0]
    wiring.head[arcs] = vertices[first[cut]]
    wiring.start[arcs] = cuts.is_against[cut]
    wiring.stop[arcs] = fraction[first[cut]]
    head, stop = np.roll(vertices, -1), np.roll(fraction, -1)
    head[first[1:] - 1] = into
    stop[first[1:] - 1] = ~cuts.is_against
    pieces = _arcs(vertices, head)._replace(
        dart=cuts.darts.repeat(count), start=fraction, stop=stop
    )
    return _joined(wiring, pieces)


def _arcs(tail: np.ndarray, head: np.ndarray) -> Wiring:
    zeros = np.zeros(len(tail))
    return Wiring(tail, head, np.full(len(tail), CONNECTOR), zeros, zeros, zeros)


def _joined(first: Wiring, second: Wiring) -> Wiring:
    return Wiring._make(map(np.concatenate, zip(first, second, strict=True)))
