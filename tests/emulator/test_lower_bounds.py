"""The families of the lower bounds are what they claim to be, and their emulators are exact."""

import networkx as nx
import numpy as np
import pytest

import metricpack as mp
from corpus import lower_bounds
from tests.references import scipy_table


@pytest.mark.parametrize("family", [lower_bounds.matrix_grid, lower_bounds.unweighted_matrix_grid])
@pytest.mark.parametrize("size", [1, 2, 7])
def test_the_distances_of_a_matrix_grid_spell_out_its_bits(family, size):
    bits = np.random.default_rng(size).integers(0, 2, (size, size))
    matrix, terminals = family(bits)
    blank = scipy_table(*family(0 * bits))
    table = scipy_table(matrix, terminals)
    np.testing.assert_array_equal((blank - table)[size:, :size], bits)
    assert nx.is_planar(nx.from_scipy_sparse_array(matrix))
    is_unweighted = family is lower_bounds.unweighted_matrix_grid
    assert not is_unweighted or (matrix.data == 1).all()
    for method in ("reduced", "slices") if is_unweighted else ("reduced",):
        emulator = mp.emulate(matrix, terminals, method=method)
        np.testing.assert_array_equal(scipy_table(emulator.to_scipy(), emulator.terminals), table)
        assert emulator.num_arcs <= len(terminals) * (len(terminals) - 1)


@pytest.mark.parametrize("side", [16, 64])
def test_a_bordered_grid_has_emulators_far_below_its_minors(side):
    matrix, terminals = lower_bounds.bordered_grid(side)
    k = len(terminals)
    assert k == 4 * (side - 2)
    for method in ("reduced", "slices"):
        emulator = mp.emulate(matrix, terminals, method=method)
        np.testing.assert_array_equal(emulator.distance_table(), scipy_table(matrix, terminals))
        assert emulator.num_arcs < k * np.log2(k)
