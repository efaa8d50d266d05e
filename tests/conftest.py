import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from metricpack.cli import run

os.environ.setdefault("METRICPACK_COMPILE", "declared")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("METRICPACK_EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whatever modules earlier tests have imported, so its
# examples would depend on the order in which the workers happen to take the tests.
providers.is_local_module_file = lambda path: False

ROOT = Path(__file__).parents[1]
CORPUS = ROOT / "corpus"
FROZEN = sorted([*CORPUS.glob("frozen/*/*.metric"), *CORPUS.glob("frozen/*/*.oracle")])
DATA = Path(os.environ.get("METRICPACK_DATA", ROOT.parent / "shared" / "data"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "data" in item.fixturenames or item.get_closest_marker("outside"):
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip("the public data is absent")
    return DATA


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def file(here):
    """Writes a file in the working directory, and gives its name."""

    def write(name, content):
        (here / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(here, capfdbinary):
    """Runs a command in this process. It must end with `status`, and a failure with one line."""

    def command(*words, status=0):
        found = run([str(word) for word in words])
        out, err = (text.decode(errors="replace") for text in capfdbinary.readouterr())
        assert found == status, err
        if status:
            assert sum(line.startswith("metricpack: ") for line in err.splitlines()) == 1
            assert not list(here.glob(".*.part"))
        return Outcome(found, out, err)

    return command
