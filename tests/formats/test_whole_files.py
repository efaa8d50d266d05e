"""Files of several matrices go into a set whole, and come back out, read by other libraries."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

import metricpack as mp
from tests.conftest import DATA

h5py = pytest.importorskip("h5py")

TIME = np.array([[0, 4.5, 7], [5, 0, 2.25], [8, 3, 0]])
ZONES = np.array([10, 20, 35], np.uint16)


@pytest.fixture
def skims(here):
    """An OMX file with attributes and lookups of every kind that HDF5's libraries write."""
    with h5py.File("skims.omx", "w") as file:
        file.attrs.update(
            OMX_VERSION=np.bytes_("0.2"),
            SHAPE=np.array([3, 3], "i4"),
            note="São Paulo",
            notes=["a", "bc"],
            TITLE=h5py.Empty("S1"),
            calibrated=True,
            weights=np.array([[0.5, np.nan]], ">f4"),
            record=np.array([(1, 2.5)], [("a", "i2"), ("b", "f8")]),
        )
        file.attrs.create("padded", "é".encode(), dtype=h5py.string_dtype("utf-8", 9))
        file.attrs.create("latin", b"\xe9", dtype=h5py.string_dtype("ascii"))
        matrices = {"time": TIME, "same": TIME, "cost": (TIME * 4).astype(">i2"), "ok": TIME > 4}
        for name, values in matrices.items():
            file[f"data/{name}"] = values
            file[f"data/{name}"].attrs["UNIT"] = np.bytes_(name)
        file["data/cost"].attrs["NA"] = 32.0
        file["data"].attrs["TITLE"] = "matrices"
        file["lookup/taz"] = ZONES
        file["lookup/taz"].attrs["SOURCE"] = np.int8(3)
        file["lookup/town"] = np.array(["Aš", "Aš", "Brno"], h5py.string_dtype())
        file["lookup/area"] = np.arange(7, dtype="f4")
    return "skims.omx"


def contents(path):
    """Every object and attribute, with its HDF5 type."""

    def typed(value, dtype):
        plain = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        return repr(plain), np.shape(value), dtype.descr, h5py.check_string_dtype(dtype)

    found = {}

    def note(name, item):
        for key in item.attrs:
            found[name, key] = typed(item.attrs[key], item.attrs.get_id(key).dtype)
        found[name] = isinstance(item, h5py.Dataset) and typed(item[()], item.dtype)

    with h5py.File(path) as file:
        note("", file)
        file.visititems(note)
    return found


def test_omx_comes_back_with_every_name_type_lookup_and_attribute(skims, cli):
    said = cli("encode", skims, "--verify").err
    assert "4 matrices of 3 x 3" in said
    assert "warning" not in said
    cli("decode", "skims.omx.metric", "-o", "back.omx")
    assert contents("back.omx") == contents(skims)
    cli("verify", "skims.omx.metric", "--against", "back.omx")
    cli("verify", "skims.omx.metric", "--against", "back.omx", "--name", "cost")
    tables = mp.open_tables("skims.omx.metric")
    assert (tables.attrs["note"], tables.attrs["TITLE"]) == ("São Paulo", None)
    assert tables.matrix_attrs["ok"] == {"UNIT": b"ok"}
    assert tables.lookups["town"].tolist() == ["Aš", "Aš", "Brno"]
    assert (tables["time"].distance(20, 35), tables["cost"].distance(35, 10)) == (2.25, np.inf)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.attrs.modify("note", "Rio"), "the attribute note of /"),
        (lambda file: file["data/ok"].attrs.create("new", 1), "the attribute new of /data/ok"),
        (lambda file: file["lookup/taz"].attrs.create("SOURCE", np.int16(3)), "SOURCE"),
        (lambda file: file["lookup"].pop("area"), "the lookup area"),
        (lambda file: file["data"].pop("same"), "the source lacks same"),
        (
            lambda file: file["data/same"].write_direct(TIME * 2),
            "matrix same: the distance from 10",
        ),
    ],
)
def test_verify_finds_any_change_of_an_omx_file(change, message, skims):
    data = mp.encode_tables(skims)
    with h5py.File(skims, "r+") as file:
        change(file)
    with pytest.raises(mp.VerificationError, match=message):
        mp.verify(data, skims)


