"""Full-precision floats, as fixed-point integers and tails.

The integers count the last place of the largest entries, so they add as the distances do, to within
rounding. A smaller entry has finer places too. Those are its tail, whose length its integer tells.
"""

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.encoders.entropy.coder import Coder, code_plain
from metricpack.encoders.entropy.mixer import width

MOST_DIGITS = 53
_OUTLIER = 256


def split(real: np.ndarray, sample: np.ndarray) -> tuple[np.ndarray, np.ndarray, int, int]:
    """Integers, tails, digits and exponent. An entry too large or small has the integer zero."""
    size = np.abs(real)
    with np.errstate(over="ignore"):
        size[size > np.quantile(np.abs(sample), 0.9, method="lower") * _OUTLIER] = 0
    fraction, exponent = np.frexp(size)
    significand = np.ldexp(fraction, MOST_DIGITS).astype(np.int64)
    used = int(np.bitwise_or.reduce(significand, axis=None))
    digits = MOST_DIGITS + 1 - (used & -used).bit_length()
    significand >>= MOST_DIGITS - digits
    top = int(np.frexp(size.max())[1])
    shift = np.clip(top - exponent, 0, digits)
    integers = significand >> shift
    tails = significand - (integers << shift)
    return np.where(real < 0, -integers, integers), tails, digits, top - digits


def join(integers: np.ndarray, tails: np.ndarray, digits: int, exponent: int) -> np.ndarray:
    size = np.abs(integers)
    shift = np.maximum(digits - np.frexp(size)[1], 0)
    return np.copysign(np.ldexp(size << shift | tails, exponent - shift), integers)


@kernel
def code_tails(
    coder: Coder, integers: np.ndarray, tails: np.ndarray, digits: int, symmetric: bool
) -> None:
    """Code the tails of the entries whose integers are not zero."""
    for i in range(len(tails)):
        for j in range(i if symmetric else tails.shape[1]):
            if integers[i, j]:
                tails[i, j] = code_plain(coder, digits - width(integers[i, j]), tails[i, j])
                if symmetric:
                    tails[j, i] = tails[i, j]
