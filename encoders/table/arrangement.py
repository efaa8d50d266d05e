"""Sorts a table's lines into bands of lines that are close, and finds each band's tree.

Only the encoder needs this: any arrangement decodes. Where rows and columns are the same places,
the table itself says what is close. Otherwise two lines are close if they nearly agree on a sample
of the other side, but for a constant, which no second difference sees. O(BAND_LINES) time a line.
"""

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.encoders.table.bands import BAND_LINES, Band
from metricpack.encoders.table.numbers import non_distances
from metricpack.encoders.table.rows import DIRECTED, RECTANGLE
from metricpack.encoders.table.source import Source
from metricpack.encoders.table.trees import spanning_tree

_LANDMARKS_TO_SPLIT, _LANDMARKS_TO_JOIN = 16, 48


def band_count(lines: int) -> int:
    return -(-lines // BAND_LINES)


def profile_of(source: Source, axis: int) -> np.ndarray:
    """Landmarks, which are lines of the other side, by lines. It has none if none are needed."""
    lines, others = np.arange(source.shape[axis]), source.shape[1 - axis]
    if source.layout != RECTANGLE and len(lines) <= BAND_LINES:
        return np.empty((0, len(lines)), np.float32)
    landmarks = _LANDMARKS_TO_JOIN if source.layout == RECTANGLE else _LANDMARKS_TO_SPLIT
    sample = _spread_out(others, landmarks)
    block = source.fetch(sample, lines) if axis else source.fetch(lines, sample).T
    return _lengths(np.ascontiguousarray(block), source)


def band_numbers(profile: np.ndarray, count: int) -> np.ndarray:
    """The band of each line, by halving along the landmark whose distances spread most."""
    numbers = np.zeros(count, np.uint32)
    pieces = [(np.arange(count), 0, band_count(count))]
    while pieces:
        lines, first, bands = pieces.pop()
        if bands == 1:
            numbers[lines] = first
            continue
        part = profile[:, lines]
        lines = lines[np.argsort(part[np.ptp(part, axis=1).argmax()], kind="stable")]
        half = bands // 2
        cut = len(lines) * half // bands
        pieces += [(lines[:cut], first, half), (lines[cut:], first + half, bands - half)]
    return numbers


def tree_band(source: Source, group: tuple[np.ndarray, np.ndarray]) -> Band:
    """Ascending lines, which come with their profile, along a minimum spanning tree."""
    members, profile = group
    if source.layout == RECTANGLE:
        gaps = _gaps(np.diff(profile, axis=0))
    else:
        gaps = _lengths(source.fetch(members, members), source)
        if source.layout == DIRECTED:
            gaps = gaps + gaps.T
    order, parent = spanning_tree(gaps)
    return Band(members[order], parent)


def sampled_gaps(block: np.ndarray, source: Source) -> np.ndarray:
    """How far every two rows of a block disagree on a sample of its columns."""
    sample = block[:, _spread_out(block.shape[1], _LANDMARKS_TO_JOIN)]
    return _gaps(_lengths(np.ascontiguousarray(sample.T), source))


def _spread_out(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, most).astype(np.int64))


def _gaps(profile: np.ndarray) -> np.ndarray:
    gaps = np.zeros((profile.shape[1],) * 2, np.float32)
    _profile_gaps(np.ascontiguousarray(profile), gaps)
    return gaps


def _lengths(block: np.ndarray, source: Source) -> np.ndarray:
    """Float32 values from 0 up, small enough to add, with no path as a long one."""
    holes = non_distances(block, source.missing)
    with np.errstate(all="ignore"):
        lengths = block.astype(np.float32)
        if block.dtype.kind == "f":
            np.clip(lengths, -1e30, 1e30, out=lengths)
    if any_holes := holes.any():
        lengths[holes] = 0
    if least := lengths.min():
        lengths -= least
    if any_holes:
        lengths[holes] = 2 * lengths.max() + 1
    return np.abs(lengths, out=lengths)  # -0.0 would order below everything by its bits


@kernel
def _profile_gaps(profile: np.ndarray, gaps: np.ndarray) -> None:
    for line in range(len(gaps)):
        row = gaps[line]
        for landmark in range(len(profile)):
            distances, own = profile[landmark], profile[landmark, line]
            for other in range(len(row)):
                row[other] += abs(distances[other] - own)
