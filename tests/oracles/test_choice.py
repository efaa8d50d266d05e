"""The budget of bytes, and the method that `auto` takes within it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp
from corpus import generators
from tests.oracles.helpers import SOME, weighted_planar
from tests.references import scipy_table


def test_max_bytes_is_kept_or_refused():
    grid = mp.as_graph(np.ones((120, 120), bool))
    full = mp.build_oracle(grid).nbytes
    for method, limit in [("auto", full // 2), ("auto", full // 6), ("cabello", 10 * full)]:
        oracle = mp.build_oracle(grid, method=method, max_bytes=limit)
        assert oracle.nbytes <= limit
        assert oracle.distance((0, 3), (119, 100)) == 216
    for method in ("auto", "labels", "cabello"):
        with pytest.raises(mp.LimitError):
            mp.build_oracle(grid, method=method, max_bytes=10_000)


@SOME
@given(weighted_planar(), st.integers(0, 200))
def test_auto_fits_any_budget_above_the_graph_and_52_bytes_a_vertex(matrix, spare):
    graph = mp.as_graph(matrix)
    limit = 1000 + 12 * graph.num_arcs + (56 + spare) * graph.num_vertices
    assert mp.build_oracle(graph, max_bytes=limit).nbytes <= limit


def test_auto_takes_nussbaums_structure_where_only_that_fits():
    matrix, rng = generators.triangulation(16_000)[0], np.random.default_rng(0)
    matrix.data, (us, vs) = rng.integers(1, 10**5, matrix.nnz), rng.integers(0, 16_000, (2, 20))
    oracle = mp.build_oracle(matrix, max_bytes=3100 * 16_000)
    assert (oracle.method, oracle.nbytes <= 3100 * 16_000) == ("nussbaum-fast-build", True)
    np.testing.assert_array_equal(oracle.distances(us, vs), scipy_table(matrix, us, vs).diagonal())
