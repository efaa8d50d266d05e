"""The search for a small emulator: its work, its memory, and that neither makes it inexact."""

import contextlib
import tracemalloc
from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.reduction import annealing, budget, detours, terminal_table
from metricpack.emulator.reduction.core import core_of
from metricpack.emulator.runtime.progress import showing_progress

import metricpack as mp
from corpus import generators
from tests import strategies
from tests.conftest import CORPUS
from tests.references import scipy_table


def spread(matrix, count):
    return np.random.default_rng(1).choice(matrix.shape[0], count, replace=False)


def assert_exact(emulator, matrix, terminals):
    found = scipy_table(emulator.to_scipy(), emulator.terminals)
    np.testing.assert_array_equal(found, scipy_table(matrix, terminals))


def one_way_streets(n):
    """Roads with arcs of no length, and so many missing that some pairs have no path."""
    arcs = generators.roads(n)[0].tocoo()
    rng = np.random.default_rng(0)
    kept = rng.random(arcs.nnz) < 0.92
    weight = np.where(rng.random(arcs.nnz) < 0.1, 0, arcs.data)
    return sp.csr_array((weight[kept], (arcs.row[kept], arcs.col[kept])), arcs.shape)


GRAPHS = {"mesh": generators.triangulation(4000)[0], "streets": one_way_streets(4000)}


@pytest.fixture(params=GRAPHS)
def matrix(request):
    return GRAPHS[request.param]


@pytest.mark.slow
def test_the_bytes_depend_on_neither_memory_nor_threads(matrix):
    terminals = spread(matrix, 600)
    files = {
        mp.encode(matrix, terminals, method="emulator", max_bytes=max_bytes, threads=threads)
        for max_bytes, threads in [(None, 1), (1000, 2), (1_000_000, 3)]
    }
    assert len(files) == 1
    np.testing.assert_array_equal(mp.decode(files.pop()), scipy_table(matrix, terminals))


@given(strategies.graphs(st.integers(0, 3), most=12), st.integers(1, 4))
def test_strips_of_any_height_give_the_same_file(case, rows):
    graph = mp.as_graph(case.matrix(), directed=case.directed)
    with mock.patch.object(terminal_table, "_MIN_STRIP_ROWS", rows):
        in_strips = mp.encode(graph, "all", method="emulator", max_bytes=1)
    assert in_strips == mp.encode(graph, "all", method="emulator")


def test_a_table_past_the_budget_is_never_held():
    graph = mp.as_graph(generators.roads(2000)[0])
    mp.encode(graph, range(300), method="emulator")  # loads the kernels
    with mock.patch.object(annealing, "_PROFILE_BYTES", 1), no_work():
        tracemalloc.start()
        mp.encode(graph, "all", method="emulator", max_bytes=2_000_000, threads=1)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < 3 * 2000**2  # the table alone has 4 bytes an entry


def no_work(base=0):
    return mock.patch.multiple(budget, _BASE_WORK=base, _WORK_PER_ELEMENT=0, _WORK_PER_ENTRY=0)


def test_any_budget_of_work_gives_an_exact_emulator_and_more_gives_a_smaller_one(matrix):
    terminals = spread(matrix, 150)
    sizes = []
    for work in (0, 1e6, 3e6, 1e7, 1e9):
        with no_work(work):
            emulator = mp.emulate(matrix, terminals)
        assert_exact(emulator, matrix, terminals)
        sizes.append(emulator.num_arcs)
    assert sizes[-1] == min(sizes) < 0.8 * sizes[0]
    assert sizes[0] <= min(matrix.nnz, 150 * 149)


def test_best_lifts_the_budget(matrix):
    terminals = spread(matrix, 150)
    default = mp.emulate(matrix, terminals)
    with no_work():
        best = mp.emulate(matrix, terminals, level="best")
        files = [
            mp.encode(matrix, terminals, method="emulator", level=level)
            for level in ("default", "best")
        ]
    assert_exact(best, matrix, terminals)
    assert best.num_arcs <= default.num_arcs
    assert len(files[1]) < len(files[0])


