"""A graph's links, modes, zones and turns, from files, frames and other libraries' graphs."""

import gc
import io
import pickle
import tracemalloc

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from metricpack.emulator.table.solver import solver_of

import metricpack as mp

INF = np.inf
# The links 7 and 8 are parallel.
LINKS = pd.DataFrame(
    {
        "link_id": [7, 8, 9, 5],
        "source": [1, 1, 2, 1],
        "target": [2, 2, 3, 3],
        "t": [1, 2, 1, 9],
        "km": [9.5, 1, 1, 4],
        "name": ["High Street", "", "Mill Lane", "Ring Road"],
    }
)


def saved(kind, frame, name="table"):
    if kind == "frame":
        return frame.copy()
    write = {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[kind]
    write(f"{name}.{kind}", index=False)
    return f"{name}.{kind}"


def from_1_to_3(graph, **options):
    return np.ravel(mp.distance_table(graph, [1], [3], **options)).tolist()


@pytest.fixture(params=["frame", "csv", "xlsx", "parquet", "networkx", "graphml", "igraph"])
def orphan(request, here):
    """The graph of LINKS, pickled, after its source has been changed and freed."""
    kind = request.param
    if kind in ("networkx", "graphml", "igraph"):
        source = nx.from_pandas_edgelist(LINKS, edge_attr=True, create_using=nx.MultiDiGraph)
        if kind == "graphml":
            nx.write_graphml(source, source := "links.graphml")
        if kind == "igraph":
            source = igraph.Graph.from_networkx(source, vertex_attr_hashable="name")
    else:
        source = saved(kind, LINKS)
    graph = mp.as_graph(source, "t", directed=True)
    if kind == "frame":
        source.iloc[:, :5] = source.iloc[::-1, :5].to_numpy()
    elif isinstance(source, str):
        (here / source).unlink()
    del source
    gc.collect(0)
    return pickle.loads(pickle.dumps(graph))


def test_a_graph_keeps_its_links(orphan):
    assert from_1_to_3(orphan, along=["km", "t"]) == [2, 10.5, 2]
    assert mp.shortest_paths(orphan, [1, 3, 1], [3, 1, 1], links=True) == [[7, 9], None, []]
    by_length = orphan.with_weights("km")
    assert from_1_to_3(by_length, along="t") == [2, 3]
    assert mp.shortest_paths(by_length, [1], [3], links=True) == [[8, 9]]
    assert from_1_to_3(orphan.with_weights(orphan.to_scipy().data * 2), along="km") == [4, 10.5]
    assert from_1_to_3(orphan.with_weights(by_link={7: 5}), along="km") == [3, 2]
    assert from_1_to_3(orphan.with_weights("km", by_link={9: INF})) == [4]
    assert from_1_to_3(orphan.without(links=[7]), along="km") == [3, 2]
    assert from_1_to_3(orphan.without(links=[(1, 2)]).with_weights("km")) == [4]
    assert from_1_to_3(orphan.without(vertices=[2])) == [9]
    with pytest.raises(mp.LabelError, match="row number 1: 6 is not a link"):
        orphan.without(links=[7, 6])
    with pytest.raises(mp.MetricpackError, match="toll"):
        orphan.with_weights("toll")
    with pytest.raises(mp.MetricpackError, match="number"):
        orphan.with_weights("name")


def test_closing_links_shares_the_order_and_opening_them_does_not():
    graph = mp.from_edges(LINKS, weight="t")
    closed = graph.with_weights(by_link={5: INF})
    for other in (closed, graph.without(vertices=[2]), graph.with_weights("km")):
        assert solver_of(other.csr).order is solver_of(graph.csr).order
    assert solver_of(closed.with_weights("km").csr).order is not solver_of(graph.csr).order


def test_links_without_ids_go_by_their_ends(file):
    graph = mp.read_graph(file("a.csv", "from,to,t\n1,2,5\n1,2,3\n3,2,1\n"))
    assert mp.shortest_paths(graph, [1], [3], links=True) == [[(1, 2, 1), (3, 2)]]
    assert from_1_to_3(graph.without(links=[(1, 2, 1)])) == [6]
    assert from_1_to_3(graph.without(links=[(2, 1)])) == [INF]
    assert from_1_to_3(graph.with_weights(graph.to_scipy().data * 2), along="t") == [8, 4]
    uphill = graph.with_weights(by_link={(2, 3): 9, (3, 2): 2})
    assert mp.distance_table(uphill, [2, 3]).tolist() == [[0, 9], [2, 0]]
    assert mp.distance_table(uphill.without(links=[(2, 3)]), [2, 3]).tolist() == [[0, INF], [2, 0]]


def test_a_series_by_position_draws_a_warning():
    frame = pd.DataFrame({"u": [3, 1, 2, 1], "v": [1, 3, 3, 2], "t": [1.0, 50.0, 7.0, 5.0]})
    graph = mp.from_edges(frame, directed=True)
    with pytest.warns(mp.MetricpackWarning, match="by_link"):
        graph.with_weights(frame.t)
    assert from_1_to_3(graph.with_weights(by_link=frame.t[::-1] * 2)) == [24]
    with pytest.raises(mp.GraphError, match="by_link"):
        graph.with_weights({(1, 2): 9})


def test_a_column_has_a_partner_for_the_way_back():
    columns = {"a_node": [1, 2], "b_node": [2, 3], "direction": [0, -1], "distance": [5, 6]}
    frame = pd.DataFrame(columns | {"time_ab": [1, None], "time_ba": [2, 3]})
    graph = mp.from_edges(frame, weight="distance")
    expected = [[0, 1, INF], [2, 0, INF], [5, 3, 0]]
    assert mp.distance_table(graph.with_weights("time"), "all").tolist() == expected
    assert mp.distance_table(graph, "all", along="time")[1].tolist() == expected
    assert mp.distance_table(graph.reverse(), "all", along="time")[1].T.tolist() == expected


def test_a_file_of_only_ends_and_a_weight_keeps_nothing_more():
    count = 20_000
    text = "from,to,t\n" + "".join(f"{i},{i + 1},{i % 7}\n" for i in range(count))
    mp.read_graph(b"from,to,t\n1,2,3\n")
    tracemalloc.start()
    graph = mp.read_graph(text.encode())
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 12 * (graph.num_arcs + graph.num_vertices) + 2 * count


@pytest.mark.parametrize("kind", ["frame", "csv", "parquet"])
@pytest.mark.parametrize(
    ("title", "values", "modes"),
    [
        ("modes", ["cw", "w", "cbw", "c"], ["c", "w", "cw", "b"]),
        (
            "allowed_uses",
            [None, "walk", "Auto; bike,walk", "auto"],
            ["c", "walk", "auto,w", "bike"],
        ),
    ],
)
def test_modes_keep_the_links_that_allow_them(here, kind, title, values, modes):
    links = LINKS.assign(**{title: values}, t=[5, 2, 1, 4], drive=[5, None, 1, 4])
    read = mp.from_edges if kind == "frame" else mp.read_graph
    source = saved(kind, links)
    found = [from_1_to_3(read(source, weight="t", modes=mode))[0] for mode in modes]
    assert found == [4, 3, 3, INF if title == "modes" else 6]
    if kind != "parquet":
        assert from_1_to_3(read(source, weight="drive", modes="c").with_weights("km")) == [4]
    mp.verify(mp.encode(read(source, weight="t", modes="c"), "all"), source)
    with pytest.raises(mp.GraphError, match="no link allows the mode 'x'"):
        read(source, weight="t", modes="x")
    with pytest.raises(mp.MetricpackError, match="modes or allowed_uses"):
        read(saved(kind, LINKS), weight="t", modes="c")


CONNECTED = (
    "from_node_id,to_node_id,directed,length,facility_type\n1,10,0,1,centroid_connector\n"
    "10,11,0,20,arterial\n2,10,0,1,centroid_connector\n2,11,0,1,centroid_connector\n"
    "3,11,0,1,centroid_connector\n"
)


@pytest.mark.parametrize(
    "zones",
    [
        "1-3",
        "1,2,3",
        "1\n2\n3\n",
        "zone\n1\n2\n3\n",
        "node_id,is_centroid\n1,1\n10,0\n2,1\n3,1\n11,0\n",
        "node_id,node_type,zone_id\n1,centroid,1\n2,centroid,2\n3,centroid,3\n10,,1\n",
        "node_id,zone_id\n1,7\n2,8\n3,9\n10,\n",
        "node_id,zone_id\n1,1\n2,2\n3,3\n10,1\n",
    ],
)
def test_zones_from_the_shell(cli, file, zones):
    given = ["--zones", file("zones.csv", zones) if "\n" in zones else zones]
    words = [file("links.csv", CONNECTED), "--weight", "length", "-q", *given]
    assert cli("table", *words, "-t", "zones") == (0, ",1,2,3\n1,0,2,22\n2,2,0,2\n3,22,2,0\n", "")
    cli("encode", *words, "-t", "zones", "-o", "a.metric")
    cli("verify", "a.metric", "--against", "links.csv")
    assert cli("path", *words, 1, 3).out.splitlines()[-2:] == ["1,3,2,11,21", "1,3,3,3,22"]


def test_connectors_without_zones_draw_a_warning():
    frame = pd.read_csv(io.StringIO(CONNECTED))
    for read, source in ((mp.read_graph, CONNECTED.encode()), (mp.from_edges, frame)):
        with pytest.warns(mp.MetricpackWarning, match="--zones"):
            assert from_1_to_3(read(source, weight="length")) == [4]
        assert from_1_to_3(read(source, weight="length", zones=[])) == [4]
        assert from_1_to_3(read(source, weight="length", zones=range(1, 4))) == [22]


def test_any_graph_takes_zones_and_turns():
    grid = mp.as_graph(np.ones((2, 3), bool), zones=[(0, 1)])
    assert mp.distance_table(grid, [(0, 0)], [(0, 1), (0, 2)]).tolist() == [[1, 4]]
    mp.verify(mp.encode(grid, "all"), np.ones((2, 3), bool))
    ring = nx.cycle_graph("abcde")
    banned = mp.as_graph(ring, turns=[("a", "b", "c")])
    assert mp.distance_table(banned, ["a", "c"]).tolist() == [[0, 3], [2, 0]]
    assert mp.distance_table(mp.as_graph(banned, zones=["e"]), ["a"], ["c"]) == INF
    mp.verify(mp.encode(banned, "all"), ring)
    assert banned.labels == list("abcde")


@pytest.mark.parametrize("kind", ["frame", "csv", "xlsx", "parquet"])
@pytest.mark.parametrize(
    "titles", [("from", "via", "to", "penalty"), ("to_node", "via_node", "from_node", "delay_s")]
)
def test_turns_from_any_table(here, kind, titles):
    edges = [(1, 2, 1), (2, 3, 1), (2, 4, 1), (1, 3, 9), (1, 4, 9)]
    rows = [(1, 2, 3, 0.25), (1, 2, 4, None)]
    rows = rows if titles[0] == "from" else [(c, b, a, penalty) for a, b, c, penalty in rows]
    turns = saved(kind, pd.DataFrame(rows, columns=titles))
    graph = mp.from_edges(edges, turns=turns, u_turns=False)
    assert mp.distance_table(graph, [1], [3, 4]).tolist() == [[2.25, 9]]


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--zones", "1\n4\n", "rules.csv, line 2: 4 is not a vertex"),
        ("--turns", "1,2,3\n1,2,4\n", "rules.csv, line 2: 4 is not a vertex"),
        ("--turns", "from,via,to\n1,2,3\n\n3,1,2\n", "line 4: this is no turn of the graph"),
        ("--turns", "1 2 3 -1\n", "line 1: a penalty is zero or more"),
        ("--turns", "1,2,3,soon\n", "line 1: a penalty must be a number"),
        ("--turns", "1,2,3,1\n1,2,3,2\n", "line 2: this turn was given before"),
        ("--turns", "1,2\n", "turns need the columns from, via and to"),
        ("--turns", "from,via,to,a,b\n1,2,3,4,5\n", "penalties `penalty`"),
    ],
)
def test_an_unknown_zone_or_turn_names_its_row(cli, file, option, text, cause):
    words = [file("a.csv", "from,to,t\n1,2,1\n2,3,1\n"), option, file("rules.csv", text)]
    assert cause in cli("table", *words, "-t", "all", status=1).err


