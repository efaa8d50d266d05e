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
    def map_tasks(task: Callable[..., Any], source: Source, items: list[Any]) -> Iterator[Any]:
        def run(item: Any) -> Any:
            with silence():
                return task(source, item)

        return stream(run, items, threads, ahead=min(2 * threads, len(items)))

    return map_tasks


def packed_batches(
    source: Source, partition: Partition, map_tasks: MapFunction, options: BlockOptions
) -> Iterator[list[bytes]]:
    return map_tasks(partial(pack_batch, options=options), source, partition.batches(source.batch))


def pack_batch(source: Source, frames: list[Frame], options: BlockOptions) -> list[bytes]:
    sections = []
    for block, frame in fetch_blocks(source, frames):
        reference = None if source.reference is None else source.reference.block(frame)
        sections.append(pack_block(block, frame, options, reference))
    return sections


def fetch_blocks(source: Source, frames: list[Frame]) -> Iterator[tuple[np.ndarray, Frame]]:
    """Give the blocks of one band of rows with their frames, from one request to the source."""
    columns = np.concatenate([frame.columns.lines for frame in frames])
    values = source.fetch(frames[0].rows.lines, columns)
    blocks = np.split(values, np.cumsum([frame.shape[1] for frame in frames])[:-1], axis=1)
    return zip(map(np.ascontiguousarray, blocks), frames, strict=True)
