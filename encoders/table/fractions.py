"""What is known of a number before it was rounded: a mean and a variance, in integers.

An entry says in which unit interval such a number lies. The normal distribution is cut to that
interval, and replaced by the normal one with the same two moments (assumed-density filtering). The
moments are tabulated from binomial coefficients, so every machine agrees. All of it is format.
"""

from math import comb, isqrt

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline
from metricpack.encoders.entropy.integers import log_bucket

FRACTION_BITS = 12
ONE = 1 << FRACTION_BITS  # A mean counts parts of this size, and a variance their squares.
HALF = ONE // 2
ROUNDING_VARIANCE = ONE * ONE // 12  # This is the variance of a uniform number within one unit.

# The noise of a block is the variance of what was added to each entry before it was rounded.
MIN_NOISE = 1 << 12
MAX_NOISE = 1 << 27

ROUNDED_LIMIT = 1 << 40  # The values of a rounded layer stay below this, so their means fit.

_NUM_BUCKETS = 116  # `log_bucket` gives fewer for the variances below 2**30.
_STEPS = 32  # The bell curve has so many steps to a standard deviation, and ends after four.
_EDGES = 64  # The interval's nearer edge is located in eighths of a standard deviation.
_MAX_SHRINK = 3300  # In parts of ONE. With more, a bucket's largest variance could become negative.


def _bell_moments() -> np.ndarray:
    """Return the sums of 1, x and x² up to each step of a bell curve, with x in half steps."""
    trials, steps = 4 * _STEPS**2 - 1, np.arange(-4 * _STEPS, 4 * _STEPS)
    middle = (trials + 1) // 2
    heights = [peak := comb(trials, middle)]
    for step in range(middle, middle + 4 * _STEPS - 1):
        heights.append(heights[-1] * (trials - step) // (step + 1))
    half = [(height << 20) // peak for height in heights]
    terms = np.array(half[::-1] + half, np.int64) * (2 * steps + 1) ** np.arange(3)[:, None]
    return np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0)))


def _tables() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Tabulate each bucket's deviation, and by edge its gains for a mean and for a variance."""
    bucket = np.maximum(np.arange(_NUM_BUCKETS, dtype=np.int64), 16)[:, None]
    variance = (9 + 2 * (bucket % 4)) << (bucket // 4 - 2)  # This is the middle of the bucket.
    deviation = np.array([[isqrt(x)] for x in variance.ravel().tolist()], np.int64)
    start = np.arange(_EDGES) * 4 + 2
    stop = np.minimum(start + _STEPS * ONE // deviation, 8 * _STEPS)
    mass, first, second = (sums[stop] - sums[start] for sums in _bell_moments())
    shift = 16 * first // mass
    shrink = np.clip(ONE - (256 * second // mass - shift * shift >> 8), 0, _MAX_SHRINK)
    gains = np.stack([(shift << 14) // deviation, (shrink << 24) // variance], axis=-1)
    return deviation.ravel(), (1 << 19) // deviation.ravel(), gains.astype(np.int32)


_DEVIATION, _RECIPROCAL, _GAINS = _tables()


@inline
def nearest(mean: int) -> int:
    return (mean + HALF) >> FRACTION_BITS


@inline
def reach(variance: int, sixteenths: int) -> int:
    """Return how far an entry may be from its mean, within so many 16ths of a deviation."""
    return HALF + (_DEVIATION[np.uint64(log_bucket(variance))] * sixteenths >> 4)


@inline
def in_deviations(distance: int, variance: int) -> int:
    """Return a distance in eighths of a standard deviation."""
    return distance * _RECIPROCAL[np.uint64(log_bucket(variance))] >> 16


@inline
def observe(error: int, variance: int) -> tuple[int, int]:
    """Return the gains for `narrow`, from an entry that lies `error` above its mean, in reach."""
    edge = min(max(in_deviations(abs(error) - HALF, variance) + _EDGES // 2, 0), _EDGES - 1)
    bucket = np.uint64(log_bucket(variance))
    shift = as_int(_GAINS[bucket, np.uint64(edge), 0])
    return -shift if error < 0 else shift, as_int(_GAINS[bucket, np.uint64(edge), 1])


@inline
def narrow(mean: int, variance: int, gains: tuple[int, int]) -> tuple[int, int]:
    """Return the new mean and variance of one of the terms whose sum was observed."""
    shift, shrink = gains
    mean += (variance * shift + (1 << 23)) >> 24
    return mean, variance - ((variance * shrink >> 20) * variance >> 16)
