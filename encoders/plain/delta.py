"""The encoding `delta`: the non-zero second differences along the trees, as a list.

This is the form of Chang, Gawrychowski, Mozes and Weimann. The columns are in preorder, so a
non-zero adds a constant to a range of its row, which is two changes to the row's *steps*: the
differences between its neighbouring entries. A row has its parent's steps, changed so, and one
prefix sum gives its entries. Sums wrap, so all of it is exact. docs/format.md has the layout.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.jit import as_int, kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import cached_property, spans
from metricpack.emulator.runtime.types import Bools, Int32s, UInt16s
from metricpack.encoders.base import Head
from metricpack.encoders.container import Container, Writer, damaged
from metricpack.encoders.fields import Cursor, number
from metricpack.encoders.plain.reader import LinePlaces, PlainBlocks, PlainTable
from metricpack.encoders.plain.sparse import Shape, Sparse, mirrored, pack_sparse, read_sparse
from metricpack.encoders.plain.writer import packed_blocks, quick_partition, stored_axes
from metricpack.encoders.table.bands import BAND_LINES, Band, band_count
from metricpack.encoders.table.batches import MapFunction
from metricpack.encoders.table.codes import (
    CODING_WORDS,
    Bits,
    BitsMatrix,
    checked_coding,
    to_bits,
    to_codes,
)
from metricpack.encoders.table.encoding import encoding_of_entries
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import BLOCK_TAG
from metricpack.encoders.table.rows import RECTANGLE, SYMMETRIC
from metricpack.encoders.table.source import Source, as_bits
from metricpack.encoders.table.stored import working_dtype
from metricpack.encoders.table.tile_cache import TileCache

_TREES_TAG = "tree"

# The forms of a block.
_PLAIN = 0
_LISTED = 1

_MAX_SHARE = 0.75  # A longer list would decode ten times as slowly as its array, and save little.
_STRIP_BYTES = 1 << 19  # A strip of this size is still in the cache when it is copied out.
_BYTES_PER_LINE = 48  # Reading the trees takes a few 8-byte words for each line.


class _BandTrees(NamedTuple):
    """The trees of a band, by place from 0."""

    end: UInt16s  # Each line's subtree ends before this place.
    source: Int32s  # This slot has its parent's steps. A root has -1.
    slot: Int32s  # This one takes its own steps. A last child takes over its parent's.


def _write(writer: Writer, source: Source, best: bool, map_tasks: MapFunction) -> None:
    if 0 in source.shape:
        return
    partition = quick_partition(source, map_tasks)
    trees = b"".join(map(_pack_trees, stored_axes(partition)))
    writer.add(_TREES_TAG, number(partition.layout) + trees)
    for section in packed_blocks(source, partition, _pack_block, map_tasks):
        writer.add(BLOCK_TAG, section)


def _read(container: Container, head: Head) -> PlainTable:
    blocks = _DeltaBlocks(container, head.shape, working_dtype(head.dtype))
    return PlainTable(blocks, TileCache(blocks, head.units))


DELTA = encoding_of_entries(_write, _read)


def _pack_trees(bands: list[Band]) -> bytes:
    """Write each line as a step from the one before, in a column that tells its depth."""
    columns = [np.empty(len(band.lines), np.uint16) for band in bands]
    for band, column in zip(bands, columns, strict=True):
        _note_descents(band.parent, column)
    steps = np.diff(np.concatenate([band.lines for band in bands]).astype(np.int64), prepend=-1)
    first = offsets(np.array([len(band.lines) for band in bands])).astype(np.int64)
    matrix = Sparse(first, np.concatenate(columns), steps.astype(np.uint32))
    packed = pack_sparse(matrix, _trees_shape(len(steps)))
    assert packed is not None
    return packed


def _trees_shape(num_lines: int) -> Shape:
    return Shape(band_count(num_lines), 2 * BAND_LINES)


def _pack_block(block: np.ndarray, frame: Frame, missing: float | None) -> bytes:
    shape = Shape(*frame.shape, frame.layout == SYMMETRIC)
    count = len(block) * (len(block) + 1) // 2 if shape.is_triangle else block.size
    if block.itemsize <= 8:
        coding, codes = to_codes(block, missing, narrow=False)
        head = np.array(coding, "<i8").tobytes()
        max_bytes = _MAX_SHARE * count * block.itemsize - len(head)
        listed = pack_sparse(_second_differences(codes, frame, count), shape, max_bytes)
        if listed is not None and len(listed) <= max_bytes:
            return number(_LISTED) + head + listed
    bits = as_bits(block)
    stored = bits[np.tri(len(bits), dtype=np.bool_)] if shape.is_triangle else bits
    return number(_PLAIN) + stored.astype(stored.dtype.newbyteorder("<"), copy=False).tobytes()


def _second_differences(codes: np.ndarray, frame: Frame, max_count: int) -> Sparse:
    first = np.zeros(len(codes) + 1, np.int64)
    # Only the pages that are written take memory.
    matrix = Sparse(first, np.empty(max_count, np.uint16), np.empty(max_count, codes.dtype))
    rises = np.zeros(codes.shape[1] + 1, codes.dtype)
    column_parent = frame.columns.parent[1:].astype(np.uint16)
    is_triangle = frame.layout == SYMMETRIC
    _list_differences(codes, frame.rows.parent, column_parent, is_triangle, rises, matrix)
    return Sparse(first, matrix.column[: first[-1]], matrix.value[: first[-1]])


class _DeltaBlocks(PlainBlocks):
    def read_places(self) -> LinePlaces:
        return self._trees[0]

    def block_strips(
        self, row_band: int, column_band: int, is_wanted: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        is_above = self.symmetric and column_band > row_band
        bands = (column_band, row_band) if is_above else (row_band, column_band)
        shape = Shape(*self.block_shape(*bands), self.symmetric and row_band == column_band)
        cursor = Cursor(self.container.section(BLOCK_TAG, self.block_index(*bands)))
        if cursor.number(limit=_LISTED + 1) == _PLAIN:
            bits = _read_plain(cursor, shape, self.dtype)
            yield 0, np.ascontiguousarray(bits.T) if is_above else bits
            return
        coding = checked_coding(np.frombuffer(cursor.take(8 * CODING_WORDS), "<i8"), self.dtype)
        matrix = read_sparse(cursor, shape, coding.itemsize)
        cursor.finish()
        if is_above or shape.is_triangle:
            matrix = mirrored(matrix, shape.width, keep=shape.is_triangle)
        _, row_depth, column_depth = self._trees
        rows, end = _band_trees(row_depth, row_band), _band_trees(column_depth, column_band).end
        steps = np.empty((rows.slot.max() + 1, len(end) + 1), f"u{coding.itemsize}")
        height = min(_STRIP_BYTES // steps[0].nbytes + 1, len(is_wanted))
        codes = np.zeros((height, len(end)), steps.dtype)
        for top, bottom in spans(np.flatnonzero(is_wanted)[-1] + 1, height):
            strip = codes[: bottom - top]
            if _sum_rows(matrix, rows, end, top, is_wanted, steps, strip):
                yield top, to_bits(coding, strip, self.dtype.itemsize)

    @cached_property
    def _trees(self) -> tuple[LinePlaces, np.ndarray, np.ndarray]:
        """The places, and by place the depths of the rows and of the columns."""
        cursor = Cursor(self.container.section(_TREES_TAG))
        layout = self.checked_layout(cursor.number())
        rows = _read_trees(cursor, self.shape[0])
        columns = _read_trees(cursor, self.shape[1]) if layout == RECTANGLE else rows
        cursor.finish()
        return LinePlaces(layout, rows[0], columns[0]), rows[1], columns[1]


def _read_trees(cursor: Cursor, num_lines: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each line's place, and each place's depth."""
    require_memory(_BYTES_PER_LINE * num_lines, f"the trees of {num_lines:,} lines")
    first, column, steps = read_sparse(cursor, _trees_shape(num_lines), itemsize=4)
    if not np.array_equal(first, np.minimum(BAND_LINES * np.arange(len(first)), num_lines)):
        raise damaged("a band has too few lines or too many")
    depth = 2 * (np.arange(num_lines, dtype=np.int32) % BAND_LINES) - column
    lines = np.cumsum(steps.view(np.int32)) - 1
    place = np.full(num_lines, num_lines, np.uint32)
    if 0 <= lines.min() <= lines.max() < num_lines:
        place[lines] = np.arange(num_lines)
    if depth.min() < 0 or place.max() == num_lines:
        raise damaged("its trees do not have each line once")
    return place, depth


