"""Small files in the shapes that common tools save, and real exports, where they are at hand."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import metricpack as mp
from tests.conftest import DATA
from tests.formats.readings import check, inf

FAULTS = DATA.parent / "faults"
EXPORTS = DATA.parent / "exports"
pytestmark = pytest.mark.skipif(not FAULTS.is_dir(), reason="the faulty files are absent")

FOUR = [[0, 4, 9, 3], [4, 0, 6, 2], [9, 6, 0, 1], [3, 2, 1, 0]]
IDS = [101, 102, 103, 104]
ABC = ["a", "b", "c"]
TRIANGLE = "0-1 1, 0-2 1, 1-2 1"


def between(a, b, distance):
    return lambda graph: mp.distance_table(graph, [a, b])[0, 1] == distance


def labelled(*labels):
    return lambda graph: graph.labels == list(labels)


def holding(values):
    return lambda matrix: matrix.values.tolist() == values


# The file, the options, what it is read as, and a part of its one warning.
GRAPHS = [
    ("gmns.csv", {"weight": "length"}, "1>2 100, 2>3 200, 3>1 400", None),
    ("aeq.csv", {"weight": "distance"}, "1>2 100, 2-3 200, 3>1 400", None),
    ("pgr.csv", {"weight": "cost"}, "1-2 5, 1-4 7, 2>3 4, 3-4 6", None),
    ("osmnx_edges.csv", {}, "101>102 10.5, 102>103 20.25, 103>101 40", None),
    ("snap.txt", {}, "1>2 1, 2>3 1, 3>1 1", None),
    ("columns_reordered.csv", {}, "a-b 4, a-c 9, b-c 6", None),
    ("na_end.csv", {}, between(1, 3, 2), "'NA' look missing"),
    ("float_and_name.csv", {}, between(1, "depot", inf), "2 and '2.0'"),
    ("soup.obj", {}, between(1, 5, inf), "--weld"),
    ("soup.obj", {"weld": True}, between(1, 5, 2), None),
    ("hash.csv", {}, "#1-b 1, b-c 2", None),
    ("hash.xlsx", {}, "b-c 2", "2 full rows"),
    ("hash.xlsx", {"comment": ""}, "#1 Dock-b 1, #N/A-c 2, b-c 2", "look missing"),
    ("semicolon_names.csv", {}, "A1;E40-b 5, A2;E25-b 7", None),
    ("nbsp.csv", {}, lambda graph: graph.num_vertices == 6, r"'Old\xa0Mill'"),
    ("nfd_once.csv", {}, lambda graph: graph.num_vertices == 6, r"'Nafodae\u0301'"),
    ("header.smat", {}, "0-1 5, 1-2 7", None),
    ("header.smat", {}, labelled(0, 1, 2), None),
    ("metis_square.txt", {}, "1-3 1, 2-4 1", "METIS"),
    ("metis_square.txt", {"format": "metis"}, "1-2 1, 1-4 1, 2-3 1, 3-4 1", None),
    ("igraph_exponent.gml", {}, "0-1 2e-05, 1-2 0.5", None),
    ("igraph_names.graphml", {}, between("a", "c", 0.50002), None),
    ("igraph_names.graphml", {}, between("n0", "n2", 0.50002), None),
    ("default_for_all.graphml", {}, "a-b 5", None),
    ("directed_1.graphml", {}, "a>b 1", None),
    ("nested.graphml", {}, "a-b 1, a-c 1, b-c 1", None),
    ("nested.graphml", {}, labelled("a", "g", "b", "c", "d"), None),
    ("two_graphs.graphml", {}, "a-b 1", "--index"),
    ("two_graphs.graphml", {"index": 1}, "x-y 1", None),
    ("ros_raw.yaml", {}, labelled((0, 0), (0, 1)), None),
    ("ros_scale.yaml", {}, lambda graph: graph.num_vertices == ros_scale_free(), None),
    ("tristrips.ply", {}, "0-1 1, 0-2 1, 1-2 1, 1-3 1, 2-3 1", None),
    ("lines.obj", {}, "1-2 1, 1-3 1, 2-3 1, 3-4 1", None),
    ("homogeneous.off", {"weight": "length"}, "0-1 1, 0-2 1, 1-2 1.41421", None),
    ("cost.asc", {"weight": "cost"}, between((0, 0), (0, 2), 6), None),
    ("space_ids.csv", {"weight": "length"}, "1-2 277, 2-3 239, 3-4 100", None),
    ("times.xlsx", {}, lambda graph: set(graph.to_scipy().data) == {300, 420}, "seconds"),
    ("numpy2.edgelist", {}, "1-2 2.5, 2-3 1", None),
    ("igraph_inf.gml", {}, "1-2 0.5", None),
    ("directed_mixed.graphml", {}, "a>b 1, b-c 1", None),
    ("key_without_name.graphml", {}, "a-b 3", None),
    ("big_ids_net.tntp", {}, "701>702 3", None),
    (
        "berlin_style_net.tntp",
        {},
        lambda g: g.coordinates.tolist() == [[0.5, 1.5], [2.5, 3.5]],
        None,
    ),
    ("ros_origin_E.yaml", {}, lambda g: g.coordinates[0, 0] == pytest.approx(0.026), None),
    ("colouring.dimacs", {}, "1-2 1, 2-3 1", None),
    ("ncon0.graph", {}, "1-2 1, 2-3 1", None),
    ("one_percent.mtx", {}, "1-2 1, 2-3 1", None),
    ("modelnet.off", {}, TRIANGLE, None),
    ("continued.obj", {}, "1-2 1, 1-3 1, 2-3 1", None),
    ("tri.stl", {}, TRIANGLE, None),
    ("path.s6", {}, "0-1 1, 1-2 1, 2-3 1, 3-4 1", None),
    ("line.csv", {}, between(1, 5, 100), None),
]
TRACTS = ["060010001.01", "060010001.10"]
TABLES = [
    ("qneat.csv", {"weight": "total_cost"}, ([[106, 204], [inf, 52.5]], [1, 2], None), None),
    (
        "r5r_rect_cut.csv",
        {},
        ([[12, 30], [17, inf], [inf, 22]], ["h1", "h2", "h3"], ["c1", "c2"]),
        "not listed",
    ),
    ("r5r_sub_cut.csv", {}, lambda matrix: matrix.values[1, 0] == 12, "--directed"),
    (
        "r5r_sub_cut.csv",
        {"directed": True},
        lambda matrix: matrix.values[1, 0] == inf,
        "not listed",
    ),
    ("numeric_header.csv", {}, ([IDS, *FOUR], None, None), "--header"),
    ("numeric_header.csv", {"header": True}, (FOUR, IDS, None), None),
    ("dashing.tsv", {}, ([[0, 0.1, 0.2], [0.1, 0, 0.3], [0.2, 0.3, 0]], ABC, None), None),
    (
        "pandas_nan_diag.csv",
        {},
        lambda m: (m.values.shape, m.labels) == ((4, 4), [0, 1, 2, 3]),
        None,
    ),
    ("mash_t_rect.tsv", {}, lambda m: m.column_labels == ["a.fna", "b.fna", "c.fna"], None),
    (
        "upper_numeric.phy",
        {},
        lambda m: (m.labels, m.values[0, 1], m.values[2, 3]) == (IDS, 0.1, 0.6),
        None,
    ),
    (
        "arcgis.csv",
        {"weight": "Total_Length"},
        ([[250.5, 100.5], [80.5, 300.5]], [1, 2], None),
        None,
    ),
    (
        "valfirst.csv",
        {"weight": "distance"},
        ([[671.5, 1333.25], [800.5, 900.75]], ["Shop_1", "Shop_2"], TRACTS),
        None,
    ),
    ("r5py_nan.csv", {}, ([[0, 12, inf], [13, 0, 7], [inf, 8, 0]], [0, 1, 2], None), None),
    ("mash_long.tsv", {"weight": "3"}, ([[0, 0.03], [0.03, 0]], ["a.fna", "b.fna"], None), None),
    ("r_write_table.tsv", {}, (FOUR, IDS, None), None),
    ("m_na.csv", {}, holding([[0, 5, inf], [6, 0, 9], [inf, 8, 0]]), None),
    ("pandas_merged.xlsx", {}, ([[0, 1, 2], [1, 0, 3], [2, 3, 0]], ABC, None), None),
    ("dense.mtx", {}, holding([[0, 1.5], [1.5, 0]]), None),
    ("count.sop", {}, holding([[0, 5], [-1, 0]]), None),
    ("gh.json", {"weight": "times"}, holding([[0, 95], [99, 0]]), None),
    ("gh.json", {}, holding([[0, 1250], [1300, 0]]), None),
    ("valhalla.json", {"weight": "time"}, holding([[0, 95], [inf, 0]]), None),
    ("valhalla.json", {"weight": "distance"}, holding([[0, 1.25], [inf, 0]]), None),
    ("google.json", {"weight": "duration"}, holding([[0, inf], [99, 0]]), None),
    ("google.json", {"weight": "distance"}, holding([[0, inf], [1300, 0]]), None),
    ("vroom.json", {"weight": "car"}, holding([[0, 30], [35, 0]]), None),
    ("vroom.json", {"weight": "bike"}, holding([[0, 90], [80, 0]]), None),
]
# The file, the rest of the command `encode`, its status, and a pattern in what it says.
COMMANDS = [
    ("qneat.csv", "--as table", 1, "--weight with one of .*total_cost"),
    ("formula.xlsx", "-t all", 1, "no stored results"),
    ("formula_xlsxwriter.xlsx", "-t all", 1, "no stored results"),
    ("header_only.csv", "-t all", 1, "no rows"),
    ("no_toll_net.tntp", "-t all --weight toll", 1, "no weight named 'toll'"),
    ("ll.graphml", "-t pts_swapped.csv", 0, "warning: .*swapped"),
    ("ll.graphml", "-t pts_island.csv", 0, "warning: .*park.*isolated"),
    ("gmns.csv", "-t all --weight length", 0, "from 'from_node_id', to 'to_node_id'"),
    ("dense.mtx", "", 0, "a table of 2 x 2"),
    ("tiny.osm", "-t all", 1, "OpenStreetMap.*OSMnx"),
    ("roads.geojson", "-t all", 1, "GeoJSON.*momepy"),
    ("coordinates.tsp", "", 1, "only coordinates, which are smaller"),
]


def ros_scale_free():
    from PIL import Image

    pixels = np.asarray(Image.open(FAULTS / "ros_scale.png").convert("RGBA"))
    assert (pixels[..., 3] == 0).any()
    return ((pixels[..., 3] == 255) & (pixels[..., 0] > 200)).sum()


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=[case[0] for case in cases])


@each(GRAPHS)
def test_graphs(case):
    name, options, expected, warning = case
    check(partial(mp.read_graph, FAULTS / name, **options), expected, warning)


@each(TABLES)
def test_tables(case):
    name, options, expected, warning = case
    check(partial(mp.read_table, FAULTS / name, **options), expected, warning)


@each(COMMANDS)
def test_commands(cli, case):
    name, rest, status, pattern = case
    words = [FAULTS / word if word.endswith(".csv") else word for word in rest.split()]
    said = cli("encode", FAULTS / name, *words, "-o", "a.metric", status=status).err
    assert re.search(pattern, said)


def test_no_row_of_the_list_is_left_out():
    rows = re.findall(r"(?m)^\| ([^|]+) \|", (FAULTS / "README.md").read_text())
    listed = {name for row in rows for name in re.findall(r"\w+\.\w+", row)}
    covered = {case[0] for case in GRAPHS + TABLES + COMMANDS}
    assert len(listed) > 60
    assert listed - covered == {"pts_swapped.csv", "pts_island.csv"}


def test_the_links_and_nodes_of_gmns():
    links, nodes = EXPORTS / "gmns_lima_link.csv", EXPORTS / "gmns_lima_node.csv"
    graph = mp.read_graph(links, weight="length", coordinates=nodes)
    shortest = pd.read_csv(links).groupby(["from_node_id", "to_node_id"]).length.min()
    matrix = graph.to_scipy().tocoo()
    ids = np.array(graph.labels)
    assert (
        dict(zip(zip(ids[matrix.row], ids[matrix.col], strict=True), matrix.data, strict=True))
        == shortest.to_dict()
    )
    points = pd.read_csv(nodes, index_col="node_id").loc[ids, ["x_coord", "y_coord"]]
    np.testing.assert_array_equal(graph.coordinates, points)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("r5py_walk_long.csv", ["from_id", "to_id", "travel_time"]),
        ("spopt_sf_long.csv", ["name", "DestinationName", "distance"]),
    ],
)
def test_real_long_tables(name, columns):
    frame = pd.read_csv(EXPORTS / name, dtype={"DestinationName": str})
    wide = frame.pivot(index=columns[0], columns=columns[1], values=columns[2]).fillna(inf)
    matrix = mp.read_table(EXPORTS / name)
    assert matrix.values.shape == wide.shape
    expected = wide.loc[matrix.labels, matrix.column_labels or matrix.labels]
    np.testing.assert_allclose(matrix.values, expected, rtol=1e-15)


def test_a_real_omx_file():
    openmatrix = pytest.importorskip("openmatrix")
    path = EXPORTS / "gmns_lima_sp_skim.omx"
    with openmatrix.open_file(str(path)) as file:
        names = file.list_matrices()
        zones = file.map_entries(file.list_mappings()[0])
        for name in names:
            matrix = mp.read_table(path, weight=name)
            np.testing.assert_array_equal(matrix.values, file[name][:])
            assert matrix.labels == zones
    with pytest.raises(mp.ParseError, match=f"--weight with one of {', '.join(names)}"):
        mp.read_table(path)


def test_an_osmnx_export_without_its_crs_is_read_by_length():
    assert mp.read_graph(DATA / "roads/piedmont.graphml").weights == "weights 'length'"
