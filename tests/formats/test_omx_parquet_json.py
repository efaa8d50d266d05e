"""The files that other tools read and write: OMX, Parquet, JSON and zstd, and solvers' integers."""

import io
import json
import sys
from functools import partial

import h5py
import numpy as np
import openmatrix
import pandas as pd
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

import metricpack as mp
from metricpack.formats import export
from metricpack.formats.tables import parquet
from tests.formats.readings import arcs, cells, check, inf

VALUES = [[0, 1.26, inf], [2.5, 0, 0], [3.75, 4, 0]]
NAMES = ["Köln", "=b", "c d"]
WHOLE = [[0, 13, 999], [25, 0, 0], [38, 40, 0]]
EDGES = b"from,to,km\n1,2,0.25\n2,3,1.1\n3,3,0\n4,1,0\n"


def stored(values=VALUES, **options):
    return mp.open(mp.encode_table(np.array(values), **options))


def exported(metric, form, **options):
    metric.export(file := io.BytesIO(), form, **options)
    return file.getvalue()


@pytest.mark.parametrize("form", ["omx", "parquet", "parquet-long", "osrm"])
@pytest.mark.parametrize(
    ("rows", "columns"),
    [(NAMES, None), ([7, 5, 9], None), ([(0, 1), (2, 3), (4, 5)], None), (NAMES, [1, 2, 3])],
)
def test_exports_read_back(form, rows, columns):
    data = exported(stored(labels=rows, column_labels=columns), form)
    assert cells(mp.read_table(data)) == (VALUES, rows, columns)


@pytest.mark.parametrize("form", ["omx", "parquet", "parquet-long", "osrm"])
def test_a_table_in_many_pieces(form, monkeypatch):
    monkeypatch.setattr(export, "_ENTRIES_AT_ONCE", 50)
    monkeypatch.setattr(parquet, "_GROUP_BYTES", 300)
    values = np.random.default_rng(0).integers(0, 99, (41, 13)).astype(">i2")
    matrix = mp.read_table(exported(stored(values, missing=7), form))
    found = mp.decode(mp.encode_table(matrix), dtype=float)
    np.testing.assert_array_equal(found, np.where(values == 7, inf, values))


def test_openmatrix_reads_ours_and_we_read_its(here):
    stored(labels=[7, 5, 9]).export("a.omx", dtype="float32")
    with openmatrix.open_file("a.omx") as file:
        assert (file.list_matrices(), file.shape()) == (["distance"], (3, 3))
        assert file.mapping("labels") == {7: 0, 5: 1, 9: 2}
        assert file["distance"][:].tolist() == np.float32(VALUES).tolist()
    with openmatrix.open_file("b.omx", "w") as file:
        file["Time"] = np.array(WHOLE)
        file["Time"].attrs["NA"] = 999
        file["km"] = np.array(VALUES)
        file.create_mapping("district", [1, 1, 2])
        file.create_mapping("taz", [10, 20, 30])
    matrix = mp.read_table("b.omx", weight="time")
    assert (*cells(matrix), matrix.missing) == (WHOLE, [10, 20, 30], None, 999)
    for weight in (None, "cost"):
        with pytest.raises(mp.MetricpackError, match="Time, km"):
            mp.read_table("b.omx", weight=weight)


def test_an_omx_file_reads_no_other_file_and_no_more_than_fits(file):
    with h5py.File("a.omx", "w") as omx:
        omx.create_dataset("data/a", (2, 2), "u1", external=[(file("own", "1234"), 0, 4)])
    with pytest.raises(mp.ParseError, match="no matrices of its own"):
        mp.read_table("a.omx")
    with h5py.File("b.omx", "w") as omx:
        omx.create_dataset("data/a", (10**7, 10**7), "f8", chunks=(9, 9))
    with pytest.raises(mp.LimitError):
        mp.read_table("b.omx")


def test_pandas_reads_our_parquet(here):
    metric = stored(labels=NAMES)
    metric.export("a.parquet")
    square = pd.read_parquet("a.parquet")
    assert (square.values.tolist(), list(square.index), list(square)) == (VALUES, NAMES, NAMES)
    metric.export("b.parquet", "long")
    long = pd.read_parquet("b.parquet").pivot(index="from", columns="to", values="distance")
    assert long.loc[NAMES, NAMES].values.tolist() == VALUES


def test_we_read_pandas_parquet():
    square = pd.DataFrame(VALUES, NAMES, NAMES)
    for frame in (square, square.reset_index(), square.replace(inf, np.nan)):
        assert cells(mp.read_table(frame.to_parquet())) == (VALUES, NAMES, None)
    assert cells(mp.read_table(pd.DataFrame(VALUES).to_parquet())) == (VALUES, [0, 1, 2], None)
    long = square.stack().rename_axis(["from_id", "to_id"]).to_frame("travel_time")
    for frame in (long, long.reset_index().astype({"to_id": "category"})):
        assert cells(mp.read_table(frame.to_parquet())) == (VALUES, NAMES, None)
    cut = long[long.travel_time < inf].reset_index().to_parquet()
    check(partial(mp.read_table, cut), (VALUES, NAMES, None), "1 pairs are not listed")
    times = pd.to_timedelta([90, 5], unit="s")
    edges = pd.DataFrame({"u": [9, 2], "v": [2, 3], "oneway": [True, False], "time": times})
    check(partial(mp.read_graph, edges.to_parquet()), "2-3 5, 9>2 90", "seconds")


