"""Two states' roads: repeated tables, new weights, a huge table and paths."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Suite, state_roads
from benchmarks.measures import JOB_COLUMNS, agree, compare, heading, timed, warm

_TABLES = 5  # So many are timed for each k, each with other terminals.
_HUGE = 16_000
_PATHS = 100_000
_SINGLE_PATHS = 2000


def run(suite: Suite) -> None:
    heading("Repeated tables, and paths", *JOB_COLUMNS)
    _repeated(state_roads(suite, "FLA"))
    _paths(state_roads(suite, "NY"))


def _repeated(matrix: sp.csr_array) -> None:
    import routingkit_cch as cch

    n = matrix.shape[0]
    graph = mp.as_graph(matrix)
    rng = np.random.default_rng(1)
    peer = cch.CCHOneToMany(peers.cch_metric(matrix), [0])

    def theirs(terminals: np.ndarray) -> list[list[int]]:
        listed = terminals.tolist()
        peer.repin_targets(listed)
        return [peer.distances_from(source) for source in listed]

    hundred = rng.choice(n, 100, replace=False)
    first, _ = warm(partial(mp.distance_table, matrix, hundred))
    for _ in range(2):
        mp.distance_table(graph, hundred)
    for k in (10, 100, 1000):
        jobs = [rng.choice(n, k, replace=False) for _ in range(_TABLES)]
        ours, table = _median(partial(mp.distance_table, graph), jobs)
        other, expected = _median(theirs, jobs)
        agree(table, expected, f"routingkit-cch at k = {k}")
        compare(f"{k:,} terminals on FLA", ours, "routingkit-cch", other)
    weights = graph.to_scipy().data * 3 // 2
    again, _ = warm(lambda: mp.distance_table(graph.with_weights(weights), hundred))
    compare("New weights and 100 terminals", again, "our first table", first)


def _paths(matrix: sp.csr_array) -> None:
    import routingkit_cch as cch

    rng = np.random.default_rng(1)
    us, vs = rng.integers(0, matrix.shape[0], (2, _PATHS))
    query = cch.CCHQuery(peers.cch_metric(matrix))
    oracle = mp.build_oracle(matrix)
    oracle.path(0, 0)
    # An oracle remembers its recent paths, so each pair is timed once.
    some = list(zip(us[:_SINGLE_PATHS].tolist(), vs[:_SINGLE_PATHS].tolist(), strict=True))
    theirs, expected = warm(lambda: [query.run(u, v).node_path for u, v in some])
    ours, paths = timed(lambda: [oracle.path(u, v) for u, v in some], runs=1)
    agree(_lengths(matrix, paths), _lengths(matrix, expected), "routingkit-cch's paths")
    compare("`Oracle.path` on NY", ours / len(some), "routingkit-cch", theirs / len(some))

    ours, paths = timed(partial(mp.shortest_paths, matrix, us, vs), runs=1)
    agree(_lengths(matrix, paths[: len(some)]), _lengths(matrix, expected), "many paths")
    del paths
    theirs *= _PATHS / len(some)
    compare(f"{_PATHS:,} paths, from a matrix", ours, "routingkit-cch", theirs)

    terminals = rng.choice(matrix.shape[0], _HUGE, replace=False)
    ours, _ = timed(lambda: mp.distance_table(matrix, terminals).shape, budget=10)
    filling, _ = timed(lambda: np.full((_HUGE, _HUGE), 1.0).shape, budget=10)
    compare(f"{_HUGE:,} terminals, from a matrix", ours, "filling that array", filling)


def _median(work: Callable[[np.ndarray], Any], jobs: list[np.ndarray]) -> tuple[float, Any]:
    """The median of the jobs' seconds, and the last one's result."""
    times, results = zip(*(timed(partial(work, job), runs=1) for job in jobs), strict=True)
    return float(np.median(times)), results[-1]


def _lengths(matrix: sp.csr_array, paths: list[Any]) -> list[int]:
    return [int(matrix[path[:-1], path[1:]].sum()) if len(path) > 1 else 0 for path in paths]
