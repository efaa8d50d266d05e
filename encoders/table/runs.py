"""Codes a run of quiet entries, where at most one offer is not zero, in one decision.

Each entry has a hazard, the learnt chance that an entry of its class is not zero all the same. A
run's hazards add up to the context of the decision, and share out the place of a surprise.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.encoders.entropy.coder import CERTAIN, Coder, Record, code_bit
from metricpack.encoders.entropy.mixer import code_flag, fine_width, width
from metricpack.encoders.table.residuals import FREE_KIND

LONGEST_RUN = 128
RUN_KIND = FREE_KIND
_HAZARD_BITS = 24
_CLASS = np.dtype([("hazard", np.int32), ("surprises", np.int32), ("seen", np.int32)])
NO_CLASS = 0
"""The class of an entry that needs no coding. Its hazard is zero."""


class Runs(NamedTuple):
    classes: np.ndarray
    class_of: np.ndarray  # by place in the run
    hazard_before: np.ndarray  # by place in the run: the sum over the earlier places


def new_runs() -> Runs:
    classes = np.zeros(1 + 2 * 16 * 16 * 4, _CLASS)
    classes["hazard"][1:] = 1 << (_HAZARD_BITS - 8)
    return Runs(classes, *np.zeros((2, LONGEST_RUN + 1), np.int64))


@inline
def quiet_class(row: Record, column: Record, down: int, up: int, distance: int, offers: int) -> int:
    room = ((down > 0) + (down > 2) + (down > 8)) * 4 + (up > 0) + (up > 2) + (up > 8)
    crossing = min(max(row.length + column.length - 2 * distance + 12, 0), 15)
    heat = (column.heat > 7) + (column.heat > 40) + (column.heat > 100)
    return 1 + ((offers * 16 + room) * 16 + crossing) * 4 + heat


@helper
def code_run(coder: Coder, runs: Runs, row: Record, length: int, zeros: int) -> int:
    """Code how many of `length` quiet entries are zero before the first that is not."""
    before = runs.hazard_before
    total = fine_width(before[length])
    coarse = total >> 1
    contexts = (
        total,
        coarse * 16 + (row.heat >> 4),
        coarse * 64 + row.length,
        coarse * 8 + width(length),
        runs.class_of[0] * 8 + width(length),
        runs.class_of[length - 1] * 8 + width(length),
        (total >> 2) * 512 + row.history,
    )
    low = length
    if code_flag(coder, RUN_KIND, 0, contexts, zeros < length):
        low, high = 0, length
        while high - low > 1:
            middle = (low + high) >> 1
            share = (before[middle] - before[low]) * CERTAIN // max(before[high] - before[low], 1)
            if code_bit(coder, min(max(share, 1), CERTAIN - 1), zeros < middle):
                high = middle
            else:
                low = middle
    for place in range(min(low + 1, length)):
        if runs.class_of[place] != NO_CLASS:
            _learn(runs.classes[np.uint64(runs.class_of[place])], place == low)
    return low


@inline
def _learn(known: Record, surprise: bool) -> None:
    known.seen += 1
    known.surprises += surprise
    if surprise or known.seen & 15 == 0:
        known.hazard = 1 + ((2 * known.surprises + 1) << (_HAZARD_BITS - 1)) // (known.seen + 128)