def test_the_level_is_checked_and_is_a_flag_of_the_command(cli):
    with pytest.raises(mp.MetricpackError, match="level must be one of default, best"):
        mp.emulate(GRAPHS["mesh"], [0, 1], level="fast")
    with no_work():
        for name, flags in [("default.metric", []), ("best.metric", ["--best"])]:
            cli("emulate", CORPUS / "town.gr", "-t", "random:100", *flags, "-o", name)
    assert mp.load_emulator("best.metric").num_arcs < mp.load_emulator("default.metric").num_arcs


def test_windows_anneal_an_emulator_whose_profiles_do_not_fit(matrix):
    terminals = spread(matrix, 400)
    with mock.patch.object(annealing, "_SWEEPS", 0):
        unannealed = mp.emulate(matrix, terminals)
    with mock.patch.object(annealing, "_PROFILE_BYTES", 1):
        in_windows = mp.emulate(matrix, terminals)
    assert_exact(in_windows, matrix, terminals)
    assert in_windows.num_vertices > annealing._MIN_PROFILE_ROWS
    assert in_windows.num_arcs < unannealed.num_arcs


def test_weights_of_any_width_are_reduced_alike():
    mesh = GRAPHS["mesh"].astype(np.int64)
    terminals = spread(mesh, 150)
    narrow = mp.emulate(mesh, terminals)
    for scale in (2**20, 2**52):
        wide = mp.emulate(mesh * scale, terminals)
        expected = scipy_table(mesh, terminals).astype(np.int64) * scale
        np.testing.assert_array_equal(wide.distance_table(dtype=np.int64), expected)
        assert wide.num_arcs < 1.05 * narrow.num_arcs


def star(arms):
    leaves = np.arange(1, len(arms) + 1)
    spokes = sp.coo_array((arms, (0 * leaves, leaves)), (len(arms) + 1,) * 2)
    return (spokes + spokes.T).tocsr(), leaves


def test_the_bounds_of_a_star_rule_out_every_detour():
    arms = np.random.default_rng(0).integers(1, 1000, 300)
    table = detours.RowRange(0, scipy_table(*star(arms)))
    nearest = detours._nearest_by_column(table)
    least, most = (detours._bounds(table, nearest, upper=upper)[:, -1] for upper in (False, True))
    tried = table.values + least <= most[:, None]
    assert np.count_nonzero(tried) <= 3 * len(arms)


def test_too_many_essential_pairs_are_not_listed():
    matrix, leaves = star(np.arange(1, 301))
    with (
        mock.patch.object(budget, "_MAX_PAIRS", 0),
        mock.patch("metricpack.emulator.reduction.local_search.route") as route,
    ):
        assert mp.emulate(matrix, leaves).num_arcs == matrix.nnz
    route.assert_not_called()


def test_the_core_of_a_maze_does_not_grow_with_it():
    matrix = generators.grid_matrix(generators.maze(100))
    terminals = spread(matrix, 50)
    core = core_of(mp.as_graph(matrix).csr, terminals, max_length=2**60)
    assert core.graph.num_vertices <= 2 * 50
    assert_exact(mp.emulate(matrix, terminals), matrix, terminals)


@pytest.mark.parametrize("task", ["finding essential pairs", "routing", "annealing"])
def test_each_long_step_shows_progress_and_can_be_interrupted(task):
    amounts = []

    def advance(amount):
        amounts.append(amount)
        raise KeyboardInterrupt

    def display(name, total):
        amounts.extend([total] if name == task else [])
        return contextlib.nullcontext(advance if name == task else lambda amount: None)

    with showing_progress(display), pytest.raises(KeyboardInterrupt):
        mp.emulate(GRAPHS["mesh"], spread(GRAPHS["mesh"], 600), threads=1)
    total, first = amounts
    assert 0 < first < total
