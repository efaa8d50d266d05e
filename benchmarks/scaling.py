"""Look-ups in compressed form, and the cost of large jobs from the shell."""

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

_PAIRS = 2_000_000


def run_lookups(suite: Suite) -> None:
    heading(
        "Look-ups in a batch",
        "Table",
        "Array of uint16, MB",
        "Our file, MB",
        "Our memory, MB",
        "Loading, s",
        "A look-up, ns",
        "numpy's time / ours",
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
        megabytes = (size / 1e6 for size in (dense.nbytes, len(data), metric.nbytes))
        row(name, *megabytes, loading, ours / _PAIRS * 1e9, theirs / ours)


def run_large(suite: Suite) -> None:
    heading("Large jobs from the shell", "Job", "k", "Seconds", "Peak memory, MB", "File, MB")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        stored = folder / "stored.metric"
        for name, path, k, method in _large_jobs(suite, folder):
            words = ("encode", path, "--as", "graph", "-t", f"random:{k}", "--method", method)
            _measure(f"{name} to `{method}`", k, stored, *words)
            command("verify", "-q", stored, "--against", path, "--sample", "3")
        k = 10 * suite.terminals if suite.data else suite.terminals
        mp.encode(DEPOT, f"random:{k}", out=stored)
        for kind in ("omx", "parquet"):
            _measure(f"A map's file to `{kind}`", k, folder / f"table.{kind}", "decode", stored)


def _measure(job: str, k: int, out: Path, *words: str | Path) -> None:
    seconds, peak = command(*words, "-qfo", out)
    row(job, k, seconds, peak, out.stat().st_size / 1e6)


def _large_jobs(suite: Suite, folder: Path) -> Iterator[tuple[str, Path, int, str]]:
    """Give each job's name, graph, number of terminals and encoding."""
    methods = ("table", "delta", "tiles")
    if suite.data is None:
        yield from ((DEPOT.stem, DEPOT, 10_000, method) for method in methods)
        return
    city = suite.data / "maps" / "Berlin_0_1024.map"
    yield from ((city.stem, city, 30_000, method) for method in methods)
    yield city.stem, city, 100_000, "table"
    np.save(grid := folder / "grid.npy", generators.obstacle_grid(3333, 0.1))
    yield "10 million cells", grid, suite.terminals, "table"
    sp.save_npz(roads := folder / "roads.npz", generators.roads(4_000_000)[0], compressed=False)
    yield "4 million junctions", roads, 30_000, "table"


def _tables(suite: Suite) -> Iterator[tuple[str, mp.Graph, str, str | None]]:
    wanted = [(DEPOT, "random:8000", None), (DEPOT, "random:500", "all")]
    if suite.data:
        maps = suite.data / "maps"
        wanted = [
            (maps / "Cauldron.map", "random:20000", None),
            (maps / "warehouse-20-40-10-2-2.map", "all", None),
            (maps / "brc202d.map", "random:2000", "all"),
        ]
    for path, sources, targets in wanted:
        name = f"{path.stem}, {sources}" + (f" to {targets}" if targets else "")
        if suite.wants(name):
            yield name, mp.read_graph(path), sources, targets
