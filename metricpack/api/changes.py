"""Compares two tables by label, entry by entry, with only strips of them in memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from metricpack.api.comparison import as_floats, unequal_floats, unequal_integers
from metricpack.emulator.table.strips import Strip
from metricpack.emulator.table.values import Distances
from metricpack.formats.export import Export, rows_on_request
from metricpack.model.names import Names, format_label

NUM_EXAMPLES = 10  # So many changes of each kind are listed, which fits a screen.


class Matching(NamedTuple):
    """The lines, along one axis, that two tables share."""

    partner: np.ndarray  # Each old line has its position in the new table here, or -1.
    only_old: list[str]
    only_new: list[str]


class Change(NamedTuple):
    size: float  # It is infinite if either value is no distance.
    row: int
    column: int
    old: int | float
    new: int | float


@dataclass
class Changes:
    """How the new table differs from the old. Positions are the old table's."""

    rows: Matching
    columns: Matching
    compared: int = 0
    longer: int = 0
    shorter: int = 0
    lost_paths: int = 0
    gained_paths: int = 0
    others: int = 0  # These are changes to or from NaN or minus infinity.
    total_rise: float = 0
    total_fall: float = 0
    largest: list[Change] = field(default_factory=list)
    unbounded: list[Change] = field(default_factory=list)

    @property
    def changed(self) -> int:
        return self.longer + self.shorter + self.lost_paths + self.gained_paths + self.others

    def __bool__(self) -> bool:
        return bool(self.changed or any(self.rows[1:]) or any(self.columns[1:]))


def compare_tables(old: Export, new: Export, max_bytes: int) -> Changes:
    """Compare the entries whose labels both have. Past `max_bytes`, the new table waits on disk."""
    changes = Changes(
        _matching(old.rows, new.rows, old.shape[0], new.shape[0]),
        _matching(old.columns, new.columns, old.shape[1], new.shape[1]),
    )
    columns = np.flatnonzero(changes.columns.partner >= 0)
    if not len(columns) or not (changes.rows.partner >= 0).any():
        return changes
    with rows_on_request(new, max_bytes) as new_rows:
        for rows, values in old.small_strips("comparing"):
            is_shared = changes.rows.partner[rows] >= 0
            strip = Strip(rows[is_shared], values[is_shared][:, columns])
            partners = new_rows(changes.rows.partner[strip.rows])
            theirs = Distances(partners[:, changes.columns.partner[columns]], new.units)
            _count(changes, strip.rows, columns, Distances(strip.values, old.units), theirs)
    return changes


def _matching(old: Names | None, new: Names | None, old_count: int, new_count: int) -> Matching:
    """Match by label, or by position if either table has none."""
    if old is None or new is None:
        partner = np.arange(old_count)
        partner[new_count:] = -1
        old, new = old or Names.numbered(old_count), new or Names.numbered(new_count)
    elif old.same_as(new):
        partner = np.arange(old_count)
    else:
        position = {key: index for index, key in enumerate(_keys(new))}
        partner = np.array([position.get(key, -1) for key in _keys(old)], np.int64)
    unmatched = np.flatnonzero(partner < 0), np.setdiff1d(np.arange(new_count), partner)
    only_old, only_new = old.take(unmatched[0]), new.take(unmatched[1])
    return Matching(partner, list(map(format_label, only_old)), list(map(format_label, only_new)))


def _keys(names: Names) -> list[tuple[str, int]]:
    """Give each label as text, which is how a CSV file has it, and how often it came before."""
    seen: dict[str, int] = {}
    keys = []
    for text in map(format_label, names):
        seen[text] = seen.get(text, -1) + 1
        keys.append((text, seen[text]))
    return keys


def _count(
    changes: Changes, rows: np.ndarray, columns: np.ndarray, old: Distances, new: Distances
) -> None:
    changes.compared += old.values.size
    row, column = np.nonzero(_differ(old, new))
    old, new = (Distances(own.values[row, column], own.units) for own in (old, new))
    before, after = as_floats(old), as_floats(new)
    with np.errstate(all="ignore"):
        steps = after - before
        if _are_alike_integers(old, new):  # Past 2**53, floats may not tell them apart.
            exact = new.values.astype(np.int64) - old.values.astype(np.int64)
            steps = np.where(steps == 0, exact / old.units.resolution.divisor, steps)
        is_bounded = np.isfinite(before) & np.isfinite(after)
        changes.total_rise += float(steps.sum(where=is_bounded & (steps > 0)))
        changes.total_fall -= float(steps.sum(where=is_bounded & (steps < 0)))
    changes.longer += int(np.count_nonzero(is_bounded & (steps >= 0)))
    changes.shorter += int(np.count_nonzero(is_bounded & (steps < 0)))
    lost, gained = (int(np.count_nonzero(own == np.inf)) for own in (after, before))
    changes.lost_paths += lost
    changes.gained_paths += gained
    changes.others += int(np.count_nonzero(~is_bounded)) - lost - gained
    sizes = np.where(is_bounded, np.abs(steps), np.inf)
    for examples, is_of_kind in ((changes.largest, is_bounded), (changes.unbounded, ~is_bounded)):
        for index in _largest(sizes, np.flatnonzero(is_of_kind)):
            place = int(rows[row[index]]), int(columns[column[index]])
            shown = _shown(old, before, index), _shown(new, after, index)
            examples.append(Change(float(sizes[index]), *place, *shown))
        examples.sort(key=lambda change: (-change.size, change.row, change.column))
        del examples[NUM_EXAMPLES:]


def _differ(old: Distances, new: Distances) -> np.ndarray:
    if _are_alike_integers(old, new):
        return unequal_integers(old, new)
    return unequal_floats(as_floats(old), as_floats(new))


def _are_alike_integers(old: Distances, new: Distances) -> bool:
    kinds = {old.values.dtype.kind, new.values.dtype.kind}
    return "f" not in kinds and old.units.resolution == new.units.resolution


def _largest(sizes: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Pick the indices of the largest sizes, and of equal ones the first."""
    if len(indices) > NUM_EXAMPLES:
        least = np.partition(sizes[indices], -NUM_EXAMPLES)[-NUM_EXAMPLES]
        above, equal = indices[sizes[indices] > least], indices[sizes[indices] == least]
        indices = np.r_[above, equal[:NUM_EXAMPLES]]
    return indices


def _shown(stored: Distances, floats: np.ndarray, index: int) -> int | float:
    """Give a value as `decode` would: a whole one exactly, and a float32 in its own digits."""
    value = stored.values[index]
    if not np.isfinite(floats[index]) or not stored.units.resolution.whole:
        return float(floats[index])
    return float(str(value)) if value.dtype.kind == "f" else int(value)
