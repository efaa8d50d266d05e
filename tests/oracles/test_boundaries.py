"""A piece's distances to its boundary, by Cabello's Lemmas 8 and 9 and by the dissection."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.planar.time_tree import levels, planar_infinity
from metricpack.oracles.pieces import boundaries
from metricpack.oracles.pieces.boundary_searches import by_searches
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.planar_graph import planarise

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.oracles.helpers import all_pairs, weighted_planar
from tests.references import scipy_table


def division_of(matrix, r):
    return Division(planarise(mp.as_graph(matrix).csr), r)


def by_lemmas(division, piece):
    holes = division.holes(piece)
    return by_searches(division, piece, holes, levels(holes.plane, holes.pivots, holes.weight))


@settings(max_examples=25)
@given(weighted_planar(), st.integers(3, 40))
def test_the_lemmas_give_the_distances_in_the_whole_graph(matrix, r):
    matrix.data = np.ceil(matrix.data)
    division = division_of(matrix, r)
    true = np.minimum(scipy_table(matrix, np.arange(matrix.shape[0])), 2**50)
    for piece in np.flatnonzero(division.boundary_sizes)[:5]:
        vertices, boundary = division.vertices(piece), division.boundary(piece)
        out, into, _ = by_lemmas(division, piece)
        assert out.max() <= planar_infinity(out)
        np.testing.assert_array_equal(np.minimum(out, 2**50), true[np.ix_(vertices, boundary)])
        np.testing.assert_array_equal(np.minimum(into, 2**50), true.T[np.ix_(vertices, boundary)])


@pytest.mark.parametrize("method", ["cabello", "nussbaum-fast-build"])
@pytest.mark.parametrize("lemmas", [False, True])
def test_either_way_serves_the_oracles(method, lemmas, monkeypatch):
    monkeypatch.setattr(boundaries, "lemmas_are_faster", lambda *_, **__: lemmas)
    matrix = planar_graphs.nested_cycles(20, 8, 12, 0).tocsr().astype(np.int64)
    matrix.data = np.random.default_rng(0).integers(1, 99, matrix.nnz)
    oracle = mp.build_oracle(matrix, method=method, r=40)
    assert oracle.info()["built_by"] == {"boundaries": "lemmas" if lemmas else "dissection"}
    assert pickle.loads(pickle.dumps(oracle)).info() == oracle.info()
    found = oracle.distances(*all_pairs(160))
    np.testing.assert_array_equal(found, scipy_table(matrix, np.arange(160)).ravel())


def test_the_lemmas_steps_beside_the_sweep_grow_as_r_root_r_whatever_n_is():
    shares = []
    for n, r in ((1000, 100), (4000, 100), (4000, 900)):
        division = division_of(generators.triangulation(n)[0], r)
        steps = [by_lemmas(division, p).steps / len(division.vertices(p)) ** 1.5 for p in range(4)]
        shares.append(np.mean(steps))
    assert 0.5 < shares[1] / shares[0] < 2
    assert 0.5 < shares[2] / shares[1] < 2  # r² would triple it


def test_the_lemmas_are_taken_for_small_pieces_whose_holes_are_swept_anyway():
    matrix = generators.triangulation(4000)[0]
    small, large = division_of(matrix, 40), division_of(matrix, 2000)
    assert boundaries.lemmas_are_faster(small, sweeps_given=True)
    assert not boundaries.lemmas_are_faster(small, sweeps_given=False)
    assert not boundaries.lemmas_are_faster(large, sweeps_given=True)
