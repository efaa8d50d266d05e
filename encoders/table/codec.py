"""The `table` encoding: any matrix of numbers, bit for bit, with no graph.

The rows and columns are sorted into bands, and each pair of bands is a block, coded on its own.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.threads import spans, stream
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.fields import Cursor, number, plain
from metricpack.encoders.table.arrangement import band_count, band_numbers, profile_of, tree_band
from metricpack.encoders.table.bands import BAND_LINES, Band, chain, pack_band, read_band
from metricpack.encoders.table.blocks import pack_block
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import Source, part_of
from metricpack.encoders.table.tree_search import refined_band

_BANDS, BLOCK = "band", "blok"
_PROBE_LINES = 128
_SHORTEST_LINE = 8  # the place of a shorter one in a tree would cost more than it saves


class Grid:
    """The blocks of a table."""

    def __init__(self, layout: int, rows: list[Band], columns: list[Band]) -> None:
        self.layout, self.rows, self.columns = layout, rows, columns

    def __len__(self) -> int:
        count = len(self.rows)
        return count * (count + 1) // 2 if self.layout == SYMMETRIC else count * len(self.columns)

    @property
    def widths(self) -> np.ndarray:
        return np.array([len(band.lines) for band in self.columns])

    def number(self, a: int, b: int) -> int:
        """A stored block's place in the file."""
        return (a * (a + 1) // 2 if self.layout == SYMMETRIC else a * len(self.columns)) + b

    def batches(self, entries: int) -> list[list[Frame]]:
        """All blocks in the order of the file, in runs within a band of about so many entries."""
        return [
            [self.frame(a, b) for b in range(*span)]
            for a, band in enumerate(self.rows)
            for span in spans(
                a + 1 if self.layout == SYMMETRIC else len(self.columns),
                max(entries // (len(band.lines) * BAND_LINES), 1),
            )
        ]

    def frame(self, a: int, b: int) -> Frame:
        return Frame(self.layout if a == b else RECTANGLE, self.rows[a], self.columns[b])


Spread = Callable[[Callable[[Source, Any], Any], Source, list[Any]], Iterator[Any]]
"""Gives task(source, item) for each item, in order, wherever it runs them."""


def on_threads(threads: int) -> Spread:
    def spread(task: Callable[..., Any], source: Source, items: list[Any]) -> Iterator[Any]:
        def run(item: Any) -> Any:
            with silence():
                return task(source, item)

        return stream(run, items, threads, min(2 * threads, len(items)))

    return spread


def arranged(source: Source, spread: Spread | None = None) -> Grid:
    """The bands and trees in which a table that is not empty is coded."""
    return _arrange(source, _trees_that_pay(source), spread or on_threads(1))


def write_table(writer: Writer, source: Source, best: bool, spread: Spread) -> None:
    """The bytes do not depend on `spread`, nor on the source's `batch`."""
    if 0 in source.shape:
        return
    grid = arranged(source, spread)
    if best and source.dtype.itemsize <= 8 and min(source.shape) >= _SHORTEST_LINE:
        grids = grid, _refined(source, grid, spread)
        grid = min(grids, key=partial(_coded_size, source, spread)) if len(grid) > 1 else grids[1]
    writer.add(_BANDS, _pack_grid(grid))
    with progress("encoding", len(grid)) as advance:
        for sections in spread(partial(_pack_all, best=best), source, grid.batches(source.batch)):
            for section in sections:
                writer.add(BLOCK, section)
            advance(len(sections))


def read_grid(container: Container, shape: tuple[int, int]) -> Grid:
    if 0 in shape:
        return Grid(RECTANGLE, [], [])
    cursor = Cursor(container.section(_BANDS))
    layout = cursor.number(DIRECTED + 1)
    if layout != RECTANGLE and shape[0] != shape[1]:
        raise damaged("a table that is not square has one order for rows and columns")
    high, wide = map(band_count, shape)
    blocks = high * (high + 1) // 2 if layout == SYMMETRIC else high * wide
    if container.count(BLOCK) != blocks:
        raise damaged(f"it has {container.count(BLOCK):,} blocks for {blocks:,}")
    rows = _read_axis(cursor, shape[0])
    grid = Grid(layout, rows, rows if layout != RECTANGLE else _read_axis(cursor, shape[1]))
    cursor.finish()
    return grid


def _pack_all(source: Source, frames: list[Frame], best: bool) -> list[bytes]:
    """Blocks of one band of rows, from one request to the source."""
    columns = [frame.columns.lines for frame in frames]
    values, first = source.fetch(frames[0].rows.lines, np.concatenate(columns)), 0
    sections = []
    for frame in frames:
        block, first = values[:, first : first + frame.shape[1]], first + frame.shape[1]
        sections.append(pack_block(np.ascontiguousarray(block), frame, source.missing, best))
    return sections


def _trees_that_pay(source: Source) -> tuple[bool, bool]:
    """For rows and for columns: is a corner of the table smaller along a tree than as it is?"""
    if source.dtype.itemsize > 8 or max(source.shape) < _SHORTEST_LINE:
        return False, False
    height, width = (min(count, _PROBE_LINES) for count in source.shape)
    values = source.fetch(np.arange(height), np.arange(width))
    corner = source._replace(shape=(height, width), fetch=partial(part_of, values))

    def size(trees: tuple[bool, bool]) -> float:
        grid = _arrange(corner, trees, on_threads(1))
        # A line's place in the tree is shared by all its entries, not only those in the corner.
        share = min(height, width) / min(source.shape)
        return len(_pack_all(corner, [grid.frame(0, 0)], False)[0]) + len(_pack_grid(grid)) * share

    mixed = [(True, False), (False, True)] if source.layout == RECTANGLE else []
    return min([(False, False), (True, True), *mixed], key=size)


def _arrange(source: Source, trees: tuple[bool, bool], spread: Spread) -> Grid:
    def bands(axis: int) -> list[Band]:
        count = source.shape[axis]
        if not trees[axis] or source.shape[1 - axis] < _SHORTEST_LINE:
            return [chain(members) for members in _members(np.arange(count) // BAND_LINES)]
        profile = profile_of(source, axis)
        groups = _members(band_numbers(profile, count))
        return list(spread(tree_band, source, [(lines, profile[:, lines]) for lines in groups]))

    rows = bands(0)
    return Grid(source.layout, rows, bands(1) if source.layout == RECTANGLE else rows)


def _refined(source: Source, grid: Grid, spread: Spread) -> Grid:
    """Each band is judged by its block on the diagonal, which wraps around in a rectangle."""
    high, wide = len(grid.rows), len(grid.columns)
    places = [(grid.frame(a, a % wide), 0) for a in range(high)]
    rows = list(spread(refined_band, source, places))
    if grid.layout != RECTANGLE:
        return Grid(grid.layout, rows, rows)
    places = [(Frame(RECTANGLE, rows[b % high], grid.columns[b]), 1) for b in range(wide)]
    return Grid(RECTANGLE, rows, list(spread(refined_band, source, places)))


def _coded_size(source: Source, spread: Spread, grid: Grid) -> int:
    batches = spread(partial(_pack_all, best=False), source, grid.batches(source.batch))
    return len(_pack_grid(grid)) + sum(len(section) for batch in batches for section in batch)


def _members(numbers: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(numbers, kind="stable")
    return [order[start:stop] for start, stop in pairwise(offsets(np.bincount(numbers)))]


def _number_type(bands: int) -> np.dtype:
    return np.min_scalar_type(bands - 1)


def _pack_grid(grid: Grid) -> bytes:
    parts = [number(grid.layout)]
    for bands in (grid.rows, grid.columns)[: 2 if grid.layout == RECTANGLE else 1]:
        numbers = np.empty(sum(len(band.lines) for band in bands), _number_type(len(bands)))
        for index, band in enumerate(bands):
            numbers[band.lines] = index
        parts += [plain(numbers), *map(pack_band, bands)]
    return b"".join(parts)


def _read_axis(cursor: Cursor, count: int) -> list[Band]:
    bands = band_count(count)
    numbers = cursor.plain(count, _number_type(bands))
    groups = _members(numbers) if numbers.max() == bands - 1 else []
    if not groups or not all(0 < len(members) <= BAND_LINES for members in groups):
        raise damaged("a band is empty or too large")
    return [read_band(cursor, members) for members in groups]
