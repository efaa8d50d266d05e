"""Each format's rules, and its errors."""

import io
import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp
from tests.references import same_bits, scipy_table
from tests.strategies import coo


def map_text(*rows):
    return f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n" + "\n".join(rows) + "\n"


def tsplib(count, layout, numbers):
    head = f"DIMENSION: {count}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{head}EDGE_WEIGHT_SECTION\n{numbers}\nDEMAND_SECTION\n1 0\nEOF\n".encode()


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def test_map_letters(file):
    assert mp.read_graph(file("a.map", map_text(".G@OTSW"))).labels == [(0, 0), (0, 1), (0, 5)]


def test_diagonal_moves_cut_no_corner(file):
    name = file("a.map", map_text("...", "..@", "@.."))
    cells = [(0, 0), (1, 1), (0, 2), (2, 2)]
    assert mp.distance_table(name, cells)[0].tolist() == [0, 2, 2, 4]
    eight = mp.distance_table(mp.read_graph(name, diagonal=True), cells)
    assert eight[1].tolist() == pytest.approx([2**0.5, 0, 2, 2], rel=1e-12)


@pytest.mark.parametrize("name", ["brc202d", "den520d"])
def test_published_optimal_lengths(data, name):
    lines = [line.split() for line in (data / f"maps/{name}.map.scen").read_text().splitlines()[1:]]
    lines = [words for words in lines if words]
    starts, goals = ([(int(w[i + 1]), int(w[i])) for w in lines] for i in (4, 6))
    graph = mp.read_graph(data / f"maps/{name}.map", diagonal=True)
    found = mp.distance_table(graph, starts, goals).diagonal()
    for length, words in zip(found, lines, strict=True):
        last_place = 10.0 ** (Decimal(words[8]).adjusted() - 5)
        assert abs(length - float(words[8])) <= 0.51 * last_place


def test_dimacs_keeps_the_files_ids_and_directions(file):
    graph = mp.read_graph(file("a.gr", "c x\np sp 3 2\na 1 2 5\nc y\na 2 1 6\n"))
    assert (graph.labels, graph.directed) == ([1, 2, 3], True)
    assert mp.distance_table(graph, [1, 2]).tolist() == [[0, 5], [6, 0]]
    assert mp.read_graph(file("bare.txt", "a 0 7 5\na 7 9000000000 1\n")).labels == [
        0,
        7,
        9 * 10**9,
    ]
    assert mp.read_graph(file("zero.gr", "p sp 2 1\na 0 1 5\n")).labels == [0, 1]


def test_decimal_weights_add_exactly(file):
    name = file("a.cedge", "0 0 1 0.1\n1 1 2 0.2\n")
    assert mp.distance_table(name, [2, 0])[0, 1] == 0.3 != 0.1 + 0.2
    assert mp.decode(mp.encode(name, [2, 0]))[0, 1] == 0.3


NUMERALS = st.one_of(
    st.floats(allow_nan=False).map(repr),
    st.floats(-1e9, 1e9).map("{:.6f}".format),
    st.floats(0, 1e30).map("{:+.25E}".format),
    st.integers(-(2**53), 2**53).map(str),
    st.sampled_from([".5", "5.", "007", "1e3", "1200.000", "0e999", "Inf"]),
)


@given(st.lists(NUMERALS, min_size=4, max_size=4))
def test_numbers_are_read_as_python_reads_them(words):
    values = mp.read_table(tsplib(2, "FULL_MATRIX", " ".join(words))).values
    assert values.ravel().astype(float).tolist() == [float(word) for word in words]


@pytest.mark.parametrize("by", ["ROW", "COL"])
@pytest.mark.parametrize("diagonal", ["", "DIAG_"])
@pytest.mark.parametrize("half", ["UPPER", "LOWER"])
def test_every_tsplib_layout(half, diagonal, by):
    full = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
    cells = [(a, b) if by == "ROW" else (b, a) for a in range(4) for b in range(4)]
    kept = [(i, j) for i, j in cells if (diagonal if i == j else (i < j) == (half == "UPPER"))]
    numbers = " ".join(str(full[cell]) for cell in kept)
    matrix = mp.read_table(tsplib(4, f"{half}_{diagonal}{by}", numbers))
    assert same_bits(matrix.values, full)
    assert matrix.labels == [1, 2, 3, 4]


