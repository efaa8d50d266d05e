"""One block of a table as one section, which needs nothing but its two bands.

A block takes the smallest of several forms, one of which is a plain array, so it is never much
larger than it was. The *extended* codings are those that the first release lacks.
"""

from typing import NamedTuple

import numpy as np
from metricpack.encoders.container import Buffer
from metricpack.encoders.fields import Cursor, number, plain, plain_estimate
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.modelled import modelled_forms, read_modelled
from metricpack.encoders.table.numbers import Numbers, to_numbers
from metricpack.encoders.table.repeats import find_repeats, pack_repeats, read_repeats
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.samples import sample_of
from metricpack.encoders.table.scales import BINARY
from metricpack.encoders.table.source import as_bits
from metricpack.encoders.table.unordered import (
    least_unordered_bytes,
    read_unordered,
    unordered_forms,
)

# The forms of a stored block.
_PLAIN = 0
_MODELLED = 1
_UNORDERED = 2
_REPEATED = 3

_CLEAR_WIN = 8  # A model that makes a block this many times smaller is not compared with LZMA.
_ESTIMATE_MARGIN = 1.2  # `plain_estimate` may be too high by this factor.
_COSTLY_BITS = 4  # The distances that we have measured take fewer bits an entry.
_FEW_VALUES_SHARE = 0.5  # LZMA is tried on floats if at most this share of a sample is distinct,
_MAX_LZMA_TRY_BYTES = 1 << 21  # and the block is so small that it takes under a second.
_MIN_UNORDERED = 256  # On fewer entries, a histogram saves too little to be tried.
_MIN_SAVED_SHARE = 0.02  # A smaller saving is not worth a file that older releases refuse.
_MIN_SAVED_BYTES = 32

# A block is coded a second time if its distinct lines have at most this share of it.
_MAX_SHARE = 0.15
_MAX_SHARE_IF_COSTLY = 0.96

# The memory that coding takes for each entry, in bytes.
_BYTES_PER_FLOAT = 80
_BYTES_PER_INTEGER = 20  # and three copies of the entry


class BlockOptions(NamedTuple):
    missing: int | float | None  # a value that is known to be no distance
    best: bool = False
    extended: bool = True
    trial: bool = False  # it is coded to judge its trees, so forms that need none are left out


def block_bytes(shape: tuple[int, int], dtype: np.dtype) -> int:
    """Estimate the most memory that writing or reading one block of a table takes."""
    entries = min(shape[0], BAND_LINES) * min(shape[1], BAND_LINES)
    each = _BYTES_PER_FLOAT if dtype.kind == "f" else _BYTES_PER_INTEGER + 3 * dtype.itemsize
    return 1 + entries * each


def pack_block(block: np.ndarray, frame: Frame, options: BlockOptions) -> bytes:
    """Return the block in its smallest form. It is changed meanwhile, so no one may share it."""
    section = _pack_lines(block, frame, options)
    if options.trial or not options.extended or block.dtype.itemsize > 8:
        return section
    is_costly = 8 * len(section) >= _COSTLY_BITS * frame.num_stored
    repeats = find_repeats(block, frame, _MAX_SHARE_IF_COSTLY if is_costly else _MAX_SHARE)
    if repeats is None:
        return section
    inner = _pack_lines(repeats.inner_block(block), repeats.inner_frame(frame), options)
    shorter = number(_REPEATED) + pack_repeats(repeats, frame) + inner
    return shorter if len(shorter) < _worth_extending(len(section)) else section


def is_extended(section: bytes) -> bool:
    """Tell whether a block uses a coding that the first release lacks."""
    cursor = Cursor(section)
    form = cursor.number()
    return form > _MODELLED or (form == _MODELLED and cursor.number() > BINARY)


def read_block(section: Buffer, frame: Frame, dtype: np.dtype) -> np.ndarray:
    cursor = Cursor(section)
    form = cursor.number(limit=_REPEATED + 1)
    if form == _REPEATED:
        repeats = read_repeats(cursor, frame)
        inner_form = cursor.number(limit=_REPEATED)
        block = repeats.expand(_read_lines(cursor, inner_form, repeats.inner_frame(frame), dtype))
    else:
        block = _read_lines(cursor, form, frame, dtype)
    cursor.finish()
    return block


def _pack_lines(block: np.ndarray, frame: Frame, options: BlockOptions) -> bytes:
    """Return the block in a form that stores all of its lines."""
    if frame.layout == RECTANGLE:
        return _pack_entries(block, frame, options)
    bits = as_bits(block)
    diagonal = bits.diagonal().copy()
    np.fill_diagonal(block, 0)
    entries = _pack_entries(block, frame, options)
    np.fill_diagonal(bits, diagonal)
    return entries + plain(diagonal)


def _pack_entries(block: np.ndarray, frame: Frame, options: BlockOptions) -> bytes:
    """Return the stored entries. A sample says which forms are worth coding beside the model."""
    if block.dtype.itemsize > 8:
        return number(_PLAIN) + plain(frame.take(as_bits(block)))
    numbers = to_numbers(block, options.missing, options.extended)
    modelled = modelled_forms(block, frame, numbers, options.best)
    forms = [number(_MODELLED) + form for form in modelled]
    modelled_size = min(map(len, forms), default=np.inf)
    if _lzma_may_win(block, frame, numbers, modelled_size, options):
        forms.append(number(_PLAIN) + plain(frame.take(as_bits(block))))
    max_bytes = _worth_extending(min(map(len, forms)))
    may_extend = options.extended and not options.trial and frame.num_stored >= _MIN_UNORDERED
    if may_extend and least_unordered_bytes(block, frame) < max_bytes:
        unordered = unordered_forms(block, frame, numbers, max_bytes)
        forms += [number(_UNORDERED) + form for form in unordered]
    return min(forms, key=len)


def _lzma_may_win(
    block: np.ndarray, frame: Frame, numbers: Numbers, modelled_size: float, options: BlockOptions
) -> bool:
    if numbers.tails is not None and not options.trial and block.nbytes <= _MAX_LZMA_TRY_BYTES:
        # The model pays for a tail each time, and LZMA's matches may lie beyond its sample.
        sample = sample_of(as_bits(block))
        if len(np.unique(sample)) <= _FEW_VALUES_SHARE * len(sample):
            return True
    raw_size = block.nbytes / 2 if frame.layout == SYMMETRIC else block.nbytes
    if not options.best and modelled_size * _CLEAR_WIN <= raw_size:
        return False
    return plain_estimate(frame.take(as_bits(block))) < modelled_size * _ESTIMATE_MARGIN


def _worth_extending(size: int) -> float:
    """Return the size below which a block is worth a file that the first release cannot read."""
    return size * (1 - _MIN_SAVED_SHARE) - _MIN_SAVED_BYTES


def _read_lines(cursor: Cursor, form: int, frame: Frame, dtype: np.dtype) -> np.ndarray:
    read = {_PLAIN: _read_plain, _MODELLED: read_modelled, _UNORDERED: read_unordered}[form]
    block = read(cursor, frame, dtype)
    if frame.layout != RECTANGLE:
        bits = as_bits(block)
        np.fill_diagonal(bits, cursor.plain(len(block), bits.dtype))
    return block


def _read_plain(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    block = np.zeros(frame.shape, dtype)
    bits = as_bits(block)
    frame.put(bits, frame.stored(), cursor.plain(frame.num_stored, bits.dtype))
    return block
