"""The unordered form of a block, for entries that their neighbours do not foretell.

They go through a histogram: as their bits or, if they are decimals or have a unit, as integers.
"""

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number, plain
from metricpack.encoders.histogram import histogram_within, read_histogram
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.numbers import Numbers
from metricpack.encoders.table.samples import sample_of
from metricpack.encoders.table.scales import BINARY, pack_scale, read_scale
from metricpack.encoders.table.source import as_bits

_EXCEPTION_KEY = 0
_ZERO_KEY = np.uint64(1 << 63)  # This is the key of the integer 0.


def least_unordered_bytes(block: np.ndarray, frame: Frame) -> float:
    """Estimate the size of the form from below, by the entropy of a sample."""
    _, counts = np.unique(sample_of(as_bits(block)), return_counts=True)
    shares = counts / counts.sum()
    return frame.num_stored * float(-shares @ np.log2(shares)) / 8


def unordered_forms(
    block: np.ndarray, frame: Frame, numbers: Numbers, max_bytes: float
) -> list[bytes]:
    """Return the block by its bits and by its integers, each if it may be within `max_bytes`."""
    bits = frame.take(as_bits(block))
    forms = []
    if (by_bits := histogram_within(bits, max_bytes)) is not None:
        forms.append(number(False) + by_bits)
    if block.dtype.kind == "f" and numbers.scale.form != BINARY:
        integers = frame.take(numbers.integers)
        is_exception = as_bits(numbers.scale.values(integers, block.dtype)) != bits
        keys = integers.view(np.uint64) + _ZERO_KEY
        keys[is_exception] = _EXCEPTION_KEY
        if (by_integers := histogram_within(keys, max_bytes)) is not None:
            exception_values = plain(bits[is_exception])
            forms.append(number(True) + pack_scale(numbers.scale) + by_integers + exception_values)
    return forms


def read_unordered(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    block = np.zeros(frame.shape, dtype)
    bits = as_bits(block)
    scale = read_scale(cursor, dtype) if cursor.flag() else None
    if dtype.itemsize > 8 or (scale is not None and scale.form == BINARY):
        raise damaged(f"a block's numbers do not suit its type, {dtype}")
    keys = read_histogram(cursor, frame.num_stored)
    if scale is None:
        entries = keys.astype(bits.dtype)
    else:
        entries = as_bits(scale.values((keys - _ZERO_KEY).view(np.int64), dtype))
        is_exception = keys == _EXCEPTION_KEY
        entries[is_exception] = cursor.plain(int(np.count_nonzero(is_exception)), bits.dtype)
    frame.put(bits, frame.stored(), entries)
    return block
