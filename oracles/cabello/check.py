"""Checks all that a query trusts in a stored DS(G, r)."""

import numpy as np
from metricpack.oracles.base.checks import ANY, check_array, check_indices
from metricpack.oracles.cabello.structure import FIRST_COPY, Cabello
from metricpack.oracles.pieces.boundaries import check_boundaries
from metricpack.oracles.pieces.detours import check_detours
from metricpack.oracles.pieces.interiors import check_interiors


def check_cabello(oracle: Cabello, n: int, weight_type: np.dtype) -> None:
    trees = oracle.trees
    copies = check_interiors(oracle.interiors, weight_type)
    (entries,) = check_array(trees.length, weight_type, ANY)
    (rows,) = check_indices(trees.column, range(n), ANY)
    first_entries, _ = check_indices(trees.rows, range(rows + 1), ANY, 2)
    located = range(FIRST_COPY - copies + 1, min(first_entries, entries))
    bounded, _ = check_indices(trees.locate, located, ANY, n)
    (pieces,) = check_indices(trees.number, range(-1, bounded), ANY)
    check_indices(trees.onward, range(-1, max(entries - 1, 0)), entries)
    check_boundaries(oracle.boundaries, n, copies, pieces, weight_type)
    check_detours(oracle.detours, n, weight_type)
