"""A block's reference: the same block of another matrix, as the integers that give hints."""

import math
import struct
from typing import NamedTuple

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number

_UNIT = struct.Struct("<d")
_LIMIT = 2**53  # An entry of so many units, or one that is not finite, counts as zero.


class Reference(NamedTuple):
    values: np.ndarray
    unit: float
    tolerance: int  # a residual of at most so many units is no hint

    def integers(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            multiples = self.values.astype(np.float64)
            multiples /= self.unit
            np.rint(multiples, out=multiples)
            multiples[~(np.abs(multiples) < _LIMIT)] = 0
        return multiples.astype(np.int64)


def pack_reference(reference: Reference) -> bytes:
    return _UNIT.pack(reference.unit) + number(reference.tolerance)


def read_reference(cursor: Cursor, values: np.ndarray) -> Reference:
    (unit,) = _UNIT.unpack(cursor.take(_UNIT.size))
    if not 0 < unit < math.inf:
        raise damaged("the unit of a block's reference is not positive")
    return Reference(values, unit, tolerance=cursor.number(limit=_LIMIT))
