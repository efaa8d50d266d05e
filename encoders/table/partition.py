"""A table's partition into blocks, and the section that stores its bands.

Each row is in one row band and each column in one column band, and every two such bands make a
block. A symmetric table stores only the blocks up to the diagonal.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.container import Container, damaged
from metricpack.encoders.fields import Cursor, number, plain
from metricpack.encoders.table.bands import BAND_LINES, Band, band_count, pack_band, read_band
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC

BANDS_TAG = "band"
BLOCK_TAG = "blok"


@dataclass(frozen=True, eq=False)
class Partition:
    layout: int
    rows: list[Band]
    columns: list[Band]  # the same as `rows`, unless the layout is RECTANGLE

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of row bands and of column bands."""
        return len(self.rows), len(self.columns)

    @property
    def num_blocks(self) -> int:
        """The number of blocks that are stored."""
        return blocks_in_bands(self.layout, *self.shape)

    def block_index(self, row_band: int, column_band: int) -> int:
        """Return a stored block's index among those of the file."""
        return blocks_in_bands(self.layout, row_band, len(self.columns)) + column_band

    def frame(self, row_band: int, column_band: int) -> Frame:
        layout = self.layout if row_band == column_band else RECTANGLE
        return Frame(layout, self.rows[row_band], self.columns[column_band])

    def batches(self, entries: int) -> list[list[Frame]]:
        """Return the stored blocks in order, in runs within a band of about so many entries."""
        batches = []
        for row_band, band in enumerate(self.rows):
            num_stored = row_band + 1 if self.layout == SYMMETRIC else len(self.columns)
            blocks_per_batch = max(entries // (len(band.lines) * BAND_LINES), 1)
            for start, stop in spans(num_stored, blocks_per_batch):
                batches.append([self.frame(row_band, other) for other in range(start, stop)])
        return batches


def band_members(band_of_line: np.ndarray) -> list[np.ndarray]:
    """Return the ascending lines of each band."""
    order = np.argsort(band_of_line, kind="stable")
    return [order[start:stop] for start, stop in pairwise(offsets(np.bincount(band_of_line)))]


def pack_partition(partition: Partition) -> bytes:
    packed = number(partition.layout) + _pack_axis(partition.rows)
    if partition.layout == RECTANGLE:
        packed += _pack_axis(partition.columns)
    return packed


def check_block_count(container: Container, shape: tuple[int, int]) -> None:
    """Refuse a shape for which the file has too few blocks in any layout. Nothing is read."""
    layout = SYMMETRIC if shape[0] == shape[1] else RECTANGLE
    fewest = blocks_in_bands(layout, band_count(shape[0]), band_count(shape[1]))
    if container.count(BLOCK_TAG) < fewest:
        raise damaged(f"it has {container.count(BLOCK_TAG):,} blocks for {fewest:,}")


def read_partition(container: Container, shape: tuple[int, int]) -> Partition:
    if 0 in shape:
        return Partition(RECTANGLE, [], [])
    height, width = shape
    cursor = Cursor(container.section(BANDS_TAG))
    layout = cursor.number(limit=DIRECTED + 1)
    if layout != RECTANGLE and height != width:
        raise damaged("a table that is not square has one order for rows and columns")
    num_blocks = blocks_in_bands(layout, band_count(height), band_count(width))
    if container.count(BLOCK_TAG) != num_blocks:
        raise damaged(f"it has {container.count(BLOCK_TAG):,} blocks for {num_blocks:,}")
    rows = _read_axis(cursor, height)
    columns = _read_axis(cursor, width) if layout == RECTANGLE else rows
    cursor.finish()
    return Partition(layout, rows, columns)


def blocks_in_bands(layout: int, num_row_bands: int, num_column_bands: int) -> int:
    """Count the stored blocks in the first so many row bands."""
    if layout == SYMMETRIC:
        return num_row_bands * (num_row_bands + 1) // 2
    return num_row_bands * num_column_bands


def _band_number_type(num_bands: int) -> np.dtype:
    return np.min_scalar_type(num_bands - 1)


def _pack_axis(bands: list[Band]) -> bytes:
    num_lines = sum(len(band.lines) for band in bands)
    band_of_line = np.empty(num_lines, _band_number_type(len(bands)))
    for index, band in enumerate(bands):
        band_of_line[band.lines] = index
    return plain(band_of_line) + b"".join(pack_band(band) for band in bands)


def _read_axis(cursor: Cursor, num_lines: int) -> list[Band]:
    num_bands = band_count(num_lines)
    band_of_line = cursor.plain(num_lines, _band_number_type(num_bands))
    groups = band_members(band_of_line) if band_of_line.max() == num_bands - 1 else []
    if not groups or not all(0 < len(members) <= BAND_LINES for members in groups):
        raise damaged("a band is empty or too large")
    return [read_band(cursor, members) for members in groups]
