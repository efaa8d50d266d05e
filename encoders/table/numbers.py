"""Turns a block of any number type into the integers that the model codes, and back, bit for bit.

An entry that has no such integer is a hole, and is stored apart. The scale is chosen from a sample,
so all of it takes a few passes over the block.
"""

from typing import NamedTuple

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number, signed
from metricpack.encoders.table.floats import (
    MAX_DIGITS,
    FixedPoint,
    from_fixed_point,
    to_fixed_point,
)
from metricpack.encoders.table.lines import LIMIT, WIDE_LIMIT

# The forms of a scale.
WHOLE = 0
DECIMAL = 1
BINARY = 2
WIDE = 3  # as WHOLE, in a wide layer

MAX_DECIMALS = 22  # the last power of ten that a float64 holds exactly
_EXPONENT_LIMIT = 2048  # beyond those of a float64
_SAMPLE_SIZE = 4096  # entries
_SAMPLE_STRIDE = 2654435761  # a prime near 2**32 over the golden ratio, which no shape repeats
_MIN_DECIMAL_SHARE = 0.97  # of a sample, for a block to count as decimals
_NEARLY_AS_MANY = 0.999  # of the entries that more decimals would fit
_MIN_VALUES_FOR_MARKS = 9  # distinct ones; among fewer, no value stands out
_MARK_FACTOR = 4  # a largest value so many times the next is a mark for no path


class Scale(NamedTuple):
    """How an integer x stands for an entry."""

    form: int
    factor: int = 1  # WHOLE: factor * x; DECIMAL: factor * x / 10**digits
    digits: int = 0  # BINARY: the bits of a significand, of which x has the highest
    exponent: int = 0  # BINARY: x counts units of 2**exponent

    @property
    def limit(self) -> int:
        """That of the layer which holds the integers."""
        return WIDE_LIMIT if self.form == WIDE else LIMIT


class Numbers(NamedTuple):
    scale: Scale
    integers: np.ndarray  # zero in the holes
    holes: np.ndarray
    tails: np.ndarray | None = None  # BINARY: the bits of each significand that x lacks


def non_distances(block: np.ndarray, missing: int | float | None) -> np.ndarray:
    """Mask what is not finite, is `missing`, or looks like a mark for no path: -1, or 999999."""
    holes = ~np.isfinite(block) if block.dtype.kind == "f" else np.zeros(block.shape, np.bool_)
    marks = [] if missing is None else [missing]
    values = np.unique(_sample(block, holes))
    if len(values) >= _MIN_VALUES_FOR_MARKS:
        if values[0] < 0 <= values[1]:
            marks.append(values[0])
        if values[-1] / _MARK_FACTOR > values[-2] > 0:
            marks.append(values[-1])
    for mark in marks:
        with np.errstate(all="ignore"):
            holes |= block == mark
    return holes


def to_numbers(block: np.ndarray, missing: int | float | None, extended: bool = True) -> Numbers:
    """Only if `extended` may the scale be one that the first release lacks."""
    holes = non_distances(block, missing)
    if block.dtype.kind == "f":
        return _from_floats(block, holes)
    scale = Scale(WHOLE)
    if block.dtype.itemsize == 8 and not -LIMIT < block.min() <= block.max() < LIMIT:
        holes |= _beyond(block, WIDE_LIMIT)
        wide_values = block[_beyond(block, LIMIT) & ~holes]
        # A single value is likely to be a mark, and costs less as a hole.
        if extended and len(wide_values) and wide_values.min() < wide_values.max():
            scale = Scale(WIDE)
        else:
            holes |= _beyond(block, LIMIT)
    integers = np.where(holes, 0, block) if holes.any() else block
    return _without_common_factor(scale, integers, holes)


