"""The stretch factor within 1 + ε (Cabello, Theorem 16, after Narasimhan and Smid).

A fair split tree gives the well-separated pairs of cells, and one pair of points stands for each.
If the two radii add up to at most ε / (2 + ε) of the gap between the cells, the largest stretch
among those is within 1 + ε. In d dimensions there are O(n / ε^d) pairs. The theorem asks for their
distances all at once. With an oracle, a pair of cells is dropped earlier if even a bound on its
stretch is within 1 + ε of the best so far.

Both rules rest on the triangle inequality alone, so they hold in any dimension and on the sphere.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges
from metricpack.emulator.runtime.progress import progress

Distance = Callable[[np.ndarray, np.ndarray], np.ndarray]

EARTH_RADIUS = 6_371_008.8
"""The earth's mean radius, in metres."""

_PAIRS_AT_ONCE = 1 << 18  # The arrays for so many pairs of cells take some tens of megabytes.


class Space(NamedTuple):
    points: np.ndarray  # a row for each
    spherical: bool = False  # whether those are longitude and latitude, in degrees

    def gaps(self, us: np.ndarray, vs: np.ndarray) -> np.ndarray:
        """Measure the straight lines between points, or the great circles in metres."""
        difference = np.abs(self.points[us] - self.points[vs])
        if not self.spherical:
            return np.hypot.reduce(difference, axis=1)
        east, north = np.sin(np.radians(difference) / 2).T
        parallels = np.cos(np.radians([self.points[us, 1], self.points[vs, 1]]))
        half_chord = np.hypot(north, east * np.sqrt(parallels[0] * parallels[1]))
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(half_chord, 1))


class _SplitTree(NamedTuple):
    point: np.ndarray  # the one that stands for it: the nearest to its centre
    child: np.ndarray  # the first of two; -1 for one point
    size: np.ndarray
    radius: np.ndarray  # the farthest in space from that point