def _band_trees(depth: np.ndarray, band: int) -> _BandTrees:
    own = depth[band * BAND_LINES :][:BAND_LINES]
    forest = _BandTrees(np.empty(len(own), np.uint16), np.empty_like(own), np.empty_like(own))
    _link(own, np.empty_like(own), forest)
    return forest


def _read_plain(cursor: Cursor, shape: Shape, dtype: np.dtype) -> np.ndarray:
    native = as_bits(np.empty(0, dtype)).dtype
    count = shape.height * (shape.height + 1) // 2 if shape.is_triangle else np.prod(shape[:2])
    stored = np.frombuffer(cursor.take(count * dtype.itemsize), native.newbyteorder("<"))
    cursor.finish()
    if not shape.is_triangle:
        return stored.astype(native).reshape(shape[:2])
    bits = np.empty(shape[:2], native)
    is_stored = np.tri(len(bits), dtype=np.bool_)
    bits[is_stored] = bits.T[is_stored] = stored
    return bits


@kernel
def _note_descents(parent: Int32s, column: UInt16s) -> None:
    """Note how many moves a depth-first walk makes before it enters each line."""
    for index in range(len(column)):
        above = parent[index + 1] - 1
        depth = 2 * above - as_int(column[above]) + 1 if above >= 0 else 0
        column[index] = 2 * index - depth


