"""Turns a decoded block into the narrowest unsigned codes that hold it, and a code into a value.

A value comes out as 64 bits: an integer's, or for any float those of a float64.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline
from metricpack.encoders.table.numbers import as_decimals
from metricpack.encoders.table.scales import MAX_DECIMALS

# In place of a number of decimals.
WHOLE = -1
FLOAT_BITS = -2

_POWERS_OF_TEN = np.array([float(10**power) for power in range(MAX_DECIMALS + 1)])


class Coding(NamedTuple):
    """How a block's unsigned codes stand for its values."""

    itemsize: int  # of a code, in bytes
    decimals: int  # of a float that is (base + code) / 10**decimals; or WHOLE, or FLOAT_BITS
    base: int = 0
    has_missing: int = 0  # 1 if a code stands for no path
    missing_code: int = 0  # the largest


def to_codes(block: np.ndarray, missing: float | None) -> tuple[Coding, np.ndarray]:
    with np.errstate(all="ignore"):
        is_missing = np.zeros(block.shape, np.bool_) if missing is None else block == missing
    has_missing = bool(is_missing.any())
    integers = np.where(is_missing, block.dtype.type(0), block) if has_missing else block
    decimals = WHOLE
    if block.dtype.kind == "f":
        ordinary = np.isfinite(integers).all() and not (np.signbit(block) & (block == 0)).any()
        scaled = as_decimals(integers) if ordinary else None
        # Kernels cannot round a decimal to float16, as they do to float32.
        if scaled is None or (block.dtype == np.float16 and scaled[1]):
            return _float_bits(block)
        integers, decimals = scaled
    least = int(integers.min())
    max_code = int(integers.max()) - least
    if has_missing:
        max_code += 1
    if max_code >= 2**63:
        return Coding(itemsize=8, decimals=WHOLE), block.view(np.uint64)
    dtype = np.promote_types(np.min_scalar_type(max_code), np.uint16)
    codes = integers.astype(dtype) - dtype.type(least % 256**dtype.itemsize)
    codes[is_missing] = max_code
    base = least - 2**64 if least >= 2**63 else least  # the same bits, as an int64
    return Coding(dtype.itemsize, decimals, base, has_missing, missing_code=max_code), codes


def _float_bits(block: np.ndarray) -> tuple[Coding, np.ndarray]:
    with np.errstate(invalid="ignore"):
        floats = block.astype(np.promote_types(block.dtype, np.float32), copy=False)
    return Coding(floats.itemsize, FLOAT_BITS), floats.view(f"u{floats.itemsize}")


@inline
def from_code(coding: Coding, code: int, missing: int) -> int:
    """Return the 64 bits of a code's value. `missing` has those of no path."""
    if coding.has_missing and code == coding.missing_code:
        return missing
    if coding.decimals == WHOLE:
        return as_int(np.uint64(coding.base) + np.uint64(code))
    if coding.decimals != FLOAT_BITS:
        value = (coding.base + code) / _POWERS_OF_TEN[coding.decimals]
        return as_int(np.float64(value).view(np.int64))
    if coding.itemsize == 4:
        return as_int(np.float64(np.uint32(code).view(np.float32)).view(np.int64))
    return code
