"""The model of one residual: the second difference of the table along a row's and a column's tree.

Rows and columns near the entry each offer the residual that would make it follow them. The
residual is tried against zero, then against the offers, and is spelt out if all fail.
"""

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, inline, trailing_zeros
from metricpack.encoders.entropy.coder import Coder, Record
from metricpack.encoders.entropy.mixer import (
    NUMBER_KINDS,
    code_flag,
    code_magnitude,
    fine_width,
    width,
)

NEAR = 4
OFFERS = 2 * NEAR + 1
"""From the near columns, the near rows, and the same entry of the transposed table."""

LINE = np.dtype(
    [
        ("parent", np.int32),
        ("near", np.int32, NEAR),  # the grandparent, then other earlier lines close by
        ("history", np.int32),  # the offers that were right for the last non-zero residual
        ("heat", np.int32),  # how many recent residuals were not zero
        ("length", np.int32),  # the bit length of high - low
        ("low", np.int64),  # bounds on the differences from the parent line
        ("high", np.int64),
    ],
    align=True,
)
"""What is known of a row or a column."""

ENTRY = np.dtype(
    [
        ("offers", np.int64, OFFERS),
        ("down", np.int64),  # how far the bounds let the residual fall
        ("up", np.int64),
        ("distance", np.int64),  # the bit length of the parent row's entry
        ("tolerance", np.int64),  # a difference of at most this is rounding noise
        ("surprise", np.int64),  # the residual is known not to be zero
    ]
)

_ZERO, _OFFER, _SIGN, _MAGNITUDE = 0, 16, 56, 64
FREE_KIND = _MAGNITUDE + 3 * NUMBER_KINDS
_ALL = (1 << OFFERS) - 1
_COUNTS = np.array([mask.bit_count() for mask in range(_ALL + 1)], np.uint8)
_SIZES = np.repeat(np.arange(8, dtype=np.uint8), [1, 1, 1, 1, 2, 4, 8, 1])
_SIGNED = np.repeat(np.arange(9, dtype=np.uint8), [1, 4, 2, 2, 1, 2, 2, 4, 1])


@inline
def _votes(entry: Record, value: int) -> int:
    """The mask of the offers that agree with `value`."""
    mask = 0
    for k in range(OFFERS):
        mask |= (abs(entry.offers[k] - value) <= entry.tolerance) << k
    return mask


@inline
def _count(mask: int) -> int:
    return as_int(_COUNTS[np.uint64(mask)])


@inline
def _size(value: int) -> int:
    """0..7: a coarse size, exact for the small values of unweighted graphs."""
    return as_int(_SIZES[np.uint64(min(max(value, -1), 17) + 1)])


@inline
def _signed(value: int) -> int:
    """0..8: a coarser one, with the sign."""
    return as_int(_SIGNED[np.uint64(min(max(value, -9), 9) + 9)])


@inline
def _pattern(entry: Record, first: int, value: int) -> int:
    """How NEAR offers lie around `value`."""
    pattern = 0
    for k in range(first, first + NEAR):
        pattern = pattern * 9 + _signed(entry.offers[k] - value)
    return pattern


@helper
def code_residual(coder: Coder, entry: Record, row: Record, column: Record, residual: int) -> int:
    """Code a residual, to within the tolerance."""
    agreeing = _votes(entry, 0)
    if not entry.surprise and _code_zero(coder, entry, row, column, agreeing, residual):
        row.heat -= row.heat >> 3
        column.heat -= column.heat >> 3
        return 0
    tried, turn = agreeing, 0
    while tried != _ALL:
        offer, votes = _favourite(entry, tried)
        right = abs(residual - offer) <= entry.tolerance
        if _code_offer(coder, entry, row, column, (offer, votes, tried, turn), right):
            return _remember(row, column, votes, offer)
        tried, turn = tried | votes, turn + 1
    return _remember(row, column, 0, _spell(coder, entry, row, column, turn, residual))


@inline
def _remember(row: Record, column: Record, votes: int, residual: int) -> int:
    row.history = column.history = votes
    row.heat += (256 - row.heat) >> 3
    column.heat += (256 - column.heat) >> 3
    return residual


@inline
def _favourite(entry: Record, tried: int) -> tuple[int, int]:
    """The untried offer with the most votes, those within the bounds first."""
    best, best_votes, most, seen = 0, 0, -1, tried
    while seen != _ALL:
        offer = entry.offers[np.uint64(trailing_zeros(~seen))]
        votes = _votes(entry, offer) & ~tried
        seen |= votes
        score = _count(votes) + OFFERS * ((-entry.down <= offer) & (offer <= entry.up))
        if score > most:
            best, best_votes, most = offer, votes, score
    return best, best_votes


