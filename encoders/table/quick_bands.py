"""Sorts a table's lines into bands and trees quickly, with no trial of how well they code.

Every band but the last is full, so the places of n lines are 0..n - 1. The plain encodings and the
look-ups in a computed table use this.
"""

from functools import partial

import numpy as np
from metricpack.emulator.runtime.threads import spans
from metricpack.encoders.table.arrangement import (
    along_widest_landmark,
    landmark_distances,
    tree_band,
)
from metricpack.encoders.table.bands import BAND_LINES, Band, chain
from metricpack.encoders.table.rows import RECTANGLE
from metricpack.encoders.table.samples import evenly_spaced, sample_of
from metricpack.encoders.table.source import Source, as_bits
from metricpack.encoders.table.trees import spanning_tree

_LANDMARKS = 16  # As many sort the lines of the encoding `table` into bands.
_MIN_LINE_LENGTH = 4  # A shorter line's place in a tree would cost more than its entries.
_MIN_GROUP = 256  # This is a tile's side, within which an order matters most.


def close_groups(source: Source, axis: int) -> list[np.ndarray]:
    """Return the lines of each band. Each run of `_group_size` of them lies close together."""
    count = source.shape[axis]
    lines = np.arange(count)
    size = _group_size(source, axis)
    if count > size and _has_trees(source, axis):
        landmarks = evenly_spaced(source.shape[1 - axis], _LANDMARKS)
        few = _restricted(source, 1 - axis, landmarks)
        lines = _halved(landmark_distances(few, axis), lines, size)
    return [lines[start:stop] for start, stop in spans(count, BAND_LINES)]


def quick_band(source: Source, members: np.ndarray, axis: int) -> Band:
    """Order one of `close_groups` along trees, each of which hangs from the line before it."""
    if not _has_trees(source, axis):
        return chain(members)
    band = chain(members.copy())
    if source.layout == RECTANGLE:
        distances = landmark_distances(_restricted(source, axis, members), axis)
    else:
        distances = np.empty((0, len(members)))
    for start, stop in spans(len(members), _group_size(source, axis)):
        tree = _tree(source, members[start:stop], distances[:, start:stop])
        band.lines[start:stop] = tree.lines
        band.parent[start + 2 : stop + 1] = start + tree.parent[2:]
    return band


def _tree(source: Source, members: np.ndarray, distances: np.ndarray) -> Band:
    """Do as `tree_band`, but where it can, take the distances as they are and one way only.

    That halves the time to write `delta`, whose files of one-way roads grow by under 2%.
    """
    if source.layout == RECTANGLE or source.dtype.itemsize not in (2, 4):
        return tree_band(source, (members, distances))
    block = source.fetch(members, members)
    if (sample_of(block) < -1).any():  # Only without those do the bits order as the distances do.
        return tree_band(source, (members, distances))
    order, parent = spanning_tree(as_bits(block))
    return Band(members[order], parent)


def _has_trees(source: Source, axis: int) -> bool:
    return source.dtype.itemsize <= 8 and source.shape[1 - axis] >= _MIN_LINE_LENGTH


def _group_size(source: Source, axis: int) -> int:
    """Give the most lines in a tree. A line's share of its time is in proportion to this."""
    return min(max(1 << (source.shape[1 - axis] - 1).bit_length(), _MIN_GROUP), BAND_LINES)


def _halved(distances: np.ndarray, lines: np.ndarray, size: int) -> np.ndarray:
    """Order lines by halving along the landmark that spreads them most, down to runs of `size`."""
    if len(lines) <= size:
        return np.sort(lines)
    lines = along_widest_landmark(distances, lines)
    unit = BAND_LINES if len(lines) > BAND_LINES else size
    cut = -(-len(lines) // unit) // 2 * unit
    return np.r_[_halved(distances, lines[:cut], size), _halved(distances, lines[cut:], size)]


def _restricted(source: Source, axis: int, lines: np.ndarray) -> Source:
    """Give the rectangle that has only some of the lines of one axis."""
    shape = (source.shape[0], len(lines)) if axis else (len(lines), source.shape[1])
    fetch = partial(_fetch_among, source, axis, lines)
    return source._replace(shape=shape, layout=RECTANGLE, fetch=fetch)


def _fetch_among(
    source: Source, axis: int, lines: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    return source.fetch(rows, lines[columns]) if axis else source.fetch(lines[rows], columns)
