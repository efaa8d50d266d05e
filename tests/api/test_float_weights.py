"""Float weights are held as integers, so every way to a distance gives the same bits."""

import io
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.graph.diameter import distance_bound
from scipy.sparse.csgraph import dijkstra, johnson

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS
from tests.test_fuzz import sealed, sections

BOUND = 1e-12
ROADS = generators.roads(400)[0]
TIMES = ROADS.astype(float)
TIMES.data /= np.random.default_rng(1).uniform(8, 14, TIMES.nnz)
STOPS = np.arange(0, 400, 5)
TRUE = dijkstra(TIMES, indices=STOPS)[:, STOPS]


def all_pairs(oracle, vertices):
    count = len(vertices)
    return oracle.distances(vertices.repeat(count), np.tile(vertices, count)).reshape(count, count)


def star(weights):
    leaves = np.arange(1, len(weights) + 1)
    return sp.csr_array((weights, (0 * leaves, leaves)), shape=(len(leaves) + 1,) * 2)


def bound_of(graph):
    return mp.open(mp.encode(graph, [0], method="table")).info()["relative_error_bound"]


@pytest.mark.parametrize("weights", [TIMES, ROADS / 60], ids=["any", "sixtieths"])
@pytest.mark.parametrize("factor", [1, 1e-200, 1e200])
def test_every_way_gives_the_same_bits(factor, weights):
    graph = mp.as_graph(weights * factor)
    true = dijkstra(weights * factor, indices=STOPS)[:, STOPS]
    table = mp.distance_table(graph, STOPS)
    np.testing.assert_allclose(table, true, rtol=BOUND, atol=0)
    oracle = mp.build_oracle(graph)
    oracle.save(saved := io.BytesIO())
    others = [
        mp.distance_table(graph, STOPS, threads=1, max_bytes=20_000),
        np.vstack([mp.distance_table(graph, [stop], STOPS) for stop in STOPS]),
        mp.emulate(graph, STOPS).distance_table(),
        all_pairs(mp.load_oracle(saved.getvalue()), STOPS),
    ]
    for method in ("table", "emulator"):
        metric = mp.open(mp.encode(graph, STOPS, method=method))
        mp.verify(metric, graph)
        mp.verify(metric, true)
        assert metric.info()["relative_error_bound"] == BOUND
        assert metric[3, 7] == oracle.distance(15, 35) == table[3, 7]
        metric.export(text := io.BytesIO(), "csv")
        others += [metric.to_numpy(), metric[:, :], mp.read_table(text.getvalue()).values]
    for other in others:
        np.testing.assert_array_equal(other, table)


def test_blocks_on_dask_give_the_same_bits():
    pytest.importorskip("dask")
    metric = mp.open(mp.encode(TIMES, STOPS))
    found = metric.to_dask().compute(scheduler="synchronous")
    np.testing.assert_array_equal(found, mp.distance_table(TIMES, STOPS))


@given(st.lists(st.floats(0, 1e300) | st.floats(0.001, 10), min_size=1, max_size=6))
def test_no_weight_moves_past_the_bound_and_the_graph_gives_back_its_own(weights):
    graph = mp.as_graph(star(weights))
    assert graph.to_scipy().data.tolist() == weights
    found = mp.distance_table(graph, [0], range(1, len(weights) + 1))[0]
    for held, weight in zip(found.tolist(), weights, strict=True):
        assert abs(Fraction(held) - Fraction(weight)) <= Fraction(weight) * Fraction(BOUND)


def test_short_decimals_are_exact_and_cost_what_integers_do():
    decimals = ROADS.astype(float)
    decimals.data /= 1000
    whole = dijkstra(ROADS, indices=STOPS)[:, STOPS]
    np.testing.assert_array_equal(mp.distance_table(decimals, STOPS), whole / 1000)
    assert bound_of(decimals) is None
    assert len(mp.encode(decimals, STOPS)) <= len(mp.encode(ROADS, STOPS)) + 20


@pytest.mark.parametrize("method", ["table", "emulator"])
@pytest.mark.parametrize(
    "convert",
    [
        lambda w: w * 0.001,
        lambda w: w / 60,
        lambda w: w / 1609.344,
        lambda w: w / 10 / 60 * 7,
        lambda w: w * np.pi * 1e9,
        lambda w: (w * 0.1 + 1000) - 1000,
    ],
    ids=["thousandths", "minutes", "miles", "steps", "irrational", "cancelled"],
)
def test_weights_in_another_unit_cost_what_integers_do(convert, method):
    graph = ROADS.astype(float)
    graph.data = convert(graph.data)
    data = mp.encode(graph, STOPS, method=method)
    assert len(data) <= len(mp.encode(ROADS, STOPS, method=method)) + 40
    assert mp.open(data).info()["relative_error_bound"] == BOUND
    true = dijkstra(graph, indices=STOPS)[:, STOPS]
    np.testing.assert_allclose(mp.decode(data), true, rtol=BOUND, atol=0)


