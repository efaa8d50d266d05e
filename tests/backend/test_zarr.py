"""The codecs, as Zarr finds them by their entry points."""

import json
import subprocess
import sys

import numpy as np
import pytest
import zarr

import metricpack as mp
from tests.conftest import CORPUS

ARGUMENTS = {3: {"serializer": {"name": "metricpack"}}, 2: {"compressors": {"id": "metricpack"}}}


@pytest.fixture(params=ARGUMENTS)
def create(request, here):
    def array(values, **options):
        settings = {"zarr_format": request.param, "overwrite": True} | ARGUMENTS[request.param]
        if request.param == 3:
            settings["compressors"] = None
            options.pop("order", None)
        zarr.create_array("a.zarr", data=values, **settings | options)
        return zarr.open_array("a.zarr")

    return array


@pytest.fixture(scope="module")
def times():
    return mp.distance_table(CORPUS / "town.gr", "random:150", dtype="float32")


def chunk_files(here):
    return sorted(path for path in here.rglob("*") if path.is_file() and path.name[0].isdigit())


@pytest.mark.parametrize("dtype", ["f8", ">f4", "f2", "i8", ">u2", "?"])
def test_every_bit_comes_back(create, dtype):
    noise = np.random.default_rng(0).bytes(9 * 7 * np.dtype(dtype).itemsize)
    values = np.frombuffer(noise, "u1") > 99 if dtype == "?" else np.frombuffer(noise, dtype)
    found = create(values.reshape(9, 7), chunks=(4, 5))[...]
    assert found.astype(dtype).tobytes() == values.tobytes()


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((), ()),
        ((6,), (4,)),
        ((3, 3), (3, 3)),
        ((2, 5, 5), (1, 5, 5)),
        ((4, 2, 5, 3), (3, 2, 4, 2)),
    ],
)
def test_any_number_of_dimensions(create, shape, chunks, order):
    values = 1 + np.arange(np.prod(shape), dtype="i4").reshape(shape) ** 2
    array = create(np.asarray(values), chunks=chunks, order=order)
    np.testing.assert_array_equal(array[...], values)
    array[(0,) * len(shape)] = -5
    assert array[...].sum() == values.sum() - 6


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_the_zones_are_found_among_the_axes(create, here, times, axis):
    periods = np.stack([times, times * 2, times], axis)
    np.testing.assert_array_equal(create(periods, chunks=periods.shape)[...], periods)
    (chunk,) = chunk_files(here)
    np.testing.assert_array_equal(list(mp.open_tables(chunk.read_bytes()).values())[1], times * 2)
    usual = zarr.create_array({}, data=periods, chunks=periods.shape)
    assert 3 * chunk.stat().st_size < usual.nbytes_stored()


@pytest.mark.parametrize(
    "other",
    [
        lambda: b"no chunk",
        lambda: mp.encode_table(np.ones((5, 5), "f4")),
        lambda: mp.encode_tables({"time": np.ones((4, 4), "f4")}),
        lambda: mp.encode_tables({f":,:,{10**15}": np.ones((4, 4), "f4")}),
        lambda: mp.encode_tables({"x": np.ones((4, 2), "f4"), ":,:,1": np.ones((4, 2), "f4")}),
    ],
)
def test_a_foreign_chunk_is_refused(create, here, other):
    array = create(np.ones((4, 4), "f4"))
    chunk_files(here)[0].write_bytes(other())
    with pytest.raises(ValueError, match=r"metricpack file|damaged|reshape"):
        array[...]


def test_shards_the_level_and_other_types(here, times):
    best = {"name": "metricpack", "configuration": {"level": "best"}}
    zarr.create_array("a.zarr", data=times, chunks=(75, 75), shards=(150, 150), serializer=best)
    np.testing.assert_array_equal(zarr.open_array("a.zarr")[70:80], times[70:80])
    sharding = json.loads((here / "a.zarr/zarr.json").read_text())["codecs"][0]
    assert best in sharding["configuration"]["codecs"]
    with pytest.raises(mp.MetricpackError, match="not complex64"):
        zarr.create_array({}, shape=(2, 2), dtype="c8", serializer=best)


@pytest.mark.outside
def test_a_reader_need_not_import_metricpack(here, times):
    for version, argument in ARGUMENTS.items():
        zarr.create_array(f"v{version}", data=times, zarr_format=version, **argument)
    job = "import zarr; print(*(zarr.open_array(name)[3, 4] for name in ('v2', 'v3')))"
    done = subprocess.run([sys.executable, "-c", job], capture_output=True, check=True)
    assert list(map(float, done.stdout.split())) == [times[3, 4]] * 2


def test_the_names_of_a_chunks_matrices_say_where_they_lie(create, here):
    """Stores that were written stay readable only if this does, whichever axes a writer picks."""
    values = np.arange(24.0).reshape(2, 3, 4)
    array = create(values + 1, chunks=values.shape)
    chunk = mp.encode_tables({f":,{place},:": values[:, place] for place in range(3)})
    chunk_files(here)[0].write_bytes(chunk)
    np.testing.assert_array_equal(array[...], values)
