"""Frames and arrays as other tools make them."""

import contextlib
import datetime
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp

INF = np.inf
LONG = "from_id,to_id,travel_time\n7,7,0\n7,9,12\n9,7,\n9,9,0\n"


def read_csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def arcs(graph):
    matrix = graph.to_scipy().tocoo()
    labels = graph.labels
    return {(labels[u], labels[v]): w for u, v, w in zip(*matrix.coords, matrix.data, strict=True)}


def warns(words):
    return pytest.warns(mp.MetricpackWarning, match=words)


@pytest.mark.parametrize(
    "shaped",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.iloc[:, ::-1],
        lambda frame: frame.set_axis(["OriginID", "DestinationID", "Total_Time"], axis=1),
        lambda frame: frame.set_index("from_id"),
        lambda frame: frame.set_index(["from_id", "to_id"]),
        lambda frame: frame.set_index(["from_id", "to_id"])["travel_time"],
        lambda frame: frame.astype({"from_id": "category"}).assign(mode="bus"),
    ],
)
def test_a_long_frame_is_a_table(shaped):
    frame = shaped(read_csv(LONG))
    metric = mp.open(mp.encode_table(frame))
    assert metric.labels == metric.column_labels == [7, 9]
    np.testing.assert_array_equal(metric, [[0, 12], [INF, 0]])
    mp.verify(metric, frame)


def test_a_long_frame_with_two_costs_asks():
    frame = read_csv(LONG).assign(distance=[0, 5, 6, 0])
    with pytest.raises(mp.GraphError, match=r"travel_time, distance.*read_table"):
        mp.encode_table(frame)
    matrix = mp.read_table(frame, weight="distance", ends=("to_id", "from_id"))
    assert matrix.values.tolist() == [[0, 6], [5, 0]]
    mp.verify(mp.encode_table(matrix), frame)


@pytest.mark.parametrize("rows", [["start", "end", "pit"], ["a", "b", "c"]])
def test_places_may_be_named_as_ends_are(rows):
    frame = pd.DataFrame(np.arange(9).reshape(3, 3), rows, ["start", "end", "pit"])
    assert mp.open(mp.encode_table(frame)).distance(rows[1], "pit") == 5


@pytest.mark.parametrize("index_col", [0, None])
@pytest.mark.parametrize(
    ("a", "b", "corner"), [("101", "102", ""), ("007", "010", "zone"), ("1.5", "2.0", "")]
)
def test_a_matrix_from_read_csv_has_one_kind_of_label(a, b, corner, index_col):
    text = f"{corner},{a},{b}\n{a},0,4\n{b},5,0\n"
    if a == "007" and index_col is None:
        text = text.removeprefix(corner)
    metric = mp.open(mp.encode_table(read_csv(text, index_col=index_col)))
    assert metric.labels == metric.column_labels == [float(a), float(b)]
    assert metric.distance(float(a), float(b)) == metric.distance(float(a), b) == 4
    assert metric.nearest(float(a)) == [(float(b), 4)]


def test_a_rectangle_from_read_csv():
    metric = mp.open(mp.encode_table(read_csv("id,5,6\n5,0,1\n", index_col=0)))
    assert metric.nearest(5) == [(6, 1)]
    padded = read_csv("id,05,06\n1,0,1\n", index_col=0)
    assert mp.open(mp.encode_table(padded)).column_labels == ["05", "06"]


def test_a_number_and_its_text():
    frame = read_csv("from,to,weight\n1,2,5\n2,depot,7\n")
    with warns("one place"):
        assert mp.distance_table(frame, [1, "depot"])[0, 1] == 12
    with warns("two places"):
        assert mp.from_edges(frame.to_numpy().tolist()).num_vertices == 4
    with warns("two places"):
        assert mp.as_graph(nx.from_pandas_edgelist(frame, "from", "to")).num_vertices == 4


