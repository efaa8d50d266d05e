"""One block of a table as one section, which needs nothing but its two bands.

A block is stored through the model or as a plain array, so it is never much larger than it was.
"""

import numpy as np
from metricpack.encoders.container import Buffer, damaged
from metricpack.encoders.entropy.coder import Coder, finish, new_decoder, new_encoder, overflowed
from metricpack.encoders.fields import Cursor, number, plain, plain_estimate, string
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.floats import code_tails
from metricpack.encoders.table.layers import Frame, code_layer, sample_residuals
from metricpack.encoders.table.numbers import (
    BINARY,
    Numbers,
    from_numbers,
    pack_scale,
    read_scale,
    to_numbers,
)
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import as_bits

# The forms of a stored block.
_PLAIN = 0
_MODELLED = 1

# The kinds of entry in the layer of holes.
_NO_HOLE = 0
_USUAL_HOLE = 1
_OTHER_HOLE = 2

_TOLERANCE_LIMIT = 1 << 24  # in the units of the block's integers
_CLEAR_WIN = 8  # a model that makes a block this many times smaller is not compared with LZMA
_ESTIMATE_MARGIN = 1.2  # how far `plain_estimate` may be too high
_HOLE_SAMPLE_SIZE = 1000  # holes, among which the usual value is sought

# The memory that coding takes for each entry, in bytes.
_BYTES_PER_FLOAT = 80
_BYTES_PER_INTEGER = 20  # and three copies of the entry


def block_bytes(shape: tuple[int, int], dtype: np.dtype) -> int:
    """Estimate the most memory that writing or reading one block of a table takes."""
    entries = min(shape[0], BAND_LINES) * min(shape[1], BAND_LINES)
    each = _BYTES_PER_FLOAT if dtype.kind == "f" else _BYTES_PER_INTEGER + 3 * dtype.itemsize
    return 1 + entries * each


def pack_block(block: np.ndarray, frame: Frame, missing: int | float | None, best: bool) -> bytes:
    """Return the smaller of the modelled and the plain form. This changes `block`."""
    diagonal = b""
    if frame.layout != RECTANGLE:
        diagonal = plain(as_bits(block).diagonal())
        np.fill_diagonal(block, 0)
    forms = _modelled_forms(block, frame, missing, best)
    modelled_size = min(map(len, forms), default=np.inf)
    raw_size = block.nbytes / 2 if frame.layout == SYMMETRIC else block.nbytes
    if best or modelled_size * _CLEAR_WIN > raw_size:
        entries = _stored_entries(as_bits(block), frame)
        if plain_estimate(entries) < modelled_size * _ESTIMATE_MARGIN:
            forms.append(number(_PLAIN) + plain(entries))
    return min(forms, key=len) + diagonal


def read_block(section: Buffer, frame: Frame, dtype: np.dtype) -> np.ndarray:
    cursor = Cursor(section)
    if cursor.number(limit=_MODELLED + 1) == _MODELLED:
        block = _read_modelled(cursor, frame, dtype)
    else:
        block = np.zeros(frame.shape, dtype)
        _read_entries(cursor, as_bits(block), frame, chosen=np.ones(frame.shape, np.bool_))
    if frame.layout != RECTANGLE:
        bits = as_bits(block)
        np.fill_diagonal(bits, cursor.plain(len(block), bits.dtype))
    cursor.finish()
    return block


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


def _modelled_forms(
    block: np.ndarray, frame: Frame, missing: int | float | None, best: bool
) -> list[bytes]:
    """Code the block with each tolerance that the level tries, and return those that shrink it."""
    if block.dtype.itemsize > 8:
        return []
    numbers = to_numbers(block, missing)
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
    code_layer(coder, frame, numbers.integers, numbers.holes if has_holes else None, tolerance)
    if numbers.tails is not None:
        symmetric = frame.layout == SYMMETRIC
        code_tails(coder, numbers.integers, numbers.tails, numbers.scale.digits, symmetric)
    if overflowed(coder):
        return None
    head = number(_MODELLED) + pack_scale(numbers.scale) + number(tolerance) + number(has_holes)
    return head + string(finish(coder)) + hole_values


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
    return plain(usual) + plain(bits[_stored(others, frame)])


def _read_modelled(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    scale = read_scale(cursor, dtype)
    tolerance = cursor.number(limit=_TOLERANCE_LIMIT)
    has_holes = cursor.flag()
    coder = new_decoder(cursor.string())
    kinds = _read_hole_kinds(coder, frame) if has_holes else None
    holes = None if kinds is None else kinds != _NO_HOLE
    integers = code_layer(coder, frame, integers=None, holes=holes, tolerance=tolerance)
    tails = None
    if scale.form == BINARY:
        integers = integers.copy() if holes is None else np.where(holes, 0, integers)
        tails = np.zeros(frame.shape, np.int64)
        code_tails(coder, integers, tails, scale.digits, frame.layout == SYMMETRIC)
    block = from_numbers(scale, integers, tails, dtype)
    if kinds is not None:
        bits = as_bits(block)
        bits[kinds == _USUAL_HOLE] = cursor.plain(1, bits.dtype)[0]
        _read_entries(cursor, bits, frame, chosen=kinds == _OTHER_HOLE)
    return block


def _read_hole_kinds(coder: Coder, frame: Frame) -> np.ndarray:
    kinds = code_layer(coder, frame, integers=None)
    if kinds.min() < _NO_HOLE or kinds.max() > _OTHER_HOLE:
        raise damaged("a block has a hole of no known kind")
    return kinds.astype(np.int8)


def _stored_entries(bits: np.ndarray, frame: Frame) -> np.ndarray:
    """Return all the entries, row by row, but for those that are known from others."""
    if frame.layout == RECTANGLE:
        return bits.ravel()
    return bits[_stored(np.ones(frame.shape, np.bool_), frame)]


def _read_entries(cursor: Cursor, bits: np.ndarray, frame: Frame, chosen: np.ndarray) -> None:
    """Fill in the `chosen` entries of `bits` from a plain array."""
    stored = _stored(chosen, frame)
    entries = cursor.plain(int(np.count_nonzero(stored)), bits.dtype)
    bits[stored] = entries
    if frame.layout == SYMMETRIC:
        bits.T[stored] = entries


def _stored(chosen: np.ndarray, frame: Frame) -> np.ndarray:
    """Return a mask without the entries that the diagonal or the mirror image gives."""
    if frame.layout == RECTANGLE:
        return chosen
    if frame.layout == SYMMETRIC:
        return np.tril(chosen, -1)
    return chosen & ~np.eye(len(chosen), dtype=np.bool_)
