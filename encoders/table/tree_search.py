"""Better trees for the best level. Only the encoder needs this.

The default tree joins lines that are close, and hopes that they have few second differences. Given
a tree of the other side these can be counted for every two lines, so a band is joined again by that
count, and keeps the tree that codes one of its blocks smallest. O(BAND_LINES²) time a line.
"""

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.table.arrangement import sampled_gaps
from metricpack.encoders.table.bands import Band, pack_band
from metricpack.encoders.table.blocks import pack_block, tolerances
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.numbers import to_numbers
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.trees import spanning_tree

_CLOSENESS = (0.01, 0.3, 0.01)  # by round: its weight beside the count, which noisy tables need
_FARTHEST = 1e6  # in usual gaps
_LINES_PER_CALL = 64  # so that they stay in the cache, and Ctrl-C is heard


def refined_band(source: Source, place: tuple[Frame, int]) -> Band:
    """The rows (axis 0) or the columns (axis 1) of a block, along their best tree."""
    frame, axis = place
    block = source.fetch(frame.rows.lines, frame.columns.lines)
    tried = [_judged(source, block, frame, axis)]
    for closeness in _CLOSENESS:
        order, parent = _tree_by_counts(source, block, frame, axis, closeness)
        bands = [frame.rows, frame.columns]
        for side in (axis,) if frame.layout == RECTANGLE else (0, 1):
            bands[side], block = Band(bands[side].lines[order], parent), block.take(order, side)
        frame = Frame(frame.layout, *bands)
        tried.append(_judged(source, block, frame, axis))
    return min(tried, key=lambda one: one[0])[1]


def _judged(source: Source, block: np.ndarray, frame: Frame, axis: int) -> tuple[int, Band]:
    """The bytes of the block and of the band on that axis, and the band."""
    band = frame.columns if axis else frame.rows
    return len(pack_block(block.copy(), frame, source.missing, False) + pack_band(band)), band


def _tree_by_counts(
    source: Source, block: np.ndarray, frame: Frame, axis: int, closeness: float
) -> tuple[np.ndarray, np.ndarray]:
    band, across = (frame.columns, frame.rows) if axis else (frame.rows, frame.columns)
    numbers = to_numbers(block, source.missing)
    noise = (16 * tolerances(frame, numbers)[0]).bit_length()
    sides = [numbers.integers.T if axis else numbers.integers]
    sides += [numbers.integers.T] * (frame.layout == DIRECTED)
    steps = np.ascontiguousarray(np.hstack([_steps(side, across, noise) for side in sides]))
    counts = np.zeros((len(steps), len(steps)), np.float32)
    for span in spans(len(steps), _LINES_PER_CALL):
        _count_unequal(steps, *span, counts)
    gaps = sampled_gaps(block.T if axis else block, source)
    joins = np.arange(1, len(steps)), band.parent[2:] - 1
    with np.errstate(over="ignore"):
        apart = np.minimum(gaps / (np.median(gaps[joins]) or 1), _FARTHEST)
    counts += closeness * (np.median(counts[joins]) + 1) * apart
    return spanning_tree(counts)


def _steps(integers: np.ndarray, across: Band, noise: int) -> np.ndarray:
    """Each line's differences along the other side's tree, less `noise` bits, hashed to a byte."""
    wide = integers.astype(np.int64, copy=False)
    steps = wide[:, 1:] - wide[:, across.parent[2:] - 1]
    return (((steps + (1 << noise) // 2) >> noise) % 251).astype(np.uint8)


@kernel
def _count_unequal(steps: np.ndarray, start: int, stop: int, counts: np.ndarray) -> None:
    for other in range(stop):
        theirs = steps[other]
        for line in range(max(start, other + 1), stop):
            own, count = steps[line], np.uint16(0)
            for place in range(len(own)):
                count = np.uint16(count + (own[place] != theirs[place]))
            counts[line, other] = counts[other, line] = count
