"""`distance_table` against Floyd-Warshall and scipy."""

import math
from functools import partial
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table import plan, planner
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.planner import Algorithm
from metricpack.emulator.table.solver import solver_of

import metricpack as mp
from corpus import generators
from tests import strategies
from tests.references import floyd_warshall, scipy_table


def eliminated(cell_size, task_work, graph, sources, targets=None, dtype=None):
    """Small graphs would otherwise be searched."""
    ends = [np.array(each, int) for each in (sources, sources if targets is None else targets)]
    solver = solver_of(graph.csr)
    solver.order.tree = dissect(graph.csr, 1, cell_size)
    with mock.patch.multiple(plan, _MIN_TASK_WORK=task_work, _MAX_TASK_WORK=task_work):
        return solver.table(*ends, np.dtype(dtype), Resources.of(3), Algorithm.ELIMINATION)


def strategy_for(graph, sources, targets, resources, algorithm=None):
    csr = mp.as_graph(graph).csr
    return solver_of(csr).prepare(TableJob.of(csr, sources, targets), resources, algorithm)


@given(strategies.graphs() | strategies.priced(strategies.graphs(strategies.SMALL)), st.data())
@pytest.mark.parametrize("method", ["search", (1, 1e9), (3, 200), (32, 1e3)], ids=str)
def test_any_small_graph(method, case, data):
    sources = data.draw(strategies.terminals(case.n))
    targets = data.draw(st.none() | strategies.terminals(case.n))
    whole = all(isinstance(w, int) for _, _, w in case.arcs)
    compute = mp.distance_table if method == "search" else partial(eliminated, *method)
    graph = mp.as_graph(case.matrix(), directed=case.directed)
    table = compute(graph, sources, targets, dtype=int if whole else None)
    true, columns = floyd_warshall(*case), sources if targets is None else targets
    assert table.shape == (len(sources), len(columns))
    expected = [true[s][t] for s in sources for t in columns]
    if whole:
        assert table.ravel().tolist() == [2**63 - 1 if d == math.inf else d for d in expected]
    else:
        np.testing.assert_allclose(table.ravel(), expected, rtol=1e-12)


def reweighted(matrix, draw):
    matrix = matrix.copy()
    matrix.data = draw(np.random.default_rng(0), matrix.nnz)
    return matrix


def with_crossings(matrix, count):
    ends = np.random.default_rng(0).integers(0, matrix.shape[0], (2, count))
    return matrix + sp.csr_array((np.full(count, 7), tuple(ends)), matrix.shape)


LARGE = {
    "grid in pieces": lambda: generators.grid_matrix(generators.obstacle_grid(110, 0.38)),
    "maze": lambda: generators.grid_matrix(generators.maze(60)),
    "triangulation": lambda: generators.triangulation(6000)[0],
    "roads": lambda: generators.roads(8000)[0],
    "crossings": lambda: with_crossings(generators.roads(6000)[0], 60),
    "floats": lambda: reweighted(generators.triangulation(5000)[0], lambda r, m: r.random(m)),
    "wide": lambda: reweighted(generators.roads(5000)[0], lambda r, m: r.integers(0, 2**40, m)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("threads", [1, 3])
def test_elimination_agrees_with_scipy(name, threads):
    matrix = LARGE[name]()
    sources, targets = np.random.default_rng(1).integers(0, matrix.shape[0], (2, 500))
    strategy = strategy_for(matrix, sources, sources, Resources.of(threads))
    assert strategy.algorithm is not Algorithm.SEARCHES
    for columns in (None, targets[:300]):
        table = mp.distance_table(matrix, sources, columns, threads=threads)
        expected = scipy_table(matrix, sources, columns)
        np.testing.assert_allclose(table, expected, rtol=1e-12 if name == "floats" else 0)


def test_searches_take_over_for_few_terminals_and_for_large_separators():
    grid = mp.as_graph(generators.obstacle_grid(150))
    assert (
        strategy_for(grid, np.arange(3), np.arange(3), Resources.of(2)).algorithm
        is Algorithm.SEARCHES
    )
    expander = nx.to_scipy_sparse_array(nx.random_regular_graph(6, 12_000, seed=0))
    terminals = np.arange(200)
    assert (
        strategy_for(expander, terminals, terminals, Resources.of(2)).algorithm
        is Algorithm.SEARCHES
    )
    np.testing.assert_array_equal(
        mp.distance_table(expander, terminals), scipy_table(expander, terminals)
    )


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 10, 30, 50])
def test_an_expander_is_not_dissected_for_a_few_searches(count):
    expander = nx.to_scipy_sparse_array(nx.random_regular_graph(4, 12_000, seed=0))
    for matrix, dissected in ((expander, False), (generators.roads(12_000)[0], count >= 30)):
        graph = mp.as_graph(reweighted(matrix, lambda r, m: r.integers(1, 99, m)))
        mp.distance_table(graph, range(count))
        assert (solver_of(graph.csr).order.tree is not None) == dissected


