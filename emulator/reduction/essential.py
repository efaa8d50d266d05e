"""The essential pairs: those whose distance no third terminal implies.

Terminals at distance zero both ways count as one, and the first of them is their leader. An
emulator is exact if it makes no distance shorter and has a path of the right length for each
essential pair. O(k · essential pairs) at worst. A table that does not fit in memory is taken in
strips, each against each, which gives the same pairs.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.reduction.detours import (
    BrokenTriangleError,
    RowRange,
    Tolerance,
    strike_implied,
)
from metricpack.emulator.runtime.errors import first_where
from metricpack.emulator.runtime.progress import Advance, progress, silence
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.minplus import infinity_of

_ROUNDING = 2.0**-43  # A float64 sum is allowed 512 units in its last place.
_ENTRIES_PER_STEP = 1 << 18  # Listing the pairs of so many entries at once takes a few megabytes.


class EssentialPairs(NamedTuple):
    """Pairs of the terminals 0..k-1, by source. An undirected pair is listed once."""

    first: np.ndarray  # by source: where its pairs start
    target: np.ndarray  # nearest first
    length: np.ndarray  # in the table's own type
    directed: bool
    diameter: int | float  # the longest finite distance of any pair, essential or not

    @property
    def num_terminals(self) -> int:
        return len(self.first) - 1

    @property
    def source(self) -> np.ndarray:
        return owners(self.first)


class TableView(NamedTuple):
    """A square table, not negative and with a zero diagonal, that gives any block on request."""

    size: int  # the number of terminals
    block: Callable[[slice, slice], np.ndarray]  # by rows and columns
    strip_rows: int  # the rows that may be in hand at once
    directed: bool
    tolerance: Tolerance


class _ListedPairs(NamedTuple):
    """The essential pairs of some consecutive sources."""

    counts: np.ndarray
    target: np.ndarray
    length: np.ndarray
    diameter: int | float


def tolerance_of(infinity: float, leeway: float = np.inf) -> Tolerance:
    """Say how entries compare. A float distance may exceed a detour by the share `leeway`."""
    if infinity == np.inf:
        return Tolerance(infinity, rounding=_ROUNDING, leeway=float(leeway))
    return Tolerance(infinity, rounding=0.0, leeway=0.0)


def essential_pairs(
    table: np.ndarray, *, directed: bool, threads: int, leeway: float
) -> EssentialPairs:
    """Find the essential pairs of an array, or raise BrokenTriangleError.

    `table` is int64 or float64, with the largest value for no path. A float distance may exceed a
    detour by the share `leeway`, which is infinite for a table that needs no check.
    """
    table = np.ascontiguousarray(table)
    tolerance = tolerance_of(infinity_of(table.dtype), leeway)
    view = TableView(len(table), lambda *at: table[at], len(table), directed, tolerance)
    pairs = list_pairs(view, threads)
    assert pairs is not None
    if leeway < np.inf:
        _check_alike(table, _leaders(view), tolerance.leeway)
    return pairs


def list_pairs(view: TableView, threads: int, max_pairs: float = math.inf) -> EssentialPairs | None:
    """List a table's essential pairs, or return None if there are more than `max_pairs`."""
    if view.size == 0:
        nobody = np.empty(0, np.int32)
        lengths = np.empty(0, np.result_type(view.tolerance.infinity))
        return EssentialPairs(offsets(nobody), nobody, lengths, view.directed, diameter=0)
    parts = []
    found = 0
    with progress("finding essential pairs", view.size**2) as advance, silence():
        for part in _listed_parts(view, threads, advance, max_pairs):
            parts.append(part)
            found += len(part.target)
            if found > max_pairs:
                return None
    return EssentialPairs(
        first=offsets(np.concatenate([part.counts for part in parts])),
        target=np.concatenate([part.target for part in parts]),
        length=np.concatenate([part.length for part in parts]),
        directed=view.directed,
        diameter=max(part.diameter for part in parts),
    )


def _strips(view: TableView) -> list[slice]:
    return [slice(*span) for span in spans(view.size, max(view.strip_rows, 1))]


def _strip(view: TableView, rows: slice) -> RowRange:
    return RowRange(rows.start, view.block(rows, slice(None)))


def _leaders(view: TableView) -> np.ndarray:
    """Return, by terminal, the first that is at distance zero from it both ways."""
    leader = np.arange(view.size)
    for rows in _strips(view):
        is_zero = _strip(view, rows).values == 0
        if np.count_nonzero(is_zero) > len(is_zero):
            is_zero &= view.block(slice(None), rows).T == 0
            leader[rows] = is_zero.argmax(axis=1)
    return leader


def _listed_parts(
    view: TableView, threads: int, advance: Advance, max_pairs: float
) -> Iterator[_ListedPairs]:
    leader = _leaders(view)
    is_leader = leader == np.arange(view.size)
    strips = _strips(view)
    # Only if one pass decides each pair can it tell early that they are too many.
    max_left = 2 * max_pairs if len(strips) == 1 and is_leader.all() else math.inf
    for own in strips:
        rows = _strip(view, own)
        essential = rows.values != view.tolerance.infinity
        np.fill_diagonal(essential[:, own], False)
        for other in sorted(strips, key=lambda strip: abs(strip.start - own.start)):
            via = rows if other is own else _strip(view, other)
            strike_implied(
                essential, rows, via, is_leader, view.tolerance, threads, advance, max_left
            )
            del via  # Its memory is needed for the next strip.
        _tie_followers(essential, own, leader)
        if not view.directed and len(strips) == 1 and view.tolerance.rounding > 0:
            essential |= essential.T  # The two ways round may have been judged differently.
        for start, stop in spans(len(essential), _ENTRIES_PER_STEP // view.size + 1):
            part = RowRange(own.start + start, rows.values[start:stop])
            yield _listed(view, part, essential[start:stop])


def _tie_followers(essential: np.ndarray, rows: slice, leader: np.ndarray) -> None:
    """Leave each terminal that has a leader only the pairs with that one."""
    followers = np.flatnonzero(leader != np.arange(len(leader)))
    leaders = leader[followers]
    essential[:, followers] = False
    in_strip = (rows.start <= followers) & (followers < rows.stop)
    essential[followers[in_strip] - rows.start] = False
    essential[followers[in_strip] - rows.start, leaders[in_strip]] = True
    in_strip = (rows.start <= leaders) & (leaders < rows.stop)
    essential[leaders[in_strip] - rows.start, followers[in_strip]] = True


def _listed(view: TableView, rows: RowRange, essential: np.ndarray) -> _ListedPairs:
    row, target = np.nonzero(essential if view.directed else np.tril(essential, rows.first))
    length = rows.values[row, target]
    order = np.lexsort((length, row))
    diameter = rows.values.max(where=rows.values != view.tolerance.infinity, initial=0)
    counts = np.bincount(row, minlength=len(essential))
    return _ListedPairs(counts, target[order].astype(np.int32), length[order], diameter.item())


def _check_alike(table: np.ndarray, leader: np.ndarray, leeway: float) -> None:
    """Check that terminals at distance zero have the same distances to and from all others."""
    followers = np.flatnonzero(leader != np.arange(len(leader)))
    leaders = leader[followers]
    for inward in (False, True):
        lines = table.T if inward else table
        for longer, shorter in ((followers, leaders), (leaders, followers)):
            allowed = lines[shorter] * (1 + leeway) if leeway else lines[shorter]
            broken = first_where(lines[longer] > allowed)
            if broken is not None:
                pair, third = broken
                triple = (longer[pair], shorter[pair], third)
                raise BrokenTriangleError(triple[::-1] if inward else triple)
