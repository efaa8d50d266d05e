"""Finds better trees than those of the distances. Only the encoder needs this.

A band's first tree joins lines that are close, whose *gap* is small, since those tend to have few
second differences. Once the other axis has a tree, the second differences between two lines can be
counted, so the band is joined again by those counts. The default level counts them between each
line and its 16 nearest, in time linear in the entries of one block. The best level counts them for
all pairs, in O(BAND_LINES²) a line, and keeps the tree that codes smallest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline, kernel
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import ByteMatrix, Int32Matrix, Int32s
from metricpack.encoders.table.arrangement import Neighbours, sampled_gaps
from metricpack.encoders.table.bands import Band, pack_band
from metricpack.encoders.table.blocks import BlockOptions, pack_block
from metricpack.encoders.table.conversions import unconverted
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.model_choice import residual_noise
from metricpack.encoders.table.numbers import Numbers, to_numbers
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.scales import BINARY
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.trees import Float32Matrix, spanning_tree, sparse_spanning_tree

# A second round, or twice the neighbours, gained under 0.5% on the suite and on road matrices.
_GAP_WEIGHT = 0.05  # Gaps weigh so much beside counts. Smooth and noisy tables need them.

# The new tree must save a share of the count, and in a square also pay for its longer edges. Of the
# suite, a maze and a grid with few obstacles would grow otherwise, by up to 3%.
_MIN_GAIN = 0.02
_MIN_SAVED_PER_LINE = 1.3
_MIN_GAIN_AMONG_BLOCKS = 0.12  # The band's other blocks are not counted, and gain less.

# Exact sums of full-precision floats, as on a map with diagonal moves, pay more for long edges.
# Their new tree may grow by the first share for each second difference that it saves a line. Past
# the second share, it is built again with the heavy weight. Maps of corridors would otherwise take
# up to 15% more than with their first tree.
_MAX_GROWTH = 0.1
_HEAVY_GROWTH = 0.06
_HEAVY_GAP_WEIGHT = 0.8

_GAP_WEIGHTS = (0.01, 0.3, 0.01)  # The best level has a round with each of these.
# In an exact square it has two more rounds, which gain up to 1%. There a residual beyond
# _LARGE_SIZE counts twice, as its literal is longer.
_SMALL_GAP_WEIGHTS = (0.001, 0.001)
_LARGE_SIZE = 24
_MAX_GAP = 1e6  # A gap counts for at most so many median gaps between a line and its parent.
_HASH_MODULUS = 251  # This is the largest prime that fits a byte.
_LINES_PER_CALL = 64  # So many lines stay in the cache, and Ctrl-C is heard between calls.


class _Deltas(NamedTuple):
    """The differences of a block's rows or columns along the other side's tree, as bytes."""

    values: ByteMatrix
    tolerance: int  # by which two may differ and yet count as equal


def nearby_band(source: Source, task: tuple[Frame, int, Neighbours]) -> Band:
    """Join the rows (axis 0) or the columns (axis 1) of a block again, each to a neighbour."""
    frame, axis, neighbours = task
    band = _band_of(frame, axis)
    numbers = _numbers(source, source.fetch(frame.rows.lines, frame.columns.lines))
    deltas = _deltas(numbers, frame, axis)
    counts = np.empty(neighbours.lines.shape, np.int32)
    _count_for_neighbours(deltas, neighbours.lines, counts)
    gaps, first_tree = neighbours.gaps, np.s_[1:, 0]
    costs = _costs(counts, gaps, first_tree, _GAP_WEIGHT)
    order, parent, chosen = sparse_spanning_tree(neighbours.lines, costs)

    before = counts[first_tree].sum()
    saved = before - counts[chosen].sum()
    is_square = frame.layout != RECTANGLE
    share = _MIN_GAIN if frame.shape == source.shape else _MIN_GAIN_AMONG_BLOCKS
    if saved < share * before + (_MIN_SAVED_PER_LINE * len(order) if is_square else 0):
        return band

    if is_square and numbers.scale.form == BINARY and not deltas.tolerance:
        length = gaps[first_tree].sum()
        growth, allowance = gaps[chosen].sum() - length, length * saved / len(order)
        if growth > _MAX_GROWTH * allowance:
            return band
        if growth > _HEAVY_GROWTH * allowance:
            costs = _costs(counts, gaps, first_tree, _HEAVY_GAP_WEIGHT)
            order, parent, _ = sparse_spanning_tree(neighbours.lines, costs)
    return Band(band.lines[order], parent)


def best_band(source: Source, task: tuple[Frame, int, Band]) -> Band:
    """Return the rows (axis 0) or the columns (axis 1) of a block, along their best tree.

    In a square, each round counts along the last one's tree, and it is luck which start ends best.
    So an exact one also starts from the task's band, which is the one by distance.
    """
    frame, axis, by_distance = task
    block = source.fetch(frame.rows.lines, frame.columns.lines)
    tried = [_coded(source, block, frame, axis)]
    if frame.layout == RECTANGLE or _deltas(_numbers(source, block), frame, axis).tolerance:
        tried += _rounds(source, block, frame, axis, _GAP_WEIGHTS)
    else:
        tried += _rounds(source, block, frame, axis, _SMALL_GAP_WEIGHTS, weigh_sizes=True)
        frame = Frame(frame.layout, by_distance, by_distance)
        block = source.fetch(by_distance.lines, by_distance.lines)
        tried += _rounds(source, block, frame, axis, _GAP_WEIGHTS)
    return min(tried, key=lambda pair: pair[0])[1]


def _rounds(
    source: Source,
    block: np.ndarray,
    frame: Frame,
    axis: int,
    gap_weights: tuple[float, ...],
    weigh_sizes: bool = False,
) -> Iterator[tuple[int, Band]]:
    """Yield the band of each round with the bytes that it gives."""
    for gap_weight in gap_weights:
        band = _band_of(frame, axis)
        deltas = _deltas(_numbers(source, block), frame, axis, hashed=not weigh_sizes)
        counts = np.zeros((len(band.lines), len(band.lines)), np.float32)
        for tolerance in (0, _LARGE_SIZE) if weigh_sizes else (deltas.tolerance,):
            for start, stop in spans(len(counts), _LINES_PER_CALL):
                _count_for_all(deltas._replace(tolerance=tolerance), start, stop, counts)
        gaps = sampled_gaps(block.T if axis else block, source)
        edges = (np.arange(1, len(counts)), band.parent_indices)
        order, parent = spanning_tree(_costs(counts, gaps, edges, gap_weight))
        band = Band(band.lines[order], parent)
        if axis == 0 or frame.layout != RECTANGLE:
            frame, block = frame._replace(rows=band), block.take(order, axis=0)
        if axis == 1 or frame.layout != RECTANGLE:
            frame, block = frame._replace(columns=band), block.take(order, axis=1)
        yield _coded(source, block, frame, axis)


def _band_of(frame: Frame, axis: int) -> Band:
    return frame.columns if axis else frame.rows


def _coded(source: Source, block: np.ndarray, frame: Frame, axis: int) -> tuple[int, Band]:
    """Return the bytes of the block and of its band on that axis, and that band."""
    section = pack_block(block, frame, BlockOptions(source.missing, trial=True))
    return len(section) + len(pack_band(band := _band_of(frame, axis))), band


def _numbers(source: Source, block: np.ndarray) -> Numbers:
    return unconverted(to_numbers(block, source.missing))


def _deltas(numbers: Numbers, frame: Frame, axis: int, hashed: bool = False) -> _Deltas:
    """Reduce each delta to a byte: its lowest above the noise, or if `hashed` and exact, a hash."""
    noise = residual_noise(frame, numbers)
    integers = numbers.integers >> noise.bit_length() if noise > 1 else numbers.integers
    modulus = _HASH_MODULUS if hashed and not noise else 256
    low = (integers if modulus == 256 else integers.astype(np.int64) % modulus).astype(np.uint8)
    sides = [low, low.T] if frame.layout == DIRECTED else [low.T if axis else low]
    parent = _band_of(frame, 1 - axis).parent_indices
    values = np.empty((len(sides[0]), len(sides) * len(parent)), np.uint8)
    for index, side in enumerate(sides):
        _subtract(np.ascontiguousarray(side), parent, modulus, values, index * len(parent))
    return _Deltas(values, min(noise, 1))


def _costs(counts: np.ndarray, gaps: np.ndarray, in_tree: tuple, gap_weight: float) -> np.ndarray:
    """Weigh the pairs' counts and gaps, each by its median over those that are `in_tree`."""
    usual_gap = np.median(gaps[in_tree]) or 1
    usual_count = np.median(counts[in_tree]) + 1
    with np.errstate(over="ignore"):
        costs = np.minimum(gaps / np.float32(usual_gap), _MAX_GAP)
    costs *= gap_weight * usual_count
    costs += counts
    return costs


