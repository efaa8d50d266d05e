"""The default `encode` and `emulate`, beside `--fast`, scipy's table and the first release."""

from functools import partial

import numpy as np

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Input, Suite, read_road
from benchmarks.measures import agree, heading, row, timed
from corpus import generators

_MIN_VERTICES = 100_000
_TARGETS = ("at most 15", "FLA: at least 50", "FLA: at least 50", "", "at most 1.05")

# The first release's default files for 2,000 terminals, in bytes.
_FIRST_RELEASE = {
    "random512-35-0": 17_440,
    "8room_000": 8076,
    "maze512-8-0": 5822,
    "random512-10-0": 20_685,
    "Cauldron": 13_300,
    "Berlin_0_1024": 7168,
    "delaunay": 32_019,
    "NY": 41_357,
    "FLA": 40_128,
}


def run(suite: Suite) -> None:
    columns = ("encode over --fast", "scipy over encode", "scipy over emulate", "Bytes")
    heading("The default level", "Input", *columns, "over the first release's")
    row("Target", *_TARGETS)
    for graph in (generators.triangulation(5000)[0], generators.roads(5000)[0] * 100):
        mp.encode(graph, "random:500", method="emulator")  # loads the kernels
    for given in (*suite.graphs(), *suite.states()):
        if given.matrix.shape[0] >= _MIN_VERTICES or suite.data is None:
            row(given.name, *_figures(given, suite.terminals))


def run_inferred(suite: Suite) -> None:
    heading("A matrix that is a graph's metric: bytes", "Input", "Default", "--best", "Target")
    if suite.data is None:
        name, matrix, target = "roads", generators.roads(20_000)[0], None
    else:
        name, matrix, target = "cal.cedge", read_road(suite.data / "roads" / "cal.cedge"), 11_000
    terminals = np.random.default_rng(1).choice(matrix.shape[0], 1000, replace=False)
    table = mp.distance_table(matrix, terminals)
    best = mp.encode_table(table, level="best") or b""
    agree(mp.decode(best), table, f"the inferred emulator of {name}")
    row(f"{name}, k = 1,000", len(mp.encode_table(table) or b""), len(best), target)


def _figures(given: Input, terminals: int) -> tuple[float | None, ...]:
    search, rows = peers.scipy_rows(given.matrix, given.terminals)
    scipy_seconds = search * len(given.terminals)
    fast, _ = timed(partial(mp.encode, *given.given, method="table"))
    encoding, data = timed(partial(mp.encode, *given.given))
    emulating, _ = timed(partial(mp.emulate, *given.given), runs=1)
    agree(mp.open(data)[: len(rows)], rows, f"the default file of {given.name}")
    before = _FIRST_RELEASE.get(given.name) if terminals == 2000 else None
    speeds = (encoding / fast, scipy_seconds / encoding, scipy_seconds / emulating)
    return (*speeds, len(data), None if before is None else len(data) / before)
