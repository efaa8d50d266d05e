"""Cut-offs, sparse tables, and sums along the shortest paths, against scipy and networkx."""

import io
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.runtime.resources import Resources
from scipy.sparse.csgraph import dijkstra, johnson

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS

ROADS = generators.roads(400)[0]
TRUE = dijkstra(ROADS)
SEEDS = st.integers(0, 10**6)


def tangle(seed, n=30):
    """Directed, with ties, zero weights and unreachable pairs."""
    rng = np.random.default_rng(seed)
    tail, head = np.nonzero((rng.random((n, n)) < 2.2 / n) & ~np.eye(n, dtype=bool))
    return sp.csr_array((rng.integers(0, 4, len(tail)), (tail, head)), shape=(n, n)), rng


def cut(table, limit):
    return np.where(table <= limit, table, np.inf)


def dense(sparse):
    assert isinstance(sparse, sp.csr_array)
    assert sparse.has_sorted_indices
    table = np.full(sparse.shape, np.inf)
    entries = sparse.tocoo()
    table[entries.coords] = entries.data
    return table


def least_sums(matrix, second, sources):
    """By networkx: the shortest paths by `second`, among the arcs that are tight by `matrix`."""
    arcs = matrix.tocoo()
    sums = np.full((len(sources), matrix.shape[0]), np.inf)
    for row, source in enumerate(sources):
        distance = johnson(matrix, indices=source)
        arrival = distance[arcs.row] + arcs.data
        tight = np.isclose(arrival, distance[arcs.col], rtol=1e-13, atol=0) & (arrival < np.inf)
        graph = nx.DiGraph()
        graph.add_node(source)
        ends = (arcs.row[tight], arcs.col[tight], second[tight])
        graph.add_weighted_edges_from(zip(*ends, strict=True))
        for vertex, total in nx.single_source_dijkstra_path_length(graph, source).items():
            sums[row, vertex] = total
    return sums


@given(SEEDS, st.sampled_from([0, 1, 2.5, 6, 1e30, np.inf]), st.integers(0, 40))
def test_a_limit_is_scipys(seed, limit, count):
    matrix, rng = tangle(seed)
    sources = rng.integers(0, 30, count)
    targets = rng.integers(0, 30, rng.integers(0, 90))
    true = dijkstra(matrix, limit=limit)[np.ix_(sources, targets)]
    np.testing.assert_array_equal(mp.distance_table(matrix, sources, targets, limit=limit), true)
    found = mp.distance_table(matrix, sources, targets, limit=limit, sparse=True)
    np.testing.assert_array_equal(dense(found), true)


@pytest.mark.parametrize("divisor", [1, 1000, 7, None])
@pytest.mark.parametrize("share", [0.01, 0.9])
def test_a_limit_cuts_the_very_numbers_that_are_given_out(divisor, share):
    matrix = ROADS.astype(float)
    matrix.data /= divisor or 10.0 ** (np.arange(matrix.nnz) % 13) * np.pi
    table = mp.distance_table(matrix, "all")
    limit = np.quantile(table[table < np.inf], share, method="lower")
    rtol = 0 if divisor else 1e-12
    limit *= 1 + rtol
    for options in ({}, {"max_bytes": 10**6, "threads": 3}):
        found = mp.distance_table(matrix, "all", limit=limit, **options)
        np.testing.assert_allclose(found, cut(table, limit), rtol=rtol)
        found = mp.distance_table(matrix, "all", limit=limit, sparse=True, **options)
        np.testing.assert_allclose(dense(found), cut(table, limit), rtol=rtol)


def test_negative_arcs_under_a_limit_and_along():
    matrix, rng = tangle(3)
    arcs = matrix.tocoo()
    potential = rng.integers(0, 9, 30)
    matrix.data += potential[arcs.row] - potential[arcs.col]
    second = rng.integers(0, 5, matrix.nnz)
    true = cut(johnson(matrix), 3)
    table, sums = mp.distance_table(matrix, "all", limit=3, sparse=True, along=second)
    np.testing.assert_array_equal(dense(table), true)
    true_sums = np.where(true < np.inf, least_sums(matrix, second, range(30)), np.inf)
    np.testing.assert_array_equal(dense(sums), true_sums)
    mp.verify(mp.encode(matrix, "all", limit=3), matrix)


def test_all_to_all_costs_what_it_gives():
    """The dense table would have 1.6e11 entries, and the rows take several buffers."""
    n = 400_000
    line = mp.as_graph(sp.eye_array(n, k=1, format="csr"))
    table = mp.distance_table(line, "all", limit=2, sparse=True, dtype=np.uint8)
    assert (table.nnz, table.dtype) == (3 * n - 3, np.uint8)
    np.testing.assert_array_equal(table.data[:-3], np.tile([0, 1, 2], n - 2))
    np.testing.assert_array_equal(table.indices[:-3:3], np.arange(n - 2))


