"""What a first run costs, from a wheel: with an empty cache, and a home that cannot be written.

It measures the interpreter that `make test-wheel` leaves in build/wheel, or else this one.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra

from benchmarks.inputs import Suite
from benchmarks.measures import heading, row
from corpus import generators

ROOT = Path(__file__).parents[1]
DEPOT = ROOT / "corpus" / "depot.map"
TOWN = DEPOT.with_name("town.gr")  # Here `auto` tries both a table and an emulator.
WHEEL_PYTHON = ROOT / "build" / "wheel" / "venv" / "bin" / "python"
RUNS = 9

COMMANDS = {
    "`encode` of a 60 x 60 CSV matrix": "encode matrix.csv -qfo matrix.metric",
    "`decode` of it": "decode matrix.metric -qfo back.csv",
    "`query`": "query matrix.metric 1 2",
    "`encode` of roads, 1,000 terminals": "encode town.gr -t random:1000 -qfo town.metric",
    "`encode` of a map, 1,000 terminals": "encode depot.map -t random:1000 -qfo depot.metric",
    "`verify` of that": "verify depot.metric --against depot.map -q",
}


def run(suite: Suite) -> None:
    python = WHEEL_PYTHON if WHEEL_PYTHON.exists() else Path(sys.executable)
    if python != WHEEL_PYTHON:
        print("\nThere is no wheel, so the first runs compile; `make test-wheel` builds one.")
    else:
        # pip writes bytecode as it installs, unless it is told not to, as it is there.
        subprocess.run([python, "-m", "compileall", "-qq", "-j0", WHEEL_PYTHON.parents[1] / "lib"])
    heading(
        "Small jobs from the shell",
        "Command",
        "First run, s",
        "Later runs, s",
        "Time of `import numpy` / a later run's",
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = _prepare(folder)
        importing = [python, "-c", "import numpy"]
        for title, words in COMMANDS.items():
            program = [python, "-m", "metricpack", *words.split()]
            first, _ = _measured(program, environment, folder)
            # By turns, so that a slow spell of the machine falls on both.
            turns = [
                [_measured(one, environment, folder)[0] for one in (program, importing)]
                for _ in range(RUNS)
            ]
            later, numpy = np.median(turns, axis=0).tolist()
            row(title, first, later, numpy / later)


def _prepare(folder: Path) -> dict[str, str]:
    """Put the inputs in the folder. Returns the environment of the commands."""
    matrix = dijkstra(generators.roads(400)[0])[:60, :60]
    np.savetxt(folder / "matrix.csv", matrix, fmt="%d", delimiter=",")
    for path in (DEPOT, TOWN):
        (folder / path.name).symlink_to(path)
    (folder / "file").touch()
    environment = {"PATH": os.environ["PATH"], "HOME": str(folder / "file" / "home")}
    if WHEEL_PYTHON.exists():
        return environment | {"METRICPACK_COMPILE": "never"}
    return environment | {"METRICPACK_CACHE_DIR": str(folder / "cache")}


def command(*words: str | Path) -> tuple[float, float]:
    """Seconds and peak megabytes of `metricpack`."""
    return _measured([sys.executable, "-m", "metricpack", *words], dict(os.environ), None)


def _measured(
    program: list[str | Path], environment: dict[str, str], folder: Path | None
) -> tuple[float, float]:
    # A child's peak starts at its parent's size, so a small parent goes between.
    between = (
        "import resource, subprocess, sys, time;"
        "start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    whole = [sys.executable, "-S", "-c", between, *program]
    done = subprocess.run(whole, env=environment, cwd=folder, check=True, stdout=subprocess.PIPE)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)
