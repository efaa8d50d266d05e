"""An emulator in other libraries and formats."""

import networkx as nx
import numpy as np
import pytest

import metricpack as mp
from metricpack.model.options import EMULATORS

NAMES = ["a <&> b", ("new", 0), 7, "\x01\n"]


@pytest.fixture(params=EMULATORS)
def emulator(request):
    graph = nx.relabel_nodes(
        nx.grid_2d_graph(9, 9), dict(zip([(0, 0), (8, 8), (4, 4), (2, 5)], NAMES, strict=True))
    )
    return mp.emulate(graph, NAMES, method=request.param)


TABLE = [[0, 16, 8, 7], [16, 0, 8, 9], [8, 8, 0, 3], [7, 9, 3, 0]]


def table_in(graph, nodes):
    return [[nx.dijkstra_path_length(graph, a, b) for b in nodes] for a in nodes]


def test_networkx(emulator):
    graph = emulator.to_networkx()
    assert len(graph) == emulator.num_vertices
    assert [node for node, marked in graph.nodes(data="terminal") if marked] == NAMES
    assert table_in(graph, graph.graph["terminals"]) == emulator.distance_table().tolist() == TABLE


def test_graphml(emulator, here):
    emulator.save("a.graphml")
    graph = nx.read_graphml("a.graphml")
    nodes = [node for node, marked in graph.nodes(data="terminal") if marked]
    assert [graph.nodes[node]["label"] for node in nodes] == [
        "a <&> b",
        "('new', 0)",
        "7",
        "\\x01\n",
    ]
    assert table_in(graph, nodes) == TABLE


def test_dimacs(emulator, here):
    emulator.save("a.gr")
    lines = [line.split() for line in (here / "a.gr").read_text().splitlines()]
    graph = nx.DiGraph(
        (u, v, {"weight": int(w)}) for _, u, v, w in (x for x in lines if x[0] == "a")
    )
    assert table_in(graph, [line[2] for line in lines if line[:2] == ["c", "terminal"]]) == TABLE
    np.testing.assert_array_equal(mp.distance_table("a.gr", emulator.terminals + 1), TABLE)
