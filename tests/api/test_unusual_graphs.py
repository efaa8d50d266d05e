"""Inputs that are known to trip up other tools, through every way to a table."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import metricpack as mp
from tests.strategies import coo


def through_an_emulator(graph, rows, columns=None, **options):
    if columns is None:
        return mp.emulate(graph, rows, **options).distance_table()
    table = mp.emulate(graph, [*rows, *columns], **options).distance_table()
    return table[: len(rows), len(rows) :]


WAYS = {
    "table": mp.distance_table,
    "file": lambda *given, **options: mp.decode(mp.encode(*given, method="table", **options)),
    "auto": lambda *given, **options: mp.decode(mp.encode(*given, **options)),
    "emulator": through_an_emulator,
}


@pytest.fixture(params=WAYS)
def table(request):
    return WAYS[request.param]


def path(n, weight=1):
    return sp.diags_array([np.full(n - 1, weight)] * 2, offsets=[1, -1], dtype=int).tocsr()


def test_a_stored_zero_is_an_edge(table):
    matrix = coo(3, [(0, 1, 0), (1, 2, 1)])
    for form in (matrix, matrix.tocsr(), matrix.tocsc()):
        assert table(form, [0, 2], directed=False)[0, 1] == 1


def test_the_shortest_of_parallel_edges_counts(table):
    multigraph = nx.MultiGraph([(0, 1, {"weight": 110}), (0, 1, {"weight": 100})])
    repeated = sp.csr_array(([100, 110], [1, 1], [0, 2, 2]), (2, 2))
    for graph in (coo(2, [(0, 1, 100), (0, 1, 110)]), multigraph, repeated):
        assert table(graph, [0, 1])[0, 1] == 100


def test_no_absolute_tolerance(table):
    matrix = coo(3, [(0, 1, 1e-9), (1, 2, 1e-9), (0, 2, 1)])
    assert table(matrix, [0, 2], directed=False)[0, 1] == 2e-9


@pytest.mark.parametrize("scale", [1, 0.1, 1e10])
def test_no_hidden_fixed_point(table, scale):
    arcs = [(0, 1, 0.001), (1, 2, 0.001), (2, 3, 0.001), (0, 4, 0.002), (4, 3, 0.002)]
    found = table(coo(5, [(u, v, w * scale) for u, v, w in arcs]), [0, 3])[0, 1]
    assert found == pytest.approx(0.003 * scale, rel=1e-12, abs=0)


def test_nothing_wraps_or_saturates(table):
    assert table(coo(3, [(0, 1, 2**40), (1, 2, 2**40 + 1)]), [0, 2])[0, 1] == 2**41 + 1
    stops = np.r_[0:70_000:100, 69_999]
    np.testing.assert_array_equal(table(path(70_000), stops), abs(stops[:, None] - stops))


def test_odd_csr_arrays_work_and_are_left_alone(table):
    matrix = sp.csr_array(([5, 1, 1], [2, 1, 2], [0, 2, 3, 3]), (3, 3))
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    assert table(matrix, [0, 2])[0, 1] == 2
    assert (matrix.indices.tolist(), matrix.data.tolist()) == ([2, 1, 2], [5, 1, 1])


def test_an_upper_triangle_is_undirected_on_request(table):
    upper = sp.triu(path(3))
    assert table(upper, [2, 0], directed=False)[0, 1] == 2
    assert table(mp.as_graph(upper), [2, 0], directed=False)[0, 1] == 2
    assert table(upper, [2, 0])[0, 1] == np.inf


def test_terminals_keep_their_order_and_may_repeat(table):
    assert table(path(4), [3, 2, 3]).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize(
    "names",
    [
        [0, 2, 5],
        [5_300_000_001, -(2**63), 2**63 - 1],
        [2**63 - 1, 0, 1 - 2**63],
        [2**70, 1, 2],
        ["a", "Zürich", "東京"],
        [(0, 1), (2**40, -3), (0, 0)],
        [1, "1", (1, ("x", 2))],
    ],
)
def test_names_come_back_as_they_were(names):
    metric = mp.open(mp.encode(nx.path_graph(names), names[::-1]))
    assert metric.labels == metric.column_labels == names[::-1]
    assert list(map(type, metric.labels)) == list(map(type, names[::-1]))
    assert metric.distance(names[0], names[2]) == 2


@pytest.mark.parametrize("name", [np.inf, frozenset([1]), None, (1, True), b"x"])
def test_another_label_works_but_cannot_be_stored(name):
    graph = nx.path_graph(["a", (name,)])
    assert mp.distance_table(graph, ["a", (name,)])[0, 1] == 1
    with pytest.raises(mp.LabelError, match="cannot be stored"):
        mp.encode(graph, ["a", (name,)])


def test_an_isolated_terminal_is_infinitely_far(table):
    assert table(coo(3, [(0, 1, 4)]), [0, 1, 2], directed=False)[0].tolist() == [0, 4, np.inf]


def test_a_nan_and_a_negative_cycle_are_named(table):
    with pytest.raises(mp.GraphError, match="from a to b has weight nan"):
        table(nx.DiGraph([("a", "b", {"weight": np.nan})]), ["a"])
    cycle = nx.DiGraph()
    cycle.add_weighted_edges_from([("s", "a", 1), ("a", "b", 1), ("b", "a", -2)])
    with pytest.raises(mp.GraphError, match=r"negative cycle: (a -> b -> a|b -> a -> b)"):
        table(cycle, ["s"])


def test_hops_are_never_counted_silently(table):
    graph = nx.Graph([(0, 1, {"length": 7.5, "name": "High Street"})])
    with pytest.raises(mp.GraphError, match="'length', 'name'"):
        table(graph, [0, 1], weight="lenght")
    with pytest.warns(mp.MetricpackWarning, match="'length'"):
        assert table(graph, [0, 1])[0, 1] == 1
    with pytest.raises(mp.GraphError, match="High Street"):
        table(graph, [0, 1], weight="name")
    assert table(graph, [0, 1], weight="length")[0, 1] == 7.5
    assert table(graph, [0, 1], weight=False)[0, 1] == 1


@pytest.mark.slow
def test_long_paths_ladders_and_stars_of_a_million_vertices():
    n, stops = 1_000_000, np.arange(1, 500_000, 1000)
    gaps = abs(stops[:, None] - stops)
    np.testing.assert_array_equal(mp.distance_table(path(n), stops), gaps)
    ladder = mp.distance_table(np.ones((2, n // 2), bool), [(0, stop) for stop in stops])
    np.testing.assert_array_equal(ladder, gaps)
    star = sp.coo_array((np.ones(n, int), (np.zeros(n, int), np.arange(1, n + 1))), (n + 1, n + 1))
    np.testing.assert_array_equal(mp.distance_table(star, stops, directed=False), 2 * (gaps > 0))


def test_a_few_rows_of_many_terminals_fit_and_a_huge_table_is_refused():
    assert mp.distance_table(path(50_000), [0, 7], range(50_000))[1, -1] == 49_992
    with pytest.raises(mp.LimitError, match=r"2,000,000 x 2,000,000 float64 needs 32\.0 TB"):
        mp.distance_table(path(2), np.zeros(2_000_000, int))


def test_empty_and_trivial_tables(table):
    assert table(path(3), []).shape == (0, 0)
    assert table(path(3), [], [1]).shape == (0, 1)
    assert table(path(3), [1]).tolist() == [[0]]
    assert table(coo(2, []), [0, 1]).tolist() == [[0, np.inf], [np.inf, 0]]
    assert table(nx.Graph(), []).shape == table(np.zeros((2, 2), bool), "all").shape == (0, 0)


@pytest.mark.parametrize(
    ("graph", "terminals", "message"),
    [
        (np.ones((3, 3)), [0], "grid or an adjacency matrix"),
        ({"a": "b"}, [0], "cannot make a graph of dict"),
        (sp.csr_array((2, 3)), [0], "square"),
        (path(5), [5], "5 is not a vertex of the graph; the ids run from 0 to 4"),
        (path(5), [-1], "-1 is not a vertex"),
        (path(5), [1.5], "1.5 is not a vertex"),
        (path(5), [True, False], "True is not a vertex"),
        (path(5), [{}], "not a vertex"),
        (path(5), 2.5, "expected a list"),
        (path(5), "random:6", "largest component has 5"),
        (path(5), "random:x", "whole number"),
        (path(5), 3, "random:3"),
        (np.eye(2, dtype=bool), [(0, 1)], "row 0, column 1 .* is a wall"),
        (np.ones((1, 3), bool), [(2, 0)], "outside .* swapped"),
        (np.ones((1, 3), bool), [2], r"a cell of a map is \(row, column\)"),
        ("nowhere.map", [0], "no such file"),
    ],
)
def test_mistakes_are_named(graph, terminals, message):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.distance_table(graph, terminals)
