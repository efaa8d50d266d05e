"""Look-ups in compressed form, and the cost of large tables against n and k."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, timed, warm
from benchmarks.startup import DEPOT, command
from corpus import generators

_PAIRS, _ROWS = 2_000_000, 100


def run_lookups(suite: Suite) -> None:
    heading(
        "Cost of look-ups",
        "Table",
        "Array of uint16, MB",
        "File, MB",
        "In memory, MB",
        "Loading, s",
        "A pair, ns",
        "A pair's time / numpy's",
        "An entry of a row, ns",
    )
    for name, graph, sources, targets in _tables(suite):
        data = mp.encode(graph, sources, targets, method="table")
        dense = mp.distance_table(graph, sources, targets, dtype=np.uint16)
        metric, rng = mp.Metric(data, threads=1), np.random.default_rng(0)
        pairs = tuple(rng.integers(0, count, _PAIRS) for count in dense.shape)
        loading, _ = timed(metric.compiled, 1)
        ours, found = warm(partial(metric.__getitem__, pairs))
        theirs, expected = warm(partial(dense.__getitem__, pairs))
        agree(found, np.where(expected == 65535, np.inf, expected), f"look-ups in {name}")
        rows, _ = warm(lambda metric=metric, some=pairs[0][:_ROWS]: [metric[i] for i in some])
        megabytes = (size / 1e6 for size in (dense.nbytes, len(data), metric.nbytes))
        each = rows / _ROWS / dense.shape[1]
        row(name, *megabytes, loading, ours / _PAIRS * 1e9, ours / theirs, each * 1e9)


def run_terminals(suite: Suite) -> None:
    columns = ("k", "Seconds", "ns an entry", "Peak MB", "File, MB", "`verify`, s")
    heading("Cost against k", "Input", *columns)
    inputs = {DEPOT: (5000, 10_000)}
    if suite.data:
        inputs = {
            suite.data / "maps/Berlin_0_1024.map": (2000, 10_000, 30_000, 100_000),
            suite.data / "roads/luxembourg.osm.graph": (2000, 10_000, 30_000),
        }
    with tempfile.TemporaryDirectory() as folder:
        out, roads = Path(folder, "a.metric"), Path(folder, "roads of 4 million.npz")
        if suite.wants(roads.name):
            sp.save_npz(roads, generators.roads(4_000_000)[0], compressed=False)
            inputs[roads] = (2000, 10_000, 30_000)
        for path in (path for path in inputs if suite.wants(path.name)):
            encode = ["encode", "-qf", "--fast", path, "-o", out, "-t"]
            command(*encode, "random:4200")
            for k in inputs[path]:
                seconds, peak = command(*encode, f"random:{k}")
                checking = command("verify", "-q", out, "--against", path, "--sample", "50")
                size = out.stat().st_size / 1e6
                row(path.stem, k, seconds, seconds / k**2 * 1e9, peak, size, checking[0])


def run_vertices(suite: Suite) -> None:
    heading("Cost against n", "Grid", "Vertices", "Table, s", "`encode --fast`, s", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "grid.npy"), Path(folder, "a.metric")
        for name, share in (("open", 0), ("a tenth walls", 0.1)):
            for n in (10**5, 10**6, 10**7):
                free = generators.obstacle_grid(round((n / (1 - share)) ** 0.5), share)
                np.save(path, free)
                terminals = f"random:{suite.terminals}"
                encode = ["encode", "-qf", "--fast", "--as", "graph", path, "-o", out]
                whole, peak = command(*encode, "-t", terminals)
                seconds, _ = timed(partial(mp.distance_table, free, terminals), 2, 10)
                row(name, int(free.sum()), seconds, whole, peak)


def _tables(suite: Suite) -> Iterator[tuple[str, mp.Graph, str, str | None]]:
    wanted = [(DEPOT, "random:8000", None), (DEPOT, "random:500", "all")]
    if suite.data:
        maps = suite.data / "maps"
        wanted = [
            (maps / "Cauldron.map", "random:20000", None),
            (maps / "warehouse-20-40-10-2-2.map", "all", None),
            (maps / "brc202d.map", "random:2000", "all"),
            (maps / "random512-10-0.map", "random:20000", None),
        ]
    for path, sources, targets in wanted:
        name = f"{path.stem}, {sources}" + (f" to {targets}" if targets else "")
        if suite.wants(name):
            yield name, mp.read_graph(path), sources, targets
