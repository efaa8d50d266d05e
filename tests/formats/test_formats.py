"""Every format, clean and as people save it."""

import bz2
import gzip
import io
import lzma
import re
import struct
import warnings

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial.distance import squareform

import metricpack as mp
from metricpack.formats import archives
from tests.references import same_bits
from tests.samples import EDGES, GRAPHS, IDS, MESHES, NAMES, PATH, TABLES

STRICT = (".graphml", ".json", ".gml", ".ply")  # their own grammars forbid most changes


def european(text, name):
    text = text.replace(",", ";") if name.endswith(".csv") else text
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text)


ENCODINGS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
}
EDITS = {
    "decimal commas": european,
    "comments": lambda text, _: "# made by hand, 2 May\n" + text.replace("\n", "\n# a note\n", 1),
    "title": lambda text, _: "Distances between our four main depots this year\n\n" + text,
    "upper case": lambda text, _: text.upper(),
}


def variants(name, text):
    for how, encode in ENCODINGS.items():
        yield how, encode(text)
    for how, edit in EDITS.items() if not name.endswith((*STRICT, ".edgelist")) else ():
        yield how, edit(text, name).encode()


def read_variants(read, file, name, text):
    for how, data in variants(name, text):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Windows-1252")
            try:
                yield how, read(file(name, data))
            except mp.MetricpackError as error:
                pytest.fail(f"{how}: {error}")


def cased(labels, how):
    return labels and [
        x.upper() if how == "upper case" and isinstance(x, str) else x for x in labels
    ]


@pytest.mark.parametrize("name", GRAPHS)
def test_graphs(file, name):
    text, labels = GRAPHS[name]
    for how, graph in read_variants(mp.read_graph, file, name, text):
        assert mp.distance_table(graph, cased(labels, how)).tolist() == PATH.tolist(), how
    if name not in ("a.cedge", "a.graph"):  # so few bare numbers could be anything
        assert (
            mp.distance_table(mp.read_graph(io.BytesIO(text.encode())), labels).tolist()
            == PATH.tolist()
        )


@pytest.mark.parametrize("name", TABLES)
def test_tables(file, name):
    text, labels = TABLES[name]
    found = [
        *read_variants(mp.read_table, file, name, text),
        ("nameless", mp.read_table(text.encode())),
    ]
    for how, matrix in found:
        assert (matrix.values.tolist(), matrix.labels, matrix.column_labels) == (
            PATH.tolist(),
            cased(labels, how),
            None,
        ), how


def binary_ply(order):
    head = MESHES["a.ply"].partition("end_header\n")[0] + "end_header\n"
    name = {"<": "binary_little_endian", ">": "binary_big_endian"}[order]
    body = struct.pack(
        order + "12fB3iB3i", 0, 0, 0, 3, 0, 0, 3, 4.5, 0, 0, 4.5, 0, 3, 0, 1, 2, 3, 0, 2, 3
    )
    return head.replace("ascii", name).encode() + body


@pytest.mark.parametrize("name", MESHES)
def test_meshes(file, name):
    def read(path):
        return mp.read_graph(path, weight="length")

    graphs = [
        *read_variants(read, file, name, MESHES[name]),
        ("nameless", read(MESHES[name].encode())),
    ]
    for how, graph in graphs + [(order, read(binary_ply(order))) for order in "<>"]:
        assert mp.distance_table(graph, "all")[1].tolist() == [3, 0, 4.5, 7.5], how
        assert graph.coordinates[2].tolist() == [3, 4.5, 0]
    assert mp.distance_table(file(name, MESHES[name]), "boundary").max() == 2


def test_maps_as_people_save_them(file):
    text = "type octile\nheight 2\nwidth 3\nmap\n.@.\n...\n"
    for how, graph in read_variants(mp.read_graph, file, "a.map", text):
        assert mp.distance_table(graph, [(0, 0), (0, 2)])[0, 1] == 4, how


