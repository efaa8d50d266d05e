"""Points on links: where they snap, their reference systems, and paths that follow the streets."""

import io
import json

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import metricpack as mp

# A two-way street from 1 to 2 that bends, in two rows; and a one-way street straight back.
LINKS = """link_id,u,v,oneway,length,geometry
a,1,2,1,160,"LINESTRING (0 0, 0 30, 100 30, 100 0)"
b,2,1,1,320,"LINESTRING (100 0, 100 30, 0 30, 0 0)"
c,2,1,1,100,
"""
NODES = "id,x,y\n1,0,0\n2,100,0\n"
STOPS = "id,x,y\nnear,10,31\nfar,90,29\nlow,25,-1\ncorner,-3,-4\n"
TABLE = [[0, 80, 195, 80], [160, 0, 115, 140], [65, 145, 0, 25], [40, 120, 235, 0]]


@pytest.fixture
def words(file):
    graph = [file("links.csv", LINKS), "--coordinates", file("nodes.csv", NODES)]
    return [*graph, "-t", file("stops.csv", STOPS), "--snap", "edge"]


def test_stops_pay_their_shares(cli, words):
    table = pd.read_csv(io.StringIO(cli("table", *words).out), index_col=0)
    assert list(table.index) == list(table.columns) == ["near", "far", "low", "corner"]
    assert table.to_numpy().tolist() == TABLE
    for command in ("encode", "emulate"):
        cli(command, *words, "-fo", "a.metric")
        assert mp.decode("a.metric").tolist() == TABLE
        assert cli("query", "a.metric", "near", "low").out == "195\n"
        cli("verify", "a.metric", "--against", "links.csv")
    cli("verify", "a.metric", "--against", "links.csv", "--weight", "oneway", status=1)


@pytest.mark.parametrize("kind", ["file", "text", "reversed", "shapely", "binary", "networkx"])
def test_geometry_from_any_source(words, kind):
    links = pd.read_csv("links.csv")
    lines = shapely.from_wkt(links.geometry.to_numpy(na_value=None))
    if kind == "file":
        graph = mp.read_graph("links.csv")  # The lines' ends place the vertices.
    elif kind == "networkx":
        graph = nx.from_pandas_edgelist(
            links.assign(geometry=lines), "u", "v", True, nx.MultiDiGraph
        )
        graph.add_nodes_from([(1, {"x": 0, "y": 0}), (2, {"x": 100, "y": 0})])
        graph = mp.as_graph(graph, "length")
    else:
        forms = {
            "reversed": shapely.reverse(lines),
            "shapely": lines,
            "binary": shapely.to_wkb(lines),
        }
        links["geometry"] = forms.get(kind, links.geometry)
        graph = mp.from_edges(links, coordinates=pd.read_csv("nodes.csv"))
    stops = pd.read_csv("stops.csv")
    points = mp.snap(graph, stops, to="edge")
    assert points[:3] == [("a", 0.25), ("a", 0.75), ("c", 0.75)]
    for terminals in (stops, "stops.csv", stops[["x", "y"]].to_numpy(), points):
        assert mp.distance_table(graph, terminals, snap="edge").tolist() == TABLE
    assert mp.pair_distances(graph, points[:2], points[2:]).tolist() == [195, 140]
    assert mp.shortest_paths(graph, points[:1], points[2:3]) == [[points[0], 2, points[2]]]
    found = mp.shortest_paths(graph, points[:2], [points[2], points[0]], links=True)
    assert found == [["a", "c"], ["b"]]


def test_a_path_follows_the_streets(cli, file, words):
    pairs = ["--pairs", file("pairs.csv", "near,low\nfar,near\nlow,low\n")]
    features = json.loads(cli("path", *words, *pairs, "--links", "--to", "geojson").out)["features"]
    lines = [feature["geometry"]["coordinates"] for feature in features]
    assert_allclose(lines[0], [[10, 30], [100, 30], [100, 0], [25, 0]])
    assert_allclose(lines[1:], [[[90, 30], [10, 30]], [[25, 0], [25, 0]]])
    expected = {"from": "near", "to": "low", "distance": 195, "vertices": ["near", 2, "low"]}
    assert features[0]["properties"] == expected | {"links": ["a", "c"]}
    rows = ["near,low,0,near,0,", "near,low,1,2,120,a", "near,low,2,low,195,c"]
    assert cli("path", *words, "near", "low", "--links").out.splitlines()[1:] == rows
    (whole,) = json.loads(cli("path", *words[:3], 1, 2, "--to", "geojson").out)["features"]
    assert whole["geometry"]["coordinates"] == [[0, 0], [0, 30], [100, 30], [100, 0]]
    assert "label of a stop" in cli("path", *words, "near", "shop", status=1).err


def test_the_command_names_the_option_where_snaps_are_long(cli, file, words):
    assert "--snap edge" in cli("table", *words[:5]).err
    assert "--snap edge" not in cli("table", *words[:5], "--snap", "vertex").err
    close = file("close.csv", "x,y\n1,0\n99,0\n")
    assert "--snap edge" not in cli("table", *words[:3], "-t", close).err


