"""Keeps the blocks that look-ups have needed, as tiles.

A `Compiled` that was handed out never changes: loading makes a new one. So only loading takes the
lock, and a block is decoded once however many threads ask for it.
"""

import math
from typing import Any

import numpy as np
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import ForkSafeLock
from metricpack.emulator.table.values import Units
from metricpack.encoders.table.bands import BAND_LINES
from metricpack.encoders.table.codes import Coding, to_codes
from metricpack.encoders.table.lookups import (
    FIRST_WORD,
    FLOAT,
    NOT_LOADED,
    NUM_BLOCK_FIELDS,
    SIGNED,
    UNSIGNED,
    Compiled,
)
from metricpack.encoders.table.reader import BlockedTable, stored_blocks
from metricpack.encoders.table.tiles import tiled

_VALUE_KINDS = {"i": SIGNED, "u": UNSIGNED, "f": FLOAT}
_BYTES_PER_BLOCK = 4096  # The header of a block's tiles alone takes this.


class TileCache:
    def __init__(self, reader: BlockedTable, units: Units) -> None:
        self._reader = reader
        self._units = units
        self._lock = ForkSafeLock()
        self.table: Compiled | None = None  # with what has been loaded so far
        self.has_all = False

    @property
    def nbytes(self) -> int:
        table = self.table
        if table is None:
            return 0
        line_bytes = 16 * sum(self._reader.shape)  # each line's place, and its band's note of it
        return table.words.nbytes + table.blocks.nbytes + line_bytes

    def load(self, needed: np.ndarray, threads: int) -> Compiled:
        """Return a table that has the `needed` blocks."""
        needed = stored_blocks(self._reader, needed)
        table = self.table
        if table is not None and not (needed & _not_loaded(table)).any():
            return table
        with self._lock:
            table = self.table or self._empty_table()
            self.table = self._with_blocks(table, needed & _not_loaded(table), threads)
            return self.table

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
        table = self.load(np.ones(self._reader.num_bands, np.bool_), threads)
        self.has_all = True
        return table

    def _with_blocks(self, table: Compiled, wanted: np.ndarray, threads: int) -> Compiled:
        blocks = table.blocks.copy()
        parts = [table.words]
        num_words = len(table.words)
        for bands, coding, words in self._reader.map_blocks(self._tiled, wanted, threads):
            blocks[bands] = (num_words, *coding)
            parts.append(words)
            num_words += len(words)
            # The parts are in memory twice while they are joined.
            require_memory(2 * 8 * num_words, "keeping these blocks for look-ups")
        return table._replace(blocks=blocks, **_views(np.concatenate(parts)))

    def _tiled(
        self, row_band: int, column_band: int, block: np.ndarray
    ) -> tuple[tuple[int, int], Coding, np.ndarray]:
        coding, codes = to_codes(block, self._missing())
        symmetric = self._reader.symmetric and row_band == column_band
        return (row_band, column_band), coding, tiled(codes, symmetric)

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
        wide_missing = np.array(missing or 0, f"{reader.dtype.kind}8")
        return Compiled(
            row_place=reader.row_place,
            column_place=reader.column_place,
            blocks=np.full((*reader.num_bands, NUM_BLOCK_FIELDS), NOT_LOADED, np.int64),
            **_views(np.empty(0, np.uint64)),
            symmetric=reader.symmetric,
            kind=_VALUE_KINDS[reader.dtype.kind],
            is_float32=reader.dtype == np.float32,
            missing=int(wide_missing.view(np.int64)),
            has_missing=missing is not None,
            divisor=self._units.resolution.divisor,
        )


def _not_loaded(table: Compiled) -> np.ndarray:
    return table.blocks[..., FIRST_WORD] == NOT_LOADED


def _views(words: np.ndarray) -> dict[str, Any]:
    return {
        "words": words,
        "codes32": words.view(np.uint32),
        "codes16": words.view(np.uint16),
        "octets": words.view(np.uint8),
    }