def test_pictures_ros_maps_and_costs(file, cli):
    shades = np.array([[255, 0, 254], [253, 205, 255], [255, 255, 255]], np.uint8)
    for name in ("a.png", "a.pgm"):
        Image.fromarray(shades).save(name)
        assert mp.distance_table(name, [(0, 0), (0, 2)])[0, 1] == 6
    assert mp.distance_table("a.png", [(0, 0), (1, 1)], weight="cost")[0, 1] == 2 + 27
    ros = file(
        "a.yaml",
        "image: a.pgm\nresolution: 0.5\norigin: [-1.0, 10, 0]\nnegate: 0\nfree_thresh: 0.196\n",
    )
    points = file("t.csv", "x,y\n-0.7,11.3\n0.25,10.25\n")
    assert "cells or metres" in cli("encode", ros, "-t", points, status=1).err
    assert (
        "line 2: the largest of 2 snaps is 0.0707"
        in cli("encode", ros, "-t", points, "--cells", "world").err
    )
    assert mp.open("a.yaml.metric").labels == [(0, 0), (2, 2)]
    np.save("a.npy", [[1, 0, 1], [2, 3, 1.0]])
    assert "--as graph" in cli("encode", "a.npy", "-t", "all", status=1).err
    cli("encode", "a.npy", "-t", "all", "--weight", "cost", "--verify")
    cli("verify", "a.npy.metric", "--against", "a.npy")
    assert mp.open("a.npy.metric").distance((0, 0), (0, 2)) == 1.5 + 2.5 + 2 + 1


def test_longitude_and_latitude_are_measured_on_the_sphere(file, cli):
    """At 80° north a degree east is nearer than half a degree north."""
    graph = file("a.gr", "p sp 3 2\na 1 2 1\na 2 3 1\n")
    file("a.co", "p aux sp co 3\nv 1 11000000 80000000\nv 2 10000000 80500000\nv 3 179900000 0\n")
    said = cli("encode", graph, "-t", file("t.csv", "name,lat,lon\nA,80,10\nB,0,-179.9\n")).err
    assert mp.open("a.gr.metric").labels == [1, 3]
    assert "22,239.0 m" in said
    assert mp.snap(graph, [(10, 80)], lonlat=True) == [1]
    emulator = mp.emulate(graph, [3, 1])
    emulator.save("e.metric")
    loaded = mp.load_emulator("e.metric")
    assert loaded.coordinates[loaded.terminals].tolist() == [[179_900_000, 0], [11e6, 80e6]]


def test_no_path_passes_through_a_zone(file):
    arcs = "".join(
        f"{u} {v} 1 1 {w} ;\n{v} {u} 1 1 {w} ;\n" for u, v, w in [(1, 2, 1), (1, 3, 1), (2, 3, 9)]
    )
    name = file("a.tntp", "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 6\n" + arcs)
    assert mp.decode(mp.encode(name, "all")).tolist() == [[0, 1, 1], [1, 0, 9], [1, 9, 0]]
    assert mp.emulate(name, [2, 3]).distance_table()[0, 1] == 9
    assert mp.emulate(name, "all").distance_table().tolist() == [[0, 1, 1], [1, 0, 9], [1, 9, 0]]
    graph = mp.read_graph(name)
    slower = graph.with_weights(graph.to_scipy().data + 1)
    assert mp.distance_table(slower, "all").tolist() == [[0, 2, 2], [2, 0, 10], [2, 10, 0]]
    links = mp.distance_table(graph, "all", along=np.ones(graph.num_arcs))[1]
    assert links.tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]


def test_files_that_name_their_terminals(file, cli):
    text = GRAPHS["a.stp"][0].replace("EOF", "SECTION Terminals\nTerminals 2\nT 4\nT 2\nEND")
    cli("encode", file("steiner.gr", text))
    assert mp.open("steiner.gr.metric").labels == [4, 2]
    for name in ("e.gr", "e.graphml", "e.npz"):
        mp.emulate("steiner.gr").save(name)
        assert mp.distance_table(name)[0, 1] == 6.25


def test_metis_and_graph6_details(file):
    assert mp.distance_table(file("a.graph", "% c\n4 1\n\n4\n% c\n\n2\n"), [2, 4, 3])[
        0
    ].tolist() == [0, 1, np.inf]
    assert mp.read_graph(b"3 2 11\n7 2 5\n8 1 5 3 6\n9 2 6\n").weights == "the file's lengths"
    graphs = [nx.petersen_graph(), nx.path_graph(70)]
    data = b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs)
    for index, graph in enumerate(graphs):
        found = mp.read_graph(data, index=index).to_scipy().toarray()
        np.testing.assert_array_equal(found, nx.to_numpy_array(graph))


