"""Checks all that a query trusts in a stored structure of Nussbaum's sections 4 and 5."""

import numpy as np
from metricpack.oracles.base.checks import ANY, check_array, check_indices, check_offsets, require
from metricpack.oracles.nussbaum.structure import Crossings, Nussbaum
from metricpack.oracles.pieces.boundaries import check_boundaries
from metricpack.oracles.pieces.detours import check_detours
from metricpack.oracles.pieces.interiors import check_interiors


def check_nussbaum(oracle: Nussbaum, n: int, weight_type: np.dtype) -> None:
    crossings = oracle.crossings
    pieces = _check_crossings(crossings, n, weight_type)
    copies = check_interiors(oracle.interiors, weight_type)
    boundary_size = check_boundaries(oracle.boundaries, n, copies, pieces, weight_type)
    require((boundary_size > _last_places(crossings)[oracle.boundaries.piece_of]).all())
    check_detours(oracle.detours, n, weight_type)


def _check_crossings(crossings: Crossings, n: int, weight_type: np.dtype) -> int:
    """Check the crossings, and return the number of pieces."""
    (corners,) = check_indices(crossings.place, range(n), ANY)
    hole_sizes = check_offsets(crossings.first_corner, ANY, corners)
    bounded, _ = check_indices(crossings.facing, range(-1, len(hole_sizes)), ANY, ANY)
    require(np.array_equal(crossings.facing < 0, crossings.facing.T < 0) and hole_sizes.all())
    check_array(crossings.length, weight_type, corners, corners)
    check_array(crossings.gap, weight_type, 1)
    unrolled_rows, _ = check_array(crossings.unrolled, np.int32, ANY, corners)
    leftmost_rows, _ = check_array(crossings.leftmost, np.int32, ANY, corners)
    require((unrolled_rows, leftmost_rows) in ((corners, 0), (0, bounded)))
    (pieces,) = check_indices(crossings.number, range(-1, bounded), ANY)
    return pieces


def _last_places(crossings: Crossings) -> np.ndarray:
    """Find, by piece, the last place in its boundary that a query can read, or -1."""
    by_hole = np.append(np.maximum.reduceat(crossings.place, crossings.first_corner[:-1]), -1)
    by_number = np.append(by_hole[crossings.facing].max(axis=0, initial=-1), -1)
    return by_number[crossings.number]
