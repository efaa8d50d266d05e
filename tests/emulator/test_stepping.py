"""The stepping search gives scipy's distances, also where Dijkstra's algorithm must take over."""

import numpy as np
import pytest
import scipy.sparse as sp
from metricpack.emulator.graph import stepping
from metricpack.emulator.graph.search import no_path, searcher, vertex_mask
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from corpus import generators

WEIGHTS = {
    "even": lambda rng, m: rng.integers(1, 100, m),
    "zeros": lambda rng, m: rng.integers(0, 3, m),
    "wide": lambda rng, m: np.rint(10 ** rng.uniform(0, 9, m)),
    "floats": lambda rng, m: 10 ** rng.uniform(-9, 9, m),
}


def weighted_grid(kind):
    matrix = generators.grid_matrix(generators.obstacle_grid(60))
    weights = WEIGHTS[kind](np.random.default_rng(0), matrix.nnz).astype(float)
    return sp.csr_array((weights, matrix.indices, matrix.indptr), shape=matrix.shape)


@pytest.mark.parametrize("scans", [0, 0.3, 1, 4])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_wanted_vertices_are_final_whenever_the_heap_takes_over(kind, scans, monkeypatch):
    matrix = weighted_grid(kind)
    n = matrix.shape[0]
    monkeypatch.setattr(stepping, "_step", with_budget(stepping._step, int(scans * matrix.nnz)))
    graph = mp.as_graph(matrix).csr
    search = searcher(graph)
    rng = np.random.default_rng(1)
    for count in (1, 5, n, 2):
        source, wanted = rng.integers(n), rng.choice(n, count, replace=False)
        found = search(source, vertex_mask(n, wanted))[wanted]
        expected = dijkstra(matrix, indices=source)[wanted]
        assert np.array_equal(np.where(found == no_path(graph), np.inf, found), expected)


def with_budget(step, budget):
    return lambda *arguments: step(*arguments[:-1], budget)


def test_even_weights_need_no_heap(monkeypatch):
    matrix = weighted_grid("even")
    monkeypatch.delattr(stepping, "_settle")
    assert np.array_equal(mp.distance_table(matrix, [900], "all"), dijkstra(matrix, indices=[900]))


def test_a_search_for_a_neighbour_stops_early():
    graph = mp.as_graph(weighted_grid("even")).csr
    neighbour = graph.arcs.head[graph.arcs.first_out[900]]
    distance = searcher(graph)(900, vertex_mask(graph.num_vertices, [neighbour]))
    assert (distance != no_path(graph)).sum() < 50
