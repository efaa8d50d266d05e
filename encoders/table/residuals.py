"""The model of one residual: the second difference of the table along a row's and a column's tree.

The residual is tried against zero, then against each distinct candidate, and is coded as a literal
if all fail. So it takes one decision in the usual case, and ten before a literal at most.
"""

from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.encoders.entropy.coder import Coder, Record
from metricpack.encoders.entropy.integers import (
    LENGTHS,
    MAGNITUDE_KINDS,
    bit_length,
    code_integer,
    code_magnitude,
    log_bucket,
)
from metricpack.encoders.entropy.mixer import code_flag
from metricpack.encoders.table.candidates import (
    ALL_CANDIDATES,
    COLUMN_MASKS,
    COUNTS,
    FITS,
    FROM_COLUMNS,
    FROM_ROWS,
    MASKS,
    NUM_CANDIDATES,
    SIGNED_BUCKETS,
    SLACKS,
    best_candidate,
    column_votes,
    count_votes,
    fit_of,
    pattern,
    row_votes,
    signed_bucket,
    slack_bucket,
    votes_for,
)
from metricpack.encoders.table.kinds import (
    CANDIDATE_KIND,
    MAGNITUDE_KIND,
    NOISE_KIND,
    RECALLED_KIND,
    SIGN_KIND,
)
from metricpack.encoders.table.lines import ACTIVITIES, NUM_NEAR, note_nonzero, note_zero

_MISS_COUNTS = 4  # Contexts tell apart 0, 1, 2 and more candidates that missed.
_SIZES = 32  # A small size, as unweighted graphs have them, is a digit of this base.
_NOISES = 8  # A candidate's noise is a digit of this base.

_Trial = tuple[int, int, int, int]  # a candidate, its source, what was tried before, and misses


@helper
def code_residual(coder: Coder, entry: Record, row: Record, column: Record, residual: int) -> int:
    """Code a residual, to within the tolerance."""
    tried = votes_for(entry, 0)
    is_zero = abs(residual) <= entry.tolerance
    if not entry.ends_run and code_is_zero(coder, entry, row, column, tried, is_zero):
        note_zero(row)
        note_zero(column)
        return 0
    misses = 0
    while tried != ALL_CANDIDATES:
        candidate, votes = best_candidate(entry, tried)
        trial = (candidate, votes, tried, misses)
        hit = abs(residual - candidate) <= entry.tolerance
        if code_is_candidate(coder, entry, row, column, trial, hit):
            note_nonzero(row, votes)
            note_nonzero(column, votes)
            return candidate
        tried |= votes
        misses += 1
    literal = code_literal(coder, entry, row, column, misses, residual)
    note_nonzero(row, 0)
    note_nonzero(column, 0)
    return literal


@inline
def code_is_zero(
    coder: Coder, entry: Record, row: Record, column: Record, zero_votes: int, is_zero: bool
) -> bool:
    """Code whether the residual is zero, given the strongest rival of zero."""
    slack = slack_bucket(entry.slack_down, entry.slack_up)
    rival, votes = best_candidate(entry, zero_votes)
    fit = fit_of(entry, rival)
    row_past = row_votes(row.last_votes) * ACTIVITIES + (row.activity >> 6)
    column_past = column_votes(column.last_votes) * ACTIVITIES + (column.activity >> 6)
    sizes = (bit_length(rival) * LENGTHS + bit_length(entry.slack_down)) * LENGTHS
    contexts = (
        pattern(entry, FROM_COLUMNS, 0) * SLACKS + slack,
        pattern(entry, FROM_ROWS, 0) * SLACKS + slack,
        (zero_votes * MASKS + votes) * FITS + fit,
        (_ranges(row, column) * LENGTHS + entry.distance_bits) * FITS + fit,
        row_votes(zero_votes) * MASKS + row_past * FITS + fit,
        column_votes(zero_votes) * MASKS + column_past * FITS + fit,
        (sizes + bit_length(entry.slack_up)) * 2 + (rival < 0),
    )
    kind = fit * 4 + (row_votes(votes) != 0) * 2 + (column_votes(votes) != 0)
    return code_flag(coder, kind, as_int(entry.hint != 0), contexts, is_zero)


