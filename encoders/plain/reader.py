"""What reading `delta` and `tiles` shares: rows are put together from strips of their blocks.

A strip is decoded in the cache and then written once, so decoding costs little more than a copy.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property, run_all, spans
from metricpack.emulator.runtime.types import Int64s, UInt32s
from metricpack.emulator.table.strips import Strip
from metricpack.encoders.container import Container, damaged
from metricpack.encoders.table.bands import BAND_LINES, band_count
from metricpack.encoders.table.codes import BitsMatrix
from metricpack.encoders.table.partition import BLOCK_TAG, blocks_in_bands, check_block_count
from metricpack.encoders.table.reader import Result, for_blocks
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import as_bits
from metricpack.encoders.table.stored import StoredEntries

_ENTRIES_IN_CACHE = 1 << 17  # Twice this many of the widest values fit a level 2 cache of 2 MB.

# A row from tiles costs 4 to 12 times what it does in a strip, so strips win from about here.
_MIN_SHARE_FOR_STRIPS = 1 / 6


class LinePlaces(NamedTuple):
    """Where the lines are. Every band but the last is full, so n lines have the places below n."""

    layout: int
    row: np.ndarray  # uint32
    column: np.ndarray


class PlainBlocks(ABC):
    """A plain encoding's `BlockedTable`. Its places are read when they are first needed."""

    def __init__(self, container: Container, shape: tuple[int, int], dtype: np.dtype) -> None:
        check_block_count(container, shape)
        self.container = container
        self.shape = shape
        self.dtype = dtype
        self.num_bands = (band_count(shape[0]), band_count(shape[1]))

    @abstractmethod
    def read_places(self) -> LinePlaces:
        """Read the places of a table that is not empty. Each must be below its axis's length."""

    @abstractmethod
    def block_strips(
        self, row_band: int, column_band: int, is_wanted: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield a first row and the bits of some rows from there, until all wanted ones are given.

        The block may be above the diagonal of a symmetric table. A strip's memory may be reused.
        """

    @property
    def symmetric(self) -> bool:
        return self._places.layout == SYMMETRIC

    @property
    def row_place(self) -> np.ndarray:
        return self._places.row

    @property
    def column_place(self) -> np.ndarray:
        return self._places.column

    def checked_layout(self, layout: int) -> int:
        if layout > DIRECTED or (layout != RECTANGLE and self.shape[0] != self.shape[1]):
            raise damaged("its layout does not suit its shape")
        if self.container.count(BLOCK_TAG) != blocks_in_bands(layout, *self.num_bands):
            raise damaged("its blocks are not those of its shape")
        return layout

    def block_index(self, row_band: int, column_band: int) -> int:
        """Return a stored block's index among those of the file."""
        return blocks_in_bands(self._places.layout, row_band, self.num_bands[1]) + column_band

    def block_shape(self, row_band: int, column_band: int) -> tuple[int, int]:
        height = min(self.shape[0] - row_band * BAND_LINES, BAND_LINES)
        return height, min(self.shape[1] - column_band * BAND_LINES, BAND_LINES)

    def map_blocks(
        self, task: Callable[[int, int, np.ndarray], Result], stored: np.ndarray, threads: int
    ) -> Iterator[Result]:
        def read(row_band: int, column_band: int) -> Result:
            block = np.empty(self.block_shape(row_band, column_band), self.dtype)
            for top, bits in self.block_strips(row_band, column_band, np.ones(len(block), bool)):
                as_bits(block)[top : top + len(bits)] = bits
            return task(row_band, column_band, block)

        return for_blocks(read, stored, threads)

    def rows(self, rows: np.ndarray, threads: int) -> np.ndarray:
        """Return distinct whole rows of the table."""
        height, width = self.shape
        require_memory(len(rows) * width * self.dtype.itemsize, "that part of the table")
        out = np.empty((len(rows), width), self.dtype)
        if not out.size:
            return out
        target = np.full(height, -1, np.int64)  # For each place, this is its row of `out`.
        target[self.row_place[rows]] = np.arange(len(rows))
        if np.count_nonzero(target >= 0) < len(rows):
            raise damaged("two rows have one place")
        # A strip of a single band has whole rows, which go in their own order at once.
        order = self.column_place if width <= BAND_LINES else self.column_place[:0]

        def put_block(row_band: int, column_band: int) -> None:
            own = target[row_band * BAND_LINES :][:BAND_LINES]
            for top, bits in self.block_strips(row_band, column_band, own >= 0):
                _put(bits, own[top : top + len(bits)], order, column_band * BAND_LINES, out)

        def reorder(span: tuple[int, int]) -> None:
            _put(as_bits(out[slice(*span)]).copy(), np.arange(*span), self.column_place, 0, out)

        needed = np.zeros(self.num_bands, np.bool_)
        needed[self.row_place[rows] // BAND_LINES] = True
        list(for_blocks(put_block, needed, threads))
        if not len(order):
            run_all(reorder, spans(len(rows), _ENTRIES_IN_CACHE // width + 1), threads)
        return out

    @cached_property
    def _places(self) -> LinePlaces:
        if 0 in self.shape:
            return LinePlaces(RECTANGLE, np.empty(0, np.uint32), np.empty(0, np.uint32))
        return self.read_places()


class PlainTable(StoredEntries):
    """A plain encoding's `Values`. Any thread may ask."""

    def check(self, resources: Resources) -> None:
        for place in (self._reader.row_place, self._reader.column_place):
            if not np.bincount(place, minlength=len(place)).all():
                raise damaged("two lines have one place")
        super().check(resources)

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        """Yield rows with close places together. A block's other rows cost only their non-zeros."""
        half = resources.share(1 / 2)
        row_bytes = self.shape[1] * self.dtype.itemsize
        groups = [rows]
        if len(rows) * row_bytes > half.bytes:
            by_place = rows[np.argsort(self._reader.row_place[rows])]
            runs = spans(len(rows), max(half.bytes // row_bytes, 1))
            groups = [np.sort(by_place[start:stop]) for start, stop in runs]
        for group in groups:
            yield Strip(group, self._reader.rows(group, self._workers(half)))

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        height, width = self.shape
        is_large = len(rows) * width > _ENTRIES_IN_CACHE
        if not is_large or min(len(rows) / height, len(columns) / width) < _MIN_SHARE_FOR_STRIPS:
            return super().block(rows, columns, resources)
        distinct_rows, row_index = np.unique(rows, return_inverse=True)
        part = self._reader.rows(distinct_rows, self._workers(resources))
        if not np.array_equal(columns, np.arange(width)):
            part = part.take(columns, axis=1)
        return part if np.array_equal(rows, distinct_rows) else part[row_index]


def _put(
    bits: np.ndarray, targets: np.ndarray, order: np.ndarray, left: int, out: np.ndarray
) -> None:
    """Copy rows to their `targets` in `out`, from the column `left` on, in any given `order`."""
    if out.itemsize <= 8:
        _put_rows(bits, targets, order, left, as_bits(out))
        return
    wanted = bits[targets >= 0]
    columns = slice(left, left + bits.shape[1])
    as_bits(out)[targets[targets >= 0], columns] = wanted[:, order] if len(order) else wanted


@kernel
def _put_rows(
    bits: BitsMatrix, targets: Int64s, order: UInt32s, left: int, out: BitsMatrix
) -> None:
    for index in range(len(bits)):
        if targets[index] < 0:
            continue
        source, row = bits[index], out[targets[index], left:]
        if len(order):
            for j in range(np.uint64(len(order))):
                row[j] = source[order[j]]
        else:
            for j in range(len(source)):
                row[j] = source[j]
