"""Context mixing: the adaptive model of a yes-or-no decision, by online logistic regression.

A decision has a kind and NUM_CONTEXTS contexts. Each context picks a counter by a hash, and the
counters' log-odds add up to the decision's. A counter then moves against the error, by less the
more squared error it has seen. All of it is integer arithmetic, so every machine agrees.

Every constant here is part of the format, as is every context that a caller builds.
"""

from math import isqrt

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.encoders.entropy.coder import CERTAIN, COUNTER_BITS, Coder, code_bit

NUM_CONTEXTS = 7
Contexts = tuple[int, int, int, int, int, int, int]
"""Each is in 0..2**32 - 1, and packs a few small features as the digits of one number, each
in the base that is named for it: `a * LENGTHS + b` for a bit length b."""

_MAX_LOG_ODDS = 2815  # Log-odds count 256ths, and about here the probability reaches CERTAIN - 1.
_DECAY = 4278222805  # This is exp(-1 / 256) times 2**32.
_MIN_ERROR = 64  # An error of fewer CERTAINths is not worth the time to learn from.
_MAX_EVIDENCE = (1 << 24) - 1  # Evidence is a sum of squared errors, in CERTAINths.
HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # This is 2**64 over the golden ratio.


def _logistic_table() -> np.ndarray:
    """Tabulate CERTAIN / (1 + exp(-x / 256)) in integers, for x within ±_MAX_LOG_ODDS."""
    one = 1 << 32
    power = one
    upper_half = []
    for _ in range(_MAX_LOG_ODDS + 1):
        upper_half.append(min(CERTAIN * one // (one + power), CERTAIN - 1))
        power = power * _DECAY // one
    lower_half = [CERTAIN - probability for probability in reversed(upper_half[1:])]
    return np.array(lower_half + upper_half, np.uint16)


_PROBABILITY = _logistic_table()
_RATE = np.array([50_000_000 // isqrt(isqrt((i + 8) ** 3 << 32)) for i in range(4096)], np.int32)
"""The learning rate, by the top 12 bits of the evidence. It falls as that to the power 3/4."""


@helper
def code_flag(coder: Coder, kind: int, detail: int, contexts: Contexts, flag: bool) -> bool:
    """Code a decision, and learn from it. Each `kind`, below 256, and `detail` learns apart."""
    counters = coder.state.counters
    salt = (detail * 256 + kind) * 8
    total = 0
    for k in range(NUM_CONTEXTS):
        total += counters[_counter_index(contexts[k], salt + k)].log_odds
    log_odds = min(max(total >> 8, -_MAX_LOG_ODDS), _MAX_LOG_ODDS)
    probability = as_int(_PROBABILITY[np.uint64(log_odds + _MAX_LOG_ODDS)])
    flag = code_bit(coder, probability, flag)
    error = (CERTAIN if flag else 0) - probability
    if abs(error) < _MIN_ERROR:
        return flag
    for k in range(NUM_CONTEXTS):
        counter = counters[_counter_index(contexts[k], salt + k)]
        evidence = min(counter.evidence + (error * error >> 16), _MAX_EVIDENCE)
        counter.evidence = evidence
        counter.log_odds += error * _RATE[np.uint64(evidence >> 12)] >> 16
    return flag


@inline
def _counter_index(context: int, salt: int) -> np.uint64:
    key = np.uint64(context) + (np.uint64(salt) << np.uint64(32))
    return key * HASH_MULTIPLIER >> np.uint64(64 - COUNTER_BITS)
