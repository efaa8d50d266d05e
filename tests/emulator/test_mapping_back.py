"""With `new_vertices=False`, an emulator has the graph's vertices and true distances alone."""

import runpy

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.reduction import local_search, pruned_slices

import metricpack as mp
from corpus import generators
from tests import planar_graphs, strategies
from tests.conftest import CORPUS, ROOT
from tests.references import floyd_warshall, scipy_table


def check(emulator, terminals, true):
    vertices = np.array(emulator.labels, int)
    assert len(set(vertices)) == emulator.num_vertices
    arcs = emulator.to_scipy().tocoo()
    np.testing.assert_allclose(arcs.data, true[vertices[arcs.row], vertices[arcs.col]], rtol=1e-10)
    found = scipy_table(emulator.to_scipy(), emulator.terminals)
    np.testing.assert_allclose(found, true[np.ix_(terminals, terminals)], rtol=1e-10)


@given(strategies.graphs(), st.data(), st.sampled_from(["essential", "reduced", "auto"]))
def test_any_small_graph(case, data, method):
    terminals = data.draw(strategies.terminals(case.n))
    graph = mp.as_graph(case.matrix(), directed=case.directed)
    emulator = mp.emulate(graph, terminals, method=method, new_vertices=False)
    check(emulator, terminals, np.array(floyd_warshall(*case), float))


@settings(max_examples=settings().max_examples // 2)
@given(planar_graphs.ANY, st.data(), st.sampled_from([{"method": "slices"}, {}, {"level": "best"}]))
def test_planar_graphs(matrix, data, options):
    terminals = data.draw(planar_graphs.terminals(matrix))
    emulator = mp.emulate(matrix, terminals, new_vertices=False, **options)
    check(emulator, terminals, scipy_table(matrix, np.arange(matrix.shape[0])))
    assert not emulator.directed


@pytest.mark.parametrize("max_routed", [0, 1000])
def test_roads_with_routes_or_without(max_routed, monkeypatch):
    monkeypatch.setattr(local_search, "_MAX_ROUTED_TERMINALS", max_routed)
    matrix, terminals = generators.roads(1200)[0], np.arange(0, 1200, 10)
    emulator = mp.emulate(matrix, terminals, new_vertices=False)
    check(emulator, terminals, scipy_table(matrix, np.arange(1200)))
    assert emulator.num_arcs < mp.emulate(matrix, terminals, method="essential").num_arcs


def test_negative_arcs():
    matrix = strategies.coo(4, [(0, 1, 5), (1, 2, -2), (2, 3, 1)])
    emulator = mp.emulate(matrix, [0, 2, 3], new_vertices=False)
    assert sorted(emulator.to_scipy().data) == [1, 3]


def test_slices_that_stay_whole_are_refused(monkeypatch):
    matrix = planar_graphs.triangulation(300, seed=0)
    with pytest.raises(mp.MetricpackError, match="unpruned slices have new vertices"):
        mp.emulate(matrix, "all", method="slices", prune=False, new_vertices=False)
    monkeypatch.setattr(pruned_slices, "MAX_PRUNED_TERMINALS", 9)
    with pytest.raises(mp.LimitError, match="use method auto"):
        mp.emulate(matrix, "all", method="slices", new_vertices=False)


def test_turn_rules_leave_only_the_essential_pairs():
    graph = mp.as_graph(generators.roads(300)[0], u_turns=False)
    with pytest.raises(mp.GraphError, match="use method essential"):
        mp.emulate(graph, range(0, 300, 6), new_vertices=False)
    emulator = mp.emulate(graph, range(0, 300, 6), method="essential", new_vertices=False)
    assert None not in emulator.labels


def test_the_command(cli):
    cli("emulate", CORPUS / "depot.map", "-t", "random:30", "--no-new-vertices", "-o", "a.metric")
    assert None not in mp.load_emulator("a.metric").labels


def test_the_steiner_tree_of_the_example_lies_in_the_map(here):
    (here / "corpus").symlink_to(CORPUS)
    names = runpy.run_path(str(ROOT / "examples" / "steiner_tree.py"))
    cable, free = names["cable"], set(names["floor"].labels)
    assert nx.is_connected(cable)
    assert set(names["sockets"]) <= set(cable) <= free
    assert all(np.abs(np.subtract(*edge)).sum() == 1 for edge in cable.edges)
    assert cable.number_of_edges() <= names["tree"].size("weight")
