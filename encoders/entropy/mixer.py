"""Adaptive models of bits and numbers, by online logistic regression.

A decision has a kind and INPUTS contexts. Each context picks a counter by a hash, and the counters'
log-odds add up to the decision's. A counter then moves against the error, by less the more squared
error it has seen. All of it is integer arithmetic, so every machine agrees.
"""

from math import isqrt

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, leading_zeros
from metricpack.encoders.entropy.coder import (
    CERTAIN,
    COUNTER_BITS,
    INPUTS,
    Coder,
    code_bit,
    code_plain,
)

Contexts = tuple[int, int, int, int, int, int, int]
"""Each is in 0..2**32 - 1."""

NUMBER_KINDS = 16
"""`code_magnitude` uses this many kinds, from the one that it is given."""

MAX_WIDTH = 61
_ODDS_LIMIT = 2815  # log-odds are in units of 1/256
_MODELLED_BITS = 3
_NEGLIGIBLE = 64
_MOST_EVIDENCE = (1 << 24) - 1


def _logistic_table() -> np.ndarray:
    """CERTAIN / (1 + exp(-x / 256)), in integers so that every machine agrees."""
    upper, power = [], 1 << 32
    for _ in range(_ODDS_LIMIT + 1):
        upper.append(min((CERTAIN << 32) // ((1 << 32) + power), CERTAIN - 1))
        power = power * 4278222805 >> 32
    return np.array([CERTAIN - chance for chance in upper[:0:-1]] + upper, np.uint16)


_CHANCE = _logistic_table()
_RATE = np.array([50_000_000 // isqrt(isqrt(n**3 << 32)) for n in range(8, 4104)], np.int32)
"""Falls as the evidence to the power 3/4."""


@inline
def width(value: int) -> int:
    """The bit length of the absolute value."""
    return 64 - leading_zeros(as_int(abs(value)))


@inline
def fine_width(value: int) -> int:
    """0..255: a size in quarters of an octave."""
    bits = width(value)
    return max(value, 0) if value < 8 else bits * 4 + (value >> (bits - 3) & 3) - 8


@inline
def _counter_place(context: int, salt: int) -> np.uint64:
    key = np.uint64(context) + (np.uint64(salt) << np.uint64(32))
    return key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - COUNTER_BITS)


@helper
def code_flag(coder: Coder, kind: int, detail: int, contexts: Contexts, flag: bool) -> bool:
    counters = coder.state.counters
    salt, total = (detail * 256 + kind) * 8, 0
    for k in range(INPUTS):
        total += counters[_counter_place(contexts[k], salt + k)].odds
    odds = min(max(total >> 8, -_ODDS_LIMIT), _ODDS_LIMIT)
    chance = as_int(_CHANCE[np.uint64(odds + _ODDS_LIMIT)])
    flag = code_bit(coder, chance, flag)
    error = (CERTAIN if flag else 0) - chance
    if abs(error) < _NEGLIGIBLE:
        return flag
    for k in range(INPUTS):
        counter = counters[_counter_place(contexts[k], salt + k)]
        evidence = min(counter.evidence + (error * error >> 16), _MOST_EVIDENCE)
        counter.evidence = evidence
        counter.odds += error * _RATE[np.uint64(evidence >> 12)] >> 16
    return flag


@helper
def code_magnitude(coder: Coder, kind: int, contexts: Contexts, expected: int, value: int) -> int:
    """Code a number in 1..2**MAX_WIDTH - 1, whose bit length is likely to be near `expected`.

    The length is found by steps from the expected one; then come the bits, the highest modelled.
    """
    bits, length = min(max(expected, 1), MAX_WIDTH), width(value)
    start = bits
    if bits == 1 or code_flag(coder, kind, start, contexts, length >= bits):
        while bits < MAX_WIDTH and code_flag(
            coder, kind + 1 + min(bits - start, 3), start * 64 + bits, contexts, length > bits
        ):
            bits += 1
    else:
        bits -= 1
        while bits > 1 and code_flag(
            coder, kind + 4 + min(start - bits, 4), start * 64 + bits, contexts, length < bits
        ):
            bits -= 1
    result, left = 1, bits - 1
    modelled = left if left <= _MODELLED_BITS else 1
    for step in range(modelled):
        left -= 1
        bit = (value >> left) & 1 == 1
        result += result + code_flag(
            coder, kind + 9 + step + 3 * (left == 0), result * 64 + bits, contexts, bit
        )
    if left:
        result = result << (left - 1) | code_plain(coder, left - 1, value >> 1)
        parity = (0, 0, 0, 0, 0, 0, 0)
        result += result + code_flag(coder, kind + 15, 0, parity, value & 1 == 1)
    return result


@helper
def code_integer(coder: Coder, kind: int, contexts: Contexts, expected: int, value: int) -> int:
    """Code a number of either sign. Uses NUMBER_KINDS + 2 kinds."""
    if code_flag(coder, kind + NUMBER_KINDS, 0, contexts, value == 0):
        return 0
    negative = code_flag(coder, kind + NUMBER_KINDS + 1, 0, contexts, value < 0)
    magnitude = code_magnitude(coder, kind, contexts, expected, abs(value))
    return -magnitude if negative else magnitude
