"""The methods `essential`, `reduced` and `auto`, and the encodings that hold a graph."""

import io
import lzma
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metricpack.emulator.reduction import local_search
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from corpus import generators
from tests import planar_graphs, strategies
from tests.conftest import CORPUS
from tests.references import floyd_warshall, scipy_table

METHODS = st.sampled_from(["essential", "reduced", "auto"])


def exact_table(emulator):
    arcs = emulator.to_scipy().tocoo()
    listed = zip(arcs.row.tolist(), arcs.col.tolist(), arcs.data.tolist(), strict=True)
    table = floyd_warshall(emulator.num_vertices, list(listed))
    return [table[a][b] for a in emulator.rows for b in emulator.columns]


def saved(emulator):
    buffer = io.BytesIO()
    emulator.save(buffer)
    return buffer.getvalue()


@settings(max_examples=3 * settings().max_examples)
@given(strategies.graphs(), st.data(), METHODS)
def test_any_small_graph(case, data, method):
    terminals = data.draw(strategies.terminals(case.n))
    graph = mp.as_graph(case.matrix(), directed=case.directed)
    emulator, true = mp.emulate(graph, terminals, method=method), floyd_warshall(*case)
    expected = [true[a][b] for a in terminals for b in terminals]
    for found in (emulator, mp.load_emulator(saved(emulator))):
        if all(isinstance(w, int) for _, _, w in case.arcs):
            assert exact_table(found) == expected
        else:
            np.testing.assert_allclose(exact_table(found), expected, rtol=1e-10)
        assert [found.labels[v] for v in found.terminals] == terminals
        assert found.directed == case.directed
    count = len(set(terminals))
    assert emulator.num_arcs <= count * (count - 1)
    assert method == "essential" or emulator.num_arcs <= graph.num_arcs


@given(
    st.one_of(*planar_graphs.FAMILIES.values()),
    st.data(),
    st.sampled_from(["unit", "both", "one way"]),
)
def test_planar_graphs_with_many_ties(matrix, data, weights):
    terminals, rng = data.draw(planar_graphs.terminals(matrix)), np.random.default_rng(0)
    if weights != "unit":
        matrix = matrix.copy()
        matrix.data = rng.integers(1, 4, matrix.nnz)
        matrix = matrix.maximum(matrix.T) if weights == "both" else matrix
    table = scipy_table(matrix, terminals)
    for emulator in (mp.emulate(matrix, terminals), mp.emulate_table(table)):
        np.testing.assert_array_equal(scipy_table(emulator.to_scipy(), emulator.terminals), table)
        np.testing.assert_array_equal(emulator.distance_table(), table)


@given(strategies.graphs(st.integers(1, 5), most=12))
def test_the_essential_arcs_are_just_those_that_no_third_terminal_implies(case):
    d, everyone = floyd_warshall(*case), range(case.n)
    expected = {
        (a, c)
        for a in everyone
        for c in everyone
        if a != c
        and d[a][c]
        < min((d[a][b] + d[b][c] for b in everyone if b not in (a, c)), default=math.inf)
    }
    emulator = mp.emulate(case.matrix(), "all", method="essential", directed=case.directed)
    assert set(zip(*emulator.to_scipy().nonzero(), strict=True)) == expected


@pytest.mark.parametrize(
    "make", [lambda: generators.obstacle_grid(150), lambda: generators.triangulation(20_000)[0]]
)
def test_reduced_is_well_below_essential_and_the_root_of_k_n(make):
    graph = mp.as_graph(make())
    edges = [mp.emulate(graph, "random:300", method=m).num_arcs / 2 for m in ("essential", "auto")]
    assert edges[1] < min(0.7 * edges[0], (300 * graph.num_vertices) ** 0.5)


def test_a_block_of_sums_gets_a_vertex_of_its_own():
    arms = np.arange(1, 21)
    table = (arms[:, None] + arms) * (1 - np.eye(20, dtype=int))
    assert mp.emulate_table(table).num_arcs == 2 * 20
    one_way = np.where(np.outer(arms <= 10, arms > 10) | (table == 0), table, np.inf)
    assert mp.emulate_table(one_way).num_arcs == 20


def test_with_very_many_terminals_there_are_no_routes(monkeypatch):
    monkeypatch.setattr(local_search, "_MAX_ROUTED_TERMINALS", 10)
    for matrix in (generators.roads(2000)[0], generators.triangulation(2000)[0]):
        emulator = mp.emulate(matrix, range(50))
        assert emulator.num_arcs < matrix.nnz
        np.testing.assert_array_equal(emulator.distance_table(), scipy_table(matrix, np.arange(50)))


