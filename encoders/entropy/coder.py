"""A binary range coder, with the memory of the adaptive model that drives it.

Every `code_*` function takes a value and returns one. When writing it returns the value that it
was given; when reading it ignores that and returns what was written. So a model is stated once.
Reading any bytes at all is safe: past the end there are zeros.
"""

from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline

Record = Any
"""One element of a structured array, which kernels pass by reference."""

CERTAIN = 1 << 16
"""Probabilities are in 1..CERTAIN - 1."""

INPUTS, COUNTER_BITS = 7, 16
_WINDOW_BYTES = 5
_WINDOW, _LEAST_RANGE = 1 << 40, 1 << 32

_COUNTER = np.dtype([("odds", np.int32), ("evidence", np.int32)], align=True)
_STATE = np.dtype(
    [
        ("writing", np.int64),
        ("low", np.int64),  # when reading: how far the stream's number is above the low end
        ("range", np.int64),
        ("position", np.int64),  # may pass the end of the data
        ("counters", _COUNTER, 1 << COUNTER_BITS),
    ],
    align=True,
)


class Coder(NamedTuple):
    state: Record
    data: np.ndarray


def writer(capacity: int) -> Coder:
    """A coder that writes up to `capacity` bytes."""
    return Coder(_fresh_state(True, 0, 0), np.empty(capacity + _WINDOW_BYTES, np.uint8))


def reader(data: bytes | memoryview) -> Coder:
    window = int.from_bytes(bytes(data[:_WINDOW_BYTES]).ljust(_WINDOW_BYTES, b"\0"), "big")
    return Coder(_fresh_state(False, window, _WINDOW_BYTES), np.frombuffer(data, np.uint8).copy())


def overflowed(coder: Coder) -> bool:
    """Whether a writer has passed its capacity."""
    return bool(
        coder.state["writing"] and coder.state["position"] + _WINDOW_BYTES > len(coder.data)
    )


def finish(coder: Coder) -> bytes:
    """What a writer that has not overflowed wrote."""
    assert not overflowed(coder)
    size = int(coder.state["position"])
    last = -(-int(coder.state["low"]) // _LEAST_RANGE)  # the range is at least this wide
    number = (int.from_bytes(coder.data[:size].tobytes(), "big") << 8) + last
    return number.to_bytes(size + 1, "big").rstrip(b"\0")


def _fresh_state(writing: bool, low: int, position: int) -> Record:
    state = np.zeros(1, _STATE)[0]
    state["writing"], state["low"], state["range"] = writing, low, _WINDOW
    state["position"] = position
    return state


@inline
def code_bit(coder: Coder, chance: int, bit: bool) -> bool:
    """Code a bit that is set with probability chance / CERTAIN."""
    state = coder.state
    split = (state.range >> 16) * chance
    if state.writing:
        state.low += 0 if bit else split
    else:
        bit = state.low < split
        state.low -= 0 if bit else split
    state.range = split if bit else state.range - split
    if state.range < _LEAST_RANGE:
        _shift(coder)
    return bit


@helper
def code_plain(coder: Coder, count: int, value: int) -> int:
    """Code the low `count` bits of `value`, all values being equally likely."""
    state, result = coder.state, 0
    while count > 0:
        bits = min(count, 8)
        count -= bits
        state.range >>= bits
        digit = (value >> count) & ((1 << bits) - 1)
        if state.writing:
            state.low += digit * state.range
        else:
            digit = min(state.low // state.range, (1 << bits) - 1)
            state.low = min(state.low - digit * state.range, state.range - 1)
        result = result << bits | digit
        _shift(coder)
    return result


@helper
def _shift(coder: Coder) -> None:
    state, data = coder
    while state.range < _LEAST_RANGE:
        inside = state.position < len(data)
        if not state.writing:
            state.low = state.low << 8 | (data[state.position] if inside else 0)
        else:
            place, carry = state.position - 1, inside and state.low >= _WINDOW
            while carry:
                data[place] += 1
                place, carry = place - 1, data[place] == 0
            if inside:
                data[state.position] = state.low >> 32 & 255
            state.low = (state.low & (_LEAST_RANGE - 1)) << 8
        state.position += 1
        state.range <<= 8