@kernel
def _link(depth: Int32s, parent: Int32s, forest: _BandTrees) -> None:
    """Find the forest in which the lines have these depths, none of which grows by more than 1."""
    count = len(depth)
    for index in range(count):
        forest.end[index] = count
        above = index - 1
        while above >= 0 and depth[above] >= depth[index]:
            forest.end[above] = index
            above = parent[above]
        parent[index] = above
    for index in range(count):
        above = parent[index]
        if above < 0:
            forest.source[index], forest.slot[index] = -1, 0
        else:
            forest.source[index] = forest.slot[above]
            forest.slot[index] = forest.slot[above] + (forest.end[index] < forest.end[above])


@kernel
def _list_differences(
    codes: BitsMatrix,
    row_parent: Int32s,
    column_parent: UInt16s,
    is_triangle: bool,
    rises: Bits,
    out: Sparse,
) -> None:
    """List the non-zero second differences. Parents count from 1, and `rises` starts with a 0."""
    own_rises = rises[1:]
    count = np.uint64(0)
    for i in range(len(codes)):
        width = i + 1 if is_triangle else codes.shape[1]
        row, above = codes[i], codes[max(row_parent[i + 1] - 1, 0)]
        is_child = codes.dtype.type(row_parent[i + 1] > 0)
        for j in range(width):
            own_rises[j] = row[j] - above[j] * is_child
        for j in range(np.uint64(width)):
            if own_rises[j] != rises[column_parent[j]]:
                out.column[count] = j
                out.value[count] = own_rises[j] - rises[column_parent[j]]
                count += np.uint64(1)
        out.first[i + 1] = count


@kernel
def _sum_rows(
    matrix: Sparse,
    rows: _BandTrees,
    end: UInt16s,
    top: int,
    is_wanted: Bools,
    steps: BitsMatrix,
    out: BitsMatrix,
) -> bool:
    """Go on with the rows from `top`, write the wanted ones, and tell whether there was any."""
    has_any = False
    for i in range(top, top + len(out)):
        own = steps[rows.slot[i]]
        if rows.source[i] < 0:
            own[:] = 0
        elif rows.source[i] != rows.slot[i]:
            inherited = steps[rows.source[i]]
            for j in range(len(own)):
                own[j] = inherited[j]
        for index in range(np.uint64(matrix.first[i]), np.uint64(matrix.first[i + 1])):
            column, value = matrix.column[index], matrix.value[index]
            own[column] += value
            own[end[column]] -= value
        if is_wanted[i]:
            has_any = True
            row, total = out[i - top], np.uint64(0)
            for j in range(np.uint64(len(row))):
                total += own[j]
                row[j] = total
    return has_any
