"""Reads a `table` file: whole, in strips of rows, or by look-ups in blocks that are kept tiled."""

import math
import threading
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans, stream
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Units
from metricpack.encoders.container import Container
from metricpack.encoders.table import lookups
from metricpack.encoders.table.bands import BAND_LINES, Band
from metricpack.encoders.table.blocks import block_bytes, read_block
from metricpack.encoders.table.codec import BLOCK, Grid, read_grid
from metricpack.encoders.table.rows import SYMMETRIC
from metricpack.encoders.table.tiles import TILE, TILES, tiled

_ENTRIES_PER_TASK = 1 << 18


class StoredTable:
    """Nothing is read before it is needed. Any thread may ask."""

    def __init__(
        self, container: Container, shape: tuple[int, int], dtype: np.dtype, units: Units
    ) -> None:
        self._container, self.shape, self.dtype, self._units = container, shape, dtype, units
        self._lock = threading.Lock()
        self._table: lookups.Compiled | None = None

    @cached_property
    def grid(self) -> Grid:
        return read_grid(self._container, self.shape)

    @property
    def symmetric(self) -> bool:
        return self.grid.layout == SYMMETRIC

    @property
    def nbytes(self) -> int:
        if self._table is None:
            return 0
        return self._table.wide.nbytes + self._table.blocks.nbytes + 16 * sum(self.shape)

    def check(self, budget: int, threads: int) -> None:
        everything = np.ones((len(self.grid.rows), len(self.grid.columns)), np.bool_)
        for _ in self._decoded(everything, lambda *found: None, self._workers(budget, threads)):
            pass

    def strips(self, rows: np.ndarray, budget: int, threads: int) -> Iterator[Strip]:
        """Band by band, unless all the rows fit at once."""
        workers = self._workers(budget // 2, threads)
        height = max(budget // 2 // max(self.shape[1] * self.dtype.itemsize, 1), 1)
        if len(rows) <= height:
            yield Strip(rows, self._rows(rows, workers))
            return
        rows = rows[np.argsort(self._places[0][rows])]
        ends = np.r_[0, np.flatnonzero(np.diff(self._places[0][rows] // BAND_LINES)) + 1, len(rows)]
        start = 0
        while start < len(rows):
            whole_bands = ends[np.searchsorted(ends, start + height, "right") - 1]
            some = np.sort(rows[start : whole_bands if whole_bands > start else start + height])
            yield Strip(some, self._rows(some, workers))
            start += len(some)

    def block(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        if self.dtype.itemsize > 8 or not len(rows) * len(columns):
            return self._rows(rows, threads)[:, columns]
        places, used = np.empty_like(columns), np.zeros((len(self.grid.columns), TILES), np.bool_)
        lookups.place_columns(self._places[1], columns, places, used.ravel())
        tiles = np.flatnonzero(used)
        needed = np.zeros((len(self.grid.rows), len(self.grid.columns)), np.bool_)
        needed[self._places[0][rows] // BAND_LINES] = used.any(axis=1)
        table, out = self._loaded(needed, threads), np.empty((len(rows), len(columns)), self.dtype)

        def fill(span: tuple[int, int]) -> None:
            some, line = rows[slice(*span)], np.empty((tiles[-1] + 1) * TILE, np.int64)
            bits = np.empty((len(some), len(columns)), np.int64)
            lookups.look_up_rows(table, some, tiles, places, line, bits)
            out[slice(*span)] = self._values(bits)

        run_all(fill, spans(len(rows), _ENTRIES_PER_TASK // (len(columns) + TILE) + 1), threads)
        return out

    def pairs(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> np.ndarray:
        if self.dtype.itemsize > 8 or not len(rows):
            distinct, row_of = np.unique(rows, return_inverse=True)
            return self._rows(distinct, threads)[row_of, columns]
        needed = np.zeros((len(self.grid.rows), len(self.grid.columns)), np.bool_)
        lookups.mark_needed(self._loaded(needed, threads), rows, columns, needed)
        table, bits = self._loaded(needed, threads), np.empty(len(rows), np.int64)

        def fill(span: tuple[int, int]) -> None:
            some = slice(*span)
            lookups.look_up_pairs(table, rows[some], columns[some], bits[some])

        run_all(fill, spans(len(rows), _ENTRIES_PER_TASK), threads)
        return self._values(bits)

    def distance(self, row: int, column: int) -> float:
        """One entry as `lookup` gives it, without the cost of arrays; NaN if it is not loaded."""
        table, (a, b) = self._table, (self._places[0].item(row), self._places[1].item(column))
        a, b = (b, a) if b > a and self.symmetric else (a, b)
        if table is None or table.blocks.item(a // BAND_LINES, b // BAND_LINES, lookups.START) < 0:
            return math.nan
        return lookups.lookup(table, row, column)

    def compiled(self, threads: int) -> lookups.Compiled:
        if self.dtype.itemsize > 8:
            raise MetricpackError("a table of long doubles has no compiled look-up")
        return self._loaded(np.ones((len(self.grid.rows), len(self.grid.columns)), bool), threads)

    @cached_property
    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        return _places_of(self.grid.rows), _places_of(self.grid.columns)

    def _workers(self, budget: int, threads: int) -> int:
        return max(min(budget // block_bytes(self.shape, self.dtype), threads), 1)

    def _decoded(
        self, needed: np.ndarray, use: Callable[[int, int, np.ndarray], Any], threads: int
    ) -> Iterator[Any]:
        """What `use` makes of each stored block that holds a `needed` one."""
        grid = self.grid

        def read(bands: list[int]) -> Any:
            section = self._container.section(BLOCK, grid.number(*bands))
            return use(bands[0], bands[1], read_block(section, grid.frame(*bands), self.dtype))

        blocks = np.argwhere(np.tril(needed | needed.T) if self.symmetric else needed).tolist()
        with progress("decoding", len(blocks)) as advance:
            for result in stream(read, blocks, min(threads, len(blocks)) or 1, 2 * threads):
                yield result
                advance(1)

    def _rows(self, rows: np.ndarray, threads: int) -> np.ndarray:
        """Without keeping any block."""
        require_memory(len(rows) * self.shape[1] * self.dtype.itemsize, "that part of the table")
        if not len(rows) * self.shape[1]:
            return np.empty((len(rows), self.shape[1]), self.dtype)
        grid, (band, place) = self.grid, np.divmod(self._places[0][rows], BAND_LINES)
        first, out = offsets(grid.widths), np.empty((len(rows), self.shape[1]), self.dtype)

        def put(a: int, b: int, block: np.ndarray) -> None:
            out[band == a, first[b] : first[b + 1]] = block[place[band == a]]
            if self.symmetric and a != b:
                out[band == b, first[a] : first[a + 1]] = block.T[place[band == b]]

        needed = np.zeros((len(grid.rows), len(grid.columns)), np.bool_)
        needed[np.unique(band)] = True
        for _ in self._decoded(needed, put, threads):
            pass
        order = first[self._places[1] // BAND_LINES] + self._places[1] % BAND_LINES
        for start, stop in spans(len(rows), _ENTRIES_PER_TASK // self.shape[1] + 1):
            out[start:stop] = out[start:stop].take(order, 1)
        return out

    def _values(self, bits: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return (bits.view(np.float64) if self.dtype.kind == "f" else bits).astype(self.dtype)

    def _loaded(self, needed: np.ndarray, threads: int) -> lookups.Compiled:
        """A table with these blocks. One that was handed out never changes."""
        needed, table = np.tril(needed | needed.T) if self.symmetric else needed, self._table
        if table is not None and not (needed & (table.blocks[..., lookups.START] < 0)).any():
            return table
        with self._lock:
            table = self._table = self._table or self._empty()
            blocks, parts, size = table.blocks.copy(), [table.wide], len(table.wide)

            def tile(a: int, b: int, block: np.ndarray) -> tuple[Any, ...]:
                return (a, b), *tiled(block, self._missing, self.symmetric and a == b)

            absent = needed & (blocks[..., lookups.START] < 0)
            for bands, coding, words in self._decoded(absent, tile, threads):
                blocks[bands], size = (size, *coding), size + len(words)
                require_memory(16 * size, "keeping these blocks for look-ups")
                parts.append(words)
            self._table = table._replace(blocks=blocks, **_views(np.concatenate(parts)))
            return self._table

    @property
    def _missing(self) -> float | None:
        missing = self._units.missing
        if self.dtype.kind == "f":
            return np.inf if missing is None else missing
        limits = np.iinfo(self.dtype)
        return missing if isinstance(missing, int) and limits.min <= missing <= limits.max else None

    def _empty(self) -> lookups.Compiled:
        kind = {"i": lookups.SIGNED, "u": lookups.UNSIGNED, "f": lookups.FLOAT}[self.dtype.kind]
        shape = (len(self.grid.rows), len(self.grid.columns), lookups.FIELDS)
        return lookups.Compiled(
            *self._places,
            blocks=np.full(shape, -1),
            **_views(np.empty(0, np.uint64)),
            symmetric=self.symmetric,
            kind=kind,
            missing=int(np.array(self._missing or 0, f"{self.dtype.kind}8").view(np.int64)),
            has_missing=self._missing is not None,
            unit=float(10**self._units.decimals),
        )


def _views(words: np.ndarray) -> dict[str, Any]:
    kinds = {"wide": "u8", "middle": "u4", "narrow": "u2", "spots": "u1"}
    return {name: words.view(kind) for name, kind in kinds.items()}


def _places_of(bands: list[Band]) -> np.ndarray:
    places = np.empty(sum(len(band.lines) for band in bands), np.int64)
    for number, band in enumerate(bands):
        places[band.lines] = number * BAND_LINES + np.arange(len(band.lines))
    return places