def test_what_a_set_cannot_keep_of_hdf5_is_named(skims):
    with h5py.File(skims, "r+") as file:
        file["data/cube"] = np.zeros((2, 2, 2))
        file["data/alias"] = h5py.SoftLink("/data/time")
        file["data/outside"] = h5py.ExternalLink("other.omx", "/data/time")
        file["extra/x"] = 1
        file.attrs["pointer"] = file["data"].ref
    left = "attribute pointer of /, /extra, /data/alias, /data/cube, /data/outside"
    with pytest.warns(mp.MetricpackWarning, match=left):
        assert len(mp.open_tables(mp.encode_tables(skims))) == 4


def test_a_set_that_lacks_something_never_replaces_its_source(skims, cli):
    with h5py.File(skims, "r+") as file:
        file["extra/x"] = 1
    cli("encode", skims)
    assert "is the source" in cli("decode", "skims.omx.metric", "-o", skims, "-f", status=1).err


def test_labels_that_are_given_stand_in_for_a_lookup(skims):
    assert mp.open(mp.encode_tables(skims, labels=list("abc")), name="ok").labels[0] == "a"
    with h5py.File(skims, "r+") as file:
        del file["lookup"]
    assert mp.open(mp.encode_tables(skims, labels=[7, 8, 9]), name="ok").labels == [7, 8, 9]


def test_a_large_matrix_is_read_in_pieces(skims, monkeypatch):
    whole = mp.encode_tables(skims)
    monkeypatch.setattr("metricpack.formats.sets.omx._MAX_BYTES_IN_MEMORY", 16)
    assert mp.encode_tables(skims) == whole


def test_converted_values_get_their_own_mark_for_no_path(skims):
    mp.open_tables(mp.encode_tables(skims)).export("solver.omx", scale=2, no_path=999, dtype="i4")
    with h5py.File("solver.omx") as file:
        assert file["data/cost"][2].tolist() == [999, 24, 0]
        assert dict(file["data/cost"].attrs) == {"NA": 999, "UNIT": b"cost"}


def test_a_part_of_omx_has_its_part_of_the_lookups(skims, cli):
    cli("encode", skims)
    cli("decode", "skims.omx.metric", "--rows", "20,10", "--columns", "20", "-o", "part.omx")
    with h5py.File("part.omx") as file:
        assert file["data/time"][()].tolist() == [[0], [4.5]]
        assert file.attrs["SHAPE"].tolist() == [2, 1]
        assert file["lookup/area"].shape == (7,)
    part = mp.open_tables(mp.encode_tables("part.omx"))["time"]
    assert (part.labels, part.column_labels) == ([20, 10], [20])


def test_lookups_that_name_their_axis_as_r_does_are_cut_along_it(cli):
    with h5py.File("r.omx", "w") as file:
        file["data/time"] = TIME
        for name, ids, axis in (("from", ZONES, "row"), ("to", ZONES + 1, "col")):
            file[f"lookup/{name}"] = ids
            file[f"lookup/{name}"].attrs["dim"] = axis
    cli("encode", "r.omx")
    cli("decode", "r.omx.metric", "--rows", "35,20,10", "--columns", "21", "-o", "part.omx")
    with h5py.File("part.omx") as file:
        found = {name: lookup[()].tolist() for name, lookup in file["lookup"].items()}
    assert found == {"from": [35, 20, 10], "to": [21]}


def test_an_omx_file_of_one_matrix_serves_as_a_table_and_keeps_its_name(cli):
    with h5py.File("am.omx", "w") as file:
        file["data/time"], file["lookup/taz"] = TIME, ZONES
    cli("encode", "am.omx")
    assert mp.open("am.omx.metric").distance(10, 35) == 7
    assert mp.open("am.omx.metric").info()["bytes"] == Path("am.omx.metric").stat().st_size
    assert float(cli("query", "am.omx.metric", 10, 35).out) == 7
    assert cli("decode", "am.omx.metric", "--to", "long").out.startswith("from,to,distance\n")
    for name in ("am.csv", "am.npy", "am.json", "again.omx"):
        cli("decode", "am.omx.metric", "-o", name)
        cli("verify", "am.omx.metric", "--against", name)
    assert contents("again.omx") == contents("am.omx")


