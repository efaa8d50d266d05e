"""The commands, and their habits."""

import csv
import io
import json
import os
import resource
import signal
import subprocess
import sys
import time
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metricpack.emulator.graph.resolution import Resolution
from metricpack.emulator.table.values import Distances, Units

import metricpack as mp
from metricpack.formats.text.output import format_values, joined_lines
from tests.conftest import CORPUS

TOWN, STOPS, DEPOT = CORPUS / "town.gr", CORPUS / "town-stops.txt", CORPUS / "depot.map"
TIMES = np.loadtxt(CORPUS / "stops.atsp", skiprows=6, max_rows=60)
PROGRAM = [sys.executable, "-m", "metricpack"]


def test_from_a_graph_to_a_file_and_back(cli):
    said = cli("encode", TOWN, "-t", STOPS, "-o", "a.metric", "--verify").err
    assert f"{os.path.getsize('a.metric'):,} bytes; the raw float64 table has 28,800" in said
    assert "directed" in said
    assert "60 of 60 rows" in cli("verify", "a.metric", "--against", TOWN).err
    assert json.loads(cli("info", "a.metric", "--json").out)["shape"] == [60, 60]
    assert "60 x 60" in cli("info", "a.metric").out
    for source in (["decode", "a.metric"], ["table", TOWN, "-t", STOPS]):
        cli(*source, "-o", "a.npy", "-f", "--dtype", "int32")
        assert np.load("a.npy").dtype == np.int32
        np.testing.assert_array_equal(np.load("a.npy"), TIMES)
        header, *rows = csv.reader(io.StringIO(cli(*source).out))
        assert header[1:] == [row[0] for row in rows] == STOPS.read_text().split()
        np.testing.assert_array_equal(np.array(rows, float)[:, 1:], TIMES)


def test_from_a_matrix_to_a_file_and_back(cli):
    np.save("a.npy", TIMES.astype("f4") / 3)
    cli("encode", "a.npy", "--best", "--verify")
    cli("decode", "a.npy.metric", "-o", "b.npy")
    with open("a.npy", "rb") as before, open("b.npy", "rb") as after:
        assert before.read() == after.read()
    cli("encode", CORPUS / "stops.atsp", "-o", "c.metric")
    assert "from 1 to 2" in cli("verify", "c.metric", "--against", "a.npy", status=1).err


def test_reading_options_are_stored(cli):
    cli("encode", DEPOT, "--diagonal", "-t", "random:20", "--decimals", 3, "-o", "a.metric")
    cli("verify", "a.metric", "--against", DEPOT, "--sample", 5)
    with pytest.raises(mp.VerificationError):
        mp.verify("a.metric", mp.read_graph(DEPOT))


def test_queries_take_labels_as_decode_prints_them(cli, file):
    mp.encode(np.array([[1, 1, 1, 0, 1]], bool), [(0, 0), (0, 2), (0, 4)], out="a.metric")
    _, a, b, c = next(csv.reader(io.StringIO(cli("decode", "a.metric").out)))
    assert cli("query", "a.metric", a, b).out == cli("query", "a.metric", "0,2", "0,0").out == "2\n"
    pairs = file("pairs.csv", f'from,to\n"{a}","{b}"\n"{a}","{c}"\n')
    answers = list(csv.reader(io.StringIO(cli("query", "a.metric", "--pairs", pairs).out)))
    assert answers[1:] == [[a, b, "2"], [a, c, "inf"]]
    assert "(0, 1) is not a terminal" in cli("query", "a.metric", a, "0,1", status=1).err


def test_a_label_that_looks_like_a_formula_stays_text(cli):
    labels = ["=1+1", "@a", "-5", "+x", "'=y", 'a,"b"', -7]
    mp.encode_table(np.arange(49).reshape(7, 7), labels=labels, out="a.metric")
    printed = next(csv.reader(io.StringIO(cli("decode", "a.metric").out)))[1:]
    assert printed == ["'=1+1", "'@a", "-5", "'+x", "''=y", 'a,"b"', "-7"]
    for i, label in enumerate(printed):
        assert cli("query", "a.metric", label, label).out == f"{8 * i}\n"


@given(st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1), st.integers(0, 18))
def test_scaled_integers_are_printed_exactly(values, decimals):
    spelt = format_values(Distances(np.array(values), Units(None, Resolution(decimals))))
    lines = joined_lines([spelt], ",").decode().split()
    assert [Fraction(line) * 10**decimals for line in lines] == values


@given(st.lists(st.floats(allow_nan=False) | st.integers(-9, 9).map(float), min_size=1))
def test_floats_are_printed_exactly(values):
    lines = joined_lines([format_values(Distances(np.array(values), Units()))], ",").split()
    assert [float(line).hex() for line in lines] == [value.hex() for value in values]