@inline
def code_is_candidate(
    coder: Coder, entry: Record, row: Record, column: Record, trial: _Trial, hit: bool
) -> bool:
    """Code whether the residual is the candidate on trial."""
    candidate, votes, tried, misses = trial
    slack = _slack_beyond(entry, candidate)
    by_rows, by_columns = row_votes(votes), column_votes(votes)
    contexts = (
        pattern(entry, FROM_COLUMNS, candidate) * SIGNED_BUCKETS + signed_bucket(candidate),
        pattern(entry, FROM_ROWS, candidate) * SIGNED_BUCKETS + signed_bucket(candidate),
        tried * MASKS + votes,
        (_ranges(row, column) * LENGTHS + bit_length(candidate)) * COUNTS + count_votes(votes),
        by_rows * MASKS + row_votes(row.last_votes) * COLUMN_MASKS + (by_columns != 0),
        by_columns * MASKS + column_votes(column.last_votes) * COLUMN_MASKS + (by_rows != 0),
        (slack * SIGNED_BUCKETS + signed_bucket(candidate)) * COUNTS + count_votes(votes),
    )
    is_last = (tried | votes) == ALL_CANDIDATES
    kind = CANDIDATE_KIND + (min(misses, 2) * FITS + fit_of(entry, candidate)) * 2 + is_last
    hinted = 0
    if entry.hint:
        others = entry.hint_votes & ~(votes | tried)
        hinted = 1 + (entry.hint_votes & votes != 0) + 2 * (others != 0)
    return code_flag(coder, kind, hinted, contexts, hit)


@inline
def code_is_recalled(
    coder: Coder, entry: Record, row: Record, column: Record, trial: _Trial, hit: bool
) -> bool:
    """Code whether a rounded residual is a bound or a recent delta, after the candidates missed."""
    candidate, source, num_asked, misses = trial
    contexts = (
        source * FITS + fit_of(entry, candidate),
        source * LENGTHS + bit_length(candidate),
        _slack_beyond(entry, candidate) * SIGNED_BUCKETS + signed_bucket(candidate),
        pattern(entry, FROM_COLUMNS, candidate) * SIGNED_BUCKETS + signed_bucket(candidate),
        pattern(entry, FROM_ROWS, candidate) * SIGNED_BUCKETS + signed_bucket(candidate),
        num_asked * COUNTS + misses,
        _ranges(row, column) * LENGTHS + bit_length(candidate),
    )
    return code_flag(coder, RECALLED_KIND, 0, contexts, hit)


@inline
def _slack_beyond(entry: Record, candidate: int) -> int:
    """Return the bucket of the slack that is left beyond a candidate, and of that behind zero."""
    toward = entry.slack_up if candidate > 0 else entry.slack_down
    away = entry.slack_down if candidate > 0 else entry.slack_up
    return slack_bucket(toward - abs(candidate), away)


