"""Checks all that FR-Dijkstra trusts in stored dense graphs."""

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT, offsets
from metricpack.emulator.graph.ragged import owners
from metricpack.emulator.monge.dense_graphs import (
    Matrices,
    hole_bounds,
    range_minima,
    rows_by_vertex,
)
from metricpack.emulator.monge.heaps import START
from metricpack.emulator.monge.range_minima import tree_size
from metricpack.oracles.base.checks import (
    ANY,
    check_arcs,
    check_equal,
    check_indices,
    check_lengths,
    check_offsets,
    require,
)
from metricpack.oracles.fr.structure import Hierarchy
from metricpack.oracles.pieces.detours import check_detours


def check_hierarchy(oracle: Hierarchy, n: int, weight_type: np.dtype) -> None:
    dense = oracle.dense
    (pieces,) = check_indices(dense.parent, range(-1, MAX_COUNT), ANY)
    require((dense.parent < np.arange(pieces)).all())
    _check_matrices(dense.matrices, n, pieces, weight_type)
    require(check_arcs(dense.arcs, weight_type) == n)
    check_indices(dense.leaf, range(pieces), len(dense.arcs.head))
    check_indices(dense.home, range(-1, pieces), n)
    check_lengths(dense.gap, weight_type, 1)
    check_detours(oracle.detours, n, weight_type)


def _check_matrices(matrices: Matrices, n: int, pieces: int, weight_type: np.dtype) -> None:
    (num_rows,) = check_indices(matrices.vertex, range(n), ANY)
    counts = check_offsets(matrices.first_row, pieces, num_rows)
    check_equal(matrices.first_entry, offsets(counts**2))
    check_equal(matrices.first_minimum, offsets(counts * tree_size(counts)))
    check_lengths(matrices.entries, weight_type, int(matrices.first_entry[-1]))
    check_equal(matrices.minima, range_minima(counts, matrices.entries))
    check_equal(matrices.piece_of, owners(matrices.first_row))
    first_of_vertex, rows = rows_by_vertex(matrices.vertex, n)
    check_equal(matrices.first_of_vertex, first_of_vertex)
    check_equal(matrices.rows, rows)
    check_indices(matrices.hole, range(num_rows + 1), num_rows, 2)
    first_of_hole = np.unique(np.r_[matrices.hole[:, START], matrices.first_row])
    check_equal(matrices.hole, hole_bounds(first_of_hole))