@inline
def _code_zero(
    coder: Coder, entry: Record, row: Record, column: Record, agreeing: int, residual: int
) -> bool:
    room = _size(entry.down) * 8 + _size(entry.up)
    offer, votes = _favourite(entry, agreeing)
    fit = _fit(entry, offer)
    contexts = (
        _pattern(entry, 0, 0) * 64 + room,
        _pattern(entry, NEAR, 0) * 64 + room,
        (agreeing * 512 + votes) * 4 + fit,
        ((row.length * 64 + column.length) * 64 + entry.distance) * 4 + fit,
        (agreeing >> NEAR) * 512 + (row.history >> NEAR) * 16 + (row.heat >> 6) * 4 + fit,
        (agreeing & 15) * 512 + (column.history & 15) * 16 + (column.heat >> 6) * 4 + fit,
        ((width(offer) * 64 + width(entry.down)) * 64 + width(entry.up)) * 2 + (offer < 0),
    )
    kind = _ZERO + fit * 4 + (votes & 15 != 0) + 2 * (votes >> NEAR != 0)
    return code_flag(coder, kind, 0, contexts, abs(residual) <= entry.tolerance)


@inline
def _fit(entry: Record, offer: int) -> int:
    """0: no offer; 1: outside the bounds; 2: on one; 3: inside."""
    slack = min(entry.up - offer, offer + entry.down)
    return (offer != 0) * (1 + (slack >= -entry.tolerance) + (slack > entry.tolerance))


@inline
def _code_offer(
    coder: Coder,
    entry: Record,
    row: Record,
    column: Record,
    trial: tuple[int, int, int, int],
    right: bool,
) -> bool:
    offer, votes, tried, turn = trial
    fit, last = _fit(entry, offer), tried | votes == _ALL
    toward, away = (entry.up, entry.down) if offer > 0 else (entry.down, entry.up)
    room = _size(toward - abs(offer)) * 8 + _size(away)
    contexts = (
        _pattern(entry, 0, offer) * 9 + _signed(offer),
        _pattern(entry, NEAR, offer) * 9 + _signed(offer),
        tried * 512 + votes,
        ((row.length * 64 + column.length) * 64 + width(offer)) * 16 + _count(votes),
        (votes >> NEAR) * 512 + (row.history >> NEAR) * 16 + (votes & 15 != 0),
        (votes & 15) * 512 + (column.history & 15) * 16 + (votes >> NEAR != 0),
        (room * 9 + _signed(offer)) * 16 + _count(votes),
    )
    return code_flag(coder, _OFFER + (min(turn, 2) * 4 + fit) * 2 + last, 0, contexts, right)


@inline
def _spell(
    coder: Coder, entry: Record, row: Record, column: Record, offers: int, residual: int
) -> int:
    lowest = highest = 0
    for k in range(OFFERS):
        lowest, highest = min(lowest, entry.offers[k]), max(highest, entry.offers[k])
    room = _size(entry.down) * 8 + _size(entry.up)
    contexts = (
        _pattern(entry, 0, 0),
        _pattern(entry, NEAR, 0),
        width(lowest) * 64 + width(highest),
        width(entry.down) * 64 + width(entry.up),
        room * 81 + _signed(lowest) * 9 + _signed(highest),
        (width(lowest) - width(highest) + 64) * 128 + width(entry.down) - width(entry.up) + 64,
        room,
    )
    negative = code_flag(coder, _SIGN + min(offers, 2), 0, contexts, residual < 0)
    toward, same, other = (
        (entry.down, -lowest, highest) if negative else (entry.up, highest, -lowest)
    )
    shorter = min(row.length, column.length)
    least = same
    for k in range(OFFERS):
        offer = -entry.offers[k] if negative else entry.offers[k]
        least = min(least, offer) if offer > entry.tolerance else least
    contexts = (
        fine_width(toward),
        fine_width(same) * 4 + min(offers, 3),
        fine_width(least) * 64 + width(same),
        (width(same) * 64 + width(other)) * 64 + width(toward),
        (shorter * 64 + entry.distance) * 2 + (same > 0),
        min(toward, 16) % 32 * 1024 + min(same, 16) * 32 + min(least, 16),
        (row.length * 64 + column.length) * 2 + (same > 0),
    )
    expected = width(same) - 1 if same > entry.tolerance else min(width(toward), shorter) - 2
    kind = _MAGNITUDE + NUMBER_KINDS * ((same > 0) + (offers > 0))
    magnitude = code_magnitude(coder, kind, contexts, expected, abs(residual))
    return -magnitude if negative else magnitude
