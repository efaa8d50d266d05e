"""The modelled form of a block: its scale, and one stream with its holes, integers and tails."""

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

# The kinds of entry in the layer of holes.
_NO_HOLE = 0
_USUAL_HOLE = 1
_OTHER_HOLE = 2

_TOLERANCE_LIMIT = 1 << 24  # in the units of the block's integers
_HOLE_SAMPLE_SIZE = 1000  # holes, among which the usual value is sought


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
    to_try = tolerances(frame, numbers)
    if not best:
        to_try = [to_try[0]]
    forms = [_pack_modelled(block, frame, numbers, tolerance) for tolerance in to_try]
    return [form for form in forms if form is not None]


def _pack_modelled(
    block: np.ndarray, frame: Frame, numbers: Numbers, tolerance: int
) -> bytes | None:
    """Return the modelled form, or None if it is no smaller than the block."""
    coder = new_encoder(block.nbytes)
    if frame.layout != RECTANGLE:
        np.fill_diagonal(numbers.holes, False)
    has_holes = bool(numbers.holes.any())
    hole_values = _write_holes(coder, as_bits(block), frame, numbers.holes) if has_holes else b""
    holes = numbers.holes if has_holes else None
    code_layer(coder, frame, numbers.integers, holes, tolerance, numbers.scale.limit)
    if numbers.tails is not None:
        symmetric = frame.layout == SYMMETRIC
        code_tails(coder, numbers.integers, numbers.tails, numbers.scale.digits, symmetric)
    corrections: bytes | None = b""
    if numbers.scale.has_unit:
        rough = numbers.scale.values(numbers.integers, block.dtype)
        corrections = pack_corrections(frame, numbers.integers, rough, block)
    if overflowed(coder) or corrections is None:
        return None
    head = pack_scale(numbers.scale) + number(tolerance) + number(has_holes)
    return head + string(finish(coder)) + corrections + hole_values


def _write_holes(coder: Coder, bits: np.ndarray, frame: Frame, holes: np.ndarray) -> bytes:
    """Code the layer that says where the holes are, and return the fields with their values."""
    in_holes = bits[holes]
    sample = in_holes[:: len(in_holes) // _HOLE_SAMPLE_SIZE + 1]
    values, counts = np.unique(sample, return_counts=True)
    usual = values[[counts.argmax()]]
    others = holes & (bits != usual)
    kinds = np.where(holes, np.int8(_USUAL_HOLE), np.int8(_NO_HOLE))
    kinds[others] = _OTHER_HOLE
    code_layer(coder, frame, kinds)
    return plain(usual) + plain(bits[frame.stored(others)])


def read_modelled(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    scale = read_scale(cursor, dtype)
    tolerance = cursor.number(limit=_TOLERANCE_LIMIT)
    has_holes = cursor.flag()
    coder = new_decoder(cursor.string())
    kinds = _read_hole_kinds(coder, frame) if has_holes else None
    holes = None if kinds is None else kinds != _NO_HOLE
    integers = code_layer(
        coder, frame, integers=None, holes=holes, tolerance=tolerance, limit=scale.limit
    )
    if holes is not None and (scale.form == BINARY or scale.has_unit):
        integers = np.where(holes, 0, integers)
    if scale.form == BINARY:
        block = _read_tails(coder, frame, scale, np.ascontiguousarray(integers), dtype)
    else:
        block = scale.values(integers, dtype)
    if scale.has_unit:
        apply_corrections(cursor, frame, integers, block)
    if kinds is not None:
        bits = as_bits(block)
        bits[kinds == _USUAL_HOLE] = cursor.plain(1, bits.dtype)[0]
        others = frame.stored(kinds == _OTHER_HOLE)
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


def _read_hole_kinds(coder: Coder, frame: Frame) -> np.ndarray:
    kinds = code_layer(coder, frame, integers=None)
    if kinds.min() < _NO_HOLE or kinds.max() > _OTHER_HOLE:
        raise damaged("a block has a hole of no known kind")
    return kinds.astype(np.int8)