def test_an_edge_list_takes_the_shortest_of_repeats_and_asks_about_two_ways():
    assert (
        mp.distance_table(mp.read_graph(b"a,b,100\na,b,110\nb,a,100\na,a,3\n"), ["a", "b"])[0, 1]
        == 100
    )
    two_ways = b"a,b,1\nb,a,2\n"
    with pytest.raises(mp.GraphError, match=r"between a and b .* --directed"):
        mp.read_graph(two_ways)
    assert mp.distance_table(mp.read_graph(two_ways, directed=True), "all").tolist() == [
        [0, 1],
        [2, 0],
    ]
    assert mp.read_graph(b"007,7\n7,x\n").labels == ["007", 7, "x"]
    assert (
        mp.emulate(
            mp.read_graph(b"1 2\n2 1\n2 3\n3 1\n3 3\n3 4\n"), [1, 4], method="slices"
        ).distance_table()[0, 1]
        == 2
    )


@pytest.mark.parametrize(
    ("content", "words", "message"),
    [
        ("1,2,5\n2,3,5\n3,4,5\n4,5,5\n", [], "edge list or a table .* --as graph"),
        ("1,2,5\n2,3,5\n3,4,5\n4,5,5\n", ["--as", "table"], "--format long or --format matrix"),
        (TABLES["bare.csv"][0], ["-t", "all"], "adjacency matrix or a table .* --as graph"),
        ("u,v,km,min\n1,2,3,4\n", ["-t", "all"], "--weight with one of km, min"),
        (
            "u,v,km\n1,2,3\n",
            ["-t", "all", "--weight", "kn"],
            "no column 'kn'; the columns are u, v, km",
        ),
        (
            "u;v;km\n1;2;1.234\n2;3;5\n",
            ["-t", "all"],
            "line 2: '1.234' could have decimals or a thousands",
        ),
        ("1 2 1,5\n2 3 2.5\n", ["-t", "all"], "line 2: .* mix decimal commas and points"),
        ("u,v,km\n1,2,3\n2,3,4,5\n", ["-t", "all"], "line 3: the line has 4 fields"),
        ("u,v,km\n1,2,3\n2,3\n", ["-t", "all"], "line 3: the line has 2 fields"),
        ('u,v\n1,2\n"2,3\n', ["-t", "all"], "line 3: a quote is not closed"),
        ("from,to,km\na,b,1\na,b,2\n", [], "from a to b is given twice"),
        (TABLES["bare.csv"][0][:-9], [], "line 4: the row has 2 entries, not 4"),
        (
            TABLES["bare.csv"][0].replace("2.25,0", "2.2x,0"),
            [],
            "line 3: a distance must be a number",
        ),
        ("1,2,n/a\n2,3,5\n", ["-t", "all"], "line 1: a weight must be a number, not 'n/a'"),
        ("a,b,x\nb,c,5\n", ["-t", "all"], "line 1: a weight must be a number, not 'x'"),
        ("1.5,1,2\n", ["-t", "all"], "line 1: '1.5' would be a vertex"),
        ('u,v,km\n1,2,"1,234.5"\n', ["-t", "all"], "without thousands separators"),
        ("n.b" + TABLES["bare.csv"][0][3:], [], "line 1: a distance must be a number"),
        ("ä,ö,1\nü,ß".encode() + b"\xff,2\n", ["-t", "all"], "line 2 has a byte that is not"),
        ("9\na 0 1\nb 1 0\n", [], "9 names with their distances"),
        ("OFF\n900000 1 0\n0 0 0\n", ["-t", "all"], "the header says 900,000 vertices"),
        (
            MESHES["a.ply"].replace("vertex 4", "vertex 4000000000"),
            ["-t", "all"],
            "more than the file holds",
        ),
        ("P5\n9000 9000\n255\n", ["-t", "all"], "more than the file holds"),
        (
            GRAPHS["a.mtx"][0].replace("4 4 3", "4 4 5"),
            ["-t", "all"],
            "says 5 entries, and the file has 3",
        ),
        (GRAPHS["a.stp"][0].replace("Edges 3", "Edges 2"), ["-t", "all"], "says 2 edges"),
        (GRAPHS["a.graphml"][0][:-9], ["-t", "all"], "no valid GraphML"),
        ('{"code": "NoTable", "message": "No table found"}', [], "No table found"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_unclear_or_wrong_is_named(file, cli, content, words, message):
    assert re.search(message, cli("encode", file("input", content), *words, status=1).err)


def test_an_archive_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(mp.LimitError, match="unpacks to over 1,000 bytes"):
        mp.read_graph(gzip.compress(b"1 2\n" * 1000))


def test_workbooks_strict_phylip_and_nulls(here):
    book = openpyxl.Workbook()
    for row in [
        ["Our depots"],
        [],
        [None, *NAMES],
        *([name, *row] for name, row in zip(NAMES, PATH.tolist(), strict=True)),
    ]:
        book.active.append([None, *row])
    book.create_sheet("empty")
    book.save("a.xlsx")
    matrix = mp.read_table("a.xlsx")
    assert (matrix.values.tolist(), matrix.labels) == (PATH.tolist(), NAMES)
    strict = mp.read_table(b"  2\nHomo sapie0.0 1.5\nPan       1.5\n  0.0\n", format="phylip")
    assert (strict.labels, strict.values[1, 0]) == (["Homo sapie", "Pan"], 1.5)
    answer = b'{"durations": [[0, null]], "distances": [[0, 7]]}'
    assert mp.read_table(answer).values.tolist() == [[0, np.inf]]
    assert mp.read_table(answer, weight="distances").values.tolist() == [[0, 7]]


def test_objects():
    osm = nx.MultiDiGraph(crs="epsg:4326")
    osm.add_nodes_from((i, {"x": i / 100, "y": 50}) for i in IDS)
    osm.add_weighted_edges_from([*EDGES, *((v, u, w) for u, v, w in EDGES), (1, 2, 9)], "length")
    tuples = igraph.Graph.TupleList(EDGES, weights=True)
    frame = pd.DataFrame(EDGES, columns=["source", "target", "km"])
    for graph in (
        osm,
        tuples,
        EDGES,
        frame,
        np.array([*EDGES, EDGES[0]]),
        mp.from_edges(np.array(EDGES)[:, :2], [1.5, 2.25, 4]),
    ):
        assert mp.distance_table(graph, IDS).tolist() == PATH.tolist()
    assert mp.snap(osm, [(0.031, 50)]) == [3]
    buffer = io.BytesIO()
    sp.save_npz(buffer, sp.coo_array(np.triu(PATH)))
    assert (
        mp.read_graph(buffer.getvalue(), directed=False).to_scipy().toarray().tolist()
        == PATH.tolist()
    )


def test_frames_and_condensed_vectors():
    frame = pd.DataFrame(PATH, NAMES, NAMES)
    pd.testing.assert_frame_equal(mp.open(mp.encode_table(frame)).to_pandas(), frame)
    pd.testing.assert_frame_equal(mp.open(mp.encode_table(frame[:2])).to_pandas(), frame[:2])
    data = mp.encode_table(squareform(PATH).astype("f4"))
    assert same_bits(mp.decode(data), squareform(PATH).astype("f4"))
    assert mp.open(data)[3, 1] == 6.25


LABELS = st.one_of(
    st.integers(),
    st.tuples(st.integers(), st.integers()),
    st.text(st.characters(categories=["L", "Nd", "P", "S", "Zs"]), min_size=1).filter(
        lambda text: (
            re.search(r"[^\W\de]", text.lower())
            and text.strip().lower() not in ("na", "nan", "inf", "null", "infinity")
        )
    ),
    st.sampled_from(
        ["=A1", "+49 30", "-x", "@home", "'quoted", 'a,"b";c', "#5", "from", "to", "東京", "a%20b"]
    ),
)


@given(
    st.lists(LABELS, min_size=1, max_size=5, unique=True),
    st.sampled_from(["csv", "tsv", "long", "tsplib", "phylip"]),
    st.sampled_from([1, 0.125]),
)
@pytest.mark.filterwarnings("ignore:TSPLIB's solvers", "ignore:.*look (alike|missing)")
def test_exports_read_back(labels, form, scale):
    count = len(labels)
    values = np.arange(count * count).reshape(count, count) * 7 % 11 * (1 - np.eye(count)) * scale
    values[1:2, :1] = np.inf
    buffer = io.BytesIO()
    mp.open(mp.encode_table(values, labels=labels)).export(buffer, form)
    matrix = mp.read_table(buffer.getvalue(), format="phylip" if form == "phylip" else None)
    assert (matrix.labels, matrix.column_labels) == (labels, None)
    np.testing.assert_array_equal(mp.decode(mp.encode_table(matrix), dtype=float), values)


def test_all_the_public_data(data, cli):
    passed = 0
    for path in sorted(data.glob("*/*")):
        if path.suffix in (".scen", ".cnode") or path.name.endswith(("LICENSE", "_node.tntp")):
            continue
        terminals = [] if path.parent.name == "matrices" else ["-t", "random:12"]
        index = ["--index", 12345, "-t", "all"] if path.suffix == ".g6" else terminals
        cli("encode", path, *index, "--fast", "--verify", "-fo", "a.metric")
        passed += 1
    assert passed > 50
