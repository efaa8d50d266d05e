"""Arrays of cells that their owners may have meant otherwise."""

import numpy as np

from metricpack.emulator.runtime.errors import warn

_MIN_VERTICES = 5  # A smaller map is often symmetric, or mostly walls, by chance.


def checked_cells(cells: np.ndarray) -> np.ndarray:
    """Make walls of the masked cells of a grid of booleans or costs, and warn of other readings."""
    is_masked = np.ma.getmaskarray(cells)
    values = np.asarray(np.ma.getdata(cells))
    if values.ndim != 2:
        return values
    if values.dtype.kind == "b":
        if not is_masked.any() and _looks_like_adjacency(values):
            warn(
                "the array is read as a map of free cells, though it looks like an adjacency "
                "matrix; for that, pass scipy.sparse.csr_array(array)"
            )
    elif _may_have_free_zeros(values, is_masked):
        warn(
            "cells of cost 0 are walls; if they can be crossed, give them a small positive cost, "
            "and if not, write inf or -1; if 0 is free and the rest are walls, pass array == 0"
        )
    return np.where(is_masked, values.dtype.type(0), values) if is_masked.any() else values


def _looks_like_adjacency(free: np.ndarray) -> bool:
    """It is symmetric, and has no loops; or all of them, as `distances < r` has, and is sparse."""
    count = len(free)
    if free.shape != (count, count):
        return False
    loops = free.diagonal().sum()
    is_sparse_with_loops = loops == count >= _MIN_VERTICES and free.mean() <= 0.5
    return bool(
        (not loops or is_sparse_with_loops) and free.sum() > loops and (free == free.T).all()
    )


def _may_have_free_zeros(costs: np.ndarray, is_masked: np.ndarray) -> bool:
    """Zeros are doubtful beside another mark for walls, among floats, or as the most cells."""
    is_zero = (costs == 0) & ~is_masked
    if not is_zero.any():
        return False
    if is_masked.any() or ((costs < 0) | (costs == np.inf)).any():
        return True
    is_mostly_zero = bool(is_zero.mean() > 0.5)
    if (is_zero | (costs == 1)).all():
        return is_mostly_zero and costs.size >= _MIN_VERTICES
    return is_mostly_zero or costs.dtype.kind == "f"