def test_npy_tables_and_grids():
    array = np.asfortranarray(np.arange(6, dtype=">u2").reshape(2, 3))
    assert same_bits(mp.read_table(npy(array)).values, array)
    assert mp.read_graph(npy(np.eye(2, dtype=bool))).labels == [(0, 0), (1, 1)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.map", map_text("..", ".x"), "line 6: unknown terrain 'x' at row 1, column 1"),
        ("a.map", map_text("..", ".é"), "line 6: unknown terrain 'é'"),
        ("a.map", map_text("..", "."), "line 6: the row has 1 cells; the width is 2"),
        ("a.map", map_text("..", "..")[:-3], "line 2: the header says 2 rows, and the file has 1"),
        ("a.map", "height 1\nwidth 1\n.\n", "no `map` line"),
        ("a.gr", "p sp 2 1\na 1 2\n", "line 2: expected `a FROM TO LENGTH`"),
        ("a.gr", "p sp 2 1\na 1 2 x\n", "line 2: a weight must be a number, not 'x'"),
        ("a.gr", "p sp 2 1\na 1 2 nan\n", "line 2: a weight must be a number, not 'nan'"),
        ("a.gr", "p sp 2 1\na 1 2 99999999999999999999\n", "line 2: .* does not fit 64 bits"),
        ("a.gr", "p sp 2 1\n\na 1 3 1\n", "line 3: vertex 3 is not among 1 to 2"),
        ("a.gr", "p sp 2 1\na 1 1.5 1\n", "line 2: a vertex must be a whole number"),
        ("a.gr", "p sp 2 2\na 1 2 1\n", "line 1: the header says 2 arcs, and the file has 1"),
        ("a.gr", "p sp 2000000000 1\na 1 2 1\n", "more than the file holds"),
        ("a.gr", "p sp 2 1\nb 1 2 1\n", "line 2: expected"),
        ("a.gr", "p sp 2 2\na 1 2 1\na 2 1 -2\n", "a.gr: negative cycle"),
        ("a.cedge", "0 0 1 1\n1 1 2\n", "line 2: expected `ID FROM TO LENGTH`"),
        ("a.tsp", tsplib(3, "UPPER_ROW", "1 2"), "has 3 numbers, and the file has 2"),
        ("a.tsp", tsplib(10**9, "FULL_MATRIX", "1"), "and the file has 1"),
        ("a.tsp", tsplib(2, "FULL_MATRIX", "0 1\nx 0"), "line 6: a distance must be a number"),
        ("a.tsp", tsplib(2, "SPIRAL", "1"), "unknown EDGE_WEIGHT_FORMAT"),
        ("a.tsp", "DIMENSION: 1\nEDGE_WEIGHT_TYPE: EUC_2D\n", "only explicit"),
        ("a.npy", npy(np.zeros((3, 3)))[:-1], "its header says"),
        ("a.npy", npy(np.array([[None]])), "not numbers"),
        ("a.npy", b"\x93NUMPY\1\0\x08\0{'descr'", "no valid .npy header"),
        ("a.scen", "version 1\n", "give its map"),
        ("a.bin", bytes(range(256)), "no text"),
        ("a.gz", b"\x1f\x8b\x08 broken", "does not decompress"),
        ("a.gr", "", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_malformed_file_is_named_with_its_place(file, cli, name, content, message):
    terminals = ["-t", "all"] if name.endswith(("map", "gr", "cedge")) else []
    error = cli("encode", file(name, content), *terminals, status=1).err
    assert re.search(message, error)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,y\n2,0\n0,1\n", []),
        ("name;Y;X\nA;0;2\nB;1;0\n", []),
        ("row col\n0 2\n1 0\n", []),
        ("2 0\n0 1\n", ["--cells", "xy"]),
        ("(0, 2)\n(1, 0)\n", ["--cells", "rc"]),
        ("version 1\n0\tmy map.map\t3\t2\t2\t0\t0\t1\t3\n0\tm\t3\t2\t0\t1\t2\t0\t3\n", []),
    ],
)
def test_files_of_cells(file, cli, text, options):
    cli("encode", file("a.map", map_text("...", ".@.")), "-t", file("t.txt", text), *options)
    assert mp.open("a.map.metric").labels == [(0, 2), (1, 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 0\n", "are the cells x, y or row, column?"),
        ("x,y\n0,0\n1,1\n", "line 3: the cell at row 1, column 1 (x=1, y=1) is a wall"),
        ("row,col\n2,0\n", "line 2: the cell at row 2, column 0 (x=0, y=2) is outside"),
        ("row,col\n2,0\n", "with x and y swapped it would be free"),
        ("version 1\n0 m 9 9 0 0 1 0 1\n", "line 2: the scenario is for a map of"),
    ],
)
def test_a_wrong_cell_is_named(file, cli, text, message):
    name = file("a.map", map_text("...", ".@."))
    assert message in cli("encode", name, "-t", file("t.txt", text), status=1).err


@pytest.mark.parametrize(
    "text", ["3\n1\n", "# stops\nid\n3\n\n1", "3 1", "demand,node\n7,3\n8,1\n"]
)
def test_files_of_ids(file, text):
    graph = file("a.gr", "p sp 3 2\na 3 2 1\na 2 1 1\n")
    assert mp.open(mp.encode(graph, file("t.txt", text))).labels == [3, 1]
    with pytest.raises(mp.LabelError, match="line 2: 4 is not a vertex"):
        mp.encode(graph, file("t.txt", "1\n4\n"))


@pytest.mark.parametrize("name", ["bremen_dist.gr", "rome99.gr", "cal.cedge"])
def test_public_roads_agree_with_scipy(data, name):
    words = [line.split() for line in (data / "roads" / name).read_text().splitlines()]
    shortest = {}
    for _, u, v, w in (line for line in words if len(line) == 4 and line[0] not in "cp"):
        for pair in [(int(u), int(v)), (int(v), int(u))][: 1 + name.endswith("cedge")]:
            shortest[pair] = min(float(w), shortest.get(pair, np.inf))
    matrix = coo(max(map(max, shortest)) + 1, [(*pair, w) for pair, w in shortest.items()])
    stops = np.arange(1, 3000, 10)
    table = mp.distance_table(data / "roads" / name, stops)
    np.testing.assert_allclose(table, scipy_table(matrix, stops), rtol=1e-12)
