"""Embeddings by Euler's formula, and multiple-source shortest paths against plain searches."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.monge.matrix import UnitMonge
from metricpack.emulator.planar.eisenstat_klein import slide
from metricpack.emulator.planar.embedding import faces_of, triangulate
from metricpack.emulator.planar.face_distances import along_paths, to_vertices
from metricpack.emulator.planar.planarity import embed, embed_drawing
from metricpack.emulator.planar.radial import cotree_of, radial_tree
from scipy.sparse.csgraph import connected_components

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.references import scipy_table

CONNECTED = (
    st.one_of(*planar_graphs.FAMILIES.values())
    .map(lambda matrix: matrix[(keep := _largest(matrix))][:, keep])
    .filter(lambda matrix: matrix.nnz)
)


def _largest(matrix):
    label = connected_components(matrix)[1]
    return np.flatnonzero(label == np.bincount(label).argmax())


def embedded(matrix):
    plane = embed(mp.as_graph(matrix).core.arcs)
    return plane, faces_of(plane)


def characteristic(plane, faces):
    return plane.num_vertices - len(plane.head) // 2 + len(faces.first) - 1


@given(CONNECTED)
def test_embeddings_and_triangulations_are_spheres(matrix):
    plane, faces = embedded(matrix)
    assert characteristic(plane, faces) == 2
    assert sorted(zip(plane.tail, plane.head, strict=True)) == sorted(
        zip(*matrix.nonzero(), strict=True)
    )
    full, original = triangulate(plane, faces)
    assert set(np.diff(faces_of(full).first)) == {3}
    assert characteristic(full, faces_of(full)) == 2
    np.testing.assert_array_equal(full.head[original >= 0], plane.head)


@given(planar_graphs.GRIDS)
def test_a_grid_is_embedded_as_it_is_drawn(free):
    graph = mp.as_graph(free)
    plane = embed_drawing(graph.core.arcs, np.argwhere(free))
    count, label = connected_components(graph.to_scipy())
    assert characteristic(plane, faces_of(plane)) == 2 * count - np.sum(np.bincount(label) == 1)


@pytest.mark.parametrize(
    "graph", [nx.complete_graph(5), nx.petersen_graph(), nx.complete_bipartite_graph(3, 3)]
)
def test_other_graphs_have_no_embedding(graph):
    assert embed(mp.as_graph(graph).core.arcs) is None


@given(CONNECTED)
def test_the_cotree_spans_the_edges(matrix):
    plane, faces = embedded(matrix)
    tree = radial_tree(plane, faces, np.array([0]))
    assert tree.in_tree.sum() == plane.num_vertices + len(faces.first) - 2
    assert np.abs(tree.level[faces.face_of] - tree.level[faces.face_of[plane.twin]]).max() <= 1
    cotree = cotree_of(plane, tree)
    assert sorted(cotree.slot) == sorted(2 * list(range(matrix.nnz // 2)))
    assert (cotree.end[0], np.sum(cotree.link < 0)) == (matrix.nnz // 2, 1)


@given(CONNECTED, st.data())
def test_a_sweep_gives_the_distances_to_any_vertices_and_along_any_face(matrix, data):
    plane, faces = embedded(matrix)
    walk, other = (faces.walk(data.draw(st.integers(0, len(faces.first) - 2))) for _ in range(2))
    corners = walk[:: data.draw(st.integers(1, 4))]
    history, rows = slide(plane, faces, corners), plane.tail[corners]
    tables = to_vertices(plane, history, np.arange(0, plane.num_vertices, 2))
    np.testing.assert_array_equal(tables.values, scipy_table(matrix, rows, tables.columns).ravel())

    blocks = along_paths(
        plane, history, other, np.array([0, len(other)]), np.ones(len(other), bool)
    )
    compact, true = (
        blocks.matrices,
        scipy_table(matrix, rows, np.r_[plane.tail[other], plane.tail[other[0]]]),
    )
    second = np.zeros(true.shape)
    second[compact.row, compact.column] = compact.value
    np.testing.assert_array_equal(second[1:, 1:], np.diff(np.diff(true, axis=0), axis=1))
    assert (compact.left.tolist(), compact.top.tolist()) == (true[:, 0].tolist(), true[0].tolist())
    assert len(compact.value) <= 4 * len(other)


def test_the_matrix_around_a_face_is_triangular_unit_monge():
    matrix = generators.triangulation(500)[0]
    plane, faces = embedded(matrix)
    walk = faces.walk(np.diff(faces.first).argmax())
    path, everything = walk[:-1], np.ones(len(walk) - 1, bool)
    blocks = along_paths(
        plane, slide(plane, faces, walk), path, np.array([0, len(path)]), everything
    )
    found = UnitMonge.from_compact(blocks.matrices, triangular=True).to_numpy()
    np.testing.assert_array_equal(found, scipy_table(matrix, plane.tail[walk]))


@pytest.mark.parametrize("side", [30, 240])
@pytest.mark.parametrize("blocked", [0, 0.3])
def test_a_sweep_takes_linear_time(side, blocked):
    free = generators.obstacle_grid(side, blocked)
    plane = embed_drawing(mp.as_graph(free).core.arcs, np.argwhere(free))
    faces = faces_of(plane)
    history = slide(plane, faces, faces.walk(np.diff(faces.first).argmax()))
    assert len(plane.head) < len(history.change) + history.steps < 8 * len(plane.head)
