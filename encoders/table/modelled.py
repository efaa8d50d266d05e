"""The modelled form of a block: its scale, and one stream of exceptions, integers and tails."""

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.entropy.coder import Coder, finish, new_decoder, new_encoder, overflowed
from metricpack.encoders.fields import Cursor, number, plain, string
from metricpack.encoders.table.corrections import apply_corrections, pack_corrections
from metricpack.encoders.table.floats import FixedPoint, code_tails, from_fixed_point
from metricpack.encoders.table.layers import Frame, code_layer, sample_residuals
from metricpack.encoders.table.numbers import Numbers
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.scales import BINARY, Scale, pack_scale, read_scale
from metricpack.encoders.table.source import as_bits

# The kinds of entry in the layer of exceptions.
_NO_EXCEPTION = 0
_USUAL_EXCEPTION = 1
_OTHER_EXCEPTION = 2

_TOLERANCE_LIMIT = 1 << 24  # A reader refuses a larger tolerance.
_EXCEPTION_SAMPLE_SIZE = 1000  # The usual value is sought among so many exceptions.


def tolerances(frame: Frame, numbers: Numbers) -> list[int]:
    """Return the bounds on the rounding noise that are worth a try, the likeliest first."""
    if numbers.scale.form != BINARY:
        return [0]
    sizes = sample_residuals(frame, numbers.integers)
    # Noise stays in the lowest third of the digits, and the largest bound below is 9 times it.
    noise_limit = min(1 << (numbers.scale.digits // 3), _TOLERANCE_LIMIT // 16)
    noise = sizes[sizes < noise_limit]
    if np.count_nonzero(noise) <= len(sizes) / 20:
        return [0]
    usual = 2 + 3 * int(np.quantile(noise, 0.95))
    return [usual, usual // 3 + 1, usual * 3]


def modelled_forms(block: np.ndarray, frame: Frame, numbers: Numbers, best: bool) -> list[bytes]:
    """Code the block with each tolerance that the level tries, and return those that shrink it."""
    to_try = tolerances(frame, numbers)[: None if best else 1]
    forms = [_pack_modelled(block, frame, numbers, tolerance) for tolerance in to_try]
    return [form for form in forms if form]


def _pack_modelled(block: np.ndarray, frame: Frame, numbers: Numbers, tolerance: int) -> bytes:
    """Return the modelled form, or nothing if it is no smaller than the block."""
    coder = new_encoder(block.nbytes)
    if frame.layout != RECTANGLE:
        np.fill_diagonal(numbers.exceptions, False)
    exceptions = numbers.exceptions if numbers.exceptions.any() else None
    apart = b"" if exceptions is None else _write_kinds(coder, as_bits(block), frame, exceptions)
    code_layer(coder, frame, numbers.integers, exceptions, tolerance, numbers.scale.limit)
    if numbers.tails is not None:
        symmetric = frame.layout == SYMMETRIC
        code_tails(coder, numbers.integers, numbers.tails, numbers.scale.digits, symmetric)
    corrections: bytes | None = b""
    if numbers.scale.has_unit:
        rough = numbers.scale.values(numbers.integers, block.dtype)
        corrections = pack_corrections(frame, numbers.integers, rough, block)
    if overflowed(coder) or corrections is None:
        return b""
    head = pack_scale(numbers.scale) + number(tolerance) + number(exceptions is not None)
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


def read_modelled(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    scale = read_scale(cursor, dtype)
    tolerance = cursor.number(limit=_TOLERANCE_LIMIT)
    has_exceptions = cursor.flag()
    coder = new_decoder(cursor.string())
    kinds = _read_kinds(coder, frame) if has_exceptions else None
    exceptions = None if kinds is None else kinds != _NO_EXCEPTION
    integers = code_layer(coder, frame, None, exceptions, tolerance, scale.limit)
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
