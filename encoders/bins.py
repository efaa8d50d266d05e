"""Cuts the range of some numbers into bins, within each of which they are about uniform.

Only the encoder needs this. It sorts the numbers, and then takes a fixed time: of a few hundred
cuts at their quantiles, dynamic programming keeps those that pay for themselves.
"""

from typing import NamedTuple

import numpy as np

_MAX_QUANTILES = 256  # The dynamic program takes time quadratic in this.
_NUMBERS_PER_QUANTILE = 32  # A bin of fewer numbers hardly saves the bits that describe it.
_MAX_SINGLE_BINS = 1 << 16  # Up to this many distinct numbers are tried with a bin each.
_COUNT_BITS = 12  # A bin's count takes about this many bits in the file.


class Bins(NamedTuple):
    """A bin holds the numbers first + step * k, for k from 0 to its last offset."""

    step: int
    first: np.ndarray  # uint64, ascending
    last_offset: np.ndarray  # uint64
    counts: np.ndarray

    @property
    def coded_bits(self) -> float:
        """What the numbers take, beside the bins themselves."""
        return float(_bits(self.counts, self.last_offset, int(self.counts.sum())).sum())


def candidate_bins(keys: np.ndarray) -> list[Bins]:
    """Return the best ranges for some unsigned numbers and, if they are few, a bin for each."""
    distinct, count = np.unique(keys, return_counts=True)
    distinct = distinct.astype(np.uint64, copy=False)
    step = max(int(np.gcd.reduce(np.diff(distinct))), 1)
    candidates = [_ranges(distinct, count, step)]
    if len(distinct) <= _MAX_SINGLE_BINS:
        candidates.append(Bins(step, distinct, np.zeros_like(distinct), count))
    return candidates


def _ranges(distinct: np.ndarray, count: np.ndarray, step: int) -> Bins:
    count_before = np.r_[0, np.cumsum(count)]
    total = int(count_before[-1])
    bits_per_bin = 2 * (int(distinct[-1] - distinct[0]) // step).bit_length() + _COUNT_BITS

    def between(start: np.ndarray, stop: np.ndarray) -> Bins:
        last_offset = (distinct[stop - 1] - distinct[start]) // np.uint64(step)
        return Bins(step, distinct[start], last_offset, count_before[stop] - count_before[start])

    cuts = _possible_cuts(count_before)
    least_bits = np.zeros(len(cuts))  # The numbers before each cut take these.
    previous = np.zeros(len(cuts), np.int64)
    stop, start = np.tril_indices(len(cuts), -1)
    every = between(cuts[start], cuts[stop])
    own_bits = _bits(every.counts, every.last_offset, total)
    for end in range(1, len(cuts)):
        bits = least_bits[:end] + own_bits[end * (end - 1) // 2 :][:end] + bits_per_bin
        previous[end] = bits.argmin()
        least_bits[end] = bits[previous[end]]
    kept = [len(cuts) - 1]
    while kept[-1]:
        kept.append(int(previous[kept[-1]]))
    ends = cuts[kept[::-1]]
    return between(ends[:-1], ends[1:])


def _possible_cuts(count_before: np.ndarray) -> np.ndarray:
    """Return indices of distinct numbers: the quantiles, and both sides of a frequent number."""
    total = int(count_before[-1])
    ranks = np.linspace(0, total - 1, min(total // _NUMBERS_PER_QUANTILE + 1, _MAX_QUANTILES))
    at_rank = np.searchsorted(count_before, ranks, side="right") - 1
    frequent = at_rank[1:][np.diff(at_rank) == 0]
    return np.unique(np.r_[at_rank, frequent + 1, len(count_before) - 1])


def _bits(count: np.ndarray, last_offset: np.ndarray, total: int) -> np.ndarray:
    return count * np.log2((last_offset + 1.0) * total / count)
