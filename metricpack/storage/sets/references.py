"""Chooses which matrices of a set are coded with the help of which others, by trials on corners.

A matrix takes the spanning trees of its reference, and expects its own second differences where the
reference has them. Of two matrices, the one that compresses better is the reference, since it has
less noise. A reference has no reference of its own, so reading a matrix decodes at most two.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.table.blocks import BlockOptions, pack_block
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.planning import plan_partition
from metricpack.encoders.table.source import Source, part_of

MAX_SHARE = 0.95
"""A reference doubles the time to decode, so it must leave at most this share of the bytes."""

# A trial codes the top left corner: a quarter of the rows and columns, within these bounds. For the
# distances among 2,000 stops in Porto Alegre, a reference left 0.86 of the bytes on a corner of 64,
# 0.82 on one of 128, and 0.76 on the whole table.
_CORNER_LINES = (32, 128)
_MAX_CANDIDATES = 4  # Each costs the coding of a corner.

TaskMap = Callable[[Callable[[EncodeOptions, Any], Any], Iterable[Any]], Iterator[Any]]
"""Runs a task on each item, perhaps in parallel, and gives the results in order."""


class TrialCorner(NamedTuple):
    source: Source
    whole_shape: tuple[int, int]

    @classmethod
    def of(cls, source: Source) -> "TrialCorner":
        side = int(np.clip(max(source.shape) // 4, *_CORNER_LINES))
        height, width = (min(side, count) for count in source.shape)
        fetch = partial(part_of, source.fetch(np.arange(height), np.arange(width)))
        return cls(source._replace(shape=(height, width), fetch=fetch, batch=0), source.shape)

    def block(self, frame: Frame) -> np.ndarray:
        return self.source.fetch(frame.rows.lines, frame.columns.lines)


def choose_references(corners: dict[str, TrialCorner], map_tasks: TaskMap) -> dict[str, str]:
    """Give each matrix that is likely to gain by it the name of its reference."""
    groups: dict[Any, list[str]] = {}
    for name, corner in corners.items():
        groups.setdefault((corner.whole_shape, corner.source.layout), []).append(name)
    alike = [names for names in groups.values() if len(names) > 1]
    names = [name for group in alike for name in group]
    frames, sizes = {}, {}
    for name, (frame, size) in zip(names, map_tasks(_alone, map(corners.get, names)), strict=True):
        frames[name], sizes[name] = frame, size
    pairs = [pair for group in alike for pair in _candidates(group, sizes)]
    trials = ((corners[name], corners[other], frames[other]) for name, other in pairs)
    gains = [
        (sizes[name] - size, name, other)
        for (name, other), size in zip(pairs, map_tasks(_referring, trials), strict=True)
        if size <= MAX_SHARE * sizes[name]
    ]
    references: dict[str, str] = {}
    for _, name, other in sorted(gains, key=lambda gain: -gain[0]):
        if not {name, other} & references.keys() and name not in references.values():
            references[name] = other
    return references


def _candidates(names: list[str], sizes: dict[str, int]) -> Iterator[tuple[str, str]]:
    """Pair each with cheaper ones: the cheapest, its neighbours in the set, and the next ones."""
    ranked = sorted(names, key=sizes.__getitem__)
    for rank, name in enumerate(ranked):
        cheaper, place = ranked[:rank], names.index(name)
        neighbours = [other for other in names[max(place - 1, 0) : place + 2] if other in cheaper]
        likely = dict.fromkeys([*cheaper[:1], *neighbours, *cheaper[::-1]])
        yield from ((name, other) for other in list(likely)[:_MAX_CANDIDATES])


def _alone(options: EncodeOptions, corner: TrialCorner) -> tuple[Frame, int]:
    frame = plan_partition(corner.source).frame(0, 0)
    return frame, len(pack_block(corner.block(frame), frame, BlockOptions(corner.source.missing)))


def _referring(options: EncodeOptions, trial: tuple[TrialCorner, TrialCorner, Frame]) -> int:
    corner, reference, frame = trial
    how = BlockOptions(corner.source.missing)
    return len(pack_block(corner.block(frame), frame, how, reference.block(frame)))
