"""Embeddings by Euler's formula, and the trees of the radial graph."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from metricpack.emulator.planar.embedding import faces_of, from_rotation, triangulate
from metricpack.emulator.planar.planarity import (
    embed,
    embed_around,
    embed_drawing,
    embed_polygons,
    is_planar,
    obstruction,
)
from metricpack.emulator.planar.radial import cotree_of, radial_tree
from scipy.sparse.csgraph import connected_components

import metricpack as mp
from tests import planar_graphs

NOT_PLANAR = [nx.complete_graph(5), nx.petersen_graph(), nx.complete_bipartite_graph(3, 3)]


def arcs_of(graph):
    return mp.as_graph(graph).csr.arcs


def characteristic(plane):
    return plane.num_vertices - len(plane.head) // 2 + faces_of(plane).num_faces


def face_vertices(plane):
    faces = faces_of(plane)
    return [set(plane.tail[faces.walk(face)].tolist()) for face in range(faces.num_faces)]


def embed_mesh(polygons):
    graph = nx.empty_graph(max(map(max, polygons)) + 1)
    for polygon in polygons:
        nx.add_cycle(graph, polygon)
    first = np.cumsum([0, *map(len, polygons)])
    return embed_polygons(arcs_of(graph), first, np.concatenate(polygons))


@given(planar_graphs.CONNECTED)
def test_embeddings_and_triangulations_are_spheres(matrix):
    plane = embed(arcs_of(matrix))
    assert characteristic(plane) == 2
    darts = zip(plane.tail, plane.head, strict=True)
    assert sorted(darts) == sorted(zip(*matrix.nonzero(), strict=True))
    full, original = triangulate(plane, faces_of(plane))
    assert set(np.diff(faces_of(full).first)) == {3}
    assert characteristic(full) == 2
    np.testing.assert_array_equal(full.head[original >= 0], plane.head)


@given(planar_graphs.GRIDS)
def test_a_grid_is_embedded_as_it_is_drawn(free):
    graph = mp.as_graph(free)
    plane = embed_drawing(graph.csr.arcs, np.argwhere(free))
    count, label = connected_components(graph.to_scipy())
    isolated = np.sum(np.bincount(label) == 1)
    assert characteristic(plane) == 2 * count - isolated
    assert is_planar(plane, components=count)


def test_a_rotation_on_a_torus_is_not_planar():
    arcs = arcs_of(nx.complete_graph(4))
    assert not is_planar(from_rotation(arcs.first_out, arcs.head), components=1)


def test_a_mesh_keeps_its_faces_even_where_a_fan_is_open():
    fan = [[0, 3, 1], [0, 1, 4], [0, 4, 2]]
    faces = face_vertices(embed_mesh(fan))
    assert sorted(faces, key=sorted) == [{0, 1, 2, 3, 4}, {0, 1, 3}, {0, 1, 4}, {0, 2, 4}]


def test_a_mesh_whose_faces_disagree_has_no_embedding():
    assert embed_mesh([[0, 1, 2], [0, 1, 3]]) is None


@pytest.mark.parametrize("graph", NOT_PLANAR)
def test_other_graphs_have_an_obstruction_and_no_embedding(graph):
    assert embed(arcs_of(graph)) is None
    degree = obstruction(arcs_of(graph))
    assert sorted(degree[degree > 2]) in ([3] * 6, [4] * 5)


def test_chosen_vertices_go_on_one_face_if_they_can():
    arcs = arcs_of(nx.complete_bipartite_graph(2, 6))
    assert any(face >= {2, 5} for face in face_vertices(embed_around(arcs, np.array([2, 5]))))
    assert embed_around(arcs, np.array([2, 3, 5])) is None


@given(planar_graphs.CONNECTED)
def test_the_cotree_spans_the_edges(matrix):
    plane = embed(arcs_of(matrix))
    faces = faces_of(plane)
    tree = radial_tree(plane, faces, roots=np.array([0]))
    assert tree.in_tree.sum() == plane.num_vertices + faces.num_faces - 1
    incidence = sp.coo_array((np.ones(matrix.nnz), (faces.face_of, plane.tail))).tocsr()
    hops = nx.shortest_path_length(nx.from_scipy_sparse_array(incidence @ incidence.T), 0)
    assert tree.level.tolist() == [hops[face] for face in range(faces.num_faces)]

    cotree = cotree_of(plane, tree)
    edges = matrix.nnz // 2
    np.testing.assert_array_equal(np.sort(cotree.slot), np.arange(edges).repeat(2))
    assert cotree.end[0] == edges
    assert np.sum(cotree.link < 0) == 1
