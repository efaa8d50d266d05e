"""Full-precision floats, as fixed-point integers and tails.

The integers count the last place of the largest entries, so they add as the distances do, to within
rounding. A smaller entry has finer places too. Those are its tail, whose length its integer tells.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int64Matrix
from metricpack.encoders.entropy.coder import Coder, code_raw_bits
from metricpack.encoders.entropy.integers import bit_length

MAX_DIGITS = 53  # A float64's significand has so many bits.
_OUTLIER_FACTOR = 256  # An entry so many times the 90th percentile does not set the unit.


class FixedPoint(NamedTuple):
    integers: np.ndarray  # zero for an entry that is too large or too small
    tails: np.ndarray
    digits: int  # the bits of the significands that are in use
    exponent: int  # the integers count units of 2**exponent


def to_fixed_point(values: np.ndarray, sample: np.ndarray) -> FixedPoint:
    """Split finite float64 values, of which `sample` has some that are not zero."""
    size = np.abs(values)
    with np.errstate(over="ignore"):
        size[size > np.quantile(np.abs(sample), 0.9, method="lower") * _OUTLIER_FACTOR] = 0
    fraction, exponent = np.frexp(size)
    significand = np.ldexp(fraction, MAX_DIGITS).astype(np.int64)
    used_bits = int(np.bitwise_or.reduce(significand, axis=None))
    lowest_used_bit = used_bits & -used_bits
    digits = MAX_DIGITS + 1 - lowest_used_bit.bit_length()
    significand >>= MAX_DIGITS - digits
    max_exponent = int(np.frexp(size.max())[1])
    tail_bits = np.clip(max_exponent - exponent, 0, digits)
    integers = significand >> tail_bits
    tails = significand - (integers << tail_bits)
    signed_integers = np.where(values < 0, -integers, integers)
    return FixedPoint(signed_integers, tails, digits, exponent=max_exponent - digits)


def from_fixed_point(fixed: FixedPoint) -> np.ndarray:
    size = np.abs(fixed.integers)
    tail_bits = np.maximum(fixed.digits - np.frexp(size)[1], 0)
    magnitude = np.ldexp(size << tail_bits | fixed.tails, fixed.exponent - tail_bits)
    return np.copysign(magnitude, fixed.integers)


@kernel
def code_tails(
    coder: Coder, integers: Int64Matrix, tails: Int64Matrix, digits: int, symmetric: bool
) -> None:
    """Code the tails of the entries whose integers are not zero."""
    for i in range(len(tails)):
        for j in range(i if symmetric else tails.shape[1]):
            if integers[i, j]:
                tail_bits = digits - bit_length(integers[i, j])
                tails[i, j] = code_raw_bits(coder, tail_bits, tails[i, j])
                if symmetric:
                    tails[j, i] = tails[i, j]