@inline
def code_literal(
    coder: Coder, entry: Record, row: Record, column: Record, misses: int, residual: int
) -> int:
    """Code the sign and the magnitude of a residual that `misses` candidates did not match."""
    lowest = highest = 0
    for k in range(NUM_CANDIDATES):
        lowest = min(lowest, entry.candidates[k])
        highest = max(highest, entry.candidates[k])
    negative = _code_sign(coder, entry, lowest, highest, misses, residual < 0)

    # From here on, all is measured in the direction of the residual.
    toward = entry.slack_down if negative else entry.slack_up
    farthest = -lowest if negative else highest
    opposite = highest if negative else -lowest
    nearest = farthest
    for k in range(NUM_CANDIDATES):
        candidate = -entry.candidates[k] if negative else entry.candidates[k]
        if candidate > entry.tolerance:
            nearest = min(nearest, candidate)
    hinted = log_bucket(-entry.hint if negative else entry.hint)
    range_bits = min(row.range_bits, column.range_bits)
    contexts = (
        log_bucket(toward),
        log_bucket(farthest) * _MISS_COUNTS + min(misses, _MISS_COUNTS - 1),
        log_bucket(nearest) * LENGTHS + bit_length(farthest),
        (bit_length(farthest) * LENGTHS + bit_length(opposite)) * LENGTHS + bit_length(toward),
        (range_bits * LENGTHS + entry.distance_bits) * 2 + (farthest > 0),
        (min(toward, 16) % _SIZES * _SIZES + min(farthest, 16)) * _SIZES + min(nearest, 16),
        (hinted * LENGTHS**2 + _ranges(row, column)) * 2 + (farthest > 0),
    )
    if farthest > entry.tolerance:
        expected = bit_length(farthest) - 1
    else:
        expected = min(bit_length(toward), range_bits) - 2
    kind = MAGNITUDE_KIND + MAGNITUDE_KINDS * ((farthest > 0) + (misses > 0))
    magnitude = code_magnitude(coder, kind, contexts, expected, abs(residual))
    return -magnitude if negative else magnitude


@inline
def _code_sign(
    coder: Coder, entry: Record, lowest: int, highest: int, misses: int, negative: bool
) -> bool:
    """Code whether a literal is negative, given the extremes of zero and the candidates."""
    slack = slack_bucket(entry.slack_down, entry.slack_up)
    down_bits, up_bits = bit_length(entry.slack_down), bit_length(entry.slack_up)
    low_bits, high_bits = bit_length(lowest), bit_length(highest)
    contexts = (
        pattern(entry, FROM_COLUMNS, 0),
        pattern(entry, FROM_ROWS, 0),
        low_bits * LENGTHS + high_bits,
        down_bits * LENGTHS + up_bits,
        (slack * SIGNED_BUCKETS + signed_bucket(lowest)) * SIGNED_BUCKETS + signed_bucket(highest),
        (low_bits - high_bits + LENGTHS) * 2 * LENGTHS + down_bits - up_bits + LENGTHS,
        slack,
    )
    hinted = (entry.hint > 0) + 2 * (entry.hint < 0)
    return code_flag(coder, SIGN_KIND + min(misses, 2), hinted, contexts, negative)


@inline
def _ranges(row: Record, column: Record) -> int:
    """Return the sizes of both lines' ranges as one feature."""
    return row.range_bits * LENGTHS + column.range_bits


@helper
def code_noise(coder: Coder, entry: Record, residual: int, noise: int) -> int:
    """Code what a residual that was right to within the tolerance has left over.

    The context is the noise of the candidates that agree with that residual.
    """
    column_digits, column_total = _noise_pattern(entry, FROM_COLUMNS, residual)
    row_digits, row_total = _noise_pattern(entry, FROM_ROWS, residual)
    total = column_total + row_total
    total_bits = bit_length(total)
    contexts = (
        column_digits,
        row_digits,
        total_bits,
        total_bits * LENGTHS + entry.distance_bits,
        column_digits // _NOISES**2 * _NOISES**2 + row_digits // _NOISES**2,
        min(total, _SIZES),
        as_int(residual == 0),
    )
    return code_integer(coder, NOISE_KIND, contexts, total_bits - 3, noise)


@inline
def _noise_pattern(entry: Record, first: int, residual: int) -> tuple[int, int]:
    """Return the noise of NUM_NEAR candidates from `first`: as digits, and in total."""
    digits = total = 0
    for k in range(first, first + NUM_NEAR):
        noise = entry.candidates[k] - residual
        digits *= _NOISES
        if abs(noise) <= entry.tolerance:
            digits += min(max(noise, -3), 3) + 4
            total += abs(noise)
    return digits, total
