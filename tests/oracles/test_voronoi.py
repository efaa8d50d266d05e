"""The Voronoi oracles."""

import math

import numpy as np
import pytest

import metricpack as mp
from corpus import generators


def test_a_voronoi_query_takes_logarithmically_many_steps():
    for n in (500, 4000):
        graph, (us, vs) = (
            mp.as_graph(generators.triangulation(n)[0]),
            np.random.default_rng(0).integers(0, n, (2, 500)),
        )
        index = mp.build_oracle(graph, method="voronoi").index
        steps = index.method.query(index.graph, index.structure)(us, vs, np.empty(500, int))
        assert 2 < steps / 500 < math.log2(n)
    with pytest.raises(mp.LimitError, match=r"needs at least .* MB; method auto"):
        mp.build_oracle(graph, method="voronoi", max_bytes=10**6)
