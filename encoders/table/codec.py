"""Writes the `table` encoding: any matrix of numbers, bit for bit, with no graph.

The rows and columns are sorted into bands, and each pair of bands is a block, coded on its own. So
the time is linear in the entries, and the memory is that of the blocks under way.

The header says whether any block needs a newer release, but the file is written in one pass. So the
header waits for up to 4 MB of blocks. If none of those needs a flag, the later blocks do without
the codings that would.

A long table of fewer than 8 rows or columns has thin blocks. The default level tries all the forms
on a sample of them, and on the others only those that won.
"""

import itertools
from functools import partial

from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.progress import progress
from metricpack.encoders.container import Flag, Writer
from metricpack.encoders.table.batches import MapFunction, pack_batch, packed_batches
from metricpack.encoders.table.blocks import ALL_FLAGS, BlockOptions, forms_of, needed_flags
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import BANDS_TAG, BLOCK_TAG, Partition, pack_partition
from metricpack.encoders.table.planning import MIN_LINE_LENGTH, plan_partition
from metricpack.encoders.table.samples import evenly_spaced
from metricpack.encoders.table.source import Source

# The warning that rounding costs comes from a sample of rows. To rule out chance, they must be
# smaller without rounding by both a share and a few bytes.
_SAMPLE_ROWS = 96
_CLEARLY_SMALLER = 0.95
_FEW_BYTES = 32

_MAX_HELD_BYTES = 1 << 22  # The header waits for so many bytes, in case a block needs a flag.
_THIN_BLOCKS_PER_SAMPLE = 32  # Trying all forms on this share adds about a fifth to the time.
_MIN_SAMPLED_BLOCKS = 3  # They are the first, a middle one, and the last whole one.


def write_table(writer: Writer, source: Source, best: bool, map_tasks: MapFunction) -> None:
    """Write a table's sections. Their bytes depend neither on `map_tasks` nor on `source.batch`."""
    if 0 in source.shape:
        return
    if source.reference is None:
        partition = plan_partition(source, map_tasks, best)
        writer.add(BANDS_TAG, pack_partition(partition), hold=True)
    else:
        partition = source.reference.partition
        writer.set_flag(ALL_FLAGS)  # No earlier release reads a set anyway.
    if source.unrounded is not None:
        _warn_if_rounding_costs(source, partition.frame(0, 0))
    options = BlockOptions(source.missing, best)
    if min(source.shape) < MIN_LINE_LENGTH and not best:
        options = _for_thin_blocks(source, partition, map_tasks, options)
    max_held = writer.size + _MAX_HELD_BYTES
    if writer.flags and partition.num_blocks > 1:
        writer.set_flag(Flag.TABLE_CODINGS)  # Older releases refuse the file anyway.
    frames = itertools.chain.from_iterable(partition.batches(source.batch))
    sections = itertools.chain.from_iterable(packed_batches(source, partition, map_tasks, options))
    with progress("encoding", partition.num_blocks) as advance:
        for frame, section in zip(frames, sections, strict=True):
            if writer.set_flag(needed_flags(section)):
                writer.add(BLOCK_TAG, section, hold=writer.size + len(section) < max_held)
            else:
                older = BlockOptions(source.missing, best, writer.flags)
                writer.add(BLOCK_TAG, pack_batch(source, [frame], older)[0])
            advance(1)


def _warn_if_rounding_costs(source: Source, frame: Frame) -> None:
    """Warn if the first rows of a block are clearly smaller as they were before rounding."""
    if frame.shape[0] > _SAMPLE_ROWS:
        frame = frame.corner(_SAMPLE_ROWS, frame.shape[1])
    rounded, exact = (
        len(pack_batch(each, [frame], BlockOptions(each.missing, trial=True))[0])
        for each in (source._replace(reference=None), source.unrounded)
    )
    if exact < _CLEARLY_SMALLER * rounded - _FEW_BYTES:
        warn(
            "rounding makes this table larger, as it hides that the distances add up; without "
            "decimals= (--decimals) the file is exact and smaller"
        )


def _for_thin_blocks(
    source: Source, partition: Partition, map_tasks: MapFunction, options: BlockOptions
) -> BlockOptions:
    """Keep the forms that win on a sample. Trying one on a thin block costs more than coding it."""
    frames = list(itertools.chain.from_iterable(partition.batches(source.batch)))
    count = max(len(frames) // _THIN_BLOCKS_PER_SAMPLE, _MIN_SAMPLED_BLOCKS)
    if len(frames) < 2 * count:
        return options
    sample = [[frames[index]] for index in evenly_spaced(len(frames) - 1, count)]
    batches = map_tasks(partial(pack_batch, options=options), source, sample)
    return options._replace(forms=forms_of(itertools.chain.from_iterable(batches)))
