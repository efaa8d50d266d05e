"""Range minima within the rows of a matrix, in O(log n) with one index for every 16 entries.

Each row has a segment tree, without its leaves' values, over groups of GROUP columns.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline

GROUP = 32


def tree_size(columns: np.ndarray) -> np.ndarray:
    return 2 * (columns // GROUP)


@helper
def plant(row: np.ndarray, tree: np.ndarray) -> None:
    groups = len(tree) // 2
    for group in range(groups):
        tree[groups + group] = _scan(row, group * GROUP, (group + 1) * GROUP, group * GROUP)
    for node in range(groups - 1, 0, -1):
        tree[node] = _lesser(row, tree[2 * node], tree[2 * node + 1])


@helper
def least_in(row: np.ndarray, tree: np.ndarray, start: int, stop: int) -> int:
    """The column of a least entry of row[start:stop], which is not empty."""
    low, high = -(-start // GROUP), stop // GROUP
    if low >= high:
        return _scan(row, start, stop, start)
    best = _scan(row, high * GROUP, stop, _scan(row, start, low * GROUP, start))
    low, high = low + len(tree) // 2, high + len(tree) // 2
    while low < high:
        best = _lesser(row, best, tree[low]) if low & 1 else best
        best = _lesser(row, best, tree[high - 1]) if high & 1 else best
        low, high = (low + 1) >> 1, high >> 1
    return best


@inline
def _scan(row: np.ndarray, start: int, stop: int, best: int) -> int:
    least = row[best]
    for column in range(start, stop):
        best, least = column if row[column] < least else best, min(least, row[column])
    return best


@inline
def _lesser(row: np.ndarray, one: int, other: int) -> int:
    return as_int(other if row[other] < row[one] else one)
