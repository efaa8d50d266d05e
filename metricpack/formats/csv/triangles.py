"""Matrices of which only one triangle is filled in."""

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.errors import warn
from metricpack.formats.text.fields import Fields
from metricpack.model.matrix import from_triangle


def from_ragged(
    entries: np.ndarray, row: np.ndarray, column: np.ndarray, labelled: int
) -> np.ndarray | None:
    """Make the symmetric matrix, if the entries fill one triangle and the other cells are empty.

    `labelled` is the number of labels. Without any, a triangle has the diagonal if that is zero.
    """
    counts = np.trim_zeros(np.bincount(row))
    side = len(counts)
    lower = np.array_equal(counts, np.arange(1, side + 1))
    if side < 2 or not (lower or np.array_equal(counts, np.arange(side, 0, -1))):
        return None
    first, last = offsets(counts)[:-1], offsets(counts)[1:] - 1
    start, stop = column[first], column[last] + 1
    if (stop - start != counts).any() or (start.any() and (lower or np.ptp(stop))):
        return None
    diagonal = labelled == side if labelled else not entries[last if lower else first].any()
    count = side if diagonal else side + 1
    return from_triangle(entries, count, lower, diagonal) if labelled in (0, count) else None


def completed(
    fields: Fields, values: np.ndarray, blank: np.ndarray, directed: bool | None
) -> np.ndarray:
    """Mirror a square table whose diagonal and one triangle are `blank`, as `-` and `NA` are.

    With zeros on the diagonal, or in the triangle, it could be meant as it is, and is mirrored
    only if it is said to be undirected.
    """
    count = len(values)
    for lower in (True, False) if count > 1 and not directed else ():
        corner = (count - 1, 0) if lower else (0, count - 1)
        if not blank[corner] and values[corner] != 0:
            continue
        half = np.tri(count, k=-1, dtype=np.bool_)
        half = half if lower else half.T
        is_unused = blank[half].all() or not values[half].any()
        if not is_unused or blank.T[half].any() or not values.T[half].any():
            continue
        if directed is False or (blank.diagonal().all() and blank[corner]):
            values = np.where(half, values.T, values)
            values[np.diag(blank.diagonal())] = 0
        elif count > 2:
            warn(
                f"{fields.source.place()}the {'lower' if lower else 'upper'} triangle is read as "
                f"{'no path' if blank[corner] else 'zeros'}; --undirected (directed=False) mirrors "
                "the other, and --directed says that this is right"
            )
        break
    return values
