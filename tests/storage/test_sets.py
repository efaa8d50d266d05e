"""Sets of named matrices: what they share, what they give back, and what they cost."""

import importlib.util
import pickle
import tracemalloc
from collections.abc import Mapping

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import metricpack as mp
from corpus import generators
from tests.references import same_bits, scipy_table
from tests.test_fuzz import sealed, sections

ROADS = generators.roads(600)[0]
TIMES = scipy_table(ROADS, np.arange(0, 600, 4))
LABELS = [f"stop {number}" for number in range(len(TIMES))]
TYPES = ["?", "i1", ">i2", "u4", "i8", "u8", "f2", ">f4", "f8"]


def skims(count=60, side=12, seed=0):
    """Small matrices with few values, in families, as a travel model's transit skims are."""
    rng = np.random.default_rng(seed)
    families = rng.choice(rng.uniform(1, 900, 30).round(2), (4, side, side))
    changed = rng.random((count, side, side)) < 0.05
    return {f"SKIM_{i}": np.where(changed[i], 0, families[i % 4]) for i in range(count)}


def assert_same_bits(found, true):
    assert same_bits(found, true)


@st.composite
def small_sets(draw):
    """A few matrices, which often have one shape and type, or are equal."""
    shapes = st.sampled_from([(3, 3), (3, 3), (2, 4), (0, 2), (1, 1)])
    dtypes = st.sampled_from(draw(st.lists(st.sampled_from(TYPES), min_size=1, max_size=2)))
    distinct = draw(st.lists(arrays.arrays(dtypes, shapes), min_size=1, max_size=6))
    names = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=4)
    return draw(st.dictionaries(names, st.sampled_from(distinct), min_size=1, max_size=8))


@given(small_sets())
def test_every_matrix_comes_back_bit_for_bit(matrices):
    data = mp.encode_tables(matrices)
    tables = mp.open_tables(data)
    assert list(tables) == list(matrices)
    for name, values in matrices.items():
        assert_same_bits(mp.decode(data, name=name), values)
        assert_same_bits(tables[name][:, :], values)
    mp.verify(data, matrices)


@pytest.mark.parametrize("side", [5, len(TIMES)], ids=["stacked", "apart"])
def test_a_matrix_of_a_set_does_all_that_a_table_does(side):
    times = TIMES[:side, :side].copy()
    times[0, 1] = -1
    matrices = {"am": times, "pm": np.where(times > 0, times + 7, times), "night": times}
    tables = mp.open_tables(mp.encode_tables(matrices, labels=LABELS[:side], missing=-1))
    for name, values in matrices.items():
        for metric in (tables[name], pickle.loads(pickle.dumps(tables[name]))):
            assert metric.labels == LABELS[:side]
            assert metric[2, 1] == metric.T[1, 2] == metric.loc["stop 2", "stop 1"] == values[2, 1]
            assert metric.distance("stop 0", "stop 1") == np.inf
            assert mp.lookup(metric.compiled(), 3, 4) == values[3, 4]
            assert_same_bits(metric.to_dask().compute(), values)
    assert list(pickle.loads(pickle.dumps(tables))) == list(matrices)
    assert (isinstance(tables, Mapping), tables.get("noon"), "am" in tables) == (True, None, True)


def test_labels_and_repeats_are_stored_once():
    alone = len(mp.encode_table(TIMES, labels=LABELS))
    data = mp.encode_tables(dict.fromkeys("abcdefgh", TIMES), labels=iter(LABELS))
    assert len(data) < alone + 300
    facts = mp.open_tables(data).info()
    assert [matrix["same_as"] for matrix in facts["matrices"]] == [None] + ["a"] * 7
    assert (facts["kind"], facts["shape"], facts["raw_bytes"]) == (
        "set",
        [150] * 2,
        8 * TIMES.nbytes,
    )


def test_equal_values_are_no_repeat_if_they_mean_something_else():
    values = np.array([[0, 9], [4, 0]])
    matrices = {
        "plain": mp.Matrix(values, ["a", "b"]),
        "cut": mp.Matrix(values, ["a", "b"], missing=9),
        "other": mp.Matrix(values, ["b", "a"]),
        "bare": values,
        "wide": values.reshape(1, 4),
    }
    tables = mp.open_tables(mp.encode_tables(matrices))
    assert [tables[name].distance("a", "b") for name in list(tables)[:4]] == [9, np.inf, 4, 9]
    assert tables["wide"].labels is None


def test_stored_tables_join_a_set_with_their_labels_and_no_path():
    array = mp.encode_table([[0, -1], [4, 0]], labels=["a", "b"], missing=-1)
    graph = mp.encode([("b", "c", 2)], "all")
    tables = mp.open_tables(mp.encode_tables({"array": mp.open(array), "graph": mp.open(graph)}))
    assert (tables["array"].distance("a", "b"), tables["graph"].distance("b", "c")) == (np.inf, 2)


