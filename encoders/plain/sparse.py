"""The field `sparse`: a matrix's non-zeros, each as one Huffman code and some raw bits.

As in JPEG, a symbol joins the size of the run of zeros to the size of the value that ends it. Two
sizes instead repeat a value, since second differences come in pairs along rows and columns. Reading
takes one look-up in a table for each non-zero. docs/format.md has the layout.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import as_int, inline, kernel, leading_zeros
from metricpack.emulator.runtime.types import Int32s, Int64s, UInt16s, UInt32s, UInt64s
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number, string
from metricpack.encoders.table.codes import Bits

# A symbol is 256 times the run's bit length, plus twice the value's size, plus 1 if it is negated.
_MAX_RUN_BITS = 24  # A block has 2**24 entries.
_NUM_SYMBOLS = 256 * (_MAX_RUN_BITS + 1)

# The sizes of a value. Those between are the magnitudes from 1, and those after are bit lengths.
_AS_PREVIOUS = 0
_AS_IN_COLUMN = 1
_MAX_SMALL = 15  # With fewer exact magnitudes, the tables of unit grids take up to 10% more.
_MAX_SIZE = 1 + _MAX_SMALL + 64 - _MAX_SMALL.bit_length()
_SIZE_OVER_RAW_BITS = _MAX_SIZE - 63

_CODE_BITS = 12  # The longest code has this many, which are enough for all 3,850 symbols.
_LENGTH_BITS = 4  # These hold a code's length, which is at most _CODE_BITS.


class Sparse(NamedTuple):
    """A matrix's non-zeros, row by row."""

    first: Int64s  # Each row's non-zeros start here, and the last item is their count.
    column: UInt16s
    value: Bits  # They are signed, but kept in the unsigned type in which their sums wrap.


class Shape(NamedTuple):
    """Which entries a matrix has."""

    height: int
    width: int
    is_triangle: bool = False  # If so, a row ends at the diagonal.


