"""Multiple-source shortest paths around a face, against plain searches."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.monge.matrix import UnitMonge
from metricpack.emulator.planar.eisenstat_klein import slide
from metricpack.emulator.planar.embedding import faces_of
from metricpack.emulator.planar.face_distances import along_paths, to_vertices
from metricpack.emulator.planar.klein import pivots_around
from metricpack.emulator.planar.planarity import embed, embed_drawing
from metricpack.emulator.planar.time_tree import distances, levels, planar_infinity

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.references import scipy_table


def embedded(matrix):
    plane = embed(mp.as_graph(matrix).csr.arcs)
    return plane, faces_of(plane)


def embedded_grid(side, blocked):
    free = generators.obstacle_grid(side, blocked)
    plane = embed_drawing(mp.as_graph(free).csr.arcs, np.argwhere(free))
    return plane, faces_of(plane)


def draw_walk(data, faces):
    return faces.walk(data.draw(st.integers(0, faces.num_faces - 1)))


def longest_walk(faces):
    return faces.walk(np.diff(faces.first).argmax())


def along_path(plane, history, darts):
    is_column = np.ones(len(darts), bool)
    return along_paths(plane, history, darts, np.array([0, len(darts)]), is_column).matrices


@given(planar_graphs.CONNECTED, st.data())
def test_a_sweep_gives_the_distances_to_any_vertices_and_along_any_face(matrix, data):
    plane, faces = embedded(matrix)
    corners = draw_walk(data, faces)[:: data.draw(st.integers(1, 4))]
    rows = plane.tail[corners]
    history = slide(plane, faces, corners)
    targets = np.arange(0, plane.num_vertices, 2)
    tables = to_vertices(plane, history, targets)
    np.testing.assert_array_equal(np.sort(tables.columns), targets)
    np.testing.assert_array_equal(tables.values, scipy_table(matrix, rows, tables.columns).ravel())

    walk = draw_walk(data, faces)
    compact = along_path(plane, history, walk)
    true = scipy_table(matrix, rows, plane.tail[np.r_[walk, walk[0]]])
    second = np.zeros(true.shape)
    second[compact.row, compact.column] = compact.value
    np.testing.assert_array_equal(second[1:, 1:], np.diff(np.diff(true, axis=0), axis=1))
    np.testing.assert_array_equal(compact.left, true[:, 0])
    np.testing.assert_array_equal(compact.top, true[0])
    assert compact.value.all()
    assert len(compact.value) <= 4 * len(walk)


def test_the_matrix_around_a_face_is_triangular_unit_monge():
    matrix = planar_graphs.triangulation(500, seed=0)
    plane, faces = embedded(matrix)
    walk = longest_walk(faces)
    compact = along_path(plane, slide(plane, faces, walk), walk[:-1])
    found = UnitMonge.from_compact(compact, triangular=True).to_numpy()
    np.testing.assert_array_equal(found, scipy_table(matrix, plane.tail[walk]))


@pytest.mark.parametrize("side", [30, 240])
@pytest.mark.parametrize("blocked", [0, 0.3])
def test_a_sweep_takes_linear_time(side, blocked):
    plane, faces = embedded_grid(side, blocked)
    history = slide(plane, faces, longest_walk(faces))
    assert len(plane.head) < len(history.change) + history.steps < 8 * len(plane.head)


@settings(max_examples=50)
@given(
    planar_graphs.CONNECTED,
    st.data(),
    st.sampled_from([int, float]),
    st.sampled_from([0, 0.3, 0.9]),
)
def test_kleins_sweep_takes_any_weights_and_one_way_arcs(matrix, data, dtype, share_missing):
    plane, faces = embedded(matrix)
    rng = np.random.default_rng(data.draw(planar_graphs.SEEDS))
    weight = (5 * rng.random(matrix.nnz)).astype(dtype)
    missing = rng.random(matrix.nnz) < share_missing
    infinity = planar_infinity(weight)
    corners = draw_walk(data, faces)[:: data.draw(st.integers(1, 4))]
    pivots = pivots_around(plane, faces, weight, missing, corners)
    rows, vertices = np.indices((len(corners), plane.num_vertices)).reshape(2, -1)
    steps = levels(plane, pivots, np.where(missing, infinity, weight))
    found = distances(steps, pivots, rows, vertices, infinity)

    ends = plane.tail[~missing], plane.head[~missing]
    weighted = sp.csr_array((weight[~missing], ends), matrix.shape)
    true = scipy_table(weighted, plane.tail[corners], np.arange(plane.num_vertices))
    np.testing.assert_allclose(np.where(found < infinity, found, np.inf), true.ravel(), rtol=1e-12)


@pytest.mark.parametrize("side", [20, 80])
def test_kleins_sweep_pivots_each_dart_in_about_once_despite_ties(side):
    plane, faces = embedded_grid(side, blocked=0)
    weight = np.random.default_rng(0).integers(0, 2, len(plane.head))
    missing = np.zeros(len(weight), bool)
    pivots = pivots_around(plane, faces, weight, missing, longest_walk(faces))
    assert np.bincount(pivots.dart[pivots.dart >= 0]).max() <= 2
