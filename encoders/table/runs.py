"""Codes a run of *quiet* entries in one decision.

An entry is quiet if at most one of its candidates is not zero. Each quiet entry has a *hazard*: the
learnt chance that the residual of an entry of its class is not zero. A run's hazards add up to the
context of the decision whether all its residuals are zero. If they are not, the hazards also weight
a binary search for the first that is not.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import helper, inline
from metricpack.emulator.runtime.types import Array, Int64s
from metricpack.encoders.entropy.coder import CERTAIN, PROBABILITY_BITS, Coder, Record, code_bit
from metricpack.encoders.entropy.integers import LENGTHS, bit_length, log_bucket
from metricpack.encoders.entropy.mixer import code_flag
from metricpack.encoders.table.candidates import MASKS
from metricpack.encoders.table.kinds import RUN_KIND
from metricpack.encoders.table.lines import ACTIVITIES

MAX_RUN = 128  # A run has at most so many entries. This is part of the format.
NO_CLASS = 0  # An entry that needs no coding has this class, whose hazard is zero.
_RUN_LENGTHS = 8  # The bit length of a run is a digit of this base in a context.
_LEVELS = 16  # So are an entry's slacks and its crossing, and a row's activity.
_NUM_CLASSES = 1 + 2 * _LEVELS * _LEVELS * ACTIVITIES
_HAZARD_BITS = 24  # A hazard counts units of 2**-24.
_PRIOR_ENTRIES = 128  # A class starts as if it had seen half a non-zero among so many entries.
_FIRST_HAZARD = (1 << _HAZARD_BITS) // (2 * _PRIOR_ENTRIES)
_CLASS = np.dtype([("hazard", np.int32), ("nonzeros", np.int32), ("seen", np.int32)])


class Runs(NamedTuple):
    classes: Annotated[np.ndarray, Array(_CLASS)]
    class_of: Int64s  # by place in the run
    hazard_before: Int64s  # by place in the run: the sum over the earlier places


def new_runs() -> Runs:
    classes = np.zeros(_NUM_CLASSES, _CLASS)
    classes["hazard"] = _FIRST_HAZARD
    classes["hazard"][NO_CLASS] = 0
    class_of, hazard_before = np.zeros((2, MAX_RUN + 1), np.int64)
    return Runs(classes, class_of, hazard_before)


@inline
def quiet_class(
    row: Record, column: Record, slack: tuple[int, int], distance_bits: int, num_nonzero: int
) -> int:
    """Return the class of a quiet entry, of whose candidates `num_nonzero` are not zero."""
    slack_down, slack_up = slack
    slack_level = _level(slack_down, 0, 2, 8) * 4 + _level(slack_up, 0, 2, 8)
    # Two tree edges are likely to be crossed by paths if they are long beside their distance.
    crossing = min(max(row.range_bits + column.range_bits - 2 * distance_bits + 12, 0), _LEVELS - 1)
    activity_level = _level(column.activity, 7, 40, 100)
    return (
        1
        + ((num_nonzero * _LEVELS + slack_level) * _LEVELS + crossing) * ACTIVITIES
        + activity_level
    )


@inline
def _level(value: int, low: int, middle: int, high: int) -> int:
    """Count the thresholds that `value` is above, without a branch: this runs for every entry."""
    return (value > low) + (value > middle) + (value > high)


@helper
def code_run(coder: Coder, runs: Runs, row: Record, length: int, zeros: int) -> int:
    """Code how many of `length` quiet entries are zero before the first that is not."""
    hazard = log_bucket(runs.hazard_before[length])
    coarse_hazard = hazard >> 1
    length_bits = bit_length(length)
    contexts = (
        hazard,
        coarse_hazard * _LEVELS + (row.activity >> 4),
        coarse_hazard * LENGTHS + row.range_bits,
        coarse_hazard * _RUN_LENGTHS + length_bits,
        runs.class_of[0] * _RUN_LENGTHS + length_bits,
        runs.class_of[length - 1] * _RUN_LENGTHS + length_bits,
        (hazard >> 2) * MASKS + row.last_votes,
    )
    if code_flag(coder, RUN_KIND, 0, contexts, zeros < length):
        zeros = _code_first_nonzero(coder, runs.hazard_before, length, zeros)
    else:
        zeros = length
    for place in range(min(zeros + 1, length)):
        if runs.class_of[place] != NO_CLASS:
            _learn(runs.classes[np.uint64(runs.class_of[place])], place == zeros)
    return zeros


@inline
def code_quiet(coder: Coder, runs: Runs, entry_class: int, nonzero: bool) -> bool:
    """Code whether a single quiet entry is not zero, by the hazard of its class alone."""
    counts = runs.classes[np.uint64(entry_class)]
    nonzero = code_bit(coder, max(counts.hazard >> _HAZARD_BITS - PROBABILITY_BITS, 1), nonzero)
    _learn(counts, nonzero)
    return nonzero


@inline
def _code_first_nonzero(coder: Coder, hazard_before: np.ndarray, length: int, place: int) -> int:
    """Code a place in the run by halves, each as likely as its share of the hazard."""
    low, high = 0, length
    while high - low > 1:
        middle = (low + high) >> 1
        first_half = hazard_before[middle] - hazard_before[low]
        both_halves = hazard_before[high] - hazard_before[low]
        share = first_half * CERTAIN // max(both_halves, 1)
        if code_bit(coder, min(max(share, 1), CERTAIN - 1), place < middle):
            high = middle
        else:
            low = middle
    return low


@inline
def _learn(counts: Record, nonzero: bool) -> None:
    """Count an entry in its class. Of the zeros, only one in 16 pays for the division."""
    counts.seen += 1
    if nonzero:
        counts.nonzeros += 1
    if nonzero or counts.seen & 15 == 0:
        scaled_nonzeros = (2 * counts.nonzeros + 1) << (_HAZARD_BITS - 1)
        counts.hazard = 1 + scaled_nonzeros // (counts.seen + _PRIOR_ENTRIES)
