"""The modelled form of a block: its scale, and one stream of exceptions, integers and tails."""

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.entropy.coder import Coder, finish, new_decoder, new_encoder, overflowed
from metricpack.encoders.fields import Cursor, number, plain, string
from metricpack.encoders.table.corrections import apply_corrections, pack_corrections
from metricpack.encoders.table.floats import FixedPoint, code_tails, from_fixed_point
from metricpack.encoders.table.layers import TOLERANCE_LIMIT, Frame, Model, code_layer
from metricpack.encoders.table.numbers import Numbers
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.scales import BINARY, Scale, converted, pack_scale, read_scale
from metricpack.encoders.table.source import as_bits

# The kinds of entry in the layer of exceptions.
_NO_EXCEPTION = 0
_USUAL_EXCEPTION = 1
_OTHER_EXCEPTION = 2

_EXCEPTION_SAMPLE_SIZE = 1000  # The usual value is sought among so many exceptions.


def pack_modelled(block: np.ndarray, frame: Frame, numbers: Numbers, model: Model) -> bytes:
    """Return the modelled form, or nothing if it is no smaller than the block."""
    coder = new_encoder(block.nbytes)
    if frame.layout != RECTANGLE:
        np.fill_diagonal(numbers.exceptions, False)
    exceptions = numbers.exceptions if numbers.exceptions.any() else None
    apart = b"" if exceptions is None else _write_kinds(coder, as_bits(block), frame, exceptions)
    model = model._replace(limit=numbers.scale.limit)
    code_layer(coder, frame, numbers.integers, exceptions, model)
    if numbers.tails is not None:
        symmetric = frame.layout == SYMMETRIC
        code_tails(coder, numbers.integers, numbers.tails, numbers.scale.digits, symmetric)
    corrections: bytes | None = b""
    if numbers.scale.has_unit:
        rough = numbers.scale.values(numbers.integers, block.dtype)
        corrections = pack_corrections(frame, numbers.integers, rough, block)
    if overflowed(coder) or corrections is None:
        return b""
    head = pack_scale(numbers.scale) + number(model.tolerance) + number(exceptions is not None)
    return head + string(finish(coder)) + corrections + apart


def _write_kinds(coder: Coder, bits: np.ndarray, frame: Frame, exceptions: np.ndarray) -> bytes:
    """Code the layer that says where the exceptions are, and return the fields of their values."""
    in_exceptions = bits[exceptions]
    sample = in_exceptions[:: len(in_exceptions) // _EXCEPTION_SAMPLE_SIZE + 1]
    values, counts = np.unique(sample, return_counts=True)
    usual = values[[counts.argmax()]]
    others = exceptions & (bits != usual)
    kinds = np.where(exceptions, np.int8(_USUAL_EXCEPTION), np.int8(_NO_EXCEPTION))
    kinds[others] = _OTHER_EXCEPTION
    code_layer(coder, frame, kinds)
    return plain(usual) + plain(bits[frame.stored(others)])


def read_modelled(cursor: Cursor, frame: Frame, dtype: np.dtype, model: Model) -> np.ndarray:
    """Read the fields, given the `model` of the block's prefixes."""
    scale = read_scale(cursor, dtype)
    model = model._replace(tolerance=cursor.number(limit=TOLERANCE_LIMIT), limit=scale.limit)
    has_exceptions = cursor.flag()
    coder = new_decoder(cursor.string())
    kinds = _read_kinds(coder, frame) if has_exceptions else None
    exceptions = None if kinds is None else kinds != _NO_EXCEPTION
    integers = code_layer(coder, frame, None, exceptions, model)
    if model.step:
        integers = converted(integers, model.step)
    if exceptions is not None and (scale.form == BINARY or scale.has_unit):
        integers = np.where(exceptions, 0, integers)
    if scale.form == BINARY:
        block = _read_tails(coder, frame, scale, np.ascontiguousarray(integers), dtype)
    else:
        block = scale.values(integers, dtype)
    if scale.has_unit:
        apply_corrections(cursor, frame, integers, block)
    if kinds is not None:
        bits = as_bits(block)
        bits[kinds == _USUAL_EXCEPTION] = cursor.plain(1, bits.dtype)[0]
        others = frame.stored(kinds == _OTHER_EXCEPTION)
        frame.put(bits, others, cursor.plain(int(np.count_nonzero(others)), bits.dtype))
    return block


def _read_tails(
    coder: Coder, frame: Frame, scale: Scale, integers: np.ndarray, dtype: np.dtype
) -> np.ndarray:
    """Return the floats that the integers make with their tails."""
    tails = np.zeros(frame.shape, np.int64)
    code_tails(coder, integers, tails, scale.digits, frame.layout == SYMMETRIC)
    with np.errstate(all="ignore"):
        fixed = FixedPoint(integers * scale.factor, tails, scale.digits, scale.exponent)
        return from_fixed_point(fixed).astype(dtype)


def _read_kinds(coder: Coder, frame: Frame) -> np.ndarray:
    kinds = code_layer(coder, frame, integers=None)
    if kinds.min() < _NO_EXCEPTION or kinds.max() > _OTHER_EXCEPTION:
        raise damaged("a block has an exception of no known kind")
    return kinds.astype(np.int8)
