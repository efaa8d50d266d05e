"""Finds integers for float weights, whose sums then do not depend on their order.

Short decimals are scaled exactly. Other floats are rounded to multiples of the coarsest power of
two at which none moves by more than `ERROR_BOUND` of itself. Each try is one pass that stops at the
first misfit, so all of it is O(m).
"""

import math
from collections.abc import Iterator

import numpy as np
from metricpack.emulator.graph.resolution import MAX_EXPONENT, Resolution
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Floats, Int64s

MAX_DISTANCE = 2**60
"""The bound on such integers and their distances, so that a few still add up within an int64."""

# 2**-40 is 0.91e-12, which leaves a tenth of the error bound for the rounding of a result.
_KEPT_BITS = 40
_MAX_DECIMALS = 18  # Text has the same limit, since 10**18 fits an int64.
_MAX_SHORT_DECIMAL = 1e15  # A float64 tells all decimals of 15 digits apart.


def integer_forms(weight: np.ndarray) -> Iterator[tuple[np.ndarray, Resolution]]:
    """Yield the ways to hold finite float64 weights as integers, the exact one first."""
    integers = np.empty(len(weight), np.int64)
    decimals = _find_decimals(weight, integers)
    if decimals >= 0:
        yield integers, Resolution(decimals)
        integers = np.empty_like(integers)
    exponent = _coarsest_exponent(weight)
    if exponent is not None:
        resolution = Resolution(exponent=exponent)
        _round(weight, resolution.divisor, integers)
        yield integers, resolution


def _find_decimals(weight: np.ndarray, integers: np.ndarray) -> int:
    """Find the fewest decimals that hold all weights, and fill `integers`; or return -1."""
    misfit = 0
    for decimals in range(_MAX_DECIMALS + 1):
        power = float(10**decimals)
        if _scale(weight[misfit : misfit + 1], power, integers) < 0:
            misfit = _scale(weight, power, integers)
            if misfit < 0:
                return decimals
    return -1


def _coarsest_exponent(weight: np.ndarray) -> int | None:
    """Find the power of two by bisection, or return None if the weights span too many bits.

    The multiples of a power include those of the next, so all finer ones are close enough too.
    """
    least, largest = _magnitudes(weight)
    if largest == 0:
        return None
    too_coarse = min(math.frexp(least)[1], MAX_EXPONENT) + 1
    fine = max(math.frexp(largest)[1] - MAX_DISTANCE.bit_length() + 1, -MAX_EXPONENT)
    if fine >= too_coarse:
        return None
    surely_close = math.frexp(least)[1] - _KEPT_BITS
    if fine <= surely_close:
        fine = min(surely_close, MAX_EXPONENT)
    elif not _rounds_closely(weight, 2.0**-fine):
        return None
    while too_coarse - fine > 1:
        middle = (fine + too_coarse) // 2
        if _rounds_closely(weight, 2.0**-middle):
            fine = middle
        else:
            too_coarse = middle
    return fine


@kernel
def _scale(weight: Floats, power: float, integers: Int64s) -> int:
    """Multiply by a power of ten. Return the first weight that does not come back, or -1."""
    for arc in range(len(weight)):
        whole = np.rint(weight[arc] * power)
        if abs(whole) >= _MAX_SHORT_DECIMAL or whole / power != weight[arc]:
            return arc
        integers[arc] = np.int64(whole)
    return -1


@kernel
def _magnitudes(weight: Floats) -> tuple[float, float]:
    """Return the least magnitude that is not zero, and the largest."""
    least = np.inf
    largest = 0.0
    for arc in range(len(weight)):
        magnitude = abs(weight[arc])
        largest = max(largest, magnitude)
        if 0 < magnitude < least:
            least = magnitude
    return least, largest


@kernel
def _rounds_closely(weight: Floats, power: float) -> bool:
    """Tell whether every weight, times a power of two, is close enough to a whole number."""
    for arc in range(len(weight)):
        scaled = weight[arc] * power
        if abs(np.rint(scaled) - scaled) * (1 << _KEPT_BITS) > abs(scaled):
            return False
    return True


@kernel
def _round(weight: Floats, power: float, integers: Int64s) -> None:
    for arc in range(len(weight)):
        integers[arc] = np.int64(np.rint(weight[arc] * power))
