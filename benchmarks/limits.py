"""A cut-off beside scipy's, and sums along the paths beside a plain table."""

import lzma
import tracemalloc
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks.floats import travel_times
from benchmarks.inputs import Suite
from benchmarks.measures import agree, timed, warm
from corpus import generators

_BALL = 500  # the vertices that the limit is to reach from each
_SAMPLED_ROWS = 200
_MIN_SPEED_UP = 20
_MAX_MEMORY = 1.5  # times the result
_MAX_ALONG = 3  # times a plain table


def run_limit(suite: Suite) -> None:
    name, matrix = _roads(suite)
    n = matrix.shape[0]
    sample = np.random.default_rng(0).choice(n, _SAMPLED_ROWS)
    floats = matrix.astype(float)
    limit = np.sort(dijkstra(floats, indices=sample[:20]).ravel())[20 * _BALL]
    theirs, rows = timed(partial(dijkstra, floats, indices=sample, limit=limit))
    mp.distance_table(matrix, sample, "all", limit=limit, sparse=True)
    all_to_all = partial(mp.distance_table, matrix, "all", limit=limit, sparse=True)
    ours, table = timed(all_to_all, runs=1)
    agree(table[sample].data, rows[rows < np.inf], "scipy with a limit")
    result_bytes = table.data.nbytes + table.indices.nbytes + table.indptr.nbytes
    print(f"\n{name}, all to all, {table.nnz / n:.0f} vertices from each, in {ours:.1f} s")
    speed_up = theirs / _SAMPLED_ROWS * n / ours
    print(f"  times as fast as scipy: {speed_up:.0f} (target: {_MIN_SPEED_UP} at least)")
    del table
    tracemalloc.start()
    all_to_all()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(f"  memory over the result's: {peak / result_bytes:.2f} (target: {_MAX_MEMORY} at most)")


def run_along(suite: Suite) -> None:
    name, lengths = _roads(suite)
    terminals = np.random.default_rng(1).choice(lengths.shape[0], suite.terminals, replace=False)
    times = travel_times(lengths)
    seconds = times.copy()
    seconds.data = np.rint(seconds.data).astype(np.int64)
    print(f"\n{name}: a table with along, over a plain one (target: {_MAX_ALONG} at most)")
    for kind, matrix in (("whole seconds", seconds), ("floats", times)):
        for given, graph in (("a matrix", matrix), ("a Graph, again", mp.as_graph(matrix))):
            plain, table = warm(partial(mp.distance_table, graph, terminals))
            both, pair = warm(partial(mp.distance_table, graph, terminals, along=lengths.data))
            agree(pair[0], table, "along")
            print(f"  {kind}, from {given}: {both / plain:.2f}")


def _roads(suite: Suite) -> tuple[str, sp.csr_array]:
    """New York's roads with seeded lengths, if they lie beside the data; or generated ones."""
    path = None if suite.data is None else suite.data.parent / "roads" / "NY.gr.xz"
    if path is None or not path.exists():
        return "roads", generators.roads(250_000)[0]
    with lzma.open(path, "rt") as file:
        u, v = np.loadtxt(file, np.int64, comments=("p", "c")).T - 1
    length = np.random.default_rng(1).integers(100, 3000, len(u))
    return "NY", sp.csr_array((np.r_[length, length], (np.r_[u, v], np.r_[v, u])))
