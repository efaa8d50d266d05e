"""Named stops, and the snapping of points."""

import io
import sys
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp

PLACES = {11: (7.0, 50.8), 12: (7.01, 50.81), 13: (7.03, 50.82), 14: (7.031, 50.82)}
STOPS = "id,lon,lat\nclinic (old),7.0001,50.8001\n007,7.0101,50.8101\nshop,7.0102,50.8102\n"
LABELS = ["clinic (old)", "007", "shop"]
TABLE = [[0, 13, 13], [13, 0, 0], [13, 0, 0]]


def town(places=PLACES, **attributes):
    """A path 11 - 12 - 13, from which a one-way street leads to 14."""
    graph = nx.DiGraph(**attributes)
    graph.add_nodes_from((name, {"x": x, "y": y}) for name, (x, y) in places.items())
    graph.add_weighted_edges_from([(11, 12, 13), (12, 11, 13), (12, 13, 18), (13, 12, 18)])
    graph.add_edge(13, 14, weight=1)
    return graph


@pytest.fixture
def graph(here):
    nx.write_graphml(town(crs="epsg:4326"), "town.graphml")
    return "town.graphml"


@pytest.mark.parametrize("method", ["auto", "table", "emulator"])
def test_a_file_keeps_the_labels_and_the_vertices(cli, file, graph, method):
    stops = ["-t", file("stops.csv", STOPS), "--labels", "ID"]
    said = cli("encode", graph, *stops, "--method", method, "-o", "a.metric", "--verify").err
    assert "warning" not in said
    metric = mp.open("a.metric")
    assert metric.labels == metric.column_labels == LABELS
    assert metric.nearest("shop", 2) == [("007", 0), ("clinic (old)", 13)]
    assert cli("query", "a.metric", "007", "clinic (old)").out == "13\n"
    assert cli("table", graph, *stops).out == cli("decode", "a.metric").out
    cli("verify", "a.metric", "--against", graph)
    said = cli("verify", "a.metric", "--against", graph, "--weight", "toll", status=1).err
    assert "toll" in said
    with pytest.raises(mp.VerificationError, match=r"from clinic \(old\) to 007"):
        mp.verify("a.metric", graph, weight=False)


def test_without_the_option_the_command_mentions_it(cli, file, graph):
    said = cli("encode", graph, "-t", file("stops.csv", STOPS), "-o", "a.metric").err
    assert "--labels id" in said
    assert list(map(int, mp.open("a.metric").labels)) == [11, 12, 12]
    assert "id, lon, lat" in cli("table", graph, "-t", "stops.csv", "--labels", "x", status=1).err
    assert "a file" in cli("table", graph, "-t", "all", "--labels", "id", status=1).err


@pytest.mark.parametrize(
    "text",
    [
        STOPS,
        "stop_lat;id;stop_lon\n50,8001;clinic (old);7,0001\n50,81;007;7,01\n50,81;shop;7,01\n",
        "id,node\nclinic (old),11\n007,12\nshop,12\n",
        "name,id\n11,clinic (old)\n12,007\n12,shop\n",
    ],
)
def test_labels_come_from_a_file_or_a_frame(text):
    decimal = "," if ";" in text else "."
    frame = pd.read_csv(io.StringIO(text), sep=";" if ";" in text else ",", decimal=decimal)
    for stops in (io.BytesIO(text.encode()), frame, frame.set_index("id")):
        metric = mp.open(mp.encode(town(), stops, labels="id", method="table"))
        assert metric.labels == LABELS
        np.testing.assert_array_equal(metric, TABLE)


def test_the_columns_have_labels_of_their_own(file):
    def labels(*terminals, **options):
        metric = mp.open(mp.encode(town(), *terminals, method="table", **options))
        mp.verify(metric, town())
        return metric.labels, metric.column_labels

    stops = file("stops.csv", STOPS)
    homes = file("homes.csv", "home,node\nh,13\n")
    assert labels(homes, stops, labels="home", column_labels="id") == (["h"], LABELS)
    assert labels(stops, homes, labels="id") == (LABELS, [13])
    assert labels([11], stops, column_labels="id") == ([11], LABELS)
    assert labels([11, 12], [12, 13], labels=["a", "b"]) == (["a", "b"], [12, 13])
    assert labels([11, 12], labels=[12, 11], column_labels=["c", "d"]) == ([12, 11], ["c", "d"])
    with pytest.raises(mp.LabelError, match="1 labels for 2"):
        labels([11, 12], labels=["a"])
    with pytest.warns(mp.MetricpackWarning, match="'a' is at two vertices"):
        labels([11, 12], labels=["a", "a"])


