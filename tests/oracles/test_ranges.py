"""The contract on weights of any finite range: the right answer, or a clear refusal."""

import numpy as np
import pytest
import scipy.sparse as sp
from metricpack.oracles.pieces import rounding
from metricpack.oracles.registry import METHODS

import metricpack as mp
from corpus import generators
from tests.oracles.helpers import all_pairs
from tests.references import scipy_table

SIDE = 10
N = SIDE * SIDE


def some_are(weight, share, heavy):
    def weights(rng, count):
        values = weight * (1 + rng.random(count))
        values[rng.choice(count, max(int(share * count), 1), replace=False)] = heavy
        return values

    return weights


RANGES = {
    "a closed road": lambda rng, count: np.where(np.arange(count) == count // 2, 1e20, 1.5),
    "many closed roads": some_are(1, 0.3, 1e20),
    "mostly closed roads": some_are(1, 0.7, 1e280),
    "a large penalty": some_are(1, 0.05, 1e12),
    "a few tiny ones": some_are(1, 0.3, 1e-25),
    "near 1e-295": some_are(1e-295, 0.1, 1e-295),
    "subnormal": some_are(1e-315, 0.1, 5e-324),
    "near 1e290": some_are(1e290, 0.1, 1e290),
    "every magnitude": lambda rng, count: 10 ** rng.uniform(-30, 30, count),
    "twelve magnitudes": lambda rng, count: 10 ** rng.uniform(-6, 6, count),
}


def oracle_of(method):
    options = {"r": 20} if "r" in METHODS[method].takes else {}
    return lambda graph, us, vs: mp.build_oracle(graph, method=method, **options).distances(us, vs)


WAYS = {method: oracle_of(method) for method in METHODS} | {
    "offline": lambda graph, us, vs: mp.pair_distances(graph, us, vs, method="offline"),
    "online": lambda graph, us, vs: mp.OnlineDistances(graph).distances(us, vs),
    "auto": lambda graph, us, vs: mp.build_oracle(graph, max_bytes=15_000).distances(us, vs),
}


def grid(weights, directed, side=SIDE):
    rng = np.random.default_rng(0)
    arcs = generators.grid_matrix(np.ones((side, side), bool)).tocoo()
    kept = rng.random(arcs.nnz) > 0.15 if directed else arcs.row < arcs.col
    values = weights(rng, int(kept.sum()))
    matrix = sp.csr_array((values, (arcs.row[kept], arcs.col[kept])), arcs.shape)
    return matrix if directed else matrix + matrix.T


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_any_range_of_float_weights(way):
    stride = 103 if way in ("offline", "online") else 7  # more pairs make their pieces tiny
    us, vs = (ends[::stride] for ends in all_pairs(N))
    for name, weights in RANGES.items():
        for directed in (False, True):
            matrix = grid(weights, directed)
            true = scipy_table(matrix, np.arange(N))[us, vs]
            found = WAYS[way](mp.as_graph(matrix), us, vs)
            np.testing.assert_allclose(found, true, rtol=2e-12, err_msg=f"{name}, {directed=}")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("heavy", [np.finfo(float).max, 2**62])
def test_weights_past_the_limits_are_refused_or_right(way, heavy):
    matrix = grid(lambda rng, count: np.where(np.arange(count) == 9, heavy, 1), directed=False)
    try:
        found = WAYS[way](matrix, np.zeros(N, int), np.arange(N))
    except mp.LimitError as error:
        refusal = str(error)
    else:
        np.testing.assert_array_equal(found, scipy_table(matrix, [0], np.arange(N))[0])
        return
    assert "must add up to less than" in refusal


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"labels"}))
def test_a_few_closed_roads_leave_the_answers_to_the_method(method, monkeypatch):
    """One is bypassed, and two shut a corner off. Nothing may be left to the searches."""
    matrix = grid(some_are(1, 0, 1e20), directed=False).tolil()
    matrix[0, 1] = matrix[1, 0] = matrix[0, SIDE] = matrix[SIDE, 0] = 1e20
    oracle = mp.build_oracle(matrix, method=method)
    limits = []
    monkeypatch.setattr(
        rounding, "_refine_all", lambda arcs, search, limit, *_: limits.append(limit)
    )
    found = oracle.distances(*all_pairs(N))
    np.testing.assert_allclose(found, scipy_table(matrix.tocsr(), np.arange(N)).ravel(), rtol=1e-12)
    assert 1 < max(limits) < 2


def test_a_large_graph_that_is_left_to_the_searches_draws_a_warning(monkeypatch):
    monkeypatch.setattr(rounding, "_MIN_VERTICES_TO_WARN", N)
    mp.build_oracle(grid(RANGES["a closed road"], directed=False), method="cabello")
    with pytest.warns(mp.MetricpackWarning, match="method labels does not"):
        mp.build_oracle(grid(RANGES["every magnitude"], directed=False, side=20), method="cabello")
