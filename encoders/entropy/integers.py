"""Codes an integer as a series of decisions: its sign, its bit length, and then its bits.

The bit length is found by steps from an expected one, so a good guess costs few decisions.
"""

from metricpack.emulator.runtime.jit import as_int, helper, inline, leading_zeros
from metricpack.encoders.entropy.coder import Coder, code_raw_bits
from metricpack.encoders.entropy.mixer import Contexts, code_flag

# `code_magnitude` and `code_integer` use so many kinds of decision, from the one that is given.
MAGNITUDE_KINDS = 16
INTEGER_KINDS = MAGNITUDE_KINDS + 2

# The kinds of decision, from the given one. Each of the first few steps or bits has its own.
_LONGER_KIND = 1
_SHORTER_KIND = 5
_HIGH_BIT_KIND = 9
_LAST_BIT_KIND = 12
_PARITY_KIND = 15
_ZERO_KIND = MAGNITUDE_KINDS
_SIGN_KIND = MAGNITUDE_KINDS + 1

LENGTHS = 64  # A bit length is a digit of this base in a context.
_NO_CONTEXTS = (0, 0, 0, 0, 0, 0, 0)
_MAX_BIT_LENGTH = 61  # No magnitude has more bits. This is part of the format.
_MAX_MODELLED_BITS = 3  # Of more bits after the leading one, only the first and last are modelled.


@inline
def bit_length(value: int) -> int:
    """Return the bit length of the absolute value."""
    return 64 - leading_zeros(as_int(abs(value)))


@inline
def log_bucket(value: int) -> int:
    """Return a size in 0..255: the value itself up to 8, and then four buckets to an octave."""
    length = bit_length(value)
    return max(value, 0) if value < 8 else length * 4 + (value >> (length - 3) & 3) - 8


@helper
def code_integer(coder: Coder, kind: int, contexts: Contexts, expected: int, value: int) -> int:
    """Code a number of either sign, whose bit length is likely to be near `expected`."""
    if code_flag(coder, kind + _ZERO_KIND, 0, contexts, value == 0):
        return 0
    negative = code_flag(coder, kind + _SIGN_KIND, 0, contexts, value < 0)
    magnitude = code_magnitude(coder, kind, contexts, expected, abs(value))
    return -magnitude if negative else magnitude


@helper
def code_magnitude(coder: Coder, kind: int, contexts: Contexts, expected: int, value: int) -> int:
    """Code a number in 1..2**61 - 1, whose bit length is likely to be near `expected`."""
    length = _code_length(coder, kind, contexts, expected, bit_length(value))
    result = 1
    bits_left = length - 1
    num_modelled = bits_left if bits_left <= _MAX_MODELLED_BITS else 1
    for step in range(num_modelled):
        bits_left -= 1
        bit_kind = kind + step + (_HIGH_BIT_KIND if bits_left else _LAST_BIT_KIND)
        bit = (value >> bits_left) & 1 == 1
        result = 2 * result + code_flag(coder, bit_kind, result * LENGTHS + length, contexts, bit)
    if bits_left:
        result = result << (bits_left - 1) | code_raw_bits(coder, bits_left - 1, value >> 1)
        result = 2 * result + code_flag(coder, kind + _PARITY_KIND, 0, _NO_CONTEXTS, value & 1 == 1)
    return result


@inline
def _code_length(coder: Coder, kind: int, contexts: Contexts, expected: int, actual: int) -> int:
    """Code the `actual` bit length, in unary steps up or down from the `expected` one."""
    start = min(max(expected, 1), _MAX_BIT_LENGTH)
    if start == 1 or code_flag(coder, kind, start, contexts, actual >= start):
        length = start
        while length < _MAX_BIT_LENGTH:
            step_kind = kind + _LONGER_KIND + min(length - start, 3)
            if not code_flag(coder, step_kind, start * LENGTHS + length, contexts, actual > length):
                break
            length += 1
    else:
        length = start - 1
        while length > 1:
            step_kind = kind + _SHORTER_KIND + min(start - 1 - length, 3)
            if not code_flag(coder, step_kind, start * LENGTHS + length, contexts, actual < length):
                break
            length -= 1
    return length
