"""Keeps the blocks that look-ups have needed, as tiles, and answers from those.

A block is decoded or computed on its first use, and tiles.py says what is kept of it. A `Compiled`
that was handed out never changes, since loading makes a new one. So any thread may ask, only
loading takes the lock, and a block is loaded once however many threads ask for it.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import ForkSafeLock, run_all, spans
from metricpack.emulator.table.values import Units
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.lookups import (
    FLOAT,
    NOT_LOADED,
    SIGNED,
    UNSIGNED,
    Compiled,
    look_up_pairs,
    look_up_rows,
    mark_blocks,
    place_columns,
)
from metricpack.encoders.table.reader import BlockedTable, stored_blocks
from metricpack.encoders.table.tiles import TILE, TILES_PER_BAND, tiled

_VALUE_KINDS = {"i": SIGNED, "u": UNSIGNED, "f": FLOAT}
_BYTES_PER_BLOCK = 4096  # The directory of a full block's tiles alone takes this.
_ENTRIES_PER_TASK = 1 << 18  # Their 64-bit values stay in the cache.


class TileCache:
    def __init__(self, reader: BlockedTable, units: Units) -> None:
        self._reader = reader
        self._units = units
        self._lock = ForkSafeLock()
        self.table: Compiled | None = None  # It has what has been loaded so far.
        self.has_all = False

    @property
    def nbytes(self) -> int:
        table = self.table
        if table is None:
            return 0
        line_bytes = 16 * sum(self._reader.shape)  # A line has a place, and is listed in a band.
        return table.words.nbytes + table.first_word.nbytes + line_bytes

    def block(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        """Look up each of some rows in each of some columns."""
        reader = self._reader
        out = np.empty((len(rows), len(columns)), reader.dtype)
        if not out.size:
            return out
        needed = np.zeros(reader.num_bands, np.bool_)
        if not self.has_all:
            column_bands = np.zeros(needed.shape[1], np.bool_)
            column_bands[reader.column_place[columns] // BAND_LINES] = True
            needed[reader.row_place[rows] // BAND_LINES] = column_bands
        table = self.load(needed, threads)
        is_used = np.zeros(needed.shape[1] * TILES_PER_BAND, np.bool_)
        places = np.empty_like(columns)
        place_columns(table.column_place, columns, places, is_used)
        tiles = np.flatnonzero(is_used)

        def fill(span: tuple[int, int]) -> None:
            start, stop = span
            line = np.empty((tiles[-1] + 1) * TILE, np.uint64)
            bits = np.empty((stop - start, len(columns)), np.uint64)
            look_up_rows(table, rows[start:stop], tiles, places, line, bits)
            out.view(f"u{out.itemsize}")[start:stop] = bits

        rows_per_task = _ENTRIES_PER_TASK // (len(columns) + TILE) + 1
        run_all(fill, spans(len(rows), rows_per_task), threads)
        return out

    def pairs(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        """Look up the entry at (rows[i], columns[i]) for each i."""
        dtype = self._reader.dtype
        if not len(rows):
            return np.empty(0, dtype)
        needed = np.zeros(self._reader.num_bands, np.bool_)
        if not self.has_all:
            mark_blocks(self.load(needed, threads), rows, columns, needed)
        table = self.load(needed, threads)
        bits = np.empty(len(rows), np.uint64)

        def fill(span: tuple[int, int]) -> None:
            part = slice(*span)
            look_up_pairs(table, rows[part], columns[part], bits[part])

        run_all(fill, spans(len(rows), _ENTRIES_PER_TASK), threads)
        return bits.astype(f"u{dtype.itemsize}", copy=False).view(dtype)

    def load(self, needed: np.ndarray, threads: int) -> Compiled:
        """Return a table that has the `needed` blocks."""
        has_all, table = self.has_all, self.table
        if has_all and table is not None:
            return table
        needed = stored_blocks(self._reader, needed)
        if table is not None and not (needed & _not_loaded(table)).any():
            return table
        with self._lock:
            table = self.table or self._empty_table()
            self.table = table = self._with_blocks(table, needed & _not_loaded(table), threads)
            lacking = _not_loaded(table)
            self.has_all = not (np.tril(lacking) if table.symmetric else lacking).any()
            return table

    def load_entry(self, row: int, column: int, threads: int) -> Compiled:
        reader = self._reader
        needed = np.zeros(reader.num_bands, np.bool_)
        row_band = reader.row_place[row] // BAND_LINES
        needed[row_band, reader.column_place[column] // BAND_LINES] = True
        return self.load(needed, threads)

    def load_all(self, threads: int) -> Compiled:
        if self._reader.dtype.itemsize > 8:
            raise MetricpackError("a table of long doubles has no compiled look-up")
        require_memory(_BYTES_PER_BLOCK * math.prod(self._reader.num_bands), "keeping all blocks")
        return self.load(np.ones(self._reader.num_bands, np.bool_), threads)

    def _with_blocks(self, table: Compiled, wanted: np.ndarray, threads: int) -> Compiled:
        if not wanted.any():
            return table
        first_word = table.first_word.copy()
        parts = [table.words]
        num_words = len(table.words)
        for bands, words in self._tiled_blocks(wanted, threads):
            first_word[bands] = num_words
            parts.append(words)
            num_words += len(words)
            # The parts are in memory twice while they are joined.
            require_memory(2 * 8 * num_words, "keeping these blocks for look-ups")
        words = np.concatenate(parts)
        return table._replace(first_word=first_word, **self._places(), **word_views(words))

    def _tiled_blocks(
        self, wanted: np.ndarray, threads: int
    ) -> Iterator[tuple[tuple[int, int], np.ndarray]]:
        """Yield the bands and the words of each block of a mask."""

        def task(i: int, j: int, block: np.ndarray) -> tuple[tuple[int, int], np.ndarray]:
            return (i, j), tiled(block, self._missing(), self._reader.symmetric and i == j)

        return self._reader.map_blocks(task, wanted, threads)

    def _places(self) -> dict[str, Any]:
        """Copy the lines' places, which a computed table settles only band by band."""
        return {
            "row_place": self._reader.row_place.astype(np.uint32),
            "column_place": self._reader.column_place.astype(np.uint32),
        }

    def _missing(self) -> float | None:
        """Return the value for no path, or None if the table's type cannot hold one."""
        dtype = self._reader.dtype
        missing = self._units.missing
        if dtype.kind == "f":
            return np.inf if missing is None else missing
        limits = np.iinfo(dtype)
        return missing if isinstance(missing, int) and limits.min <= missing <= limits.max else None

    def _empty_table(self) -> Compiled:
        reader = self._reader
        missing = self._missing()
        with np.errstate(all="ignore"):
            wide_missing = np.array(missing or 0, reader.dtype).astype(f"{reader.dtype.kind}8")
        return Compiled(
            **self._places(),
            first_word=np.full(reader.num_bands, NOT_LOADED, np.int64),
            **word_views(np.empty(0, np.uint64)),
            symmetric=reader.symmetric,
            kind=_VALUE_KINDS[reader.dtype.kind],
            itemsize=reader.dtype.itemsize,
            missing=int(wide_missing.view(np.int64)),
            has_missing=missing is not None,
            divisor=self._units.resolution.divisor,
        )


def word_views(words: np.ndarray) -> dict[str, Any]:
    """Give the fields of a `Compiled` that are views of its tiles."""
    return {
        "words": words,
        "codes32": words.view(np.uint32),
        "codes16": words.view(np.uint16),
        "octets": words.view(np.uint8),
    }


def _not_loaded(table: Compiled) -> np.ndarray:
    return table.first_word == NOT_LOADED
