"""The labels that fit a budget: built from a factor, and searched for below it."""

from unittest import mock

import numpy as np
import pytest
from metricpack.oracles.base.index import OracleIndex
from metricpack.oracles.labels import from_factor
from metricpack.oracles.labels.build import partial_labels
from metricpack.oracles.labels.method import LABELS

import metricpack as mp
from corpus import generators
from tests.references import scipy_table

GRAPHS = {
    "unit steps, in pieces": lambda: generators.grid_matrix(generators.obstacle_grid(50, 0.3)),
    "directed": lambda: generators.roads(2000)[0],
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("bytes_per_vertex", [10, 40])
def test_the_factor_gives_the_labels_that_searches_give(name, bytes_per_vertex):
    matrix = GRAPHS[name]()
    graph = mp.as_graph(matrix).csr
    n = graph.num_vertices
    budget = (36 + bytes_per_vertex) * n
    with mock.patch.object(from_factor.costs, "SETTLED_VERTEX", 0):
        searched = partial_labels(graph, 1, budget)
    with (
        mock.patch.object(from_factor.costs, "SETTLED_VERTEX", 1e9),
        mock.patch.object(from_factor, "_COLUMNS_AT_ONCE", 32),
        mock.patch.object(from_factor, "factorise", wraps=from_factor.factorise) as factorise,
    ):
        swept = partial_labels(graph, 2, budget)
    assert factorise.called
    np.testing.assert_array_equal(swept.label, searched.label)

    sources = np.arange(0, n, 200)
    index = OracleIndex(graph, LABELS, swept)
    found = index(sources.repeat(n), np.tile(np.arange(n), len(sources))).reshape(-1, n)
    expected = scipy_table(matrix, sources, np.arange(n))
    np.testing.assert_array_equal(np.where(found == index.infinity, np.inf, found), expected)