def test_json_for_osrm_and_vroom():
    answer = json.loads(exported(stored(), "osrm"))
    assert answer == {"code": "Ok", "durations": [[0, 1.26, None], *VALUES[1:]]}
    problem = json.loads(exported(stored(), "vroom", scale=10, no_path=999))
    assert problem == {"matrices": {"car": {"durations": WHOLE}}}
    for options, message in [({"scale": 10}, "--no-path"), ({"no_path": 999}, "--scale")]:
        with pytest.raises(mp.MetricpackError, match=message):
            exported(stored(), "vroom", **options)


@pytest.mark.parametrize(
    "form", ["csv", "long", "npy", "omx", "parquet", "osrm", "vroom", "tsplib", "phylip"]
)
def test_every_format_takes_a_scale_and_a_number_for_no_path(form):
    data = exported(stored(labels=NAMES), form, dtype="int32", scale=10, no_path=999)
    values = mp.read_table(data).values
    assert values.tolist() == WHOLE
    assert values.dtype == np.int32 or form not in ("npy", "omx", "parquet")


@given(
    st.sampled_from([1, 10, 0.1, 60, 1 / 3, 2**40]), st.lists(st.integers(-99, 2**20), min_size=1)
)
def test_scaling_rounds_to_the_nearest(scale, numbers):
    found = np.load(io.BytesIO(exported(stored([numbers]), "npy", scale=scale)))
    assert found.dtype == np.int64
    assert np.abs(found[0] - np.array(numbers, float) * scale).max() <= 0.5 + 1e-9


def test_solvers_integers_from_the_shell(cli, file):
    name = file("a.csv", EDGES)
    options = ["--scale", 100, "--no-path", 10**9]
    cli("table", name, "-t", "all", "--directed", *options, "--dtype", "int32", "-o", "a.npy")
    expected = [
        [0, 25, 135, 10**9],
        [10**9, 0, 110, 10**9],
        [10**9] * 2 + [0, 10**9],
        [0, 25, 135, 0],
    ]
    assert np.load("a.npy").tolist() == expected
    cli("encode", name, "-t", "all", "--directed")
    problem = json.loads(cli("decode", "a.csv.metric", "--to", "vroom", *options).out)
    assert problem["matrices"]["car"]["durations"] == expected
    assert "positive" in cli("decode", "a.csv.metric", "--scale", 0, status=2).err
    assert "raise --no-path" in cli("decode", "a.csv.metric", "--no-path", 1).err
    assert "--scale" in cli("decode", "a.csv.metric", "--to", "tsplib").err


@pytest.mark.parametrize(
    "options",
    [
        {"dtype": "int8", "scale": 100},
        {"dtype": "uint8", "scale": 1, "no_path": -1},
        {"dtype": "int32", "no_path": 9},
        {"scale": 1e300},
    ],
)
def test_a_number_that_does_not_fit_is_refused_and_leaves_no_file(here, options):
    with pytest.raises(mp.LimitError, match="does not fit"):
        stored().export("a.npy", **options)
    assert not list(here.iterdir())


@pytest.mark.parametrize("label", ["", "a\rb", "a\0"])
@pytest.mark.parametrize("form", ["csv", "long", "tsplib", "phylip", "omx", "parquet", "osrm"])
def test_an_odd_label_reads_back_or_draws_a_warning(recwarn, label, form):
    data = exported(stored([[0, 1], [2, 0]], labels=[label, "x"]), form)
    if recwarn:
        assert "may not read back" in str(recwarn[0].message)
        assert form not in ("parquet", "osrm", "tsplib")
    else:
        assert mp.read_table(data).labels == [label, "x"]


def test_zstandard(file):
    frames = [
        zstandard.compress(EDGES[:15]),
        zstandard.ZstdCompressor(write_checksum=True).compress(EDGES[15:]),
    ]
    skipped = b"\x50\x2a\x4d\x18\x02\0\0\0ab"
    assert arcs(mp.read_graph(file("a.csv.zst", skipped + b"".join(frames)))) == arcs(
        mp.read_graph(EDGES)
    )
    for size in range(4, len(frames[1])):
        with pytest.raises(mp.ParseError, match="does not decompress"):
            mp.read_graph(frames[0] + frames[1][:size])


@pytest.mark.parametrize(
    ("library", "data"),
    [("h5py", b"\x89HDF\r\n"), ("pyarrow", b"PAR1\x15"), ("zstandard", b"\x28\xb5\x2f\xfd")],
)
def test_a_missing_library_is_named(monkeypatch, library, data):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(mp.MetricpackError, match=f"pip install {library}"):
        mp.read_table(data)
