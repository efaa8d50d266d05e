"""`metricpack.planar`, against networkx and scipy."""

import collections
import pickle
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import bellman_ford, dijkstra

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.conftest import CORPUS
from tests.oracles.helpers import SOME, weighted_planar
from tests.planar_graphs import SEEDS


def named(matrix):
    return nx.relabel_nodes(nx.from_scipy_sparse_array(matrix), "v{}".format)


def edge_set(edges):
    return set(map(frozenset, edges))


def is_planar_with_ring(graph, ring):
    """Whether the vertices can lie around one face in this order."""
    graph = nx.Graph(graph.edges)
    nx.add_cycle(graph, [("ring", place) for place in range(len(ring))])
    for place, vertex in enumerate(ring):
        nx.add_path(graph, [vertex, ("ring", place), "hub"])
    return nx.is_planar(graph)


@SOME
@given(planar_graphs.ANY)
def test_a_separator_is_balanced_and_a_closed_curve(matrix):
    graph = named(matrix)
    cycle, inside, outside = mp.planar.separator(graph)
    assert sorted(cycle + inside + outside) == sorted(graph)
    assert not list(nx.edge_boundary(graph, inside, outside))
    assert max(len(inside), len(outside)) <= 3 * len(graph) / 4 + 1
    for side in (inside, outside):
        assert is_planar_with_ring(
            graph.subgraph(side + cycle).edge_subgraph(graph.edges(side)), cycle
        )


@pytest.mark.parametrize("n", [1000, 16_000])
def test_a_separator_has_about_root_n_vertices(n):
    for graph in (generators.triangulation(n)[0], generators.obstacle_grid(int(n**0.5), 0.1)):
        assert 0 < len(mp.planar.separator(graph).cycle) < 2 * n**0.5


@SOME
@given(planar_graphs.ANY, st.integers(2, 120))
def test_an_r_division_has_its_boundaries_on_its_holes(matrix, r):
    graph = named(matrix)
    pieces = mp.planar.r_division(graph, r)
    edges = [edge for piece in pieces for edge in piece.edges]
    assert (len(edges), edge_set(edges)) == (graph.size(), edge_set(graph.edges))
    count = collections.Counter(vertex for piece in pieces for vertex in piece.vertices)
    for vertices, own_edges, boundary, holes in pieces:
        own = nx.Graph(own_edges)
        assert nx.is_connected(own)
        assert sorted(own) == sorted(vertices)
        assert set(boundary) == {v for v in vertices if count[v] > 1} == set(sum(holes, ()))
        assert len(vertices) <= r
        assert len(boundary) <= 8 * r**0.5
        assert len(holes) <= 6
    for piece in pieces[:3]:
        assert all(is_planar_with_ring(nx.Graph(piece.edges), hole) for hole in piece.holes)


@SOME
@given(planar_graphs.ANY, st.integers(1, 4))
def test_slices_nest_and_share_only_their_rims(matrix, width):
    graph = named(matrix)
    slices = mp.planar.slices(graph, width)
    count = collections.Counter(edge for own in slices for edge in edge_set(own.edges))
    on_rims = set()
    for position, (vertices, edges, rim, parent) in enumerate(slices):
        assert sorted(nx.Graph(edges)) == sorted(vertices)
        assert (parent is None) == (not rim)
        if rim:
            cycle = edge_set(pairwise(rim + rim[:1]))
            assert parent < position
            assert len(set(rim)) == len(rim) == len(cycle)
            assert cycle <= edge_set(edges) & edge_set(slices[parent].edges)
            on_rims |= cycle
    assert count == {edge: 1 + (edge in on_rims) for edge in edge_set(graph.edges)}
    assert len(on_rims) <= graph.size() / width


@SOME
@given(weighted_planar(), SEEDS)
def test_distances_from_any_face(matrix, seed):
    rng, n = np.random.default_rng(seed), matrix.shape[0]
    edges = nx.Graph(zip(*(ends.tolist() for ends in matrix.tocoo().coords), strict=True))
    face = [0]
    if edges:
        _, drawing = nx.check_planarity(edges)
        face = drawing.traverse_face(*rng.choice(list(drawing.edges)))
    given_face = rng.choice(face, len(face))
    from_face = pickle.loads(pickle.dumps(mp.planar.FaceDistances(matrix, given_face)))
    sources = from_face.sources
    assert sorted(sources) == sorted(set(given_face))
    assert is_planar_with_ring(edges, sources)
    found = from_face.distances(np.repeat(sources, n), np.tile(np.arange(n), len(sources)))
    np.testing.assert_allclose(found, dijkstra(matrix, indices=sources).ravel(), rtol=1e-9)


