"""Sweeps from a few terminals to all vertices, and the types that tables are written in."""

from unittest import mock

import numpy as np
import pytest
import scipy.sparse as sp
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table import shortcuts, sweep
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.planner import Algorithm
from metricpack.emulator.table.solver import solver_of

import metricpack as mp
from corpus import generators
from tests.references import scipy_table

ALL = Resources.of(2)


def test_a_grid_keeps_a_few_shortcuts_for_each_vertex_however_large():
    for side in (40, 160):
        graph = mp.as_graph(np.ones((side, side), bool))
        hierarchy = solver_of(graph.csr).hierarchy(ALL)
        assert len(hierarchy.up.higher) < 7 * side**2


def test_the_shortcuts_grow_and_are_made_in_steps(monkeypatch):
    monkeypatch.setattr(shortcuts, "_FIRST_PER_VERTEX", 1)
    monkeypatch.setattr(shortcuts, "_ENTRIES_PER_CALL", 1)
    matrix = generators.roads(1500)[0]
    graph, everyone = mp.as_graph(matrix), np.arange(1500)
    ends = (everyone[::20], everyone)
    table = solver_of(graph.csr).table(*ends, np.dtype(float), ALL, Algorithm.SWEEPS)
    np.testing.assert_array_equal(table, scipy_table(matrix, *ends))


def test_goals_to_all_are_swept_either_way_and_a_few_targets_are_not():
    graph = mp.as_graph(generators.roads(20_000)[0]).csr
    everyone = np.arange(graph.num_vertices)
    goals = everyone[::20]
    jobs = [(goals, everyone), (everyone, goals), (goals[:1], everyone), (goals[:99], goals[:99])]
    chosen = [solver_of(graph).prepare(TableJob.of(graph, *ends), ALL).algorithm for ends in jobs]
    assert chosen == [*[Algorithm.SWEEPS] * 3, Algorithm.PRODUCTS]


def test_a_run_of_single_rows_comes_to_sweeps():
    graph = mp.as_graph(generators.roads(20_000)[0]).csr
    job = TableJob.of(graph, np.array([7]), np.arange(graph.num_vertices))
    chosen = [solver_of(graph).prepare(job, ALL).algorithm for _ in range(400)]
    assert 5 < chosen.index(Algorithm.SWEEPS) == chosen.count(Algorithm.SEARCHES)


@pytest.mark.parametrize("algorithm", Algorithm)
@pytest.mark.parametrize("step", [1, 0.25, 200, 70_000, 2**24 + 1, 2**53 + 1])
def test_each_type_gets_what_it_can_hold_and_refuses_the_rest(algorithm, step):
    """The graph is a one-way line."""
    count = 300
    line = sp.diags_array([np.full(count - 1, step)], offsets=[1], dtype=type(step)).tocsr()
    graph = mp.as_graph(line, directed=True)
    few, everyone = np.array([0, 299, 40, 40]), np.arange(count)
    for dtype in map(np.dtype, ["u1", "i2", "u2", ">u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]):
        is_float = dtype.kind == "f"
        for sources, targets in ((few, everyone), (everyone, few)):
            hops = (targets - sources[:, None]).tolist()
            lengths = {hop * step for row in hops for hop in row if hop >= 0}
            if not is_float:
                fits = step >= 1 and max(lengths) < np.iinfo(dtype).max
            else:
                with np.errstate(over="ignore"):
                    fits = step < 1 or all(float(dtype.type(each)) == each for each in lengths)
            job = (sources, targets, dtype, ALL, algorithm)
            if not fits:
                with pytest.raises(mp.LimitError, match="does not fit"):
                    solver_of(graph.csr).table(*job)
                continue
            none = np.inf if is_float else np.iinfo(dtype).max
            expected = [[hop * step if hop >= 0 else none for hop in row] for row in hops]
            assert solver_of(graph.csr).table(*job).tolist() == expected


def test_rows_to_all_are_not_planned_as_eliminations_in_vain(monkeypatch):
    graph = mp.as_graph(generators.roads(20_000)[0]).csr
    everyone = np.arange(graph.num_vertices)
    solver_of(graph).order.get(1)
    monkeypatch.delattr(TableJob, "plan")
    solver_of(graph).prepare(TableJob.of(graph, everyone[:2], everyone), ALL)
    solver_of(graph).hierarchy(ALL)
    solver_of(graph).prepare(TableJob.of(graph, everyone[:200], everyone), ALL)


@pytest.mark.parametrize("backward", [False, True])
def test_a_few_terminals_that_repeat_take_one_sweep(backward):
    matrix = generators.roads(600)[0]
    graph = mp.as_graph(matrix)
    ends = [np.tile([5, 300, 77], 100), np.arange(0, 600, 7)][:: -1 if backward else 1]
    with mock.patch.object(sweep, "_sweep", wraps=sweep._sweep) as swept:
        table = solver_of(graph.csr).table(*ends, np.dtype(float), ALL, Algorithm.SWEEPS)
    assert swept.call_count == 1
    np.testing.assert_array_equal(table, scipy_table(matrix, *ends))
