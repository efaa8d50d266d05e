"""Turns a block into unsigned codes whose second differences are sparse, and codes into values.

Integers are their own codes, or offsets from their least. Floats become integers if one divisor
gives them all back, and otherwise their bits are the codes. Either way every bit comes back.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import Array, Varying
from metricpack.encoders.container import damaged
from metricpack.encoders.table.numbers import as_decimals, non_distances
from metricpack.encoders.table.samples import sample_of
from metricpack.encoders.table.source import as_bits
from metricpack.encoders.table.units import find_unit, unit_of

CODE = Varying(np.uint16, np.uint32, np.uint64)
Codes = Annotated[np.ndarray, Array(CODE)]
CodeMatrix = Annotated[np.ndarray, Array(CODE, 2)]

BITS = Varying(np.uint8, np.uint16, np.uint32, np.uint64)
"""The unsigned type that is as wide as a table's values."""
Bits = Annotated[np.ndarray, Array(BITS)]
BitsMatrix = Annotated[np.ndarray, Array(BITS, 2)]

_FLOAT = Varying(np.float32, np.float64)
_Floats = Annotated[np.ndarray, Array(_FLOAT)]
_Integers = Annotated[np.ndarray, Array(_FLOAT.map(lambda dtype: f"i{dtype.itemsize}"))]

_MAX_TRIES = 4  # Each adds to the sample an entry with more decimals, or a mark for no path.


class Coding(NamedTuple):
    """How a block's codes stand for the bits of its values. Each field is stored as an int64."""

    itemsize: int  # A code has so many bytes.
    base: int = 0  # This is added to a code.
    divisor: int = 0  # These are the bits of a float64 that divides the sum. With 0, none does.
    special_code: int = -1  # This stands for `special_bits`, which usually mean no path.
    special_bits: int = -1


CODING_WORDS = len(Coding._fields)


