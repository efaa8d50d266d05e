"""What writing `delta` and `tiles` shares: the arrangement, and the stream of blocks."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from metricpack.emulator.runtime.progress import progress
from metricpack.encoders.container import Buffer
from metricpack.encoders.table.bands import Band
from metricpack.encoders.table.batches import MapFunction, fetch_blocks
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import Partition
from metricpack.encoders.table.quick_bands import close_groups, quick_band
from metricpack.encoders.table.rows import RECTANGLE
from metricpack.encoders.table.source import Source

Pack = Callable[[np.ndarray, Frame, float | None], bytes]
"""Gives the section of a block, from its entries, its frame and the value for no path."""


def quick_partition(source: Source, map_tasks: MapFunction) -> Partition:
    def bands(axis: int) -> list[Band]:
        return list(map_tasks(partial(quick_band, axis=axis), source, close_groups(source, axis)))

    rows = bands(0)
    return Partition(source.layout, rows, bands(1) if source.layout == RECTANGLE else rows)


def stored_axes(partition: Partition) -> list[list[Band]]:
    """Give the rows' bands, and the columns' if they are others."""
    return (
        [partition.rows, partition.columns] if partition.layout == RECTANGLE else [partition.rows]
    )


def packed_blocks(
    source: Source, partition: Partition, pack: Pack, map_tasks: MapFunction
) -> Iterator[Buffer]:
    """Yield the stored blocks' sections, in order."""
    with progress("encoding", partition.num_blocks) as advance:
        for batch in map_tasks(partial(_pack_batch, pack), source, partition.batches(source.batch)):
            yield from batch
            advance(len(batch))


def _pack_batch(pack: Pack, source: Source, frames: list[Frame]) -> list[bytes]:
    return [pack(block, frame, source.missing) for block, frame in fetch_blocks(source, frames)]
