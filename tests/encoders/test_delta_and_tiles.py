"""The plain encodings give back every bit, by every way of reading, and are small."""

import contextlib
import filecmp
import mmap
import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import metricpack as mp
from corpus import generators
from metricpack.storage import files
from tests.conftest import FROZEN
from tests.planar_graphs import SEEDS
from tests.references import scipy_table
from tests.test_fuzz import sealed, sections

ROADS = generators.roads(600)[0]
TIMES = scipy_table(ROADS, np.arange(0, 600, 2))
TABLES = [path for path in FROZEN if path.suffix == ".metric" and path.read_bytes()[10] < 2]


@pytest.fixture(params=["delta", "tiles"])
def method(request):
    return request.param


def assert_same_bits(found, true):
    assert (found.dtype, found.shape) == (true.dtype, true.shape)
    assert found.tobytes() == true.tobytes()


def assert_reads_as(data, table):
    assert_same_bits(mp.decode(data), table)
    assert_same_bits(mp.decode(data, max_bytes=table.nbytes // 2 + 1), table)
    mp.verify(data)
    metric = mp.open(data)
    rows, columns = (np.random.default_rng(0).integers(-n, n, 300) for n in table.shape)
    for index in ((rows, columns), rows[:9], np.s_[::-2, 1::3], np.s_[:, columns[:5]]):
        assert_same_bits(metric[index], table[index])
    assert repr(metric[rows[0], columns[0]]) == repr(table[rows[0], columns[0]])


@pytest.mark.parametrize("method", ["delta", "tiles"])
@given(
    table=arrays.arrays(
        arrays.integer_dtypes() | arrays.unsigned_integer_dtypes() | arrays.floating_dtypes(),
        arrays.array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=24),
    ),
    is_symmetric=st.booleans(),
)
def test_any_array(method, table, is_symmetric):
    if is_symmetric:
        table = table[: min(table.shape), : min(table.shape)]
        table = np.where(np.tri(len(table), dtype=bool), table, table.T).astype(table.dtype)
    data = mp.encode_table(table, method=method)
    assert_same_bits(mp.decode(data), table)
    assert_same_bits(mp.open(data)[:], table)
    assert_same_bits(mp.open(data).T.to_numpy(), table.T)


@pytest.mark.parametrize("dtype", ["?", "i1", ">i2", "u4", "i8", "u8", "f2", "f4", ">f8"])
@pytest.mark.parametrize("kind", ["distances", "rounded", "symmetric", "noise", "extremes"])
def test_several_tiles_of_each_type(method, dtype, kind):
    size = np.dtype(dtype).itemsize
    bits = np.random.default_rng(0).integers(0, 256, (40, 270 * size), np.uint8)
    with np.errstate(all="ignore"):
        table = {
            "distances": TIMES[:, :259] - 700,
            "rounded": np.round(TIMES / 70, 1) if "f" in dtype else TIMES // 7,
            "symmetric": np.where(TIMES + TIMES.T > 1800, np.inf, (TIMES + TIMES.T) / 4),
            "noise": bits % 2 if dtype == "?" else bits.view(dtype),
            "extremes": np.where(TIMES > 500, -(2**63), 2**63 - 1) * (TIMES < 900),
        }[kind].astype(dtype)
    assert_reads_as(mp.encode_table(table, method=method), table)


def test_long_doubles_are_stored_plainly_or_refused():
    table = (TIMES + TIMES.T)[:30, :30].astype(np.longdouble) / 7
    metric = mp.open(mp.encode_table(table, method="delta"))
    for index in (..., (3, 4), ([1, 2], [5, 0]), [7, 7]):
        np.testing.assert_array_equal(metric[index], table[index], strict=True)
    if table.itemsize > 8:
        with pytest.raises(mp.MetricpackError, match="long doubles; use delta"):
            mp.encode_table(table, method="tiles")


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["symmetric", "directed", "rectangle", "plain"])
def test_several_blocks(method, layout):
    rng = np.random.default_rng(0)
    x = rng.integers(0, 100, 4200, np.uint8)
    rows = x[: 40 if layout == "rectangle" else None, None]
    table = np.maximum(rows, x) - np.minimum(rows, x) + (rows > x) * np.uint8(layout == "directed")
    if layout == "plain":
        table = rng.integers(0, 256, (4200, 5), np.uint8)
    data = mp.encode_table(table, method=method, threads=2)
    assert len(data) < table.nbytes / (5 if len(table) == len(table.T) else 0.25)
    assert_same_bits(mp.decode(data), table)
    rows = [4199, 0, 4096, 17][: len(table) // 1000] or [39, 0]
    assert_same_bits(mp.open(data)[rows], table[rows])


def test_a_graphs_blocks_do_not_depend_on_threads_or_memory(method):
    free = generators.obstacle_grid(70, 0.1)
    data = mp.encode(free, "random:20", "all", method=method, threads=1)
    assert data == mp.encode(free, "random:20", "all", method=method, threads=2, max_bytes=10**6)
    metric = mp.open(data)
    assert metric.shape[1] > 4096
    mp.verify(metric, free)
    assert metric.field(metric.labels[3])[metric.labels[3]] == 0


def test_a_limit_and_named_stops_are_kept(method):
    names = [f"stop {number}" for number in range(30)]
    metric = mp.open(mp.encode(ROADS, range(0, 60, 2), labels=names, limit=300, method=method))
    assert (metric.labels, metric.info()["limit"]) == (names, 300)
    true = TIMES[:30, :30]
    np.testing.assert_array_equal(metric.to_numpy(), np.where(true > 300, np.inf, true))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("divisor", [1, 100, 60])
@pytest.mark.parametrize("mark", [np.inf, np.nan, 1e20, -1])
def test_floats_in_a_unit_take_little_more_than_their_integers(method, dtype, divisor, mark):
    whole = TIMES.astype(np.int32)
    table = whole.astype(dtype) / divisor
    whole[:, 5], table[:, 5] = -1, mark
    data = mp.encode_table(table, method=method)
    assert_same_bits(mp.decode(data), table)
    assert len(data) < 1.3 * len(mp.encode_table(whole, missing=-1, method=method))


def test_one_entry_with_more_decimals_than_the_sample_comes_back(method):
    table = TIMES / 10
    table[123, 45] = 0.125
    data = mp.encode_table(table, method=method)
    assert_same_bits(mp.decode(data), table)
    assert len(data) < table.nbytes / 4


def test_delta_is_a_few_times_the_size_of_table_and_never_much_larger_than_the_array():
    table = TIMES.astype(np.uint16)
    assert len(mp.encode_table(table, method="delta")) < 3 * len(mp.encode_table(table))
    noise = np.random.default_rng(0).integers(0, 2**16, table.shape, np.uint16)
    assert len(mp.encode_table(noise, method="delta")) < noise.nbytes + 3 * sum(noise.shape)


def test_a_set_holds_either(method, here, monkeypatch):
    monkeypatch.setattr(files, "_MAX_BYTES_TO_READ", 0)
    matrices = {"time": TIMES, "few": TIMES[:9, :9].astype("i2")}
    mp.encode_tables(matrices, method=method, out="a.metric")
    with mp.open_tables("a.metric") as tables:
        for name, table in matrices.items():
            assert tables[name].info()["encoding"] == method
            assert tables[name][3, 4] == table[3, 4]
            assert_same_bits(tables[name].to_numpy(), table)
        assert is_mapped(tables["time"]) == (method == "tiles")


def is_mapped(metric):
    memory = metric.compiled().words.base
    return isinstance(getattr(memory, "obj", None), mmap.mmap)


def test_tiles_are_read_in_place_and_each_block_is_checked_on_its_first_use(here):
    table = np.random.default_rng(0).integers(0, 2**16, (3, 200_000), np.uint16)
    data = bytearray(mp.encode_table(table, method="tiles"))
    (here / "a.metric").write_bytes(data)
    with mp.open("a.metric") as metric:
        assert is_mapped(metric)
        assert metric.nbytes == len(data)
        assert pickle.loads(pickle.dumps(metric))[1, 7] == table[1, 7]
    data[-100] ^= 1
    (here / "b.metric").write_bytes(data)
    with mp.open("b.metric") as metric:
        assert metric[2, 5] == table[2, 5]
        for read in (lambda: metric[2, -1], metric.compiled, metric.to_numpy):
            with pytest.raises(mp.FileFormatError, match=r"b\.metric: .* checksum"):
                read()


def facts(metric):
    varying = ("encoding", "bytes", "label_bytes", "contains")
    kept = {name: value for name, value in metric.info().items() if name not in varying}
    return kept | {"kind": None, "labels": metric.labels, "columns": metric.column_labels}


@pytest.mark.parametrize("path", TABLES[::3], ids=lambda path: path.stem)
def test_a_stored_table_is_converted_with_all_that_it_says(method, path):
    old = mp.open(path)
    new = mp.open(data := mp.encode(path, method=method))
    assert (new.info()["encoding"], facts(new)) == (method, facts(old))
    assert_same_bits(mp.decode(data), mp.decode(path))


def test_conversion_takes_open_tables_and_auto_gives_the_smallest():
    free = generators.obstacle_grid(70, 0.1)
    data = mp.encode(free, "random:9", "all", method="grid", labels=list("abcdefghi"))
    assert mp.encode(data) == data
    tiles = mp.open(mp.encode(mp.open(data), method="tiles"))
    np.testing.assert_array_equal(tiles.field("c"), mp.open(data).field("c"))
    mp.verify(tiles, free)
    back = mp.open(mp.encode(tiles.T))
    assert (back.info()["encoding"], back.column_labels) == ("table", tiles.labels)
    np.testing.assert_array_equal(back[:], tiles[:].T)
    for wrong, message in [({"method": "grid"}, "needs a graph"), ({"limit": 9}, "as it is")]:
        with pytest.raises(mp.MetricpackError, match=message):
            mp.encode(data, **wrong)


def test_the_command_encodes_matrices_and_converts_files_and_sets(method, cli):
    np.save("a.npy", TIMES)
    cli("encode", "a.npy", "--method", method, "--verify", "-o", "a.metric")
    names = [f"zone {number}" for number in range(30)]
    matrices = {"am": TIMES[:30, :30], "pm": TIMES[:30, :30] / 4, "night": TIMES[:30, :30]}
    mp.encode_tables(matrices, labels=names, out="set.metric")
    cli("encode", "set.metric", "--method", method, "--verify")
    with mp.open_tables(f"set.{method}.metric") as tables:
        assert (list(tables), tables.info()["encoding"]) == (list(matrices), method)
        assert tables["pm"].distance("zone 1", "zone 7") == TIMES[1, 7] / 4
    cli("encode", "a.metric", "--verify", "-o", "b.metric")
    cli("encode", "a.npy", "-o", "c.metric")
    assert filecmp.cmp("b.metric", "c.metric", shallow=False)
    assert "no decimals" in cli("encode", "a.metric", "--decimals", 0, status=2).err


@pytest.mark.parametrize("kind", ["exact", "rounded"])
@given(SEEDS)
def test_crafted_blocks_give_an_error_or_some_numbers(crafted_from, kind, seed):
    """Unlike tests/test_fuzz.py, this keeps each section where it is, and aims at the blocks."""
    rng = random.Random(seed)
    data = crafted_from[rng.choice(["delta", "tiles"]), kind]
    parts = sections(data)
    part = rng.choice([part for part in parts if part[0] in (b"blok", b"tree", b"plac")])
    body = bytearray(part[1])
    for _ in range(rng.choice([1, 2, 30])):
        place = rng.randrange(min(len(body), rng.choice([80, 340, len(body)])))
        body[place] = rng.choice([0, 1, 2, 16, 128, 255, rng.randrange(256)])
    part[1] = bytes(body)
    with contextlib.suppress(mp.FileFormatError), mp.open(sealed(data[:16], parts)) as metric:
        assert metric[-1, [0, 270]].shape == (2,)
        assert metric[0].shape + metric[:, 5].shape == metric.to_numpy().shape


@pytest.fixture(scope="module")
def crafted_from():
    tables = {"exact": TIMES.astype("i8"), "rounded": ((TIMES + TIMES.T) // 7).astype("u2")}
    return {
        (method, kind): mp.encode_table(table, method=method)
        for method in ("delta", "tiles")
        for kind, table in tables.items()
    }


def test_an_unknown_method_is_refused():
    with pytest.raises(mp.MetricpackError, match="table, delta"):
        mp.encode_table(TIMES, method="grid")
