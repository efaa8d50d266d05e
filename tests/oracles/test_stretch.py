"""The stretch factor."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.oracles.helpers import SOME


@SOME
@given(
    st.integers(4, 300),
    planar_graphs.SEEDS,
    st.sampled_from([0, 0.1, 1, 3]),
    st.sampled_from([generators.triangulation, generators.roads]),
    st.booleans(),
    st.booleans(),
)
def test_the_stretch_factor_against_brute_force(n, seed, epsilon, make, lifted, own):
    matrix, points = make(n, seed)
    points = np.c_[points, np.sin(9 * points[:, 0])] if lifted else points
    gaps = cdist(points, points) + np.eye(n)
    ratio = dijkstra(matrix if own else matrix.astype(bool).multiply(gaps).tocsr()) / gaps
    value, pair = mp.stretch_factor(matrix, points, epsilon=epsilon, weight=own or None)
    assert value == pytest.approx(ratio[pair], rel=1e-12)
    assert ratio.max() <= value * (1 + epsilon) * (1 + 1e-12)


def test_the_stretch_factor_of_broken_graphs_and_coincident_points():
    path = nx.path_graph(3)
    assert mp.stretch_factor(nx.empty_graph(2), [(0, 0), (1, 0)]) == (math.inf, (0, 1))
    assert mp.stretch_factor(path, {0: (0, 0), 1: (0, 0), 2: (1, 0)}).value == 1
    assert mp.stretch_factor(path, [(0, 0), (1, 0), (0, 0)]).value == math.inf
