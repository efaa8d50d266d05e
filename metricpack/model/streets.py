"""Points on links, and the streets that they lie on.

Links with the same two ends and the same line are one street, as the two rows of a two-way street
are. A point on a street lies on all its links.
"""

from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, pair_keys, ranges
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.threads import cached_property
from metricpack.model.directions import BACKWARD, CLOSED
from metricpack.model.link_columns import Shapes
from metricpack.model.links import Links
from metricpack.model.names import Names
from metricpack.model.wiring import LinkCuts

# Fractions are rounded to so many decimals, which hides the last bits of a projection and of 1 - f.
FRACTION_DECIMALS = 12
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # This is the usual one of Fibonacci hashing.


class LinkPoint(NamedTuple):
    """A point on a link, from ``snap(..., to="edge")``. It serves wherever a terminal does.

    Parameters
    ----------
    link : object
        The link's id, or its two vertices.
    fraction : float
        The share of the link's line that lies before the point, from 0 to 1.

    Examples
    --------
    >>> import metricpack as mp
    >>> shop = mp.LinkPoint(("a", "b"), 0.25)
    >>> mp.distance_table([("a", "b", 100)], [shop], ["a", "b"]).tolist()
    [[25.0, 75.0]]
    """

    link: Any
    fraction: float


class Spots(NamedTuple):
    """Points by the positions of their links, and their fractions from those links' tails."""

    link: np.ndarray
    fraction: np.ndarray


class Streets(NamedTuple):
    """Some links, ascending, with all the others of their streets."""

    links: np.ndarray
    street: np.ndarray
    """By link: the first of its street."""
    is_flipped: np.ndarray
    """By link: whether its tail is the head of that first one."""

    @classmethod
    def around(cls, links: Links, count: int, chosen: np.ndarray) -> "Streets":
        """Find the streets of some links, in a graph of `count` vertices."""
        is_end = vertex_mask(count, np.r_[links.tail[chosen], links.head[chosen]])
        near = np.flatnonzero(is_end[links.tail])
        near = near[is_end[links.head[near]]]
        near = near[(links.ways[near] != CLOSED) | np.isin(near, chosen)]
        tail, head = links.tail[near], links.head[near]
        line, start = _signatures(links.table.shapes, near)
        ends = pair_keys(np.minimum(tail, head), np.maximum(tail, head))
        order = np.lexsort((line, ends))
        is_new = np.ones(len(near), np.bool_)
        is_new[1:] = (np.diff(ends[order]) != 0) | (np.diff(line[order]) != 0)
        first = np.empty_like(order)
        first[order] = order[is_new][np.cumsum(is_new) - 1]
        is_flipped = np.where(tail == head, start != start[first], tail != tail[first])
        return cls(near, near[first], is_flipped)

    def canonical(self, spots: Spots) -> Spots:
        """Give points on the first links of their streets."""
        place = np.searchsorted(self.links, spots.link)
        fraction = np.where(self.is_flipped[place], 1 - spots.fraction, spots.fraction)
        return Spots(self.street[place], fraction.round(FRACTION_DECIMALS))


def cuts_at(links: Links, count: int, spots: Spots) -> tuple[LinkCuts, np.ndarray]:
    """Find the distinct points inside links, and the vertex of each of `spots`.

    The points' vertices follow the `count` named ones. A spot at a link's end is the vertex there.
    """
    streets = Streets.around(links, count, spots.link)
    street, fraction = streets.canonical(spots)
    vertices = np.where(fraction == 0, links.tail[street], links.head[street]).astype(np.int64)
    is_inside = (fraction > 0) & (fraction < 1)
    points, number = np.unique((street + 1j * fraction)[is_inside], return_inverse=True)
    vertices[is_inside] = count + number
    street = points.real.astype(np.int64)
    darts = links.open_darts(streets.links[np.isin(streets.street, street)])
    place = np.searchsorted(streets.links, links.link_of(darts))
    is_against = streets.is_flipped[place] != (darts >= len(links))
    return LinkCuts(street, points.imag, darts, streets.street[place], is_against), vertices


def named_points(links: Links, vertices: Names, spots: Spots) -> list[LinkPoint]:
    """Name points. A link without an id goes by its ends, in the direction in which it runs."""
    fraction = spots.fraction
    if not links.has_distinct_ids:
        turned = (1 - fraction).round(FRACTION_DECIMALS)
        fraction = np.where(links.ways[spots.link] == BACKWARD, turned, fraction)
    return list(map(LinkPoint, links.ids(spots.link, vertices, distinct=True), fraction.tolist()))


class NamesWithPoints(Names):
    """The names of a graph's vertices, followed by those of some points."""

    def __init__(self, vertices: Names, points: list[LinkPoint]) -> None:
        self._vertices = vertices
        self._points = np.fromiter(points, object, len(points))

    @cached_property
    def array(self) -> np.ndarray:
        return self.take(np.arange(len(self))).array

    def __len__(self) -> int:
        return len(self._vertices) + len(self._points)

    def take(self, positions: np.ndarray) -> Names:
        is_point = positions >= len(self._vertices)
        own = self._vertices.take(positions[~is_point])
        if not is_point.any():
            return own
        names = np.empty(len(positions), object)
        names[~is_point] = np.fromiter(own, object, len(own))
        names[is_point] = self._points[positions[is_point] - len(self._vertices)]
        return Names(names)


def _signatures(shapes: Shapes | None, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Hash the inner corners of shapes: all of them in any order, and the first alone."""
    line, start = np.zeros((2, len(chosen)), np.uint64)
    if shapes is not None:
        counts = np.maximum(shapes.first[chosen + 1] - shapes.first[chosen] - 2, 0)
        inner = shapes.points[ranges(shapes.first[chosen] + 1, counts)] + 0.0
        hashes = np.zeros(len(inner), np.uint64)
        for bits in np.ascontiguousarray(inner).view(np.uint64).T:
            hashes = (hashes ^ bits ^ (bits >> np.uint64(32))) * _ODD_MULTIPLIER
            hashes ^= hashes >> np.uint64(32)
        first = offsets(counts)
        np.add.at(line, owners(first), hashes)
        start[counts > 0] = hashes[first[:-1][counts > 0]]
    return line, start
