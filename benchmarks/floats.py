"""Graphs with float weights: their files, and their tables beside sums of the floats themselves."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from metricpack.emulator.graph.build import in_floats

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, own_heading, row, warm
from corpus import generators

_TINY_WEIGHT = 1e-30  # One such weight keeps all of a graph's weights floats.


def run(suite: Suite) -> None:
    own_heading(
        "Files of graphs with float weights",
        "Input",
        "Bytes if summed as floats",
        "`table`, bytes",
        "`auto`, bytes",
        "Encoding that `auto` took",
    )
    for name, graph in _graphs(suite):
        terminals = _terminals(graph, suite)
        as_floats = mp.encode(replace(graph, csr=in_floats(graph.csr)), terminals)
        table = mp.encode(graph, terminals, method="table")
        smallest = mp.encode(graph, terminals)
        agree(mp.decode(smallest), mp.distance_table(graph, terminals), name)
        encoding = mp.open(smallest).info()["encoding"]
        row(name, len(as_floats), len(table), len(smallest), encoding)


def run_times(suite: Suite) -> None:
    counts = (10, 100, suite.terminals)
    columns = [f"k = {count:,}" for count in counts]
    own_heading("Float weights: a table's time on plain floats / ours", "Input", *columns)
    for name, graph in _graphs(suite):
        matrix = graph.to_scipy()
        floats = matrix.copy()
        tail, head = (ends[0] for ends in matrix.nonzero())
        floats[tail, head] = _TINY_WEIGHT
        if not graph.directed:
            floats[head, tail] = _TINY_WEIGHT
        terminals = np.random.default_rng(1).permutation(matrix.shape[0])
        ratios = []
        for count in counts:
            ours, theirs = (
                warm(partial(mp.distance_table, given, terminals[:count]))[0]
                for given in (matrix, floats)
            )
            ratios.append(theirs / ours)
        row(name, *ratios)


def travel_times(lengths: sp.csr_array) -> sp.csr_array:
    """Each arc's length over a seeded speed."""
    times = lengths.astype(float)
    times.data /= np.random.default_rng(1).uniform(8, 14, times.nnz)
    return times


def _terminals(graph: mp.Graph, suite: Suite) -> list[Any]:
    n = graph.num_vertices
    chosen = np.random.default_rng(1).choice(n, min(suite.terminals, n), replace=False)
    return graph.names.take(chosen).tolist()


def _graphs(suite: Suite) -> Iterator[tuple[str, mp.Graph]]:
    if suite.data is None:
        yield "roads, travel times", mp.as_graph(travel_times(generators.roads(40_000)[0]))
        return
    for roads in suite._replace(only=["bremen_dist"]).graphs():
        yield "bremen_dist.gr, travel times", mp.as_graph(travel_times(roads.matrix))
        thousandths = roads.matrix.astype(float)
        thousandths.data /= 1000
        yield "bremen_dist.gr, three decimals", mp.as_graph(thousandths)
    for name in ("bunny.off", "stanford-bunny.obj"):
        yield name, mp.read_graph(suite.data / "meshes" / name, weight="length")
    yield "brc202d, diagonal", mp.read_graph(suite.data / "maps" / "brc202d.map", diagonal=True)
