"""A block's repeated rows and columns, as where stops share a junction.

The distinct lines make a smaller block. Each keeps the place of its first copy, and its parent is
the line of which its parent there is a copy. On the diagonal, a line is a row with its column.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from metricpack.encoders.container import damaged
from metricpack.encoders.entropy.mixer import HASH_MULTIPLIER
from metricpack.encoders.fields import Cursor
from metricpack.encoders.histogram import histogram, read_histogram
from metricpack.encoders.table.bands import Band
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.source import as_bits

# What is stored for a line. From the last on, it is that plus the number of a distinct line.
_NEW = 0
_AS_PARENT = 1
_AS_EARLIER = 2

_SAMPLE_LINES = 16  # Most lines already differ on so many lines of the other side.


class Repeats(NamedTuple):
    """For each row and column, the number of the distinct line that it is, in order from 0."""

    rows: np.ndarray
    columns: np.ndarray

    @property
    def share(self) -> float:
        """The share of the block's entries that the distinct lines have."""
        distinct = (int(self.rows.max()) + 1) * (int(self.columns.max()) + 1)
        return distinct / (len(self.rows) * len(self.columns))

    def inner_frame(self, frame: Frame) -> Frame:
        rows = _inner_band(frame.rows, self.rows)
        return Frame(frame.layout, rows, _inner_band(frame.columns, self.columns))

    def inner_block(self, block: np.ndarray) -> np.ndarray:
        return block[np.ix_(_first_copies(self.rows), _first_copies(self.columns))]

    def expand(self, inner_block: np.ndarray) -> np.ndarray:
        return inner_block.take(self.columns, axis=1).take(self.rows, axis=0)


def find_repeats(block: np.ndarray, frame: Frame, max_share: float) -> Repeats | None:
    """Return the lines that repeat bit for bit, if the others have at most a share of the block."""
    if _least_distinct_share(block) * _least_distinct_share(block.T) > max_share:
        return None
    repeats = _repeats(block, block.T, frame.layout)
    return repeats if repeats.share <= max_share else None


def pack_repeats(repeats: Repeats, frame: Frame) -> bytes:
    packed = _pack_lines(repeats.rows, frame.rows)
    if frame.layout == RECTANGLE:
        packed += _pack_lines(repeats.columns, frame.columns)
    return packed


def read_repeats(cursor: Cursor, frame: Frame) -> Repeats:
    rows = _read_lines(cursor, frame.rows)
    return Repeats(rows, _read_lines(cursor, frame.columns) if frame.layout == RECTANGLE else rows)


def _least_distinct_share(rows: np.ndarray) -> float:
    """Return the share of the rows that a hash of a few entries already tells apart."""
    sample = as_bits(rows)[:, :: rows.shape[1] // _SAMPLE_LINES + 1].astype(np.uint64)
    sample ^= sample >> np.uint64(32)  # A float may have only its high bits set.
    multipliers = np.cumprod(np.full(sample.shape[1], HASH_MULTIPLIER))
    return len(np.unique(sample @ multipliers)) / len(rows)


def _repeats(rows: np.ndarray, columns: np.ndarray, layout: int) -> Repeats:
    row_numbers = _numbered(map(np.ndarray.tobytes, rows))
    if layout not in (RECTANGLE, DIRECTED):
        return Repeats(row_numbers, row_numbers)
    column_numbers = _numbered(map(np.ndarray.tobytes, columns))
    if layout == RECTANGLE:
        return Repeats(row_numbers, column_numbers)
    both = _numbered(zip(row_numbers.tolist(), column_numbers.tolist(), strict=True))
    return Repeats(both, both)


def _numbered(lines: Iterable[object]) -> np.ndarray:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(line, len(numbers)) for line in lines])


def _first_copies(numbers: np.ndarray) -> np.ndarray:
    return np.unique(numbers, return_index=True)[1]


def _inner_band(band: Band, numbers: np.ndarray) -> Band:
    first = _first_copies(numbers)
    parent = np.zeros(len(first) + 1, np.int32)
    parent[2:] = numbers[band.parent_indices[first[1:] - 1]] + 1
    return Band(band.lines[first], parent)


def _pack_lines(numbers: np.ndarray, band: Band) -> bytes:
    codes = numbers + _AS_EARLIER
    codes[1:][numbers[1:] == numbers[band.parent_indices]] = _AS_PARENT
    codes[_first_copies(numbers)] = _NEW
    return histogram(codes.astype(np.uint64))


def _read_lines(cursor: Cursor, band: Band) -> np.ndarray:
    codes = read_histogram(cursor, len(band.lines)).tolist()
    numbers: list[int] = []
    num_distinct = 0
    for code, parent in zip(codes, band.parent[1:].tolist(), strict=True):
        if code == _NEW:
            numbers.append(num_distinct)
            num_distinct += 1
        elif code == _AS_PARENT and parent:
            numbers.append(numbers[parent - 1])
        elif 0 <= code - _AS_EARLIER < num_distinct:
            numbers.append(code - _AS_EARLIER)
        else:
            raise damaged("a line repeats one that is not before it")
    return np.array(numbers)
