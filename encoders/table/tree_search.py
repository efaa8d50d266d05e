"""Better trees than those of the distances. Only the encoder needs this.

The first tree joins lines that are close, and hopes that they have few second differences. Given a
tree of the other side these can be counted, so a band is joined again by that count. The default
level counts them between each line and its nearest, in time linear in the entries of one block. The
best level counts all pairs, in O(BAND_LINES²) a line, and keeps the tree that codes smallest.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import inline, kernel
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import ByteMatrix, Int32Matrix, Int32s
from metricpack.encoders.table.arrangement import Neighbours, sampled_gaps
from metricpack.encoders.table.bands import Band, pack_band
from metricpack.encoders.table.blocks import BlockOptions, pack_block
from metricpack.encoders.table.conversions import unconverted
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.model_choice import residual_noise
from metricpack.encoders.table.numbers import to_numbers
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.trees import Float32Matrix, spanning_tree, sparse_spanning_tree

# A second round, or twice the neighbours, gained under 0.5% on the suite and on road matrices.
_GAP_WEIGHT = 0.05  # Gaps weigh so much beside counts. Smooth and noisy tables need them.

# The new tree must save a share of the count, and in a square also pay for its longer edges. Of the
# suite, a maze and a grid with few obstacles would grow otherwise, by up to 3%.
_MIN_GAIN = 0.02
_MIN_SAVED_PER_LINE = 1.3

_GAP_WEIGHTS = (0.01, 0.3, 0.01)  # The best level has a round with each of these.
_MAX_GAP = 1e6  # A gap counts for at most so many median gaps between a line and its parent.
_LINES_PER_CALL = 64  # So many lines stay in the cache, and Ctrl-C is heard between calls.


class _Tree(NamedTuple):
    """A tree of a band's lines, as `spanning_tree` gives it."""

    order: np.ndarray
    parent: np.ndarray

    @property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Each line but the root, and its parent."""
        order = self.order.astype(np.int32)
        return order[1:], order[self.parent[2:] - 1]

    def of(self, band: Band) -> Band:
        return Band(band.lines[self.order], self.parent)


class _Lines:
    """The low bytes of a block's rows (axis 0) or columns (axis 1), which are enough to compare."""

    def __init__(self, block: np.ndarray, frame: Frame, axis: int, missing: float | None) -> None:
        numbers = unconverted(to_numbers(block, missing))
        noise = residual_noise(frame, numbers)
        self.tolerance = min(noise, 1)
        integers = numbers.integers >> noise.bit_length() if noise > 1 else numbers.integers
        low = integers.astype(np.uint8)
        sides = [low, low.T] if frame.layout == DIRECTED else [low.T if axis else low]
        self._sides = [np.ascontiguousarray(side) for side in sides]

    def deltas(self, across: _Tree) -> np.ndarray:
        """Return each line's differences along a tree of the other side, modulo 256."""
        count, length = self._sides[0].shape
        deltas = np.empty((count, len(self._sides) * (length - 1)), np.uint8)
        for index, side in enumerate(self._sides):
            _subtract(side, *across.edges, deltas, index * (length - 1))
        return deltas


def nearby_band(source: Source, task: tuple[Frame, int, Neighbours]) -> Band:
    """Join the rows (axis 0) or the columns (axis 1) of a block again, each to a neighbour."""
    frame, axis, neighbours = task
    band = _band_of(frame, axis)
    block = source.fetch(frame.rows.lines, frame.columns.lines)
    lines = _Lines(block, frame, axis, source.missing)
    counts = np.empty(neighbours.lines.shape, np.int32)
    deltas = lines.deltas(_own_tree(_band_of(frame, 1 - axis)))
    _count_for_neighbours(deltas, lines.tolerance, neighbours.lines, counts)
    costs = _costs(counts, neighbours.gaps, np.s_[1:, 0], _GAP_WEIGHT)
    order, parent, chosen = sparse_spanning_tree(neighbours.lines, costs)
    before, after = counts[1:, 0].sum(), counts[chosen].sum()
    per_line = 0 if frame.layout == RECTANGLE else _MIN_SAVED_PER_LINE
    if before - after < _MIN_GAIN * before + per_line * len(order):
        return band
    return _Tree(order, parent).of(band)