@pytest.mark.parametrize("method", ["table", "emulator"])
@pytest.mark.parametrize("divisor", [1, 7])
def test_a_file_keeps_its_limit(method, divisor):
    matrix = ROADS / divisor
    stops = np.arange(0, 400, 4)
    limit = 500 / divisor + 0.01
    true = cut(mp.distance_table(matrix, stops), limit)
    metric = mp.open(mp.encode(matrix, stops, method=method, limit=limit))
    assert metric.info()["limit"] == limit
    np.testing.assert_array_equal(metric.to_numpy(), true)
    np.testing.assert_array_equal(metric[range(100), [7] * 100], true[:, 7])
    metric.export(text := io.BytesIO(), "long")
    lines = np.loadtxt(text.getvalue().decode().splitlines()[1:], delimiter=",")
    rows, columns = np.nonzero(true < np.inf)
    np.testing.assert_array_equal(lines.T, [stops[rows], stops[columns], true[rows, columns]])
    for source in (matrix, TRUE[np.ix_(stops, stops)] / divisor, true):
        mp.verify(metric, source)
    for wrong in (matrix * 0.99, matrix * 1.01, cut(true, limit / 2)):
        with pytest.raises(mp.VerificationError):
            mp.verify(metric, wrong)


KINDS = {
    "integers": lambda weights, rng: weights,
    "decimals": lambda weights, rng: weights / 10,
    "huge": lambda weights, rng: weights * 2**46,
    "floats": lambda weights, rng: np.where(weights == 2, np.pi, weights),
}


@given(SEEDS, st.sampled_from(list(KINDS)), st.sampled_from(list(KINDS)), st.booleans())
def test_along_takes_the_least_sum_of_equal_paths(seed, first_kind, second_kind, has_limit):
    matrix, rng = tangle(seed)
    second = KINDS[second_kind](rng.integers(0, 6, matrix.nnz), rng)
    matrix.data = KINDS[first_kind](matrix.data, rng)
    limit = matrix.data.max() * 1.7 if has_limit else np.inf
    table = mp.distance_table(matrix, "all", limit=limit)
    true = np.where(table < np.inf, least_sums(matrix, second, range(30)), np.inf)
    for sparse in (False, True):
        pair = mp.distance_table(matrix, "all", along=second, limit=limit, sparse=sparse)
        found, sums = map(dense, pair) if sparse else pair
        np.testing.assert_array_equal(found, table)
        np.testing.assert_allclose(sums, true, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kind", ["integers", "floats"])
def test_along_by_elimination(kind, directed):
    rng = np.random.default_rng(0)
    matrix = generators.triangulation(3000)[0]
    matrix.data = KINDS[kind](rng.integers(0, 3, matrix.nnz), rng)
    second = KINDS[kind](rng.integers(1, 9, matrix.nnz), rng)
    if not directed:
        places = sp.csr_array((np.arange(1, matrix.nnz + 1), matrix.indices, matrix.indptr))
        edge = places.maximum(places.T).data - 1
        matrix.data, second = matrix.data[edge], second[edge]
    stops = rng.integers(0, 3000, 300)
    table, sums = mp.distance_table(matrix, stops, along=second)
    np.testing.assert_array_equal(table, mp.distance_table(matrix, stops))
    true = least_sums(matrix, second, stops[::60])[:, stops]
    np.testing.assert_allclose(sums[::60], true, rtol=1e-12)
    _, in_strips = mp.distance_table(matrix, stops, stops[::-1], along=second, max_bytes=10**6)
    np.testing.assert_allclose(in_strips[:, ::-1], sums, rtol=1e-12)


LINKS = pd.DataFrame(
    [
        ("a", "b", 2, 9.5),
        ("a", "b", 2, 7.25),  # as fast, and shorter
        ("a", "b", 3, 1.0),
        ("b", "c", np.inf, 0.5),
        ("b", "c", 1, 0.1),
        ("c", "c", 1, 1.0),
    ],
    columns=["from", "to", "time", "length"],
)


@pytest.mark.parametrize("directed", [True, False])
def test_along_comes_from_files_and_objects_with_parallel_edges(here, directed):
    LINKS.to_csv("links.csv", index=False)
    kind = nx.MultiDiGraph if directed else nx.MultiGraph
    streets = nx.from_pandas_edgelist(LINKS, "from", "to", True, kind)
    nx.write_graphml(streets, "links.graphml")
    options = {"weight": "time", "directed": directed}
    cases = [
        (source, along)
        for source in (LINKS, streets, "links.csv", "links.graphml")
        for along in ("length", mp.as_graph(source, "length", directed))
    ]
    cases += [(mp.as_graph(source, **options), along) for source, along in cases]
    cases += [(pickle.loads(pickle.dumps(cases[-3][0])), "length"), (LINKS, LINKS["length"])]
    back = 7.35 if not directed else np.inf
    for source, along in cases:
        table, sums = mp.distance_table(source, ["a", "c"], along=along, **options)
        assert table[0].tolist() == [0, 3]
        assert sums.tolist() == [[0, 7.35], [back, 0]]


def test_an_array_follows_the_matrix_that_is_given(here):
    matrix, rng = tangle(5)
    second = rng.integers(0, 6, matrix.nnz)
    true = least_sums(matrix, second, range(30))
    arcs = matrix.tocoo()
    order = rng.permutation(matrix.nnz)
    shuffled = sp.coo_array((arcs.data[order], (arcs.row[order], arcs.col[order])), matrix.shape)
    for graph, along in ((shuffled, second[order]), (mp.as_graph(shuffled), second)):
        _, sums = mp.distance_table(graph, "all", along=along, out=("a.npy", "b.npy"))
        np.testing.assert_array_equal(sums, true)
    _, sums = mp.distance_table(matrix, "all", along=second, dtype="u1")
    np.testing.assert_array_equal(sums, np.minimum(true, 255))


def test_parts_pickle_for_workers():
    from metricpack.inputs.along import along_table
    from metricpack.inputs.request import Request

    request = Request.of(mp.as_graph(ROADS), range(20), None)._replace(limit=300)
    everyone = np.arange(20)
    for table in (request.table(), along_table(request, ROADS * 2)):
        values, sums = pickle.loads(pickle.dumps(table)).wide_part(
            everyone, everyone, Resources.of(1)
        )
        np.testing.assert_array_equal(values <= 300, TRUE[:20, :20] <= 300)
    np.testing.assert_array_equal(sums, 2 * cut(TRUE[:20, :20], 300))


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (ROADS, {"limit": -1}, "limit must be"),
        (ROADS, {"limit": np.nan}, "limit must be"),
        (ROADS, {"limit": "5"}, "limit must be"),
        (ROADS, {"sparse": True, "out": "a.npy"}, "neither out nor client"),
        (ROADS, {"along": ROADS, "out": "a.npy"}, "pair of two paths"),
        (ROADS, {"along": "length"}, "no edge has the attribute"),
        (ROADS, {"along": [1, 2]}, "along has 2 values"),
        (ROADS, {"along": -ROADS.data}, "zero or more"),
        (ROADS, {"along": ROADS.data * np.inf}, "along has no value|finite"),
        (ROADS, {"along": True}, "along must be an attribute"),
        (ROADS, {"along": sp.triu(ROADS)}, "along has no value for the edge"),
        (ROADS, {"along": ROADS[:9, :9]}, "the graph's vertices"),
        (ROADS, {"along": ROADS * 2**43}, r"less than 2\*\*53"),
        (LINKS, {"weight": "time", "along": "km"}, "along 'km'.*length"),
        (nx.path_graph(3), {"along": [1, 2]}, "name of an attribute"),
    ],
)
def test_bad_options(graph, options, message):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.distance_table(graph, "all", **options)


