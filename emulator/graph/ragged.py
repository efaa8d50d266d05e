"""Lists of lists, held as one flat array and the offsets at which the lists start."""

import numpy as np
from metricpack.emulator.graph.arrays import offsets

_MINOR_BITS = 32
_MINOR_MASK = (1 << _MINOR_BITS) - 1


def owners(first: np.ndarray) -> np.ndarray:
    """Return, for each item, the list that it is in."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def ranges(start: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Concatenate the ranges of `count[i]` integers from `start[i]` on."""
    first = offsets(count)
    return np.arange(first[-1]) + np.repeat(start - first[:-1], count)


def run_starts(keys: np.ndarray) -> np.ndarray:
    """Return where each run of equal keys starts, and where the last ends."""
    is_border = np.ones(len(keys) + 1, np.bool_)
    is_border[1:-1] = keys[1:] != keys[:-1]
    return np.flatnonzero(is_border)


def distinct(keys: np.ndarray) -> np.ndarray:
    """Return the distinct keys, ascending."""
    ordered = np.sort(keys)  # For integers this is much faster than the hashing of `np.unique`.
    return ordered[run_starts(ordered)[:-1]]


def pair_keys(major: np.ndarray, minor: np.ndarray | int) -> np.ndarray:
    """Pack pairs into integers that order as the pairs do. `minor` is in 0..2**32 - 1."""
    return (major.astype(np.int64) << _MINOR_BITS) | minor


def split_keys(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unpack `pair_keys` into the major and the minor parts."""
    return keys >> _MINOR_BITS, keys & _MINOR_MASK


def all_pairs(first_row: np.ndarray, first_column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and the column of every entry of a series of matrices, row by row."""
    matrix = owners(first_row)
    width = np.diff(first_column)[matrix]
    row = np.repeat(np.arange(len(matrix)), width)
    column = ranges(first_column[matrix], width)
    return row, column


def join_offsets(firsts: list[np.ndarray]) -> np.ndarray:
    """Return the offsets of several lists of lists, one after another."""
    return offsets(np.concatenate([np.diff(first) for first in firsts]))
