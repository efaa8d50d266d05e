"""Codes the entries of one row of a table that was rounded entry by entry.

Before rounding, the row was its parent row plus one real number over each *region*, which is a
connected set of columns in their tree. Each entry says in which unit interval that sum lies. So the
model keeps a mean and a variance for that number and for each entry, and narrows them with each row
(fractions.py).

An entry stays in its parent column's region if it is close enough to the sum of the two means. Then
only its rounding is coded, which the means mostly predict. Otherwise the candidates are tried as in
an exact layer, then some deltas that its lines had earlier, and last comes a literal.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.encoders.entropy.coder import Coder
from metricpack.encoders.table.candidates import (
    ALL_CANDIDATES,
    FROM_COLUMNS,
    FROM_ROWS,
    FROM_TRANSPOSE,
    NUM_CANDIDATES,
    NUM_RECENT,
    best_candidate,
    count_votes,
    first_vote,
    set_slack,
    votes_for,
)
from metricpack.encoders.table.fractions import (
    FRACTION_BITS,
    ONE,
    ROUNDING_VARIANCE,
    narrow,
    nearest,
    observe,
    reach,
)
from metricpack.encoders.table.hints import take_hint
from metricpack.encoders.table.lines import NUM_NEAR, note_nonzero, note_zero, widen_bounds, wrap
from metricpack.encoders.table.residuals import (
    code_is_candidate,
    code_is_recalled,
    code_is_zero,
    code_literal,
)
from metricpack.encoders.table.roundings import Window, code_rounding, contains
from metricpack.encoders.table.runs import code_quiet, quiet_class
from metricpack.encoders.table.sides import Layer, Side, exception_row

# These were tuned on five rounded tables of roads: OSRM's, ORTEC's, Loggi's and Bremen's. No value
# near them changed the mean size by more than 1%.
_STAY_REACH = 42  # An entry stays in its region within so many 16ths of a deviation.
_CANDIDATE_REACH = 26  # It follows a candidate within so many 16ths.
_CANDIDATE_VARIANCE = 1_000_000  # A candidate that is no region's is less certain by this much.
_BLUR = 2800  # A candidate that is no farther from zero counts as zero.
_DRIFT_SHIFT = 4  # From a row to its child, an entry gains a 16th of the noise as variance.

_VARIANCE_SHIFT = 8  # An estimate holds its variance without so many low bits.
_NEW_REGION = -1
_FIRST_RECENT = NUM_CANDIDATES + 2  # Among the shifts, the two bounds come before the recent ones.


class _Place(NamedTuple):
    """An entry, and what its parent lines say of it."""

    i: int
    j: int
    head: int  # of the parent column's region
    above: int  # the mean of the parent row's entry
    own_variance: int  # that of `above`, with the noise
    column_delta: int  # the mean of that in the parent row


@helper
def code_rounded_row(coder: Coder, layer: Layer, side: Side, i: int, known: int, end: int) -> None:
    """Code row i in the columns 1..end - 1, but for the one that is `known` already, or 0."""
    p = layer.rows[i].parent
    regions = layer.regions
    exceptions = side.exceptions[exception_row(side, i)]
    side.recent[0] = 0
    for j in range(np.uint64(1), np.uint64(end)):
        q = side.columns[j].parent
        head = regions[np.uint64(q)].head
        above = _mean(side, p, j)
        own_variance = _variance(side, p, j) + layer.noise
        place = _Place(i, as_int(j), head, above, own_variance, above - _mean(side, p, q))
        window = _window(layer, place, head, _STAY_REACH)
        value = side.values[i, j]
        if as_int(j) == known:
            head = head if contains(window, value) else _NEW_REGION
        elif exceptions[j]:
            side.values[i, j] = wrap(nearest(window.mean), layer.limit)
            regions[j].head = head
            continue
        else:
            value, head = _code_entry(coder, layer, side, place, window)
        side.values[i, j] = wrap(value, layer.limit)
        _join(layer, place, side.values[i, j] if head == _NEW_REGION else value, head)
    _learn_row(layer, side, i, end)


@inline
def _code_entry(
    coder: Coder, layer: Layer, side: Side, place: _Place, window: Window
) -> tuple[int, int]:
    """Code an entry. Return it and the head of its region."""
    i, j = place.i, place.j
    row, column, entry = layer.rows[i], side.columns[j], layer.entry
    _gather_candidates(layer, side, place)
    value = side.values[i, j]
    stays = contains(window, value)
    entry.tolerance = 0
    zero_votes = votes_for(entry, 0)
    num_nonzero = NUM_CANDIDATES - count_votes(zero_votes)
    if (num_nonzero > 1) | (entry.candidates[FROM_TRANSPOSE] | entry.hint != 0) | (j == 1):
        stays = code_is_zero(coder, entry, row, column, zero_votes, stays)
    else:
        slack = (entry.slack_down, entry.slack_up)
        entry_class = quiet_class(row, column, slack, entry.distance_bits, num_nonzero)
        stays = not code_quiet(coder, layer.runs, entry_class, not stays)
    if not stays:
        return _code_break(coder, layer, side, place, window, zero_votes)
    note_zero(row)
    note_zero(column)
    return code_rounding(coder, entry, window, True, value), place.head


@inline
def _gather_candidates(layer: Layer, side: Side, place: _Place) -> None:
    """Fill in the entry. Its `shifts` are the candidates before they are rounded."""
    i, j = place.i, place.j
    row, column, entry = layer.rows[i], side.columns[j], layer.entry
    regions, values = layer.regions, side.values
    p, q = np.uint64(row.parent), column.parent
    predicted = regions[np.uint64(place.head)].delta
    for k in range(NUM_NEAR):
        near_head = np.uint64(regions[np.uint64(column.near[k])].head)
        near_delta = _mean(side, row.near[k], j) - _mean(side, row.near[k], q)
        entry.shifts[FROM_COLUMNS + k] = regions[near_head].delta - predicted
        entry.shifts[FROM_ROWS + k] = near_delta - place.column_delta
    entry.shifts[FROM_TRANSPOSE] = layer.transposed[j]
    if take_hint(layer, side, i, j):
        entry.shifts[FROM_TRANSPOSE] = wrap(entry.hint, layer.limit) << FRACTION_BITS
    for k in range(NUM_CANDIDATES):
        entry.candidates[k] = nearest(entry.shifts[k]) if abs(entry.shifts[k]) > _BLUR else 0
    set_slack(entry, row, column, nearest(predicted), nearest(place.column_delta), values[p, j])
    entry.by_parents = values[p, j] + values[i, q] - values[p, q] + layer.hints[j]


@helper
def _code_break(
    coder: Coder, layer: Layer, side: Side, place: _Place, window: Window, tried: int
) -> tuple[int, int]:
    """Code an entry that leaves its parent column's region. Return it and the head of its own."""
    i, j = place.i, place.j
    row, column, entry = layer.rows[i], side.columns[j], layer.entry
    value = side.values[i, j]
    entry.tolerance = 1
    head, votes, misses = _NEW_REGION, 0, 0
    found, hit = window, False
    while tried != ALL_CANDIDATES and not hit:
        candidate, votes = best_candidate(entry, tried)
        k = first_vote(entry, candidate, votes)
        head = layer.regions[column.near[k]].head if k < FROM_ROWS else _NEW_REGION
        if head == _NEW_REGION:
            found = _shifted(window, entry.shifts[k])
        else:
            found = _window(layer, place, head, _CANDIDATE_REACH)
        trial = (candidate, votes, tried, misses)
        hit = code_is_candidate(coder, entry, row, column, trial, contains(found, value))
        tried |= votes
        misses += not hit
    if not hit:
        head, votes = _NEW_REGION, 0
        found, hit = _code_recalled(coder, layer, side, place, window, misses)
    predicted = nearest(window.mean)
    if hit:
        value = code_rounding(coder, entry, found, False, value)
    else:
        literal = code_literal(coder, entry, row, column, misses, value - predicted)
        value = wrap(predicted + literal, layer.limit)

    note_nonzero(row, votes)
    note_nonzero(column, votes)
    _remember(side.recent[0], layer.regions[place.head].delta)
    _remember(side.recent[j], place.column_delta)
    if not -entry.slack_down <= value - predicted <= entry.slack_up:
        row_delta = value - side.values[row.parent, j]
        column_delta = value - side.values[i, column.parent]
        widen_bounds(row, row_delta, row_delta)
        widen_bounds(column, column_delta, column_delta)
    return value, head