def test_many_small_matrices_cost_far_less_together():
    matrices = skims()
    data = mp.encode_tables(matrices)
    assert len(data) < sum(len(mp.encode_table(values)) for values in matrices.values()) / 6
    mp.verify(data, matrices)


def test_small_tables_of_distances_are_not_larger_together():
    matrices = {f"part {i}": TIMES[i : i + 70, i : i + 70] for i in range(0, 80, 20)}
    apart = sum(len(mp.encode_table(values)) for values in matrices.values())
    assert len(mp.encode_tables(matrices)) < apart + 400


def times_and_lengths(sources, targets=None):
    """Exact times, and the lengths of the same routes, rounded to tens."""
    metres = ROADS.data * np.random.default_rng(0).integers(8, 16, ROADS.nnz)
    times, lengths = mp.distance_table(ROADS, sources, targets, along=metres)
    return {"length": np.rint(lengths / 10).astype("f4"), "time": times}


@pytest.mark.slow
@pytest.mark.parametrize(
    "ends", [[np.arange(0, 600, 3)], [np.arange(0, 600, 15), np.arange(4200) * 7 % 600]], ids=len
)
def test_lengths_are_coded_with_the_help_of_their_times(ends):
    matrices = times_and_lengths(*ends)
    data = mp.encode_tables(matrices)
    assert len(data) < 0.95 * sum(len(mp.encode_table(values)) for values in matrices.values())
    tables = mp.open_tables(data)
    assert sum(matrix["reference"] is not None for matrix in tables.info()["matrices"]) == 1
    for name, values in matrices.items():
        for metric in (tables[name], pickle.loads(pickle.dumps(tables[name]))):
            assert_same_bits(metric.to_numpy(max_bytes=10**5), values)
            assert metric[7, -1] == values[7, -1]
        assert_same_bits(mp.decode(mp.encode(tables[name])), values)
    mp.verify(mp.encode(tables), matrices)


def test_no_reference_has_one_itself_and_none_costs_bytes():
    both = times_and_lengths(np.arange(0, 600, 4))
    noise = np.random.default_rng(0).integers(0, 99, (150, 150)) * (1 - np.eye(150))
    matrices = both | {"slow": both["time"] * 3, "miles": both["length"] / 16, "noise": noise}
    facts = mp.open_tables(mp.encode_tables(matrices)).info()["matrices"]
    references = {own["name"]: own["reference"] for own in facts if own["reference"]}
    assert references
    assert not references.keys() & {*references.values(), "noise"}
    assert all(own["bytes"] <= len(mp.encode_table(matrices[own["name"]])) for own in facts)


def test_rounding_applies_to_all():
    matrices = skims(8) | {"large": TIMES / 7}
    with pytest.warns(mp.MetricpackWarning, match="rounding makes"):
        data = mp.encode_tables(matrices, decimals=1)
    for name, values in matrices.items():
        np.testing.assert_array_equal(mp.decode(data, name=name), np.rint(values * 10) / 10)
    mp.verify(data, matrices)


@pytest.mark.slow
def test_the_bytes_depend_on_neither_threads_nor_memory_nor_a_cluster():
    distributed = pytest.importorskip("distributed")
    matrices = skims() | {"a": TIMES, "b": TIMES.T, "tall": np.arange(8400).reshape(-1, 2) ** 2}
    matrices |= times_and_lengths(np.arange(140))
    data = mp.encode_tables(matrices, threads=1)
    assert mp.encode_tables(matrices, threads=3, max_bytes=10**9) == data
    assert mp.encode_tables(matrices, threads=3, max_bytes=10**4) == data
    with distributed.Client(processes=False, dashboard_address=None, n_workers=1) as client:
        assert mp.encode_tables(matrices, client=client) == data
    mp.verify(data, matrices, threads=2)


class MadeOnRequest(Mapping):
    def __init__(self, count):
        self.count = count

    def __len__(self):
        return self.count

    def __iter__(self):
        return map(str, range(self.count))

    def __getitem__(self, name):
        return np.add.outer(np.arange(400) * int(name), np.arange(400))