@pytest.mark.parametrize("many", ["targets", "sources"])
def test_many_terminals_are_taken_by_halves_where_their_fronts_pass_the_budget(many):
    matrix = generators.grid_matrix(generators.obstacle_grid(110, 0.38))
    graph = mp.as_graph(matrix)
    everyone = np.arange(graph.num_vertices)
    few = everyone[::60]
    expected = scipy_table(matrix, few, everyone)
    ends = (few, everyone) if many == "targets" else (everyone, few)
    whole = strategy_for(graph, *ends, Resources.of(1), Algorithm.ELIMINATION).plan.nbytes

    for budget, fewest, most in [(whole, 1, 1), (whole // 3, 2, 8)]:
        resources = Resources(1, budget)
        strategy = strategy_for(graph, *ends, resources, Algorithm.ELIMINATION)
        assert fewest <= len(list(strategy.parts(TableJob.of(graph.csr, *ends)))) <= most
        found = solver_of(graph.csr).table(*ends, np.dtype(float), resources, Algorithm.ELIMINATION)
        np.testing.assert_array_equal(found if many == "targets" else found.T, expected)


def test_planning_changes_nothing():
    graph = mp.as_graph(generators.roads(8000)[0]).csr
    job = TableJob.of(graph, np.arange(500), np.arange(500))
    tree, dtype, resources = dissect(graph, 1), np.dtype(np.uint32), Resources.of(1)
    factoring = planner.plan_factoring(graph, tree, dtype, resources)
    known = planner.Knowledge(tree, dtype, True, factoring, spent=1)
    assert planner.plan_table(job, known, resources).algorithm is Algorithm.PRODUCTS
    assert solver_of(graph).nbytes == 0


@pytest.mark.parametrize("make", [generators.triangulation, generators.roads])
def test_separators_grow_as_the_root_of_the_size(make):
    for n in (4000, 64_000):
        tree = dissect(mp.as_graph(make(n)[0]).csr, 2)
        assert np.diff(tree.first_rank).max() < 2.5 * n**0.5


@given(strategies.graphs(strategies.UNIT, most=60), st.integers(1, 8))
def test_every_edge_joins_a_node_to_itself_or_an_ancestor(case, cell_size):
    tree = dissect(mp.as_graph(case.matrix(), directed=case.directed).csr, 1, cell_size)
    node_of = np.searchsorted(tree.first_rank, tree.rank, "right") - 1
    assert sorted(tree.rank) == list(range(case.n))
    for u, v, _ in case.arcs:
        low, high = sorted((node_of[u], node_of[v]))
        assert tree.first_node[high] <= low


def test_output_types():
    matrix = strategies.coo(3, [(0, 1, 300)])
    assert mp.distance_table(matrix, [0], [1, 2], dtype="u2").tolist() == [[300, 65535]]
    assert mp.distance_table(matrix, [0], [1, 2], dtype="f4").tolist() == [[300, np.inf]]
    for arcs, dtype in [(300, "u1"), (255, "u1"), (0.5, "i4"), (-1, "u4"), (2**53 + 1, None)]:
        with pytest.raises(mp.LimitError, match="does not fit"):
            mp.distance_table(strategies.coo(2, [(0, 1, arcs)]), [0, 1], dtype=dtype)


@pytest.mark.parametrize("weight", [2**62, 1e308])
def test_a_distance_past_64_bits_is_an_error_not_a_missing_path(weight):
    matrix = strategies.coo(4, [(0, 1, weight), (1, 2, weight), (2, 3, weight)])
    for compute in (mp.distance_table, partial(eliminated, 1, 1e9)):
        with pytest.raises(mp.LimitError, match="64 bits"):
            compute(mp.as_graph(matrix), [0, 3], dtype=type(weight))