def test_nothing_is_overwritten_unasked(cli, file, here):
    encode = ["encode", file("g.gr", "a 1 2 3\n"), "-t", "all", "-o"]
    assert "-f overwrites" in cli(*encode, file("old", "precious"), status=1).err
    assert "inputs are kept" in cli(*encode, "g.gr", "-f", status=1).err
    cli("encode", "g.gr", "-t", "random:9", "-o", "old", "-f", status=1)
    assert (here / "old").read_text() == "precious"
    assert "folder does not exist" in cli(*encode, "no/a", status=1).err
    assert cli(*encode, "old", "-f", "-q").err == ""
    assert mp.decode("old")[0, 1] == 3


@pytest.mark.parametrize(
    "words",
    [
        ["encode"],
        ["encode", TOWN, "-o", "a"],
        ["encode", TOWN, "-t", "all", "-o", "a", "--method", "magic"],
        ["encode", TOWN, "-t", "all", "-o", "a", "--format", "magic"],
        ["encode", CORPUS / "stops.atsp", "-t", "all", "-o", "a"],
        ["table", TOWN, "-t", STOPS, "-o", "a.doc"],
        ["table", TOWN, "-t", STOPS, "-o", "a.doc", "--along", "time"],
        ["table", TOWN, "-t", STOPS, "-o", "a.npy", "--dtype", "text"],
        ["query", "a.metric", "1"],
        ["verify", "a.metric", "--sample", "3"],
        ["pack"],
    ],
)
def test_bad_usage_exits_with_2(cli, here, words):
    cli(*words, status=2)
    assert not list(here.iterdir())


def test_a_damaged_file_leaves_no_output(cli, file, here):
    data = mp.encode_table(TIMES)
    for broken in (data[:-30], data[:200] + b"?" + data[201:], b"plain text"):
        for words in (["decode", "-o", "a.csv"], ["verify"], ["query", 0, 1]):
            assert "a.metric: " in cli(words[0], file("a.metric", broken), *words[1:], status=1).err
    assert [path.name for path in here.iterdir()] == ["a.metric"]


@pytest.mark.outside
def test_pipes():
    encode = [*PROGRAM, "encode", "-", "-t", STOPS]
    data = subprocess.run(encode, input=TOWN.read_bytes(), capture_output=True, check=True).stdout
    decode = [*PROGRAM, "decode", "-", "--to", "npy"]
    table = subprocess.run(decode, input=data, capture_output=True, check=True).stdout
    np.testing.assert_array_equal(np.load(io.BytesIO(table)), TIMES)


@pytest.mark.outside
def test_no_binary_on_a_terminal():
    reader, terminal = os.openpty()
    words = [*PROGRAM, "encode", TOWN, "-t", STOPS, "-o", "-"]
    done = subprocess.run(words, stdout=terminal, stderr=subprocess.PIPE)
    os.close(reader), os.close(terminal)
    assert (done.returncode, b"terminal" in done.stderr) == (2, True)


@pytest.mark.outside
def test_help_imports_neither_numba_nor_numpy():
    words = [sys.executable, "-X", "importtime", "-m", "metricpack", "encode", "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "--terminals" in done.stdout
    assert "numba" not in done.stderr
    assert "numpy" not in done.stderr


@pytest.mark.outside
def test_a_full_disk_gives_one_line_and_no_file(here):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    words = [*PROGRAM, "table", TOWN, "-t", STOPS, "-q"]
    done = subprocess.run([*words, "-o", "a.npy"], capture_output=True, preexec_fn=small_disk)
    assert (done.returncode, done.stderr) == (1, b"metricpack: a.npy: File too large\n")
    assert not list(here.iterdir())
    if os.path.exists("/dev/full"):
        with open("/dev/full", "wb") as full:
            done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE)
        assert done.returncode == 1
        assert done.stderr == b"metricpack: output: No space left on device\n"


@pytest.mark.outside
def test_a_closed_pipe_is_no_error_to_report():
    words = [*PROGRAM, "table", TOWN, "-t", "all", "-q"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.outside
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_gives_one_line_and_no_file(here, number):
    words = [*PROGRAM, "table", DEPOT, "-t", "random:9000", "-o", "a.csv", "-q"]
    default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(words, stderr=subprocess.PIPE, preexec_fn=default) as process:
        while not list(here.iterdir()) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(number)
        assert process.stderr.read() == b"metricpack: interrupted\n"
        assert process.wait() == 128 + number
    assert not list(here.iterdir())