def test_the_commands(cli):
    town = [CORPUS / "town.gr", "-t", "random:40"]
    true = mp.distance_table(CORPUS / "town.gr", "random:40")
    cli("table", *town, "--limit", 500, "--to", "long", "-o", "near.csv")
    np.testing.assert_array_equal(pd.read_csv("near.csv")["distance"], true[true <= 500])
    cli("table", *town, "--limit", 500, "--scale", 10, "--to", "long", "-o", "tenths.csv")
    np.testing.assert_array_equal(pd.read_csv("tenths.csv")["distance"], 10 * true[true <= 500])
    cli("encode", *town, "--limit", 500, "--verify", "-o", "near.metric")
    np.testing.assert_array_equal(mp.decode("near.metric"), cut(true, 500))

    LINKS.to_csv("links.csv", index=False)
    links = ["links.csv", "-t", "all", "--directed", "--weight", "time", "--along", "length"]
    cli("table", *links, "-o", "trips.npy")
    assert np.load("trips.npy")[0].tolist() == [0, 2, 3]
    assert np.load("trips.length.npy")[0].tolist() == [0, 7.25, 7.35]
    cli("table", *links, "--limit", 2, "--to", "long", "-o", "trips.csv")
    assert pd.read_csv("trips.csv").values.tolist()[1:4] == [
        ["a", "b", 2, 7.25],
        ["b", "b", 0, 0],
        ["b", "c", 1, 0.1],
    ]


@pytest.mark.parametrize("rows", [1, 12])
@pytest.mark.parametrize("reached", [20, 2500])
@pytest.mark.parametrize("dtype", ["float64", "uint32"])
def test_small_and_large_balls_give_scipys_rows(rows, reached, dtype):
    matrix = generators.roads(6000)[0]
    sources, targets = np.arange(rows) * 400, np.arange(matrix.shape[0])[::-1]
    expected = dijkstra(matrix, indices=sources)[:, targets]
    limit = np.sort(expected[0])[reached]
    none = np.inf if dtype == "float64" else 2**32 - 1
    found = mp.distance_table(matrix, sources, targets, limit=limit, dtype=dtype, threads=2)
    assert found.dtype == dtype
    assert np.array_equal(found, np.where(expected <= limit, expected, none))
