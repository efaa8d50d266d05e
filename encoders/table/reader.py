"""Decodes the blocks of a `table` file, each on one thread, and keeps none of them."""

import tempfile
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Protocol, TypeVar

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import cached_property, spans, stream
from metricpack.encoders.container import Container, damaged
from metricpack.encoders.table.bands import BAND_LINES, Band
from metricpack.encoders.table.blocks import read_block
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import BLOCK_TAG, Partition, read_partition
from metricpack.encoders.table.rows import SYMMETRIC
from metricpack.encoders.table.spool import Spool

_ENTRIES_IN_CACHE = 1 << 18  # So many are reordered at once, which take up to 2 MB.

Result = TypeVar("Result")


class BlockedTable(Protocol):
    """A table that comes in blocks."""

    shape: tuple[int, int]
    dtype: np.dtype

    @property
    def num_bands(self) -> tuple[int, int]:
        """The numbers of row bands and of column bands."""

    @property
    def symmetric(self) -> bool:
        """If so, only the blocks up to the diagonal are stored."""

    @property
    def row_place(self) -> np.ndarray:
        """For each row, BAND_LINES times its band, plus its index in that band."""

    @property
    def column_place(self) -> np.ndarray: ...

    def map_blocks(
        self, task: Callable[[int, int, np.ndarray], Result], stored: np.ndarray, threads: int
    ) -> Iterator[Result]:
        """Yield task(row band, column band, block) for each block of a mask of stored ones."""


class StoredBlocks(BlockedTable, Protocol):
    def rows(self, rows: np.ndarray, threads: int) -> np.ndarray:
        """Decode distinct whole rows, and keep nothing."""


def for_blocks(
    task: Callable[[int, int], Result], chosen: np.ndarray, threads: int
) -> Iterator[Result]:
    """Yield task(row band, column band) for each block of a mask."""
    blocks = np.argwhere(chosen).tolist()
    workers = max(min(threads, len(blocks)), 1)
    with progress("decoding", len(blocks)) as advance:
        for result in stream(lambda bands: task(*bands), blocks, workers, ahead=2 * threads):
            yield result
            advance(1)


def stored_blocks(blocks: BlockedTable, needed: np.ndarray) -> np.ndarray:
    """Turn a mask of blocks into that of the stored blocks which hold them."""
    return np.tril(needed | needed.T) if blocks.symmetric else needed


class BlockReader:
    """The blocks of a file. Its bands are read when they are first needed.

    A matrix of a set may have a `reference`, whose bands it shares and whose blocks it may need.
    """

    def __init__(
        self,
        container: Container,
        shape: tuple[int, int],
        dtype: np.dtype,
        reference: "BlockReader | None" = None,
    ) -> None:
        self._container = container
        self._reference = reference
        self.shape = shape
        self.dtype = dtype

    @cached_property
    def partition(self) -> Partition:
        if self._reference is None:
            return read_partition(self._container, self.shape)
        if self._container.count(BLOCK_TAG) != self._reference.partition.num_blocks:
            raise damaged("a matrix does not have as many blocks as its reference")
        return self._reference.partition

    @cached_property
    def symmetric(self) -> bool:
        return self.partition.layout == SYMMETRIC

    @cached_property
    def row_place(self) -> np.ndarray:
        return _places(self.partition.rows)

    @cached_property
    def column_place(self) -> np.ndarray:
        return _places(self.partition.columns)

    @property
    def num_bands(self) -> tuple[int, int]:
        return self.partition.shape

    def block(self, frame: Frame) -> np.ndarray:
        """Decode one of the stored blocks."""
        row_band = self.row_place[frame.rows.lines[0]] // BAND_LINES
        column_band = self.column_place[frame.columns.lines[0]] // BAND_LINES
        index = self.partition.block_index(int(row_band), int(column_band))
        reference = None if self._reference is None else partial(self._reference.block, frame)
        return read_block(self._container.section(BLOCK_TAG, index), frame, self.dtype, reference)

    def map_blocks(
        self, task: Callable[[int, int, np.ndarray], Result], stored: np.ndarray, threads: int
    ) -> Iterator[Result]:
        def read(row_band: int, column_band: int) -> Result:
            frame = self.partition.frame(row_band, column_band)
            return task(row_band, column_band, self.block(frame))

        return for_blocks(read, stored, threads)

    def rows(self, rows: np.ndarray, threads: int) -> np.ndarray:
        """Return whole rows of the table."""
        width = self.shape[1]
        require_memory(len(rows) * width * self.dtype.itemsize, "that part of the table")
        out = np.empty((len(rows), width), self.dtype)
        if not out.size:
            return out
        first_column = self._first_column

        def put(chosen: np.ndarray, column_band: int, part: np.ndarray) -> None:
            out[chosen, first_column[column_band] : first_column[column_band + 1]] = part

        self._read_parts(rows, put, threads)
        return self._in_column_order(out)

    def spooled_rows(
        self, rows: np.ndarray, max_height: int, threads: int
    ) -> Generator[np.ndarray, None, None]:
        """Yield rows of one band, so many at a time. They wait on disk, so blocks decode once."""
        with tempfile.TemporaryFile() as file:
            spool = Spool(file, len(rows), self._first_column, self.dtype)
            self._read_parts(rows, lambda _, band, part: spool.put(band, part), threads)
            yield from map(self._in_column_order, spool.strips(max_height))

    @cached_property
    def _first_column(self) -> np.ndarray:
        """Where each band starts, if the columns are in the order of their places."""
        return offsets(np.array([len(band.lines) for band in self.partition.columns]))

    def _read_parts(
        self, rows: np.ndarray, put: Callable[[np.ndarray, int, np.ndarray], None], threads: int
    ) -> None:
        """Call put(a mask of `rows`, a band of columns, their entries) until all are given."""
        band_of_row, index_in_band = np.divmod(self.row_place[rows], BAND_LINES)

        def put_rows(row_band: int, column_band: int, block: np.ndarray) -> None:
            in_band = band_of_row == row_band
            if in_band.any():
                put(in_band, column_band, block[index_in_band[in_band]])

        def put_block(row_band: int, column_band: int, block: np.ndarray) -> None:
            put_rows(row_band, column_band, block)
            if self.symmetric and row_band != column_band:
                put_rows(column_band, row_band, block.T)

        needed = np.zeros(self.num_bands, np.bool_)
        needed[np.unique(band_of_row)] = True
        for _ in self.map_blocks(put_block, stored_blocks(self, needed), threads):
            pass

    def _in_column_order(self, rows: np.ndarray) -> np.ndarray:
        """Reorder, in place, rows whose columns are in the order of their places."""
        band, index_in_band = np.divmod(self.column_place, BAND_LINES)
        order = self._first_column[band] + index_in_band
        for start, stop in spans(len(rows), _ENTRIES_IN_CACHE // len(order) + 1):
            rows[start:stop] = rows[start:stop].take(order, axis=1)
        return rows


def _places(bands: list[Band]) -> np.ndarray:
    places = np.empty(sum(len(band.lines) for band in bands), np.int64)
    for number, band in enumerate(bands):
        places[band.lines] = number * BAND_LINES + np.arange(len(band.lines))
    return places