@pytest.mark.parametrize("method", ["table", "grid"])
def test_named_cells_keep_their_field(file, method):
    stops = file("cells.csv", "name,x,y\ndock,2,0\n")
    data = mp.encode(np.ones((2, 3), bool), stops, "all", labels="name", method=method)
    np.testing.assert_array_equal(mp.open(data).field("dock"), [[2, 1, 0], [3, 2, 1]])


@pytest.mark.parametrize(
    ("row", "words", "options"),
    [
        ("park,7.0311,50.82", ["isolated", "'park'", "--largest-component"], "--largest-component"),
        ("farm,7.0,50.7", ["'farm' (11,119.5 m)", "--max-snap"], "--max-snap=12000"),
        ("mill,50.8,7.0", ["longitude and latitude seem swapped", "'mill'"], None),
    ],
)
def test_a_doubtful_point_is_named(cli, file, graph, row, words, options):
    command = ["table", graph, "-q", "-t", file("stops.csv", STOPS + row)]
    said = cli(*command).err
    assert [word for word in ["stops.csv, line 5", *words] if word not in said] == []
    if options:
        assert cli(*command, options).err == ""
    assert row[:4] in cli(*command, "--max-snap", 50, "--largest-component", status=1).err


@given(st.lists(st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=1, max_size=5))
@pytest.mark.filterwarnings("ignore::metricpack.MetricpackWarning")
def test_distances_are_those_of_the_haversine_formula(points):
    names, metres = mp.snap(
        town(), points, lonlat=True, largest_component=True, return_distances=True
    )
    lon, lat = np.radians(points).T[..., None]
    site_lon, site_lat = np.radians([PLACES[name] for name in (11, 12, 13)]).T
    sines = np.sin((lat - site_lat) / 2) ** 2
    sines += np.cos(lat) * np.cos(site_lat) * np.sin((lon - site_lon) / 2) ** 2
    expected = 2 * 6_371_008.8 * np.arcsin(np.sqrt(sines))
    np.testing.assert_allclose(metres, expected.min(axis=1), atol=1e-3)
    np.testing.assert_allclose(
        metres, expected[range(len(points)), np.subtract(names, 11)], atol=1e-3
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"lat": [50.81], "lon": [7.01]},
        {"name": ["a"], "Latitude": [50.81], "Longitude": [7.01]},
        {"y": [50.81], "x": [7.01], "z": [90]},
        {"id": [5], "geometry": [SimpleNamespace(geom_type="Point", x=7.01, y=50.81)]},
        {0: [7.01], 1: [50.81]},
    ],
)
def test_a_frames_columns_are_taken_by_name(columns):
    assert mp.snap(town(), pd.DataFrame(columns)) == [12]


def test_degrees_do_not_pass_for_a_projection():
    projected = town({name: (x * 7e4, y * 1.1e5) for name, (x, y) in PLACES.items()})
    with pytest.warns(mp.MetricpackWarning, match="look like degrees"):
        mp.snap(projected, [(7.01, 50.81)])
    with pytest.raises(mp.GraphError, match="project the points"):
        mp.snap(projected, pd.DataFrame({"lon": [7.01], "lat": [50.81]}))
    both = {"lon": [7.01], "lat": [50.81], "x": [7.01 * 7e4], "y": [50.81 * 1.1e5]}
    assert mp.snap(projected, pd.DataFrame(both)) == [12]
    with pytest.warns(mp.MetricpackWarning, match="swapped"):
        mp.snap(town(), [(50.81, 7.01)])


@pytest.mark.parametrize("points", [[(1, np.nan)], np.ma.masked_equal([[1, 2]], 2), [[1]], "ab", 3])
def test_a_malformed_point_is_refused(points):
    with pytest.raises(mp.LabelError):
        mp.snap(town(), points)


