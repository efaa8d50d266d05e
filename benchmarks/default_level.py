"""The default `encode` and `emulate`, beside `--fast` and scipy's table."""

from functools import partial

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Input, Suite
from benchmarks.measures import agree, heading, row, timed
from corpus import generators

_MIN_VERTICES = 100_000


def run(suite: Suite) -> None:
    heading(
        "The default `encode`",
        "Input",
        "Bytes",
        "Time of `--fast` / of the default",
        "scipy's time / `encode`'s",
        "scipy's time / `emulate`'s",
    )
    for graph in (generators.triangulation(5000)[0], generators.roads(5000)[0] * 100):
        mp.encode(graph, "random:500", method="emulator")  # loads the kernels
    for given in (*suite.graphs(), *suite.states()):
        if given.matrix.shape[0] >= _MIN_VERTICES or suite.data is None:
            row(given.name, *_figures(given))


def _figures(given: Input) -> tuple[float, ...]:
    search, rows = peers.scipy_rows(given.matrix, given.terminals)
    scipy_seconds = search * len(given.terminals)
    fast, _ = timed(partial(mp.encode, *given.given, method="table"))
    encoding, data = timed(partial(mp.encode, *given.given))
    emulating, _ = timed(partial(mp.emulate, *given.given), runs=1)
    agree(mp.open(data)[: len(rows)], rows, f"the default file of {given.name}")
    return len(data), fast / encoding, scipy_seconds / encoding, scipy_seconds / emulating