class _CellPairs(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    gap: np.ndarray  # between the points that stand for them
    least_gap: np.ndarray  # a bound on that between any two of their points


Attained = tuple[float, int, int]
"""A stretch, and the two points that have it."""


def stretch(space: Space, distance: Distance, directed: bool, epsilon: float) -> Attained:
    """Find the stretch factor of two or more distinct points, whose distances are all finite."""
    levels, radii = [], []
    for level, members in _split_levels(space):
        centre = level.point.repeat(level.size)
        inward = distance(members, centre)
        outward = distance(centre, members) if directed else inward
        radii.append(np.maximum.reduceat([inward, outward], offsets(level.size)[:-1], axis=1))
        levels.append(level)
    cells = _joined(levels)
    in_radius, out_radius = np.concatenate(radii, axis=1)
    best = (-1.0, 0, 0)

    def is_bounded(pairs: _CellPairs) -> np.ndarray:
        nonlocal best
        us, vs = cells.point[pairs.a], cells.point[pairs.b]
        length = distance(us, vs)
        best = max(best, _largest(length / pairs.gap, us, vs))
        greatest_length = in_radius[pairs.a] + length + out_radius[pairs.b]
        allowed = (1 + epsilon) * best[0] * pairs.least_gap
        return (pairs.least_gap > 0) & (greatest_length <= allowed)

    for _ in _separated_pairs(space, cells, directed, epsilon, is_bounded):
        pass
    return best


def stretch_offline(
    space: Space, distance: Distance, directed: bool, epsilon: float, max_pairs: int
) -> Attained:
    """Do the same with one call of `distance`, or with one for each `max_pairs` pairs."""
    cells = _joined([level for level, _ in _split_levels(space)])
    found = _separated_pairs(space, cells, directed, epsilon, lambda pairs: np.False_)
    batches = (cells.point[pairs] for pairs in _gathered(found, max_pairs))
    return max(_largest(distance(us, vs) / space.gaps(us, vs), us, vs) for us, vs in batches)


def _largest(ratio: np.ndarray, us: np.ndarray, vs: np.ndarray) -> Attained:
    top = int(ratio.argmax())
    return float(ratio[top]), int(us[top]), int(vs[top])


def _gathered(parts: Iterator[np.ndarray], enough: int) -> Iterator[np.ndarray]:
    """Join arrays side by side, until they have enough columns."""
    held, count = [], 0
    for part in parts:
        held.append(part)
        count += part.shape[1]
        if count >= enough:
            yield np.concatenate(held, axis=1)
            held, count = [], 0
    if count:
        yield np.concatenate(held, axis=1)


def _separated_pairs(
    space: Space,
    cells: _SplitTree,
    directed: bool,
    epsilon: float,
    can_drop: Callable[[_CellPairs], np.ndarray | np.bool_],
) -> Iterator[np.ndarray]:
    """Yield the well-separated pairs of cells in two rows, without splitting those that can go."""
    n = len(space.points)
    siblings = cells.child[cells.child >= 0, None] + [0, 1]
    waiting = [np.r_[siblings, siblings[:, ::-1]] if directed else siblings]
    with progress("stretch", n * (n - 1) if directed else n * (n - 1) // 2) as advance:
        while waiting:
            a, b = pairs = _take_some(waiting).T
            gap = space.gaps(cells.point[a], cells.point[b])
            radii = cells.radius[a] + cells.radius[b]
            separated = radii <= epsilon / (2 + epsilon) * (gap - radii)
            done = separated | can_drop(_CellPairs(a, b, gap, gap - radii))
            yield pairs[:, separated]
            advance(int(cells.size[a[done]] @ cells.size[b[done]]))
            if not done.all():
                waiting.append(_split_larger(cells, a[~done], b[~done]))


def _take_some(waiting: list[np.ndarray]) -> np.ndarray:
    """Take pairs of cells off the stack, few enough to bound the memory."""
    pairs = waiting.pop()
    if len(pairs) > _PAIRS_AT_ONCE:
        waiting.append(pairs[:-_PAIRS_AT_ONCE])
    return pairs[-_PAIRS_AT_ONCE:]


def _split_larger(cells: _SplitTree, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Replace each pair of cells by two, with the children of its larger one."""
    splits_a = (cells.radius[a] >= cells.radius[b])[:, None]
    firsts = np.where(splits_a, cells.child[a, None] + [0, 1], a[:, None])
    seconds = np.where(splits_a, b[:, None], cells.child[b, None] + [0, 1])
    return np.column_stack([firsts.ravel(), seconds.ravel()])


def _split_levels(space: Space) -> Iterator[tuple[_SplitTree, np.ndarray]]:
    """Halve each box across its longest side. Yields each level's cells, and their points."""
    members = np.arange(len(space.points))  # the level's points, cell by cell
    sizes = np.array([len(members)])
    num_cells = 1
    while len(sizes):
        first = offsets(sizes)
        owner, starts = owners(first), first[:-1]
        point, in_upper_half = _boxes(space.points[members], starts, owner)
        radius = np.maximum.reduceat(space.gaps(members, members[point][owner]), starts)
        splits = sizes > 1
        child = 2 * (np.cumsum(splits) - 1)  # within the next level
        first_child = np.where(splits, num_cells + child, -1)
        yield _SplitTree(members[point], first_child, sizes, radius), members

        kept = ranges(starts[splits], sizes[splits])
        next_cell = (child[owner] + in_upper_half)[kept]
        members = members[kept][np.argsort(next_cell, kind="stable")]
        sizes = np.bincount(next_cell)
        num_cells += len(sizes)


def _joined(levels: list[_SplitTree]) -> _SplitTree:
    return _SplitTree._make(map(np.concatenate, zip(*levels, strict=True)))


def _boxes(
    points: np.ndarray, starts: np.ndarray, owner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find the most central of each run of points, and mark the upper half of its box."""
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    centre = low / 2 + high / 2
    central = np.lexsort((np.abs(points - centre[owner]).max(axis=1), owner))[starts]
    axis = (high - low).argmax(axis=1)[owner]
    along = points[np.arange(len(points)), axis]
    return central, (along > centre[owner, axis]) | (along == high[owner, axis])
