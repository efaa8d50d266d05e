"""Johnson's potential: its values against scipy's, and its steps."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.graph import potentials
from metricpack.emulator.graph.arrays import arcs_from_list
from scipy.sparse.csgraph import NegativeCycleError, bellman_ford

import metricpack as mp
from corpus import generators
from tests.planar_graphs import SEEDS


@given(SEEDS, st.integers(2, 40), st.sampled_from([1, 0.1, 1e-17]))
def test_the_potential_is_the_distance_from_anywhere_or_a_cycle_is_refused(seed, n, small):
    rng = np.random.default_rng(seed)
    weight = rng.choice([-3, -1, 2, 4, 7, 9, 12], (n, n)) * (rng.random((n, n)) < 2.5 / n)
    np.fill_diagonal(weight, 0)
    weight[0, 1] = -2
    if small != 1:  # An improvement by so little is lost in rounding further down the tree.
        weight = weight * np.where(rng.random((n, n)) < 0.4, small * np.pi, np.e)
    listed = sp.coo_array(weight)
    arcs = arcs_from_list(n, *listed.coords, listed.data)
    try:
        true = bellman_ford(listed.tocsr()).min(axis=0)
    except NegativeCycleError:
        with pytest.raises(mp.GraphError, match="negative cycle"):
            potentials.reduce_weights(arcs, str)
    else:
        search = potentials._new_search(arcs)
        potentials._bellman_ford(arcs, search, arcs.weight.dtype.type(-1e6))
        np.testing.assert_allclose(search.potential, true, atol=1e-12)


def two_way_path(n, up, down):
    return sp.diags_array([up, down], offsets=[1, -1], shape=(n, n), dtype=np.int64)


def in_steps(n):
    """Each drop is followed by a climb that it just outweighs, so that all are felt at the end."""
    up = np.ones(n - 1, np.int64)
    up[:: int(n**0.5)] = -int(n**0.5)
    return two_way_path(n, up, 1 - np.minimum(up, 0))


def on_a_slope(matrix, height):
    listed = sp.coo_array(matrix, dtype=np.int64)
    listed.data += np.random.default_rng(0).integers(0, 9, listed.nnz)
    listed.data += height[listed.col] - height[listed.row]
    return listed


def sloping_grid(n):
    side = int(n**0.5)
    return on_a_slope(generators.grid_matrix(np.ones((side, side), bool)), 20 * np.arange(side**2))


def hilly_triangulation(n):
    matrix, points = generators.triangulation(n)
    return on_a_slope(matrix, (n * np.sin(9 * points).sum(axis=1)).astype(np.int64))


FAMILIES = {
    "a path that falls toward 0": lambda n: two_way_path(n, 2, -1),
    "its mirror image": lambda n: two_way_path(n, -1, 2),
    "a path in steps": in_steps,
    "a sloping grid": sloping_grid,
    "a hilly triangulation": hilly_triangulation,
}


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_steps_are_near_linear_in_any_numbering(family, shuffled):
    for size in (1000, 16_000):
        listed = sp.coo_array(FAMILIES[family](size))
        n = listed.shape[0]
        number = np.random.default_rng(0).permutation(n) if shuffled else np.arange(n)
        arcs = arcs_from_list(n, number[listed.row], number[listed.col], listed.data)
        search = potentials._new_search(arcs)
        potentials._bellman_ford(arcs, search, -(2**61))
        potential = search.potential
        assert (arcs.weight + potential[arcs.tail] >= potential[arcs.head]).all()
        assert listed.nnz <= search.steps[0] < 5 * listed.nnz
