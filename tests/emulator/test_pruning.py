"""Pruning the slice emulator. Distances on an emulator are always scipy's."""

import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.monge.compact import single_matrix, submatrices
from metricpack.emulator.planar.face_distances import CompactBlocks
from metricpack.emulator.slices.entries import entries_at, lookup_of

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.emulator.test_slices import WIDTHS, check
from tests.references import scipy_table


@settings(max_examples=settings().max_examples // 2)
@given(planar_graphs.ANY, st.data(), WIDTHS, st.sampled_from([1, 1, 5]))
def test_it_is_exact_and_no_larger_than_the_whole_or_the_clique(matrix, data, width, unit):
    terminals = data.draw(planar_graphs.terminals(matrix))
    pruned = check(matrix * unit, terminals, width=width, prune=True)
    whole = mp.emulate(matrix, terminals, method="slices", width=width, prune=False)
    count = len(set(terminals))
    assert pruned.num_arcs <= min(whole.num_arcs, count * (count - 1))
    assert pruned.unpruned_stats == whole.stats == whole.unpruned_stats
    assert pruned.stats.keys() == whole.stats.keys()


def test_a_small_share_of_the_arcs_is_left():
    matrix = generators.grid_matrix(generators.obstacle_grid(100))
    pruned = check(matrix, np.arange(0, matrix.shape[0], 37), prune=True)
    assert pruned.num_arcs < matrix.nnz / 5
    assert pruned.num_arcs < sum(pruned.unpruned_stats.values()) / 15
    assert pruned.stats["1"] > 0
    assert pickle.loads(pickle.dumps(pruned)).unpruned_stats == pruned.unpruned_stats


def test_a_matrix_with_many_used_entries_stays_a_gadget():
    matrix, leaves = planar_graphs.ringed_with_leaves(40)
    pruned = check(matrix, leaves, prune=True)
    assert None in pruned.labels
    assert pruned.num_arcs < len(leaves) ** 2 / 5


@pytest.mark.parametrize("seed", range(6))
def test_every_type_of_matrix_can_stay_a_gadget(seed, monkeypatch):
    def wherever_used(blocks, both_ways, rows, columns):
        return np.ones(len(blocks.matrices.first_row) - 1, bool)

    monkeypatch.setattr("metricpack.emulator.slices.pruning._gadget_is_smaller", wherever_used)
    matrix = planar_graphs.thinned(planar_graphs.triangulation(1500, seed), 0.1, seed)
    terminals = np.arange(0, 1500, 10)
    assert None in check(matrix, terminals, width=1 + seed % 3, prune=True).labels
    stored = mp.encode(matrix, terminals, method="monge")
    np.testing.assert_array_equal(mp.decode(stored), scipy_table(matrix, terminals))


def test_too_many_terminals_are_left_unpruned(monkeypatch):
    monkeypatch.setattr("metricpack.emulator.reduction.pruned_slices.MAX_PRUNED_TERMINALS", 9)
    matrix = planar_graphs.triangulation(300, seed=0)
    emulator = check(matrix, np.arange(0, 300, 30), prune=True)
    assert emulator.stats == emulator.unpruned_stats


def test_the_best_level_also_searches_from_the_pruned_slices(monkeypatch):
    matrix = planar_graphs.triangulation(400, seed=0)
    terminals = np.arange(0, 400, 20)
    with monkeypatch.context() as patch:  # with no routes, the search from the graph does badly
        patch.setattr("metricpack.emulator.reduction.local_search._MAX_ROUTED_TERMINALS", 0)
        emulator = mp.emulate(matrix, terminals, level="best")
        assert emulator.num_arcs < mp.emulate(matrix, terminals, method="reduced").num_arcs
    assert emulator.method == "reduced"
    kept = [vertex for vertex, label in enumerate(emulator.labels) if label is not None]
    found = scipy_table(emulator.to_scipy(), emulator.terminals, kept)
    true = scipy_table(matrix, terminals, [emulator.labels[vertex] for vertex in kept])
    assert (found >= true).all()
    np.testing.assert_array_equal(emulator.distance_table(), scipy_table(matrix, terminals))


def test_other_methods_cannot_be_left_unpruned():
    with pytest.raises(mp.MetricpackError, match="only the method slices"):
        mp.emulate(nx.path_graph(3), [0, 2], prune=False)


@settings(max_examples=20)
@given(st.integers(1, 150), st.integers(1, 150), planar_graphs.SEEDS)
def test_entries_and_submatrices_of_any_compact_matrix(height, width, seed):
    rng = np.random.default_rng(seed)
    second = rng.integers(-2, 3, (height, width)) * (rng.random((height, width)) < 0.1)
    array = second.cumsum(axis=0).cumsum(axis=1)
    row, column = np.nonzero(second[1:, 1:])
    compact = single_matrix(array[:, 0], array[0], row + 1, column + 1, second[1:, 1:][row, column])

    def entries(matrix):
        lookup = lookup_of([CompactBlocks(matrix, rows=None, columns=None)])
        shape = (len(matrix.left), len(matrix.top))
        return entries_at(lookup, *np.indices(shape).reshape(2, -1)).reshape(shape)

    np.testing.assert_array_equal(entries(compact), array)
    rows, columns = (np.arange(n) % 3 == rng.integers(min(n, 3)) for n in array.shape)
    kept = submatrices(compact, rows, columns, lambda i, j: array[i, j])
    np.testing.assert_array_equal(entries(kept), array[rows][:, columns])