def test_auto_takes_the_gadget_of_a_face_only_where_it_is_smaller(monkeypatch):
    """The gadget is between the local search's emulator and the graph without it."""
    matrix, points = generators.triangulation(3000)
    keep = np.flatnonzero(np.hypot(*(points - 0.5).T) < 0.45)
    disc = nx.from_scipy_sparse_array(matrix[keep][:, keep])
    rim = [v for v in disc if disc.degree(v) < matrix[[keep[v]]].nnz]
    gadget = mp.emulate(disc, rim, method="slices").num_arcs
    searched = mp.emulate(disc, rim)
    assert searched.method == "reduced"
    assert searched.num_arcs < gadget

    monkeypatch.setattr(local_search, "_MAX_ROUTED_TERMINALS", 0)
    monkeypatch.setattr(local_search, "_DEGREE_LIMITS", ())
    assert mp.emulate(disc, rim, method="reduced").num_arcs > gadget
    chosen = mp.emulate(disc, rim)
    assert (chosen.method, chosen.num_arcs) == ("slices", gadget)


def test_negative_arcs_work_unless_a_distance_is_negative():
    matrix = strategies.coo(3, [(0, 1, 5), (1, 2, -2)])
    assert mp.emulate(matrix, [0, 2]).distance_table()[0, 1] == 3
    with pytest.raises(mp.GraphError, match="from 1 to 2 is negative"):
        mp.emulate(matrix, [1, 2])
    assert mp.decode(mp.encode(matrix, [1, 2]))[0, 1] == -2


@given(
    st.lists(st.sampled_from([0, 1, 2, 3, math.inf]), min_size=16, max_size=16),
    st.sampled_from([1, 0.1, math.pi]),
)
def test_a_broken_triangle_is_named(entries, scale):
    d = np.reshape(entries, (4, 4)).astype(float)
    np.fill_diagonal(d, 0)
    broken = d[:, None] > d[:, :, None] + d
    if not broken.any():
        np.testing.assert_allclose(mp.emulate_table(d * scale).distance_table(), d * scale)
        return
    with pytest.raises(mp.GraphError, match="triangle inequality") as caught:
        mp.emulate_table(d * scale, labels=["w", "x", "y", "z"])
    words = str(caught.value).replace(",", "").split()
    a, c, _, b = ("wxyz".index(word) for word in [w for w in words if w in "wxyz"][:4])
    assert broken[a, b, c]


@given(planar_graphs.GRIDS, st.data(), st.sampled_from(["grid", "emulator", "auto"]))
def test_the_encodings_of_a_map(free, data, method):
    matrix, cells = generators.grid_matrix(free), np.argwhere(free)
    sources, targets = (data.draw(strategies.terminals(len(cells))) for _ in range(2))
    metric = mp.open(mp.encode(free, cells[sources], cells[targets], method=method))
    expected = dijkstra(matrix)[np.ix_(sources, targets)]
    np.testing.assert_array_equal(metric.to_numpy(), expected)
    np.testing.assert_array_equal(metric[::2, ::-1], expected[::2, ::-1])
    assert metric.column_labels == list(map(tuple, cells[targets].tolist()))


def test_auto_writes_the_smallest_file():
    free, roads = generators.depot(161, 241), generators.roads(6000)[0]
    for graph, best, others in [(free, "grid", ["emulator"]), (roads, "emulator", [])]:
        sizes = {m: len(mp.encode(graph, "random:400", method=m)) for m in ["table", best, *others]}
        data = mp.encode(graph, "random:400")
        assert (mp.open(data).info()["encoding"], len(data)) == (best, min(sizes.values()))
        mp.verify(data, graph)
    assert (
        len(mp.encode(free, "random:400")) < len(lzma.compress(np.packbits(free), preset=9)) + 1200
    )


def test_an_encoding_that_does_not_apply_says_why():
    wide = mp.from_edges([(0, 1, np.pi * 1e-9), (1, 2, np.pi * 1e9)])
    assert mp.open(mp.encode(wide, "all")).info()["encoding"] == "table"
    for method, message in [("grid", "needs a .*map"), ("emulator", "too wide a range")]:
        with pytest.raises(mp.GraphError, match=message):
            mp.encode(wide, "all", method=method)


def test_the_commands(cli):
    town = [CORPUS / "town.gr", "-t", CORPUS / "town-stops.txt"]
    assert "nothing of a graph" in cli("encode", *town, "--fast", "-o", "a.metric").err
    assert (
        "the whole map"
        in cli("encode", CORPUS / "depot.map", "-t", "random:500", "-o", "m.metric").err
    )
    assert "the whole map" in cli("info", "m.metric").out
    cli("emulate", *town, "-o", "b.metric")
    assert "a part of the map" in cli("info", "b.metric").out
    assert cli("decode", "b.metric").out == cli("decode", "a.metric").out
    cli("emulate", CORPUS / "stops.atsp", "-o", "c.metric")
    cli("verify", "c.metric", "--against", CORPUS / "stops.atsp")
    assert cli("query", "c.metric", 1, 2).out == cli("query", "b.metric", 1, 26).out
    kept = [label for label in mp.load_emulator("b.metric").labels if label is not None]
    assert 60 < len(set(kept)) == len(kept)
    with pytest.raises(mp.MetricpackError, match="no graph"):
        mp.load_emulator("a.metric")
