"""One look-up at a time, as a solver's callback asks, beside numpy's `array[i, j]`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, summarise, warm
from corpus import generators

_TERMINALS = 500
_PAIRS = 20_000


def run(suite: Suite) -> None:
    ways = ("`metric[i, j]`", "`metric.distance(a, b)`")
    heading("One look-up at a time: numpy's time / ours", "Tables", *ways)
    files = list(_files())
    summarise(
        f"{len(files)} kinds", ((name, *_ratios(name, mp.open(data))) for name, data in files)
    )


def _ratios(name: str, metric: mp.Metric) -> tuple[float, float]:
    array = metric.to_numpy()
    pairs = np.random.default_rng(0).integers(0, len(array), (_PAIRS, 2)).tolist()
    labels = metric.labels or range(len(array))
    named = [(labels[i], labels[j]) for i, j in pairs]
    theirs, expected = warm(partial(_index, array, pairs))
    indexing, found = warm(partial(_index, metric, pairs))
    agree(found, expected, f"entries of {name}")
    asking, found = warm(partial(_ask, metric.distance, named))
    agree(found, expected, f"distances of {name}")
    return theirs / indexing, theirs / asking


def _index(table: Any, pairs: list[list[int]]) -> list[Any]:
    return [table[i, j] for i, j in pairs]


def _ask(distance: Callable[[Any, Any], Any], pairs: list[tuple[Any, Any]]) -> list[Any]:
    return [distance(a, b) for a, b in pairs]


def _files() -> Iterator[tuple[str, Any]]:
    rng = np.random.default_rng(1)
    free = generators.obstacle_grid(60)
    cells = rng.permutation(np.argwhere(free))[:_TERMINALS]
    for method in ("table", "grid", "emulator", "monge"):
        yield f"A map's {method}", mp.encode(free, cells, method=method)
    roads = generators.roads(10_000)[0]
    stops = rng.choice(10_000, _TERMINALS, replace=False)
    yield "Roads, default", mp.encode(roads, stops)
    yield "Roads with float weights, table", mp.encode(roads / 7, stops, method="table")
    times = mp.distance_table(roads, stops)
    names = [f"stop {stop}" for stop in stops]
    yield "A matrix with names", mp.encode_table(times.astype(np.int32), labels=names)
    for dtype in ("uint16", "uint64", "bool"):
        yield f"A matrix of {dtype}", mp.encode_table(times.astype(dtype))
    for dtype in ("float32", "float64", "longdouble"):
        yield f"A matrix of {dtype}", mp.encode_table((times / 60).astype(dtype))
