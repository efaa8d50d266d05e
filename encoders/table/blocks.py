"""One block of a table as one section, which needs nothing but its two bands.

A block takes the smallest of four forms. A sample says which are worth trying beside the first.

- The *modelled* form codes the second differences, and suits distances (modelled.py).
- The *repeated* form has the distinct rows and columns, and says which of them each line is. It
  suits stops that share junctions (repeats.py).
- The *unordered* form is a histogram, which suits noise or a few values in no order (unordered.py).
- The *plain* form is the array, through LZMA if that helps. So no block grows by much.

The *extended* codings are those that release 0.1.0 lacks, and release 0.2.0 lacks the prefixes of
prefixes.py. The repeated and unordered forms and the prefixes are taken only if they save 2% and 32
bytes, since they make an older release ask for an upgrade.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from metricpack.encoders.container import Buffer, Flag
from metricpack.encoders.fields import Cursor, number, plain, plain_estimate
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.conversions import unconverted
from metricpack.encoders.table.layers import Frame, Model
from metricpack.encoders.table.model_choice import choose_models, with_reference
from metricpack.encoders.table.modelled import pack_modelled, read_modelled
from metricpack.encoders.table.numbers import Numbers, to_numbers
from metricpack.encoders.table.prefixes import FIRST_PREFIX, pack_prefixes, read_prefixes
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

_ALL_FORMS = frozenset({_PLAIN, _MODELLED, _UNORDERED, _REPEATED})

ALL_FLAGS = Flag.TABLE_CODINGS | Flag.TABLE_MODELS

_CLEAR_WIN = 8  # A model that makes a block this many times smaller is not compared with LZMA.
_ESTIMATE_MARGIN = 1.2  # `plain_estimate` may be too high by this factor.
_COSTLY_BITS = 4  # The distances that we have measured take fewer bits an entry.
_FEW_VALUES_SHARE = 0.5  # LZMA is tried on floats if at most this share of a sample is distinct.
_MAX_LZMA_TRY_BYTES = 1 << 21  # That try is only for a block on which it takes under a second.
_MIN_UNORDERED = 256  # On fewer entries, a histogram saves too little to be tried.
_MIN_SAVED_SHARE = 0.02  # A smaller saving is not worth a file that older releases refuse.
_MIN_SAVED_BYTES = 32  # The saving must pass that share by these bytes.

# A block's distinct lines are coded on their own if they have at most this share of its entries.
# The model codes a repeated line almost for free, unless the block is costly.
_MAX_SHARE = 0.15
_MAX_SHARE_IF_COSTLY = 0.96

# The memory that coding takes for each entry, in bytes.
_BYTES_PER_FLOAT = 80
_BYTES_PER_INTEGER = 28  # Three copies of the entry come on top of this.


class BlockOptions(NamedTuple):
    missing: int | float | None  # a value that is known to be no distance
    best: bool = False
    flags: Flag = ALL_FLAGS  # those that the file has, or can still be given
    trial: bool = False  # it is coded to judge its trees, so forms that need none are left out
    forms: frozenset[int] = _ALL_FORMS  # those that are worth trying


class _Form(NamedTuple):
    body: bytes
    prefixes: bytes = b""

    @property
    def size(self) -> int:
        return len(self.prefixes) + len(self.body)

    def __bytes__(self) -> bytes:
        return self.prefixes + self.body


def block_bytes(shape: tuple[int, int], dtype: np.dtype) -> int:
    """Estimate the most memory that writing or reading one block of a table takes."""
    entries = min(shape[0], BAND_LINES) * min(shape[1], BAND_LINES)
    each = _BYTES_PER_FLOAT if dtype.kind == "f" else _BYTES_PER_INTEGER + 3 * dtype.itemsize
    return 1 + entries * each


def pack_block(
    block: np.ndarray, frame: Frame, options: BlockOptions, reference: np.ndarray | None = None
) -> bytes:
    """Return the block in its smallest form. It is changed meanwhile, so no one may share it.

    That form may need the `reference`, which is the same block of another matrix.
    """
    form = _pack_lines(block, frame, options, reference)
    if options.trial or Flag.TABLE_CODINGS not in options.flags or block.dtype.itemsize > 8:
        return bytes(form)
    if _REPEATED not in options.forms:
        return bytes(form)
    is_costly = 8 * form.size >= _COSTLY_BITS * frame.num_stored
    repeats = find_repeats(block, frame, _MAX_SHARE_IF_COSTLY if is_costly else _MAX_SHARE)
    if repeats is None:
        return bytes(form)
    reference = None if reference is None else repeats.inner_block(reference)
    inner = _pack_lines(repeats.inner_block(block), repeats.inner_frame(frame), options, reference)
    shorter = inner._replace(body=number(_REPEATED) + pack_repeats(repeats, frame) + inner.body)
    return bytes(shorter if shorter.size < _worth_extending(form.size) else form)


def forms_of(sections: Iterable[bytes]) -> frozenset[int]:
    """Return the forms to try on blocks that are like these. Prefixes go with the model."""
    forms = {Cursor(section).number() for section in sections}
    if _REPEATED in forms:
        return _ALL_FORMS
    return frozenset(form if form in _ALL_FORMS else _MODELLED for form in forms)


def needed_flags(section: bytes) -> Flag:
    """Return the flags that a file with this block must have."""
    cursor = Cursor(section)
    form = cursor.number()
    if form >= FIRST_PREFIX:
        return ALL_FLAGS
    is_extended = form > _MODELLED or (form == _MODELLED and cursor.number() > BINARY)
    return Flag.TABLE_CODINGS if is_extended else Flag.NONE


def read_block(
    section: Buffer,
    frame: Frame,
    dtype: np.dtype,
    reference: Callable[[], np.ndarray] | None = None,
) -> np.ndarray:
    """Decode a block. `reference` is called only if the block needs it."""
    cursor = Cursor(section)
    form, model = read_prefixes(cursor, reference)
    if form != _REPEATED:
        block = _read_lines(cursor, form, frame, dtype, model)
    else:
        repeats = read_repeats(cursor, frame)
        if model.reference:
            inner = model.reference._replace(values=repeats.inner_block(model.reference.values))
            model = model._replace(reference=inner)
        form = cursor.number(limit=_REPEATED)
        block = repeats.expand(_read_lines(cursor, form, repeats.inner_frame(frame), dtype, model))
    cursor.finish()
    return block


def _pack_lines(
    block: np.ndarray, frame: Frame, options: BlockOptions, reference: np.ndarray | None
) -> _Form:
    """Return the block in a form that stores all of its lines."""
    if frame.layout == RECTANGLE:
        return _pack_entries(block, frame, options, reference)
    bits = as_bits(block)
    diagonal = bits.diagonal().copy()
    np.fill_diagonal(block, 0)
    entries = _pack_entries(block, frame, options, reference)
    np.fill_diagonal(bits, diagonal)
    return entries._replace(body=entries.body + plain(diagonal))


def _pack_entries(
    block: np.ndarray, frame: Frame, options: BlockOptions, reference: np.ndarray | None
) -> _Form:
    """Return the stored entries. A sample says which forms are worth coding beside the model."""
    if block.dtype.itemsize > 8 or options.forms == {_PLAIN}:
        return _plain_form(block, frame)
    extended = Flag.TABLE_CODINGS in options.flags
    numbers = to_numbers(block, options.missing, extended)
    forms = _modelled_forms(block, frame, numbers, options, reference)
    modelled_size = min((form.size for form in forms), default=np.inf)
    if _PLAIN in options.forms and _lzma_may_win(block, frame, numbers, modelled_size, options):
        forms.append(_plain_form(block, frame))
    max_bytes = _worth_extending(min((form.size for form in forms), default=block.nbytes))
    may_extend = extended and not options.trial and frame.num_stored >= _MIN_UNORDERED
    may_extend &= _UNORDERED in options.forms
    if may_extend and least_unordered_bytes(block, frame) < max_bytes:
        unordered = unordered_forms(block, frame, numbers, max_bytes)
        forms += [_Form(number(_UNORDERED) + form) for form in unordered]
    if not forms:
        return _plain_form(block, frame)
    to_beat = _worth_extending(min((f.size for f in forms if not f.prefixes), default=np.inf))
    return min((f for f in forms if not f.prefixes or f.size < to_beat), key=lambda f: f.size)


def _plain_form(block: np.ndarray, frame: Frame) -> _Form:
    return _Form(number(_PLAIN) + plain(frame.take(as_bits(block))))


def _modelled_forms(
    block: np.ndarray,
    frame: Frame,
    numbers: Numbers,
    options: BlockOptions,
    reference: np.ndarray | None,
) -> list[_Form]:
    """Code the block with each model that may win, and return the forms that shrink it."""
    if _MODELLED not in options.forms:
        return []
    has_prefixes = Flag.TABLE_MODELS in options.flags
    if has_prefixes:
        numbers = unconverted(numbers)
    models = choose_models(frame, numbers, options.best, may_round=has_prefixes)
    if has_prefixes and reference is not None:
        models = with_reference(models, frame, numbers, reference)
    return [
        _Form(number(_MODELLED) + fields, pack_prefixes(model._replace(step=numbers.step)))
        for model in models
        if (fields := pack_modelled(block, frame, numbers, model))
    ]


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


def _worth_extending(size: float) -> float:
    """Return the size below which a block is worth a file that an earlier release cannot read."""
    return size * (1 - _MIN_SAVED_SHARE) - _MIN_SAVED_BYTES


def _read_lines(
    cursor: Cursor, form: int, frame: Frame, dtype: np.dtype, model: Model
) -> np.ndarray:
    if form == _MODELLED:
        block = read_modelled(cursor, frame, dtype, model)
    else:
        block = (_read_plain if form == _PLAIN else read_unordered)(cursor, frame, dtype)
    if frame.layout != RECTANGLE:
        bits = as_bits(block)
        np.fill_diagonal(bits, cursor.plain(len(block), bits.dtype))
    return block


def _read_plain(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    block = np.zeros(frame.shape, dtype)
    bits = as_bits(block)
    frame.put(bits, frame.stored(), cursor.plain(frame.num_stored, bits.dtype))
    return block
