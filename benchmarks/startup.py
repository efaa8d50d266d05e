"""What a command costs from the shell."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.inputs import Suite
from benchmarks.measures import heading, row

DEPOT = Path(__file__).parents[1] / "corpus" / "depot.map"
TOWN = DEPOT.with_name("town.gr")  # for which `auto` tries both a table and an emulator


def run(suite: Suite) -> None:
    heading("Commands", "Command", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        encode = ["encode", "-qf", "-o", f"{folder}/a.metric", "-t"]
        row(
            "first run: `encode` with 1,000 terminals",
            *command(folder, *encode, "random:1000", TOWN),
        )
        commands = {"`--help`": ["--help"], "`encode` with 100": [*encode, "random:100", TOWN]}
        if suite.data:
            commands["`encode` of Cauldron with 2,000"] = [
                *encode,
                "random:2000",
                suite.data / "maps/Cauldron.map",
            ]
        for name, words in commands.items():
            row(name, *min(command(folder, *words) for _ in range(4)))


def command(cache: str | None, *words: str | Path) -> tuple[float, float]:
    """Seconds and peak megabytes of `metricpack`, with its kernels cached in `cache`."""
    environment = os.environ | ({"METRICPACK_CACHE_DIR": cache} if cache else {})
    # A child's peak starts at its parent's size, so a small parent goes between.
    between = (
        "import resource as r, subprocess as s, sys;"
        "s.run(sys.argv[1:], check=True, stdout=s.DEVNULL);"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    program = [sys.executable, "-S", "-c", between, sys.executable, "-m", "metricpack", *words]
    start = time.perf_counter()
    peak = int(subprocess.run(program, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)
