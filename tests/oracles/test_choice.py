"""The budget of bytes, and the method that `auto` takes within it."""

import math

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from metricpack.oracles.registry import METHODS

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.conftest import CORPUS
from tests.oracles.helpers import SOME, weighted_planar
from tests.references import scipy_table


@pytest.mark.slow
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
    """With floats, whose integers would leave that structure no spare bits."""
    rng = np.random.default_rng(0)
    matrix = generators.triangulation(5000)[0].astype(float)
    matrix.data = 1 + rng.random(matrix.nnz)
    us, vs = rng.integers(0, 5000, (2, 20))
    oracle = mp.build_oracle(matrix, max_bytes=2500 * 5000)
    assert oracle.method == "nussbaum-fast-build"
    assert oracle.nbytes <= 2500 * 5000
    true = scipy_table(matrix, us, vs).diagonal()
    np.testing.assert_allclose(oracle.distances(us, vs), true, rtol=1e-12)


SHAPES = {
    "roads": lambda: generators.roads(700)[0],
    "maze": lambda: generators.maze(14),
    "long tree": lambda: planar_graphs.random_tree(900, 0) * 100,
    "one-way streets": lambda: sp.triu(generators.triangulation(300)[0]).tocsr() * 50,
}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_an_oracle_that_fits_to_the_byte_is_not_refused(method):
    for make in SHAPES.values():
        graph = mp.as_graph(make())
        free = mp.build_oracle(graph, method=method)
        bounded = mp.build_oracle(graph, method=method, max_bytes=free.nbytes)
        assert bounded.method == free.method
        assert bounded.nbytes <= free.nbytes
        assert method != "auto" or bounded.nbytes == free.nbytes


@pytest.mark.parametrize("method", METHODS)
def test_one_byte_less_is_refused(method):
    graph = mp.as_graph(SHAPES["roads"]())
    options = {name: 60 for name in METHODS[method].takes if name != "epsilon"}
    size = mp.build_oracle(graph, method=method, **options).nbytes
    try:
        smaller = mp.build_oracle(graph, method=method, max_bytes=size - 1, **options).nbytes
    except mp.LimitError:
        return
    assert (method, smaller < size) == ("labels", True)


@pytest.mark.parametrize("method", [name for name in METHODS if "r" in METHODS[name].takes])
def test_pieces_may_be_as_large_as_the_options_allow(method, cli):
    town = CORPUS / "town.gr"
    options = dict.fromkeys(METHODS[method].takes, 2**63)
    assert mp.build_oracle(town, method=method, max_bytes=2**63, **options).distance(1, 26) == 809
    cli("oracle", town, "--method", method, "-r", 2**63, "-o", "a.oracle")
    for value in (10**400, 0, math.nan, "9"):
        with pytest.raises(mp.MetricpackError, match="r must be a number from 1"):
            mp.build_oracle(town, method=method, r=value)
