"""The kernel that reads fields as decimal numbers, exactly and in one pass."""

from typing import Annotated, NamedTuple

import numpy as np

from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.types import Array, Bytes, Int64s
from metricpack.formats.text.scanner import Cuts, byte_at

# These flags say what a field is.
NUMBER = 1
LONG = 2  # It has too many digits for the mantissa.
POINT = 4
COMMA = 8
GROUPED = 16  # It could have a thousands separator, as 1,234 could.
PADDED = 32  # It has a leading zero, as 07 has.

_ZERO = ord("0")
_NINE = ord("9")
_PLUS = ord("+")
_MINUS = ord("-")
_POINT = ord(".")
_COMMA = ord(",")
_E = ord("e")
_LOWER_CASE = 0x20  # This bit makes an ASCII letter lower case.
_MAX_MANTISSA = 2**63 - 1
_SAFE_DIGITS = 18  # Any number of so many digits fits the mantissa.
_MAX_EXPONENT = 400  # No float64 has a larger exponent.
_SATURATED_EXPONENT = 9999


class Decimals(NamedTuple):
    """Numbers as mantissa * 10**exponent, with no trailing zero after the point."""

    mantissa: Int64s
    exponent: Annotated[np.ndarray, Array(np.int16)]
    flags: Bytes


@kernel
def read_decimals(text: Bytes, cuts: Cuts, fields: Int64s, out: Decimals) -> None:
    for i in range(len(fields)):
        start, stop = cuts.start[fields[i]], cuts.stop[fields[i]]
        negative = start < stop and byte_at(text, start) == _MINUS
        if negative or (start < stop and byte_at(text, start) == _PLUS):
            start += 1
        mantissa, exponent, flags = _unsigned(text, start, stop)
        out.mantissa[i] = -mantissa if negative else mantissa
        out.exponent[i] = 0 if flags & LONG else exponent
        out.flags[i] = flags


@inline
def _unsigned(text: np.ndarray, start: int, stop: int) -> tuple[int, int, int]:
    """The mantissa, exponent and flags of the bytes from `start` to `stop`."""
    mantissa, at = _leading_digits(text, start, stop)
    flags = PADDED if at > start + 1 and text[start] == _ZERO else 0
    point = -1
    zeros = 0  # Zeros after the point count only if another digit follows.
    while at < stop:
        byte = as_int(byte_at(text, at))
        if point < 0 and byte in (_POINT, _COMMA):
            point = at
            flags |= POINT if byte == _POINT else COMMA
        elif not _ZERO <= byte <= _NINE:
            break
        elif byte == _ZERO and point >= 0:
            zeros += 1
        else:
            mantissa, flags = _append_digit(mantissa, flags, zeros, byte - _ZERO)
            zeros = 0
        at += 1
    exponent = 0 if point < 0 else point + 1 + zeros - at
    if at == stop == point + 4 and 0 < point - start <= 3 and text[start] != _ZERO:
        flags |= GROUPED
    digits = at - start if point < 0 else at - start - 1
    if digits > 0:
        power, at = _exponent(text, at, stop)
        exponent = exponent + power if mantissa else 0
        if at == stop:
            flags |= NUMBER
        if abs(exponent) > _MAX_EXPONENT:
            flags |= LONG
    return mantissa, exponent, flags


@inline
def _leading_digits(text: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    """The value of as many digits as cannot overflow, and their end."""
    value = 0
    at = start
    while at < min(stop, start + _SAFE_DIGITS) and _ZERO <= byte_at(text, at) <= _NINE:
        value = value * 10 + byte_at(text, at) - _ZERO
        at += 1
    return value, at


@inline
def _append_digit(mantissa: int, flags: int, zeros: int, digit: int) -> tuple[int, int]:
    """The mantissa with some zeros and a digit after it, and the flags. If LONG, it is 1."""
    limit = _MAX_MANTISSA // 10
    if digit <= _MAX_MANTISSA % 10:
        limit += 1
    for _ in range(zeros + 1):
        if flags & LONG or mantissa >= limit:
            return 1, flags | LONG
        mantissa *= 10
    return mantissa + digit, flags


@inline
def _exponent(text: np.ndarray, start: int, stop: int) -> tuple[int, int]:
    """The value of an exponent at `start` and its end; 0 and `start` if there is none."""
    if start + 1 >= stop or text[start] | _LOWER_CASE != _E:
        return 0, start
    negative = text[start + 1] == _MINUS
    first = start + 2 if negative or text[start + 1] == _PLUS else start + 1
    at = first
    power = 0
    while at < stop and _ZERO <= byte_at(text, at) <= _NINE:
        power = min(power * 10 + byte_at(text, at) - _ZERO, _SATURATED_EXPONENT)
        at += 1
    if at == first:
        return 0, start
    return -power if negative else power, at