@pytest.mark.parametrize("text", ["from,to\na,b\nb,NA\n", "from,to\n1,2\n2,\n"])
def test_a_missing_end_is_no_junction(text):
    with pytest.raises(mp.GraphError, match="number 1 lacks an end"):
        mp.from_edges(read_csv(text))


@pytest.mark.parametrize("columns", [["length"], slice(None)])
def test_the_edges_of_osmnx(columns):
    text = """u,v,key,osmid,oneway,lanes,length,travel_time
1,2,0,90,False,2,10.5,1
2,1,0,90,False,2,10.5,1
2,3,0,91,True,1,20,2
2,3,1,92,True,1,15,2
"""
    frame = read_csv(text, index_col=["u", "v", "key"]).loc[:, columns]
    assert arcs(mp.as_graph(frame)) == {(1, 2): 10.5, (2, 1): 10.5, (2, 3): 15}
    assert not mp.as_graph(frame, directed=False).directed
    mp.verify(mp.encode(frame, "all", method="table"), frame)


@given(
    st.lists(
        st.tuples(*[st.integers(0, 4)] * 2, *[st.integers(-1, 9)] * 2, st.integers(-1, 1)),
        min_size=1,
    )
)
def test_named_columns_give_each_row_its_arcs(rows):
    expected = {}
    for u, v, forth, back, way in rows:
        for pair, length, is_open in (((u, v), forth, way >= 0), ((v, u), back, way <= 0)):
            if is_open and length >= 0 and u != v:
                expected[pair] = min(length, expected.get(pair, INF))
    frame = pd.DataFrame(rows, columns=list("pqrst")).iloc[:, ::-1]
    graph = mp.from_edges(frame, weight="r", ends=("p", "q"), reverse_weight="s", oneway="t")
    assert arcs(graph) == expected
    listed = frame[["r", "q", "p"]].to_numpy()
    apart = mp.from_edges(listed, ends=(3, 2), reverse_weight=frame["s"], oneway=frame["t"])
    assert arcs(apart) == expected


def test_the_usual_columns_need_no_names():
    frame = read_csv("id,source,target,cost,reverse_cost\n1,1,2,5,\n2,2,3,4,6\n")
    assert arcs(mp.as_graph(frame)) == {(1, 2): 5, (2, 3): 4, (3, 2): 6}
    with pytest.raises(mp.GraphError, match="source, target"):
        mp.from_edges(frame, ends=("a", "b"))
    with warns("counting hops"):
        mp.from_edges(read_csv("from,to,length\n1,2,5 km\n"))


def test_a_masked_cell_is_a_wall_and_a_masked_weight_no_edge():
    mask = [[0, 1, 0], [0, 0, 0]]
    for cells, weight in ((np.ones((2, 3), bool), None), (np.where(mask, np.nan, 1), "cost")):
        graph = mp.as_graph(np.ma.masked_array(cells, mask), weight)
        assert mp.distance_table(graph, [(0, 0), (0, 2)])[0, 1] == 4
    edges = np.ma.masked_equal([[2, 1, -99], [1, 0, 3]], -99)
    for graph in (mp.from_edges(edges), mp.from_edges([(2, 1), (1, 0)], list(edges[:, 2]))):
        assert mp.distance_table(graph, "all")[0].tolist() == [0, 3, INF]
    with pytest.raises(mp.GraphError, match="masked"):
        mp.from_edges(np.ma.masked_equal(edges, 2))
    with pytest.raises(mp.LabelError, match="masked"):
        mp.distance_table(graph, np.ma.masked_equal([0, 1], 1))


@pytest.mark.parametrize(
    "durations",
    [
        np.array([2, 5], "m8[m]"),
        np.array([120, 300], "m8[s]").astype("m8[ns]"),
        [datetime.timedelta(minutes=2), datetime.timedelta(minutes=5)],
        pd.to_timedelta(["2min", "5min"]),
    ],
)
def test_durations_are_seconds(durations):
    frame = pd.DataFrame({"from": [0, 1], "to": [1, 2], "time": durations})
    graph = nx.Graph([(i, i + 1, {"weight": time}) for i, time in enumerate(durations)])
    for build in (
        lambda: mp.from_edges([(0, 1), (1, 2)], durations),
        lambda: mp.as_graph(frame),
        lambda: mp.as_graph(graph),
    ):
        with warns("seconds"):
            assert mp.distance_table(build(), [0, 2])[0, 1] == 420