@inline
def _code_recalled(
    coder: Coder, layer: Layer, side: Side, place: _Place, window: Window, misses: int
) -> tuple[Window, bool]:
    """Try the two bounds, and the deltas that the column and the row had before their last breaks.

    Return the window of the one that was right, and whether one was.
    """
    i, j = place.i, place.j
    row, column, entry = layer.rows[i], side.columns[j], layer.entry
    shifts = entry.shifts
    shifts[NUM_CANDIDATES] = entry.slack_up << FRACTION_BITS
    shifts[NUM_CANDIDATES + 1] = -entry.slack_down << FRACTION_BITS
    for k in range(NUM_RECENT):
        shifts[_FIRST_RECENT + 2 * k] = side.recent[j, k] - place.column_delta
        shifts[_FIRST_RECENT + 2 * k + 1] = side.recent[0, k] - layer.regions[place.head].delta
    num_asked = 0
    for k in range(NUM_CANDIDATES, len(shifts)):
        is_new = abs(shifts[k]) > _BLUR
        for earlier in range(k):
            is_new &= abs(shifts[k] - shifts[earlier]) >= ONE
        if is_new:
            found = _shifted(window, shifts[k])
            trial = (nearest(shifts[k]), k, num_asked, misses)
            hit = contains(found, side.values[i, j])
            if code_is_recalled(coder, entry, row, column, trial, hit):
                return found, True
            num_asked += 1
    return window, False


