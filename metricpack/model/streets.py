"""The lines that links follow, and points on them.

Links with the same two ends and the same line are one street, as the two rows of a two-way street
are. A point on a street lies on all its links.
"""

from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, pair_keys, ranges
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.threads import cached_property
from metricpack.model.directions import BACKWARD, CLOSED
from metricpack.model.links import MAX_COORDINATE, Links, Shapes
from metricpack.model.names import Names
from metricpack.model.wiring import LinkCuts, positions_in

# Fractions are rounded to so many decimals, which hides the last bits of a projection and of 1 - f.
FRACTION_DECIMALS = 12
# The DIMACS road networks are in whole microdegrees, and all lie over 10 degrees from Greenwich.
_MIN_MICRODEGREES = 1e7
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


class LinkLines:
    """Each link's line from its tail to its head: its shape, or else straight."""

    def __init__(self, links: Links, coordinates: np.ndarray, *, spherical: bool) -> None:
        coordinates = placed(coordinates)
        self._per_degree = units_per_degree(coordinates) if spherical else None
        ends = np.stack([coordinates[links.tail], coordinates[links.head]], axis=1)
        self.first = np.arange(0, 2 * len(links) + 1, 2)
        self.points = ends.reshape(-1, coordinates.shape[1])
        if links.table.shapes is not None:
            self._follow(links.table.shapes, ends[:, :, :2])

    @cached_property
    def in_space(self) -> np.ndarray:
        """The corners with three coordinates, in which a straight line is the shortest."""
        if self._per_degree is None:
            return in_space(self.points, spherical=False)
        return in_space(self.points / self._per_degree, spherical=True)

    @cached_property
    def fractions(self) -> np.ndarray:
        """For each corner, the share of its line that lies before it."""
        counts = np.diff(self.first)
        if counts.max(initial=2) == 2:
            return np.tile([0.0, 1.0], len(counts))
        steps = np.nan_to_num(np.linalg.norm(np.diff(self.in_space, axis=0), axis=1))
        steps[self.first[1:-1] - 1] = 0
        totals = np.add.reduceat(steps, self.first[:-1]).repeat(counts)[1:]
        # Shares add up to one for each line, so the running sum loses few bits.
        travelled = np.r_[0, np.cumsum(steps / np.where(totals > 0, totals, 1))]
        fractions = np.minimum(travelled - travelled[self.first[:-1]].repeat(counts), 1)
        fractions[self.first[1:] - 1] = 1
        return fractions

    def at(self, spots: Spots) -> np.ndarray:
        """Give the coordinates of points."""
        places = zip(spots.link.tolist(), spots.fraction.tolist(), strict=True)
        points = [self.part(link, fraction, 1)[0] for link, fraction in places]
        return np.reshape(points, (-1, self.points.shape[1]))

    def part(self, link: int, start: float, stop: float) -> np.ndarray:
        """Give the corners of a link's line between two fractions, in their direction."""
        corners = slice(self.first[link], self.first[link + 1])
        points, fractions = self.points[corners], self.fractions[corners]
        low, high = sorted((start, stop))
        if (low, high) != (0, 1):
            ends = np.array([np.interp((low, high), fractions, axis) for axis in points.T]).T
            points = np.r_[ends[:1], points[(low < fractions) & (fractions < high)], ends[1:]]
        return points if start <= stop else points[::-1]

    def _follow(self, shapes: Shapes, ends: np.ndarray) -> None:
        """Take the shapes, each turned to start at its link's tail."""
        counts = np.diff(shapes.first)
        drawn = np.flatnonzero(counts >= 2)
        own = np.stack([shapes.points[i] for i in _first_and_last(shapes, drawn)], axis=1)
        forward, backward = (
            np.linalg.norm(own - these, axis=2).sum(axis=1)
            for these in (ends[drawn], ends[drawn, ::-1])
        )
        is_astray = np.minimum(forward, backward) > np.linalg.norm(own[:, 0] - own[:, 1], axis=1)
        if 2 * is_astray.sum() > len(drawn):
            warn(
                "the links are taken to be straight, since their geometry is not at their vertices"
            )
            return
        self.first = offsets(np.where(counts >= 2, counts, 2))
        self.points = np.empty((self.first[-1], 2))
        self.points[self.first[:-1]] = ends[:, 0]
        self.points[self.first[1:] - 1] = ends[:, 1]
        counts = counts[drawn]
        corners = ranges(shapes.first[drawn], counts)
        mirrored = np.repeat(2 * shapes.first[drawn] + counts - 1, counts) - corners
        corners = np.where((backward < forward).repeat(counts), mirrored, corners)
        self.points[ranges(self.first[drawn], counts)] = shapes.points[corners]


def placed(coordinates: np.ndarray) -> np.ndarray:
    """Give coordinates with NaN for any that are too large to measure with."""
    return np.where(np.abs(coordinates) < MAX_COORDINATE, coordinates, np.nan)


def units_per_degree(coordinates: np.ndarray) -> float:
    """Tell microdegrees from degrees."""
    known = coordinates[np.isfinite(coordinates).all(axis=1), :2]
    is_micro = np.abs(known).max(initial=0) > _MIN_MICRODEGREES and (known % 1 == 0).all()
    return 1e6 if is_micro else 1.0


def in_space(points: np.ndarray, spherical: bool) -> np.ndarray:
    """Give points three coordinates: those of a unit vector, if they are in degrees."""
    if not spherical:
        return np.ascontiguousarray(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]), np.float64)
    longitude, latitude = np.radians(points[:, :2]).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=1)


def ends_of_shapes(links: Links, count: int) -> np.ndarray | None:
    """Place each vertex at an end of its links' shapes: at the one that most of them share."""
    shapes = links.table.shapes
    drawn = np.empty(0, np.int64) if shapes is None else np.flatnonzero(np.diff(shapes.first) >= 2)
    if shapes is None or not len(drawn):
        return None
    tips = np.stack([shapes.points[corner] for corner in _first_and_last(shapes, drawn)])
    vertices = np.stack([links.tail[drawn], links.head[drawn]])
    coordinates = np.full((count, 2), np.nan)
    coordinates[vertices] = tips
    if np.array_equal(coordinates[vertices], tips):
        return coordinates
    tip = np.unique(tips[..., 0] + 1j * tips[..., 1], return_inverse=True)[1].reshape(2, -1)
    keys = np.stack([pair_keys(vertices, tip), pair_keys(vertices, tip[::-1])])
    known, votes = np.unique(keys, return_counts=True)
    as_drawn, turned = votes[positions_in(known, keys.ravel())].reshape(2, 2, -1).sum(axis=1)
    coordinates[vertices] = np.where((turned > as_drawn)[:, None], tips[::-1], tips)
    return coordinates


def _first_and_last(shapes: Shapes, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return shapes.first[chosen], shapes.first[chosen + 1] - 1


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