@given(st.integers(0, 10**6), st.integers(1, 200))
@pytest.mark.filterwarnings("ignore::metricpack.MetricpackWarning")
def test_the_nearest_point_is_shapelys(seed, count):
    rng = np.random.default_rng(seed)
    corners = rng.random((count, 1, 2)) * 100 + rng.normal(0, 4, (count, 4, 2)).cumsum(axis=1)
    lines = shapely.linestrings(corners)
    links = pd.DataFrame({"u": range(count), "v": range(count, 2 * count), "geometry": lines})
    points = rng.random((30, 2)) * 140 - 20
    graph = mp.from_edges(links, weight=False)
    snapped, gaps = mp.snap(graph, points, to="edge", return_distances=True)
    assert_allclose(gaps, shapely.distance(lines, shapely.points(points)[:, None]).min(axis=1))
    link, fraction = map(list, zip(*snapped, strict=True))
    expected = shapely.line_locate_point(lines[link], shapely.points(points), normalized=True)
    assert_allclose(fraction, expected, atol=1e-9)


@pytest.mark.parametrize("start", [(7.0, 60.0), (179.999, -16.0)])
def test_on_the_sphere_distances_are_metres(start):
    sphere = pyproj.Geod(a=6_371_008.8, f=0)
    end = sphere.fwd(*start, 70, 2000)[:2]
    *foot, back = sphere.fwd(*start, 70, 600)
    point = sphere.fwd(*foot, back + 90, 25)[:2]
    graph = mp.from_edges([(1, 2, 2000)], coordinates={1: start, 2: end})
    stops, gaps = mp.snap(graph, [point], to="edge", lonlat=True, return_distances=True)
    assert_allclose([gaps[0], *mp.distance_table(graph, stops, [1, 2])[0]], [25, 600, 1400], 1e-6)


def test_closed_and_cut_off_links():
    places = {1: (0, 0), 2: (10, 0), 3: (20, 0), 4: (0, 5), 5: (10, 5)}
    graph = mp.from_edges([(1, 2, 1), (2, 3, 1), (4, 5, 1)], coordinates=places)
    with pytest.warns(mp.MetricpackWarning, match="isolated link"):
        assert mp.snap(graph, [(2, 4)], to="edge") == [((4, 5), 0.2)]
    assert mp.snap(graph, [(2, 4)], to="edge", largest_component=True) == [((1, 2), 0.2)]
    assert mp.snap(graph.without(links=[(4, 5)]), [(2, 4)], to="edge") == [((1, 2), 0.2)]
    assert mp.snap(graph, [], to="edge") == []
    with pytest.raises(mp.LabelError, match="from the nearest link"):
        mp.snap(graph, [(15, 3)], to="edge", max_distance=2)
    for point, cause in ((((1, 3), 0.5), "not a link"), (((1, 2), 1.5), "from 0 to 1")):
        with pytest.raises(mp.LabelError, match=cause):
            mp.distance_table(graph, [mp.LinkPoint(*point)])


@pytest.mark.parametrize("to", ["vertex", "edge"])
@pytest.mark.parametrize("crs", [32722, 29192, 4326])
def test_declared_systems_are_converted(to, crs):
    graph = nx.path_graph(7)
    graph.graph["crs"] = "EPSG:32722"
    graph.add_nodes_from((i, {"x": 478000.0 + 40 * i, "y": 6676000.0 + 40 * i}) for i in range(7))
    own = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([478130], [6676130]), crs=32722)
    points = own.to_crs(crs)
    points.to_parquet(parquet := io.BytesIO())
    given_points = [points, points.geometry, io.BytesIO(parquet.getvalue())]
    given_points.append(io.BytesIO(points.to_json().encode()))
    if crs == 4326:
        given_points.append(pd.DataFrame({"lon": points.geometry.x, "lat": points.geometry.y}))
    for stops in given_points:
        found = mp.distance_table(graph, stops, [0], snap=to).item()
        assert found == pytest.approx(3 if to == "vertex" else 3.25, abs=1e-3)


def test_geometry_in_another_system_than_the_vertices_is_not_followed(words, file):
    graph = mp.read_graph("links.csv", coordinates=file("far.csv", "id,x,y\n1,900,0\n2,1000,0\n"))
    with pytest.warns(mp.MetricpackWarning, match="taken to be straight"):
        assert mp.snap(graph, [(910, 1)], to="edge") == [("a", 0.1)]


def test_coordinates_that_are_no_points(words, file):
    with pytest.warns(mp.MetricpackWarning, match="no proper point"):
        assert mp.read_graph(LINKS.replace("0 30", "0 inf").encode()).coordinates is None
    graph = mp.from_edges([(1, 2, 1), (2, 3, 1)], coordinates=[(0, 0), (2, 0), (1e308, 0)])
    assert mp.snap(graph, [(3, 0)], to="edge") == [((1, 2), 1)]
    with pytest.raises(mp.ParseError, match="empty"):
        mp.snap(mp.read_graph("links.csv", coordinates=b""), [(0, 0)])


def test_a_dead_end_is_not_cut_off_by_turn_rules():
    edges = [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 7)]
    places = [(0, 1), (0, -1), (1, 0), (2, 0), (3, 0), (4, 0), (5, 0)]
    graph = mp.from_edges(edges, coordinates=places, u_turns=False)
    for only_connected in (False, True):
        found = mp.snap(graph, [(3.5, 0)], to="edge", largest_component=only_connected)
        assert found == [((5, 6), 0.5)]
    assert np.isfinite(mp.distance_table(graph, "random:7")).all()
