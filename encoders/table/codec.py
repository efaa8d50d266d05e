"""Writes the `table` encoding: any matrix of numbers, bit for bit, with no graph.

The rows and columns are sorted into bands, and each pair of bands is a block, coded on its own. So
the time is linear in the entries, and the memory is that of the blocks under way.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.threads import stream
from metricpack.encoders.container import Flag, Writer
from metricpack.encoders.table.arrangement import band_numbers, landmark_distances, tree_band
from metricpack.encoders.table.bands import BAND_LINES, Band, chain
from metricpack.encoders.table.blocks import BlockOptions, is_extended, pack_block
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import (
    BANDS_TAG,
    BLOCK_TAG,
    Partition,
    band_members,
    pack_partition,
)
from metricpack.encoders.table.rows import RECTANGLE
from metricpack.encoders.table.source import Source, part_of
from metricpack.encoders.table.tree_search import refined_band

_PROBE_LINES = 128  # Trees are tried on a corner of this side, which takes milliseconds.
_MIN_LINE_LENGTH = 8  # A shorter line's place in a tree would cost more than it saves.
_MAX_HELD_BYTES = 1 << 22  # The header waits for so many bytes, in case a block needs a flag.

MapFunction = Callable[[Callable[[Source, Any], Any], Source, list[Any]], Iterator[Any]]
"""Gives task(source, item) for each item, in order, wherever it runs them."""


def on_threads(threads: int) -> MapFunction:
    def spread(task: Callable[..., Any], source: Source, items: list[Any]) -> Iterator[Any]:
        def run(item: Any) -> Any:
            with silence():
                return task(source, item)

        return stream(run, items, threads, ahead=min(2 * threads, len(items)))

    return spread


def arranged(source: Source, spread: MapFunction | None = None) -> Partition:
    """Return the bands and trees in which a table that is not empty is coded."""
    return _partition(source, _trees_that_pay(source), spread or on_threads(1))


def write_table(writer: Writer, source: Source, best: bool, spread: MapFunction) -> None:
    """Write a table's sections. Their bytes depend neither on `spread` nor on `source.batch`."""
    if 0 in source.shape:
        return
    partition = arranged(source, spread)
    if best and source.dtype.itemsize <= 8 and min(source.shape) >= _MIN_LINE_LENGTH:
        partition = _best_partition(source, partition, spread)
    writer.add(BANDS_TAG, pack_partition(partition), hold=True)
    options = BlockOptions(source.missing, best)
    max_held = writer.size + _MAX_HELD_BYTES
    if writer.flags and partition.num_blocks > 1:
        writer.set_flag(Flag.TABLE_CODINGS)  # Older releases refuse the file anyway.
    frames = itertools.chain.from_iterable(partition.batches(source.batch))
    sections = itertools.chain.from_iterable(_packed_batches(source, partition, spread, options))
    with progress("encoding", partition.num_blocks) as advance:
        for frame, section in zip(frames, sections, strict=True):
            if is_extended(section) and not writer.set_flag(Flag.TABLE_CODINGS):
                (section,) = _pack_batch(source, [frame], options._replace(extended=False))
            writer.add(BLOCK_TAG, section, hold=writer.size + len(section) < max_held)
            advance(1)


def _packed_batches(
    source: Source, partition: Partition, spread: MapFunction, options: BlockOptions
) -> Iterator[list[bytes]]:
    return spread(partial(_pack_batch, options=options), source, partition.batches(source.batch))


def _pack_batch(source: Source, frames: list[Frame], options: BlockOptions) -> list[bytes]:
    """Pack blocks of one band of rows, from one request to the source."""
    columns = np.concatenate([frame.columns.lines for frame in frames])
    values = source.fetch(frames[0].rows.lines, columns)
    sections = []
    start = 0
    for frame in frames:
        stop = start + frame.shape[1]
        block = np.ascontiguousarray(values[:, start:stop])
        sections.append(pack_block(block, frame, options))
        start = stop
    return sections


def _trees_that_pay(source: Source) -> tuple[bool, bool]:
    """Tell, for the rows and for the columns, whether a tree makes the table's corner smaller."""
    if source.dtype.itemsize > 8 or max(source.shape) < _MIN_LINE_LENGTH:
        return False, False
    height = min(source.shape[0], _PROBE_LINES)
    width = min(source.shape[1], _PROBE_LINES)
    values = source.fetch(np.arange(height), np.arange(width))
    corner = source._replace(shape=(height, width), fetch=partial(part_of, values))
    # A line's place in the tree is shared by all its entries, not only those in the corner.
    tree_share = min(height, width) / min(source.shape)

    trial = BlockOptions(source.missing, trial=True)

    def size(use_trees: tuple[bool, bool]) -> float:
        partition = _partition(corner, use_trees, on_threads(1))
        (section,) = _pack_batch(corner, [partition.frame(0, 0)], trial)
        return len(section) + len(pack_partition(partition)) * tree_share

    choices = [(False, False), (True, True)]
    if source.layout == RECTANGLE:
        choices += [(True, False), (False, True)]
    return min(choices, key=size)


def _partition(source: Source, use_trees: tuple[bool, bool], spread: MapFunction) -> Partition:
    rows = columns = _bands(source, axis=0, use_trees=use_trees[0], spread=spread)
    if source.layout == RECTANGLE:
        columns = _bands(source, axis=1, use_trees=use_trees[1], spread=spread)
    return Partition(source.layout, rows, columns)


def _bands(source: Source, axis: int, use_trees: bool, spread: MapFunction) -> list[Band]:
    """Sort an axis into bands of close lines along trees, or else cut it as it is."""
    if not use_trees or source.shape[1 - axis] < _MIN_LINE_LENGTH:
        band_of_line = np.arange(source.shape[axis]) // BAND_LINES
        return [chain(members) for members in band_members(band_of_line)]
    distances = landmark_distances(source, axis)
    groups = [(members, distances[:, members]) for members in band_members(band_numbers(distances))]
    return list(spread(tree_band, source, groups))


def _best_partition(source: Source, partition: Partition, spread: MapFunction) -> Partition:
    """Refine the trees, and keep them if that makes the whole table smaller."""
    refined = _refined(source, partition, spread)
    if partition.num_blocks == 1:
        return refined  # It has been judged by the whole table already.
    return min(partition, refined, key=partial(_coded_size, source, spread))


def _refined(source: Source, partition: Partition, spread: MapFunction) -> Partition:
    """Refine each band's tree for its block on the diagonal, which wraps around in a rectangle."""
    height, width = partition.shape
    row_tasks = [(partition.frame(band, band % width), 0) for band in range(height)]
    rows = columns = list(spread(refined_band, source, row_tasks))
    if partition.layout == RECTANGLE:
        frames = [
            Frame(RECTANGLE, rows[index % height], band)
            for index, band in enumerate(partition.columns)
        ]
        columns = list(spread(refined_band, source, [(frame, 1) for frame in frames]))
    return Partition(partition.layout, rows, columns)


def _coded_size(source: Source, spread: MapFunction, partition: Partition) -> int:
    batches = _packed_batches(source, partition, spread, BlockOptions(source.missing, trial=True))
    block_sizes = (len(section) for batch in batches for section in batch)
    return len(pack_partition(partition)) + sum(block_sizes)
