"""Turns a block of any number type into the integers that the model codes, and back, bit for bit.

An entry that has no such integer is a hole, and is stored apart.
"""

from typing import NamedTuple

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number, signed
from metricpack.encoders.table import floats
from metricpack.encoders.table.rows import LIMIT

WHOLE, DECIMAL, BINARY = range(3)
_SAMPLE = 4096
_MOST_DECIMALS = 22  # the last power of ten that a float64 holds exactly
_SHARE_TO_FIT = 0.97


class Scale(NamedTuple):
    """How an integer x stands for an entry."""

    form: int
    factor: int = 1  # WHOLE: factor * x; DECIMAL: factor * x / 10**digits
    digits: int = 0  # BINARY: the bits of a significand, of which x has the highest
    exponent: int = 0  # BINARY: x counts units of 2**exponent


class Numbers(NamedTuple):
    scale: Scale
    integers: np.ndarray  # zero in the holes
    holes: np.ndarray
    tails: np.ndarray | None = None  # BINARY: the bits of each significand that x lacks


def non_distances(block: np.ndarray, missing: int | float | None) -> np.ndarray:
    """What is not finite, is `missing`, or looks like a mark for no path: -1, or 999999."""
    holes = ~np.isfinite(block) if block.dtype.kind == "f" else np.zeros(block.shape, np.bool_)
    sample = _sample(block, holes)
    marks = [] if missing is None else [missing]
    if len(values := np.unique(sample)) > 8:
        marks += [values[0]] * bool(values[0] < 0 <= values[1])
        marks += [values[-1]] * bool(values[-1] / 4 > values[-2] > 0)
    for mark in marks:
        with np.errstate(all="ignore"):
            holes |= block == mark
    return holes


def to_numbers(block: np.ndarray, missing: int | float | None) -> Numbers:
    holes = non_distances(block, missing)
    if block.dtype.kind != "f":
        if block.dtype.itemsize == 8 and not -LIMIT < block.min() <= block.max() < LIMIT:
            holes |= (block >= LIMIT) | (block <= -LIMIT)
        return _factored(Scale(WHOLE), np.where(holes, 0, block) if holes.any() else block, holes)
    holes |= (block == 0) & np.signbit(block)
    real = np.where(holes, 0, block).astype(np.float64, copy=False)
    sample = _sample(real, holes | (real == 0))
    decimals = _decimals(sample, block.dtype)
    if decimals is None:
        integers, tails, digits, exponent = floats.split(real, sample)
        holes |= (integers == 0) & (real != 0)
        return Numbers(Scale(BINARY, 1, digits, exponent), integers, holes, tails)
    integers, fits = _scaled(real, decimals, block.dtype)
    return _factored(Scale(DECIMAL, 1, decimals), integers, holes | ~fits)


def as_decimals(values: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Finite floats as integers and their number of decimals, if all are short decimals."""
    real = values.astype(np.float64)
    sample = _sample(real, real == 0)
    for _ in range(_MOST_DECIMALS):
        if (decimals := _decimals(sample, values.dtype)) is None:
            break
        integers, fits = _scaled(real, decimals, values.dtype)
        if fits.all():
            return integers, decimals
        sample = real[~fits][:_SAMPLE]
    return None


def from_numbers(
    scale: Scale, integers: np.ndarray, tails: np.ndarray | None, dtype: np.dtype
) -> np.ndarray:
    """The entries, with anything in the holes."""
    if scale.factor != 1:
        integers = integers * scale.factor
    with np.errstate(all="ignore"):
        if tails is not None:
            return floats.join(integers, tails, scale.digits, scale.exponent).astype(dtype)
        if scale.form == DECIMAL:
            return (integers / float(10**scale.digits)).astype(dtype, copy=False)
        return integers.astype(dtype)


def pack_scale(scale: Scale) -> bytes:
    return number(scale.form) + number(scale.factor) + number(scale.digits) + signed(scale.exponent)


def read_scale(cursor: Cursor, dtype: np.dtype) -> Scale:
    form, factor = cursor.number(BINARY + 1), cursor.number(LIMIT)
    digits = cursor.number(1 + (floats.MOST_DIGITS if form == BINARY else _MOST_DECIMALS))
    if (form == WHOLE) == (dtype.kind == "f") or dtype.itemsize > 8:
        raise damaged(f"a block's numbers do not suit its type, {dtype}")
    return Scale(form, factor, digits, cursor.signed(2048))


def _sample(block: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Entries spread over all rows and columns."""
    if block.size <= _SAMPLE:
        return block[~holes]
    places = np.arange(_SAMPLE, dtype=np.int64) * 2654435761 % block.size
    return block.ravel()[places][~holes.ravel()[places]]


def _decimals(sample: np.ndarray, dtype: np.dtype) -> int | None:
    """The fewest decimals that give back nearly all of the sample."""
    fitting = []
    for decimals in range(_MOST_DECIMALS + 1):
        fitting.append(np.count_nonzero(_scaled(sample, decimals, dtype)[1]))
        if fitting[-1] == len(sample):
            break
    if max(fitting) < _SHARE_TO_FIT * len(sample):
        return None
    return next(d for d, count in enumerate(fitting) if count >= 0.999 * max(fitting))


def _scaled(real: np.ndarray, decimals: int, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    """The integers, and where they are exact. Decimals finer than the type would be noise."""
    limit = 2.0 ** (np.finfo(dtype).nmant + 1) if decimals else float(LIMIT)
    with np.errstate(all="ignore"):
        whole = np.rint(real * float(10**decimals))
        fits = (np.abs(whole) < limit) & ((whole / float(10**decimals)).astype(dtype) == real)
    return np.where(fits, whole, 0).astype(np.int64), fits


def _factored(scale: Scale, integers: np.ndarray, holes: np.ndarray) -> Numbers:
    factor = int(np.gcd.reduce(_sample(integers, holes).astype(np.int64)))
    if factor > 1:
        integers = integers.astype(np.int64)
        factor = int(np.gcd.reduce(integers[integers % factor != 0], initial=factor))
    if factor > 1:
        return Numbers(scale._replace(factor=factor), integers // factor, holes)
    return Numbers(scale, integers, holes)