@given(
    st.lists(st.integers(0, 10**5), min_size=1, max_size=80),
    st.sampled_from([60, 1000, 3600, 3.6, 1609.344]),
)
def test_the_unit_is_found_among_any_few_weights(multiples, per_unit):
    """One weight that is no multiple of the others' divisor may lie outside the sample."""
    weights = np.array([1, *multiples, 7] * 3, float) * 90
    weights[1] += 1
    graph = star(weights * (1 / per_unit))
    found = mp.distance_table(graph, [0], range(1, len(weights) + 1))[0]
    np.testing.assert_allclose(found, graph.data, rtol=1e-15, atol=0)


def test_large_multiples_of_a_power_of_ten():
    whole = np.random.default_rng(0).integers(10**8, 10**9, 50)
    found = mp.distance_table(star(whole * 0.001), [0], range(1, 51))[0]
    np.testing.assert_array_equal(found, whole / 1000)


def test_a_map_with_costs_in_another_unit():
    costs = np.random.default_rng(0).integers(1, 9, (12, 12))
    cells = [(0, 0), (11, 3), (5, 11)]
    data = mp.encode(mp.as_graph(costs / 60, "cost"), cells, method="grid")
    true = mp.distance_table(mp.as_graph(costs, "cost"), cells) / 60
    np.testing.assert_array_equal(mp.decode(data), true)


@pytest.mark.parametrize("text", ["0x0p+0", "-0x1p+0", "inf", "nan", "0x1p+961", "0x1p+9999", "?"])
def test_a_file_with_an_impossible_unit_is_refused(text):
    data = mp.encode(ROADS / 60, STOPS[:5], method="table")
    parts = sections(data)
    parts[0][1] = parts[0][1].replace((60.0).hex().encode(), text.encode())
    with pytest.raises(mp.FileFormatError, match="its unit"):
        mp.open(sealed(data[:16], parts))


def test_float32_weights_do_not_move():
    singles = TIMES.astype(np.float32)
    true = dijkstra(singles.astype(float), indices=STOPS)[:, STOPS]
    np.testing.assert_array_equal(mp.distance_table(singles, STOPS), true)


def test_too_wide_a_range_stays_floats():
    graph = star([np.pi * 1e-9, np.pi * 1e9])
    assert bound_of(graph) is None
    assert mp.distance_table(graph, [0], [1, 2]).tolist() == [graph.data.tolist()]
    with pytest.raises(mp.GraphError, match="too wide a range"):
        mp.encode(graph, [0, 1], method="emulator")


@pytest.mark.parametrize("max_bytes", [None, 75_000])
def test_paths_that_are_no_shortest_ones_may_pass_64_bits(max_bytes):
    """A wheel's rim is hundreds of times as long as any distance."""
    rim = np.arange(2, 600)
    tail = np.r_[rim[:-1], 0 * rim[::3], 0]
    head = np.r_[rim[1:], rim[::3], 1]
    weight = np.random.default_rng(0).uniform(1, 2, len(tail)) * 2**16
    weight[-1] = np.pi / 3
    wheel = sp.csr_array((weight, (tail, head)), shape=(600, 600))
    graph = mp.as_graph(wheel, directed=False)
    assert bound_of(graph) == BOUND
    assert graph.csr.total_weight > 2**64
    some = np.arange(0, 600, 7)
    table = mp.distance_table(graph, some)
    np.testing.assert_allclose(table, dijkstra(wheel, False, some)[:, some], rtol=BOUND)
    mp.build_oracle(graph, max_bytes=max_bytes).save(saved := io.BytesIO())
    np.testing.assert_array_equal(all_pairs(mp.load_oracle(saved.getvalue()), some), table)
    np.testing.assert_array_equal(mp.emulate(graph, some).distance_table(), table)


@given(st.integers(0, 10**6), st.booleans())
def test_no_distance_passes_its_bound(seed, directed):
    rng = np.random.default_rng(seed)
    ends = rng.integers(0, 25, (2, rng.integers(1, 60)))
    matrix = sp.csr_array((rng.integers(0, 10, ends.shape[1]) ** 4, ends), shape=(25, 25))
    table = dijkstra(matrix, directed)
    assert table[table < np.inf].max() <= distance_bound(mp.as_graph(matrix, None, directed).csr)


