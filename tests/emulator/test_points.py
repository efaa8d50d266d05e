"""Tables of points on edges, from a factor with many separators, against the four sums by scipy."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import metricpack as mp


@pytest.mark.slow
@pytest.mark.parametrize(("largest", "unit"), [(9, 1), (10**5, 1), (10**12, 1), (9, 2.0**-45)])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("max_bytes", [None, 200_000])
def test_points_on_a_grid_with_gaps(largest, unit, directed, max_bytes):
    rng = np.random.default_rng(largest)
    number = np.arange(30 * 30).reshape(30, 30)
    ends = np.c_[
        [number[:-1].ravel(), number[1:].ravel()], [number[:, :-1].ravel(), number[:, 1:].ravel()]
    ]
    tail, head = ends[:, rng.random(ends.shape[1]) < 0.7]
    forward, backward = rng.integers(0, largest, (2, len(tail))) + unit * (unit < 1)
    backward = np.where(rng.random(len(tail)) < 0.2, np.inf, backward) if directed else forward
    weights = np.r_[forward, backward]
    arcs = np.array([np.r_[tail, head], np.r_[head, tail]])[:, weights < np.inf]
    matrix = csr_array((weights[weights < np.inf], tuple(arcs)), shape=(900, 900))
    link = rng.choice(len(tail), 300, replace=False)
    fraction = rng.integers(1, 8, 300) / 8
    u, v, there, back = tail[link], head[link], forward[link], backward[link]
    points = list(map(mp.LinkPoint, zip(u.tolist(), v.tolist(), strict=True), fraction.tolist()))
    exits = [(v, (1 - fraction) * there), (u, fraction * back)]
    entries = [(u, fraction * there), (v, (1 - fraction) * back)]
    true = dijkstra(matrix)
    sums = [a[:, None] + true[np.ix_(x, y)] + b for x, a in exits for y, b in entries]
    expected = np.min(sums, axis=0)
    np.fill_diagonal(expected, 0)
    graph = mp.as_graph(matrix)
    found = mp.distance_table(graph, points, max_bytes=max_bytes)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-8 + 0.5 * (largest > 10**9))
    found = mp.distance_table(graph, points[:70], points[50:], scale=8, no_path=-1)
    expected = np.where(expected < np.inf, 8 * expected, -1)[:70, 50:]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0.5 + 8 * (largest > 10**9))