def best_band(source: Source, task: tuple[Frame, int]) -> Band:
    """Return the rows (axis 0) or the columns (axis 1) of a block, along their best tree."""
    frame, axis = task
    block = source.fetch(frame.rows.lines, frame.columns.lines)
    lines = _Lines(block, frame, axis, source.missing)
    gaps = sampled_gaps(block.T if axis else block, source)
    tree, across = _own_tree(_band_of(frame, axis)), _own_tree(_band_of(frame, 1 - axis))
    trees = [tree]
    for gap_weight in _GAP_WEIGHTS:
        deltas = lines.deltas(across if frame.layout == RECTANGLE else tree)
        counts = np.zeros(gaps.shape, np.float32)
        for start, stop in spans(len(deltas), _LINES_PER_CALL):
            _count_for_all(deltas, lines.tolerance, start, stop, counts)
        tree = _Tree(*spanning_tree(_costs(counts, gaps, tree.edges, gap_weight)))
        trees.append(tree)
    best = min(trees, key=lambda tree: _coded_size(source, block, frame, axis, tree))
    return best.of(_band_of(frame, axis))


def _band_of(frame: Frame, axis: int) -> Band:
    return frame.columns if axis else frame.rows


def _own_tree(band: Band) -> _Tree:
    return _Tree(np.arange(len(band.lines)), band.parent)


def _costs(counts: np.ndarray, gaps: np.ndarray, in_tree: tuple, gap_weight: float) -> np.ndarray:
    """Weigh the pairs' counts and gaps, each by its median over those that are `in_tree`."""
    usual_gap = np.median(gaps[in_tree]) or 1
    usual_count = np.median(counts[in_tree]) + 1
    with np.errstate(over="ignore"):
        costs = np.minimum(gaps / np.float32(usual_gap), _MAX_GAP)
    costs *= gap_weight * usual_count
    costs += counts
    return costs


def _coded_size(source: Source, block: np.ndarray, frame: Frame, axis: int, tree: _Tree) -> int:
    """Return the bytes of the block and of its band on that axis, along another tree."""
    band = tree.of(_band_of(frame, axis))
    if axis == 0 or frame.layout != RECTANGLE:
        frame, block = frame._replace(rows=band), block.take(tree.order, axis=0)
    if axis == 1 or frame.layout != RECTANGLE:
        frame, block = frame._replace(columns=band), block.take(tree.order, axis=1)
    section = pack_block(block, frame, BlockOptions(source.missing, trial=True))
    return len(section) + len(pack_band(band))


@kernel
def _subtract(side: ByteMatrix, child: Int32s, parent: Int32s, out: ByteMatrix, first: int) -> None:
    for line in range(len(side)):
        values, deltas = side[line], out[line, first:]
        for k in range(np.uint64(len(child))):
            deltas[k] = values[np.uint64(child[k])] - values[np.uint64(parent[k])]


@kernel
def _count_for_neighbours(
    deltas: ByteMatrix, tolerance: int, neighbours: Int32Matrix, counts: Int32Matrix
) -> None:
    for line in range(len(neighbours)):
        for k in range(neighbours.shape[1]):
            counts[line, k] = _count_unequal(deltas[line], deltas[neighbours[line, k]], tolerance)


@kernel
def _count_for_all(
    deltas: ByteMatrix, tolerance: int, start: int, stop: int, counts: Float32Matrix
) -> None:
    """Compare each of the lines start..stop - 1 with each earlier one."""
    for other in range(stop):
        for line in range(max(start, other + 1), stop):
            count = _count_unequal(deltas[line], deltas[other], tolerance)
            counts[line, other] = counts[other, line] = count


@inline
def _count_unequal(own: np.ndarray, theirs: np.ndarray, tolerance: int) -> int:
    """Count the deltas that differ by more than the tolerance."""
    margin, width = np.uint8(tolerance), np.uint8(2 * tolerance)
    count = np.uint16(0)  # A narrow sum without a branch fills a vector best.
    for k in range(len(own)):
        count = np.uint16(count + (np.uint8(own[k] - theirs[k] + margin) > width))
    return int(count)
