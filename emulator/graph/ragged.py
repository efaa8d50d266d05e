"""Lists of lists, held as one flat array and the offsets at which the lists start."""

import numpy as np
from metricpack.emulator.graph.arrays import offsets


def owners(first: np.ndarray) -> np.ndarray:
    """For each item, the list that it is in."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def ranges(start: np.ndarray, count: np.ndarray) -> np.ndarray:
    """start[i], start[i] + 1, ... for count[i] items, for each i in turn."""
    first = offsets(count)
    return np.arange(first[-1]) + np.repeat(start - first[:-1], count)


def run_starts(keys: np.ndarray) -> np.ndarray:
    """The offsets of the runs of equal keys."""
    return np.flatnonzero(np.r_[True, keys[1:] != keys[:-1], True][: len(keys) + 1])


def distinct(keys: np.ndarray) -> np.ndarray:
    """Ascending. By sorting, which for integers is much faster than `np.unique`'s hashing."""
    ordered = np.sort(keys)
    return ordered[run_starts(ordered)[:-1]]


def pair_keys(major: np.ndarray, minor: np.ndarray | int) -> np.ndarray:
    """Integers that order as the pairs do. `minor` is in 0..2**32 - 1."""
    return major.astype(np.int64) << 32 | minor


def split_keys(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return keys >> 32, keys & 0xFFFFFFFF


def all_pairs(first_row: np.ndarray, first_column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of every entry of a series of matrices, row by row."""
    matrix = owners(first_row)
    width = np.diff(first_column)[matrix]
    return np.repeat(np.arange(len(matrix)), width), ranges(first_column[matrix], width)


def join_offsets(firsts: list[np.ndarray]) -> np.ndarray:
    """The offsets of several lists of lists, one after another."""
    return offsets(np.concatenate([np.diff(first) for first in firsts]))
