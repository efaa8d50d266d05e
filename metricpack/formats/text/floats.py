"""Decimal numbers as correctly rounded floats.

Where the mantissa and the power of ten are both exact floats, one product or quotient rounds
correctly (Clinger, 1990). The rest go through numpy's `strtod`.
"""

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.text.decimals import LONG, NUMBER, Decimals
from metricpack.formats.text.fields import Fields
from metricpack.model.options import MAX_DECIMALS

_MAX_EXACT_MANTISSA = 2**53
_EXACT_POWERS = np.array([float(10**power) for power in range(MAX_DECIMALS + 1)])
_MAX_NUMBER_BYTES = 400  # Any float64 can be written without an exponent in fewer.


def nearest_floats(fields: Fields, chosen: np.ndarray, numbers: Decimals) -> np.ndarray:
    """The float64 nearest to each of `numbers`, which were read from the `chosen` fields."""
    mantissa, exponent, flags = numbers
    power = _EXACT_POWERS[np.minimum(np.abs(exponent), MAX_DECIMALS)]
    values = np.where(exponent < 0, mantissa / power, mantissa * power)
    inexact = (np.abs(mantissa) > _MAX_EXACT_MANTISSA) | (np.abs(exponent) > MAX_DECIMALS)
    hard = np.flatnonzero((inexact | (flags & LONG != 0)) & (flags & NUMBER != 0))
    if len(hard):
        values[hard] = _by_strtod(fields, chosen[hard])
    return values


def _by_strtod(fields: Fields, chosen: np.ndarray) -> np.ndarray:
    lengths = fields.stop[chosen] - fields.start[chosen]
    width = int(lengths.max())
    if width > _MAX_NUMBER_BYTES:
        raise fields.error(chosen[lengths.argmax()], "a number is too long")
    texts = fields.windows(chosen, width)
    texts[texts == ord(",")] = ord(".")
    with np.errstate(over="ignore"):
        values = texts.view(f"S{width}")[:, 0].astype(np.float64)
    if (bad := first_where(np.isinf(values))) is not None:
        raise fields.error(chosen[bad], f"{fields.shown(chosen[bad])} is too large for a float64")
    return values
