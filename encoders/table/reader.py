"""Decodes the blocks of a `table` file, each on one thread, and keeps none of them."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import spans, stream
from metricpack.encoders.container import Container
from metricpack.encoders.table.bands import BAND_LINES, Band
from metricpack.encoders.table.blocks import read_block
from metricpack.encoders.table.partition import BLOCK_TAG, Partition, read_partition
from metricpack.encoders.table.rows import SYMMETRIC

_ENTRIES_IN_CACHE = 1 << 18

Result = TypeVar("Result")


class BlockReader:
    """The blocks of a file. Its bands are read when they are first needed."""

    def __init__(self, container: Container, shape: tuple[int, int], dtype: np.dtype) -> None:
        self._container = container
        self.shape = shape
        self.dtype = dtype

    @cached_property
    def partition(self) -> Partition:
        return read_partition(self._container, self.shape)

    @cached_property
    def symmetric(self) -> bool:
        return self.partition.layout == SYMMETRIC

    @cached_property
    def row_place(self) -> np.ndarray:
        """For each row, BAND_LINES times its band, plus its index in that band."""
        return _places(self.partition.rows)

    @cached_property
    def column_place(self) -> np.ndarray:
        return _places(self.partition.columns)

    def stored_blocks(self, needed: np.ndarray) -> np.ndarray:
        """Turn a mask of blocks into that of the stored blocks which hold them."""
        return np.tril(needed | needed.T) if self.symmetric else needed

    def map_blocks(
        self, task: Callable[[int, int, np.ndarray], Result], needed: np.ndarray, threads: int
    ) -> Iterator[Result]:
        """Yield task(row band, column band, block) for each stored block that is `needed`."""
        partition = self.partition

        def read(bands: list[int]) -> Result:
            row_band, column_band = bands
            index = partition.block_index(row_band, column_band)
            frame = partition.frame(row_band, column_band)
            block = read_block(self._container.section(BLOCK_TAG, index), frame, self.dtype)
            return task(row_band, column_band, block)

        blocks = np.argwhere(self.stored_blocks(needed)).tolist()
        workers = max(min(threads, len(blocks)), 1)
        with progress("decoding", len(blocks)) as advance:
            for result in stream(read, blocks, workers, ahead=2 * threads):
                yield result
                advance(1)

    def rows(self, rows: np.ndarray, threads: int) -> np.ndarray:
        """Return whole rows of the table."""
        width = self.shape[1]
        require_memory(len(rows) * width * self.dtype.itemsize, "that part of the table")
        out = np.empty((len(rows), width), self.dtype)
        if not out.size:
            return out
        band_of_row, index_in_band = np.divmod(self.row_place[rows], BAND_LINES)
        first_column = offsets(np.array([len(band.lines) for band in self.partition.columns]))

        def copy_rows(row_band: int, column_band: int, block: np.ndarray) -> None:
            in_band = band_of_row == row_band
            columns = slice(first_column[column_band], first_column[column_band + 1])
            out[in_band, columns] = block[index_in_band[in_band]]

        def copy_block(row_band: int, column_band: int, block: np.ndarray) -> None:
            copy_rows(row_band, column_band, block)
            if self.symmetric and row_band != column_band:
                copy_rows(column_band, row_band, block.T)

        needed = np.zeros(self.partition.shape, np.bool_)
        needed[np.unique(band_of_row)] = True
        for _ in self.map_blocks(copy_block, needed, threads):
            pass

        # So far the columns are in the order of their places.
        order = first_column[self.column_place // BAND_LINES] + self.column_place % BAND_LINES
        for start, stop in spans(len(rows), _ENTRIES_IN_CACHE // width + 1):
            out[start:stop] = out[start:stop].take(order, axis=1)
        return out


def _places(bands: list[Band]) -> np.ndarray:
    places = np.empty(sum(len(band.lines) for band in bands), np.int64)
    for number, band in enumerate(bands):
        places[band.lines] = number * BAND_LINES + np.arange(len(band.lines))
    return places