def test_a_table_of_durations():
    table = np.array([[0, 1500], ["NaT", 0]], "m8[ms]")
    for given_table in (table, pd.DataFrame(table)):
        with warns("seconds"):
            assert mp.decode(mp.encode_table(given_table)).tolist() == [[0, 1.5], [INF, 0]]


@pytest.mark.parametrize(
    ("costs", "is_doubtful"),
    [
        ([[0, 1, INF]], True),
        ([[0, 2, -1]], True),
        ([[0, 0.4, 1.2]], True),
        ([[0, 0, 100]], True),
        ([[0, 2, 3]], False),
        ([[0, 0, 1.0]], False),
        ([[INF, 0.4, 1.2]], False),
    ],
)
def test_a_cost_of_zero_stays_a_wall(costs, is_doubtful, recwarn, here):
    np.save("costs.npy", costs)
    for source in (np.array(costs), "costs.npy"):
        recwarn.clear()
        assert (0, 0) not in mp.as_graph(source, "cost").labels
        assert any("cost 0" in str(warning.message) for warning in recwarn) == is_doubtful


def test_a_nan_cost_and_an_adjacency_matrix():
    with pytest.raises(mp.GraphError, match="use inf"):
        mp.as_graph(np.array([[1, np.nan]]), "cost")
    with warns("csr_array"):
        assert mp.as_graph(nx.to_numpy_array(nx.path_graph(4)) > 0).num_vertices == 6
    with warns("csr_array"):
        mp.as_graph(nx.floyd_warshall_numpy(nx.cycle_graph(8)) < 2)
    mp.as_graph(np.ones((6, 6), bool))
    mp.as_graph(np.eye(6, dtype=bool))


@pytest.mark.parametrize("nodes", [[1.0, 2.0, 2.5], [(8.1, 53.0), (8.2, 53.0), (1e-7, -0.1)]])
def test_float_labels_are_stored(nodes, here):
    graph = nx.path_graph(nodes)
    mp.encode(graph, "all", out="a.metric")
    mp.emulate(graph, nodes[::2]).save("b.metric")
    mp.build_oracle(graph).save("c.oracle")
    assert repr(mp.open("a.metric").labels) == repr(nodes)
    for stored in (mp.open("a.metric"), mp.open("b.metric"), mp.load_oracle("c.oracle")):
        assert stored.distance(nodes[0], nodes[2]) == 2
    with warns("may not read back") if nodes[0] == 1 else contextlib.nullcontext():
        mp.open("a.metric").export("a.csv")
    for source in (graph, mp.read_table("a.csv")):
        mp.verify("a.metric", source)


def test_a_frame_that_may_be_meant_otherwise_draws_a_warning():
    with warns("frame.index = frame.columns"):
        mp.encode_table(read_csv("101,102\n0,4\n5,0\n"))
    with warns("ends="):
        mp.encode_table(read_csv("home,job,minutes\n1,1,0\n1,2,3\n2,1,4\n2,2,0\n"))
    mp.encode_table(read_csv("a,b,c\n1,7,0\n3,2,3\n2,1,4\n9,5,0\n"))


@pytest.mark.parametrize("nodes", ["abc", range(4), [5, 6]])
def test_an_adjacency_frame_is_no_list_of_edges(nodes):
    with pytest.raises(mp.GraphError, match="from_pandas_adjacency"):
        mp.as_graph(nx.to_pandas_adjacency(nx.path_graph(nodes)))
    assert mp.as_graph(pd.DataFrame([(0, 1, 5), (1, 0, 5), (1, 2, 0)])).num_vertices == 3
