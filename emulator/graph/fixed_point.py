"""Finds integers for float weights, whose sums then do not depend on their order.

Short decimals are scaled exactly. Other floats are rounded, none by more than `ERROR_BOUND` of
itself: to a unit that they all count, such as a 60th, or else to the coarsest power of two. Each
try is one pass that stops at the first misfit, so all of it is O(m).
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
_MAX_MULTIPLE = 2**32  # A weight is close to a larger multiple of any unit by chance too often.
_BEYOND_FLOAT32 = (1 << 29) - 1  # A float32 has none of these bits of a float64.
_MIN_QUOTIENT = 256  # So large a term of a continued fraction says that it ends there.
_SAMPLE_SIZE = 32  # So many weights nearly always have the divisor that all have.


def integer_forms(weight: np.ndarray) -> Iterator[tuple[np.ndarray, Resolution]]:
    """Yield the ways to hold finite float64 weights as integers, the exact one first."""
    integers = np.empty(len(weight), np.int64)
    decimals = _find_decimals(weight, integers)
    if decimals >= 0:
        yield integers, Resolution(decimals)
        integers = np.empty_like(integers)
    least, largest = _magnitudes(weight)
    if largest == 0:
        return
    if (per_unit := _find_unit(weight, least, largest)) is not None:
        _round(weight, per_unit, integers)
        yield integers, Resolution(per_unit=per_unit)
        integers = np.empty_like(integers)
    exponent = _coarsest_exponent(weight, least, largest)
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


def _find_unit(weight: np.ndarray, least: float, largest: float) -> float | None:
    """Find a number that makes all weights nearly whole, unless a power of two holds them exactly.

    The least weight is as many units as the denominators of the others' ratios to it require.
    """
    sample = np.sort(np.abs(weight[:: len(weight) // _SAMPLE_SIZE + 1]))
    are_singles = not np.bitwise_or.reduce(weight.view(np.int64)) & _BEYOND_FLOAT32
    if are_singles or not 2.0**-MAX_EXPONENT * _MAX_MULTIPLE < least <= largest < 2.0**MAX_EXPONENT:
        return None
    per_unit = 1 / least
    for weights in (sample, weight):  # Small weights show their ratios best, and so come first.
        while per_unit * largest < _MAX_MULTIPLE and (arc := _first_misfit(weights, per_unit)) >= 0:
            per_unit *= _denominator(abs(float(weights[arc])) * per_unit)
    # Ratios of large multiples are too uncertain, but their unit may still be a power of ten.
    short = float(f"{per_unit:.8e}")
    for tried in (short, per_unit, *(10.0**decimals for decimals in range(_MAX_DECIMALS))):
        if tried * largest < _MAX_MULTIPLE and _first_misfit(weight, tried) < 0:
            return None if math.frexp(tried)[0] == 0.5 else tried
    return None


def _denominator(ratio: float) -> float:
    """Return that of the fraction which a ratio nearly is, by continued fractions; or infinity."""
    dividend, divisor = ratio.as_integer_ratio()
    denominator, earlier = 1, 0
    dividend, divisor = divisor, dividend % divisor
    while divisor and denominator < _MAX_MULTIPLE:
        quotient = dividend // divisor
        # The error of this convergent is about 1 / (quotient * denominator**2).
        is_close = quotient * denominator**2 * ratio > 2**_KEPT_BITS
        if quotient >= _MIN_QUOTIENT and is_close and denominator > 1:
            break
        denominator, earlier = quotient * denominator + earlier, denominator
        dividend, divisor = divisor, dividend % divisor
    return denominator if 1 < denominator < _MAX_MULTIPLE else math.inf


def _coarsest_exponent(weight: np.ndarray, least: float, largest: float) -> int | None:
    """Find the power of two by bisection, or return None if the weights span too many bits.

    The multiples of a power include those of the next, so all finer ones are close enough too.
    """
    too_coarse = min(math.frexp(least)[1], MAX_EXPONENT) + 1
    fine = max(math.frexp(largest)[1] - MAX_DISTANCE.bit_length() + 1, -MAX_EXPONENT)
    if fine >= too_coarse:
        return None
    surely_close = math.frexp(least)[1] - _KEPT_BITS
    if fine <= surely_close:
        fine = min(surely_close, MAX_EXPONENT)
    elif _first_misfit(weight, 2.0**-fine) >= 0:
        return None
    while too_coarse - fine > 1:
        middle = (fine + too_coarse) // 2
        if _first_misfit(weight, 2.0**-middle) < 0:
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
def _first_misfit(weight: Floats, power: float) -> int:
    """Return the first weight whose product is not close enough to a whole number, or -1."""
    for arc in range(len(weight)):
        scaled = weight[arc] * power
        if abs(np.rint(scaled) - scaled) * (1 << _KEPT_BITS) > abs(scaled):
            return arc
    return -1


@kernel
def _round(weight: Floats, power: float, integers: Int64s) -> None:
    for arc in range(len(weight)):
        integers[arc] = np.int64(np.rint(weight[arc] * power))