def test_diagonal_steps_and_a_weight_function():
    corners = [(0, 0), (1, 1)]
    assert mp.distance_table(np.ones((2, 2), bool), corners, diagonal=True)[0, 1] == pytest.approx(
        2**0.5
    )

    def doubled(u, v, attributes):
        return 2 * attributes["weight"]

    data = mp.encode(town(), [11, 12], weight=doubled, method="table")
    mp.verify(data, town(), weight=doubled)
    with pytest.raises(mp.VerificationError):
        mp.verify(data, town())


def test_ids_beside_coordinates_of_unusual_names_draw_a_warning(cli, file, graph):
    command = ["table", graph, "-q", "-t", file("stops.csv", "id,y_coord,x_coord\n11,50.81,7.01\n")]
    assert "read as vertices" in cli(*command).err
    assert cli(*command, "--column", "id") == (0, ",11\n11,0\n", "")
    assert cli(*command, "--cells", "world") == (0, ",12\n12,0\n", "")


@pytest.mark.parametrize("axes", ["lng,lat", "LON,LAT", "stop_lon,stop_lat", "x_coord,y_coord"])
def test_coordinates_have_the_same_names_everywhere(file, axes):
    graph = nx.Graph([(11, 12), (12, 13), (13, 14)])
    edges = file("edges.csv", "from,to\n11,12\n12,13\n13,14\n")
    lines = [f"{name},{x},{y}" for name, (x, y) in PLACES.items()]
    nodes = file("nodes.csv", "\n".join([f"id,{axes}", *lines]))
    for name, point in PLACES.items():
        graph.nodes[name].update(zip(axes.split(","), point, strict=True))
    stops = file("stops.csv", f"id,{axes}\n1,7.03,50.82\n2,7.0,50.8\n")
    for read in (mp.as_graph(graph), mp.read_graph(edges, coordinates=nodes)):
        assert read.coordinates.tolist() == list(map(list, PLACES.values()))
        for given_stops in (stops, pd.read_csv(stops)):
            assert mp.open(mp.encode(read, given_stops, method="table")).labels == [13, 11]


def test_ids_that_are_vertices_beside_coordinates_have_two_readings(file):
    stops = file("stops.csv", "id,stop_lon,stop_lat\n11,7.01,50.81\n")
    unplaced = mp.from_edges([(11, 12)])
    for given_stops, vertex in ((stops, 11), (pd.read_csv(stops), 12)):
        with pytest.warns(mp.MetricpackWarning, match="vertices"):
            assert mp.open(mp.encode(town(), given_stops, method="table")).labels == [vertex]
        data = mp.encode(town(), given_stops, [13], labels="id", method="table")
        assert mp.open(data).distance(11, 13) == 18
        assert mp.open(mp.encode(unplaced, given_stops, method="table")).labels == [11]


def saved_as(kind, frame):
    """The frame as another tool would save it."""
    if kind == "frame":
        return frame
    if kind in ("geojson", "geoparquet", "wkt"):
        geopandas = pytest.importorskip("geopandas")
        points = geopandas.points_from_xy(frame.lon, frame.lat, crs=4326)
        frame = geopandas.GeoDataFrame(frame.drop(columns=["lon", "lat"]), geometry=points)
    file = io.BytesIO()
    if kind == "geojson":
        file.write(frame.to_json().encode())
    elif kind == "xlsx":
        frame.to_excel(file, index=False)
    else:
        (frame.to_parquet if "parquet" in kind else frame.to_csv)(file, index=False)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "frame"])
@pytest.mark.parametrize(
    "columns",
    [
        {"lon": [7.0, 7.01, 7.01], "lat": [50.8, 50.81, 50.811]},
        {"Stop Latitude": [50.8, 50.81, 50.811], "stop_lon": [7.0, 7.01, 7.01]},
        {"demand": [1, None, 2], "node": [11, 12, 12]},
        {"vertex": ["11", "12", "12"], "x": [0, 0, 0], "y": [0, 0, 0]},
    ],
)
def test_the_same_stops_give_the_same_table_from_any_file(kind, columns):
    frame = pd.DataFrame({"id": LABELS, **columns})
    metric = mp.open(mp.encode(town(), saved_as(kind, frame), labels="id", method="table"))
    assert metric.labels == LABELS
    np.testing.assert_array_equal(metric, TABLE)
    np.testing.assert_array_equal(mp.distance_table(town(), saved_as(kind, frame)), TABLE)
    with pytest.warns(mp.MetricpackWarning, match="no stops"):
        assert mp.distance_table(town(), saved_as(kind, frame[:0])).shape == (0, 0)


