"""The blocks of a table that is computed, not stored, so that look-ups can keep them as tiles.

An encoding that holds a graph computes a block on the first single look-up in it, orders its lines,
and keeps it as tiles. Its caller decides whether that fits the memory, and when batches have cost
enough for tiles to pay.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property
from metricpack.encoders.base import Head, Values
from metricpack.encoders.table.bands import BAND_LINES, band_count
from metricpack.encoders.table.quick_bands import close_groups, quick_band
from metricpack.encoders.table.reader import Result
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.stored import working_dtype


def values_source(values: Values, head: Head, resources: Resources) -> Source:
    """Give the table of any encoding as a source."""
    layout = SYMMETRIC if values.symmetric else RECTANGLE
    fetch = partial(values.block, resources=resources)
    return Source(head.shape, working_dtype(head.dtype), layout, fetch, head.units.missing)


class ComputedBlocks:
    """Any encoding's `BlockedTable`. A band's lines find their places when it is first needed."""

    def __init__(self, values: Values, head: Head, resources: Resources) -> None:
        self._open = partial(values_source, values, head, resources)
        self.shape = head.shape
        self.dtype = working_dtype(head.dtype)
        self.num_bands = (band_count(self.shape[0]), band_count(self.shape[1]))

    @property
    def symmetric(self) -> bool:
        return self._source.layout == SYMMETRIC

    @property
    def row_place(self) -> np.ndarray:
        return self._axes[0].place

    @property
    def column_place(self) -> np.ndarray:
        return self._axes[1].place

    def map_blocks(
        self, task: Callable[[int, int, np.ndarray], Result], stored: np.ndarray, threads: int
    ) -> Iterator[Result]:
        rows, columns = self._axes
        for row_band, column_band in np.argwhere(stored).tolist():
            block = self._source.fetch(rows.ordered(row_band), columns.ordered(column_band))
            yield task(row_band, column_band, np.ascontiguousarray(block))

    @cached_property
    def _source(self) -> Source:
        return self._open()

    @cached_property
    def _axes(self) -> "tuple[_LazyBands, _LazyBands]":
        rows = _LazyBands(self._source, 0)
        return rows, rows if self.symmetric else _LazyBands(self._source, 1)


class _LazyBands:
    """The bands of one axis. Ordering one moves its lines' places, but only within that band."""

    def __init__(self, source: Source, axis: int) -> None:
        self._order = partial(quick_band, source, axis=axis)
        self._bands = close_groups(source, axis)
        self._is_ordered = np.zeros(len(self._bands), np.bool_)
        self.place = np.empty(source.shape[axis], np.uint32)
        for band in range(len(self._bands)):
            self._note_places(band)

    def ordered(self, band: int) -> np.ndarray:
        if not self._is_ordered[band]:
            self._bands[band] = self._order(self._bands[band]).lines
            self._note_places(band)
            self._is_ordered[band] = True
        return self._bands[band]

    def _note_places(self, band: int) -> None:
        lines = self._bands[band]
        self.place[lines] = band * BAND_LINES + np.arange(len(lines))