@inline
def _remember(recent: np.ndarray, delta: int) -> None:
    """Put a delta first among the recent ones, in place of its like or else of the oldest."""
    place = 0
    while place < NUM_RECENT - 1 and abs(recent[place] - delta) >= ONE:
        place += 1
    for k in range(place, 0, -1):
        recent[k] = recent[k - 1]
    recent[0] = delta


@inline
def _window(layer: Layer, place: _Place, head: int, sixteenths: int) -> Window:
    """Return where the entry lies if it is in the region of this head."""
    region = layer.regions[np.uint64(head)]
    variance = place.own_variance + region.variance
    return Window(place.above + region.delta, variance, reach(variance, sixteenths))


@inline
def _shifted(window: Window, shift: int) -> Window:
    variance = window.variance + _CANDIDATE_VARIANCE
    return Window(window.mean + shift, variance, reach(variance, _CANDIDATE_REACH))


@inline
def _join(layer: Layer, place: _Place, value: int, head: int) -> None:
    """Let an entry start a region, or else narrow the row delta of the one that it is in."""
    row_delta = (value << FRACTION_BITS) - place.above
    if head == _NEW_REGION:
        head = place.j
        layer.regions[head].delta = row_delta
        layer.regions[head].variance = place.own_variance + ROUNDING_VARIANCE
    else:
        region = layer.regions[np.uint64(head)]
        gains = observe(row_delta - region.delta, place.own_variance + region.variance)
        region.delta, region.variance = narrow(region.delta, region.variance, gains)
    layer.regions[np.uint64(place.j)].head = head


@inline
def _learn_row(layer: Layer, side: Side, i: int, end: int) -> None:
    """Estimate the row's entries, and narrow its parent's, by the final deltas of the regions."""
    p = layer.rows[i].parent
    exceptions = side.exceptions[exception_row(side, i)]
    unknown = ROUNDING_VARIANCE + layer.noise
    for j in range(np.uint64(1), np.uint64(end)):
        region = layer.regions[np.uint64(layer.regions[j].head)]
        layer.row_delta[j] = region.delta
        above, above_variance = _mean(side, p, j), _variance(side, p, j)
        variance = above_variance + region.variance + (layer.noise >> _DRIFT_SHIFT)
        error = (side.values[i, j] << FRACTION_BITS) - above - region.delta
        if exceptions[j] or abs(error) > reach(variance + layer.noise, _STAY_REACH):
            _set_estimate(side, i, j, side.values[i, j] << FRACTION_BITS, unknown)
            continue
        gains = observe(error, variance + layer.noise)
        mean, variance = narrow(above + region.delta, variance, gains)
        _set_estimate(side, i, j, mean, min(variance, unknown))
        mean, variance = narrow(above, above_variance, gains)
        _set_estimate(side, p, j, mean, variance)


@inline
def _mean(side: Side, i: int, j: int) -> int:
    row, column = np.uint64(i), np.uint64(j)
    return (side.values[row, column] << FRACTION_BITS) + side.estimates[row, column].offset


@inline
def _variance(side: Side, i: int, j: int) -> int:
    return as_int(side.estimates[np.uint64(i), np.uint64(j)].variance) << _VARIANCE_SHIFT


@inline
def _set_estimate(side: Side, i: int, j: int, mean: int, variance: int) -> None:
    row, column = np.uint64(i), np.uint64(j)
    estimate = side.estimates[row, column]
    estimate.offset = min(max(mean - (side.values[row, column] << FRACTION_BITS), -32768), 32767)
    estimate.variance = min(variance >> _VARIANCE_SHIFT, 65535)