def test_a_row_of_a_list_is_named_too():
    with pytest.raises(mp.LabelError, match="number 1: 9 is not a vertex"):
        mp.from_edges(LINKS, weight="t", zones=[1, 9])
    with pytest.raises(mp.LabelError, match="row number 1: this is no turn"):
        mp.from_edges(LINKS, weight="t", directed=True, turns=[(1, 2, 3, 1), (3, 2, 1, 1)])
    with pytest.raises(mp.LabelError, match="no zones"):
        mp.distance_table(mp.from_edges(LINKS, weight="t"), "zones")


def test_several_sums_and_a_solvers_integers(cli, here):
    graph = mp.from_edges(LINKS, weight="km", directed=True)
    km, t = mp.distance_table(graph, [1, 3], along=["t"], scale=10, no_path=999)
    assert (km.dtype, km.tolist(), t.tolist()) == (
        np.int64,
        [[0, 20], [999, 0]],
        [[0, 30], [999, 0]],
    )
    assert mp.distance_table(graph, [3], [1], no_path=-1).tolist() == [[-1.0]]
    assert mp.distance_table(graph, [1], [3], scale=3, dtype="int32", out="a.npy").item() == 6
    with pytest.raises(mp.LimitError, match="scale="):
        mp.distance_table(graph.without(links=[8]), [1], [2], dtype="int64")
    with pytest.raises(mp.MetricpackError, match="dense"):
        mp.distance_table(graph, [1], scale=10, sparse=True)
    words = ["table", saved("csv", LINKS), "--weight", "t", "-t", "all", "--along", "km"]
    assert "1,3,2,10.5,16\n" in cli(*words, "--along", "link_id").out
    cli(*words, "--along", "link_id", "-o", "b.npy")
    assert [np.load(f"b{name}.npy")[0, 2] for name in ("", ".km", ".link_id")] == [2, 10.5, 16]


