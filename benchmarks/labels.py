"""The labels of two states' roads: their size, and what minimum cuts gain."""

from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, timed, warm

_PAIRS = 1_000_000


def run(suite: Suite) -> None:
    """The targets on NY are 500 bytes a vertex, and queries 1.5 times as fast as without cuts."""
    columns = (
        "Bytes a vertex",
        "Without cuts",
        "Query, µs",
        "Times as fast",
        "Build, s",
        "Without",
    )
    heading("Labels of roads", "Input", *columns)
    for name, matrix, *_ in suite.states():
        size, query, build = _measure(matrix)
        with mock.patch("metricpack.oracles.labels.build._is_worth_cutting", return_value=False):
            plain_size, plain_query, plain_build = _measure(matrix)
        row(name, size, plain_size, query, plain_query / query, build, plain_build)


def _measure(matrix: Any) -> tuple[float, float, float]:
    n = matrix.shape[0]
    build, oracle = timed(partial(mp.build_oracle, matrix, method="labels"), runs=1)
    us, vs = np.random.default_rng(0).integers(0, n, (2, _PAIRS))
    seconds, _ = warm(partial(oracle.distances, us, vs, threads=1))
    agree(oracle.distances(0 * vs, vs), dijkstra(matrix, indices=0)[vs], "the labels")
    return oracle.nbytes / n, 1e6 * seconds / _PAIRS, build
