"""Fakcharoenphol and Rao's structure, and Nussbaum's of linear space."""

import numpy as np
import pytest
from metricpack.oracles.pieces.fr_dijkstra import DENSE_BLOCK

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.references import scipy_table


@pytest.mark.parametrize("method", ["fr", "nussbaum-linear"])
@pytest.mark.parametrize("kind", ["unit grid with holes", "directed floats", "nested cycles"])
def test_fr_dijkstra_over_long_boundaries_and_several_holes(method, kind):
    rng = np.random.default_rng(0)
    matrix = {
        "unit grid with holes": lambda: generators.grid_matrix(generators.obstacle_grid(130, 0.05)),
        "directed floats": lambda: generators.triangulation(12_000)[0].astype(float),
        "nested cycles": lambda: planar_graphs.nested_cycles(220, 70, 400, 0),
    }[kind]()
    if kind == "directed floats":
        matrix.data = rng.random(matrix.nnz) * (rng.random(matrix.nnz) > 0.2)
        matrix.eliminate_zeros()
    oracle, (us, vs) = (
        mp.build_oracle(matrix, method=method),
        rng.integers(0, matrix.shape[0], (2, 200)),
    )
    np.testing.assert_allclose(
        oracle.distances(us, vs), scipy_table(matrix, us, vs).diagonal(), rtol=1e-12
    )
    structure = oracle.index.structure.dense.matrices
    hole_sizes = np.diff(structure.hole, axis=1)[:, 0]
    assert hole_sizes.max() > DENSE_BLOCK
    if kind == "nested cycles" and method == "fr":
        assert (hole_sizes < np.diff(structure.first_row)[structure.piece_of]).any()
