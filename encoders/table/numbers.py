"""Turns a block of any number type into the integers that the model codes, and back, bit for bit.

An entry that has no such integer is an exception, and is stored apart. The scale is chosen from a
sample, so all of it takes a few passes over the block.
"""

from typing import NamedTuple

import numpy as np
from metricpack.encoders.table.floats import to_fixed_point
from metricpack.encoders.table.lines import LIMIT, WIDE_LIMIT
from metricpack.encoders.table.samples import SAMPLE_SIZE, sample_of
from metricpack.encoders.table.scales import BINARY, DECIMAL, MAX_DECIMALS, WHOLE, WIDE, Scale
from metricpack.encoders.table.source import as_bits
from metricpack.encoders.table.units import MAX_CORRECTION, find_unit, unit_of

_UNIT_SAMPLE_SIZE = 1 << 14  # The gaps between values show a unit only in a large sample.
_SPARE_BITS = 10  # Decimals that leave fewer bits of a significand unused may be exact by chance.
_MIN_DECIMAL_SHARE = 0.97  # A block counts as decimals if this share of a sample does.
_NEARLY_AS_MANY = 0.999  # Another decimal must fit more than one more entry in a thousand.
_MIN_VALUES_FOR_MARKS = 9  # Among fewer distinct values, none stands out.
_MARK_FACTOR = 4  # A largest value so many times the next is a mark for no path.


class Numbers(NamedTuple):
    scale: Scale
    integers: np.ndarray  # zero in the exceptions
    exceptions: np.ndarray
    tails: np.ndarray | None = None  # BINARY: the bits of each significand that x lacks
    step: float = 0  # if not 0, x is the nearest integer to this times one of the `integers`


def non_distances(block: np.ndarray, missing: int | float | None) -> np.ndarray:
    """Mask what is not finite, is `missing`, or looks like a mark for no path: -1, or 999999."""
    exceptions = ~np.isfinite(block) if block.dtype.kind == "f" else np.zeros(block.shape, np.bool_)
    marks = [] if missing is None else [missing]
    values = np.unique(sample_of(block, exceptions))
    if len(values) >= _MIN_VALUES_FOR_MARKS:
        if values[0] < 0 <= values[1]:
            marks.append(values[0])
        if values[-1] / _MARK_FACTOR > values[-2] > 0:
            marks.append(values[-1])
    for mark in marks:
        with np.errstate(all="ignore"):
            exceptions |= block == mark
    return exceptions


def to_numbers(block: np.ndarray, missing: int | float | None, extended: bool = True) -> Numbers:
    """Find a block's scale and integers. Unless `extended`, release 0.1.0 knows that scale."""
    exceptions = non_distances(block, missing)
    if block.dtype.kind == "f":
        return _from_floats(block, exceptions, extended)
    scale = Scale(WHOLE)
    if block.dtype.itemsize == 8 and not -LIMIT < block.min() <= block.max() < LIMIT:
        exceptions |= _beyond(block, WIDE_LIMIT)
        wide_values = block[_beyond(block, LIMIT) & ~exceptions]
        # A single value is likely to be a mark, and costs less as an exception.
        if extended and len(wide_values) and wide_values.min() < wide_values.max():
            scale = Scale(WIDE)
        else:
            exceptions |= _beyond(block, LIMIT)
    integers = np.where(exceptions, 0, block) if exceptions.any() else block
    return _factored(scale, integers, exceptions)


