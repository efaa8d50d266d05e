"""Plans a table's partition: whether trees pay, the bands, and each band's tree.

Only the encoder needs this. The plan depends on the table and the level alone.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from metricpack.encoders.container import Flag
from metricpack.encoders.table.arrangement import (
    Neighbours,
    band_numbers,
    band_with_neighbours,
    landmark_distances,
)
from metricpack.encoders.table.bands import BAND_LINES, Band, chain
from metricpack.encoders.table.batches import MapFunction, on_threads, pack_batch, packed_batches
from metricpack.encoders.table.blocks import BlockOptions
from metricpack.encoders.table.partition import (
    Partition,
    band_members,
    pack_partition,
)
from metricpack.encoders.table.rows import RECTANGLE
from metricpack.encoders.table.source import Source, part_of
from metricpack.encoders.table.tree_search import best_band, nearby_band

_PROBE_LINES = 128  # Trees are tried on a corner of this side, which takes milliseconds.
MIN_LINE_LENGTH = 8  # A shorter line's place in a tree would cost more than it saves.
_MIN_SEARCHED_LINES = 48  # With fewer, a search gains about as often as it loses.


def plan_partition(
    source: Source, map_tasks: MapFunction | None = None, best: bool = False
) -> Partition:
    """Return the bands and trees in which a table that is not empty is coded."""
    map_tasks = map_tasks or on_threads(1)
    by_distance, neighbours = _by_distance(source, _trees_that_pay(source), map_tasks)
    partition = by_distance
    for axis, near in enumerate(neighbours):
        if near and source.shape[axis] >= _MIN_SEARCHED_LINES:
            partition = _searched(source, map_tasks, partition, axis, nearby_band, near)
    if not best or source.dtype.itemsize > 8 or min(source.shape) < MIN_LINE_LENGTH:
        return partition
    refined = partition
    for axis, bands in enumerate([by_distance.rows, by_distance.columns][: len(neighbours)]):
        refined = _searched(source, map_tasks, refined, axis, best_band, bands)
    if partition.num_blocks == 1:
        return refined  # It has been judged by the whole table already.
    return min(partition, refined, key=partial(_coded_size, source, map_tasks))


def _trees_that_pay(source: Source) -> tuple[bool, bool]:
    """Tell, for the rows and for the columns, whether a tree makes the table's corner smaller."""
    if source.dtype.itemsize > 8 or max(source.shape) < MIN_LINE_LENGTH:
        return False, False
    height = min(source.shape[0], _PROBE_LINES)
    width = min(source.shape[1], _PROBE_LINES)
    values = source.fetch(np.arange(height), np.arange(width))
    corner = source._replace(shape=(height, width), fetch=partial(part_of, values))
    # A line's place in the tree is shared by all its entries, not only those in the corner.
    tree_share = min(height, width) / min(source.shape)

    trial = BlockOptions(source.missing, flags=Flag.TABLE_CODINGS, trial=True)

    def size(use_trees: tuple[bool, bool]) -> float:
        partition, _ = _by_distance(corner, use_trees, on_threads(1))
        (section,) = pack_batch(corner, [partition.frame(0, 0)], trial)
        return len(section) + len(pack_partition(partition)) * tree_share

    choices = [(False, False), (True, True)]
    if source.layout == RECTANGLE:
        choices += [(True, False), (False, True)]
    return min(choices, key=size)


def _by_distance(
    source: Source, use_trees: tuple[bool, bool], map_tasks: MapFunction
) -> tuple[Partition, list[list[Neighbours]]]:
    """Return the first partition, and for each axis of its own the neighbours in each band."""
    axes = range(2 if source.layout == RECTANGLE else 1)
    bands, neighbours = zip(
        *(_bands(source, a, use_trees[a], map_tasks) for a in axes), strict=True
    )
    return Partition(source.layout, bands[0], bands[-1]), list(neighbours)


def _bands(
    source: Source, axis: int, use_trees: bool, map_tasks: MapFunction
) -> tuple[list[Band], list[Neighbours]]:
    """Sort an axis into bands of close lines along trees, or else cut it as it is."""
    if not use_trees or source.shape[1 - axis] < MIN_LINE_LENGTH:
        band_of_line = np.arange(source.shape[axis]) // BAND_LINES
        return [chain(members) for members in band_members(band_of_line)], []
    distances = landmark_distances(source, axis)
    groups = [(members, distances[:, members]) for members in band_members(band_numbers(distances))]
    found = list(map_tasks(band_with_neighbours, source, groups))
    return [band for band, _ in found], [near for _, near in found]


def _searched(
    source: Source,
    map_tasks: MapFunction,
    partition: Partition,
    axis: int,
    search: Callable[[Source, Any], Band],
    by_band: list[Any],
) -> Partition:
    """Search anew for each tree of an axis, in its block on the diagonal.

    That wraps around in a rectangle. Each search is given its item of `by_band`.
    """
    height, width = partition.shape
    tasks = [(partition.frame(n % height, n % width), axis, item) for n, item in enumerate(by_band)]
    found = list(map_tasks(search, source, tasks))
    rows = partition.rows if axis else found
    columns = found if axis or partition.layout != RECTANGLE else partition.columns
    return Partition(partition.layout, rows, columns)


def _coded_size(source: Source, map_tasks: MapFunction, partition: Partition) -> int:
    batches = packed_batches(source, partition, map_tasks, BlockOptions(source.missing, trial=True))
    block_sizes = (len(section) for batch in batches for section in batch)
    return len(pack_partition(partition)) + sum(block_sizes)
