"""A binary range coder, with the memory of the adaptive model that drives it.

Every `code_*` function takes a value and returns one. When writing it returns the value that it
was given; when reading it ignores that and returns what was written. So a model is stated once.
Reading any bytes at all is safe: past the end there are zeros. A bit takes constant time.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.emulator.runtime.types import Bytes, Scalar

Record = Any
"""One element of a structured array, which kernels pass by reference."""

PROBABILITY_BITS = 16
CERTAIN = 1 << PROBABILITY_BITS  # Probabilities are in 1..CERTAIN - 1.
COUNTER_BITS = 16  # The model's 2**16 counters take 512 KiB, so they stay in the cache.

_WINDOW_BYTES = 5  # The coder holds so many bytes of the stream in `low`.
_WINDOW = 1 << 8 * _WINDOW_BYTES
_MIN_RANGE = _WINDOW >> 8  # Below this range, the window moves on by a byte.
_MAX_GROUP_BITS = 8  # Raw bits go in groups, so that the range keeps its precision.

_COUNTER = np.dtype([("log_odds", np.int32), ("evidence", np.int32)], align=True)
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
    state: Annotated[Record, Scalar(_STATE)]
    data: Bytes


def new_encoder(capacity: int) -> Coder:
    """Return a coder that writes up to `capacity` bytes."""
    state = _new_state(writing=True, low=0, position=0)
    return Coder(state, np.empty(capacity + _WINDOW_BYTES, np.uint8))


def new_decoder(data: bytes | memoryview) -> Coder:
    """Return a coder that reads `data`."""
    window = bytes(data[:_WINDOW_BYTES]).ljust(_WINDOW_BYTES, b"\0")
    state = _new_state(writing=False, low=int.from_bytes(window, "big"), position=_WINDOW_BYTES)
    return Coder(state, np.frombuffer(data, np.uint8).copy())


def overflowed(coder: Coder) -> bool:
    """Tell whether an encoder has passed its capacity."""
    capacity = len(coder.data) - _WINDOW_BYTES
    return bool(coder.state["writing"] and coder.state["position"] > capacity)


def finish(coder: Coder) -> bytes:
    """Return the stream of an encoder that has not overflowed."""
    assert not overflowed(coder)
    size = int(coder.state["position"])
    written = int.from_bytes(coder.data[:size].tobytes(), "big")
    # The range is at least _MIN_RANGE wide, so `low` rounded up to one byte lies within it.
    last_byte = -(-int(coder.state["low"]) // _MIN_RANGE)
    return ((written << 8) + last_byte).to_bytes(size + 1, "big").rstrip(b"\0")


def _new_state(writing: bool, low: int, position: int) -> Record:
    state = np.zeros(1, _STATE)[0]
    state["writing"] = writing
    state["low"] = low
    state["range"] = _WINDOW
    state["position"] = position
    return state


@inline
def code_bit(coder: Coder, probability: int, bit: bool) -> bool:
    """Code a bit that is set `probability` times in CERTAIN."""
    state = coder.state
    split = (state.range >> PROBABILITY_BITS) * probability
    if state.writing:
        state.low += 0 if bit else split
    else:
        bit = state.low < split
        state.low -= 0 if bit else split
    state.range = split if bit else state.range - split
    if state.range < _MIN_RANGE:
        _renormalise(coder)
    return bit


@helper
def code_raw_bits(coder: Coder, count: int, value: int) -> int:
    """Code the low `count` bits of `value`, all values being equally likely."""
    state = coder.state
    result = 0
    while count > 0:
        group_bits = min(count, _MAX_GROUP_BITS)
        max_group = (1 << group_bits) - 1
        count -= group_bits
        state.range >>= group_bits
        if state.writing:
            group = (value >> count) & max_group
            state.low += group * state.range
        else:
            group = min(state.low // state.range, max_group)
            state.low = min(state.low - group * state.range, state.range - 1)
        result = result << group_bits | group
        _renormalise(coder)
    return result


@helper
def code_uniform(coder: Coder, count: int, value: int) -> int:
    """Code one of `count` equally likely values. There are at most 2**16."""
    state = coder.state
    share = state.range // count
    if not state.writing:
        value = min(state.low // share, count - 1)
    _narrow(coder, value * share, share)
    return value


@helper
def code_symbol(coder: Coder, count_before: np.ndarray, symbol: int) -> int:
    """Code a symbol that is as likely as its count. All are positive, and sum to 2**25 at most."""
    state = coder.state
    share = state.range // count_before[-1]
    if not state.writing:
        target = state.low // share
        symbol, end = 0, len(count_before) - 1
        while end - symbol > 1:
            middle = (symbol + end) >> 1
            if count_before[middle] <= target:
                symbol = middle
            else:
                end = middle
    count = count_before[symbol + 1] - count_before[symbol]
    _narrow(coder, count_before[symbol] * share, count * share)
    return symbol


@inline
def _narrow(coder: Coder, start: int, width: int) -> None:
    """Keep one part of the range."""
    state = coder.state
    state.low = state.low + start if state.writing else min(state.low - start, width - 1)
    state.range = width
    _renormalise(coder)


@helper
def _renormalise(coder: Coder) -> None:
    """Move the window on, a byte at a time, until the range is wide enough."""
    state, data = coder
    while state.range < _MIN_RANGE:
        inside = state.position < len(data)
        if state.writing:
            if inside:
                _write_top_byte(data, state.position, state.low)
            state.low = (state.low & (_MIN_RANGE - 1)) << 8
        else:
            state.low = state.low << 8 | (data[state.position] if inside else 0)
        state.position += 1
        state.range <<= 8


@inline
def _write_top_byte(data: np.ndarray, position: int, low: int) -> None:
    """Write the window's top byte, and carry what is above it into the earlier bytes."""
    if low >= _WINDOW:
        place = position - 1
        while data[place] == 255:
            data[place] = 0
            place -= 1
        data[place] += 1
    data[position] = low >> 8 * (_WINDOW_BYTES - 1) & 255
