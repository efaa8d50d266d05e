"""One block of a table as one section, which needs nothing but its two bands.

A block takes the smallest of several forms, one of which is a plain array, so it is never much
larger than it was. The *extended* codings are those that the first release lacks.
"""

import numpy as np
from metricpack.encoders.container import Buffer
from metricpack.encoders.fields import Cursor, number, plain, plain_estimate
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.modelled import modelled_forms, read_modelled
from metricpack.encoders.table.numbers import BINARY, to_numbers
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import as_bits

# The forms of a stored block.
_PLAIN = 0
_MODELLED = 1

_CLEAR_WIN = 8  # a model that makes a block this many times smaller is not compared with LZMA
_ESTIMATE_MARGIN = 1.2  # how far `plain_estimate` may be too high

# The memory that coding takes for each entry, in bytes.
_BYTES_PER_FLOAT = 80
_BYTES_PER_INTEGER = 20  # and three copies of the entry


def block_bytes(shape: tuple[int, int], dtype: np.dtype) -> int:
    """Estimate the most memory that writing or reading one block of a table takes."""
    entries = min(shape[0], BAND_LINES) * min(shape[1], BAND_LINES)
    each = _BYTES_PER_FLOAT if dtype.kind == "f" else _BYTES_PER_INTEGER + 3 * dtype.itemsize
    return 1 + entries * each


def pack_block(
    block: np.ndarray, frame: Frame, missing: int | float | None, best: bool, extended: bool = True
) -> bytes:
    """Return the block in its smallest form. This changes `block`."""
    diagonal = b""
    if frame.layout != RECTANGLE:
        diagonal = plain(as_bits(block).diagonal())
        np.fill_diagonal(block, 0)
    forms = []
    if block.dtype.itemsize <= 8:
        numbers = to_numbers(block, missing, extended)
        forms = [number(_MODELLED) + form for form in modelled_forms(block, frame, numbers, best)]
    modelled_size = min(map(len, forms), default=np.inf)
    raw_size = block.nbytes / 2 if frame.layout == SYMMETRIC else block.nbytes
    if best or modelled_size * _CLEAR_WIN > raw_size:
        entries = frame.take(as_bits(block))
        if plain_estimate(entries) < modelled_size * _ESTIMATE_MARGIN:
            forms.append(number(_PLAIN) + plain(entries))
    return min(forms, key=len) + diagonal


def is_extended(section: bytes) -> bool:
    """Tell whether a block uses a coding that the first release lacks."""
    cursor = Cursor(section)
    form = cursor.number()
    return form > _MODELLED or (form == _MODELLED and cursor.number() > BINARY)


def read_block(section: Buffer, frame: Frame, dtype: np.dtype) -> np.ndarray:
    cursor = Cursor(section)
    if cursor.number(limit=_MODELLED + 1) == _MODELLED:
        block = read_modelled(cursor, frame, dtype)
    else:
        block = _read_plain(cursor, frame, dtype)
    if frame.layout != RECTANGLE:
        bits = as_bits(block)
        np.fill_diagonal(bits, cursor.plain(len(block), bits.dtype))
    cursor.finish()
    return block


def _read_plain(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    block = np.zeros(frame.shape, dtype)
    bits = as_bits(block)
    stored = frame.stored()
    frame.put(bits, stored, cursor.plain(int(np.count_nonzero(stored)), bits.dtype))
    return block