@pytest.mark.slow
def test_memory_does_not_follow_the_number_of_matrices(here):
    def peak(count):
        tracemalloc.start()
        mp.encode_tables(MadeOnRequest(count), out="set.metric", threads=1)
        mp.verify("set.metric", MadeOnRequest(count), threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(16) < peak(2) + 3 * 400 * 400 * 8


def test_one_matrix_is_read_without_the_others():
    data = bytearray(mp.encode_tables({"good": TIMES, "bad": np.sqrt(TIMES).astype("f4")}))
    data[len(data) * 3 // 4] ^= 1
    assert_same_bits(mp.decode(data, name="good"), TIMES)
    for use in (lambda: mp.decode(data, name="bad"), lambda: mp.verify(data)):
        with pytest.raises(mp.FileFormatError, match="checksum"):
            use()


def test_parts_cannot_trade_places():
    rng = np.random.default_rng(0)
    data = mp.encode_tables({name: rng.integers(0, 256, (140, 140), "u1") for name in "ab"})
    meta, first, second, *rest = sections(data)
    with pytest.raises(mp.FileFormatError, match="not the one"):
        mp.decode(sealed(data[:16], [meta, second, first, *rest]), name="a")


def test_a_large_file_is_read_by_position_until_it_is_closed(here, monkeypatch):
    monkeypatch.setattr("metricpack.storage.files._MAX_BYTES_TO_READ", 0)
    monkeypatch.setattr("metricpack.encoders.container._BYTES_AT_ONCE", 100)
    mp.encode_tables({"a": TIMES, "b": TIMES * 2}, out="set.metric")
    mp.verify("set.metric")
    with mp.open_tables("set.metric") as tables:
        with tables["a"] as metric:
            assert metric[1, 2] == TIMES[1, 2]
        kept = tables["a"]
        assert kept is tables["a"]
        assert kept[1, 2] == tables["b"][1, 2] / 2
    for use in (lambda: kept[1, 2], lambda: tables["b"][0, 0]):
        with pytest.raises(mp.MetricpackError, match="closed"):
            use()


def test_a_set_of_one_opens_as_a_table():
    data = mp.encode_tables({"time": TIMES})
    assert_same_bits(mp.decode(data), TIMES)
    mp.verify(data, TIMES)
    assert mp.open_tables(data).info()["kind"] == "table"


def test_the_wrong_way_to_open_names_the_right_one():
    data = mp.encode_tables(skims())
    with pytest.raises(mp.MetricpackError, match=r"name=\) with one of SKIM_0, .* and 40 more"):
        mp.open(data)
    with pytest.raises(KeyError, match="no matrix is named 'x'"):
        mp.open(data, name="x")
    single = mp.encode_table(TIMES)
    with pytest.raises(mp.MetricpackError, match="`open` reads it"):
        mp.open_tables(single)
    with pytest.raises(mp.MetricpackError, match="give no name"):
        mp.decode(single, name="x")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({}, "at least one"),
        ([TIMES], "expected a mapping"),
        *(({name: TIMES}, "no name for a matrix") for name in (1, "", "a\0", "\ud800", "é" * 501)),
        ({"a": TIMES, "b": [["x"]]}, "the matrix 'b': a table holds"),
    ],
)
def test_bad_input_leaves_no_file(tables, message, here):
    with pytest.raises(mp.MetricpackError, match=message):
        mp.encode_tables(tables, out="set.metric")
    assert not list(here.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda true: true.pop("b"), "the source lacks b"),
        (lambda true: true.update(c=true["a"]), "it lacks c"),
        (lambda true: true.update(b=true["b"].astype("f4")), "matrix b: it is of float64"),
        (lambda true: true.update(b=true["a"]), "matrix b: the distance from 0 to 1"),
    ],
)
def test_verify_finds_each_difference(change, message):
    true = {"a": TIMES[:9, :9], "b": TIMES[:9, :9] * 2}
    data = mp.encode_tables(true)
    change(true)
    with pytest.raises(mp.VerificationError, match=message):
        mp.verify(data, true)
    mp.verify(data, true, name="a")
    mp.verify(mp.open_tables(data)["a"], true["a"])


def test_the_commands_take_a_name(cli):
    mp.encode_tables({"am": TIMES, "pm": TIMES * 2, "ev": TIMES}, out="set.metric")
    assert float(cli("query", "set.metric", "--name", "pm", 1, 2).out) == 2 * TIMES[1, 2]
    assert "one of am, pm, ev" in cli("query", "set.metric", 1, 2, status=1).err
    cli("decode", "set.metric", "--name", "pm", "-o", "pm.npy")
    assert_same_bits(np.load("pm.npy"), TIMES * 2)
    cli("verify", "set.metric", "--name", "pm", "--against", "pm.npy")
    cli("verify", "set.metric", "--name", "am", "--against", "pm.npy", status=1)
    if importlib.util.find_spec("matplotlib"):
        cli("plot", "table", "set.metric", "--name", "pm", "-o", "pm.png")
    assert "ev  150 x 150 float64, the same as am" in cli("info", "set.metric").out
