"""The stretch factor."""

import math
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metricpack.oracles.stretch import Space, stretch, stretch_offline
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import metricpack as mp
from benchmarks import build_steps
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


@pytest.mark.parametrize("method", ["auto", "offline"])
def test_the_stretch_factor_of_broken_graphs_and_coincident_points(method):
    path, factor = nx.path_graph(3), partial(mp.stretch_factor, method=method)
    assert factor(nx.empty_graph(2), [(0, 0), (1, 0)]) == (math.inf, (0, 1))
    assert factor(path, {0: (0, 0), 1: (0, 0), 2: (1, 0)}).value == 1
    assert factor(path, [(0, 0), (1, 0), (0, 0)]).value == math.inf


@pytest.mark.slow
@pytest.mark.parametrize(("n", "epsilon"), [(2, 1), (30, 0), (60, 0.5), (150, 3)])
@pytest.mark.parametrize("weights", ["spans", "integers", "floats"])
def test_theorem_16_against_brute_force(n, epsilon, weights):
    matrix, points = generators.triangulation(n) if n > 2 else (csr_array(1 - np.eye(2)), np.eye(2))
    gaps = cdist(points, points) + np.eye(n)
    if weights == "spans":
        ratio = ratios(matrix, gaps)
    else:  # Each way has its own.
        matrix = build_steps.weighted(matrix) * (1 if weights == "integers" else np.pi)
        ratio = dijkstra(matrix) / gaps
    own = None if weights == "spans" else True
    value, pair = mp.stretch_factor(matrix, points, epsilon=epsilon, weight=own, method="offline")
    assert value == pytest.approx(ratio[pair], rel=1e-11)
    assert ratio.max() <= value * (1 + epsilon) * (1 + 1e-11)


