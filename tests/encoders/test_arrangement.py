"""What the encoder's choices of bands, trees and forms save, and what a reader refuses."""

import struct

import numpy as np
import pytest
import scipy.sparse as sp
from metricpack.encoders.table import arrangement, model_choice, planning
from metricpack.encoders.table.source import array_source
from metricpack.encoders.table.trees import sparse_spanning_tree
from scipy.sparse.csgraph import minimum_spanning_tree

import metricpack as mp
from corpus import generators
from tests.encoders.test_coder import size
from tests.encoders.test_plain_decoder import decoded_block, distances
from tests.encoders.test_rounded import LAYOUTS, ROADS, TIMES, with_block
from tests.references import scipy_table


def size_with(array, module, name, value):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, name, value)
        return size(array)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("unit", [1, 7.3])
def test_the_default_search_beats_the_trees_of_the_distances(layout, unit):
    array = np.rint(LAYOUTS[layout] / unit)
    assert size(array) < 0.995 * size_with(array, planning, "_MIN_SEARCHED_LINES", np.inf)


@pytest.mark.parametrize(("cells", "width", "count"), [(12, 5, 400), (8, 14, 400), (6, 9, 1200)])
def test_the_default_search_does_not_enlarge_the_floats_of_corridors(cells, width, count):
    free = np.kron(generators.maze(cells), np.ones((width, width))).astype(bool)
    array = mp.distance_table(mp.as_graph(free, diagonal=True), f"random:{count}")
    assert size(array) <= size_with(array, planning, "_MIN_SEARCHED_LINES", np.inf)


def test_a_maze_keeps_the_trees_of_its_distances():
    array = scipy_table(generators.grid_matrix(generators.maze(40)), np.arange(0, 3000, 10))
    assert size(array) == size_with(array, planning, "_MIN_SEARCHED_LINES", np.inf)


@pytest.mark.parametrize("seed", range(5))
def test_a_sparse_spanning_tree_is_minimal_and_in_preorder(seed):
    rng = np.random.default_rng(seed)
    neighbours = rng.integers(0, 60, (60, 4)).astype(np.int32)
    neighbours[:, 0] = np.maximum(np.arange(60) - 1, 0)
    both_ways = rng.integers(1, 9, (60, 60))
    both_ways += both_ways.T
    costs = np.take_along_axis(both_ways, neighbours, axis=1).astype(np.float32)
    order, parent, chosen = sparse_spanning_tree(neighbours, costs)
    allowed = np.zeros((60, 60))
    np.put_along_axis(allowed, neighbours, costs, axis=1)
    least = minimum_spanning_tree(sp.csr_array(allowed)).sum()
    assert both_ways[order[1:], order[parent[2:] - 1]].sum() == costs[chosen].sum() == least
    assert sorted(order) == list(range(60))
    assert (parent[1:] < np.arange(1, 61)).all()


def test_a_band_has_lines_that_are_close():
    position = np.random.default_rng(0).permutation(8192)
    table = np.abs(np.arange(0, 8192, 512)[:, None] - position) ** 2
    bands = planning.plan_partition(array_source(table)).columns
    assert sorted(np.ptp(position[band.lines]) for band in bands) == [4095, 4095]


def test_a_rectangle_is_ordered_along_a_tree_of_its_landmarks():
    array = LAYOUTS["rectangle"]
    assert size(array) < size_with(array, arrangement, "_along_landmark_tree", lambda x: x - x[0])


def test_a_tree_goes_by_the_way_there_and_back():
    """Each way is short one way round this ring, and only the sum tells which lines are close."""
    there = np.array([[0, 1, 9, 5], [1, 0, 1, 9], [0, 1, 0, 1], [5, 0, 1, 0]])
    band = arrangement.tree_band(array_source(there), (np.arange(4), np.empty((0, 4))))
    assert (band.lines.tolist(), band.parent.tolist()) == ([0, 1, 2, 3], [0, 0, 1, 2, 3])


def test_no_path_counts_as_far():
    apart = TIMES.copy()
    apart[::2, 1::2] = apart[1::2, ::2] = np.inf
    (band,) = planning.plan_partition(array_source(apart)).rows
    assert np.count_nonzero((band.lines[1:] - band.lines[band.parent_indices]) % 2) == 1


def test_an_outlier_does_not_set_the_unit_of_floats():
    lengths = scipy_table(ROADS.astype(float).sqrt(), np.arange(100))
    spoilt = lengths.copy()
    spoilt[3, 5:8] = [1e30, 2e30, 3e30]
    assert size(spoilt) < 1.1 * size(lengths)


def test_the_best_level_tries_other_tolerances(monkeypatch):
    monkeypatch.setattr(model_choice, "_tolerances", lambda *block: [2**20, 5, 2**21])
    array = distances("rectangle", 1)
    assert decoded_block(array, "rectangle", "best").coding.tolerance == 5


def test_the_commonest_exception_is_not_listed():
    apart = TIMES.copy()
    apart[::2, 1::2] = np.inf
    mixed = apart.copy()
    mixed[0, 3:6] = [np.nan, -np.inf, np.nan]
    assert size(mixed) < size(apart) + 60


def test_a_small_saving_does_not_cost_the_older_readers():
    array = np.random.default_rng(0).integers(0, 235, (100, 100)).astype("u1")
    assert not any(mp.encode_table(array)[12:16])


MODELLED = bytes([1, 0, 1, 0, 0, 0])  # Whole numbers with the factor 1 and no tolerance follow.


@pytest.mark.parametrize(
    ("dtype", "block", "message"),
    [
        ("i4", MODELLED + b"\0\0" + b"\0", "left over"),
        ("f8", MODELLED + b"\0\0", "do not suit its type"),
        ("i4", bytes([1, 1, 1, 0, 0, 0, 0, 0]), "do not suit its type"),
        ("f8", bytes([1, 5, 1, 0, 0]) + struct.pack("<d", 0) + bytes(4), "not positive"),
        ("i4", MODELLED + b"\1\10" + b"\xa5" * 8 + bytes(9), "exception of no known kind"),
        ("i4", bytes([3, 1, 5, 1, 0, 0, 0, 0, 0, 0, 0, 6, 0, 0]), "repeats one that is not before"),
    ],
)
def test_a_crafted_block_is_refused_by_name(dtype, block, message):
    data = with_block(mp.encode_table(np.ones((3, 5), dtype)), lambda body: block)
    with pytest.raises(mp.FileFormatError, match=message):
        mp.decode(data)
