"""Runs the encoder's tasks on threads, and packs the blocks of a table batch by batch."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from metricpack.emulator.runtime.progress import silence
from metricpack.emulator.runtime.threads import stream
from metricpack.encoders.table.blocks import BlockOptions, pack_block
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.partition import (
    Partition,
)
from metricpack.encoders.table.source import Source

MapFunction = Callable[[Callable[[Source, Any], Any], Source, list[Any]], Iterator[Any]]
"""Gives task(source, item) for each item, in order, wherever it runs them."""


def on_threads(threads: int) -> MapFunction:
    def spread(task: Callable[..., Any], source: Source, items: list[Any]) -> Iterator[Any]:
        def run(item: Any) -> Any:
            with silence():
                return task(source, item)

        return stream(run, items, threads, ahead=min(2 * threads, len(items)))

    return spread


def packed_batches(
    source: Source, partition: Partition, spread: MapFunction, options: BlockOptions
) -> Iterator[list[bytes]]:
    return spread(partial(pack_batch, options=options), source, partition.batches(source.batch))


def pack_batch(source: Source, frames: list[Frame], options: BlockOptions) -> list[bytes]:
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
