"""Cabello's structure DS(G, r)."""

import math

import numpy as np
import pytest
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.planar_graph import planarise

import metricpack as mp
from corpus import generators
from tests.oracles.helpers import steps_per_query


@pytest.mark.slow
def test_space_and_query_work_follow_lemmas_10_and_11():
    graph, rng = mp.as_graph(generators.triangulation(6000)[0]), np.random.default_rng(0)
    us, vs = rng.integers(0, 6000, (2, 2000))
    for r in (100, 400, 1600):
        division, oracle = (
            Division(planarise(graph.csr), r),
            mp.build_oracle(graph, method="cabello", r=r),
        )
        assert len(division) < 3 * 6000 / r
        assert division.on_boundary.sum() < 10 * 6000 / r**0.5
        assert oracle.nbytes / 8 < 4 * (6000**2 / r * math.log2(6000) + 6000 * r**0.5)
        steps = steps_per_query(oracle, us, vs)
        assert r**0.5 < steps < 12 * r**0.5