@SOME
@given(st.integers(2, 200), planar_graphs.SEEDS, st.sampled_from([0.3, 1, 3, 50]))
def test_the_separated_pairs_alone_are_within_epsilon_in_any_batches(n, seed, epsilon):
    """The metric is that of the points once one side of a line is moved away."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2)) ** 3
    moved = points + 0.1 * (points[:, :1] > rng.random())
    table, calls = cdist(moved, moved), []

    def distance(us, vs):
        calls.append(len(us))
        return table[us, vs]

    found = stretch_offline(Space(points), distance, False, epsilon, max_pairs=n * n)
    assert len(calls) == 1
    assert (table / (cdist(points, points) + np.eye(n))).max() <= found[0] * (1 + epsilon)
    assert stretch_offline(Space(points), distance, False, epsilon, max_pairs=9)[0] == found[0]


def laid_out(family, side):
    if family == "triangulation":
        return generators.triangulation(side * side)
    free = np.ones((side, side), bool)
    points = np.argwhere(free).astype(float)
    # Cells of all sizes make the split tree deep.
    return generators.grid_matrix(free), points if family == "grid" else 2 ** (20 * points / side)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["grid", "triangulation", "graded grid"])
def test_theorem_16_takes_n_to_the_four_thirds_log_n_steps(family):
    small, large = (
        build_steps.of_stretch(*laid_out(family, side)) / side ** (8 / 3) / math.log2(side**2)
        for side in (10, 24)
    )
    assert 1 < large < min(10, 1.2 * small)  # All pairs would more than double the share.


def test_theorem_16_needs_a_nearly_planar_graph():
    points = np.random.default_rng(0).random((90, 2))
    with pytest.raises(mp.GraphError, match="too far from planar"):
        mp.stretch_factor(nx.complete_graph(90), points, method="offline")
    with pytest.raises(mp.MetricpackError, match="offline"):
        mp.stretch_factor(nx.path_graph(2), points[:2], method="cabello")


def ratios(matrix, gaps):
    gaps = gaps + np.eye(len(gaps))
    return dijkstra(matrix.astype(bool).multiply(gaps).tocsr()) / gaps


@pytest.mark.parametrize("dimension", [1, 4, 7])
@pytest.mark.parametrize("epsilon", [0, 0.5])
def test_any_dimension(dimension, epsilon):
    matrix, plane = generators.triangulation(150)
    points = np.sin(plane @ np.random.default_rng(0).normal(0, 3, (2, dimension)))
    ratio = ratios(matrix, cdist(points, points))
    value, pair = mp.stretch_factor(matrix, points, epsilon=epsilon)
    assert value == pytest.approx(ratio[pair], rel=1e-9)
    assert ratio.max() <= value * (1 + epsilon) * (1 + 1e-9)


def test_the_positions_of_a_networkx_graph_in_four_dimensions():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0, 0, 0), 1: (3, 0, 0, 0), 2: (3, 0, 0, 4)}, "pos")
    assert mp.stretch_factor(graph).value == 1.4


def test_the_pairs_that_are_asked_grow_linearly_in_four_dimensions():
    def asked(n):
        angles = np.random.default_rng(0).uniform(0, 6, (n, 2))
        points = np.c_[np.sin(angles), np.cos(angles)]
        counts = []

        def distance(us, vs):
            counts.append(len(us))
            return np.abs(points[us] - points[vs]).sum(axis=1)

        stretch(Space(points), distance, directed=False, epsilon=1)
        return sum(counts)

    assert asked(4000) < 6 * asked(1000)  # all pairs would be 16 times as many


@pytest.mark.parametrize("corner", [(8, 53), (170, -20), (-100, 69.9)], ids=str)
@pytest.mark.parametrize("epsilon", [0, 0.2])
def test_the_sphere_against_unit_vectors(corner, epsilon):
    matrix, plane = generators.triangulation(150)
    degrees = corner + 20 * plane
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    east, north = np.radians(degrees.T)
    unit = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    ratio = ratios(matrix, 2 * np.arcsin(cdist(unit, unit) / 2))
    value, pair = mp.stretch_factor(matrix, degrees, epsilon=epsilon, lonlat=True)
    assert value == pytest.approx(ratio[pair], rel=1e-9)
    assert ratio.max() <= value * (1 + epsilon) * (1 + 1e-9)


DEGREES = [(0, 60), (0.02, 60), (0.02, 60.01)]
ON_THE_SPHERE = pytest.approx(1.414, abs=1e-3)
IN_THE_PLANE = pytest.approx(1.342, abs=1e-3)


def street(points, **attributes):
    graph = nx.Graph(nx.path_graph(3), **attributes)
    nx.set_node_attributes(graph, {v: {"x": x, "y": y} for v, (x, y) in enumerate(points)})
    return graph


def test_the_sphere_is_taken_where_it_is_known_and_never_guessed():
    geographic = street(DEGREES, crs="epsg:4326")
    assert mp.stretch_factor(geographic).value == ON_THE_SPHERE
    assert mp.stretch_factor(geographic, DEGREES).value == ON_THE_SPHERE
    assert mp.stretch_factor(geographic, lonlat=False).value == IN_THE_PLANE
    assert mp.stretch_factor(geographic, [(0, 0), (3, 0), (3, 4)]).value == 1.4
    assert mp.stretch_factor(street(DEGREES)).value == IN_THE_PLANE
    assert mp.stretch_factor(street(DEGREES), lonlat=True).value == ON_THE_SPHERE
    frame = pd.DataFrame(DEGREES, columns=["lon", "lat"])[["lat", "lon"]]
    assert mp.stretch_factor(nx.path_graph(3), frame).value == ON_THE_SPHERE


def test_own_weights_on_the_sphere_are_metres():
    graph = nx.Graph([(0, 1, {"weight": 2 * 111_195.08})])
    found = mp.stretch_factor(graph, [(0, 0), (0, 1)], weight=True, lonlat=True)
    assert found.value == pytest.approx(2)


def test_one_place_with_two_names_and_points_that_are_no_degrees():
    path = nx.path_graph(3)
    assert mp.stretch_factor(path, [(180, 0), (179, 0), (-180, 0)], lonlat=True).value == math.inf
    assert mp.stretch_factor(path, [(0, 90), (70, 90), (70, 89)], lonlat=True).value == 1
    metres = [(0, 0), (300, 0), (300, 400)]
    with pytest.raises(mp.GraphError, match=r"vertex 2 is at \(300.0, 400.0\)"):
        mp.stretch_factor(path, metres, lonlat=True)
    with pytest.warns(mp.MetricpackWarning, match="lonlat=False"):
        assert mp.stretch_factor(street(metres, crs="epsg:4326")).value == 1.4


def test_the_command_on_the_sphere(cli, file):
    def value(*words):
        return float(cli("stretch", *words).out.split()[0])

    nx.write_graphml(street(DEGREES, crs="epsg:4326"), "known.graphml")
    assert value("known.graphml") == ON_THE_SPHERE
    assert value("known.graphml", "--no-lonlat") == IN_THE_PLANE
    edges = file("edges.csv", "from,to\n1,2\n2,3\n")
    rows = "\n1,0,60\n2,0.02,60\n3,0.02,60.01\n"
    plain = ("--undirected", "--coordinates", file("xy.csv", "id,x,y" + rows))
    assert value(edges, *plain) == IN_THE_PLANE
    assert value(edges, *plain, "--lonlat") == ON_THE_SPHERE
    named = ("--undirected", "--coordinates", file("degrees.csv", "id,lon,lat" + rows))
    assert value(edges, *named) == ON_THE_SPHERE
