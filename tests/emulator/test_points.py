"""Tables of points on edges, against the four sums written out."""

import math
from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.points import EdgePoints, point_table

import metricpack as mp
from tests import strategies
from tests.references import floyd_warshall


@given(strategies.graphs(strategies.SMALL), st.sampled_from([1, 200, None]), st.data())
def test_any_points_of_any_small_graph(case, max_bytes, data):
    way = st.tuples(st.integers(-1, case.n - 1), st.integers(0, 5000))
    starts, stops = (data.draw(st.lists(st.tuples(way, way), max_size=6)) for _ in range(2))
    ends = [np.array(points, np.int64).reshape(-1, 2, 2) for points in (starts, stops)]
    table = point_table(
        mp.as_graph(case.matrix(), directed=case.directed).csr,
        tuple(EdgePoints(points[..., 0], points[..., 1]) for points in ends),
        1000,
        Resolution(3),
        np.dtype(float),
        Resources.of(2, max_bytes),
    )
    true = floyd_warshall(*case)

    def distance(start, stop):
        ways = product(start, stop)
        sums = (a + 1000 * true[u][v] + b for (u, a), (v, b) in ways if min(u, v) >= 0)
        return min(sums, default=math.inf) / 1000

    assert table.tolist() == [[distance(start, stop) for stop in stops] for start in starts]
