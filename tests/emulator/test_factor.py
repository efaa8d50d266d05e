"""Tables, pairs and paths from a kept factor, against Floyd-Warshall and scipy."""

import copy
import math
import multiprocessing
import os
import pickle
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.graph import arrays
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table import costs, order, pairs, panels, solve, solver
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.planner import Algorithm
from metricpack.emulator.table.products import multiply_labels
from metricpack.emulator.table.solver import solver_of

import metricpack as mp
from corpus import generators
from tests import strategies
from tests.references import floyd_warshall, scipy_table

ANY_GRAPH = strategies.graphs() | strategies.priced(strategies.graphs(strategies.SMALL))
SHAPES = st.tuples(st.sampled_from([1, 3]), st.sampled_from([0, 2, 5, 64]))


def factored(matrix, directed=None, cell_size=32, piece_size=64):
    graph = mp.as_graph(matrix, directed=directed)
    solver_of(graph.csr).order.tree = dissect(graph.csr, 1, cell_size)
    with mock.patch.object(panels, "MIN_PIECE_SIZE", piece_size):
        factor_of(graph)
    return graph


def factor_of(graph, max_bytes=None):
    return solver_of(graph.csr).factor(Resources.of(1, max_bytes))


def solved(way, graph, sources, targets=None, dtype=None, max_bytes=None):
    ends = [np.array(each, int) for each in (sources, sources if targets is None else targets)]
    algorithm = Algorithm.SWEEPS if way == "sweeps" else Algorithm.PRODUCTS
    with mock.patch.object(costs, "MIRRORED_ENTRY", -1 if way == "triangle" else math.inf):
        resources = Resources.of(3, max_bytes)
        return solver_of(graph.csr).table(*ends, np.dtype(dtype), resources, algorithm)


def is_whole(case):
    return all(isinstance(weight, int) for _, _, weight in case.arcs)


def counting(module, name):
    return mock.patch.object(module, name, wraps=getattr(module, name))


def path_length(matrix, path):
    assert len(set(path)) == len(path)
    return sum(matrix[u, v] for u, v in pairwise(path))


@given(ANY_GRAPH, SHAPES, st.data())
@pytest.mark.parametrize("way", ["products", "triangle", "sweeps"])
def test_any_small_table(way, case, shape, data):
    sources = data.draw(strategies.terminals(case.n))
    targets = data.draw(st.none() | strategies.terminals(case.n))
    graph = factored(case.matrix(), case.directed, *shape)
    table = solved(way, graph, sources, targets, dtype=int if is_whole(case) else None)
    true = floyd_warshall(*case)
    expected = [true[s][t] for s in sources for t in (sources if targets is None else targets)]
    if is_whole(case):
        assert table.ravel().tolist() == [2**63 - 1 if d == math.inf else d for d in expected]
    else:
        np.testing.assert_allclose(table.ravel(), expected, rtol=1e-12)


@given(ANY_GRAPH, SHAPES)
@pytest.mark.parametrize("way", ["factor", "searches"])
def test_all_paths_of_any_small_graph(way, case, shape):
    given = case.matrix()
    graph = factored(given, case.directed, *shape) if way == "factor" else None
    graph = graph or mp.as_graph(given, directed=case.directed)
    us, vs = np.divmod(np.arange(case.n**2), case.n)
    with mock.patch.object(pairs, "_FIRST_VERTICES", 1):
        first, vertices = pairs.joined(solver_of(graph.csr).paths(us, vs, Resources.of(1)))
    weight = {}
    for u, v, w in case.arcs:
        for ends in [(u, v)] if case.directed else [(u, v), (v, u)]:
            weight[ends] = min(w, weight.get(ends, w))
    true = floyd_warshall(*case)
    for u, v, path in zip(us, vs, np.split(vertices, first[1:-1]), strict=True):
        if true[u][v] == math.inf:
            assert len(path) == 0
        else:
            assert (path[0], path[-1]) == (u, v)
            length = path_length(weight, path.tolist())
            assert length == (true[u][v] if is_whole(case) else pytest.approx(true[u][v], rel=1e-9))


def weighted(matrix, low, high):
    matrix = matrix.copy()
    matrix.data = np.random.default_rng(0).integers(low, high, matrix.nnz)
    return matrix


LARGE = {
    "grid in pieces": lambda: generators.grid_matrix(generators.obstacle_grid(70, 0.38)),
    "roads": lambda: generators.roads(4000)[0],
    "zeros": lambda: weighted(generators.triangulation(3000)[0], 0, 3),
    "wide": lambda: weighted(generators.roads(3000)[0], 0, 2**40),
}


