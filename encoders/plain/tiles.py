"""The encoding `tiles`: the form that look-ups read, written out, so that a file is asked in place.

Opening reads the file's head. A block's checksum and its directory are checked on its first use,
and nothing is copied, so processes that map one file share its pages. table/tiles.py has the form.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.values import Units
from metricpack.encoders.base import Head
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.plain.reader import LinePlaces, PlainBlocks, PlainTable
from metricpack.encoders.plain.writer import packed_blocks, quick_partition, stored_axes
from metricpack.encoders.table.batches import MapFunction
from metricpack.encoders.table.codes import CODING_WORDS, checked_coding, to_bits
from metricpack.encoders.table.dominance import expand_strip
from metricpack.encoders.table.encoding import encoding_of_entries
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.lookups import Compiled
from metricpack.encoders.table.partition import BLOCK_TAG
from metricpack.encoders.table.reader import for_blocks
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.stored import working_dtype
from metricpack.encoders.table.tile_cache import TileCache, word_views
from metricpack.encoders.table.tiles import TILE, are_tiles_within, tiled

_PLACES_TAG = "plac"
_ALIGNMENT = 64  # A section's body starts on a cache line.


def _write(writer: Writer, source: Source, best: bool, map_tasks: MapFunction) -> None:
    if source.dtype.itemsize > 8:
        raise MetricpackError("the encoding tiles holds no long doubles; use delta or table")
    if 0 in source.shape:
        return
    partition = quick_partition(source, map_tasks)
    orders = [np.concatenate([band.lines for band in axis]) for axis in stored_axes(partition)]
    places = np.concatenate([[partition.layout], *map(np.argsort, orders)])
    writer.align(_ALIGNMENT)
    writer.add(_PLACES_TAG, places.astype("<u4").tobytes())
    for section in packed_blocks(source, partition, _pack_block, map_tasks):
        writer.align(_ALIGNMENT)
        writer.add(BLOCK_TAG, section)


def _read(container: Container, head: Head) -> PlainTable:
    if head.dtype.itemsize > 8:
        raise damaged(f"the encoding tiles does not hold {head.dtype}")
    blocks = _TiledBlocks(container, head.shape, working_dtype(head.dtype))
    return PlainTable(blocks, _MappedTiles(blocks, head.units))


TILES = encoding_of_entries(_write, _read)


def _pack_block(block: np.ndarray, frame: Frame, missing: float | None) -> bytes:
    return tiled(block, missing, frame.layout == SYMMETRIC).tobytes()


class _TiledBlocks(PlainBlocks):
    def read_places(self) -> LinePlaces:
        height, width = self.shape
        numbers = _as_array(self.container.section(_PLACES_TAG), np.uint32)
        layout = self.checked_layout(int(numbers[0]))
        if len(numbers) != 1 + height + (width if layout == RECTANGLE else 0):
            raise damaged("its places are not those of its shape")
        row, column = numbers[1 : 1 + height], numbers[-width:]
        if row.max() >= height or column.max() >= width:
            raise damaged("a line's place is out of range")
        return LinePlaces(layout, row, column)

    def words(self, row_band: int, column_band: int) -> np.ndarray:
        """Return a stored block, once it is known that no kernel can read outside it."""
        section = self.container.section(BLOCK_TAG, self.block_index(row_band, column_band))
        words = _as_array(section, np.uint64)
        is_triangle = self.symmetric and row_band == column_band
        shape = self.block_shape(row_band, column_band)
        is_sound = (
            len(words) >= CODING_WORDS
            and checked_coding(words.view(np.int64), self.dtype).itemsize > 1
            and are_tiles_within(words, *shape, is_triangle)
        )
        if not is_sound:
            raise damaged("a tile lies outside its block")
        return words

    def block_strips(
        self, row_band: int, column_band: int, is_wanted: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        is_above = self.symmetric and column_band > row_band
        words = self.words(column_band, row_band) if is_above else self.words(row_band, column_band)
        coding = checked_coding(words.view(np.int64), self.dtype)
        height, width = self.block_shape(row_band, column_band)
        stored = words.view(f"u{coding.itemsize}")
        steps = np.empty((TILE, TILE), stored.dtype)
        codes = np.empty((min(height, TILE), width), stored.dtype)
        for top, bottom in spans(height, TILE):
            if is_wanted[top:bottom].any():
                is_triangle = self.symmetric and row_band == column_band
                first_mirrored = 0 if is_above else top + 1 if is_triangle else width
                strip = codes[: bottom - top]
                expand_strip(words, stored, words.view(np.uint8), top, first_mirrored, steps, strip)
                yield top, to_bits(coding, strip, self.dtype.itemsize)


class _MappedTiles(TileCache):
    """Look-ups in the file's own memory. Only a file that is not mapped and aligned is copied."""

    def __init__(self, blocks: _TiledBlocks, units: Units) -> None:
        super().__init__(blocks, units)
        self._blocks = blocks
        self._memory = blocks.container.aligned_memory(BLOCK_TAG, 8)

    @property
    def nbytes(self) -> int:
        return super().nbytes if self._memory is None else 0

    def _with_blocks(self, table: Compiled, wanted: np.ndarray, threads: int) -> Compiled:
        if self._memory is None:
            return super()._with_blocks(table, wanted, threads)
        memory, starts = self._memory
        first_word = table.first_word.copy()
        for bands, _ in self._tiled_blocks(wanted, threads):
            first_word[bands] = starts[self._blocks.block_index(*bands)] // 8
        words = np.frombuffer(memory, np.uint64, len(memory) // 8)
        return table._replace(first_word=first_word, **word_views(words))

    def _tiled_blocks(
        self, wanted: np.ndarray, threads: int
    ) -> Iterator[tuple[tuple[int, int], np.ndarray]]:
        return for_blocks(lambda i, j: ((i, j), self._blocks.words(i, j)), wanted, threads)

    def _places(self) -> dict[str, Any]:
        return {"row_place": self._blocks.row_place, "column_place": self._blocks.column_place}


def _as_array(section: memoryview, dtype: type) -> np.ndarray:
    """View a section as numbers, or copy it if it is not aligned for them."""
    if not len(section) or len(section) % np.dtype(dtype).itemsize:
        raise damaged("a section is not whole numbers")
    return np.require(np.frombuffer(section, dtype), requirements="A")
