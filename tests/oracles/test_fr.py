"""Fakcharoenphol and Rao's structure, and Nussbaum's of linear space."""

import io

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from metricpack.emulator.monge.fr_dijkstra import DENSE_BLOCK

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.emulator.test_table import with_crossings
from tests.oracles.helpers import steps_per_query
from tests.references import scipy_table


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fr", "nussbaum-linear"])
@pytest.mark.parametrize("kind", ["unit grid with holes", "directed floats", "nested cycles"])
def test_fr_dijkstra_over_long_boundaries_and_several_holes(method, kind):
    rng = np.random.default_rng(0)
    matrix = {
        "unit grid with holes": lambda: generators.grid_matrix(generators.obstacle_grid(130, 0.05)),
        "directed floats": lambda: generators.triangulation(12_000)[0].astype(float),
        "nested cycles": lambda: planar_graphs.nested_cycles(220, 70, 400, 0),
    }[kind]()
    if kind == "directed floats":
        matrix.data = rng.random(matrix.nnz) * (rng.random(matrix.nnz) > 0.2)
        matrix.eliminate_zeros()
    oracle, (us, vs) = (
        mp.build_oracle(matrix, method=method),
        rng.integers(0, matrix.shape[0], (2, 200)),
    )
    np.testing.assert_allclose(
        oracle.distances(us, vs), scipy_table(matrix, us, vs).diagonal(), rtol=1e-12
    )
    structure = oracle.index.structure.dense.matrices
    hole_sizes = np.diff(structure.hole, axis=1)[:, 0]
    assert hole_sizes.max() > DENSE_BLOCK
    if kind == "nested cycles" and method == "fr":
        assert (hole_sizes < np.diff(structure.first_row)[structure.piece_of]).any()


def weighted(matrix, one_way=0.0):
    rng = np.random.default_rng(0)
    matrix = sp.csr_array(matrix, dtype=np.int64)
    matrix.data = rng.integers(1, 1000, matrix.nnz) * (rng.random(matrix.nnz) >= one_way)
    matrix.eliminate_zeros()
    return matrix


def torus(side):
    return nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side, periodic=True))


def with_hub(matrix):
    matrix = matrix.tolil()
    matrix[0, 2::3] = matrix[2::3, 0] = 1
    return matrix


def twice(matrix):
    return sp.block_diag([matrix, matrix, sp.csr_array((2, 2))])


NEARLY_PLANAR = {
    "a torus": lambda: torus(24),
    "two tori and lone vertices": lambda: twice(torus(14)),
    "a torus with a hub": lambda: with_hub(torus(16)),
    "many bridges": lambda: with_crossings(generators.roads(900)[0], 40),
    "cliques": lambda: twice(sp.csr_array(np.ones((12, 12)) - np.eye(12))),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fr", "nussbaum-linear"])
@pytest.mark.parametrize("kind", NEARLY_PLANAR)
def test_a_planarising_set_is_searched_and_only_its_hubs_are_detours(method, kind):
    matrix = weighted(NEARLY_PLANAR[kind](), one_way=0.1)
    n = matrix.shape[0]
    buffer = io.BytesIO()
    mp.build_oracle(matrix, method=method).save(buffer)
    oracle = mp.load_oracle(buffer.getvalue())
    us, vs = np.random.default_rng(0).permuted([np.arange(n), np.arange(n)], axis=1)
    np.testing.assert_array_equal(oracle.distances(us, vs), scipy_table(matrix, us, vs).diagonal())
    if kind != "cliques":
        assert oracle.index.structure.detours.out.shape[1] == ("hub" in kind)


def counted(matrix, **options):
    """The bytes a vertex, and the steps of a query over √n."""
    n = matrix.shape[0]
    oracle = mp.build_oracle(weighted(matrix), **options)
    us, vs = np.random.default_rng(0).integers(0, n, (2, 100))
    return oracle.nbytes / n, steps_per_query(oracle, us, vs) / n**0.5


def triangulation(n):
    return generators.triangulation(n)[0]


SIZES = np.array([1000, 4000, 16_000])


@pytest.mark.slow
def test_fr_takes_n_log_n_space_and_root_n_log_squared_steps():
    space, steps = np.transpose([counted(triangulation(n), method="fr") for n in SIZES])
    assert (np.diff(space) > 0).all()
    assert (space < 48 * np.log2(SIZES)).all()
    assert (steps < np.log2(SIZES) ** 2).all()  # relaxing every entry takes more at 16,000


@pytest.mark.slow
def test_nussbaums_structure_takes_linear_space_and_n_to_the_half_plus_epsilon_steps():
    counts = [counted(triangulation(n), method="nussbaum-linear", epsilon=0.3) for n in SIZES]
    space, steps = np.transpose(counts)
    assert (space < 340).all()  # which fr passes at the first size
    assert (steps < 15 * SIZES**0.3).all()
    more_space, fewer_steps = counted(triangulation(4000), method="nussbaum-linear", epsilon=0.1)
    assert more_space > space[1]
    assert fewer_steps < steps[1]


def test_the_space_stays_linear_on_a_torus():
    """The distances to a planarising set would take 16√n bytes a vertex."""
    for side in (25, 50):
        space, steps = counted(torus(side), method="nussbaum-linear")
        assert space < 340
        assert steps < 25 * side**0.6
