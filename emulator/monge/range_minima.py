"""Range minima within the rows of a matrix, in O(log n) with one index for every 16 entries.

Each row has a segment tree over groups of GROUP columns. A node holds the column of the least
entry below it; node 1 is the root, and the second half of the nodes are the groups.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline

GROUP = 32
"""The columns that are scanned rather than indexed. Stored oracles' trees depend on it."""


def tree_size(columns: np.ndarray) -> np.ndarray:
    """Count the nodes of the trees over rows of these lengths."""
    return 2 * (columns // GROUP)


@helper
def build_rmq(row: np.ndarray, tree: np.ndarray) -> None:
    """Fill in the tree of a row."""
    groups = len(tree) // 2
    for group in range(groups):
        start = group * GROUP
        tree[groups + group] = _scan(row, start, start + GROUP, best=start)
    for node in range(groups - 1, 0, -1):
        tree[node] = _lesser(row, tree[2 * node], tree[2 * node + 1])


@helper
def least_in(row: np.ndarray, tree: np.ndarray, start: int, stop: int) -> int:
    """Find the column of a least entry of row[start:stop], which is not empty."""
    first_group = (start + GROUP - 1) // GROUP
    stop_group = stop // GROUP
    if first_group >= stop_group:
        return _scan(row, start, stop, best=start)
    best = _scan(row, start, first_group * GROUP, best=start)
    best = _scan(row, stop_group * GROUP, stop, best=best)
    groups = len(tree) // 2
    low, high = groups + first_group, groups + stop_group
    while low < high:
        if low & 1:
            best = _lesser(row, best, tree[low])
        if high & 1:
            best = _lesser(row, best, tree[high - 1])
        low, high = (low + 1) >> 1, high >> 1
    return best


@inline
def _scan(row: np.ndarray, start: int, stop: int, best: int) -> int:
    """Find the column of the least entry among start..stop and `best`."""
    least = row[best]
    for column in range(start, stop):
        if row[column] < least:
            least = row[column]
            best = column
    return best


@inline
def _lesser(row: np.ndarray, one: int, other: int) -> int:
    return as_int(other if row[other] < row[one] else one)
