"""Nussbaum's sections 4 and 5."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.oracles.nussbaum.annuli import AnnulusSearches

import metricpack as mp
from benchmarks import build_steps
from corpus import generators
from tests.oracles.helpers import SOME, all_pairs, weighted_planar
from tests.references import scipy_table


@pytest.mark.slow
@pytest.mark.parametrize("method", ["nussbaum-fast-build", "nussbaum-fast-query"])
def test_nussbaums_space_and_steps_follow_theorems_4_1_and_5_2(method):
    matrix, rng = generators.triangulation(2000)[0], np.random.default_rng(0)
    matrix.data, (us, vs) = rng.integers(1, 1000, matrix.nnz), rng.integers(0, 2000, (2, 2000))
    shares = []
    for r in (150, 600):
        oracle, found = mp.build_oracle(matrix, method=method, r=r), np.empty(2000, int)
        index = oracle.index
        steps = index.method.query(index.graph, index.structure)(us, vs, found) / 2000
        np.testing.assert_array_equal(found, scipy_table(matrix, np.arange(2000))[us, vs])
        assert oracle.nbytes / 8 < 50 * 2000**2 / r + 15 * 2000 * r**0.5
        shares.append(steps / r**0.5 / (1 if "query" in method else math.log2(r)))
    assert 0 < shares[1] / shares[0] < 1.2  # reading every entry would double it


def test_a_search_across_an_annulus_takes_root_n_log_squared_steps(monkeypatch):
    fill = AnnulusSearches.fill
    steps = []

    def counted(searches, annuli, other, crossings):
        steps.append(fill(searches, annuli, other, crossings) / len(annuli.rows))

    monkeypatch.setattr(AnnulusSearches, "fill", counted)
    for n in (1000, 8000):
        steps.clear()
        matrix = generators.triangulation(n)[0]
        oracle = mp.build_oracle(matrix, method="nussbaum-fast-query", r=n // 3)
        assert n**0.5 < np.mean(steps) < n**0.5 * math.log2(n) ** 2
        us, vs = np.random.default_rng(0).integers(0, n, (2, 100))
        true = scipy_table(matrix, us, vs).diagonal()
        np.testing.assert_array_equal(oracle.distances(us, vs), true)
    assert np.mean(steps) < matrix.nnz / 3  # which a search of the annulus itself would scan


@pytest.mark.parametrize("family", build_steps.FAMILIES)
def test_the_fast_build_takes_its_space_times_log_n_steps(family):
    for side in (24, 64):
        matrix = build_steps.FAMILIES[family](side)
        n = matrix.shape[0]
        assert n ** (4 / 3) < build_steps.of_crossings(matrix) < 2 * n ** (4 / 3) * math.log2(n)


@settings(SOME, max_examples=SOME.max_examples // 2)
@given(weighted_planar(), st.integers(2, 30))
def test_the_fast_build_unrolls_every_winding_path(matrix, pieces):
    n = matrix.shape[0]
    r = n // pieces + 3
    oracle = mp.build_oracle(matrix, method="nussbaum-fast-build", r=r)
    true = scipy_table(matrix, np.arange(n)).ravel()
    np.testing.assert_allclose(oracle.distances(*all_pairs(n)), true, 1e-12)


def test_the_fast_build_takes_integers_and_floats_by_turns():
    whole = build_steps.FAMILIES["Triangulation"](7)
    floats = whole * np.pi
    floats.data[0] = np.e * 1e-9
    for matrix in (whole, floats, whole):
        found = mp.build_oracle(matrix, method="nussbaum-fast-build", r=9).distances(*all_pairs(49))
        np.testing.assert_allclose(found, scipy_table(matrix, np.arange(49)).ravel(), 1e-12)
