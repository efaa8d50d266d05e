"""The lines that links follow, in the plane or on the sphere."""

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import pair_keys, ranges
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.threads import cached_property
from metricpack.model.link_columns import MAX_COORDINATE, Shapes
from metricpack.model.links import Links
from metricpack.model.streets import Spots
from metricpack.model.wiring import positions_in

# The DIMACS road networks are in whole microdegrees, and all lie over 10 degrees from Greenwich.
_MIN_MICRODEGREES = 1e7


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