@pytest.mark.parametrize("weights", ["negative", "closed roads"])
def test_weights_of_any_sign_and_range(weights):
    rng, matrix = np.random.default_rng(0), generators.triangulation(150)[0].tocoo().astype(float)
    matrix.data = rng.random(matrix.nnz)
    if weights == "negative":
        height = 3 * rng.random(150)
        matrix.data += height[matrix.col] - height[matrix.row]
    else:
        matrix.data[::7] = 1e20
    from_face = mp.planar.FaceDistances(matrix)
    sources = from_face.sources
    true = bellman_ford(matrix.tocsr(), indices=sources)
    found = from_face.distances(np.repeat(sources, 150), np.tile(np.arange(150), len(sources)))
    np.testing.assert_allclose(found, true.ravel(), rtol=1e-9, atol=1e-12)
    cell, distance, _ = mp.planar.voronoi(matrix, sources)
    np.testing.assert_allclose(distance, true.min(axis=0), rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(distance, true[cell, np.arange(150)], rtol=1e-9, atol=1e-12)


@settings(max_examples=settings().max_examples // 2)
@given(weighted_planar(), SEEDS, st.sampled_from([1, 0.5]))
def test_a_vertex_belongs_to_the_first_of_its_nearest_sites(matrix, seed, unit):
    rng, n = np.random.default_rng(seed), matrix.shape[0]
    matrix.data = np.ceil(matrix.data) % 4
    sites = rng.choice(n, rng.integers(1, min(n, 9) + 1), replace=False)
    offsets = rng.choice([-2, 0, 0, 1, 5] + [np.inf] * (unit != 1), len(sites)) * unit
    cell, distance, _ = mp.planar.voronoi(matrix, sites, offsets)
    true = dijkstra(matrix, indices=sites) + offsets[:, None]
    np.testing.assert_array_equal(distance, true.min(axis=0))
    np.testing.assert_array_equal(cell, np.where(distance < np.inf, true.argmin(axis=0), -1))
    assert not cell.flags.writeable
    assert not distance.flags.writeable


def test_cells_meet_in_the_faces_of_three_colours_or_more():
    matrix = generators.triangulation(500)[0]
    cell, _, meetings = mp.planar.voronoi(matrix, np.arange(12))
    _, drawing = nx.check_planarity(nx.from_scipy_sparse_array(matrix))
    seen = set()
    faces = [drawing.traverse_face(*dart, seen) for dart in drawing.edges if dart not in seen]
    expected = [sorted(set(cell[face])) for face in faces if len(set(cell[face])) > 2]
    assert sorted(sorted(set(cells)) for cells in meetings) == sorted(expected)
    touching = edge_set(zip(*(cell[ends] for ends in matrix.nonzero()), strict=True))
    for cells in meetings:
        assert all(a != b and {a, b} in touching for a, b in pairwise(cells + cells[:1]))


CALLS = {
    "separator": mp.planar.separator,
    "r_division": lambda graph: mp.planar.r_division(graph, 10**30),
    "slices": lambda graph: mp.planar.slices(graph, 10**30),
    "FaceDistances": mp.planar.FaceDistances,
    "voronoi": lambda graph: mp.planar.voronoi(graph, "random:1"),
}


@pytest.mark.parametrize("name", CALLS)
def test_each_takes_any_planar_graph_and_no_other(name):
    one_way = nx.DiGraph(nx.grid_2d_graph(3, 3).edges)
    for graph in (CORPUS / "hill.off", one_way, nx.empty_graph(1), nx.empty_graph(3), [("a", "b")]):
        assert repr(CALLS[name](graph))
    for graph in (nx.petersen_graph(), nx.grid_2d_graph(5, 5, periodic=True)):
        with pytest.raises(mp.GraphError, match="not planar"):
            CALLS[name](graph)
    with pytest.raises(mp.GraphError, match="zones or turn rules"):
        CALLS[name](mp.as_graph(nx.path_graph(4), zones=[0]))


def test_a_graph_without_vertices():
    empty = sp.csr_array((0, 0))
    assert mp.planar.separator(empty) == ((), (), ())
    assert mp.planar.r_division(empty, 5) == mp.planar.slices(empty, 5) == []
    assert mp.planar.voronoi(empty, []).cell.size == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda grid: mp.planar.r_division(grid, 1), "r must be a whole number from 2"),
        (lambda grid: mp.planar.slices(grid, 2.5), "width must be a whole number from 1"),
        (lambda grid: mp.planar.FaceDistances(grid, [(0, 1), (2, 2)]), "not lie on one face"),
        (lambda grid: mp.planar.FaceDistances(grid, []), "at least one vertex"),
        (lambda grid: mp.planar.FaceDistances(grid).distance((2, 2), (0, 0)), "not among the"),
        (lambda _: mp.planar.FaceDistances([(0, 1), (2, 3)], [0, 3]), "not lie on one face"),
        (lambda grid: mp.planar.voronoi(grid, [(0, 1), (0, 1)]), "more than once"),
        (lambda grid: mp.planar.voronoi(grid, [(0, 1)], [1, 2]), "offsets must be 1 numbers"),
        (lambda grid: mp.planar.voronoi(grid, [(0, 1)], [np.nan]), "none NaN"),
        (lambda grid: mp.planar.voronoi(grid, [(0, 1)], ["1"]), "offsets must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(mp.MetricpackError, match=message):
        call(np.ones((5, 6), bool))
