"""Chooses the trees along which a table is differenced. Only the encoder needs this."""

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.runtime.jit import as_int, kernel


def spanning_tree(gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A minimum spanning tree of a symmetric float32 matrix, in depth-first order.

    Returns the lines in that order, and for each place 1.. its parent's place, 0 for the root.
    Small subtrees come first, which keeps a line close to its parent.
    """
    count = len(gaps)
    joined, via = np.zeros((2, count), np.int32)
    _prim(gaps, joined, via, np.full(count, np.inf, np.float32), np.ones(count, np.float32))
    size = np.ones(count, np.int32)
    _add_up(joined, via, size)
    by_size = joined[1:][np.argsort(-size[joined[1:]], kind="stable")]
    place, free = np.zeros(count, np.int32), size.copy()
    _place(by_size, via, size, place, free)
    order, parent = np.argsort(place), np.zeros(count + 1, np.int32)
    parent[2:] = place[via[order[1:]]] + 1
    return order, parent


@kernel
def _prim(
    gaps: np.ndarray, joined: np.ndarray, via: np.ndarray, reach: np.ndarray, waiting: np.ndarray
) -> None:
    """Gaps are finite and not negative, so their bits order as they do. Ties go to the latest."""
    bits, line = reach.view(np.int32), 0
    for turn in range(1, len(gaps)):
        waiting[line], reach[line] = 0, np.inf
        row, least = gaps[line], INT_MAX
        for other in range(len(gaps)):
            closer = (row[other] <= reach[other]) & (waiting[other] != 0)
            reach[other] = row[other] if closer else reach[other]
            via[other] = line if closer else via[other]
        for other in range(len(gaps)):
            least = min(least, as_int(bits[other]) << 32 | other)
        line = joined[turn] = least & 0xFFFFFFFF


@kernel
def _add_up(joined: np.ndarray, via: np.ndarray, size: np.ndarray) -> None:
    for turn in range(len(joined) - 1, 0, -1):
        size[via[joined[turn]]] += size[joined[turn]]


@kernel
def _place(
    by_size: np.ndarray, via: np.ndarray, size: np.ndarray, place: np.ndarray, free: np.ndarray
) -> None:
    """Each subtree takes the end of what its parent's range has free."""
    for line in by_size:
        parent = via[line]
        free[parent] -= size[line]
        place[line] = place[parent] + free[parent]