@pytest.mark.parametrize("kind", ["geojson", "geoparquet", "wkt"])
def test_stops_may_be_geometries(kind):
    stops = saved_as(kind, pd.read_csv(io.StringIO(STOPS)))
    metric = mp.open(mp.encode(town(), stops, labels="id", method="table"))
    assert metric.labels == LABELS
    np.testing.assert_array_equal(metric, TABLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": []}}', "no point"),
        ('{"type": "FeatureCollection", "features": [3]}', "no valid GeoJSON"),
        ('{"stops": []}', "no GeoJSON"),
        ('id,geometry\na,"LINESTRING (7 50, 7 51)"\n', "line 2: the geometry is no single point"),
        ("PAR1 and no more", "no valid Parquet"),
    ],
)
def test_a_file_without_points_is_refused(text, cause):
    with pytest.raises(mp.MetricpackError, match=cause):
        mp.distance_table(town(), io.BytesIO(text.encode()))


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "geojson", "geoparquet", "wkt"])
def test_snap_takes_any_file_of_stops(kind, file):
    frame = pd.DataFrame({"id": [13, 11], "lat": [50.8, 50.811], "lon": [7.0, 7.01]})
    path = file("stops", saved_as(kind, frame).getvalue())
    assert mp.snap(town(), path) == mp.snap(town(), saved_as(kind, frame)) == [11, 12]
    assert mp.snap(town(), path, to="edge", lonlat=True) == mp.snap(town(), frame, to="edge")


@pytest.mark.parametrize("text", ["", "7.0,50.8\n", "node\n11\n"])
def test_snap_refuses_a_file_without_named_coordinates(text, file):
    with pytest.raises(mp.ParseError, match="lon and lat"):
        mp.snap(town(), file("stops.csv", text))


@pytest.mark.parametrize("has_pyproj", [True, False])
def test_one_rule_says_whether_a_graphs_system_is_in_degrees(has_pyproj, monkeypatch):
    system = pytest.importorskip("pyproj").CRS
    degrees = ["epsg:4326", "OGC:CRS84", "+init=epsg:4326 +no_defs", system(4326).to_wkt()]
    degrees += [{"init": "epsg:4326", "no_defs": True}, system(4326)]
    metres = ["epsg:32632", "+init=epsg:32632", system(32632).to_wkt()]
    if not has_pyproj:
        monkeypatch.setitem(sys.modules, "pyproj", None)
    for crs in degrees + metres:
        graph = nx.Graph([(1, 2)], crs=crs)
        graph.add_nodes_from([(1, {"x": 7, "y": 50}), (2, {"x": 8, "y": 50})])
        _, (gap,) = mp.snap(graph, [(7, 50.001)], return_distances=True)
        assert gap == pytest.approx(111.195 if any(crs is own for own in degrees) else 0.001, 1e-4)


@pytest.mark.parametrize(
    ("title", "names", "options", "is_said"),
    [
        ("Customer,", ("a,", "b,"), [], True),
        ("id,", ("a,", "a,"), [], True),
        ("id,", ("a,", "b,"), [], False),
        ("Customer,", ("a,", "b,"), ["--labels", "Customer"], False),
        ("", ("", ""), [], False),
    ],
)
def test_stops_on_links_that_lose_their_names_say_so(cli, file, title, names, options, is_said):
    streets = file("streets.csv", "u,v,length\n1,2,10\n")
    places = ["--coordinates", file("xy.csv", "id,x,y\n1,0,0\n2,10,0\n"), "--snap", "edge"]
    stops = file("stops.csv", f"{title}x,y\n{names[0]}2,0\n{names[1]}7,0\n")
    said = cli("table", streets, *places, "-t", stops, *options).err
    assert ("numbered from 0; --labels" in said) == is_said
