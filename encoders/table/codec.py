"""Writes the `table` encoding: any matrix of numbers, bit for bit, with no graph.

The rows and columns are sorted into bands, and each pair of bands is a block, coded on its own. So
the time is linear in the entries, and the memory is that of the blocks under way.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.threads import stream
from metricpack.encoders.container import Flag, Writer
from metricpack.encoders.table.arrangement import (
    Neighbours,
    band_numbers,
    band_with_neighbours,
    landmark_distances,
)
from metricpack.encoders.table.bands import BAND_LINES, Band, chain
from metricpack.encoders.table.blocks import (
    ALL_FLAGS,
    BlockOptions,
    forms_of,
    needed_flags,
    pack_block,
)
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import (
    BANDS_TAG,
    BLOCK_TAG,
    Partition,
    band_members,
    pack_partition,
)
from metricpack.encoders.table.rows import RECTANGLE
from metricpack.encoders.table.samples import evenly_spaced
from metricpack.encoders.table.source import Source, part_of
from metricpack.encoders.table.tree_search import best_band, nearby_band

_PROBE_LINES = 128  # Trees are tried on a corner of this side, which takes milliseconds.
_MIN_LINE_LENGTH = 8  # A shorter line's place in a tree would cost more than it saves.
_MIN_SEARCHED_LINES = 48  # With fewer, a search gains about as often as it loses.
_SAMPLE_ROWS = 96  # So many rows show whether rounding pays,
_CLEARLY_SMALLER = 0.95  # to within this share
_FEW_BYTES = 32  # and these bytes.
_MAX_HELD_BYTES = 1 << 22  # The header waits for so many bytes, in case a block needs a flag.
_THIN_BLOCKS_PER_SAMPLE = 32  # Trying all forms on this share adds about a fifth to the time.
_MIN_SAMPLED_BLOCKS = 3  # They are the first, a middle one, and the last whole one.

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
    return _partition(source, _trees_that_pay(source), spread or on_threads(1), search=True)


def write_table(writer: Writer, source: Source, best: bool, spread: MapFunction) -> None:
    """Write a table's sections. Their bytes depend neither on `spread` nor on `source.batch`."""
    if 0 in source.shape:
        return
    if source.reference is None:
        partition = arranged(source, spread)
        if best and source.dtype.itemsize <= 8 and min(source.shape) >= _MIN_LINE_LENGTH:
            partition = _best_partition(source, partition, spread)
        writer.add(BANDS_TAG, pack_partition(partition), hold=True)
    else:
        partition = source.reference.partition
        writer.set_flag(ALL_FLAGS)  # No earlier release reads a set anyway.
    if source.unrounded is not None:
        _warn_if_rounding_costs(source, partition.frame(0, 0))
    options = BlockOptions(source.missing, best)
    if min(source.shape) < _MIN_LINE_LENGTH and not best:
        options = _for_thin_blocks(source, partition, spread, options)
    max_held = writer.size + _MAX_HELD_BYTES
    if writer.flags and partition.num_blocks > 1:
        writer.set_flag(Flag.TABLE_CODINGS)  # Older releases refuse the file anyway.
    frames = itertools.chain.from_iterable(partition.batches(source.batch))
    sections = itertools.chain.from_iterable(_packed_batches(source, partition, spread, options))
    with progress("encoding", partition.num_blocks) as advance:
        for frame, section in zip(frames, sections, strict=True):
            if writer.set_flag(needed_flags(section)):
                writer.add(BLOCK_TAG, section, hold=writer.size + len(section) < max_held)
            else:
                older = BlockOptions(source.missing, best, writer.flags)
                writer.add(BLOCK_TAG, _pack_batch(source, [frame], older)[0])
            advance(1)


def _warn_if_rounding_costs(source: Source, frame: Frame) -> None:
    """Warn if the first rows of a block are clearly smaller as they were before rounding."""
    if frame.shape[0] > _SAMPLE_ROWS:
        frame = frame.first_rows(_SAMPLE_ROWS)
    rounded, exact = (
        len(_pack_batch(each, [frame], BlockOptions(each.missing, trial=True))[0])
        for each in (source._replace(reference=None), source.unrounded)
    )
    if exact < _CLEARLY_SMALLER * rounded - _FEW_BYTES:
        warn(
            "rounding makes this table larger, as it hides that the distances add up; without "
            "decimals= (--decimals) the file is exact and smaller"
        )


