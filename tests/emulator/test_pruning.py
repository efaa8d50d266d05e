"""Pruning the slice emulator. Distances on an emulator are always scipy's."""

import collections
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.monge.compact import single_matrix, submatrices
from metricpack.emulator.planar.eisenstat_klein import slide
from metricpack.emulator.planar.face_distances import CompactBlocks
from metricpack.emulator.reduction import budget, pruned_slices
from metricpack.emulator.slices.entries import entries_at, lookup_of
from metricpack.emulator.slices.routes import route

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
    assert (pruned.pruning, whole.pruning) in [
        (way, None) for way in ("routes", "clique", "no gain")
    ]


@pytest.mark.parametrize("graph", [nx.star_graph(6), nx.star_graph(30), nx.wheel_graph(9)])
def test_pruning_adds_no_arcs_to_a_star_or_a_wheel(graph):
    matrix, rim = planar_graphs.matrix_of(graph), np.arange(1, len(graph))
    assert check(matrix, rim, prune=True).num_arcs <= check(matrix, rim).num_arcs


@settings(max_examples=settings().max_examples // 2)
@given(planar_graphs.CONNECTED, planar_graphs.SEEDS, WIDTHS)
def test_terminals_on_dead_ends_of_any_length(matrix, seed, width):
    rng = np.random.default_rng(seed)
    graph = nx.from_scipy_sparse_array(matrix)
    terminals = []
    for _ in range(30):
        path = [rng.integers(len(graph)), *range(len(graph), len(graph) + rng.integers(1, 5))]
        nx.add_path(graph, path)
        terminals += [path[-1], *rng.choice(path, rng.integers(2))]
    check(planar_graphs.matrix_of(graph), terminals, width=width, prune=True)


def test_a_few_terminals_get_their_clique_from_the_emulator():
    matrix = generators.grid_matrix(np.ones((30, 30), bool))
    emulator = check(matrix * 3, [31, 58, 460, 845], width=4, prune=True)
    assert (emulator.pruning, emulator.num_vertices) == ("clique", 4)


def test_the_clique_needs_no_table_of_the_graph(monkeypatch):
    monkeypatch.setattr(pruned_slices, "MAX_PRUNED_TERMINALS", 0)
    monkeypatch.delattr(pruned_slices, "solver_of")
    emulator = check(planar_graphs.triangulation(900, seed=0), np.arange(20), prune=True)
    assert emulator.pruning == "clique"
    assert emulator.num_arcs <= 20 * 19


def scattered(matrix, count):
    return matrix, np.random.default_rng(0).choice(matrix.shape[0], count, replace=False)


GROWING = {
    "grids": lambda side, k: scattered(generators.grid_matrix(np.ones((side, side), bool)), k),
    "triangulations": lambda side, k: scattered(planar_graphs.triangulation(side**2, 0), k),
    "leaves": lambda side, k: generators.hung_on_a_grid(side, k, loops=False),
    "hanging triangles": lambda side, k: generators.hung_on_a_grid(side, k, loops=True),
}


@pytest.fixture
def steps(monkeypatch):
    """Count the darts and steps of the sweeps, and the work of the routes."""
    counted = collections.Counter()

    def counted_slide(plane, faces, corners):
        history = slide(plane, faces, corners)
        counted["sweeps"] += len(plane.head) + history.steps
        return history

    def counted_route(*arguments):
        routing = route(*arguments)
        counted["routes"] += routing.work
        return routing

    monkeypatch.setattr("metricpack.emulator.slices.distances.slide", counted_slide)
    monkeypatch.setattr("metricpack.emulator.slices.pruning.route", counted_route)
    return counted


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the slices are")
@pytest.mark.parametrize("family", GROWING)
def test_the_build_takes_near_linear_steps_as_n_and_k_grow(family, steps, monkeypatch):
    monkeypatch.setattr(budget, "_BASE_WORK", 0)
    sweeps = []
    for side in (30, 90):
        matrix, terminals = GROWING[family](side, side**2 // 9)
        steps.clear()
        emulator = mp.emulate(matrix, terminals, method="slices")
        n, k = matrix.shape[0], len(terminals)
        assert 0 < steps["routes"] < 1.02 * n * np.log2(n) ** 4
        assert emulator.num_arcs < (k * n) ** 0.5 * np.log2(n) ** 3 / 10
        sweeps.append(steps["sweeps"] / (n * np.log2(k)))
        found = scipy_table(emulator.to_scipy(), emulator.terminals[::9], emulator.terminals)
        np.testing.assert_array_equal(found, scipy_table(matrix, terminals[::9], terminals))
    assert sweeps[1] < 1.3 * sweeps[0]
    assert (emulator.pruning == "routes") == (family != "hanging triangles")


def test_leaves_take_no_more_work_than_the_vertices_that_they_hang_on(steps):
    matrix, leaves = generators.hung_on_a_grid(60, 300, loops=False)
    check(matrix, leaves, prune=True)
    for_leaves = steps.pop("routes")
    check(matrix, matrix[leaves].indices, prune=True)
    assert for_leaves < 1.3 * steps["routes"]


def test_pairs_past_the_budget_are_joined_directly_and_the_best_level_has_none(monkeypatch):
    monkeypatch.setattr(budget, "_BASE_WORK", 0)
    monkeypatch.setattr("metricpack.emulator.slices.routes._SEARCH_ARC_WORK", 25)
    matrix, terminals = generators.hung_on_a_grid(40, 200, loops=True)
    with pytest.warns(mp.MetricpackWarning, match="pruned only in part"):
        emulator = check(matrix, terminals, prune=True)
    with pytest.warns(mp.MetricpackWarning, match="pruned only in part"):
        stored = [mp.encode(matrix, terminals, method="monge", threads=t) for t in (1, 3)]
    assert stored[0] == stored[1]
    np.testing.assert_array_equal(mp.decode(stored[0]), scipy_table(matrix, terminals))
    best = mp.emulate(matrix, terminals, method="slices", level="best")
    assert (emulator.pruning, best.pruning) == ("some routes", "routes")
    assert best.num_arcs < emulator.num_arcs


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


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_PRUNED_TERMINALS", 9), ("_ENTRY_WORK", 1e9), ("_DETOUR_WORK", 1e9)]
)
def test_it_says_so_when_pruning_is_left_out(limit, value, monkeypatch):
    monkeypatch.setattr(pruned_slices, limit, value)
    matrix = planar_graphs.triangulation(300, seed=0)
    with pytest.warns(mp.MetricpackWarning, match="not pruned"):
        emulator = check(matrix, np.arange(0, 300, 2), prune=True)
    assert (emulator.pruning, emulator.stats) == ("left out", emulator.unpruned_stats)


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
