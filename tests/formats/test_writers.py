"""What a written table keeps of its labels and values, and what other programs need of it."""

import io
import json
import os
import subprocess
import sys
import warnings

import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

import metricpack as mp
from tests.formats.readings import inf
from tests.formats.test_omx_parquet_json import exported, stored

LABELLED = ["csv", "tsv", "long", "tsplib", "phylip", "omx", "osrm", "parquet", "parquet-long"]
FORMS = [*LABELLED, "npy", "vroom"]
ROADS = "from,to,time,length\na,b,4,50\nb,c,3,40\na,c,9,60\n"

WORDS = st.text("ab1'=-. ,(\r\0%é", max_size=4) | st.sampled_from(["(1, 2)", "0.5", "NA", "\ud800"])
LABELS = WORDS | st.integers() | st.floats(-9, 9) | st.tuples(st.integers(0, 9), WORDS)


def read_back(metric, form):
    """What reading the export gives, or None if there was a warning on the way."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        data = exported(metric, form)
        matrix = None if caught else mp.read_table(data, form)
    assert all(warning.category is mp.MetricpackWarning for warning in caught)
    return None if caught else matrix


def ring(step):
    """Twelve stops on a ring, with no path from the first to the fourth."""
    apart = np.abs(np.arange(12)[:, None] - np.arange(12))
    values = np.minimum(apart, 12 - apart) * float(step)
    values[0, 3] = inf
    return stored(values)


@pytest.mark.parametrize("form", LABELLED)
@given(st.lists(LABELS, min_size=2, max_size=2, unique=True))
@example([0.5, 3.0])
@example(["'=4", "b"])
@example([1, "1"])
@example(["1.", 0])
@example(["1.0", "a"])
@example(["-0", 1])
@example(["", 1])
def test_labels_survive_or_draw_a_warning(form, labels):
    assume(form != "parquet" or len(set(map(str, labels))) == 2)  # Its header refuses the others.
    matrix = read_back(stored([[0, 7], [8, 0]], labels=labels), form)
    if matrix is None:
        assert form != "osrm" or "" in labels  # Any reader warns of an empty label.
        return
    assert matrix.column_labels is None
    assert len(set(matrix.labels)) == 2
    for found, label in zip(matrix.labels, labels, strict=True):
        assert found == label or (type(found) is int and str(found) == label)


@pytest.mark.parametrize("form", [*LABELLED, "npy"])
@pytest.mark.parametrize(
    "row",
    [
        np.array([2**53 + 1, -(2**63)]),
        np.array([2**64 - 1, 1], "u8"),
        np.array([-inf, 0.1]),
        np.array([np.nan, 5e-324]),
        np.array([True, False]),
        np.array([0.5, 2048], "f2"),
        np.array([1, 3], "g"),
    ],
    ids=str,
)
def test_values_survive_or_draw_a_warning(form, row):
    values = np.array([[0, 0], [0, 0]], row.dtype)
    values[0, 1], values[1, 0] = row
    matrix = read_back(stored(values, labels=["a", "b"]), form)
    if matrix is not None:
        for found, value in zip(matrix.values.flat, values.flat, strict=True):
            assert found.item() == value.item() or (np.isnan(found) and np.isnan(value))


def test_json_warns_of_integers_that_it_must_round():
    with pytest.warns(mp.MetricpackWarning, match="rounded"):
        mp.read_table(json.dumps({"durations": [[0, 2**53 + 1], [None, 0]]}).encode())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("scale", [None, 1])
def test_nan_is_no_path_where_a_number_must_be_written(form, scale):
    metric = stored([[0, np.nan], [2, 0]], labels=["a", "b"])
    data = exported(metric, form, scale=scale, no_path=999)
    assert mp.read_table(data, form).values.tolist() == [[0, 999], [2, 0]]
    assert np.isnan(metric.to_numpy()[0, 1])


def test_nan_without_a_number_for_it():
    metric = stored([[0, np.nan], [2, 0]])
    assert b"\n0 99\n2 0\n" in exported(metric, "tsplib")
    assert exported(metric, "csv", scale=1) == b"0,inf\n2,0\n"
    assert np.load(io.BytesIO(exported(metric, "npy", dtype="uint8")))[0, 1] == 255
    assert np.isnan(np.load(io.BytesIO(exported(metric, "npy", dtype="f4", scale=2)))[0, 1])
    with pytest.raises(mp.MetricpackError, match="--no-path"):
        exported(metric, "vroom")


@pytest.mark.parametrize("form", ["npy", "omx", "parquet", "parquet-long"])
@pytest.mark.parametrize("dtype", [None, "int32"])
def test_the_largest_integer_is_no_number_for_a_solver(form, dtype):
    with pytest.warns(mp.MetricpackWarning, match="overflow; give --no-path"):
        exported(ring(5), form, scale=1, dtype=dtype)
    exported(ring(5), form, scale=1, dtype=dtype, no_path=1000)
    exported(stored([[0, 1.5]]), form, scale=10, dtype=dtype)


@pytest.mark.parametrize(
    ("step", "no_path", "is_taken"),
    [
        (20_000, None, True),
        (20_000, 10**9, True),
        (20_000, 2**31 - 1, False),
        (200_000, None, False),
        (200_000, 10**7, True),
        (2_000_000, 10**8, False),
    ],
)
def test_tsplib_warns_of_what_lkh_does_not_take(recwarn, step, no_path, is_taken):
    matrix = mp.read_table(exported(ring(step), "tsplib", no_path=no_path))
    assert ["LKH" in str(warning.message) for warning in recwarn] == [True] * (not is_taken)
    assert matrix.values[0, 3] == matrix.missing
    if is_taken and no_path is None:
        assert 12 * 6 * step < matrix.missing <= 2**30 // 100


def test_vroom_warns_of_the_sum_of_the_longest_ways():
    values = np.where(np.roll(np.eye(12), 3, axis=1), inf, 5 - 5 * np.eye(12))
    exported(stored(values), "vroom", no_path=330_000_000)
    with pytest.warns(mp.MetricpackWarning, match="VROOM adds up"):
        exported(stored(values), "vroom", no_path=350_000_000)


def test_vroom_refuses_before_it_writes():
    values = np.zeros((600, 600))
    values[-1, 0] = 0.5
    with pytest.raises(mp.MetricpackError, match="--scale"):
        stored(values).export(file := io.BytesIO(), "vroom")
    assert file.getvalue() == b""


@pytest.mark.parametrize("form", ["csv", "long", "npy", "parquet", "omx", "osrm", "phylip"])
@pytest.mark.parametrize("out", ["-", "/dev/stdout"])
def test_a_pipe_gets_nothing_from_a_job_that_fails(cli, form, out):
    mp.encode_table([[0, 1], [200, 0]], labels=["a", "b"], out="a.metric")
    words = ["decode", "a.metric", "--to", form, "-o", out, "--scale", 1, "--dtype"]
    assert cli(*words, "int8", status=1).out == ""
    assert cli(*words, "int16").out != ""


def test_a_long_output_reaches_a_pipe_whole(cli):
    values = np.arange(500 * 500).reshape(500, 500)
    mp.encode_table(values, out="a.metric")
    text = cli("decode", "a.metric").out
    np.testing.assert_array_equal(np.loadtxt(io.StringIO(text), delimiter=","), values)


@pytest.mark.parametrize("form", ["osrm", "vroom"])
def test_the_sums_along_the_paths_are_the_distances_of_json(cli, file, here, form):
    words = ["table", file("g.csv", ROADS), "-t", "all", "--to", form]
    printed = cli(*words, "--weight", "time", "--along", "length")
    cli(*words, "--weight", "time", "--along", "length", "-o", "a.json")
    assert (printed.out, "warning" in printed.err) == ((here / "a.json").read_text(), False)
    both = json.loads(printed.out)
    both = both["matrices"]["car"] if form == "vroom" else both
    assert (both["durations"][0], both["distances"][0]) == ([0, 4, 7], [0, 50, 90])
    assert mp.read_table("a.length.json").values.tolist() == both["distances"]
    assert "swap" in cli(*words, "--weight", "length", "--along", "time").err


@pytest.mark.parametrize(
    ("labels", "kind", "zones"),
    [
        ([7, 5, 9], "int32", [7, 5, 9]),
        ([7, 5, 2**31], "int64", [7, 5, 2**31]),
        ([7, -5, 9], "int32", [0, 1, 2]),
        (["a", "b", "c"], "S1", [0, 1, 2]),
        (None, None, [0, 1, 2]),
    ],
)
def test_omx_has_what_other_programs_look_for(labels, kind, zones):
    data = exported(stored(labels=labels), "omx", dtype="int32", scale=10, no_path=99)
    with h5py.File(io.BytesIO(data)) as omx:
        assert kind is None or omx["lookup/labels"].dtype == kind
        assert omx["lookup/main_index"][:].tolist() == zones
        attributes = dict(omx["data/distance"].attrs)
    assert attributes == {"CUBE_MAT_NUMBER": 1, "NA": 99}
    assert {value.dtype.name for value in attributes.values()} == {"int32"}
    assert mp.read_table(data).labels == labels


@pytest.mark.outside
@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
def test_a_full_disk_is_one_error_and_leaves_nothing(here):
    mp.encode_table(np.random.default_rng(0).random((150, 150)), out="a.metric")
    mp.open("a.metric").export(io.BytesIO(), "csv")  # The kernels' cache must be written first.
    job = """if True:
        import gc, resource, metricpack as mp
        metric = mp.open("a.metric")
        for most in (0, 500, 3000, 20_000, 150_000):
            resource.setrlimit(resource.RLIMIT_FSIZE, (most, resource.RLIM_INFINITY))
            for name in ("a.omx", "a.npy", "a.parquet", "a.json"):
                try:
                    metric.export(name)
                except OSError as error:
                    print(error.strerror, error.filename == name)
                gc.collect()
    """
    done = subprocess.run([sys.executable, "-c", job], capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout) == (0, "", "File too large True\n" * 20)
    assert os.listdir() == ["a.metric"]


@pytest.mark.parametrize("rows", [[7, 5, 9], [0.5, 3.0, -1.0], ["a", "b", "c"]])
@pytest.mark.parametrize("columns", [[1, 2, 3], [1.5, 2.5, 3.5], ["x", "y", "z"]])
def test_square_parquet_is_the_frame_that_pandas_would_save(rows, columns):
    frame = pd.DataFrame(np.arange(9, dtype="i4").reshape(3, 3), rows, columns)
    data = exported(stored(frame.values, labels=rows, column_labels=columns), "parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(io.BytesIO(data)), frame, check_column_type=False)
    index = pyarrow.parquet.read_schema(io.BytesIO(data)).pandas_metadata["columns"][-1]
    assert index["numpy_type"] == frame.index.to_numpy().dtype.name  # fastparquet trusts this.
    for saved in (data, frame.to_parquet()):
        matrix = mp.read_table(saved)
        assert (matrix.labels, matrix.column_labels) == (rows, columns)