def as_decimals(values: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Return finite floats as integers and their number of decimals, if all are short decimals."""
    doubles = values.astype(np.float64)
    sample = _sample(doubles, doubles == 0)
    for _ in range(MAX_DECIMALS):
        decimals = _fewest_decimals(sample, values.dtype)
        if decimals is None:
            break
        integers, exact = _scaled(doubles, decimals, values.dtype)
        if exact.all():
            return integers, decimals
        sample = doubles[~exact][:_SAMPLE_SIZE]
    return None


def from_numbers(
    scale: Scale, integers: np.ndarray, tails: np.ndarray | None, dtype: np.dtype
) -> np.ndarray:
    """Return the entries, with anything in the holes."""
    if scale.factor != 1:
        integers = integers * scale.factor
    with np.errstate(all="ignore"):
        if tails is not None:
            fixed = FixedPoint(integers, tails, scale.digits, scale.exponent)
            return from_fixed_point(fixed).astype(dtype)
        if scale.form == DECIMAL:
            return (integers / float(10**scale.digits)).astype(dtype, copy=False)
        return integers.astype(dtype)


def pack_scale(scale: Scale) -> bytes:
    return number(scale.form) + number(scale.factor) + number(scale.digits) + signed(scale.exponent)


def read_scale(cursor: Cursor, dtype: np.dtype) -> Scale:
    form = cursor.number(limit=WIDE + 1)
    factor = cursor.number(limit=WIDE_LIMIT)
    max_digits = MAX_DIGITS if form == BINARY else MAX_DECIMALS
    digits = cursor.number(limit=max_digits + 1)
    suitable_forms = (DECIMAL, BINARY) if dtype.kind == "f" else (WHOLE, WIDE)
    if form not in suitable_forms or dtype.itemsize > 8:
        raise damaged(f"a block's numbers do not suit its type, {dtype}")
    return Scale(form, factor, digits, exponent=cursor.signed(limit=_EXPONENT_LIMIT))


def _beyond(block: np.ndarray, limit: int) -> np.ndarray:
    return (block >= limit) | (block <= -limit)


def _from_floats(block: np.ndarray, holes: np.ndarray) -> Numbers:
    """Take floats as decimals if nearly all of them are short ones, and else as fixed point."""
    holes |= (block == 0) & np.signbit(block)  # no integer gives -0.0 back
    doubles = np.where(holes, 0, block).astype(np.float64, copy=False)
    sample = _sample(doubles, holes | (doubles == 0))
    decimals = _fewest_decimals(sample, block.dtype)
    if decimals is not None:
        integers, exact = _scaled(doubles, decimals, block.dtype)
        return _without_common_factor(Scale(DECIMAL, digits=decimals), integers, holes | ~exact)
    fixed = to_fixed_point(doubles, sample)
    holes |= (fixed.integers == 0) & (doubles != 0)
    scale = Scale(BINARY, digits=fixed.digits, exponent=fixed.exponent)
    return Numbers(scale, fixed.integers, holes, fixed.tails)


def _sample(block: np.ndarray, excluded: np.ndarray) -> np.ndarray:
    """Return entries from all over the block."""
    if block.size <= _SAMPLE_SIZE:
        return block[~excluded]
    places = np.arange(_SAMPLE_SIZE, dtype=np.int64) * _SAMPLE_STRIDE % block.size
    return block.ravel()[places][~excluded.ravel()[places]]


def _fewest_decimals(sample: np.ndarray, dtype: np.dtype) -> int | None:
    """Return the fewest decimals that give back nearly all of the sample, or None."""
    counts = []  # by the number of decimals: the entries that come back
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


def _without_common_factor(scale: Scale, integers: np.ndarray, holes: np.ndarray) -> Numbers:
    """Move the integers' greatest common divisor into the scale. A sample usually rules one out."""
    factor = int(np.gcd.reduce(_sample(integers, holes).astype(np.int64)))
    if factor > 1:
        integers = integers.astype(np.int64)
        factor = int(np.gcd.reduce(integers[integers % factor != 0], initial=factor))
    if factor > 1:
        return Numbers(scale._replace(factor=factor), integers // factor, holes)
    return Numbers(scale, integers, holes)
