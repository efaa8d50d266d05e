"""An oracle in a user's compiled loop."""

import io

import networkx as nx
import numba
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from scipy.sparse.csgraph import johnson

import metricpack as mp
from corpus import generators
from tests.oracles.helpers import SOME, all_pairs, weighted_planar
from tests.references import scipy_table


def looked_up(oracle, us, vs):
    compiled = oracle.compiled()
    return np.array([mp.lookup(compiled, u, v) for u, v in zip(us, vs, strict=True)])


@SOME
@given(weighted_planar())
def test_look_ups_equal_scipys_distances_near_and_far(matrix):
    n = matrix.shape[0]
    true = scipy_table(matrix, np.arange(n))
    sources = np.random.default_rng(0).integers(0, n, 4)
    us, vs = sources.repeat(n), np.tile(np.arange(n), 4)
    np.testing.assert_allclose(looked_up(mp.build_oracle(matrix), us, vs), true[us, vs], 1e-12)


@pytest.mark.parametrize("unit", [1, 0.25, 2**33, np.pi])
def test_negative_arcs_rings_and_units_after_a_save(unit):
    graph = nx.disjoint_union_all([nx.cycle_graph(9), nx.lollipop_graph(4, 60), nx.empty_graph(1)])
    arcs = nx.to_scipy_sparse_array(graph, format="coo")
    rng = np.random.default_rng(0)
    height = rng.integers(0, 50, len(graph))
    weight = (2 * (rng.integers(1, 9, arcs.nnz) + height[arcs.row] - height[arcs.col]) + 1) * unit
    matrix = sp.csr_array((weight, (arcs.row, arcs.col)), arcs.shape)
    mp.build_oracle(matrix).save(file := io.BytesIO())
    found = looked_up(mp.load_oracle(file.getvalue()), *all_pairs(len(graph)))
    np.testing.assert_allclose(found, johnson(matrix).ravel(), 1e-12, 1e-11)


def test_a_path_may_end_in_a_zone_but_not_pass_it():
    edges = [("a", "b", 1), ("b", "c", 1), ("a", "d", 5), ("d", "c", 5)]
    oracle = mp.build_oracle(mp.as_graph(edges, zones=["b"]))
    us, vs = ([oracle.labels.index(name) for name in names] for names in ("aabb", "cbcb"))
    assert looked_up(oracle, us, vs).tolist() == [10, 1, 1, 0]


@pytest.mark.slow
def test_a_users_parallel_loop_takes_an_oracle():
    @numba.njit(parallel=True)
    def distances(table, us, vs):
        out = np.empty(len(us))
        for i in numba.prange(len(us)):
            out[i] = mp.lookup(table, us[i], vs[i])
        return out

    matrix = generators.grid_matrix(generators.maze(8))
    n = matrix.shape[0]
    found = distances(mp.build_oracle(matrix).compiled(), *all_pairs(n))
    np.testing.assert_array_equal(found, scipy_table(matrix, np.arange(n)).ravel())


def test_what_cannot_be_compiled_or_looked_up_is_refused():
    free = np.ones((30, 30), bool)
    with pytest.raises(mp.MetricpackError, match="the method cabello cannot be compiled"):
        mp.build_oracle(free[:5, :6], method="cabello").compiled()
    partial = mp.build_oracle(free, max_bytes=90_000)
    assert partial.info()["built_by"] == {"labels": "some"}
    with pytest.raises(mp.MetricpackError, match="only some labels"):
        partial.compiled()
    with pytest.raises(mp.LimitError, match="such small weights"):
        mp.build_oracle([(0, 1, -np.pi * 1e20), (1, 2, np.pi * 1e-9)], directed=True).compiled()
    oracle = mp.build_oracle([("a", "b", 2)])
    for u, v in ((0, 2), (-1, 0), (2**40, 0)):
        with pytest.raises(IndexError, match="no vertex"):
            mp.lookup(oracle.compiled(), u, v)
    with pytest.raises(mp.MetricpackError, match="Compiled or CompiledOracle, not Oracle"):
        mp.lookup(oracle, 0, 1)
