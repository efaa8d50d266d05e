"""The two promises: released files open, and released names and signatures stay."""

import hashlib
import re

import pytest
from metricpack.oracles.registry import METHODS

import metricpack as mp
from corpus import pickled, stored
from corpus.samples import samples
from metricpack.storage.registry import ENCODINGS
from tests.conftest import CORPUS, FROZEN, ROOT
from tests.release import interface


@pytest.mark.parametrize("path", stored.stored_files(stored.FROZEN), ids=lambda path: path.name)
def test_a_frozen_file_opens_whole(path):
    stored.check(path)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_pickles_of_a_release_load(release):
    pickled.check(pickled.FROZEN / f"{release}.pickle")


def test_the_check_of_a_frozen_file_sees_a_wrong_value(here):
    (here / "a.metric").write_bytes((stored.FROZEN / "table-missing-float.metric").read_bytes())
    (here / "a.metric.npz").write_bytes((stored.FROZEN / "table-rounded.metric.npz").read_bytes())
    with pytest.raises(AssertionError):
        stored.check(here / "a.metric")


def test_no_frozen_file_has_changed():
    """A new one needs its line: `cd corpus/frozen; sha256sum v1/NAME* >> SHA256SUMS-VERSION`."""
    folder = CORPUS / "frozen"
    found = {
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(folder).as_posix()}"
        for path in folder.glob("*/*")
    }
    lists = folder.glob("SHA256SUMS*")
    assert found == {line for path in lists for line in path.read_text().splitlines()}


def test_every_kind_and_encoding_is_frozen():
    metrics = [mp.open(path).info() for path in FROZEN if path.suffix == ".metric"]
    oracles = [mp.load_oracle(path) for path in FROZEN if path.suffix == ".oracle"]
    assert {facts["encoding"] for facts in metrics} == set(ENCODINGS)
    assert {facts["kind"] for facts in metrics} == {"table", "emulator"}
    assert {oracle.method for oracle in oracles} == set(METHODS)
    assert [sample.name for sample in samples() if not (stored.FROZEN / sample.name).exists()] == []


def test_the_public_names_and_signatures_stay():
    offered = set(interface.offered())
    changed = set(interface.listed()) - offered
    assert [old for old in changed if not any(interface.extends(new, old) for new in offered)] == []


def test_all_that_is_public_is_listed():
    assert interface.unlisted() == [], "run python -m tests.release.interface"


def test_a_method_is_listed_or_marked_internal(monkeypatch):
    def method(self):
        """Do something."""

    monkeypatch.setattr(mp.Graph, "method", method, raising=False)
    assert interface.unlisted() == ["Graph.method()"]
    method.__doc__ = "Internal. Do something."
    assert interface.unlisted() == []


@pytest.mark.parametrize(
    ("signature", "allowed"),
    [
        ("f(a, b=1, *, c=None, d=2)", True),
        ("f(a, b=1, *, d=2, c=None)", True),
        ("f(a, b=1, *, c=None, d)", False),
        ("f(a, b=2, *, c=None)", False),
        ("f(a, b=1, d=2, *, c=None)", False),
        ("f(a, b=1, *, c=0)", False),
        ("f(a, b=1)", False),
        ("g(a, b=1, *, c=None)", False),
    ],
)
def test_a_signature_may_only_gain_keywords_with_defaults(signature, allowed):
    assert interface.extends(signature, "f(a, b=1, *, c=None)") == allowed


def test_the_reference_names_every_public_name():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "python.md").read_text()))
    lines = [line for line in interface.listed() if not line.startswith("metricpack ")]
    names = {re.split(r"[(\[]", line)[0].rpartition(".")[2] for line in lines}
    assert {name for name in names if name not in words and name[0] != "_"} == set()
