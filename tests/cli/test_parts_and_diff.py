"""`decode --rows` and `--columns`, and `diff`."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import metricpack as mp
from metricpack.cli import run

VALUES = np.arange(25).reshape(5, 5) * (1 - np.eye(5, dtype=int))
LABELS = [10, 20, 30, 40, 50]


def parsed(text):
    header, *rows = csv.reader(io.StringIO(text))
    return [row[0] for row in rows], header[1:], np.array([row[1:] for row in rows], float).tolist()


@pytest.mark.parametrize(
    ("listed", "positions"),
    [("30", [2]), ("50, 10,50", [4, 0, 4]), ("20:40", [1, 2, 3]), (":20,40:", [0, 1, 3, 4])],
)
def test_a_part_has_the_lines_in_the_order_asked_for(listed, positions, cli):
    mp.encode_table(VALUES, labels=LABELS, out="a.metric")
    some, every = [str(LABELS[i]) for i in positions], list(map(str, LABELS))
    rows = parsed(cli("decode", "a.metric", "--rows", listed).out)
    assert rows == (some, every, VALUES[positions].tolist())
    columns = parsed(cli("decode", "a.metric", "--columns", listed).out)
    assert columns == (every, some, VALUES[:, positions].tolist())


@pytest.mark.parametrize(
    ("labels", "listed", "text"),
    [
        (["a,b", "12:30", "é"], '"a,b",é', "é\n"),
        (["a,b", "12:30", "é"], '"a,b",é', "id;lon\r\né;5\r\n"),
        ([(0, 1), (0, 2), (3, 4)], "(0, 1),(3,4)", "3,4\n"),
        (None, "0,2", "2"),
    ],
)
def test_labels_of_any_kind_come_from_a_list_or_a_file(labels, listed, text, cli, file):
    mp.encode_table(VALUES[:3, :3], labels=labels, out="a.metric")
    out = cli("decode", "a.metric", "--rows", listed, "--columns", file("to.txt", text)).out
    names = list(map(str, labels or range(3)))
    assert parsed(out) == (names[::2], names[2:], [[2], [0]])


@pytest.mark.parametrize(
    ("listed", "message"),
    [("10,11", "11 is not a row"), ("40:20", "is empty"), ("", "is empty"), ("no.txt", "no.txt")],
)
def test_a_wrong_list_is_refused(listed, message, cli):
    mp.encode_table(VALUES, labels=LABELS, out="a.metric")
    assert message in cli("decode", "a.metric", "--rows", listed, "-o", "a.csv", status=1).err


@pytest.mark.parametrize("method", ["table", "emulator"])
def test_a_part_of_a_table_of_many_blocks_streams(method, cli):
    line = mp.from_edges([(i, i + 1, 3) for i in range(4200)])
    mp.encode(line, np.arange(4200)[::-1], [0, 7], method=method, limit=12_000, out="a.metric")
    cli("decode", "a.metric", "--rows", "5,4199,9:8", "--columns", 7, "--memory", 1, "-o", "a.npy")
    assert np.load("a.npy").tolist() == [[6], [np.inf], [6], [3]]


@pytest.fixture
def diff(here, capfd):
    """Stores two tables or sets, and gives the status and the lines of their comparison."""

    def compare(old, new, *words):
        for name, data in (("old", old), ("new", new)):
            (here / name).write_bytes(data)
        status = run(["diff", "old", "new", *words])
        out, err = capfd.readouterr()
        return status, (out + err).splitlines()

    return compare


def test_order_type_and_encoding_are_no_difference(diff):
    line = mp.from_edges([(1, 2, 4), (2, 3, 5), (7, 8, 1)])
    values = np.array([[0, -1, -1], [-1, 0, 9], [-1, 9, 0]], "i2")
    array = mp.encode_table(values, labels=["7", "3", "1"], missing=-1)
    assert diff(mp.encode(line, [1, 3, 7], method="emulator"), array) == (0, [])


def test_the_report(diff):
    new = VALUES.astype(float)
    new[0, 1], new[2, 0], new[3, 1], new[1, 2] = 3.5, 6, 17, np.inf
    old = mp.encode_table(VALUES, labels=LABELS)
    assert diff(old, mp.encode_table(new, labels=[*LABELS[:4], 60])) == (
        1,
        [
            "only in old: 1 row: 50",
            "only in new: 1 row: 60",
            "only in old: 1 column: 50",
            "only in new: 1 column: 60",
            "4 of 16 entries changed (25%)",
            "2 longer, by 1.75 on average",
            "1 shorter, by 4 on average",
            "1 lost their path",
            "the largest changes:",
            "  from 30 to 10: 10 -> 6.0 (-4)",
            "  from 10 to 20: 1 -> 3.5 (+2.5)",
            "  from 40 to 20: 16 -> 17.0 (+1)",
            "the first changes to or from no distance:",
            "  from 20 to 30: 7 -> inf",
        ],
    )


ENTRIES = st.sampled_from([0, 1, 2.5, -3, 40, np.inf, -np.inf, np.nan])


@given(arrays(float, (2, 6, 5), elements=ENTRIES), st.permutations(range(6)), st.booleans())
def test_the_counts_are_those_of_a_loop(diff, both, order, on_disk):
    old, new = both
    memory = ["--memory", "1"] if on_disk else []
    stored = mp.encode_table(old, labels=range(6)), mp.encode_table(new[order], labels=order)
    status, lines = diff(*stored, *memory)
    changed = [(a, b) for a, b in zip(old.flat, new.flat, strict=True) if str(a) != str(b)]
    steps = [b - a for a, b in changed if np.isfinite([a, b]).all()]
    counts = {
        "of 30": len(changed),
        "longer": sum(step > 0 for step in steps),
        "shorter": sum(step < 0 for step in steps),
        "lost": sum(b == np.inf for _, b in changed),
        "gained": sum(a == np.inf for a, _ in changed),
    }
    text = "\n".join(lines)
    for words, count in counts.items():
        assert re.findall(rf"(?m)^(\d+) {words}", text) == ([str(count)] if count else [])
    listed = [abs(float(step)) for step in re.findall(r"\(([-+][\d.]+)\)", text)]
    assert (status, listed) == (bool(changed), sorted(map(abs, steps), reverse=True)[:10])


def test_integers_are_compared_exactly(diff):
    status, lines = diff(mp.encode_table([[2**62]]), mp.encode_table([[2**62 - 1]]))
    assert (status, lines[1]) == (1, "1 shorter, by 1 on average")


def test_sets_are_compared_by_name(diff):
    old = mp.encode_tables({"am": VALUES, "pm": VALUES, "ev": VALUES})
    new = mp.encode_tables({"pm": VALUES + 1, "am": VALUES, "md": VALUES})
    status, lines = diff(old, new)
    assert (status, lines[:3]) == (
        1,
        ["only in old: the matrix ev", "only in new: the matrix md", "pm:"],
    )
    assert lines[3] == "  25 of 25 entries changed (100%)"
    assert diff(old, new, "--name", "am") == (0, [])
    assert diff(mp.encode_table(VALUES), new, "--name", "md") == (0, [])


def test_trouble_has_the_status_two(diff):
    table, both = mp.encode_table(VALUES), mp.encode_tables({"am": VALUES, "pm": VALUES})
    for arguments in ((table, table[:-9]), (table, both), (both, both, "--name", "x")):
        status, lines = diff(*arguments)
        assert (status, len(lines)) == (2, 1)
    assert run(["diff", "old", "nowhere"]) == 2
