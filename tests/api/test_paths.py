"""`shortest_paths`, the command `path`, and `Graph.with_weights`."""

import csv
import io
import json
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from metricpack.emulator.table import order

import metricpack as mp
from corpus import generators
from tests.references import scipy_table

ARCS = 'from,to,weight\na,b,1.5\nb,"c,d",2\na,"c,d",9\n=x,a,1\n'
POINTS = 'id,lon,lat\na,8.0,53.0\nb,8.1,53.0\n"c,d",8.1,53.1\n=x,7.9,53.0\n'
ZONES = (
    "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 5\n"
    "<END OF METADATA>\n~ init_node term_node capacity length free_flow_time ;\n"
    "1 3 1 1 1 ;\n3 2 1 1 1 ;\n2 4 1 1 1 ;\n3 4 1 7 7 ;\n3 1 1 0 0 ;\n"
)


@pytest.mark.parametrize("count", [3, 400])
def test_paths_agree_with_networkx(count):
    rng = np.random.default_rng(0)
    streets = nx.grid_2d_graph(40, 40).to_directed()
    streets.remove_edges_from([edge for edge in streets.edges if rng.random() < 0.3])
    for _, _, data in streets.edges(data=True):
        data["weight"] = int(rng.integers(0, 3))
    us, vs = (list(map(tuple, ends)) for ends in rng.integers(0, 40, (2, count, 2)).tolist())
    paths = mp.shortest_paths(streets, us, vs)
    assert len(paths) == count
    for u, v, path in zip(us, vs, paths, strict=True):
        if not nx.has_path(streets, u, v):
            assert path is None
            continue
        assert (path[0], path[-1], len(set(path))) == (u, v, len(path))
        assert (
            nx.path_weight(streets, path, "weight") == nx.bidirectional_dijkstra(streets, u, v)[0]
        )


def test_no_pairs_and_bad_pairs():
    graph = mp.from_edges([(1, 2, 3)])
    assert mp.shortest_paths(graph, [], []) == []
    with pytest.raises(mp.LabelError, match="7 is not a vertex"):
        mp.shortest_paths(graph, [1], [7])
    with pytest.raises(mp.MetricpackError, match="2 starts and 1 ends"):
        mp.shortest_paths(graph, [1, 2], [1])


def test_a_path_too_long_for_64_bits_is_an_error_not_none():
    graph = mp.from_edges([(0, 1, 2**62), (1, 2, 2**62), (2, 3, 2**62)], directed=True)
    assert mp.shortest_paths(graph, [0, 3], [1, 0]) == [[0, 1], None]
    with pytest.raises(mp.LimitError, match="pair number 1 does not fit"):
        mp.shortest_paths(graph, [0, 0], [1, 3])


def test_a_path_ends_at_a_zone_and_never_passes_one(file, cli):
    name = file("net.tntp", ZONES)
    graph = mp.read_graph(name, weight="length")
    assert mp.shortest_paths(graph, [1, 1, 1], [2, 1, 4]) == [[1, 3, 2], [1], [1, 3, 4]]
    out = cli("path", name, "--weight", "length", "--pairs", file("p.csv", "1,1\n1,2\n")).out
    assert out.split()[1:] == ["1,1,0,1,0", "1,2,0,1,0", "1,2,1,3,1", "1,2,2,2,2"]


def test_the_command_writes_csv(file, cli):
    pairs = file("pairs.csv", 'from,to\n=x,"c,d"\nb,a\nb,b\n')
    out = cli("path", file("g.csv", ARCS), "--directed", "--pairs", pairs).out
    assert list(csv.reader(io.StringIO(out))) == [
        ["from", "to", "step", "vertex", "distance"],
        ["'=x", "c,d", "0", "'=x", "0"],
        ["'=x", "c,d", "1", "a", "1"],
        ["'=x", "c,d", "2", "b", "2.5"],
        ["'=x", "c,d", "3", "c,d", "4.5"],
        ["b", "a", "", "", "inf"],
        ["b", "b", "0", "b", "0"],
    ]
    assert cli("path", "g.csv", "--directed", "b", "a").out.split()[1:] == ["b,a,,,inf"]


def test_the_command_writes_geojson(file, cli, here):
    pairs = file("pairs.csv", 'from,to\na,"c,d"\nb,a\nb,b\n')
    words = ["path", file("g.csv", ARCS), "--directed", "--pairs", pairs, "-o", "r.geojson"]
    assert "needs coordinates" in cli(*words, status=1).err
    some = file("some.csv", POINTS.replace("b,8.1,53.0\n", ""))
    assert "coordinates" in cli(*words, "--coordinates", some, status=1).err
    assert not (here / "r.geojson").exists()
    cli(*words, "--coordinates", file("points.csv", POINTS))
    route, none, still = json.loads((here / "r.geojson").read_text())["features"]
    assert route["geometry"]["coordinates"] == [[8.0, 53.0], [8.1, 53.0], [8.1, 53.1]]
    assert route["properties"]["distance"] == 3.5
    assert route["properties"]["vertices"] == ["a", "b", "c,d"]
    assert (none["geometry"], none["properties"]["distance"]) == (None, None)
    assert still["geometry"] == {"type": "LineString", "coordinates": [[8.1, 53.0]] * 2}


