"""Finds the unit of floats that are integers in disguise, and the arithmetic that made them.

Seconds over 60, metres over 1,609.344 and sums of short decimals all lie within a few last places
of the multiples of one unit. Only the encoder needs this, and it looks at a sample alone.
"""

from collections.abc import Iterator

import numpy as np
from metricpack.encoders.table.scales import MAX_DECIMALS, OVER, TIMES, Scale

MAX_CORRECTION = 1 << 12  # A sum of a million terms is usually off by fewer last places.

_MIN_VALUES = 16  # Fewer distinct values could fit a unit by chance.
_MIN_SHARE = 0.97  # This share of the values must be near multiples of a unit.
_MAX_OFFSET = 1 / 8  # Near means within this part of the unit, as one value in four is by chance.
_GAP_LEVELS = 3  # We look at the gaps between values, the gaps between those, and so on.
_REACH_FACTOR = 4  # A unit that fits multiples up to some size counts those up to 4 times it.
_MAX_INNER_DECIMALS = 3  # What was converted may have had decimals: tenths of seconds over 60.
_MAX_NUDGE = 2  # A measured constant may be off by so many last places.
_VALUES_FOR_FORMULAS = 1024  # Each possible scale is tried on at most so many values.

# How far rounding may have moved a value, in last places, by the bytes of its type. A float32 has
# few to spare.
_NOISE = {4: 1, 8: 256}


def unit_of(scale: Scale) -> float:
    """Return about what the integer 1 stands for."""
    return float(scale.values(np.ones(1, np.int64), np.dtype(np.float64))[0])


def find_unit(sample: np.ndarray, dtype: np.dtype) -> Scale | None:
    """Return a TIMES or OVER scale for finite float64s of this type, none of them zero; or None."""
    values = np.unique(np.abs(sample))
    if len(values) < _MIN_VALUES or dtype.itemsize not in _NOISE:
        return None
    some = values[:: len(values) // _VALUES_FOR_FORMULAS + 1]
    with np.errstate(all="ignore"):
        scales = [*_decimal_scales(some, dtype), *_measured_scales(values, some, dtype)]
        units = [unit if 0 < unit < np.inf else 0 for unit in map(unit_of, scales)]
        best, most, coarsest = None, -1, max(units, default=0)
        for scale, unit in zip(scales, units, strict=True):
            if most < len(some) and unit > 0.75 * coarsest:
                exact = _count_exact(scale, some, dtype)
                best, most = (scale, exact) if exact > most else (best, most)
        return best


def _decimal_scales(values: np.ndarray, dtype: np.dtype) -> Iterator[Scale]:
    """Yield the scale of the fewest decimals that the values nearly have, if there is one."""
    for decimals in range(MAX_DECIMALS + 1):
        power = float(10**decimals)
        fits = _near_multiples(values, 1 / power, dtype)
        if fits.mean() >= _MIN_SHARE:
            factor = int(np.gcd.reduce(np.rint(values[fits] * power).astype(np.int64)))
            yield Scale(TIMES, factor, decimals)
            return


def _measured_scales(values: np.ndarray, some: np.ndarray, dtype: np.dtype) -> Iterator[Scale]:
    """Yield the ways to multiply or divide by the unit that the gaps show, if they show one."""
    unit = _common_measure(values, dtype)
    if unit is None or (fits := _near_multiples(some, unit, dtype)).mean() < _MIN_SHARE:
        return
    # Each value bounds the unit from both sides, if a single rounding made it.
    multiples = np.rint(some[fits] / unit)
    half_place = np.spacing(some[fits].astype(dtype)).astype(np.float64) / 2
    lowest = ((some[fits] - half_place) / multiples).max()
    highest = ((some[fits] + half_place) / multiples).min()
    if lowest <= highest:
        unit = lowest + (highest - lowest) / 2
    for decimals in range(_MAX_INNER_DECIMALS + 1):
        inner = unit * 10**decimals
        for form, constant in ((OVER, 1 / inner), (TIMES, inner)):
            for nearby in _constants_near(constant, dtype):
                if 0 < nearby < np.inf:
                    yield Scale(form, digits=decimals, constant=nearby)


def _constants_near(constant: float, dtype: np.dtype) -> list[float]:
    """Return what a program may have had for a constant that was measured: a short one first."""
    short = float(f"{constant:.{np.finfo(dtype).precision}e}")
    typed = dtype.type(constant)
    nudges = np.arange(-_MAX_NUDGE, _MAX_NUDGE + 1, dtype=dtype)
    return [short, float(constant), *(typed + nudges * np.spacing(typed)).tolist()]


def _common_measure(values: np.ndarray, dtype: np.dtype) -> float | None:
    """Estimate the greatest common divisor of ascending values that rounding has moved."""
    noise = 2 * _NOISE[dtype.itemsize] * np.finfo(dtype).eps * float(np.quantile(values, 0.9))
    multiples = [values]
    unit = np.inf
    for _ in range(_GAP_LEVELS):
        gaps = np.sort(np.diff(multiples[-1]))
        gaps = gaps[gaps > noise]
        multiples.append(gaps)
        # A stray value makes gaps of any size, but hardly the same one three times.
        repeated = gaps[1:-1][gaps[2:] - gaps[:-2] <= noise]
        if len(repeated) and repeated[0] < 0.75 * unit:
            unit = float(repeated[0])
        noise *= 2
        if np.count_nonzero(gaps < 1.5 * unit) > len(gaps) / 2:
            break  # The values are dense, and further gaps are only noise.
    return None if unit == np.inf else _refined(unit, np.sort(np.concatenate(multiples)))


def _refined(unit: float, multiples: np.ndarray) -> float:
    """Make a rough unit precise on ever larger multiples, each of which it is able to count."""
    low = unit / 2 or unit  # Half of the least float is 0.
    while low < multiples[-1]:
        high = low * _REACH_FACTOR
        start, stop = np.searchsorted(multiples, (low, high), side="right")
        if stop - start >= _MIN_VALUES // 2:  # So many outvote the strays.
            some = multiples[start:stop]
            unit = float(np.median(some / np.maximum(np.rint(some / unit), 1)))
        low = high
    return unit


def _near_multiples(values: np.ndarray, unit: float, dtype: np.dtype) -> np.ndarray:
    """Mask the values that are nearer to a multiple of the unit than chance would have them."""
    last_place = values * np.finfo(dtype).eps
    offset = np.abs(values - np.rint(values / unit) * unit)
    is_near = offset <= np.minimum(_MAX_OFFSET * unit, MAX_CORRECTION / 2 * last_place)
    return is_near & (last_place <= 2 * _MAX_OFFSET * unit)


def _count_exact(scale: Scale, values: np.ndarray, dtype: np.dtype) -> int:
    integers = np.rint(values / unit_of(scale)).astype(np.int64)
    return int(np.count_nonzero(scale.values(integers, dtype) == values))
