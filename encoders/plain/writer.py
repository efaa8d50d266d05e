"""What writing `delta` and `tiles` shares: the arrangement, and the stream of blocks."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from metricpack.emulator.runtime.progress import progress
from metricpack.encoders.container import Buffer
from metricpack.encoders.table.bands import Band
from metricpack.encoders.table.batches import MapFunction
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import Partition
from metricpack.encoders.table.quick_bands import close_groups, quick_band
from metricpack.encoders.table.rows import RECTANGLE
from metricpack.encoders.table.source import Source

Pack = Callable[[np.ndarray, Frame, float | None], bytes]
"""Gives the section of a block, from its entries, its frame and the value for no path."""


def quick_partition(source: Source, spread: MapFunction) -> Partition:
    def bands(axis: int) -> list[Band]:
        return list(spread(partial(quick_band, axis=axis), source, close_groups(source, axis)))

    rows = bands(0)
    return Partition(source.layout, rows, bands(1) if source.layout == RECTANGLE else rows)


def stored_axes(partition: Partition) -> list[list[Band]]:
    """Give the rows' bands, and the columns' if they are others."""
    return (
        [partition.rows, partition.columns] if partition.layout == RECTANGLE else [partition.rows]
    )


def packed_blocks(
    source: Source, partition: Partition, pack: Pack, spread: MapFunction
) -> Iterator[Buffer]:
    """Yield the stored blocks' sections, in order."""
    with progress("encoding", partition.num_blocks) as advance:
        for batch in spread(partial(_pack_batch, pack), source, partition.batches(source.batch)):
            yield from batch
            advance(len(batch))


def _pack_batch(pack: Pack, source: Source, frames: list[Frame]) -> list[bytes]:
    columns = np.concatenate([frame.columns.lines for frame in frames])
    values = source.fetch(frames[0].rows.lines, columns)
    blocks = np.split(values, np.cumsum([frame.shape[1] for frame in frames[:-1]]), axis=1)
    return [
        pack(np.ascontiguousarray(block), frame, source.missing)
        for block, frame in zip(blocks, frames, strict=True)
    ]
