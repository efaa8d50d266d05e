"""The candidates for an entry's residual, and the features of them that serve as contexts.

Each row and column near the entry gives a *candidate*: the residual that the entry would have if it
changed as that line does. A set of candidates is a mask of bits, and those that equal a value are
its *votes*.

This code runs for every entry outside a run, and its conditions are close to random. So it counts
and shifts bits where a branch would be mispredicted.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline, trailing_zeros
from metricpack.encoders.entropy.coder import Record
from metricpack.encoders.entropy.integers import bit_length
from metricpack.encoders.table.lines import NUM_NEAR

# Where the candidates start that come from each source.
FROM_COLUMNS = 0
FROM_ROWS = NUM_NEAR
FROM_TRANSPOSE = 2 * NUM_NEAR

NUM_CANDIDATES = FROM_TRANSPOSE + 1
ALL_CANDIDATES = (1 << NUM_CANDIDATES) - 1

# How many values each feature takes, which is its base as a digit of a context.
MASKS = 1 << NUM_CANDIDATES
COLUMN_MASKS = 1 << NUM_NEAR
COUNTS = 16
FITS = 4
SIGNED_BUCKETS = 9
SLACKS = 64

NUM_RECENT = 6  # With four, OSRM's distances took 1.5% more, and with eight 0.7% less.
_ROOT_DISTANCE_BITS = 63  # No value has so many, so the root column gets contexts of its own.

ENTRY = np.dtype(
    [
        ("candidates", np.int64, NUM_CANDIDATES),
        ("slack_down", np.int64),  # how far the bounds let the residual fall below zero
        ("slack_up", np.int64),
        ("distance_bits", np.int64),  # the bit length of the parent row's entry
        ("tolerance", np.int64),  # a difference of at most this is rounding noise
        ("ends_run", np.int64),  # then the residual is known not to be zero
        ("hint", np.int64),  # the residual in a reference, or 0
        ("hint_votes", np.int64),  # the candidates that were right there
        ("hint_tolerance", np.int64),
        # A rounded layer keeps the candidates before rounding, then two bounds and recent deltas.
        ("shifts", np.int64, NUM_CANDIDATES + 2 + 2 * NUM_RECENT),
        ("by_parents", np.int64),  # there, the entry if its residual were the reference's
    ]
)
"""What is known of the entry that is being coded."""

_BIT_COUNTS = np.array([mask.bit_count() for mask in range(MASKS)], np.uint8)
# These give a bucket to each of the values -1..17, and to each of -9..9.
_SIZE_BUCKET = np.repeat(np.arange(8, dtype=np.uint8), [1, 1, 1, 1, 2, 4, 8, 1])
_SIGNED_BUCKET = np.repeat(np.arange(9, dtype=np.uint8), [1, 4, 2, 2, 1, 2, 2, 4, 1])


@inline
def slack_of(row: Record, column: Record, row_delta: int, column_delta: int) -> tuple[int, int]:
    """Return how far the bounds let the residual fall and rise, given the predicted deltas."""
    slack_down = min(row_delta - row.low, column_delta - column.low)
    slack_up = min(row.high - row_delta, column.high - column_delta)
    return slack_down, slack_up


@inline
def set_slack(
    entry: Record, row: Record, column: Record, row_delta: int, column_delta: int, above: int
) -> None:
    """Note an entry's slack and its size, given its predicted deltas and the parent row's entry."""
    if column.parent:
        entry.slack_down, entry.slack_up = slack_of(row, column, row_delta, column_delta)
        entry.distance_bits = bit_length(above)
    else:
        entry.slack_down, entry.slack_up = -row.low, row.high
        entry.distance_bits = _ROOT_DISTANCE_BITS


@inline
def votes_for(entry: Record, value: int) -> int:
    """Return the mask of the candidates that agree with `value`."""
    mask = 0
    for k in range(NUM_CANDIDATES):
        agrees = abs(entry.candidates[k] - value) <= entry.tolerance
        mask |= agrees << k
    return mask


@inline
def column_votes(votes: int) -> int:
    """Return the four bits of a mask that come from the near columns."""
    return votes & (COLUMN_MASKS - 1)


@inline
def row_votes(votes: int) -> int:
    """Return the five bits of a mask that come from the near rows and the transpose."""
    return votes >> FROM_ROWS


@inline
def count_votes(votes: int) -> int:
    return as_int(_BIT_COUNTS[np.uint64(votes)])


@inline
def best_candidate(entry: Record, tried: int) -> tuple[int, int]:
    """Return the untried candidate with the most votes, and those votes; or two zeros.

    One within the bounds beats any that is not.
    """
    best, best_votes = 0, 0
    best_score = -1
    seen = tried
    while seen != ALL_CANDIDATES:
        candidate = entry.candidates[np.uint64(trailing_zeros(~seen))]
        votes = votes_for(entry, candidate) & ~tried
        seen |= votes
        within_bounds = (-entry.slack_down <= candidate) & (candidate <= entry.slack_up)
        score = count_votes(votes) + (NUM_CANDIDATES if within_bounds else 0)
        if score > best_score:
            best, best_votes = candidate, votes
            best_score = score
    return best, best_votes


@inline
def first_vote(entry: Record, candidate: int, votes: int) -> int:
    """Return the first of a candidate's `votes` that is exactly that candidate."""
    k = trailing_zeros(votes)
    while entry.candidates[k] != candidate or not votes >> k & 1:
        k += 1
    return k


@inline
def fit_of(entry: Record, candidate: int) -> int:
    """Return 0 for no candidate, 1 for one outside the bounds, 2 on a bound, and 3 inside."""
    margin = min(entry.slack_up - candidate, candidate + entry.slack_down)
    fit = 1 + (margin >= -entry.tolerance) + (margin > entry.tolerance)
    return fit if candidate else 0


@inline
def pattern(entry: Record, first: int, value: int) -> int:
    """Return how the NUM_NEAR candidates from `first` lie around `value`, as digits in base 9."""
    digits = 0
    for k in range(first, first + NUM_NEAR):
        digits = digits * SIGNED_BUCKETS + signed_bucket(entry.candidates[k] - value)
    return digits


@inline
def slack_bucket(one_way: int, other_way: int) -> int:
    """Return the coarse sizes of two slacks, in 0..63."""
    return _size_bucket(one_way) * 8 + _size_bucket(other_way)


@inline
def signed_bucket(value: int) -> int:
    """Return a coarse size with its sign, in 0..8."""
    return as_int(_SIGNED_BUCKET[np.uint64(min(max(value, -9), 9) + 9)])


@inline
def _size_bucket(value: int) -> int:
    """Return a coarse size in 0..7, which is exact for the small values of unweighted graphs."""
    return as_int(_SIZE_BUCKET[np.uint64(min(max(value, -1), 17) + 1)])
