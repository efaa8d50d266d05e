"""The shell's habits: several files at once, completion and help."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import metricpack as mp
from metricpack.cli import commands, run

TABLE = np.array([[0, 3], [4, 0]])


@pytest.fixture
def stored(file):
    data = mp.encode_table(TABLE)
    return file("a.npy.metric", data), file("bad.metric", data[:-9]), file("b.metric", data)


def test_encode_goes_on_after_a_failure(cli, here):
    np.save("a.npy", TABLE)
    np.save("b.npy", 2 * TABLE)
    assert "metricpack: gone.npy" in cli("encode", "a.npy", "gone.npy", "b.npy", status=1).err
    np.testing.assert_array_equal(mp.decode("b.npy.metric"), 2 * mp.decode("a.npy.metric"))
    os.mkdir("out")
    cli("encode", "a.npy", "b.npy", "-o", "out")
    assert sorted(os.listdir("out")) == ["a.npy.metric", "b.npy.metric"]


def test_decode_gives_each_file_an_output(cli, stored):
    assert "metricpack: bad.metric" in cli("decode", *stored, status=1).err
    np.testing.assert_array_equal(np.load("a.npy"), TABLE)
    np.testing.assert_array_equal(mp.read_table("b.csv"), TABLE)
    cli("decode", "a.npy.metric", "b.metric", "--to", "tsplib")
    np.testing.assert_array_equal(mp.read_table("a.npy.tsp"), TABLE)


def test_decode_never_writes_a_table_over_its_graph(cli, file, here):
    edges = "from,to,weight\n1,2,5\n"
    cli("encode", file("g.csv", edges), file("h.csv", edges), "-t", "all", "--fast")
    cli("decode", "g.csv.metric", "h.csv.metric", "-f")
    assert (here / "g.csv").read_text() == edges
    assert mp.read_table("g.csv.csv").values[0, 1] == 5


def test_verify_and_info_report_each_file(cli, stored):
    said = cli("verify", *stored, status=1).err.splitlines()
    assert (said[0], said[2]) == ("a.npy.metric: OK", "b.metric: OK")
    assert cli("info", *stored, status=1).out.count("2 x 2") == 2
    facts = json.loads(cli("info", *stored, "--json", status=1).out)
    assert [item["file"] for item in facts] == ["a.npy.metric", "b.metric"]


def test_every_failure_has_its_line(stored, capsys):
    assert run(["verify", "x", "b.metric", "bad.metric"]) == 1
    assert capsys.readouterr().err.count("metricpack: ") == 2


@pytest.mark.parametrize(
    "words",
    [
        ["decode", "a", "b", "-o", "c.csv"],
        ["decode", "a", "b", "-o", "-"],
        ["encode", "a", "b/a", "-o", "."],
        ["encode", "a", "b", "-t", "-"],
        ["info", "a", "-"],
    ],
)
def test_several_files_share_no_output_and_no_pipe(cli, words):
    cli(*words, status=2)


def test_no_summary_is_cut_off(cli):
    listing = " ".join(cli("--help").out.split())
    for command in commands.commands.values():
        assert " ".join(command.help.split("\n\n")[0].split()) in listing


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_the_script_for_completion(cli, shell):
    assert f"_METRICPACK_COMPLETE={shell}_complete" in cli("completion", shell).out


@pytest.mark.outside
@pytest.mark.parametrize(
    ("typed", "offered"),
    [("enc", "plain,encode"), ("encode ab", "file,ab"), ("decode a --to ph", "plain,phylip")],
)
def test_completions(typed, offered):
    request = {
        "_METRICPACK_COMPLETE": "bash_complete",
        "COMP_WORDS": f"metricpack {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    program = [sys.executable, "-m", "metricpack"]
    done = subprocess.run(program, env=os.environ | request, capture_output=True, text=True)
    assert done.stdout.split() == [offered]
