"""Codes which of the few integers within reach of its mean an entry of a rounded layer is.

The nearest is tried first, and then the others by their distance. Most entries have only one in
reach, and cost nothing here.
"""

from typing import NamedTuple

from metricpack.emulator.runtime.jit import helper, inline
from metricpack.encoders.entropy.coder import Coder, Record
from metricpack.encoders.entropy.integers import LENGTHS, bit_length
from metricpack.encoders.entropy.mixer import code_flag
from metricpack.encoders.table.candidates import FROM_ROWS, FROM_TRANSPOSE
from metricpack.encoders.table.fractions import FRACTION_BITS, HALF, ONE, in_deviations, nearest
from metricpack.encoders.table.kinds import ROUNDING_KIND

_LEVELS = 16  # Each small feature is a digit of this base in a context.
_MAX_MISSES = 3  # Later tries share their counters.


class Window(NamedTuple):
    """Where an entry lies under some assumption."""

    mean: int
    variance: int
    reach: int  # the greatest distance from the mean


@inline
def contains(window: Window, value: int) -> bool:
    return abs((value << FRACTION_BITS) - window.mean) <= window.reach


@inline
def code_rounding(coder: Coder, entry: Record, window: Window, stays: bool, value: int) -> int:
    """Code a value that the window contains. `stays` tells that it is the parent column's."""
    guess = nearest(window.mean)
    step = 1 if window.mean >= guess << FRACTION_BITS else -1
    while contains(window, guess + step):
        if _code_is_guess(coder, entry, window, stays, guess, step, value == guess):
            break
        guess += step
        step = -step - 1 if step > 0 else 1 - step
    return guess


@helper
def _code_is_guess(
    coder: Coder, entry: Record, window: Window, stays: bool, guess: int, step: int, flag: bool
) -> bool:
    """Code whether the entry is `guess`, whose strongest rival is a `step` away."""
    sign = 1 if step > 0 else -1
    to_boundary = (2 * guess + step) * HALF - window.mean
    margin = min(in_deviations(abs(to_boundary), window.variance) >> 1, _LEVELS - 1)
    # The near rows that nearly agree with the parent row give a second opinion on the mean.
    num_opinions = opinion = 0
    for k in range(FROM_ROWS, FROM_TRANSPOSE):
        counts = stays & (0 < abs(entry.shifts[k]) < ONE)
        num_opinions += counts
        opinion += to_boundary - entry.shifts[k] if counts else 0
    by_rows = min(max(opinion * sign >> 10, -7), 7) + 7
    by_parents = min(max((entry.by_parents - guess) * sign, -2), 2) + 2
    contexts = (
        margin,
        margin * LENGTHS + bit_length(window.variance),
        by_rows * _LEVELS + num_opinions,
        by_rows * _LEVELS + (margin >> 1),
        by_parents * _LEVELS + margin,
        (margin * 2 + (guess & 1)) * 2 + (step > 0),  # Ties are often rounded to the even side.
        by_rows * _LEVELS + by_parents,
    )
    return code_flag(coder, ROUNDING_KIND + stays, min(abs(step) - 1, _MAX_MISSES), contexts, flag)
