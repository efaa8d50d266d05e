"""One block of a table as one section, which needs nothing but its two bands."""

import numpy as np
from metricpack.encoders.container import Buffer, damaged
from metricpack.encoders.entropy.coder import finish, overflowed, reader, writer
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

_PLAIN, _MODELLED = range(2)
_USUAL_HOLE, _OTHER_HOLE = 1, 2
_MOST_TOLERANCE = 1 << 24
_CLEAR_WIN = 8  # a model that makes a block this many times smaller is not compared with LZMA


def block_bytes(shape: tuple[int, int], dtype: np.dtype) -> int:
    """About the most memory that coding one block of a table takes, either way."""
    entries = min(shape[0], BAND_LINES) * min(shape[1], BAND_LINES)
    return 1 + entries * (80 if dtype.kind == "f" else 20 + 3 * dtype.itemsize)


def pack_block(block: np.ndarray, frame: Frame, missing: int | float | None, best: bool) -> bytes:
    """The smaller of the modelled and the plain form. Changes `block`."""
    diagonal = b""
    if frame.layout != RECTANGLE:
        diagonal = plain(as_bits(block).diagonal())
        np.fill_diagonal(block, 0)
    forms = []
    if block.dtype.itemsize <= 8:
        numbers = to_numbers(block, missing)
        bounds = tolerances(frame, numbers)[: None if best else 1]
        forms = [form for t in bounds if (form := _modelled(block, frame, numbers, t))]
    least = min(map(len, forms), default=np.inf)
    if best or least * _CLEAR_WIN * (1 + (frame.layout == SYMMETRIC)) > block.nbytes:
        entries = _stored_entries(as_bits(block), frame)
        if plain_estimate(entries) < least * 1.2:
            forms.append(number(_PLAIN) + plain(entries))
    return min(forms, key=len) + diagonal


def read_block(section: Buffer, frame: Frame, dtype: np.dtype) -> np.ndarray:
    cursor = Cursor(section)
    if cursor.number(_MODELLED + 1) == _MODELLED:
        block = _read_modelled(cursor, frame, dtype)
    else:
        block = np.zeros(frame.shape, dtype)
        _read_entries(cursor, as_bits(block), np.ones(frame.shape, np.bool_), frame)
    if frame.layout != RECTANGLE:
        np.fill_diagonal(as_bits(block), cursor.plain(len(block), as_bits(block).dtype))
    cursor.finish()
    return block


def tolerances(frame: Frame, numbers: Numbers) -> list[int]:
    """Bounds on the rounding noise to try, the likeliest first."""
    if numbers.scale.form != BINARY:
        return [0]
    sizes = sample_residuals(frame, numbers.integers)
    noise = sizes[sizes < min(1 << numbers.scale.digits // 3, _MOST_TOLERANCE // 16)]
    if np.count_nonzero(noise) * 20 <= len(sizes):
        return [0]
    usual = 2 + 3 * int(np.quantile(noise, 0.95))
    return [usual, usual // 3 + 1, usual * 3]


def _modelled(block: np.ndarray, frame: Frame, numbers: Numbers, tolerance: int) -> bytes | None:
    """None if the model does not make the block smaller."""
    coder, apart = writer(block.nbytes), b""
    holes = numbers.holes if numbers.holes.any() else None
    if holes is not None and frame.layout != RECTANGLE:
        np.fill_diagonal(holes, False)
    if holes is not None and holes.any():
        bits = as_bits(block)
        found = bits[holes]
        values, counts = np.unique(found[:: len(found) // 1000 + 1], return_counts=True)
        usual = values[[counts.argmax()]]
        other = holes & (bits != usual)
        code_layer(coder, frame, holes.astype(np.int8) + other)
        apart = plain(usual) + plain(_stored_entries(bits, frame, other))
    code_layer(coder, frame, numbers.integers, holes, tolerance)
    if numbers.tails is not None:
        symmetric = frame.layout == SYMMETRIC
        code_tails(coder, numbers.integers, numbers.tails, numbers.scale.digits, symmetric)
    if overflowed(coder):
        return None
    head = number(_MODELLED) + pack_scale(numbers.scale) + number(tolerance) + number(bool(apart))
    return head + string(finish(coder)) + apart


def _read_modelled(cursor: Cursor, frame: Frame, dtype: np.dtype) -> np.ndarray:
    scale, tolerance = read_scale(cursor, dtype), cursor.number(_MOST_TOLERANCE)
    has_holes, coder = cursor.number(2), reader(cursor.string())
    kinds = holes = tails = None
    if has_holes:
        kinds = code_layer(coder, frame, None)
        if not 0 <= kinds.min() <= kinds.max() <= _OTHER_HOLE:
            raise damaged("a block has a hole of no known kind")
        kinds = kinds.astype(np.int8)
        holes = kinds != 0
    integers = code_layer(coder, frame, None, holes, tolerance)
    if scale.form == BINARY:
        integers = integers.copy() if holes is None else np.where(holes, 0, integers)
        tails = np.zeros(frame.shape, np.int64)
        code_tails(coder, integers, tails, scale.digits, frame.layout == SYMMETRIC)
    block = from_numbers(scale, integers, tails, dtype)
    if kinds is not None:
        bits = as_bits(block)
        bits[kinds == _USUAL_HOLE] = cursor.plain(1, bits.dtype)[0]
        _read_entries(cursor, bits, kinds == _OTHER_HOLE, frame)
    return block


def _stored_entries(bits: np.ndarray, frame: Frame, chosen: np.ndarray | None = None) -> np.ndarray:
    """The chosen entries, or all, row by row, less those that are known from others."""
    if chosen is None and frame.layout == RECTANGLE:
        return bits.ravel()
    return bits[_stored(np.ones(frame.shape, np.bool_) if chosen is None else chosen, frame)]


def _read_entries(cursor: Cursor, bits: np.ndarray, chosen: np.ndarray, frame: Frame) -> None:
    stored = _stored(chosen, frame)
    bits[stored] = entries = cursor.plain(int(np.count_nonzero(stored)), bits.dtype)
    if frame.layout == SYMMETRIC:
        bits.T[stored] = entries


def _stored(chosen: np.ndarray, frame: Frame) -> np.ndarray:
    if frame.layout == RECTANGLE:
        return chosen
    if frame.layout == SYMMETRIC:
        return np.tril(chosen, -1)
    return chosen & ~np.eye(len(chosen), dtype=np.bool_)
