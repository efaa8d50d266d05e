"""The blocks of a table that is computed, not stored, so that look-ups can keep them as tiles."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from metricpack.emulator.runtime.resources import Resources
from metricpack.encoders.base import Values
from metricpack.encoders.table.bands import BAND_LINES, band_count
from metricpack.encoders.table.reader import Result


class ComputedBlocks:
    """Any encoding's `BlockedTable`. Its bands are consecutive lines, in their own order."""

    def __init__(self, values: Values, shape: tuple[int, int], dtype: np.dtype) -> None:
        self._values = values
        self.shape = shape
        self.dtype = dtype
        self.num_bands = (band_count(shape[0]), band_count(shape[1]))

    @cached_property
    def symmetric(self) -> bool:
        return self._values.symmetric

    @cached_property
    def row_place(self) -> np.ndarray:
        return np.arange(self.shape[0], dtype=np.int64)

    @cached_property
    def column_place(self) -> np.ndarray:
        return np.arange(self.shape[1], dtype=np.int64)

    def map_blocks(
        self, task: Callable[[int, int, np.ndarray], Result], stored: np.ndarray, threads: int
    ) -> Iterator[Result]:
        for row_band, column_band in np.argwhere(stored).tolist():
            rows = self.row_place[row_band * BAND_LINES :][:BAND_LINES]
            columns = self.column_place[column_band * BAND_LINES :][:BAND_LINES]
            block = np.ascontiguousarray(self._values.block(rows, columns, Resources.of(threads)))
            yield task(row_band, column_band, block)