def test_several_sets_get_their_names_back_and_no_part_does(skims, cli):
    Path("pm.omx").write_bytes(Path(skims).read_bytes())
    cli("encode", skims, "pm.omx")
    Path("out").mkdir()
    both = ("decode", "skims.omx.metric", "pm.omx.metric", "-o", "out")
    cli(*both)
    cli(*both, "--name", "time", "--to", "omx")
    cli(*both, "--rows", "10", "--to", "omx")
    names = sorted(path.name for path in Path("out").glob("pm*"))
    assert names == ["pm.omx", "pm.omx.part.omx", "pm.omx.time.omx"]
    assert [key for key in contents("out/pm.omx.time.omx") if "data/" in key] == ["data/time"]


@pytest.mark.parametrize("suffix", ["omx", "npz", "json", "csv", "tsv", "parquet"])
def test_a_set_from_python_reads_back_from_each_format(suffix, here):
    matrices = {"durations": np.where(TIME == 8, np.inf, TIME), "distances": TIME * 100}
    data = mp.encode_tables(matrices, labels=["a", "b", "c"])
    mp.open_tables(data).export(f"both.{suffix}")
    mp.verify(data, f"both.{suffix}")
    back = mp.open_tables(mp.encode_tables(f"both.{suffix}"))
    for name, values in matrices.items():
        np.testing.assert_array_equal(back[name], values)
        assert back[name].labels == ["a", "b", "c"]


def test_npz_comes_back_with_its_other_arrays(cli):
    arrays = {"time": TIME.astype("f4"), "wide": np.ones((2, 5), "u1"), "stop_ids": ZONES}
    arrays |= {"demand": np.array([3, 1, 2]), "capacity": np.array(9), "names": np.array(["x"])}
    np.savez_compressed("vrp.npz", **arrays)
    cli("encode", "vrp.npz", "--all", "--verify")
    cli("decode", "vrp.npz.metric", "-o", "back.npz")
    with np.load("back.npz") as back:
        assert {name: repr(back[name]) for name in back} == {k: repr(v) for k, v in arrays.items()}
    assert mp.open("vrp.npz.metric", name="time").labels == ZONES.tolist()
    assert "others than the first" in cli("decode", "vrp.npz.metric", "-o", "x.omx", status=1).err
    assert "give --name" in cli("decode", "vrp.npz.metric", "-o", "x.npy", status=1).err


def test_npz_is_never_unpickled(here):
    np.savez("odd.npz", time=TIME, objects=np.array([{}]))
    with pytest.warns(mp.MetricpackWarning, match="no place for these: objects"):
        assert list(mp.open_tables(mp.encode_tables("odd.npz"))) == ["time"]


@pytest.mark.parametrize(("name", "format"), [("km/h", "omx"), ("../up", "npz")])
def test_a_name_that_a_format_would_take_for_a_path_is_refused(name, format):
    with pytest.raises(mp.MetricpackError, match="name"):
        mp.open_tables(mp.encode_tables({name: TIME})).export(io.BytesIO(), format)


ROWS = [[0, 4], [5, 0]]


@pytest.mark.parametrize(
    "answer",
    [
        {"code": "Ok", "durations": [[0, 4.5], [None, 0]], "distances": [[0, 70], [None, 0]]},
        {"matrices": {"car": {"durations": ROWS, "costs": ROWS}, "bike": {"durations": ROWS}}},
    ],
    ids=["osrm", "vroom"],
)
def test_json_comes_back_as_it_was(answer, file, cli):
    cli("encode", file("answer.json", json.dumps(answer)), "--all", "--verify")
    cli("decode", "answer.json.metric", "-o", "back.json")
    assert json.loads(Path("back.json").read_text()) == answer