@kernel
def _subtract(side: ByteMatrix, parent: Int32s, modulus: int, out: ByteMatrix, first: int) -> None:
    """Write each entry but the root's, less its parent's, to the columns of `out` from `first`."""
    for line in range(len(side)):
        values, children, deltas = side[line], side[line, 1:], out[line, first:]
        for k in range(np.uint64(len(parent))):
            delta = as_int(children[k]) - as_int(values[np.uint64(parent[k])])
            deltas[k] = delta + (delta >> 63 & modulus)


@kernel
def _count_for_neighbours(deltas: _Deltas, neighbours: Int32Matrix, counts: Int32Matrix) -> None:
    for line in range(len(neighbours)):
        for k in range(neighbours.shape[1]):
            counts[line, k] = _count_unequal(deltas, line, neighbours[line, k])


@kernel
def _count_for_all(deltas: _Deltas, start: int, stop: int, counts: Float32Matrix) -> None:
    """Add the counts between each of the lines start..stop - 1 and each earlier one."""
    for other in range(stop):
        for line in range(max(start, other + 1), stop):
            counts[line, other] += _count_unequal(deltas, line, other)
            counts[other, line] = counts[line, other]


@inline
def _count_unequal(deltas: _Deltas, line: int, other: int) -> int:
    """Count the deltas of two lines that differ by more than the tolerance."""
    own, theirs = deltas.values[line], deltas.values[other]
    margin, width = np.uint8(deltas.tolerance), np.uint8(2 * deltas.tolerance)
    count = np.uint16(0)  # A narrow sum without a branch fills a vector best.
    for k in range(len(own)):
        count = np.uint16(count + (np.uint8(own[k] - theirs[k] + margin) > width))
    return as_int(count)
