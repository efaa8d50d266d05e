"""The oracles beside scipy and routingkit-cch, many distances, and the stretch factor."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import STATES, Suite, read_road, state_roads
from benchmarks.measures import agree, heading, own_heading, row, timed, warm
from corpus import generators

_ROADS = ("bremen_time.gr", "cal.cedge")
_PLANAR = ("cabello", "nussbaum-fast-build", "nussbaum-fast-query", "voronoi", "voronoi-tradeoff")


def run(suite: Suite) -> None:
    import routingkit_cch as cch

    heading(
        "Costs of oracles",
        "Input",
        "Method",
        "Build, s",
        "Bytes a vertex",
        "Batched query, µs",
        "routingkit-cch's time / a batched query's",
        "routingkit-cch's time / a single call's",
    )
    for name, matrix in _graphs(suite):
        n, rng = matrix.shape[0], np.random.default_rng(0)
        us, vs = rng.integers(0, n, (2, 200_000))
        first_row = dijkstra(matrix, indices=us[0])[us]
        pairs, peer = (
            list(zip(us[:5000].tolist(), vs.tolist(), strict=False)),
            cch.CCHQuery(peers.cch_metric(matrix)),
        )
        theirs, found = timed(
            partial(_one_by_one, lambda u, v, peer=peer: peer.run(u, v).distance, pairs)
        )
        planar = _PLANAR if "cal" in name else _PLANAR[: n < 50_000]
        for method in ("labels", *planar):
            build = partial(mp.build_oracle, matrix, method=method)
            seconds, oracle = warm(build, 3)
            agree(oracle.distances(us[:1].repeat(len(us)), us), first_row, f"{method} on {name}")
            batch, ours = timed(partial(oracle.distances, us, vs, threads=1), 5)
            agree(
                ours[: len(found)],
                [np.inf if d is None else d for d in found],
                f"routingkit-cch on {name}",
            )
            single, query = timed(partial(_one_by_one, oracle.distance, pairs))[0], batch / len(us)
            row(
                name,
                f"`{method}`",
                seconds,
                oracle.nbytes / n,
                query * 1e6,
                theirs / len(pairs) / query,
                theirs / single,
            )


def run_large(suite: Suite) -> None:
    own_heading("Larger jobs", "Job", "Seconds", "Result")
    seconds, oracle = timed(
        partial(mp.build_oracle, np.ones((1000, 1000), bool), max_bytes=500_000_000)
    )
    us, vs = np.random.default_rng(0).integers(0, 1000, (2, 500, 2))
    oracle.distances(us[:1], vs[:1])
    batch, found = timed(partial(oracle.distances, us, vs, threads=1))
    agree(found, np.abs(us - vs).sum(axis=1), "the grid's oracle")
    row(
        "A grid of a million cells in 500 MB",
        seconds,
        f"{oracle.nbytes / 1e6:.0f} MB, {batch * 2:.2f} ms a query",
    )

    matrix, points = generators.triangulation(100_000)
    lengths = matrix.astype(float)
    lengths.data = np.hypot(*(points[matrix.tocoo().row] - points[matrix.indices]).T)
    search, _ = timed(partial(dijkstra, lengths, indices=range(10)))
    seconds, found = timed(partial(mp.stretch_factor, matrix, points))
    row(
        "`stretch_factor`, Delaunay graph of 100,000",
        seconds,
        f"{found.value:.3f}; {search * 10_000 / seconds:.0f} times as fast as scipy's all pairs",
    )

    matrix = generators.roads(30_000)[0]
    us, vs = np.random.default_rng(0).integers(0, 30_000, (2, 3000))
    results = {
        m: timed(partial(mp.pair_distances, matrix, us, vs, method=m))
        for m in ("search", "labels", "offline")
    }
    for method, (seconds, found) in results.items():
        agree(found, results["search"][1], f"pairs by {method}")
        row(f"3,000 pairs on 30,000 junctions, `{method}`", seconds, "")


def _one_by_one(distance: Any, pairs: list[tuple[int, int]]) -> list[Any]:
    return [distance(u, v) for u, v in pairs]


def _graphs(suite: Suite) -> Iterator[tuple[str, Any]]:
    triangulation = generators.triangulation(30_000)[0]
    triangulation.data = np.random.default_rng(0).integers(1, 1000, triangulation.nnz)
    loaders = (
        {name: partial(read_road, suite.data / "roads" / name) for name in _ROADS}
        if suite.data
        else {"roads": lambda: generators.roads(30_000)[0]}
    )
    loaders |= {name: partial(state_roads, suite, name) for name in STATES if suite.data}
    for name, load in (loaders | {"triangulation, directed": lambda: triangulation}).items():
        if suite.wants(name):
            yield name, load()
