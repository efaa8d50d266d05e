"""Better trees for the best level. Only the encoder needs this.

The default tree joins lines that are close, and hopes that they have few second differences. Given
a tree of the other side these can be counted for every two lines, so a band is joined again by that
count, and keeps the tree that codes one of its blocks smallest. O(BAND_LINES²) time a line.
"""

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.runtime.types import ByteMatrix
from metricpack.encoders.table.arrangement import sampled_gaps
from metricpack.encoders.table.bands import Band, pack_band
from metricpack.encoders.table.blocks import BlockOptions, pack_block
from metricpack.encoders.table.layers import Frame
from metricpack.encoders.table.modelled import tolerances
from metricpack.encoders.table.numbers import to_numbers
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.trees import Float32Matrix, spanning_tree

_GAP_WEIGHTS = (0.01, 0.3, 0.01)  # Each round weighs gaps beside counts. Noisy tables need them.
_MAX_GAP = 1e6  # A gap counts for at most so many median gaps between a line and its parent.
_NOISE_MARGIN = 16  # A delta is rounded to more than so many tolerances before it is compared.
_HASH_MODULUS = 251  # This is the largest prime that fits a byte.
_LINES_PER_CALL = 64  # So many lines stay in the cache, and Ctrl-C is heard between calls.


def refined_band(source: Source, task: tuple[Frame, int]) -> Band:
    """Return the rows (axis 0) or the columns (axis 1) of a block, along their best tree."""
    frame, axis = task
    block = source.fetch(frame.rows.lines, frame.columns.lines)
    best_band = _band_of(frame, axis)
    best_size = _coded_size(source, block, frame, axis)
    for gap_weight in _GAP_WEIGHTS:
        order, parent = _tree_by_counts(source, block, frame, axis, gap_weight)
        band = Band(_band_of(frame, axis).lines[order], parent)
        if axis == 0 or frame.layout != RECTANGLE:
            frame = frame._replace(rows=band)
            block = block.take(order, axis=0)
        if axis == 1 or frame.layout != RECTANGLE:
            frame = frame._replace(columns=band)
            block = block.take(order, axis=1)
        size = _coded_size(source, block, frame, axis)
        if size < best_size:
            best_band, best_size = band, size
    return best_band


def _band_of(frame: Frame, axis: int) -> Band:
    return frame.columns if axis else frame.rows


def _coded_size(source: Source, block: np.ndarray, frame: Frame, axis: int) -> int:
    """Return the bytes of the block and of its band on that axis."""
    section = pack_block(block, frame, BlockOptions(source.missing, trial=True))
    return len(section) + len(pack_band(_band_of(frame, axis)))


def _tree_by_counts(
    source: Source, block: np.ndarray, frame: Frame, axis: int, gap_weight: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the spanning tree of the lines by their counts of second differences, and gaps."""
    counts = _second_difference_counts(source, block, frame, axis)
    gaps = sampled_gaps(block.T if axis else block, source)
    tree_edges = (np.arange(1, len(counts)), _band_of(frame, axis).parent_indices)
    usual_gap = np.median(gaps[tree_edges]) or 1
    usual_count = np.median(counts[tree_edges]) + 1
    with np.errstate(over="ignore"):
        relative_gaps = np.minimum(gaps / usual_gap, _MAX_GAP)
    counts += gap_weight * usual_count * relative_gaps
    return spanning_tree(counts)


def _second_difference_counts(
    source: Source, block: np.ndarray, frame: Frame, axis: int
) -> np.ndarray:
    """Count, for every two lines, the residuals that would not be zero if a tree joined them."""
    numbers = to_numbers(block, source.missing)
    noise_bits = (_NOISE_MARGIN * tolerances(frame, numbers)[0]).bit_length()
    sides = [numbers.integers.T if axis else numbers.integers]
    if frame.layout == DIRECTED:
        sides.append(numbers.integers.T)
    across = _band_of(frame, 1 - axis)
    deltas = np.hstack([_hashed_deltas(side, across, noise_bits) for side in sides])
    deltas = np.ascontiguousarray(deltas)
    counts = np.zeros((len(deltas), len(deltas)), np.float32)
    for start, stop in spans(len(deltas), _LINES_PER_CALL):
        _count_unequal(deltas, start, stop, counts)
    return counts


def _hashed_deltas(integers: np.ndarray, across: Band, noise_bits: int) -> np.ndarray:
    """Return each row's differences along the tree `across` it, rounded and hashed to a byte."""
    wide = integers.astype(np.int64, copy=False)
    deltas = wide[:, 1:] - wide[:, across.parent_indices]
    half = (1 << noise_bits) // 2
    return (((deltas + half) >> noise_bits) % _HASH_MODULUS).astype(np.uint8)


@kernel
def _count_unequal(deltas: ByteMatrix, start: int, stop: int, counts: Float32Matrix) -> None:
    """Count where each of the rows start..stop - 1 differs from each earlier one."""
    for other in range(stop):
        theirs = deltas[other]
        for line in range(max(start, other + 1), stop):
            own = deltas[line]
            count = np.uint16(0)  # A narrow sum without a branch fills a vector best.
            for place in range(len(own)):
                count = np.uint16(count + (own[place] != theirs[place]))
            counts[line, other] = count
            counts[other, line] = count
