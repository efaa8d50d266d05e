"""Sorts a table's lines into bands of lines that are close, and finds each band's tree.

Only the encoder needs this: any arrangement decodes. Where rows and columns are the same terminals,
the table itself says what is close. Otherwise two lines are close if they nearly agree on a sample
of the other side, but for a constant, which no second difference sees. O(BAND_LINES) time a line.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32Matrix
from metricpack.encoders.table.bands import BAND_LINES, Band, band_count
from metricpack.encoders.table.numbers import non_distances
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.samples import evenly_spaced
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.trees import Float32Matrix, Float32s, spanning_tree

# A landmark is a line of the other axis, and costs one line of the table. Halving into bands needs
# only a few. A rectangle's trees are found from landmarks alone, and so take more.
_LANDMARKS_FOR_BANDS = 16
_LANDMARKS_FOR_TREES = 48
_MAX_LENGTH = 1e30  # Sums of such lengths stay finite in float32.
_NUM_NEIGHBOURS = 17  # These are a line itself and its 16 nearest.


class Neighbours(NamedTuple):
    """For each line of a band, its parent and then its nearest lines, by index in the band."""

    lines: np.ndarray
    gaps: np.ndarray


def landmark_distances(source: Source, axis: int) -> np.ndarray:
    """Return the entries between a few lines of the other side and each line of this axis.

    The array is landmarks by lines. It has no landmark if none is needed.
    """
    lines = np.arange(source.shape[axis])
    if source.layout != RECTANGLE and len(lines) <= BAND_LINES:
        return np.empty((0, len(lines)), np.float32)
    count = _LANDMARKS_FOR_TREES if source.layout == RECTANGLE else _LANDMARKS_FOR_BANDS
    landmarks = evenly_spaced(source.shape[1 - axis], count)
    block = source.fetch(landmarks, lines) if axis else source.fetch(lines, landmarks).T
    return _lengths(np.ascontiguousarray(block), source)


def band_numbers(distances: np.ndarray) -> np.ndarray:
    """Return each line's band, by halving along the landmark whose `distances` spread most."""
    num_lines = distances.shape[1]
    numbers = np.zeros(num_lines, np.uint32)
    pieces = [(np.arange(num_lines), 0, band_count(num_lines))]
    while pieces:
        lines, first_band, num_bands = pieces.pop()
        if num_bands == 1:
            numbers[lines] = first_band
            continue
        lines = along_widest_landmark(distances, lines)
        half = num_bands // 2
        cut = len(lines) * half // num_bands
        pieces.append((lines[:cut], first_band, half))
        pieces.append((lines[cut:], first_band + half, num_bands - half))
    return numbers


def along_widest_landmark(distances: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Sort lines by their distance from the landmark from which those distances differ most."""
    part = distances[:, lines]
    return lines[np.argsort(part[np.ptp(part, axis=1).argmax()], kind="stable")]


def tree_band(source: Source, group: tuple[np.ndarray, np.ndarray]) -> Band:
    """Order ascending lines, which come with their landmark distances, along a spanning tree."""
    order, parent = spanning_tree(_gaps(source, *group))
    return Band(group[0][order], parent)


def band_with_neighbours(
    source: Source, group: tuple[np.ndarray, np.ndarray]
) -> tuple[Band, Neighbours]:
    """Return the `tree_band` of a group, and the lines that are nearest to each of its lines."""
    gaps = _gaps(source, *group)
    order, parent = spanning_tree(gaps)
    nearest = np.empty((len(order), min(_NUM_NEIGHBOURS, len(order))), np.int32)
    _find_nearest(gaps, nearest, np.empty(nearest.shape[1], np.float32))
    lines = np.column_stack([order[np.maximum(parent[1:] - 1, 0)], nearest[order]])
    index = np.argsort(order).astype(np.int32)
    return Band(group[0][order], parent), Neighbours(index[lines], gaps[order[:, None], lines])


def _gaps(source: Source, members: np.ndarray, distances: np.ndarray) -> np.ndarray:
    if source.layout == RECTANGLE:
        return _manhattan_gaps(_along_landmark_tree(distances))
    gaps = _lengths(source.fetch(members, members), source)
    return gaps + gaps.T if source.layout == DIRECTED else gaps


def sampled_gaps(block: np.ndarray, source: Source) -> np.ndarray:
    """Return how far every two rows of a block disagree on a sample of its columns."""
    sample = block[:, evenly_spaced(block.shape[1], _LANDMARKS_FOR_TREES)]
    return _manhattan_gaps(_lengths(np.ascontiguousarray(sample.T), source))


def _along_landmark_tree(distances: np.ndarray) -> np.ndarray:
    """Return each landmark's distances less those of its parent in a tree of the landmarks.

    Two lines then differ by second differences like those that will be coded.
    """
    sample = distances[:, evenly_spaced(distances.shape[1], _LANDMARKS_FOR_TREES)]
    order, parent = spanning_tree(_manhattan_gaps(np.diff(sample, axis=1).T))
    return distances[order[1:]] - distances[order[parent[2:] - 1]]


def _lengths(block: np.ndarray, source: Source) -> np.ndarray:
    """Return a block as float32 from 0 up, small enough to add, with no path as a long one."""
    exceptions = non_distances(block, source.missing)
    has_exceptions = exceptions.any()
    with np.errstate(all="ignore"):
        lengths = block.astype(np.float32)
        if block.dtype.kind == "f":
            np.clip(lengths, -_MAX_LENGTH, _MAX_LENGTH, out=lengths)
    if has_exceptions:
        lengths[exceptions] = 0
    least = lengths.min()
    if least != 0:
        lengths -= least
    if has_exceptions:
        lengths[exceptions] = 2 * lengths.max() + 1
    return np.abs(lengths, out=lengths)  # By its bits, -0.0 would order below everything.


def _manhattan_gaps(coordinates: np.ndarray) -> np.ndarray:
    """Return the L1 distance between every two columns of `coordinates`."""
    num_lines = coordinates.shape[1]
    gaps = np.zeros((num_lines, num_lines), np.float32)
    _add_manhattan_gaps(np.ascontiguousarray(coordinates), gaps)
    return gaps


@kernel
def _find_nearest(gaps: Float32Matrix, nearest: Int32Matrix, least: Float32s) -> None:
    """Keep each line's nearest in order, by insertion. Few lines beat the last of them."""
    last = len(least) - 1
    for line in range(len(gaps)):
        row, kept = gaps[line], nearest[line]
        least[:] = np.inf
        worst = least[last]
        # In a table whose lines are in order of place, those that follow come ever farther.
        for step in range(len(row)):
            other = np.uint64(step + line if step + line < len(row) else len(row) - 1 - step)
            if row[other] < worst:
                k = last
                while k > 0 and least[k - 1] > row[other]:
                    least[k], kept[k] = least[k - 1], kept[k - 1]
                    k -= 1
                least[k], kept[k] = row[other], other
                worst = least[last]


@kernel
def _add_manhattan_gaps(coordinates: Float32Matrix, gaps: Float32Matrix) -> None:
    for line in range(len(gaps)):
        row = gaps[line]
        for axis in range(len(coordinates)):
            positions = coordinates[axis]
            own = positions[line]
            for other in range(len(row)):
                row[other] += abs(positions[other] - own)