def to_codes(
    block: np.ndarray, missing: float | None, narrow: bool = True
) -> tuple[Coding, np.ndarray]:
    """Give a block's codes. If `narrow`, they have the fewest bytes of 2, 4 and 8 that will do."""
    coded = None
    if block.dtype in (np.float32, np.float64):
        coded = _multiples(block, missing)
    elif narrow and block.dtype.kind != "f" and block.itemsize != 2:
        coded = _offsets(block, missing, max_itemsize=max(block.itemsize // 2, 2))
    return coded or (Coding(block.itemsize), as_bits(block))


def checked_coding(words: np.ndarray, dtype: np.dtype) -> Coding:
    """Give the coding that a file's int64 `words` hold, if it suits the table's type."""
    coding = Coding(*words[:CODING_WORDS].tolist())
    has_width = coding.itemsize in (2, 4, 8) or coding == Coding(1) == Coding(dtype.itemsize)
    divisor = np.int64(coding.divisor).view(np.float64)
    divides = dtype in (np.float32, np.float64) and 0 < divisor < np.inf
    if not has_width or (coding.divisor and not divides) or dtype.itemsize > 8:
        raise damaged(f"a block's codes do not suit its type, {dtype}")
    return coding


def to_bits(coding: Coding, codes: np.ndarray, itemsize: int) -> np.ndarray:
    """Give the values of contiguous codes, as unsigned integers of `itemsize` bytes."""
    if coding == Coding(itemsize):
        return codes
    bits = np.empty(codes.shape, f"u{itemsize}")
    _from_codes(coding, codes.ravel(), bits.ravel())
    return bits


@inline
def from_code(coding: Coding, code: int, itemsize: int) -> int:
    """Return a number whose lowest `itemsize` bytes are the bits of a code's value."""
    bits = as_int(np.uint64(coding.base) + np.uint64(code))
    if coding.divisor:
        value = np.float64(bits) / np.int64(coding.divisor).view(np.float64)
        if itemsize == 4:
            bits = as_int(np.float32(value).view(np.uint32))
        else:
            bits = as_int(np.float64(value).view(np.int64))
    return coding.special_bits if code == coding.special_code else bits


@kernel
def _from_codes(coding: Coding, codes: Codes, bits: Bits) -> None:
    for index in range(len(codes)):
        bits[index] = from_code(coding, as_int(codes[index]), bits.itemsize)


def _offsets(
    integers: np.ndarray, missing: float | None, max_itemsize: int
) -> tuple[Coding, np.ndarray] | None:
    """Give offsets from the least integer, and the next code to `missing`; or None if too wide."""
    with np.errstate(all="ignore"):
        is_missing = None if missing is None else integers == missing
    if is_missing is not None and not is_missing.any():
        is_missing = None
    if is_missing is not None:
        special_bits = _int64(int(integers.flat[is_missing.argmax()]))
        integers = np.where(is_missing, integers.flat[is_missing.argmin()], integers)
    least = int(integers.min())
    max_code = int(integers.max()) - least + (is_missing is not None)
    if max_code >= 256**max_itemsize:
        return None
    dtype = np.promote_types(np.min_scalar_type(max_code), np.uint16)
    codes = integers.astype(dtype)
    codes -= dtype.type(least % 256**dtype.itemsize)
    if is_missing is None:
        return Coding(dtype.itemsize, _int64(least)), codes
    codes[is_missing] = max_code
    return Coding(dtype.itemsize, _int64(least), 0, max_code, special_bits), codes


def _multiples(block: np.ndarray, missing: float | None) -> tuple[Coding, np.ndarray] | None:
    """Give the codes of floats that are all integers over one divisor, but for one value."""
    floats = block.ravel()
    integers = np.empty(block.size, f"i{block.itemsize}")
    bits = floats.view(integers.dtype)
    placeholder = np.iinfo(integers.dtype).min
    sample = sample_of(block)
    for _ in range(_MAX_TRIES):
        is_mark = non_distances(sample, missing) | (np.signbit(sample) & (sample == 0))
        divisor = _divisor(sample[~is_mark])
        if divisor is None:
            break
        marks = np.sort(sample[is_mark]) if is_mark.any() else np.full(1, np.inf, block.dtype)
        special_bits = int(marks.view(integers.dtype)[-1])
        misfit = _scale(floats, bits, divisor, special_bits, placeholder, integers)
        if misfit < 0:
            coded = _offsets(integers.reshape(block.shape), placeholder, block.itemsize)
            assert coded is not None
            divisor_bits = int(np.float64(divisor).view(np.int64))
            return coded[0]._replace(divisor=divisor_bits, special_bits=special_bits), coded[1]
        sample = np.append(sample, floats[misfit])
    return None


def _divisor(sample: np.ndarray) -> float | None:
    """Guess a power of ten, or a number such as 60, that turns the floats into small integers."""
    decimals = as_decimals(sample) if len(sample) else (sample, 0)
    if decimals is not None and decimals[1] <= np.finfo(sample.dtype).precision // 2:
        return float(10 ** decimals[1])
    unit = find_unit(sample[sample != 0].astype(np.float64), sample.dtype)
    if unit is not None:
        divisor = float(f"{1 / unit_of(unit):.{np.finfo(sample.dtype).precision}e}")
        with np.errstate(all="ignore"):
            multiples = np.rint(sample.astype(np.float64) * divisor)
            if ((multiples / divisor).astype(sample.dtype) == sample).all():
                return divisor
    return None if decimals is None else float(10 ** decimals[1])


@kernel
def _scale(
    floats: _Floats,
    bits: _Integers,
    divisor: float,
    special_bits: int,
    placeholder: int,
    integers: _Integers,
) -> int:
    """Multiply by the divisor. Return the first index that would not come back from that, or -1."""
    limit = placeholder / -2
    for index in range(len(floats)):
        if bits[index] == special_bits:
            integers[index] = placeholder
            continue
        whole = np.rint(floats[index] * divisor)
        is_exact = abs(whole) < limit and floats.dtype.type(whole / divisor) == floats[index]
        if not is_exact or (whole == 0 and bits[index] != 0):
            return index
        integers[index] = whole
    return -1


def _int64(value: int) -> int:
    """Give the signed number with the same 64 bits."""
    return value - 2**64 if value >= 2**63 else value
