"""A block's scale: how an integer x of the model stands for an entry, and how that is stored."""

import math
import struct
from typing import NamedTuple

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number, signed
from metricpack.encoders.table.floats import MAX_DIGITS
from metricpack.encoders.table.lines import LIMIT, WIDE_LIMIT

# The forms of a scale. Those after BINARY are extended codings.
WHOLE = 0  # factor * x
DECIMAL = 1  # factor * x / 10**digits
BINARY = 2  # x units of 2**exponent, and a tail
WIDE = 3  # as WHOLE, in a wide layer
TIMES = 4  # as DECIMAL, times a constant; and a correction
OVER = 5  # likewise, over a constant

MAX_DECIMALS = 22  # This is the last power of ten that a float64 holds exactly.
_EXPONENT_LIMIT = 2048  # No float64 has so large an exponent.
_EXACT_LIMIT = 2**53  # A float64 holds every integer below this.
_UNIT = struct.Struct("<d")


class Scale(NamedTuple):
    form: int
    factor: int = 1
    digits: int = 0  # BINARY: the bits of a significand, of which x has the highest
    exponent: int = 0
    constant: float = 1.0

    @property
    def limit(self) -> int:
        """The bound on the values of the layer that holds the integers."""
        return WIDE_LIMIT if self.form == WIDE else LIMIT

    @property
    def has_unit(self) -> bool:
        return self.form in (TIMES, OVER)

    def values(self, integers: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """Return the entries before any correction, in a form other than BINARY."""
        values = integers if self.factor == 1 else integers * self.factor
        if self.form in (WHOLE, WIDE):
            return values.astype(dtype)
        with np.errstate(all="ignore"):
            values = values / float(10**self.digits)
            if self.has_unit:
                values = values.astype(dtype, copy=False).astype(np.float64, copy=False)
            if self.form == TIMES:
                values *= self.constant
            elif self.form == OVER:
                values /= self.constant
            return values.astype(dtype, copy=False)


def pack_scale(scale: Scale) -> bytes:
    head = number(scale.form) + number(scale.factor) + number(scale.digits) + signed(scale.exponent)
    return head + pack_unit(scale.constant) if scale.has_unit else head


def read_scale(cursor: Cursor, dtype: np.dtype) -> Scale:
    form = cursor.number(limit=OVER + 1)
    factor = cursor.number(limit=WIDE_LIMIT)
    max_digits = MAX_DIGITS if form == BINARY else MAX_DECIMALS
    digits = cursor.number(limit=max_digits + 1)
    if (form in (WHOLE, WIDE)) == (dtype.kind == "f") or dtype.itemsize > 8:
        raise damaged(f"a block's numbers do not suit its type, {dtype}")
    scale = Scale(form, factor, digits, exponent=cursor.signed(limit=_EXPONENT_LIMIT))
    return scale._replace(constant=read_unit(cursor)) if scale.has_unit else scale


def pack_unit(unit: float) -> bytes:
    return _UNIT.pack(unit)


def read_unit(cursor: Cursor) -> float:
    (unit,) = _UNIT.unpack(cursor.take(_UNIT.size))
    if not 0 < unit < math.inf:
        raise damaged("a block's unit is not positive")
    return unit


def converted(integers: np.ndarray, step: float) -> np.ndarray:
    """Return the integers nearest to so many steps."""
    with np.errstate(over="ignore"):
        return nearest_integers(integers * step)


def nearest_integers(doubles: np.ndarray) -> np.ndarray:
    """Round float64s, in place, and return them as int64. Any that is too large becomes zero."""
    np.rint(doubles, out=doubles)
    doubles[~((doubles > -_EXACT_LIMIT) & (doubles < _EXACT_LIMIT))] = 0
    return doubles.astype(np.int64)
