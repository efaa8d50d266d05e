"""The stretch factor within 1 + ε (Cabello, Theorem 16, after Narasimhan and Smid).

A fair split tree gives the well-separated pairs of cells, and one pair of points stands for each.
With the separation 4(2 + ε)/ε, the largest stretch among those is within 1 + ε. A pair of cells is
dropped earlier if even a bound on its stretch is within 1 + ε of the best so far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges
from metricpack.emulator.runtime.progress import progress

Distance = Callable[[np.ndarray, np.ndarray], np.ndarray]
_PAIRS_AT_ONCE = 1 << 18


class _Cells(NamedTuple):
    point: np.ndarray  # the one that stands for it: the nearest to its centre
    child: np.ndarray  # the first of two; -1 for one point
    size: np.ndarray
    radius: np.ndarray  # around that point, in space
    reach: np.ndarray  # in the graph: the farthest to it, and from it


def stretch(
    points: np.ndarray, distance: Distance, directed: bool, epsilon: float
) -> tuple[float, int, int]:
    """Of two or more distinct points, with the pair that attains it. All distances are finite."""
    cells, best = _split_tree(points, distance, directed), (-1.0, 0, 0)
    separation = 4 * (2 + epsilon) / epsilon if epsilon else np.inf
    first = cells.child[cells.child >= 0]
    waiting = [
        (np.r_[first, first + 1], np.r_[first + 1, first]) if directed else (first, first + 1)
    ]
    with progress("stretch", len(points) * (len(points) - 1) // (2 - directed)) as advance:
        while waiting:
            a, b = waiting.pop()
            if len(a) > _PAIRS_AT_ONCE:
                waiting.append((a[:-_PAIRS_AT_ONCE], b[:-_PAIRS_AT_ONCE]))
                a, b = a[-_PAIRS_AT_ONCE:], b[-_PAIRS_AT_ONCE:]
            u, v = cells.point[a], cells.point[b]
            length, gap = distance(u, v), _gaps(points, u, v)
            top = int((length / gap).argmax())
            best = max(best, (float(length[top] / gap[top]), int(u[top]), int(v[top])))
            apart, larger = (
                gap - cells.radius[a] - cells.radius[b],
                np.maximum(cells.radius[a], cells.radius[b]),
            )
            hopeless = (
                length + cells.reach[0, a] + cells.reach[1, b] <= (1 + epsilon) * best[0] * apart
            )
            done = (hopeless & (apart > 0)) | (apart / separation >= larger)
            advance(int(cells.size[a[done]] @ cells.size[b[done]]))
            a, b = a[~done], b[~done]
            splits = (cells.radius[a] >= cells.radius[b])[:, None]
            a = np.where(splits, cells.child[a, None] + [0, 1], a[:, None]).ravel()
            b = np.where(splits, b[:, None], cells.child[b, None] + [0, 1]).ravel()
            waiting += [(a, b)] if len(a) else []
    return best


def _gaps(points: np.ndarray, us: np.ndarray, vs: np.ndarray) -> np.ndarray:
    return np.hypot.reduce(points[us] - points[vs], axis=1)


def _split_tree(points: np.ndarray, distance: Distance, directed: bool) -> _Cells:
    """Level by level, each box is halved across its longest side."""
    members, sizes, found, count = np.arange(len(points)), np.array([len(points)]), [], 1
    while len(sizes):
        first = offsets(sizes)
        owner, starts, own = owners(first), first[:-1], points[members]
        low, high = np.minimum.reduceat(own, starts), np.maximum.reduceat(own, starts)
        centre = low / 2 + high / 2
        point = members[np.lexsort((np.abs(own - centre[owner]).max(axis=1), owner))[starts]]
        inward = distance(members, point[owner])
        outward = distance(point[owner], members) if directed else inward
        radius, *reach = (
            np.maximum.reduceat(each, starts)
            for each in (_gaps(points, members, point[owner]), inward, outward)
        )
        inner, axis = sizes > 1, (high - low).argmax(axis=1)[owner]
        found.append(
            (
                point,
                np.where(inner, count + 2 * np.cumsum(inner) - 2, -1),
                sizes,
                radius,
                np.stack(reach),
            )
        )
        along = own[np.arange(len(own)), axis]
        half = 2 * (np.cumsum(inner) - 1)[owner] + (
            (along > centre[owner, axis]) | (along == high[owner, axis])
        )
        kept = ranges(starts[inner], sizes[inner])
        members, sizes = (
            members[kept][np.argsort(half[kept], kind="stable")],
            np.bincount(half[kept]),
        )
        count += len(sizes)
    return _Cells._make(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