def as_decimals(values: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Return finite floats as integers and their number of decimals, if all are short decimals."""
    doubles = values.astype(np.float64)
    sample = sample_of(doubles, doubles == 0)
    for _ in range(MAX_DECIMALS):
        decimals = _fewest_decimals(sample, values.dtype)
        if decimals is None:
            break
        integers, exact = _scaled(doubles, decimals, values.dtype)
        if exact.all():
            return integers, decimals
        sample = doubles[~exact][:SAMPLE_SIZE]
    return None


def _beyond(block: np.ndarray, limit: int) -> np.ndarray:
    return (block >= limit) | (block <= -limit)


def _from_floats(block: np.ndarray, exceptions: np.ndarray, extended: bool) -> Numbers:
    """Take floats as short decimals, or else as multiples of a unit, or else as fixed point."""
    exceptions |= (block == 0) & np.signbit(block)  # No integer gives -0.0 back.
    doubles = np.where(exceptions, 0, block).astype(np.float64, copy=False)
    sample = sample_of(doubles, exceptions | (doubles == 0))
    decimals = _fewest_decimals(sample, block.dtype)
    if extended and not _are_short(sample, decimals, block.dtype):
        more = sample_of(doubles, exceptions | (doubles == 0), _UNIT_SAMPLE_SIZE)
        unit = find_unit(more, block.dtype)
        if unit is not None and _beats_decimals(unit, sample, decimals, block.dtype):
            return _in_unit(block, doubles, exceptions, unit)
    if decimals is not None:
        integers, exact = _scaled(doubles, decimals, block.dtype)
        return _factored(Scale(DECIMAL, digits=decimals), integers, exceptions | ~exact)
    fixed = to_fixed_point(doubles, sample)
    exceptions |= (fixed.integers == 0) & (doubles != 0)
    scale = Scale(BINARY, digits=fixed.digits, exponent=fixed.exponent)
    return Numbers(scale, fixed.integers, exceptions, fixed.tails)


def _are_short(sample: np.ndarray, decimals: int | None, dtype: np.dtype) -> bool:
    """Tell whether the whole sample has these decimals, and too few digits to hide a unit."""
    if decimals is None:
        return False
    integers, exact = _scaled(sample, decimals, dtype)
    limit = 2 ** (np.finfo(dtype).nmant - _SPARE_BITS)
    return bool(exact.all() and (decimals == 0 or np.abs(integers).max() < limit))


def _beats_decimals(unit: Scale, sample: np.ndarray, decimals: int | None, dtype: np.dtype) -> bool:
    """Tell whether a unit is coarser than the decimals, or fits entries that they miss."""
    if decimals is None:
        return True
    integers, exact = _scaled(sample, decimals, dtype)
    decimal_unit = int(np.gcd.reduce(integers)) / 10**decimals
    if unit_of(unit) > 1.5 * decimal_unit:
        return True
    as_multiples = _in_unit(sample.astype(dtype), sample, np.zeros(len(sample), np.bool_), unit)
    return bool(as_multiples.exceptions.sum() < (~exact).sum())


def _in_unit(block: np.ndarray, doubles: np.ndarray, excluded: np.ndarray, scale: Scale) -> Numbers:
    """Round to multiples of a unit. An entry that no correction reaches is an exception."""
    with np.errstate(all="ignore"):
        multiples = np.rint(doubles / unit_of(scale))
        integers = np.where(np.abs(multiples) < LIMIT // scale.factor, multiples, 0)
    integers = integers.astype(np.int64)
    rough = scale.values(integers, block.dtype)
    distance = as_bits(block) - as_bits(rough) + MAX_CORRECTION  # This wraps below zero.
    reached = np.where(integers == 0, doubles == 0, distance <= 2 * MAX_CORRECTION)
    exceptions = excluded | ~reached
    integers[exceptions] = 0
    return Numbers(scale, integers, exceptions)


def _fewest_decimals(sample: np.ndarray, dtype: np.dtype) -> int | None:
    """Return the fewest decimals that give back nearly all of the sample, or None."""
    counts = []  # For each number of decimals, this counts the entries that come back.
    for decimals in range(MAX_DECIMALS + 1):
        _, exact = _scaled(sample, decimals, dtype)
        counts.append(np.count_nonzero(exact))
        if exact.all():
            break
    if max(counts) < _MIN_DECIMAL_SHARE * len(sample):
        return None
    enough = _NEARLY_AS_MANY * max(counts)
    return next(decimals for decimals, count in enumerate(counts) if count >= enough)


def _scaled(doubles: np.ndarray, decimals: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """Return the values in units of 10**-decimals, and a mask of where those are exact."""
    # Decimals that are finer than the type would be noise.
    limit = 2.0 ** (np.finfo(dtype).nmant + 1) if decimals else float(LIMIT)
    power = float(10**decimals)
    with np.errstate(all="ignore"):
        whole = np.rint(doubles * power)
        exact = (np.abs(whole) < limit) & ((whole / power).astype(dtype) == doubles)
    return np.where(exact, whole, 0).astype(np.int64), exact


def _factored(scale: Scale, integers: np.ndarray, exceptions: np.ndarray) -> Numbers:
    """Move the integers' greatest common divisor into the scale. A sample usually rules one out."""
    factor = int(np.gcd.reduce(sample_of(integers, exceptions).astype(np.int64)))
    if factor > 1:
        integers = integers.astype(np.int64)
        factor = int(np.gcd.reduce(integers[integers % factor != 0], initial=factor))
    if factor > 1:
        return Numbers(scale._replace(factor=factor), integers // factor, exceptions)
    return Numbers(scale, integers, exceptions)
