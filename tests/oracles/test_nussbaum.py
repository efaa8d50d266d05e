"""Nussbaum's sections 4 and 5."""

import math

import numpy as np
import pytest
from metricpack.oracles.nussbaum.annuli import AnnulusSearches

import metricpack as mp
from corpus import generators
from tests.references import scipy_table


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
