"""The nearest sites and farthest-point samples, against whole tables by plain means."""

import csv
import io
import tracemalloc
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.table import nearest as choice
from numpy.testing import assert_allclose, assert_array_equal

import metricpack as mp
from corpus import generators
from tests import strategies
from tests.references import floyd_warshall, scipy_table
from tests.street_networks import network, reference, stops_on

# The last leaves no bits for a site beside a distance.
WHOLE = st.sampled_from([strategies.UNIT, st.integers(0, 2), strategies.SMALL])
HUGE = st.integers(0, 3).map(lambda weight: weight << 56)


def least(table, count, limit=None):
    table = np.pad(np.array(table, float), [(0, 0), (0, count)], constant_values=np.inf)
    table[table > (np.inf if limit is None else limit)] = np.inf
    positions = np.argsort(table, axis=1, kind="stable")[:, :count]
    distances = np.take_along_axis(table, positions, axis=1)
    return distances, np.where(distances < np.inf, positions, -1)


def by_each_way(*arguments, **options):
    for ranks in (True, False):
        with mock.patch.object(choice, "_ranking_pays", return_value=ranks):
            yield mp.nearest(*arguments, **options)


def whole_table(case, origins, sites):
    return np.array(floyd_warshall(*case), float)[np.array(origins, int)][:, np.array(sites, int)]


@given(st.data(), WHOLE | st.just(HUGE), st.integers(1, 5), st.none() | st.integers(0, 9))
def test_distances_and_ties_are_those_of_the_table(data, weights, count, limit):
    case = data.draw(strategies.graphs(weights))
    sites, origins = (data.draw(strategies.terminals(case.n)) for _ in range(2))
    limit = limit << 56 if limit and weights is HUGE else limit
    expected = least(whole_table(case, origins, sites), count, limit)
    options = {"count": count, "limit": limit, "directed": case.directed}
    for found in by_each_way(case.matrix(), sites, origins, **options):
        assert [array.dtype for array in found] == [np.float64, np.int64]
        assert_array_equal(found, expected)


@given(st.data(), st.sampled_from([strategies.FLOATS, st.sampled_from([0, 1e-20, 1.0, 1e20])]))
def test_floats_rank_no_site_twice(data, weights):
    case = data.draw(strategies.graphs(weights))
    sites = data.draw(strategies.terminals(case.n))
    table = whole_table(case, range(case.n), sites)
    for distances, positions in by_each_way(case.matrix(), sites, count=4, directed=case.directed):
        assert_allclose(distances, least(table, 4)[0], rtol=1e-11)
        rows, ranks = np.nonzero(distances < np.inf)
        assert_allclose(table[rows, positions[rows, ranks]], distances[rows, ranks], rtol=1e-11)
        assert len(set(zip(rows, positions[rows, ranks], strict=True))) == (positions >= 0).sum()


@given(strategies.priced(strategies.graphs(strategies.SMALL)), st.none() | st.integers(0, 20))
def test_negative_arcs(case, limit):
    sites = list(range(0, case.n, 2))
    found = mp.nearest(case.matrix(), sites, count=2, limit=limit, directed=True)
    assert_array_equal(found, least(whole_table(case, range(case.n), sites), 2, limit))


@pytest.mark.filterwarnings("ignore:.*listed both ways")
@settings(max_examples=max(settings().max_examples // 4, 5))
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_stops_on_links_zones_and_turns(seed, zones, turns):
    net = network(seed, zones=zones, turns=turns)
    stops = stops_on(net, seed)
    table = reference(net, stops + net.vertices)[:, : len(stops)]
    for origins, rows in ((stops, table[: len(stops)]), ("all", table[len(stops) :])):
        for distances, positions in by_each_way(net.graph(), stops, origins, count=3):
            assert_allclose(distances, least(rows, 3)[0], atol=1e-8)
            chosen = np.take_along_axis(np.c_[rows, np.full(len(rows), np.inf)], positions, axis=1)
            assert_allclose(chosen, distances, atol=1e-8)


@pytest.mark.parametrize("count", [1, 3])
def test_memory_follows_the_result(count):
    matrix = generators.roads(5000)[0]
    graph, sites = mp.as_graph(matrix), np.arange(0, matrix.shape[0], 5)
    mp.nearest(graph, sites, count=count)
    tracemalloc.start()
    distances, positions = mp.nearest(graph, sites, count=count)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 200 * distances.size
    expected = least(scipy_table(matrix, np.arange(50), sites), count)
    assert_array_equal((distances[:50], positions[:50]), expected)


def test_strips_within_a_small_budget():
    matrix = generators.roads(500)[0]
    everyone = np.arange(matrix.shape[0])
    found = mp.nearest(matrix, everyone[::3], count=40, max_bytes=100_000)
    assert_array_equal(found, least(scipy_table(matrix, everyone, everyone[::3]), 40))


@pytest.mark.parametrize(
    "options", [{"count": 0}, {"count": 1.5}, {"limit": -1}, {"count": 10**15}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(mp.MetricpackError, match=r"count|limit|memory"):
        mp.nearest([(1, 2, 60)], [1], **options)


def test_the_command(cli, file):
    roads = file("roads.csv", "from,to,weight\na,b,1.5\nb,c,1.5\nc,d,9\ne,f,1\n")
    sites = file("sites.csv", 'name,node\n=P,c\n"Q, R",a\n')
    start = ["nearest", roads, "--undirected", "-t", sites]
    assert cli(*start, "--origins", sites).out == "from,to,distance\nc,c,0\na,a,0\n"
    cli(*start, "-o", sites, "-f", status=1)
    cli(*start, "-o", "out.npy", status=2)
    text = cli(*start, "--labels", "name", "--count", 9, "--limit", 9).out
    assert list(csv.reader(io.StringIO(text))) == [
        ["from", "to", "distance"],
        *(["a", "Q, R", "0"], ["a", "'=P", "3"], ["b", "'=P", "1.5"], ["b", "Q, R", "1.5"]),
        *(["c", "'=P", "0"], ["c", "Q, R", "3"], ["e", "", "inf"]),
        *(["d", "'=P", "9"], ["f", "", "inf"]),
    ]


@given(st.data(), WHOLE)
def test_each_point_of_a_sample_is_the_farthest(data, weights):
    case = data.draw(strategies.graphs(weights))
    table = np.array(floyd_warshall(*case), float)
    is_together = (table < np.inf) & (np.inf > table.T)
    count = data.draw(st.integers(1, is_together.sum(axis=1).max()))
    graph = mp.as_graph(case.matrix(), directed=case.directed)
    sample = mp.open(mp.encode(graph, f"farthest:{count}", method="table")).labels
    component = np.flatnonzero(is_together[sample[0]])
    assert (len(sample), sample[0]) == (count, component[0])
    assert len(component) == is_together.sum(axis=1).max()
    for number in range(1, count):
        others = np.setdiff1d(component, sample[:number])
        assert sample[number] == others[table[sample[:number]].min(axis=0)[others].argmax()]


@pytest.mark.parametrize(
    ("edges", "word", "message"),
    [
        ([(1, 2, 1)], "farthest:3", "has 2 vertices"),
        ([(1, 2, 1)], "farthest:x", "farthest:K needs a whole number"),
        ([(1, 2, -1), (2, 1, 3)], "farthest:2", "negative"),
    ],
)
def test_impossible_samples_are_refused(edges, word, message):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.distance_table(mp.from_edges(edges, directed=len(edges) > 1), word)
