"""A cut-off beside scipy's, and sums along the paths beside a plain table."""

import tracemalloc
from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks.floats import travel_times
from benchmarks.inputs import Suite, state_roads
from benchmarks.measures import agree, heading, row, timed, warm

_BALL = 500  # the vertices that the limit is to reach from each
_SAMPLED_ROWS = 200


def run_limit(suite: Suite) -> None:
    matrix = state_roads(suite, "NY")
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
    heading("A cut-off on NY", "All to all", "Figure")
    row("Vertices within the limit of each", table.nnz / n)
    row("Seconds", ours)
    row("scipy's time / ours", theirs / _SAMPLED_ROWS * n / ours)
    del table
    tracemalloc.start()
    all_to_all()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    row("Result's memory / our peak", result_bytes / peak)


def run_along(suite: Suite) -> None:
    lengths = state_roads(suite, "NY")
    terminals = np.random.default_rng(1).choice(lengths.shape[0], suite.terminals, replace=False)
    times = travel_times(lengths)
    seconds = times.copy()
    seconds.data = np.rint(seconds.data).astype(np.int64)
    heading("A second length on NY", "Weights", "From", "Time of a plain table / of both tables")
    for kind, matrix in (("whole seconds", seconds), ("floats", times)):
        for given, graph in (("a matrix", matrix), ("a Graph, again", mp.as_graph(matrix))):
            plain, table = warm(partial(mp.distance_table, graph, terminals))
            both, pair = warm(partial(mp.distance_table, graph, terminals, along=lengths.data))
            agree(pair[0], table, "along")
            row(kind, given, plain / both)