def _for_thin_blocks(
    source: Source, partition: Partition, spread: MapFunction, options: BlockOptions
) -> BlockOptions:
    """Keep the forms that win on a sample. Trying one on a thin block costs more than coding it."""
    frames = list(itertools.chain.from_iterable(partition.batches(source.batch)))
    count = max(len(frames) // _THIN_BLOCKS_PER_SAMPLE, _MIN_SAMPLED_BLOCKS)
    if len(frames) < 2 * count:
        return options
    sample = [[frames[index]] for index in evenly_spaced(len(frames) - 1, count)]
    batches = spread(partial(_pack_batch, options=options), source, sample)
    return options._replace(forms=forms_of(itertools.chain.from_iterable(batches)))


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
        reference = None if source.reference is None else source.reference.block(frame)
        sections.append(pack_block(block, frame, options, reference))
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

    trial = BlockOptions(source.missing, flags=Flag.TABLE_CODINGS, trial=True)

    def size(use_trees: tuple[bool, bool]) -> float:
        partition = _partition(corner, use_trees, on_threads(1))
        (section,) = _pack_batch(corner, [partition.frame(0, 0)], trial)
        return len(section) + len(pack_partition(partition)) * tree_share

    choices = [(False, False), (True, True)]
    if source.layout == RECTANGLE:
        choices += [(True, False), (False, True)]
    return min(choices, key=size)


def _partition(
    source: Source, use_trees: tuple[bool, bool], spread: MapFunction, search: bool = False
) -> Partition:
    """Sort the lines into bands. With `search`, each tree is then improved among near lines."""
    axes = range(2 if source.layout == RECTANGLE else 1)
    found = [_bands(source, axis, use_trees[axis], spread) for axis in axes]
    bands = [[band for band, _ in axis] for axis in found]
    partition = Partition(source.layout, bands[0], bands[-1])
    for axis in axes:
        neighbours = [near for _, near in found[axis]]
        if search and neighbours[0] is not None and source.shape[axis] >= _MIN_SEARCHED_LINES:
            frames = _own_frames(partition, axis)
            tasks = [(frame, axis, near) for frame, near in zip(frames, neighbours, strict=True)]
            partition = _with_bands(partition, axis, spread(nearby_band, source, tasks))
    return partition


def _bands(
    source: Source, axis: int, use_trees: bool, spread: MapFunction
) -> list[tuple[Band, Neighbours | None]]:
    """Sort an axis into bands of close lines along trees, or else cut it as it is."""
    if not use_trees or source.shape[1 - axis] < _MIN_LINE_LENGTH:
        band_of_line = np.arange(source.shape[axis]) // BAND_LINES
        return [(chain(members), None) for members in band_members(band_of_line)]
    distances = landmark_distances(source, axis)
    groups = [(members, distances[:, members]) for members in band_members(band_numbers(distances))]
    return list(spread(band_with_neighbours, source, groups))


def _best_partition(source: Source, partition: Partition, spread: MapFunction) -> Partition:
    """Search among all trees, and keep those found if that makes the whole table smaller."""
    refined = partition
    for axis in range(2 if partition.layout == RECTANGLE else 1):
        tasks = [(frame, axis) for frame in _own_frames(refined, axis)]
        refined = _with_bands(refined, axis, spread(best_band, source, tasks))
    if partition.num_blocks == 1:
        return refined  # It has been judged by the whole table already.
    return min(partition, refined, key=partial(_coded_size, source, spread))


def _own_frames(partition: Partition, axis: int) -> list[Frame]:
    """Return for each band its block on the diagonal, which wraps around in a rectangle."""
    height, width = partition.shape
    return [partition.frame(band % height, band % width) for band in range(partition.shape[axis])]


def _with_bands(partition: Partition, axis: int, bands: Iterator[Band]) -> Partition:
    found = list(bands)
    rows = partition.rows if axis else found
    columns = found if axis or partition.layout != RECTANGLE else partition.columns
    return Partition(partition.layout, rows, columns)


def _coded_size(source: Source, spread: MapFunction, partition: Partition) -> int:
    batches = _packed_batches(source, partition, spread, BlockOptions(source.missing, trial=True))
    block_sizes = (len(section) for batch in batches for section in batch)
    return len(pack_partition(partition)) + sum(block_sizes)