@pytest.mark.parametrize("name", LARGE)
def test_first_and_later_tables_pairs_and_paths_agree_with_scipy(name):
    matrix = LARGE[name]()
    graph = mp.as_graph(matrix)
    sources, targets = np.random.default_rng(1).integers(0, matrix.shape[0], (2, 300))
    everyone = np.arange(matrix.shape[0])
    true = scipy_table(matrix, sources, everyone)
    with counting(solver, "factorise") as factorise:
        for columns in (targets, sources, targets[:7], everyone):
            table = mp.distance_table(graph, sources, columns, threads=3)
            np.testing.assert_array_equal(table, true[:, columns])
    assert 1 <= factorise.call_count <= 2  # again only to widen its type

    with mock.patch.multiple(solve, _MIN_TASK_WORK=1, ENTRIES_IN_CACHE=500):
        for way, budget in product(("products", "triangle", "sweeps"), (None, 50_000)):
            for count in (300, 70):
                found = solved(way, graph, sources, sources[:count], max_bytes=budget)
                np.testing.assert_array_equal(found, true[:, sources[:count]])

    expected = true[np.arange(300), targets]
    distances = solver_of(graph.csr).pair_distances(
        TableJob.of(graph.csr, sources, targets), Resources.of(3)
    )
    np.testing.assert_array_equal(np.where(distances == 2**63 - 1, np.inf, distances), expected)
    first, vertices = pairs.joined(solver_of(graph.csr).paths(sources, targets, Resources.of(3)))
    weight = dict(sp.dok_array(matrix).items())
    paths = np.split(vertices, first[1:-1])
    lengths = [path_length(weight, path.tolist()) if len(path) else np.inf for path in paths]
    np.testing.assert_array_equal(lengths, expected)


def test_a_factor_too_narrow_for_a_later_table_is_widened():
    n = 3000
    line = sp.diags_array([np.full(n - 1, 100)] * 2, offsets=[-1, 1], dtype=int).tocsr()
    graph = mp.as_graph(line)
    near = np.arange(100)
    assert solver_of(graph.csr).stored_table(near, near, Resources.of(1)).values.dtype == np.uint16
    far = near * 30
    np.testing.assert_array_equal(mp.distance_table(graph, far), 100 * abs(far - far[:, None]))
    assert solver_of(graph.csr).stored_table(near, near, Resources.of(1)).values.dtype == np.uint32


def test_a_run_of_tiny_tables_comes_to_a_factor():
    graph = mp.as_graph(generators.roads(8000)[0])
    with counting(solver, "search_table") as search_table:
        for start in range(100):
            mp.distance_table(graph, [start, start + 4000])
    assert 1 <= search_table.call_count < 20
    assert solver_of(graph.csr).nbytes < 250 * graph.num_vertices


def test_threads_share_one_factor():
    matrix = generators.roads(5000)[0]
    graph = mp.as_graph(matrix)
    jobs = np.random.default_rng(0).integers(0, matrix.shape[0], (8, 60))
    with counting(solver, "factorise") as factorise, ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda terminals: mp.distance_table(graph, terminals), jobs))
    assert factorise.call_count == 1
    for terminals, table in zip(jobs, tables, strict=True):
        np.testing.assert_array_equal(table, scipy_table(matrix, terminals))


def test_a_budget_keeps_only_the_top_of_the_tree():
    matrix = generators.grid_matrix(np.ones((100, 100), bool))
    terminals = np.arange(0, 10_000, 50)
    expected = scipy_table(matrix, terminals)
    whole = factor_of(mp.as_graph(matrix))
    graph = mp.as_graph(matrix)
    budget = whole.forward.panels.nbytes
    top = factor_of(graph, budget)
    assert top.piece_size > whole.piece_size
    assert 0 < top.forward.panels.nbytes <= budget // 2
    np.testing.assert_array_equal(solved("products", graph, terminals), expected)


def test_a_stream_factors_once(tmp_path):
    matrix = generators.roads(6000)[0]
    terminals = np.arange(0, 6000, 6)
    with counting(solver, "factorise") as factorise, counting(solver, "_run") as solves:
        table = mp.distance_table(matrix, terminals, out=tmp_path / "t.npy", max_bytes=4_000_000)
    assert factorise.call_count == 1
    assert solves.call_count > 4
    np.testing.assert_array_equal(table[:50], scipy_table(matrix, terminals[:50], terminals))


def test_the_factor_goes_with_its_graph():
    graph = factored(generators.roads(500)[0])
    panels_ref = weakref.ref(factor_of(graph).forward.panels)
    del graph
    assert panels_ref() is None


