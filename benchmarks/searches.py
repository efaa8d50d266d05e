"""Nearest sites, samples, cut-offs and all pairs beside scipy, and a second length's cost."""

from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.floats import travel_times
from benchmarks.inputs import Suite, state_roads
from benchmarks.measures import JOB_COLUMNS, agree, compare, heading, timed, warm

_SITES = 500
_LANDMARKS = 200
_REACHED = 500  # The limit is set to reach about so many vertices from each.
_SAMPLED_ROWS = 200


def run(suite: Suite) -> None:
    heading("Nearest sites, cut-offs, second lengths and meshes", *JOB_COLUMNS)
    roads = state_roads(suite, "NY")
    terminals = np.random.default_rng(1).choice(roads.shape[0], suite.terminals, replace=False)
    _nearest(roads.astype(float), terminals[:_SITES])
    _cut_off(roads)
    _second_length(roads, terminals)
    if suite.data is not None:
        _farthest(suite.data / "meshes" / "stanford-bunny.obj")
        _all_pairs(suite.data / "meshes" / "camelhead.off")


def _nearest(matrix: sp.csr_array, sites: np.ndarray) -> None:
    backwards = matrix.T.tocsr()  # Our paths lead to the sites, and scipy's from them.
    peer = partial(dijkstra, backwards, indices=sites, min_only=True, return_predecessors=True)
    theirs, (expected, _, _) = warm(peer)
    graph = mp.as_graph(matrix)
    for count, job in ((1, f"The nearest of {len(sites)} sites on NY"), (3, "The nearest three")):
        ours, (distances, _) = warm(partial(mp.nearest, graph, sites, count=count))
        agree(distances[:, 0], expected, "scipy's nearest sites")
        compare(job, ours, "scipy's `min_only`", theirs)


def _cut_off(matrix: sp.csr_array) -> None:
    n = matrix.shape[0]
    sample = np.random.default_rng(0).choice(n, _SAMPLED_ROWS)
    floats = matrix.astype(float)
    limit = np.sort(dijkstra(floats, indices=sample[:20]).ravel())[20 * _REACHED]
    theirs, rows = timed(partial(dijkstra, floats, indices=sample, limit=limit))
    ours, table = timed(partial(mp.distance_table, matrix, "all", limit=limit, sparse=True), 1)
    agree(table[sample].data, rows[rows < np.inf], "scipy with a limit")
    job = f"All of NY within a `limit`, {table.nnz // 10**6} million pairs"
    compare(job, ours, "scipy's `limit`", theirs / _SAMPLED_ROWS * n)


def _second_length(lengths: sp.csr_array, terminals: np.ndarray) -> None:
    times = travel_times(lengths)
    seconds = times.rint().astype(np.int64)
    for job, graph in (
        ("A table with `along` on NY", seconds),
        ("The same from a reused `Graph`", mp.as_graph(seconds)),
        ("The same with float weights", mp.as_graph(times)),
    ):
        plain, table = warm(partial(mp.distance_table, graph, terminals))
        both, pair = warm(partial(mp.distance_table, graph, terminals, along=lengths.data))
        agree(pair[0], table, "along")
        compare(job, both, "no `along`", plain)


def _farthest(path: Path) -> None:
    mesh, word = mp.read_graph(path, weight="length"), f"farthest:{_LANDMARKS}"
    theirs, expected = warm(partial(peers.farthest_points, mesh.to_scipy(), _LANDMARKS))
    ours, _ = warm(partial(mp.distance_table, mesh, word, []))
    labels = mp.open(mp.encode(mesh, word, [])).labels
    agree(labels, np.array(mesh.labels)[expected], "scipy's sample")
    compare(f"`{word}` on {path.stem}", ours, "a loop over scipy's `limit`", theirs)


def _all_pairs(path: Path) -> None:
    matrix = mp.read_graph(path, weight="length").to_scipy()
    some = np.arange(0, matrix.shape[0], 50)
    theirs, expected = timed(partial(dijkstra, matrix, indices=some))
    ours, rows = timed(lambda: mp.distance_table(matrix, "all")[some], budget=4)
    agree(np.allclose(rows, expected, rtol=1e-11, atol=0), True, "scipy on the mesh")
    compare(f"All pairs of {path.stem}", ours, "scipy", theirs * matrix.shape[0] / len(some))
