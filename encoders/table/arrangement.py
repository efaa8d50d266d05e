"""Sorts a table's lines into bands of lines that are close, and finds each band's tree.

Only the encoder needs this: any arrangement decodes. Where rows and columns are the same terminals,
the table itself says what is close. Otherwise two lines are close if they nearly agree on a sample
of the other side, but for a constant, which no second difference sees. O(BAND_LINES) time a line.
"""

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.encoders.table.bands import BAND_LINES, Band, band_count
from metricpack.encoders.table.numbers import non_distances
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.samples import evenly_spaced
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.trees import Float32Matrix, spanning_tree

_LANDMARKS_FOR_BANDS = 16
_LANDMARKS_FOR_TREES = 48
_MAX_LENGTH = 1e30  # Sums of such lengths stay finite in float32.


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
        part = distances[:, lines]
        landmark = np.ptp(part, axis=1).argmax()
        lines = lines[np.argsort(part[landmark], kind="stable")]
        half = num_bands // 2
        cut = len(lines) * half // num_bands
        pieces.append((lines[:cut], first_band, half))
        pieces.append((lines[cut:], first_band + half, num_bands - half))
    return numbers


def tree_band(source: Source, group: tuple[np.ndarray, np.ndarray]) -> Band:
    """Order ascending lines, which come with their landmark distances, along a spanning tree."""
    members, distances = group
    if source.layout == RECTANGLE:
        gaps = _manhattan_gaps(_along_landmark_tree(distances))
    else:
        gaps = _lengths(source.fetch(members, members), source)
        if source.layout == DIRECTED:
            gaps = gaps + gaps.T
    order, parent = spanning_tree(gaps)
    return Band(members[order], parent)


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
def _add_manhattan_gaps(coordinates: Float32Matrix, gaps: Float32Matrix) -> None:
    for line in range(len(gaps)):
        row = gaps[line]
        for axis in range(len(coordinates)):
            positions = coordinates[axis]
            own = positions[line]
            for other in range(len(row)):
                row[other] += abs(positions[other] - own)
