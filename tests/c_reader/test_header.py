"""metricpack.h, beside Python and on damaged files. METRICPACK_EXAMPLES=5000 makes a long run."""

import ctypes
import json
import os
import re
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis.extra import numpy as arrays
from metricpack.encoders.container import Flag

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS, FROZEN, ROOT
from tests.references import scipy_table

pytestmark = pytest.mark.skipif(
    not shutil.which("cc") or os.name == "nt", reason="there is no C compiler with gcc's flags"
)

HERE = Path(__file__).parent
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror", f"-I{mp.get_include()}"]
TABLES = [path for path in FROZEN if path.suffix == ".metric" and path.read_bytes()[10] < 2]
PLAIN = [path for path in TABLES if path.name.startswith(("delta", "tiles"))]
TIMES = scipy_table(generators.roads(600)[0], np.arange(0, 600, 2))
ROWS, COLUMNS = 0, 1
METHODS = pytest.mark.parametrize("method", ["delta", "tiles"])


class ReaderError(Exception):
    pass


class Table:
    """A file that the header has opened."""

    def __init__(self, library, data, name=None):
        self.library, self.data = library, data
        self.memory = (ctypes.c_int64 * (library.table_size() // 8))()
        self.checked("open_named", data, len(data), name and name.encode())
        self.shape, self.map_shape = tuple(self.memory[:2]), tuple(self.memory[2:4])

    def __del__(self):
        self.call("close")

    def call(self, name, *arguments):
        words = [ctypes.c_int64(word) if type(word) is int else word for word in arguments]
        return getattr(self.library, f"mp_{name}")(self.memory, *words)

    def checked(self, name, *arguments):
        if error := self.call(name, *arguments):
            raise ReaderError(self.library.mp_error(error).decode())

    def filled(self, name, shape, *arguments):
        out = np.full(shape, -7.5)
        self.checked(name, *arguments, out.ctypes.data_as(ctypes.c_void_p))
        return out

    def label(self, axis, line, size=200):
        text = ctypes.create_string_buffer(size)
        length = self.call("label", axis, line, text, size)
        return text.raw[: min(length, size - 1)].decode()


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("c") / "exported.so"
    flags = ["-std=c99", "-O1", "-Wconversion", "-shared", "-fPIC", *WARNINGS]
    subprocess.run(["cc", *flags, HERE / "exported.c", "-o", path], check=True)
    library = ctypes.CDLL(str(path))
    library.mp_error.restype, library.mp_lookup.restype = ctypes.c_char_p, ctypes.c_double
    return lambda data, name=None: Table(library, data, name)


def as_text(label):
    return (
        label if isinstance(label, str) else json.dumps(label, separators=",:", ensure_ascii=False)
    )


def assert_agrees(table, metric):
    """Compare every way of reading with Python's own distances."""
    compiled, rng = metric.compiled(), np.random.default_rng(0)
    with np.errstate(all="ignore"):
        true = np.asarray(metric.loc[:, :], np.float64) if metric.size else np.empty(metric.shape)
    np.testing.assert_array_equal(table.filled("decode", table.shape), true, strict=True)
    table.checked("check")
    for axis, labels in ((ROWS, metric.labels), (COLUMNS, metric.column_labels)):
        texts = [as_text(label) for label in (labels or range(true.shape[axis]))[-60:]]
        assert [
            table.label(axis, true.shape[axis] - len(texts) + n) for n in range(len(texts))
        ] == texts
    if metric.size and metric.info()["encoding"] == "tiles":
        for i, j in rng.integers(0, true.shape, (100, 2)).tolist():
            np.testing.assert_equal(table.call("lookup", i, j), mp.lookup(compiled, i, j))
        np.testing.assert_array_equal(table.filled("row", true.shape[1], i), true[i])


@pytest.mark.parametrize("path", TABLES, ids=lambda path: path.stem)
def test_a_frozen_file_is_read_or_the_error_says_how_to_convert_it(opened, path):
    data = path.read_bytes()
    if path not in PLAIN:
        with pytest.raises(ReaderError, match="convert it with `metricpack encode FILE --method"):
            opened(data)
        data = mp.encode(data, method=("tiles", "delta")[len(path.name) % 2])
    assert_agrees(opened(data), mp.open(data))


@METHODS
@given(
    arrays.arrays(
        arrays.integer_dtypes() | arrays.unsigned_integer_dtypes() | arrays.floating_dtypes(),
        arrays.array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=24),
    )
)
@settings(max_examples=25)
def test_any_array(opened, method, array):
    data = mp.encode_table(array, method=method)
    assert_agrees(opened(data), mp.open(data))


@METHODS
@pytest.mark.parametrize(
    ("dtype", "unit", "missing"),
    [("u2", 7, 65535), ("i4", 1e-4, -1), ("i8", 1e-13, None), ("f4", 60, -0.1), ("f8", 7, 5e-324)],
)
def test_tiles_of_each_width_and_values_for_no_path(opened, method, dtype, unit, missing):
    for times in (TIMES, TIMES + TIMES.T):
        array = (times / unit).astype(dtype)
        array[times > np.quantile(times, 0.99)] = missing or 0
        data = mp.encode_table(array, missing=missing, method=method)
        assert_agrees(opened(data), mp.open(data))


@METHODS
def test_a_symmetric_table_of_several_blocks(opened, method):
    x = np.random.default_rng(0).integers(0, 120, 4200, np.int8)
    array = abs(x[:, None] - x)
    table = opened(mp.encode_table(array, method=method))
    assert (table.filled("decode", table.shape) == array).all()


@METHODS
def test_labels_and_cells(opened, method):
    labels = ['a "b"\\', "\n\0\x1f", "Zürich", "", 1.5, ("a,]", (1, -2)), -(2**70), "1,5"]
    table = opened(mp.encode_table(np.eye(8), labels=labels, method=method))
    assert [table.label(COLUMNS, line) for line in range(8)] == list(map(as_text, labels))
    assert [table.call("find", ROWS, text) for text in ("Zürich".encode(), b"", b"Z")] == [2, 3, -1]
    assert (table.label(ROWS, 0, size=3), table.call("label", ROWS, 8, None, 0)) == ("a ", -1)

    free = generators.obstacle_grid(12, 0.2)[:9]
    cells = np.argwhere(free).tolist()
    numbers = np.pad(np.where(free, free.cumsum().reshape(free.shape), 0), 1) - 1
    for targets in ("all", cells[:-1]):
        data = mp.encode(free, cells[5:8], targets, labels=list("xyz"), method=method)
        table = opened(data)
        assert table.map_shape == (free.shape if targets == "all" else (0, 0))
        for (y, x), column in np.ndenumerate(numbers):
            assert table.call("cell_column", y - 1, x - 1) == (
                column if column < table.shape[1] else -1
            )
        assert (table.call("cell_row", *cells[6]), table.label(ROWS, 1)) == (1, "y")


@METHODS
def test_a_matrix_of_a_set_by_name(opened, method):
    names = [f"zone {number}" for number in range(40)]
    matrices = {"time": TIMES[:40, :40], "tïme": TIMES[:40, :40] / 4, "same": TIMES[:40, :40]}
    data = mp.encode_tables(matrices, labels=names, method=method)
    for name in matrices:
        assert_agrees(opened(data, name), mp.open(data, name=name))
    assert opened(mp.encode_tables({"only": TIMES[:3]}, method=method)).shape == (3, 300)
    for name, message in ((None, "several matrices"), ("tim", "no matrix has that name")):
        with pytest.raises(ReaderError, match=message):
            opened(data, name)
    with pytest.raises(ReaderError, match="convert it"):
        opened(mp.encode_tables(matrices), "time")


def with_header(data, version, kind, flags):
    header = data[:8] + struct.pack("<HHI", version, kind, flags)
    return header + struct.pack("<I", zlib.crc32(header)) + data[20:]


def test_errors(opened):
    data = mp.encode_table(TIMES[:9, :9], method="tiles")
    opened(with_header(data, 1, 0, sum(Flag)))
    unknown_flag = 1 << int(sum(Flag)).bit_length()
    refused = [
        (b"", "not a metricpack file"),
        (data[:-1], "truncated"),
        ((CORPUS / "frozen/v1/labels.oracle").read_bytes(), "no oracles"),
        *(
            (with_header(data, *new), "upgrade")
            for new in [(2, 0, 0), (1, 9, 0), (1, 0, unknown_flag)]
        ),
    ]
    for wrong, message in refused:
        with pytest.raises(ReaderError, match=message):
            opened(wrong)
    table, delta = opened(data), opened(mp.encode(data, method="delta"))
    outside = [table.call("lookup", *place) for place in [(-1, 0), (0, 9), (2**40, 0)]]
    assert np.isnan([*outside, delta.call("lookup", 0, 0)]).all()
    for own, row, message in ((table, 9, "outside"), (delta, 0, "--method tiles")):
        with pytest.raises(ReaderError, match=message):
            own.filled("row", 9, row)


@METHODS
def test_no_flipped_bit_changes_a_value(opened, method):
    data = mp.encode_table(TIMES[:12, :12], labels=list("abcdefghijkl"), method=method)
    num_read = 0
    for place in range(len(data)):
        try:
            table = opened(data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :])
            np.testing.assert_array_equal(table.filled("decode", (12, 12)), TIMES[:12, :12])
            num_read += 1
        except ReaderError:
            pass
    assert num_read <= (128 if method == "tiles" else 0)  # Padding is not read.