def test_zones_do_not_make_two_way_links_one_way():
    graph = mp.from_edges([(1, 2, 1), (2, 3, 1), (1, 3, 9)], zones=[1])
    assert mp.distance_table(graph.without(links=[(3, 2)]), [1], [3]) == 9
    assert from_1_to_3(mp.as_graph(graph, turns={(1, 2, 3): 0.5})) == [2.5]
    with pytest.raises(mp.LabelError, match="row number 1: a penalty must be a number"):
        mp.as_graph(graph, turns=[(1, 2, 3, 1), (3, 2, 1, "long")])


def test_a_stored_file_names_no_file_of_rules(file):
    graph = mp.from_edges([(1, 2, 1), (2, 3, 1)])
    graph.options.update(zones=file("zones.txt", "2\n"), turns="absent.csv")
    mp.verify(mp.encode(graph, "all"), file("a.csv", "from,to,t\n1,2,1\n2,3,1\n"))


def test_in_asks_a_table_for_a_label():
    metric = mp.open(mp.encode([("a", "b", 2), ("b", 7, 1)], ["a"], ["b", 7]))
    assert [label in metric for label in ("a", "b", 7, "c", 2, [1])] == [True] * 3 + [False] * 3
    column = mp.open(mp.encode([("a", "b", 2)], ["a", "b"], ["b"]))
    assert [item in column for item in (2, 3, "a")] == [True, False, True]


def test_points_on_negative_arcs_and_on_weights_that_stay_floats():
    graph = mp.from_edges([(1, 2, -4), (2, 3, 6), (3, 1, 1), (2, 1, 5)], directed=True)
    stops = [mp.LinkPoint((1, 2), 0.25), mp.LinkPoint((1, 2), 0.5), 3]
    assert mp.distance_table(graph, stops).tolist() == [[0, -1, 3], [1.25, 0, 4], [0, -1, 0]]
    graph = mp.from_edges([(1, 2, 1e-30 / 3), (2, 3, 1e30 / 7)])
    np.testing.assert_allclose(
        mp.distance_table(graph, stops[:1], [1, 3]), [[1e-30 / 12, 1e30 / 7]]
    )
