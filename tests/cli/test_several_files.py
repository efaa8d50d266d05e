"""The shell's habits: several files at once, completion and help."""

import io
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import metricpack as mp
from metricpack.cli import commands, options, run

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


def test_wildcards_are_expanded_where_the_shell_does_not(cli, file, stored, monkeypatch):
    file("[b].metric", mp.encode_table(TABLE))
    cli("verify", "?.metric", status=1)
    monkeypatch.setattr(options, "sys", SimpleNamespace(platform="win32"))
    said = cli("verify", "?.metric", "*.npy.*", "[b].metric").err
    assert said.splitlines() == ["b.metric: OK", "a.npy.metric: OK", "[b].metric: OK"]
    assert cli("query", "a*.metric", 1, 0).out == "4\n"
    assert "4 files" in cli("query", "*.metric", 1, 0, status=2).err
    assert "no such file" in cli("info", "c*", status=1).err
    file("c.csv", "* a note\n0,1\n2,0\n")
    assert "inputs are kept" in cli("encode", "c*", "-fo", "c.csv", status=1).err
    cli("encode", "c*", "--comment", "*")


@pytest.mark.parametrize("code_page", ["ascii", "cp437", "cp1252"])
def test_names_that_the_console_lacks_are_escaped(file, monkeypatch, code_page):
    file("я.csv", "from,to,время\nя,b,2\nb,c,2\nc,я,9\n")
    file("xy.csv", "id,x,y\nя,0,0\nb,1,1\nc,2,0\n")
    assert run(["encode", "я.csv", "-t", "all", "--weight", "время", "--fast"]) == 0
    for words in (
        ["info", "я.csv.metric", "я.csv.metric"],
        ["info", "я.csv.metric", "я.csv.metric", "--json"],
        ["stretch", "я.csv", "--coordinates", "xy.csv", "--epsilon", "0", "--own-lengths"],
    ):
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), code_page))
        assert run(words) == 0
        assert b"\\u044f" in printed.getvalue() or "я".encode() in printed.getvalue()


def test_diff_escapes_the_labels_that_the_console_lacks(monkeypatch):
    for name, length in (("old", 1), ("new", 2)):
        mp.encode_table([[0, length], [length, 0]], labels=["я", "b"], out=f"{name}.metric")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    assert run(["diff", "old.metric", "new.metric"]) == 1
    assert b"from \\u044f to b: 1 -> 2" in printed.getvalue()
