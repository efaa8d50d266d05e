"""Writing an output destroys nothing else, and shows nothing private."""

import gc
import json
import os
import stat
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import metricpack as mp
from metricpack.formats.files import writing
from metricpack.storage import files

EDGES = "from,to,weight\n1,2,5\n"
POINTS = "id,x,y\n1,0,0\n2,1,1\n"


@pytest.mark.parametrize("route", [None, os.symlink, os.link])
@pytest.mark.parametrize("command", ["encode -t all", "table -t all", "oracle"])
def test_the_coordinates_are_an_input(cli, file, here, command, route):
    out = file("xy.csv", POINTS)
    if route:
        route("xy.csv", out := "other.csv")
    words = [*command.split(), file("g.csv", EDGES), "--coordinates", "xy.csv", "-fo", out]
    assert "inputs are kept" in cli(*words, status=1).err
    assert (here / "xy.csv").read_text() == POINTS


def test_a_file_that_an_input_names_is_an_input(cli, file, here):
    picture = b"P2\n2 1\n255\n255 255\n"
    file("map.pgm", picture)
    description = file("map.yaml", "image: map.pgm\nresolution: 1\norigin: [0, 0, 0]\n")
    said = cli("encode", description, "-t", "all", "-fo", "map.pgm", status=1).err
    assert "inputs are kept" in said
    assert (here / "map.pgm").read_bytes() == picture
    assert mp.read_graph(description).num_vertices == 2


def test_the_coordinates_beside_a_graph_are_an_input(cli, file):
    words = ["encode", file("a.gr", "a 1 2 3\n"), "-t", "all", "-fo", file("a.co", "v 1 0 0\n")]
    assert "inputs are kept" in cli(*words, status=1).err


def test_a_redirected_file_is_an_input(cli, file):
    saved = os.dup(0)
    try:
        with open(file("g.csv", EDGES)) as redirected:
            os.dup2(redirected.fileno(), 0)
        assert "inputs are kept" in cli("table", "-", "-t", "all", "-fo", "g.csv", status=1).err
    finally:
        os.dup2(saved, 0)
        os.close(saved)


@pytest.mark.parametrize("folder", ["/dev/fd", "/proc/self/fd", "/proc/{pid}/fd"])
def test_a_descriptor_is_appended_to(cli, file, here, folder):
    folder = folder.format(pid=os.getpid())
    if not os.path.isdir(folder):
        pytest.skip("this system has no such names")
    mp.encode_table([[7]], out="a.metric")
    printed = cli("decode", "a.metric").out
    with open(file("log", "kept\n"), "a") as log:
        os.symlink(f"{folder}/{log.fileno()}", "link")
        cli("decode", "a.metric", "--to", "csv", "-o", f"{folder}/{log.fileno()}")
        mp.open("a.metric").export("link", "csv")
    assert (here / "log").read_text() == "kept\n" + 2 * printed


def test_dev_stdout_is_standard_output(cli):
    np.save("a.npy", np.eye(2))
    assert "METRIC" in cli("encode", "a.npy", "-o", "/dev/stdout").out


@pytest.mark.parametrize("out", ["g.csv/", "g.csv/.", "g.csv/../g.csv", "no/../g.csv", "new/", ""])
def test_a_path_that_names_no_file_writes_none(file, here, out):
    file("g.csv", EDGES)
    with pytest.raises((mp.MetricpackError, OSError)):
        mp.encode_table([[1]], out=out)
    assert [path.read_text() for path in here.iterdir()] == [EDGES]


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o400, 0o664])
def test_a_replacement_is_never_more_open_than_the_old_file(file, mode):
    os.chmod(file("private", "old"), mode)
    with writing("private") as out:
        assert os.fstat(out.fileno()).st_mode & 0o077 == 0
    assert stat.S_IMODE(os.stat("private").st_mode) == mode