def test_the_commands_usage(file, cli):
    name = file("g.csv", ARCS)
    assert "two vertices" in cli("path", name, "a", status=2).err
    assert ".geojson" in cli("path", name, "a", "b", "-o", "r.shp", status=2).err
    assert "not a vertex" in cli("path", name, "a", "z", status=1).err
    cli("path", name, "a", "b", "-f", "-o", name, status=1)


@pytest.mark.parametrize("kind", ["scaled", "one way", "closed", "huge", "floats"])
def test_new_weights_share_the_order(kind):
    graph = mp.as_graph(generators.triangulation(3000)[0])
    terminals = np.arange(0, 3000, 20)
    before = [mp.distance_table(graph, terminals) for _ in range(2)]
    matrix = graph.to_scipy()
    rng = np.random.default_rng(0)
    matrix.data = {
        "scaled": matrix.data * 2,
        "one way": rng.integers(0, 4, matrix.nnz),
        "closed": np.where(rng.random(matrix.nnz) < 0.6, np.inf, 1),
        "huge": rng.integers(1, 2**40, matrix.nnz),
        "floats": rng.random(matrix.nnz) + 0.5,
    }[kind]
    with mock.patch.object(order, "dissect") as dissect:
        other = graph.with_weights(matrix.data)
        table = mp.distance_table(other, terminals)
    assert not dissect.called
    assert other.directed == (kind != "scaled")
    rounding = 2e-12 if kind == "floats" else 0
    np.testing.assert_allclose(table, scipy_table(matrix, terminals), rtol=rounding)
    np.testing.assert_array_equal(mp.distance_table(graph, terminals), before[0])


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("first_weight", [1, 5, np.inf])
def test_a_map_with_new_weights_is_not_stored_as_the_map(diagonal, first_weight):
    graph = mp.as_graph(np.ones((6, 6), bool), diagonal=diagonal)
    matrix = graph.to_scipy().astype(float)
    matrix.data[:] = 1
    matrix[0, 1] = matrix[1, 0] = first_weight
    stored = mp.encode(graph.with_weights(matrix.data), "all")
    np.testing.assert_array_equal(mp.decode(stored), scipy_table(matrix, np.arange(36)))


def test_a_change_to_the_users_arrays_gives_no_stale_answer():
    matrix = generators.roads(3000)[0].astype(np.int64)
    terminals = np.arange(0, 3000, 20)
    graph = mp.as_graph(matrix)
    weights = graph.to_scipy().data
    other = graph.with_weights(weights)
    before = scipy_table(matrix, terminals)
    for given in (matrix, graph, other):
        np.testing.assert_array_equal(mp.distance_table(given, terminals), before)
    matrix.data *= 3
    weights *= 5
    graph.to_scipy().data[:] = 0
    np.testing.assert_array_equal(mp.distance_table(matrix, terminals), 3 * before)
    for given in (graph, other):
        np.testing.assert_array_equal(mp.distance_table(given, terminals), before)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 2], "expected 4 weights"),
        (np.ones((2, 2)), "expected 4 weights"),
        (3, "a list of weights"),
        (["1", 1, 1, 1], "no number"),
        ([1, 1, np.nan, 1], "from b to c has weight nan"),
        ([-2, 1, 1, 1], "negative cycle"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(mp.GraphError, match=message):
        mp.from_edges([("a", "b", 2), ("b", "c", 3)]).with_weights(weights)


@pytest.mark.parametrize(
    ("header", "points", "are_degrees"),
    [
        ("lon,lat", [(0, 0), (20, 30)], True),
        ("x,y", [(8.1, 53.0), (8.11, 53.01)], True),
        ("x,y", [(0.1, 0.1), (0.2, 0.1)], False),
        ("x,y", [(10, 20), (13, 24)], False),
        ("x,y", [(500_000, 5_800_000), (500_040, 5_800_030)], False),
    ],
)
def test_geojson_warns_of_coordinates_that_are_not_degrees(file, cli, header, points, are_degrees):
    rows = [f"{name},{x},{y}" for name, (x, y) in zip("ab", points, strict=True)]
    places = file("places.csv", "\n".join([f"id,{header}", *rows]))
    graph = file("g.csv", "from,to,weight\na,b,1\n")
    said = cli("path", graph, "a", "b", "--coordinates", places, "--to", "geojson").err
    assert ("longitude and latitude" in said) != are_degrees


def test_geojson_warns_of_the_cells_of_a_map(cli):
    np.save("a.npy", np.pad(np.ones((2, 2), bool), 3))
    assert "longitude" in cli("path", "a.npy", "3,3", "4,4", "--to", "geojson").err


@pytest.mark.parametrize("rules", [[], ["--no-u-turns"], ["--zones", "150-199"]])
def test_zones_and_turns_do_not_hide_that_coordinates_are_degrees(rules, cli, file):
    links = file("a.csv", "from,to,km\n" + "".join(f"{i},{i + 1},1\n" for i in range(199)))
    nodes = file("b.csv", "id,x,y\n" + "".join(f"{i},{7 + i / 4},50\n" for i in range(200)))
    found = cli("path", links, 0, 9, "--coordinates", nodes, "--to", "geojson", *rules)
    assert "warning" not in found.err
