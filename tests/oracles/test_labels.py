"""The separators of the labels."""

from unittest import mock

import networkx as nx
import numpy as np
from hypothesis import given
from metricpack.emulator.decomposition.flow_dissection import dissect_by_flows
from metricpack.oracles.labels import build
from metricpack.oracles.labels.searches import label_lengths
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from corpus import generators
from tests import planar_graphs
from tests.oracles.helpers import SOME, all_pairs, weighted_planar
from tests.planar_graphs import SEEDS


def tree_for(graph, threads=1):
    return dissect_by_flows(mp.as_graph(planar_graphs.matrix_of(graph)).csr, threads)


@SOME
@given(SEEDS)
def test_the_ends_of_every_edge_are_in_a_node_and_its_ancestor(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(rng.integers(1, 60), rng.choice([0.02, 0.08, 0.3, 1]), seed=seed)
    tree = tree_for(graph)
    assert tree.vertex_at[tree.rank].tolist() == list(range(len(graph)))
    for ends in graph.edges:
        ranks = np.sort(tree.rank[list(ends)])
        node, top = np.searchsorted(tree.first_rank, ranks, side="right") - 1
        while node != top:
            assert ranks[1] in tree.boundary[slice(*tree.first_boundary[node : node + 2])]
            node = tree.parent[node]
            assert node >= 0


@SOME
@given(weighted_planar())
def test_labels_on_minimum_cuts_are_exact(matrix):
    def cut(folding, threads):
        return dissect_by_flows(folding.shape, threads) if len(folding.core) else None

    with mock.patch.object(build, "_dissect_core", cut):
        oracle = mp.build_oracle(matrix, method="labels")
    found = oracle.distances(*all_pairs(matrix.shape[0]))
    np.testing.assert_allclose(found, dijkstra(matrix).ravel(), rtol=1e-9)


def test_the_bridges_between_two_towns_are_the_first_separator():
    town = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    graph = nx.disjoint_union(town, town)
    graph.add_edges_from((380 + column, 400 + column) for column in (1, 9, 17))
    assert np.count_nonzero(label_lengths(tree_for(graph)) <= 3) == 3
    assert np.count_nonzero(label_lengths(tree_for(graph)) == 4) == 2


def test_roads_get_smaller_labels_and_the_same_for_any_threads(monkeypatch):
    roads = generators.roads(12_000)[0]
    one, many = (mp.build_oracle(roads, threads=threads) for threads in (1, 3))
    np.testing.assert_array_equal(one.index.structure.place, many.index.structure.place)
    everyone = np.arange(roads.shape[0])
    np.testing.assert_array_equal(one.distances(0 * everyone, everyone), dijkstra(roads, indices=0))
    monkeypatch.setattr(build, "_is_worth_cutting", lambda *_: False)
    assert one.nbytes < 0.9 * mp.build_oracle(roads).nbytes
