"""From a graph in memory to its table."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Input, Suite
from benchmarks.measures import agree, heading, own_heading, row, rows_and_mean, summarise, warm

_FEW = (10, 30, 100, 500)
_SOURCES = 3  # So few searches leave a `Graph` without a factor, which would make them sweeps.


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
    ways = ("One source to all, from a `Graph`", "One source to all, from a matrix")
    squares = (f"{k} terminals" for k in _FEW)
    heading("One source, or few terminals: scipy's time / ours", "Input", *ways, *squares)
    summarise("The suite", map(_few, suite.graphs()))
    row(*_few(_without_separators()))


def _few(graph: Input) -> tuple[Any, ...]:
    name, matrix, terminals, *_ = graph
    ratios = _one_source(graph)
    search, rows = peers.scipy_rows(matrix, terminals)
    for count in _FEW:
        ours, table = warm(partial(mp.distance_table, matrix, terminals[:count]))
        agree(table[: len(rows)], rows[:count, :count], f"scipy on {name}")
        ratios.append(search * count / ours)
    return name, *ratios


def _one_source(item: Input) -> list[float]:
    matrix, seconds = item.matrix.astype(float), np.zeros(3)
    for source in item.terminals[:_SOURCES, None]:
        theirs, expected = warm(partial(dijkstra, matrix, indices=source), runs=3)
        seconds[0] += theirs
        for column, graph in enumerate((mp.as_graph(matrix), matrix), 1):
            ours, found = warm(partial(mp.distance_table, graph, source, "all"), runs=3)
            agree(found, expected, f"scipy on {item.name}")
            seconds[column] += ours
    return (seconds[0] / seconds[1:]).tolist()


def _without_separators() -> Input:
    n, rng = 100_000, np.random.default_rng(0)
    ends = np.arange(n).repeat(3), rng.integers(0, n, 3 * n)
    half = sp.csr_array((rng.integers(1, 100, 3 * n), ends), (n, n))
    return Input("A random graph", half + half.T, rng.choice(n, 2000, replace=False), None, None)


def run_threads(suite: Suite) -> None:
    columns = ("One thread, ms", "Two threads, ms", "One thread's time / two's")
    own_heading("A first table on two threads", "Input", *columns)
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