def test_negative_arcs_and_cycles_of_length_zero_still_work():
    potential = np.random.default_rng(0).uniform(0, 20, 400)
    arcs = TIMES.tocoo()
    shifted = sp.csr_array((arcs.data + potential[arcs.row] - potential[arcs.col], arcs.coords))
    assert bound_of(shifted) == BOUND
    true = johnson(shifted, indices=STOPS)[:, STOPS]
    np.testing.assert_allclose(mp.distance_table(shifted, STOPS), true, rtol=0, atol=1e-9)
    for a, b in np.random.default_rng(0).integers(2**49, 2**50, (20, 2)) / 2**50:
        ring = mp.from_edges([(0, 1, a), (1, 2, b), (2, 3, -a - b), (3, 0, 0.0)], directed=True)
        assert mp.distance_table(ring, [0], [2])[0, 0] == pytest.approx(a + b, rel=BOUND)
        path = mp.from_edges([(0, 1, a), (1, 2, b), (2, 3, -a - b)], directed=True)
        assert mp.emulate(path, [0, 3]).distance_table()[0, 1] == pytest.approx(0, abs=BOUND)


def test_the_papers_methods_agree_within_the_bound():
    some = STOPS[:12]
    us, vs = some.repeat(12), np.tile(some, 12)
    for found in (
        mp.build_oracle(TIMES, method="cabello").distances(us, vs),
        mp.pair_distances(TIMES, us, vs, method="offline"),
        mp.OnlineDistances(TIMES).distances(us, vs),
    ):
        np.testing.assert_allclose(found, TRUE[:12, :12].ravel(), rtol=BOUND)


def test_other_types_and_rounding():
    np.testing.assert_allclose(mp.distance_table(TIMES, STOPS, dtype="f4"), TRUE, rtol=1e-7)
    np.testing.assert_array_equal(mp.decode(mp.encode(TIMES, STOPS, decimals=0)), TRUE.round())
    assert mp.distance_table(star([np.pi, 2.0]), [0], [2], dtype=int).tolist() == [[2]]
    with pytest.raises(mp.LimitError, match=r"3\.14159.* does not fit int64"):
        mp.distance_table(star([np.pi, 2.0]), [0], [1], dtype=int)


def test_dropping_directions_starts_from_the_given_floats():
    found = mp.distance_table(mp.as_graph(TIMES), STOPS, directed=False)
    np.testing.assert_array_equal(found, mp.distance_table(TIMES, STOPS, directed=False))


def test_verify_passes_the_first_releases_floats_and_sees_a_changed_weight():
    mp.verify(CORPUS / "frozen" / "v1" / "roads-floats.metric", ROADS / 2**30)
    with pytest.raises(mp.VerificationError):
        mp.verify(mp.encode(TIMES, STOPS), TIMES * (1 + 1e-8))


def grid_that_stays_floats(side, zeros=0.0, directed=False):
    rng = np.random.default_rng(side)
    edges = generators.grid_matrix(np.ones((side, side), bool))
    edges = sp.coo_array(edges if directed else sp.triu(edges), dtype=float)
    edges.data = (rng.random(edges.nnz) * 100 + 1) * (rng.random(edges.nnz) >= zeros)
    edges.data[::97] = 1e-13
    graph = mp.as_graph(edges, directed=directed)
    assert not graph.csr.integral
    return graph


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("zeros", [0, 0.05, 0.4])
def test_a_path_never_goes_round_a_loop_too_short_for_its_sum(zeros, directed):
    graph = grid_that_stays_floats(20, zeros, directed)
    us, vs = np.random.default_rng(0).integers(0, 400, (2, 600)).tolist()
    oracle = mp.build_oracle(graph)
    weight = graph.to_scipy().toarray()
    has_arc = set(zip(*graph.to_scipy().tocoo().coords, strict=True))
    true = dijkstra(graph.to_scipy())
    for paths in (mp.shortest_paths(graph, us, vs), map(oracle.path, us, vs)):
        for u, v, path in zip(us, vs, paths, strict=True):
            assert (path[0], path[-1], len(set(path))) == (u, v, len(path))
            assert has_arc.issuperset(pairwise(path))
            assert weight[path[:-1], path[1:]].sum() == pytest.approx(true[u, v], rel=1e-11)


@pytest.mark.parametrize("directed", [False, True])
def test_a_limit_keeps_the_distance_that_it_was_taken_from(directed):
    graph = grid_that_stays_floats(40, directed=directed)
    stops = np.random.default_rng(0).choice(1600, 150, replace=False)
    whole = mp.distance_table(graph, stops)
    lengths = np.ones(graph.num_arcs)
    for column in range(1, 13):
        limit = whole[0, column]
        expected = np.where(whole <= limit, whole, np.inf)
        for rows in (1, 150):
            limited = partial(mp.distance_table, graph, stops[:rows], stops, limit=limit)
            for table in (limited(), limited(along=lengths)[0]):
                np.testing.assert_allclose(table, expected[:rows], rtol=1e-12)
                assert table[table < np.inf].max() <= limit
            assert limited(sparse=True).nnz == (expected[:rows] < np.inf).sum()
        assert mp.decode(mp.encode(graph, stops[:1], stops, limit=limit))[0, column] <= limit
        shorter = limit * (1 - 1e-11)
        assert mp.distance_table(graph, stops[:1], stops, limit=shorter)[0, column] == np.inf