def test_a_new_file_has_the_usual_mode(file):
    mp.encode_table([[1]], out="new")
    assert os.stat("new").st_mode == os.stat(file("usual", "")).st_mode


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="it reads /proc")
def test_no_open_file_is_renamed_as_windows_would_refuse(cli, file, monkeypatch):
    def replace_unless_open(old, new, replace=os.replace):
        links = [f"/proc/self/fd/{number}" for number in os.listdir("/proc/self/fd")]
        assert not {old, new} & set(map(os.path.realpath, links))
        replace(old, new)

    monkeypatch.setattr(os, "replace", replace_unless_open)
    monkeypatch.setattr(files, "_MAX_BYTES_TO_READ", 0)
    gc.disable()
    try:
        for _ in range(2):
            cli("encode", file("g.csv", EDGES), "-t", "all", "--verify", "-f")
            cli("verify", "g.csv.metric")
            cli("decode", "g.csv.metric", "-fo", "g.npy")
    finally:
        gc.enable()


def with_two_matrices(name):
    """Write a file that holds more than its table, and give the options that read that."""
    times, lengths = [[0, 4], [5, 0]], [[0, 40], [50, 0]]
    pairs = pd.DataFrame({"from": list("aabb"), "to": list("abab")})
    pairs = pairs.assign(time=np.ravel(times), km=np.ravel(lengths))
    suffix = name.rpartition(".")[2]
    if suffix == "omx":
        with h5py.File(name, "w") as omx:
            omx["data/time"], omx["data/km"], omx["lookup/taz"] = times, lengths, [7, 9]
    elif suffix == "json":
        Path(name).write_text(json.dumps({"durations": times, "km": lengths}))
    elif suffix in ("vrp", "txt"):
        head = "DIMENSION : 2\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 4\n5 0\n"
        Path(name).write_text(head + "KM_SECTION\n1 0\n2 3\nEOF\n")
    else:
        getattr(pairs, f"to_{suffix}")(name, index=False)
    return ["--weight", "time"] if suffix in ("omx", "csv", "parquet") else []


@pytest.mark.parametrize("suffix", ["omx", "json", "csv", "parquet", "vrp", "txt"])
def test_a_part_of_a_file_never_replaces_it(cli, here, suffix):
    names = [f"am.{suffix}", f"pm.{suffix}"]
    options, _ = map(with_two_matrices, names)
    originals = [(here / name).read_bytes() for name in names]
    assert cli("encode", *names, *options).err.lower().count("left behind: km") == 2
    stored = [f"{name}.metric" for name in names]
    for force in ([], ["-f"]):
        cli("decode", *stored, *force)
        refusal = cli("decode", stored[0], "-o", f"./{names[0]}", *force, status=1).err
        assert "is the source" in refusal
    assert [(here / name).read_bytes() for name in names] == originals
    part = f"am.{'time' if options else 'part'}.{suffix}"
    assert mp.read_table(part).values.tolist() == [[0, 4], [5, 0]]


def test_a_whole_file_gets_its_name_back_and_a_set_may_be_a_part(cli, file, here):
    answer = {"code": "Ok", "durations": [[0, 4], [5, 0]]}
    file("a.json", json.dumps(answer))
    file("b.json", json.dumps(answer | {"sources": [{"name": "x"}, {"name": "y"}]}))
    assert "left behind" not in cli("encode", "a.json").err
    assert "left behind: sources" in cli("encode", "b.json", "--all").err
    os.mkdir("out")
    cli("decode", "a.json.metric", "b.json.metric", "-o", "out")
    assert sorted(os.listdir("out")) == ["a.json", "b.part.json"]


def test_a_part_that_an_earlier_release_stored(cli):
    matrix = mp.Matrix(np.eye(2), options={"weight": "time"})
    for name in ("am.omx.metric", "pm.omx.metric"):
        mp.encode_table(matrix, out=name)
    assert "am.time.omx" in cli("decode", "am.omx.metric", "pm.omx.metric").err


def test_an_earlier_output_is_no_source(cli):
    cli("encode", "am.omx", *with_two_matrices("am.omx"), "-o", "time.omx.metric")
    for _ in range(2):
        cli("decode", "time.omx.metric", "-fo", "time.omx")


def test_some_of_a_set_never_replaces_it(cli):
    with_two_matrices("am.omx")
    cli("encode", "am.omx")
    for part in (["--name", "km"], ["--rows", 7]):
        assert (
            "is the source" in cli("decode", "am.omx.metric", *part, "-fo", "am.omx", status=1).err
        )
    cli("decode", "am.omx.metric", "-fo", "am.omx")
