"""Arrays of cells that their owners may have meant otherwise."""

import numpy as np

from metricpack.emulator.runtime.errors import warn


def checked_cells(cells: np.ndarray) -> np.ndarray:
    """Make walls of the masked cells of a grid of booleans or costs, and warn of other readings."""
    is_masked = np.ma.getmaskarray(cells)
    values = np.asarray(np.ma.getdata(cells))
    if values.ndim != 2:
        return values
    if values.dtype.kind == "b":
        if not is_masked.any() and _looks_like_adjacency(values):
            warn(
                "the array is read as a map of free cells, though it is symmetric with no True on "
                "its diagonal; for an adjacency matrix pass scipy.sparse.csr_array(array)"
            )
    elif _may_have_free_zeros(values, is_masked):
        warn(
            "cells of cost 0 are walls; if they can be crossed, give them a small positive cost, "
            "and if not, write inf or -1"
        )
    return np.where(is_masked, values.dtype.type(0), values) if is_masked.any() else values


def _looks_like_adjacency(free: np.ndarray) -> bool:
    is_square = free.shape[0] == free.shape[1]
    return bool(is_square and not free.diagonal().any() and free.any() and (free == free.T).all())


def _may_have_free_zeros(costs: np.ndarray, is_masked: np.ndarray) -> bool:
    """Zeros are doubtful beside another mark for walls, among floats, or as the most cells."""
    is_zero = (costs == 0) & ~is_masked
    if not is_zero.any():
        return False
    if is_masked.any() or ((costs < 0) | (costs == np.inf)).any():
        return True
    is_bitmap = (is_zero | (costs == 1)).all()
    return bool(not is_bitmap and (costs.dtype.kind == "f" or is_zero.mean() > 0.5))
