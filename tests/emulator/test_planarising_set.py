"""The planarising set, against networkx's planarity test, and the arcs that its own tests read."""

import networkx as nx
import numpy as np
import pytest
from metricpack.emulator.decomposition import planarising_set as module
from metricpack.emulator.planar.planarity import obstruction

import metricpack as mp
from tests import planar_graphs
from tests.emulator.test_table import with_crossings


def torus(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))


def triangulated_torus(side):
    graph, flips = nx.grid_2d_graph(side, side, periodic=True), np.random.default_rng(0)
    for i, j in list(graph):
        flip = flips.integers(2)
        graph.add_edge(((i + flip) % side, j), ((i + 1 - flip) % side, (j + 1) % side))
    return nx.convert_node_labels_to_integers(graph)


def two_handles(side):
    side = side * 2 // 3
    graph = nx.disjoint_union(torus(side), torus(side))
    graph.add_edges_from((column, side * side + column) for column in range(side // 3))
    return graph


def a_few_bridges(side):
    return nx.from_scipy_sparse_array(with_crossings(planar_graphs.triangulation(side**2, 0), 4))


@pytest.mark.slow
@pytest.mark.parametrize("family", [torus, triangulated_torus, two_handles, a_few_bridges])
def test_a_few_handles_take_linear_work(family, monkeypatch):
    tested = []

    def counted(arcs):
        tested.append(len(arcs.head))
        return obstruction(arcs)

    monkeypatch.setattr(module, "obstruction", counted)
    for side in (18, 54):
        graph = family(side)
        csr = mp.as_graph(planar_graphs.matrix_of(graph)).csr
        tested.clear()
        removed = module.planarising_set(csr, max_size=3 * side)
        # A test of the whole graph for each vertex of a cut reads each arc over 150 times.
        assert sum(tested) < 110 * csr.num_arcs
        graph.remove_nodes_from(removed.tolist())
        assert side > 18 or nx.is_planar(graph)
