"""The field `histogram`: numbers in no useful order, each as its bin and its offset in that.

The bins and their counts come first, so nothing is learnt, and the size is known before coding.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import as_int, helper, kernel, leading_zeros
from metricpack.emulator.runtime.types import Int64s, UInt64s
from metricpack.encoders.bins import Bins, candidate_bins
from metricpack.encoders.container import damaged
from metricpack.encoders.entropy.coder import (
    Coder,
    code_raw_bits,
    code_symbol,
    code_uniform,
    finish,
    new_decoder,
    new_encoder,
)
from metricpack.encoders.fields import Cursor, fixed_width, number, string

_UNIFORM_BITS = 16  # An offset's highest bits are one symbol, and the rest are raw.
_MAX_WASTED_BITS = 1  # The coder's rounding costs each number less than this.


class _KeyCounts(NamedTuple):
    step: int  # It has the bits of a uint64.
    first: UInt64s
    last_offset: UInt64s
    count_before: Int64s


def histogram(keys: np.ndarray) -> bytes:
    """Write 1 to 2**24 unsigned numbers."""
    return _pack(keys, min(candidate_bins(keys), key=_size))


def histogram_within(keys: np.ndarray, max_bytes: float) -> bytes | None:
    """Write the field, or return None without coding if it would take `max_bytes` or more."""
    bins = min(candidate_bins(keys), key=_size)
    return _pack(keys, bins) if _size(bins) < max_bytes else None


def read_histogram(cursor: Cursor, count: int) -> np.ndarray:
    """Read `count` numbers, as uint64."""
    step = cursor.number(limit=2**64)
    least = cursor.number(limit=2**64)
    num_bins = cursor.number(limit=count + 1)
    gaps = cursor.integers(max(num_bins - 1, 0)).view(np.uint64)
    last_offset = cursor.integers(num_bins).view(np.uint64)
    counts = cursor.bounded(num_bins, least=1, limit=count + 1)
    if not num_bins or counts.sum() != count:
        raise damaged("a histogram does not count its numbers")
    first = np.cumsum(np.append(np.uint64(least), gaps * np.uint64(step)))
    keys = np.zeros(count, np.uint64)
    model = _model_of(Bins(step, first, last_offset, counts))
    _code_keys(new_decoder(cursor.string()), model, keys)
    return keys


def _size(bins: Bins) -> float:
    return len(_pack_bins(bins)) + bins.coded_bits / 8


def _pack(keys: np.ndarray, bins: Bins) -> bytes:
    coder = new_encoder(int(bins.coded_bits + _MAX_WASTED_BITS * len(keys)) // 8 + 8)
    _code_keys(coder, _model_of(bins), keys.astype(np.uint64))
    return _pack_bins(bins) + string(finish(coder))


def _pack_bins(bins: Bins) -> bytes:
    gaps = np.diff(bins.first) // np.uint64(bins.step)
    head = number(bins.step) + number(int(bins.first[0])) + number(len(bins.first))
    arrays = (gaps.view(np.int64), bins.last_offset.view(np.int64), bins.counts)
    return head + b"".join(map(fixed_width, arrays))


def _model_of(bins: Bins) -> _KeyCounts:
    step = int(np.uint64(bins.step).view(np.int64))
    return _KeyCounts(step, bins.first, bins.last_offset, offsets(bins.counts).astype(np.int64))


@kernel
def _code_keys(coder: Coder, model: _KeyCounts, keys: UInt64s) -> None:
    step = np.uint64(model.step)
    for index in range(len(keys)):
        which = 0
        offset = np.uint64(0)
        if coder.state.writing:
            which = _bin_of(model.first, keys[index])
            offset = (keys[index] - model.first[which]) // step
        which = code_symbol(coder, model.count_before, which)
        offset = _code_offset(coder, model.last_offset[which], offset)
        keys[index] = model.first[which] + offset * step


@helper
def _bin_of(first: np.ndarray, key: np.uint64) -> int:
    low, high = 0, len(first)
    while high - low > 1:
        middle = (low + high) >> 1
        if first[middle] <= key:
            low = middle
        else:
            high = middle
    return low


@helper
def _code_offset(coder: Coder, last_offset: np.uint64, offset: np.uint64) -> np.uint64:
    if not last_offset:
        return last_offset
    num_raw = max(64 - as_int(leading_zeros(last_offset)) - _UNIFORM_BITS, 0)
    shift = np.uint64(num_raw)
    high = code_uniform(coder, as_int(last_offset >> shift) + 1, as_int(offset >> shift))
    return np.uint64(high << num_raw | code_raw_bits(coder, num_raw, as_int(offset)))
