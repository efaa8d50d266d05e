"""A band: up to BAND_LINES rows, or columns, in the depth-first order of a tree, and its coding."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.encoders.entropy.coder import Coder, finish, reader, writer
from metricpack.encoders.entropy.mixer import code_flag, code_integer, width
from metricpack.encoders.fields import Cursor, number, string
from metricpack.encoders.table.residuals import LINE, NEAR

BAND_LINES = 4096
_CHAIN, _TREE = range(2)
_CLIMB_KIND, _STEP_KIND = 0, 1


class Band(NamedTuple):
    lines: np.ndarray  # their numbers in the table
    parent: np.ndarray  # int32, by place 1..; the root is place 1, and its parent is 0


def chain(members: np.ndarray) -> Band:
    """The band in the table's own order, each line under the one before."""
    return Band(members, np.maximum(np.arange(-1, len(members), dtype=np.int32), 0))


def pack_band(band: Band) -> bytes:
    count, members = len(band.lines), np.sort(band.lines)
    if all(map(np.array_equal, band, chain(members))):
        return number(_CHAIN)
    coder, rank = writer(64 * count), np.zeros(count + 1, np.int32)
    rank[1:] = np.searchsorted(members, band.lines)
    _code_band(coder, band.parent.copy(), rank, np.arange(count, dtype=np.int32))
    return number(_TREE) + string(finish(coder))


def read_band(cursor: Cursor, members: np.ndarray) -> Band:
    """The band of the ascending `members`. Any coded bytes give some tree."""
    if cursor.number(_TREE + 1) == _CHAIN:
        return chain(members)
    parent, rank = np.zeros((2, len(members) + 1), np.int32)
    _code_band(reader(cursor.string()), parent, rank, np.arange(len(members), dtype=np.int32))
    return Band(members[rank[1:]], parent)


def line_records(band: Band) -> np.ndarray:
    """The model's fresh record of each line, with the lines near it in the tree."""
    lines = np.zeros(len(band.parent), LINE)
    parent = lines["parent"] = band.parent
    by_parent = np.argsort(parent, kind="stable")
    elder = np.zeros_like(parent)
    elder[by_parent[1:]] = np.where(np.diff(parent[by_parent]) == 0, by_parent[:-1], 0)
    grandparent = parent[parent]
    near = np.stack([grandparent, elder, elder[parent], parent[grandparent]], axis=1)
    assert near.shape[1] == NEAR
    lines["near"] = np.where(near > 0, near, parent[:, None])
    return lines


@kernel
def _code_band(coder: Coder, parent: np.ndarray, rank: np.ndarray, unused: np.ndarray) -> None:
    """For each line, the climb from the last line to its parent, then which member it is."""
    last_step = 0
    for place in range(1, len(parent)):
        above = parent[place] = _code_climb(coder, parent, place)
        left = len(parent) - place
        origin = own = 0
        for other in range(left):
            origin += unused[other] < rank[above]
            own += unused[other] < rank[place]
        size, before = width(left), width(last_step)
        contexts = (size, size * 64 + before, before, min(max(last_step, -99), 99) + 99, 0, 0, 0)
        step = (own - origin + left + left // 2) % left - left // 2
        last_step = code_integer(coder, _STEP_KIND, contexts, size - 2, step)
        own = (origin + last_step) % left
        rank[place] = unused[own]
        for other in range(own, left - 1):
            unused[other] = unused[other + 1]


@helper
def _code_climb(coder: Coder, parent: np.ndarray, place: int) -> int:
    above, climbed = place - 1, 0
    while above > 1:
        steps, since = min(climbed, 15), min(place - above, 63)
        elder = min(above - parent[above], 15)
        contexts = (steps, since, steps * 16 + elder, steps * 64 + since, 0, 0, 0)
        if not code_flag(coder, _CLIMB_KIND, 0, contexts, above != parent[place]):
            break
        above, climbed = parent[above], climbed + 1
    return above
