"""From a graph in memory to its table."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Input, Suite
from benchmarks.measures import agree, heading, row, rows_and_mean, warm


def run(suite: Suite) -> None:
    heading(
        "A table of 2,000 terminals",
        "Input",
        "Vertices",
        "Our time, s",
        "scipy's time / ours",
        "igraph's time / ours",
        "routingkit-cch's time / ours",
        "scipy's time / ours on one thread",
    )
    rows_and_mean(map(_beside_peers, suite.graphs()))


def _beside_peers(graph: Input) -> tuple[Any, ...]:
    name, matrix, terminals, *_ = graph
    ours, table = warm(partial(mp.distance_table, matrix, terminals))
    alone, _ = warm(partial(mp.distance_table, matrix, terminals, threads=1))
    times = []
    for peer in (peers.scipy_rows, peers.igraph_rows, peers.cch_table):
        seconds, rows = peer(matrix, terminals)
        agree(table[: len(rows)], rows, f"{peer.__name__} on {name}")
        times.append(seconds * (1 if peer is peers.cch_table else len(terminals)))
    ratios = (*(time / ours for time in times), times[0] / alone)
    return name, matrix.shape[0], ours, *ratios


def run_few(suite: Suite) -> None:
    counts = (1, 10, 30, 100, 500)
    heading("Few terminals: scipy's time / ours", "Input", *(f"k = {k}" for k in counts))
    for name, matrix, terminals, *_ in (*suite.graphs(), _without_separators()):
        ratios = []
        search, rows = peers.scipy_rows(matrix, terminals)
        for count in counts:
            ours, table = warm(partial(mp.distance_table, matrix, terminals[:count]))
            seconds = peers.scipy_rows(matrix, terminals[:1])[0] if count == 1 else search
            agree(table[: len(rows)], rows[:count, :count], f"scipy on {name}")
            ratios.append(seconds * count / ours)
        row(name, *ratios)


def _without_separators() -> Input:
    n, rng = 100_000, np.random.default_rng(0)
    ends = np.arange(n).repeat(3), rng.integers(0, n, 3 * n)
    half = sp.csr_array((rng.integers(1, 100, 3 * n), ends), (n, n))
    return Input("random graph", half + half.T, rng.choice(n, 2000, replace=False), None, None)


def run_threads(suite: Suite) -> None:
    heading("A first table on two threads", "Input", "One thread, ms", "Two, ms", "One / two")
    for name, inputs in (
        ("Cauldron", Suite.graphs),
        ("delaunay", Suite.graphs),
        ("FLA", Suite.states),
    ):
        for item in inputs(suite._replace(only=[name])) if suite.wants(name) else ():
            one, two = (
                warm(partial(mp.distance_table, *item.given, threads=count), budget=3)[0]
                for count in (1, 2)
            )
            row(item.name, one * 1e3, two * 1e3, one / two)
