"""Compares two tables of distances, each in a type and in units of its own.

Integers must be equal. Floats may differ by `TOLERANCE`, and by the rounding that was asked for.
"""

from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.emulator.table.values import Distances, absent
from metricpack.encoders.table.source import as_bits

TOLERANCE = 1e-9
"""Relative, for float weights, whose sums depend on their order or on their rounding."""


class Difference(NamedTuple):
    """The first entry at which two tables disagree."""

    row: int
    column: int
    stored: Any
    true: Any


def first_changed_bits(stored: np.ndarray, true: np.ndarray) -> Difference | None:
    """Compare two arrays of one type bit for bit."""
    place = first_where(as_bits(stored) != as_bits(true))
    if place is None:
        return None
    row, column = place
    return Difference(row, column, stored[place], true[place])


def first_difference(
    stored: Distances, true: Distances, *, rounded: int | None, min_scale: float = 0
) -> Difference | None:
    """Compare distances, of which the stored ones may have been `rounded` to some decimals.

    The tolerance is relative to the true distance, or to `min_scale` if that is larger.
    """
    are_integers = stored.values.dtype.kind != "f" and true.values.dtype.kind != "f"
    from_floats = stored.units.resolution.inexact or true.units.resolution.inexact
    if are_integers and not from_floats and stored.units.resolution == true.units.resolution:
        return _first_unequal(stored, true)
    ours = as_floats(stored)
    theirs = as_floats(true)
    if rounded is None and not from_floats and _are_whole(ours) and _are_whole(theirs):
        relative = 0.0
    else:
        relative = max(TOLERANCE, _epsilon(stored), _epsilon(true))
    with np.errstate(invalid="ignore"):
        allowed = relative * np.maximum(np.abs(theirs), min_scale)
        if rounded is not None:
            allowed += 0.5 / 10**rounded
        close = np.isfinite(theirs) & (np.abs(ours - theirs) <= allowed)
    place = first_where(~close & unequal_floats(ours, theirs))
    if place is None:
        return None
    row, column = place
    return Difference(row, column, ours[place], theirs[place])


def unequal_integers(ours: Distances, theirs: Distances) -> np.ndarray:
    """Mark where integers in the same units differ. Each has its own value for no path."""
    no_path = absent(*ours)
    return (no_path != absent(*theirs)) | (~no_path & (ours.values != theirs.values))


def unequal_floats(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    return (ours != theirs) & ~(np.isnan(ours) & np.isnan(theirs))


def _first_unequal(stored: Distances, true: Distances) -> Difference | None:
    """Compare integers in the same units, without the loss of a conversion to floats."""
    place = first_where(unequal_integers(stored, true))
    if place is None:
        return None
    row, column = place
    return Difference(row, column, _integer_entry(stored, place), _integer_entry(true, place))


def _integer_entry(distances: Distances, place: tuple[int, int]) -> int | float:
    value = distances.values[place].item()
    missing, resolution = distances.units
    if value == missing:
        return np.inf
    return resolution.lengths(value)


def as_floats(distances: Distances) -> np.ndarray:
    values, units = distances
    return np.where(
        absent(values, units), np.inf, values.astype(np.float64) / units.resolution.divisor
    )


def _are_whole(values: np.ndarray) -> bool:
    fractions, _ = np.modf(values[np.isfinite(values)])
    return not fractions.any()


def _epsilon(distances: Distances) -> float:
    dtype = distances.values.dtype
    return float(np.finfo(dtype).eps) if dtype.kind == "f" else 0.0
