"""The corners of the graph, mesh, map and workbook formats, and the files that are not read."""

import datetime
import io
import json
import struct
from functools import partial

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pytest
from PIL import Image

import metricpack as mp
from tests.formats.readings import arcs, check, inf

WEIGHT = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
POINTS = "v 0 0 0\nv 3 0 0\nv 0 4 0\n"
TRIANGLE = "0-1 3, 0-2 4, 1-2 5"
LENGTH = {"weight": "length"}
TNTP = "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 1\n"


def graphml(body, keys="", default="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def edge(a, b, more="", data=""):
    return f'<edge source="{a}" target="{b}" {more}>{data}</edge>'


def ply(elements, body):
    axes = "".join(f"property float {axis}\n" for axis in "xyz")
    head = f"ply\nformat ascii 1.0\ncomment no end_header yet\nelement vertex 4\n{axes}"
    return f"{head}{elements}end_header\n0 0 0\n3 0 0\n0 4 0\n3 4 0\n{body}\n"


BINARY_STL = b"solid".ljust(80) + struct.pack("<I12fH", 1, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0, 4, 0, 0)
STRIPS = "element tristrips 1\nproperty list int int vertex_indices\n"
EDGES = "element edge 1\nproperty int vertex1\nproperty int vertex2\n"
NESTED = f'<node id="g"><graph edgedefault="directed">{edge("a", "b")}</graph></node>'


@pytest.mark.parametrize(
    ("content", "options", "expected", "warning"),
    [
        (
            graphml(edge("a", "b", 'directed="false"') + edge("b", "c"), default="directed"),
            {},
            "a-b 1, b>c 1",
            None,
        ),
        (graphml(NESTED + edge("b", "c")), {}, "a>b 1, b-c 1", None),
        (graphml(edge("a", "b", 'id="e"') + edge("b", "c", 'id="e"')), {}, "a-b 1, b-c 1", None),
        (graphml(edge("a", "b", data='<data key="w">0x1.8p+1</data>'), WEIGHT), {}, "a-b 3", None),
        (graphml(edge("a", "b"), '<key id="weight"><default>2</default></key>'), {}, "a-b 2", None),
        (graphml(f"{edge(1, 2)}</graph><graph>{edge(3, 4)}"), {}, "1-2 1", "--index"),
        (
            graphml(
                edge(1, 2, data='<data key="length">7</data><data key="osmid">9</data>'),
                '<key id="length"/><key id="osmid"/>',
            ),
            {},
            "1-2 7",
            None,
        ),
        (
            'graph [ directed 1 node [ id 1 label "a&amp;[" ] # x\n'
            'node [ id 2 label "b" ] edge [ source 1 target 2 weight 1E+3 ] ]',
            {},
            "a&[>b 1000",
            None,
        ),
        (
            "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight +INF ] ]",
            {},
            "",
            None,
        ),
        (POINTS + "l 1 2 \\\n -1\n", LENGTH, "1-2 3, 2-3 5", None),
        (POINTS + "v 3 0 0\nl 1 2\nl 4 3\n", LENGTH, "1-2 3, 3-4 5", "as 4 with 2"),
        (POINTS + "v 3 0 -0\nl 1 2\nl 4 3\n", LENGTH | {"weld": True}, "1-2 3, 2-3 5", None),
        (POINTS + "v 3 0 0\nl 1 2\nl 4 3\n", LENGTH | {"weld": False}, "1-2 3, 3-4 5", None),
        (
            "C4OFF\n3 1 0\n0 0 0 1 9 9 9\n6 0 0 2 9 9 9\n0 2 0 .5 9 9 9\n3 0 1 2\n",
            LENGTH,
            TRIANGLE,
            None,
        ),
        ("nOFF\n2\n3 1 0\n0 0\n3 0\n0 4\n3 0 1 2\n", LENGTH, TRIANGLE, None),
        (
            "NOFF3 1 0\n0 0 0 0 0 1\n3 0 0 0 0 1\n0 4 0 0 0 1\n3 0 1 2 255 0 0\n",
            LENGTH,
            TRIANGLE,
            None,
        ),
        (ply(STRIPS, "7 0 1 2 -1 1 3 3"), LENGTH, TRIANGLE, None),
        (ply(STRIPS, "4 0 1 2 3"), LENGTH, TRIANGLE + ", 1-3 4, 2-3 3", None),
        (ply(EDGES, "0 3"), LENGTH, "0-3 5", None),
        (ply("", ""), {}, "", "points alone"),
        (BINARY_STL, LENGTH, TRIANGLE, None),
        ("2 1 110 0\n4 5 2\n4 5 1\n", {}, "1-2 1", None),
        ("c x\np tw 3 2\n1 2\nc y\n3 2\n", {}, "1-2 1, 2-3 1", None),
        ("p edge 2 2\nn 1 5\ne 1 2 7\n", {}, "1-2 7", None),
        ("2 2 1\n0 1 5\n", {"format": "smat"}, "0>1 5", None),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n5\n0\n0\n", {}, "2>1 5", None),
        (nx.to_sparse6_bytes(nx.path_graph(3), header=False), {}, "0-1 1, 1-2 1", None),
        (TNTP + "~\tA\tB\tToll\tFree Flow Time (min)\t;\n1 2 8 9 ;\n", {}, "1>2 9", None),
        (TNTP + "~ a b capacity length time\n10 20 7 8 9 ;\n", {}, "10>20 9", None),
        ("NCOLS 3\nNROWS 1\nnodata_value 9\n1 3 9\n", {"weight": "cost"}, "(0, 0)-(0, 1) 2", None),
    ],
    ids=lambda value: "" if len(str(value)) > 20 else None,
)
def test_graphs(content, options, expected, warning):
    data = content.encode() if isinstance(content, str) else content
    check(partial(mp.read_graph, data, **options), expected, warning)


@pytest.mark.parametrize("name", ["a.graphml", "a.gml"])
def test_igraphs_vertices_answer_to_their_names(cli, file, name):
    igraph.Graph.TupleList([("p", "q", 3e-07), ("q", "r", 2.0)], weights=True).write(name)
    graph = mp.read_graph(name)
    assert graph.labels in ([0, 1, 2], ["n0", "n1", "n2"])
    assert mp.distance_table(graph, graph.labels[:2])[0, 1] == 3e-07
    assert mp.open(mp.encode(graph, ["r", "q"])).distance("r", "q") == 2
    cli("encode", name, "-t", file("t.txt", "r\nq\n"), "-o", "a.metric")
    assert cli("query", "a.metric", "q", "r").out == "2\n"
    cli("verify", "a.metric", "--against", name)


def test_the_count_of_arcs_is_the_files():
    graph = mp.read_graph(f"<FIRST THRU NODE> 2\n{TNTP}1 2 1 1 1\n".encode())
    assert (graph.num_arcs, str(graph).split(", ")[1]) == (2, "1 arcs")


@pytest.mark.parametrize(
    ("pixels", "rest", "free", "warning"),
    [
        ([(0, 255), (10, 255), (100, 255), (255, 255)], "mode: raw", [0, 1], None),
        ([(255, 255), (255, 200), (0, 255)], "mode: 'scale' # a note", [0], None),
        ([(255, 255), (0, 255), (0, 0)], "negate: true", [1], None),
        ([(254, 255), (205, 255)], "free_thresh: 0.25", [0, 1], "unknown cells"),
        ([(254, 255), (0, 255)], "free_thresh:\t0.25", [0], None),
    ],
)
def test_ros_modes(file, pixels, rest, free, warning):
    origin = "origin:\n  - 1e-3\n  - -2\n  - 0"
    name = file("a.yaml", f"image: 'a #1.png'\nresolution: 2\n{origin}\n{rest}\n")
    Image.fromarray(np.array([pixels], np.uint8)).save("a #1.png")
    centres = [[2 * column + 1.001, -1] for column in free]
    check(partial(mp.read_graph, name), lambda g: np.allclose(g.coordinates, centres), warning)


def workbook(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_workbooks():
    head = ["from", "to", "km"]
    merged = workbook([head, ["a", "b", 1.1], [None, "c", 2]], lambda s: s.merge_cells("A2:A3"))
    assert arcs(mp.read_graph(merged)) == "a-b 1.1, a-c 2"
    times = [head, [1, 2, datetime.time(0, 1, 30)], [2, 3, datetime.timedelta(days=2)]]
    check(partial(mp.read_graph, workbook(times)), "1-2 90, 2-3 172800", "seconds")
    with pytest.raises(mp.ParseError, match="must be a number, not '2020-01-02"):
        mp.read_graph(workbook([head, [1, 2, datetime.date(2020, 1, 2)]]))
    formulas = workbook([[*head, "min"], [1, 2, 5, "=C2*2"]])
    assert arcs(mp.read_graph(formulas, weight="km")) == "1-2 5"
    for data, weight in [(formulas, "min"), (workbook([head, ["=B2", 2, 5]]), None)]:
        with pytest.raises(mp.ParseError, match=r"cell [AD]2, have no stored results"):
            mp.read_graph(data, weight=weight)


ROUTES = [
    {"destinationIndex": 1, "condition": "ROUTE_NOT_FOUND", "status": {}},
    {"originIndex": 0, "duration": "7s", "distanceMeters": 3, "status": {}},
]
GOOGLE = [{"status": "OK", "duration": {"value": 7}}, {"status": "NOT_FOUND"}]


@pytest.mark.parametrize(
    ("answer", "weight"),
    [
        ({"distances": [[1, 1]], "times": [[7, None]]}, "durations"),
        ({"distances": None, "durations": [[7, None]]}, None),
        ({"sources_to_targets": [[{"time": 7}, {"time": None}]]}, None),
        ({"sources_to_targets": {"durations": [[1, 1]], "distances": [[7, None]]}}, "distance"),
        ({"origin_addresses": ["a"], "rows": [{"elements": GOOGLE}]}, None),
        (ROUTES, None),
        ({"matrix": {"numDestinations": 2, "travelTimes": [7, 0], "errorCodes": [0, 1]}}, None),
        ({"matrices": {"bike": {"durations": [[1]]}, "car": {"durations": [[7, None]]}}}, None),
        ({"matrices": {"a": {"durations": [[1]], "costs": [[7, None]]}}}, "a.costs"),
        ([[7, None]], None),
    ],
)
def test_routing_services(answer, weight):
    for indent in (None, 1):
        data = json.dumps(answer, indent=indent).encode()
        assert mp.read_table(data, weight=weight).values.tolist() == [[7, inf]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'<?xml version="1.0"?>\n<osm version="0.6"></osm>', "OpenStreetMap.*OSMnx"),
        (b'{\n "type": "FeatureCollection"}', "GeoJSON.*momepy"),
        (b'*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "Pajek"),
        (b"digraph g {\na -> b\n}", "DOT"),
        (b"II*\0" + bytes(9), "TIFF"),
        (b"\0\0\x27\x0a" + bytes(99), "shapefile"),
        (graphml('<hyperedge><endpoint node="a"/></hyperedge>').encode(), "hyperedge"),
        (b"graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "edge number 1"),
    ],
)
def test_what_is_not_read_is_named(content, message):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.read_graph(content)


def test_control_characters_are_escaped_in_messages(cli, file):
    name = file("a.csv", "from,to,\x1b[2Jkm,\x9bmin\x07\n1,2,3,4\n")
    refusal = cli("encode", name, "-t", "all", status=1).err
    notices = cli("encode", name, "-t", "all", "--weight", "3").err
    for said in (refusal, notices):
        assert r"\x1b[2" in said
        assert said.replace("\n", "").isprintable()
