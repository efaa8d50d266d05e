"""The stretch factor within 1 + ε (Cabello, Theorem 16, after Narasimhan and Smid).

A fair split tree gives the well-separated pairs of cells, and one pair of points stands for each.
With the separation 4(2 + ε)/ε, the largest stretch among those is within 1 + ε. A pair of cells is
dropped earlier if even a bound on its stretch is within 1 + ε of the best so far.

Both rules rest on the triangle inequality alone, so they hold in any dimension and on the sphere.
In d dimensions there are O(n / ε^d) pairs.
"""

from collections.abc import Callable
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
    in_radius: np.ndarray  # the farthest in the graph to it
    out_radius: np.ndarray  # the farthest in the graph from it


def stretch(
    space: Space, distance: Distance, directed: bool, epsilon: float
) -> tuple[float, int, int]:
    """Find the stretch factor of two or more distinct points, and the pair that attains it.

    All their distances must be finite.
    """
    n = len(space.points)
    cells = _split_tree(space, distance, directed)
    separation = 4 * (2 + epsilon) / epsilon if epsilon else np.inf
    best = (-1.0, 0, 0)
    siblings = cells.child[cells.child >= 0, None] + [0, 1]
    waiting = [np.r_[siblings, siblings[:, ::-1]] if directed else siblings]
    with progress("stretch", n * (n - 1) if directed else n * (n - 1) // 2) as advance:
        while waiting:
            a, b = _take_some(waiting).T
            us, vs = cells.point[a], cells.point[b]
            length, gap = distance(us, vs), space.gaps(us, vs)
            top = int((length / gap).argmax())
            best = max(best, (float(length[top] / gap[top]), int(us[top]), int(vs[top])))
            least_gap = gap - cells.radius[a] - cells.radius[b]
            greatest_length = cells.in_radius[a] + length + cells.out_radius[b]
            bounded = (least_gap > 0) & (greatest_length <= (1 + epsilon) * best[0] * least_gap)
            separated = least_gap / separation >= np.maximum(cells.radius[a], cells.radius[b])
            done = bounded | separated
            advance(int(cells.size[a[done]] @ cells.size[b[done]]))
            if not done.all():
                waiting.append(_split_larger(cells, a[~done], b[~done]))
    return best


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


def _split_tree(space: Space, distance: Distance, directed: bool) -> _SplitTree:
    """Halve each box across its longest side, level by level."""
    members = np.arange(len(space.points))  # the level's points, cell by cell
    sizes = np.array([len(members)])
    levels = []
    num_cells = 1
    while len(sizes):
        first = offsets(sizes)
        owner, starts = owners(first), first[:-1]
        point, in_upper_half = _boxes(space.points[members], starts, owner)
        centre = members[point][owner]
        inward = distance(members, centre)
        outward = distance(centre, members) if directed else inward
        radii = np.maximum.reduceat([space.gaps(members, centre), inward, outward], starts, axis=1)
        splits = sizes > 1
        child = 2 * (np.cumsum(splits) - 1)  # within the next level
        levels.append((members[point], np.where(splits, num_cells + child, -1), sizes, *radii))

        kept = ranges(starts[splits], sizes[splits])
        next_cell = (child[owner] + in_upper_half)[kept]
        members = members[kept][np.argsort(next_cell, kind="stable")]
        sizes = np.bincount(next_cell)
        num_cells += len(sizes)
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