@pytest.mark.slow
@pytest.mark.parametrize("way", ["products", "triangle"])
@pytest.mark.parametrize("heaviest", [1, 9, 400, 10**5, 10**12])  # ties, and each working type
@pytest.mark.parametrize("one_way", [0, 0.3])
def test_dense_terminals_whose_products_pass_over_pivots(way, heaviest, one_way):
    rng = np.random.default_rng(heaviest)
    edges = sp.triu(mp.as_graph(np.ones((50, 50), bool)).to_scipy()).tocsr()
    edges.data = rng.integers(heaviest // 2 + 1, heaviest + 1, edges.nnz)
    back = edges.copy()
    back.data[rng.random(back.nnz) < one_way] = 0
    back.eliminate_zeros()
    matrix = edges + back.T
    terminals = rng.choice(2500, 1203, replace=False)
    skipped = []
    with mock.patch.object(
        solve, "multiply_labels", lambda *a: skipped.append(multiply_labels(*a))
    ):
        table = solved(way, factored(matrix), terminals)
    assert sum(skipped) > 200
    np.testing.assert_array_equal(table, scipy_table(matrix, terminals))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "step",
    [(order, "dissect"), (solver, "factorise"), (arrays, "arcs_from_list")],
    ids=lambda s: s[1],
)
def test_a_child_that_is_forked_while_a_thread_prepares_the_graph_answers(step):
    matrix = generators.roads(3000)[0]
    terminals = np.arange(0, 3000, 10)
    expected = mp.distance_table(matrix, terminals)
    graph = mp.as_graph(matrix)
    parent, original = os.getpid(), getattr(*step)
    has_begun, has_forked = threading.Event(), threading.Event()

    def held(*arguments):
        if os.getpid() == parent:
            has_begun.set()
            has_forked.wait(60)
        return original(*arguments)

    def answer():
        np.testing.assert_array_equal(mp.distance_table(graph, terminals), expected)

    with mock.patch.object(*step, held), ThreadPoolExecutor(1) as pool:
        done = pool.submit(answer)
        assert has_begun.wait(60)
        child = multiprocessing.get_context("fork").Process(target=answer)
        child.start()
        has_forked.set()
        child.join(60)
        child.kill()
        done.result()
    assert child.exitcode == 0


def test_a_graph_is_pickled_without_what_it_keeps():
    graph = mp.as_graph(generators.roads(2000)[0])
    before = len(pickle.dumps(graph))
    table = mp.distance_table(graph, range(300))
    assert solver_of(graph.csr).nbytes > 0
    assert len(pickle.dumps(graph)) < before + 100
    np.testing.assert_array_equal(mp.distance_table(copy.deepcopy(graph), range(300)), table)


@pytest.mark.parametrize("hubs", [2, 5])
def test_paths_among_hubs(hubs):
    n = 3000
    rng = np.random.default_rng(hubs)
    tail, head = np.repeat(np.arange(hubs), n - hubs), np.tile(np.arange(hubs, n), hubs)
    ends = (np.r_[tail, head], np.r_[head, tail])
    matrix = sp.csr_array((rng.integers(1, 1000, 2 * len(tail)), ends), shape=(n, n))
    us, vs = rng.integers(0, n, (2, 100))
    paths = mp.shortest_paths(factored(matrix), us, vs)
    true = scipy_table(matrix, us, vs).diagonal()
    assert [path_length(matrix, path) for path in paths] == true.tolist()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("seconds", "largest"), [(1e-5, range(500, 4097)), (0.05, range(1, 6))])
def test_a_batch_of_paths_is_short_enough_for_ctrl_c(seconds, largest, threads):
    """A clock of our own says that each path takes `seconds`."""
    factor = factor_of(factored(generators.roads(300)[0]))
    us, vs = np.random.default_rng(0).integers(0, 300, (2, 4000))
    clock = threading.local()
    find = pairs.PathFinder.paths

    def slowly(finder, us, vs):
        clock.now = getattr(clock, "now", 0) + seconds * len(us)
        return find(finder, us, vs)

    timer = SimpleNamespace(perf_counter=lambda: getattr(clock, "now", 0))
    with (
        mock.patch.object(pairs.PathFinder, "paths", slowly),
        mock.patch.object(pairs, "time", timer),
    ):
        sizes = [len(batch.first) - 1 for batch in pairs.path_batches(factor, us, vs, threads)]
    assert sum(sizes) == len(us)
    assert max(sizes) in largest


def test_a_path_does_not_depend_on_those_before():
    factor = factor_of(factored(LARGE["zeros"]()))
    ends = np.random.default_rng(0).integers(0, 3000, (150, 2)).tolist()
    alone = [pairs.PathFinder(factor).path(u, v).vertices.tolist() for u, v in ends]
    for most in (100, 10**6):
        finder = pairs.PathFinder(factor)
        with mock.patch.object(pairs, "_MAX_STORED_VERTICES", most):
            assert [finder.path(u, v).vertices.tolist() for u, v in ends] == alone