@pytest.mark.slow
def test_crafted_files_under_sanitizers(here):
    flags = ["-std=c99", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    Path("empty.c").write_text("int main(void) { return 0; }")
    if subprocess.run(["cc", *flags, "empty.c"]).returncode or subprocess.run("./a.out").returncode:
        pytest.skip("the sanitizers do not run here")
    subprocess.run(["cc", *flags, *WARNINGS, HERE / "damage.c"], check=True)
    free = generators.obstacle_grid(7, 0.1)
    for method in ("delta", "tiles"):
        mp.encode(free, "random:5", "all", method=method, out=f"map-{method}.metric")
        mp.encode_table(
            (TIMES[:24, :24] * 1e12).astype(int), method=method, out=f"wide-{method}.metric"
        )
        matrices = {"few": TIMES[:3, :3], "time": (TIMES + TIMES.T)[:20, :20].astype("f2")}
        mp.encode_tables(matrices, method=method, out=f"set-{method}.metric")
    rounds = int(os.environ.get("METRICPACK_EXAMPLES", "100"))
    options = {"ASAN_OPTIONS": "allocator_may_return_null=1:max_allocation_size_mb=200"}
    for paths, count in ((PLAIN, rounds // 5), (sorted(here.glob("*.metric")), 20 * rounds)):
        words = ["./a.out", str(count), "1", *paths]
        run = subprocess.run(words, capture_output=True, text=True, env=os.environ | options)
        assert run.returncode == 0, run.stderr
        num_opened, num_decoded = map(int, re.findall(r"\d+", run.stdout))
        assert 0 < num_decoded < num_opened < count * len(paths)
        print(count * len(paths), "files:", run.stdout)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
def test_the_example_in_cpp_finds_shortest_ways(here):
    subprocess.run(["c++", "-std=c++17", *WARNINGS, ROOT / "examples" / "astar.cpp"], check=True)
    depot = mp.read_graph(CORPUS / "depot.map")
    mp.encode(depot, [(2, 2), (150, 202)], "all", method="tiles", out="depot.metric")
    text = subprocess.check_output(["./a.out", "depot.metric", "158", "3", "1"], text=True)
    _, _, steps, expanded, y, x, detour, _ = map(int, re.findall(r"\d+", text))
    floor = nx.from_scipy_sparse_array(depot.to_scipy())
    start, goal, blocked = map(depot.labels.index, [(158, 3), (150, 202), (y, x)])
    assert steps == expanded == nx.shortest_path_length(floor, start, goal)
    floor.remove_node(blocked)
    assert detour == nx.shortest_path_length(floor, start, goal)
    mp.encode(depot, [(2, 2)], method="tiles", out="stations.metric")
    for words, cause in {
        "depot.metric 158 x 1": "usage",
        "depot.metric 158 -3 1": "free cell",
        "depot.metric 158 3 2": "from 0 to 1",
        "stations.metric 2 2 0": "all the cells",
        "absent.metric 158 3 1": "cannot open",
    }.items():
        run = subprocess.run(["./a.out", *words.split()], capture_output=True, text=True)
        assert (run.returncode, cause in run.stderr) == (1, True)
