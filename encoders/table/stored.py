"""Reads a `table` file: whole, in strips of rows, or by look-ups in blocks that are kept tiled.

Long doubles have no tiles, so each request for them decodes its blocks anew.

The rows decode band by band, not in the table's order. The rows of a band that exceed half the
budget wait in a temporary file. So a block is decoded once, or in a symmetric table at most twice.
"""

from collections.abc import Iterator

import numpy as np
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Units
from metricpack.encoders.container import Container
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.blocks import block_bytes
from metricpack.encoders.table.partition import check_block_count
from metricpack.encoders.table.reader import BlockReader, StoredBlocks, stored_blocks
from metricpack.encoders.table.tile_cache import TileCache


def working_dtype(stored: np.dtype) -> np.dtype:
    """Return the type in which blocks are decoded: in the machine's byte order, and no boolean."""
    return np.dtype(np.uint8) if stored.kind == "b" else stored.newbyteorder("=")


class StoredEntries:
    """What the encodings that store entries share. Nothing is read before it is needed."""

    def __init__(self, reader: StoredBlocks, tiles: TileCache) -> None:
        self._reader = reader
        self.tiles = tiles
        self.shape = reader.shape
        self.dtype = reader.dtype
        self._has_tiles = reader.dtype.itemsize <= 8  # No code holds a long double.

    @property
    def symmetric(self) -> bool:
        return self._reader.symmetric

    @property
    def nbytes(self) -> int:
        return self.tiles.nbytes

    def check(self, resources: Resources) -> None:
        every_block = stored_blocks(self._reader, np.ones(self._reader.num_bands, np.bool_))
        workers = self._workers(resources)
        for _ in self._reader.map_blocks(lambda *decoded: None, every_block, workers):
            pass

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        if self._has_tiles:
            return self.tiles.block(rows, columns, resources.threads)
        distinct_rows, row_index = np.unique(rows, return_inverse=True)
        return self._reader.rows(distinct_rows, resources.threads)[np.ix_(row_index, columns)]

    def pairs(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        if self._has_tiles:
            return self.tiles.pairs(rows, columns, resources.threads)
        distinct_rows, row_index = np.unique(rows, return_inverse=True)
        return self._reader.rows(distinct_rows, resources.threads)[row_index, columns]

    def _workers(self, resources: Resources) -> int:
        """Count the threads that can each decode a block within the budget."""
        return resources.for_tasks_of(block_bytes(self.shape, self.dtype)).threads


class StoredTable(StoredEntries):
    """A `table` file's `Values`. Any thread may ask."""

    _reader: BlockReader

    def __init__(
        self,
        container: Container,
        shape: tuple[int, int],
        dtype: np.dtype,
        units: Units,
        reference: BlockReader | None = None,
    ) -> None:
        check_block_count(container, shape)
        reader = BlockReader(container, shape, dtype, reference)
        super().__init__(reader, TileCache(reader, units))

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        """Yield the rows band by band, unless all fit at once. Half the budget is for decoding."""
        half = resources.share(1 / 2)
        workers = self._workers(half)
        row_bytes = max(self.shape[1] * self.dtype.itemsize, 1)
        max_height = max(half.bytes // row_bytes, 1)
        groups = [rows] if len(rows) <= max_height else self._by_bands(rows, max_height)
        for group in groups:
            if len(group) <= max_height:
                yield Strip(group, self._reader.rows(group, workers))
                continue
            spooled = self._reader.spooled_rows(group, max_height, workers)
            for start, stop in spans(len(group), max_height):
                yield Strip(group[start:stop], next(spooled))
            spooled.close()

    def _by_bands(self, rows: np.ndarray, max_height: int) -> Iterator[np.ndarray]:
        """Yield the rows in ascending groups, each of one band or of several that fit together."""
        rows = rows[np.argsort(self._reader.row_place[rows])]
        band_of_row = self._reader.row_place[rows] // BAND_LINES
        band_starts = np.r_[0, np.flatnonzero(np.diff(band_of_row)) + 1, len(rows)]
        start = 0
        while start < len(rows):
            stop = band_starts[np.searchsorted(band_starts, start + max_height, "right") - 1]
            if stop <= start:
                stop = band_starts[np.searchsorted(band_starts, start, "right")]
            yield np.sort(rows[start:stop])
            start = stop