def pack_sparse(matrix: Sparse, shape: Shape, max_bytes: float = np.inf) -> bytes | None:
    """Write the field, or return None if its stream would take more than `max_bytes`."""
    count = len(matrix.value)
    symbols = np.empty(count, np.uint16)
    runs = np.empty(count, np.uint32)
    frequency = np.zeros(_NUM_SYMBOLS, np.int64)
    num_bits = _to_symbols(matrix, shape, np.zeros(shape.width, np.int64), symbols, runs, frequency)
    frequency[: max(2 - np.count_nonzero(frequency[2:]), 0)] += 1  # A code needs two symbols.
    used = np.flatnonzero(frequency)
    lengths = _code_lengths(frequency[used])
    num_bits += int(frequency[used] @ lengths)
    if num_bits > 8 * max_bytes:
        return None
    order = np.argsort(lengths, kind="stable")
    unused_bits = _CODE_BITS - lengths[order]
    codes = np.zeros(_NUM_SYMBOLS, np.int32)
    codes[used[order]] = offsets(1 << unused_bits)[:-1] >> unused_bits << _LENGTH_BITS
    codes[used] |= lengths
    words = np.zeros(num_bits // 32 + 1, np.uint32)
    num_bits = _write_stream(symbols, runs, matrix.value, codes, words)
    stream = words.astype(">u4").tobytes()[: (num_bits + 7) // 8]
    return number(count) + _pack_lengths(used, lengths) + string(stream)


def read_sparse(cursor: Cursor, shape: Shape, itemsize: int) -> Sparse:
    count = cursor.number(limit=shape.height * shape.width + 1)
    table = _read_table(cursor)
    stream = cursor.string()
    if count > 8 * len(stream):
        raise damaged("a list of non-zeros is too short")
    words = np.zeros(len(stream) // 8 + 4, ">u8")  # The last non-zero may read past the end.
    words.view(np.uint8)[: len(stream)] = stream
    first = np.zeros(shape.height + 1, np.int64)
    matrix = Sparse(first, np.empty(count, np.uint16), np.empty(count, f"u{itemsize}"))
    in_column = np.zeros(shape.width, np.int64)
    if not _read_stream(words.astype(np.uint64), 8 * len(stream), table, shape, in_column, matrix):
        raise damaged("a non-zero lies outside its matrix")
    return matrix


def mirrored(matrix: Sparse, width: int, keep: bool) -> Sparse:
    """Give the transpose; or with `keep`, the symmetric matrix of which this is a triangle."""
    counts = np.zeros(width, np.int64)
    _count_columns(matrix.column, counts)
    first = offsets(counts + np.diff(matrix.first) if keep else counts).astype(np.int64)
    # A diagonal entry is counted twice, so its second copy stays a zero.
    result = Sparse(first, np.zeros(first[-1], np.uint16), np.zeros(first[-1], matrix.value.dtype))
    _mirror(matrix, keep, first.copy(), result)
    return result


def _code_lengths(frequency: np.ndarray) -> np.ndarray:
    """Give the best code of at most _CODE_BITS, by Larmore and Hirschberg's package-merge."""
    order = np.argsort(frequency, kind="stable")
    packages = np.empty(0, np.int64)
    levels = []  # Each says which of its items, from the lightest, are symbols and not packages.
    for _ in range(_CODE_BITS):
        weights = np.concatenate([frequency[order], packages])
        merged = np.argsort(weights, kind="stable")
        levels.append(merged < len(order))
        packages = weights[merged[:-1:2]] + weights[merged[1::2]]
    lengths = np.zeros(len(order), np.int64)
    num_taken = 2 * len(order) - 2
    for is_symbol in reversed(levels):
        num_symbols = int(is_symbol[:num_taken].sum())
        lengths[order[:num_symbols]] += 1
        num_taken = 2 * (num_taken - num_symbols)
    return lengths


def _pack_lengths(used: np.ndarray, lengths: np.ndarray) -> bytes:
    """Write a byte for each run's bit length and value's size: its two codes' lengths, or 0."""
    by_symbol = np.zeros(_NUM_SYMBOLS, np.uint8)
    by_symbol[used] = lengths
    pairs = (by_symbol[::2] << _LENGTH_BITS | by_symbol[1::2]).reshape(-1, 128)
    height, width = int(used[-1]) // 256 + 1, int((used % 256).max()) // 2 + 1
    return number(height) + number(width) + pairs[:height, :width].tobytes()


def _read_table(cursor: Cursor) -> np.ndarray:
    """Give an entry for any next _CODE_BITS of the stream.

    From its lowest byte up, that has all the non-zero's bits, those of its code, and its symbol.
    """
    height = cursor.number(limit=_MAX_RUN_BITS + 2)
    width = cursor.number(limit=_MAX_SIZE + 2)
    pairs = np.frombuffer(cursor.take(height * width), np.uint8).reshape(height, width)
    by_symbol = np.stack(np.divmod(pairs, 1 << _LENGTH_BITS), axis=2)
    run_length, size, negated = np.nonzero(by_symbol)
    lengths = by_symbol[run_length, size, negated].astype(np.int64)
    repeats = (1 << _CODE_BITS) >> lengths
    if repeats.sum() != 1 << _CODE_BITS or not repeats.all():
        raise damaged("a Huffman code is too long, or not complete")
    value_bits = np.where(size > _MAX_SMALL + 1, size - _SIZE_OVER_RAW_BITS, 0)
    all_bits = lengths + np.maximum(run_length - 1, 0) + value_bits
    entries = (256 * run_length + 2 * size + negated) << 16 | lengths << 8 | all_bits
    order = np.argsort(lengths, kind="stable")
    return np.repeat(entries[order].astype(np.int32), repeats[order])


@kernel
def _to_symbols(
    matrix: Sparse,
    shape: Shape,
    in_column: Int64s,
    symbols: UInt16s,
    runs: UInt32s,
    frequency: Int64s,
) -> int:
    """Find each non-zero's symbol and run, and count the symbols. Return the raw bits."""
    num_raw_bits = 0
    previous = 0
    last_column = -1  # It is counted from the start of the current row.
    for row in range(shape.height):
        for index in range(np.uint64(matrix.first[row]), np.uint64(matrix.first[row + 1])):
            column, value = matrix.column[index], _signed(matrix.value, index)
            run = as_int(column) - last_column - 1
            magnitude = _magnitude(value)
            reference = 1
            if magnitude <= _MAX_SMALL:
                size = as_int(magnitude) + 1
            elif magnitude == _magnitude(previous):
                size, reference = _AS_PREVIOUS, previous
            elif magnitude == _magnitude(in_column[column]):
                size, reference = _AS_IN_COLUMN, in_column[column]
            else:
                size = _bit_length(magnitude) - 1 + _SIZE_OVER_RAW_BITS
            symbol = 256 * _bit_length(np.uint64(run)) + 2 * size + ((value < 0) != (reference < 0))
            symbols[index], runs[index] = symbol, run
            frequency[np.uint64(symbol)] += 1
            num_raw_bits += _run_bits(symbol) + _value_bits(symbol)
            in_column[column] = previous = value
            last_column = as_int(column)
        last_column -= row + 1 if shape.is_triangle else shape.width
    return num_raw_bits


@kernel
def _write_stream(
    symbols: UInt16s, runs: UInt32s, values: Bits, codes: Int32s, words: UInt32s
) -> int:
    """Write each symbol's code and raw bits, highest first, and return the number of bits."""
    state = (np.uint64(0), 0)
    for index in range(len(symbols)):
        symbol = as_int(symbols[index])
        code = as_int(codes[symbols[index]])
        state = _put(words, state, np.uint64(code >> _LENGTH_BITS), code % (1 << _LENGTH_BITS))
        state = _put(words, state, np.uint64(runs[index]), _run_bits(symbol))
        magnitude, num_bits = _magnitude(_signed(values, index)), _value_bits(symbol)
        if num_bits > 32:
            state = _put(words, state, magnitude >> np.uint64(32), num_bits - 32)
        if num_bits:
            state = _put(words, state, magnitude, min(num_bits, 32))
    pending, position = state
    words[position // 32] = pending << np.uint64(32 - position % 32)
    return position


@kernel
def _read_stream(
    words: UInt64s, num_bits: int, table: Int32s, shape: Shape, in_column: Int64s, out: Sparse
) -> bool:
    """Fill `out`, and tell whether all its non-zeros are within the stream and the shape."""
    position = row = value = 0
    column = -1
    length = 1 if shape.is_triangle else shape.width  # The current row has so many entries.
    for index in range(len(out.value)):
        window = _peek(words, position)
        entry = as_int(table[window >> np.uint64(64 - _CODE_BITS)])
        position += entry & 255
        code_bits, symbol = entry >> 8 & 255, entry >> 16
        run = _with_top_bit(window << np.uint64(code_bits), _run_bits(symbol))
        column += 1 + run * (symbol > 255)
        while column >= length:
            column -= length
            row += 1
            length += shape.is_triangle
            if row == shape.height:
                return False
            out.first[row] = index
        size, value_bits = symbol % 256 // 2, _value_bits(symbol)
        if value_bits:
            value = _with_top_bit(_peek(words, position - value_bits), value_bits)
        elif size == _AS_IN_COLUMN:
            value = in_column[np.uint64(column)]
        elif size != _AS_PREVIOUS:
            value = size - 1
        negated = np.uint64(symbol % 2)
        value = as_int((np.uint64(value) ^ (np.uint64(0) - negated)) + negated)
        out.column[index] = column
        out.value[index] = in_column[np.uint64(column)] = value
        if position > num_bits:
            return False
    out.first[row + 1 :] = len(out.value)
    return True


@kernel
def _count_columns(columns: UInt16s, counts: Int64s) -> None:
    for column in columns:
        counts[column] += 1


@kernel
def _mirror(matrix: Sparse, keep: bool, free: Int64s, out: Sparse) -> None:
    """Append each non-zero to the row of its column, and if `keep` to its own row too."""
    for row in range(len(matrix.first) - 1):
        for index in range(np.uint64(matrix.first[row]), np.uint64(matrix.first[row + 1])):
            column, value = matrix.column[index], matrix.value[index]
            target = np.uint64(free[column])
            out.column[target], out.value[target] = row, value
            free[column] += 1
            if keep and column != row:
                target = np.uint64(free[row])
                out.column[target], out.value[target] = column, value
                free[row] += 1


@inline
def _signed(values: np.ndarray, index: int) -> int:
    unused_bits = 64 - 8 * values.itemsize
    return as_int(np.uint64(values[index]) << np.uint64(unused_bits)) >> unused_bits


@inline
def _magnitude(value: int) -> np.uint64:
    return np.uint64(0) - np.uint64(value) if value < 0 else np.uint64(value)


@inline
def _bit_length(value: np.uint64) -> int:
    return 64 - as_int(leading_zeros(value))


@inline
def _run_bits(symbol: int) -> int:
    """Count the raw bits of a run, which are those below its highest."""
    return max((symbol >> 8) - 1, 0)


@inline
def _value_bits(symbol: int) -> int:
    size = symbol >> 1 & 127
    return size - _SIZE_OVER_RAW_BITS if size > _MAX_SMALL + 1 else 0


@inline
def _peek(words: np.ndarray, position: int) -> np.uint64:
    """Return the 64 bits from a position on."""
    word, shift = np.uint64(position >> 6), np.uint64(position & 63)
    later = words[word + np.uint64(1)] >> np.uint64(1) >> (np.uint64(63) - shift)
    return words[word] << shift | later


@inline
def _with_top_bit(window: np.uint64, num_bits: int) -> int:
    """Return the number that is a 1 and then the highest `num_bits` of the window."""
    return as_int((window >> np.uint64(1) | np.uint64(1 << 63)) >> np.uint64(63 - num_bits))


@inline
def _put(
    words: np.ndarray, state: tuple[np.uint64, int], value: np.uint64, num_bits: int
) -> tuple[np.uint64, int]:
    """Append up to 32 low bits of a value. `state` is the latest bits, and the number of all."""
    pending, position = state
    shift = np.uint64(num_bits)
    pending = pending << shift | value & ((np.uint64(1) << shift) - np.uint64(1))
    # The word is written whether it is full or not, which spares a branch. It is right once it is.
    words[np.uint64(position >> 5)] = pending >> np.uint64(position + num_bits & 31)
    return pending, position + num_bits
