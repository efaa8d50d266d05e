"""A band: up to BAND_LINES rows, or columns, in the depth-first order of a tree, and its coding.

A line's position in that order, from 1, is its place. Coding a tree takes time quadratic in its
lines, in loops that run on vectors.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.types import Int32s
from metricpack.encoders.entropy.coder import Coder, finish, new_decoder, new_encoder
from metricpack.encoders.entropy.integers import LENGTHS, bit_length, code_integer
from metricpack.encoders.entropy.mixer import code_flag
from metricpack.encoders.fields import Cursor, number, string

BAND_LINES = 4096  # This bounds a block's memory and its time to decode. It is part of the format.

# The forms of a stored band.
_CHAIN = 0
_TREE = 1

# The kinds of decision.
_CLIMB_KIND = 0
_STEP_KIND = 1

_GAPS = 16  # Contexts tell apart so many gaps between a place and its parent.
_SIZES = 64  # They tell apart so many sizes of a subtree.
_MAX_BYTES_PER_LINE = 64  # This is room for a tree whose every decision is a surprise.


class Band(NamedTuple):
    lines: np.ndarray  # their numbers in the table
    parent: np.ndarray  # int32, by place 1..; the root is place 1, and its parent is 0

    @property
    def parent_indices(self) -> np.ndarray:
        """For each of `lines` after the root, the index of its parent in `lines`."""
        return self.parent[2:] - 1


def band_count(num_lines: int) -> int:
    return -(-num_lines // BAND_LINES)


def chain(members: np.ndarray) -> Band:
    """Return the band in the table's own order, each line under the one before."""
    return Band(members, np.maximum(np.arange(-1, len(members), dtype=np.int32), 0))


def pack_band(band: Band) -> bytes:
    count = len(band.lines)
    members = np.sort(band.lines)
    if np.array_equal(band.lines, members) and np.array_equal(band.parent, chain(members).parent):
        return number(_CHAIN)
    rank = np.zeros(count + 1, np.int32)
    rank[1:] = np.searchsorted(members, band.lines)
    coder = new_encoder(_MAX_BYTES_PER_LINE * count)
    _code_tree(coder, band.parent.copy(), rank, np.arange(count, dtype=np.int32))
    return number(_TREE) + string(finish(coder))


def read_band(cursor: Cursor, members: np.ndarray) -> Band:
    """Read the band of the ascending `members`. Any coded bytes give some tree."""
    if cursor.number(limit=_TREE + 1) == _CHAIN:
        return chain(members)
    count = len(members)
    parent = np.zeros(count + 1, np.int32)
    rank = np.zeros(count + 1, np.int32)
    _code_tree(new_decoder(cursor.string()), parent, rank, np.arange(count, dtype=np.int32))
    return Band(members[rank[1:]], parent)


@kernel
def _code_tree(coder: Coder, parent: Int32s, rank: Int32s, unused: Int32s) -> None:
    """Code each place's parent, and then the rank of its line among the band's members.

    That is a step from the parent's rank, the short way round the ranks that are still `unused`.
    """
    last_step = 0
    for place in range(1, len(parent)):
        above = _code_parent(coder, parent, place)
        parent[place] = above
        num_unused = len(parent) - place
        origin = _count_below(unused[:num_unused], rank[above])
        index = _count_below(unused[:num_unused], rank[place])
        half = num_unused // 2
        step = (index - origin + num_unused + half) % num_unused - half
        last_step = _code_step(coder, num_unused, last_step, step)
        index = (origin + last_step) % num_unused
        rank[place] = unused[index]
        for later in range(index, num_unused - 1):
            unused[later] = unused[later + 1]


@helper
def _code_parent(coder: Coder, parent: np.ndarray, place: int) -> int:
    """Code a place's parent, as the climb to it from the place before."""
    above = place - 1
    climbed = 0
    while above > 1:
        steps = min(climbed, _GAPS - 1)
        size = min(place - above, _SIZES - 1)
        gap = min(above - parent[above], _GAPS - 1)
        contexts = (steps, size, steps * _GAPS + gap, steps * _SIZES + size, 0, 0, 0)
        if not code_flag(coder, _CLIMB_KIND, 0, contexts, above != parent[place]):
            break
        above = parent[above]
        climbed += 1
    return above


@helper
def _code_step(coder: Coder, num_unused: int, last_step: int, step: int) -> int:
    unused_bits = bit_length(num_unused)
    last_bits = bit_length(last_step)
    last_value = min(max(last_step, -99), 99) + 99
    contexts = (unused_bits, unused_bits * LENGTHS + last_bits, last_bits, last_value, 0, 0, 0)
    return code_integer(coder, _STEP_KIND, contexts, unused_bits - 2, step)


@helper
def _count_below(values: np.ndarray, limit: int) -> int:
    count = 0
    for index in range(len(values)):
        if values[index] < limit:
            count += 1
    return count
