"""The encoding `grid` of maps with diagonal moves and costs."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS
from tests.plain_decoder.container import Fields, read_sections
from tests.plain_decoder.maps import read_map

FREE = generators.obstacle_grid(24, 0.2)
CELLS = [tuple(cell) for cell in np.argwhere(FREE)[::9].tolist()]
NOISE = np.random.default_rng(0).random(FREE.shape)
COSTS = {
    "none": None,
    "one": np.full(FREE.shape, 0.1),
    "whole": 1 + (NOISE * 4).astype(int),
    "decimals": 1 + NOISE.round(2),
    "floats": 1 + NOISE,
    "smooth": 1 + np.add.outer(np.arange(24), np.arange(24) ** 2),
}


def graph_of(costs, diagonal):
    if costs is None:
        return mp.as_graph(FREE, diagonal=diagonal)
    return mp.as_graph(np.where(FREE, costs, -1), "cost", diagonal=diagonal)


def by_networkx(costs, diagonal):
    graph = nx.Graph()
    graph.add_nodes_from(map(tuple, np.argwhere(FREE).tolist()))
    for (y, x), (down, right) in itertools.product(list(graph), [(0, 1), (1, 0), (1, 1), (1, -1)]):
        end = (y + down, x + right)
        is_open = all(cell in graph for cell in (end, (y + down, x), (y, x + right)))
        if is_open and (diagonal or not down or not right):
            mean = 1 if costs is None else (costs[y, x] + costs[end]) / 2
            graph.add_edge((y, x), end, weight=mean * math.hypot(down, right))
    rows = [nx.single_source_dijkstra_path_length(graph, cell) for cell in CELLS]
    return [[row.get(cell, np.inf) for cell in CELLS] for row in rows]


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("kind", COSTS)
def test_every_map_is_stored_with_the_bits_of_its_table(kind, diagonal):
    graph = graph_of(COSTS[kind], diagonal)
    data = mp.encode(graph, CELLS, method="grid")
    table = mp.distance_table(graph, CELLS)
    np.testing.assert_allclose(table, by_networkx(COSTS[kind], diagonal), rtol=1e-12)
    np.testing.assert_array_equal(mp.decode(data), table)
    np.testing.assert_array_equal(mp.load_emulator(data).distance_table(), table)
    assert mp.open(data)[5, 9] == table[5, 9]
    mp.verify(data, graph)


@pytest.mark.parametrize("kind", ["whole", "floats", "smooth"])
def test_the_plain_decoder_reads_the_map(kind):
    sections = read_sections(mp.encode(graph_of(COSTS[kind], True), CELLS, method="grid"))
    diagonal, costs = read_map(Fields(sections["grid"][0]), Fields(sections["move"][0]))
    assert diagonal
    np.testing.assert_array_equal(costs, FREE * COSTS[kind])


def test_diagonal_moves_cost_next_to_nothing():
    sizes = []
    for diagonal in (False, True):
        data = mp.encode(mp.read_graph(CORPUS / "depot.map", diagonal=diagonal), "random:500")
        assert mp.open(data).info()["encoding"] == "grid"
        sizes.append(len(data))
    assert sizes[1] < sizes[0] + 100


def test_costs_are_stored_only_where_the_picture_is_smaller():
    assert mp.open(mp.encode(graph_of(COSTS["whole"], True), "all")).info()["encoding"] == "grid"
    assert mp.open(mp.encode(graph_of(1 + NOISE, True), CELLS[:3])).info()["encoding"] == "table"


def test_a_map_with_other_weights_is_no_grid():
    hops = mp.as_graph(graph_of(None, True), weight=False)
    with pytest.raises(mp.GraphError, match="with the weights that its cells give"):
        mp.encode(hops, CELLS, method="grid")
    np.testing.assert_array_equal(mp.decode(mp.encode(hops, "all")), mp.distance_table(hops, "all"))
