"""Small float arcs beside huge negative ones, against exact fractions."""

import io
import math
import pickle
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.strips import GraphTable

import metricpack as mp
from tests import strategies

LINE = [(0, 1, -1e9), (1, 2, 1e-9), (2, 3, 1e-9)]
WEIGHTS = st.sampled_from([-1e20, -1e9, -3.3, -1e-9, 1e-9, 2.5e-9, 7e-9, 0.1, 1e9])


def test_the_last_arcs_of_a_line():
    graph = mp.as_graph(strategies.coo(4, LINE), directed=True)
    expected = [1e-9, 2e-9]
    assert graph.to_scipy().data.tolist() == [-1e9, 1e-9, 1e-9]
    assert mp.distance_table(graph, [1], [2, 3]).tolist() == [expected]
    for method in ("auto", "search", "labels"):
        assert mp.pair_distances(graph, [1, 1], [2, 3], method=method).tolist() == expected
    sent = pickle.loads(pickle.dumps(GraphTable(graph.csr, np.array([1]), np.array([2, 3]))))
    assert sent.part(np.arange(1), np.arange(2), Resources.of(1)).tolist() == [expected]
    stored = mp.encode(graph, "all")
    assert mp.decode(stored)[1, 2:].tolist() == expected
    mp.verify(stored, graph)
    oracle = mp.build_oracle(graph)
    assert oracle.distance(1, 3) == 2e-9
    with pytest.raises(mp.LimitError, match="such small weights"):
        oracle.save(io.BytesIO())


def test_a_small_negative_cycle_behind_a_huge_arc_is_found():
    with pytest.raises(mp.GraphError, match="negative cycle"):
        mp.as_graph(strategies.coo(4, [*LINE, (3, 2, -2e-9)]), directed=True)


@settings(max_examples=60)
@given(st.dictionaries(st.tuples(st.integers(0, 6), st.integers(1, 3)), WEIGHTS, min_size=1))
def test_any_acyclic_graph(steps):
    """An error must be small beside the weights on the pair's own paths."""
    n = 10
    weight = {(u, u + step): w for (u, step), w in steps.items()}
    graph = mp.as_graph(strategies.coo(n, [(*arc, w) for arc, w in weight.items()]), directed=True)
    table = mp.distance_table(graph, "all")
    us, vs = np.divmod(np.arange(n * n), n)
    distances = mp.pair_distances(graph, us, vs).reshape(n, n)
    paths = mp.shortest_paths(graph, us, vs)
    for source in range(n):
        true = {source: Fraction(0)}
        scale = {source: 0.0}
        for (u, v), w in sorted(weight.items()):
            if u in true:
                true[v] = min(true.get(v, math.inf), true[u] + Fraction(w))
                scale[v] = max(scale.get(v, 0), scale[u], abs(w))
        for target in range(n):
            path = paths[source * n + target]
            length = math.inf if path is None else math.fsum(weight[arc] for arc in pairwise(path))
            slack = 1e-10 * scale.get(target, 0)
            expected = pytest.approx(float(true.get(target, math.inf)), rel=0, abs=slack)
            assert [table[source, target], distances[source, target], length] == [expected] * 3