def test_another_engine_s_matrices_get_the_keys_of_osrm(here):
    pairs = [[{"time": value, "distance": value / 2} for value in row] for row in ROWS]
    tables = mp.open_tables(mp.encode_tables(json.dumps({"sources_to_targets": pairs}).encode()))
    assert list(tables) == ["time", "distance"]
    tables.export("osrm.json")
    answer = json.loads(Path("osrm.json").read_text())
    assert (answer["durations"], answer["distances"]) == (ROWS, [[0, 2], [2.5, 0]])


LONG = "origin,destination,minutes,km\na,a,0,0.0\na,b,4,2.5\nb,a,5,2.75\nb,b,0,0.0\n"


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx", "json"])
def test_each_column_of_a_long_table_is_a_matrix(suffix, cli):
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(LONG))
    frame.insert(2, "mode", "car")
    save = {"csv": frame.to_csv, "parquet": frame.to_parquet, "xlsx": frame.to_excel}.get(suffix)
    save(f"od.{suffix}") if save else frame.to_json("od.json", orient="records")
    assert ": mode" in cli("encode", f"od.{suffix}", "--all", "--verify", "-o", "a").err
    assert cli("decode", "a").out == LONG.replace("origin,destination", "from,to")
    cli("verify", "a", "--against", f"od.{suffix}", "--name", "km")


@pytest.mark.parametrize("index", ["__index_level_0__", "__null_dask_index__"])
def test_the_numbers_of_a_long_tables_rows_are_no_matrix(index, here):
    frame = pytest.importorskip("pandas").read_csv(io.StringIO(LONG))
    frame.rename_axis(index).to_parquet("od.parquet", index=True)
    assert list(mp.open_tables(mp.encode_tables("od.parquet"))) == ["minutes", "km"]
    frame.drop(columns="km").rename_axis(index).to_parquet("one.parquet", index=True)
    assert "part" not in mp.read_table("one.parquet").options


def test_a_long_table_that_lacks_pairs_is_no_graph_here():
    with pytest.warns(mp.MetricpackWarning, match="pairs are not listed"):
        data = mp.encode_tables(f"{LONG}a,c,9,7.5\n".encode())
    km = mp.open(data, name="km")
    assert (km.distance("a", "c"), km.distance("c", "a")) == (7.5, np.inf)


def test_each_sheet_of_a_workbook_is_a_matrix(cli):
    pandas = pytest.importorskip("pandas")
    with pandas.ExcelWriter("book.xlsx") as book:
        pandas.DataFrame(TIME, list("abc"), list("abc")).to_excel(book, sheet_name="Car")
        pandas.DataFrame().to_excel(book, sheet_name="Empty")
        pandas.read_csv(io.StringIO(LONG)).to_excel(book, sheet_name="Bus", index=False)
    cli("encode", "book.xlsx", "--all", "--verify")
    tables = mp.open_tables("book.xlsx.metric")
    found = {name: metric.distance("a", "b") for name, metric in tables.items()}
    assert found == {"Car": 4.5, "Bus.minutes": 4, "Bus.km": 2.5}


def test_all_is_refused_where_it_has_no_meaning(cli, file):
    np.save("a.npy", TIME)
    assert "does not hold several" in cli("encode", "a.npy", "--all", status=1).err
    assert "leave out --all" in cli("encode", file("a.csv", "0,1\n2,0\n"), "--all", status=1).err
    cli("encode", file("od.csv", LONG), "--all", "--weight", "km", status=2)


@pytest.mark.parametrize(("name", "size"), [("mtc_skims", 72_000), ("transit_skims", 345_000)])
@pytest.mark.filterwarnings("ignore:.*no lookup tells")
def test_real_skims(name, size, data, here):
    path = DATA.parent / "skims" / f"{name}.omx"
    if not path.exists():
        pytest.skip("the skims are absent")
    stored = mp.encode_tables(path)
    assert len(stored) <= size
    mp.open_tables(stored).export("back.omx")
    assert contents("back.omx") == contents(path)
