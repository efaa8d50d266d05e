"""The labels of two states' roads: their size and their times."""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, timed, warm

_PAIRS = 1_000_000


def run(suite: Suite) -> None:
    heading(
        "Labels of roads",
        "Input",
        "Bytes a vertex",
        "Query, µs",
        "Build, s",
    )
    for name, matrix, *_ in suite.states():
        row(name, *_measure(matrix))


def _measure(matrix: Any) -> tuple[float, float, float]:
    n = matrix.shape[0]
    build, oracle = timed(partial(mp.build_oracle, matrix, method="labels"), runs=1)
    us, vs = np.random.default_rng(0).integers(0, n, (2, _PAIRS))
    seconds, _ = warm(partial(oracle.distances, us, vs, threads=1))
    agree(oracle.distances(0 * vs, vs), dijkstra(matrix, indices=0)[vs], "the labels")
    return oracle.nbytes / n, 1e6 * seconds / _PAIRS, build
