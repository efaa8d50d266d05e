"""Each public call that scipy or numpy has a match for, at several shapes and sizes.

It prints the calls that are the slower on some input. Other parts check that the results agree.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Suite
from benchmarks.measures import heading, row, timed
from corpus import generators

Case = tuple[str, Callable[[], Any], Callable[[], Any]]
"""A call's name, our way, and theirs."""

_VERTICES = (100, 3000, 50_000)
_SHAPES = ((30, 30), (1, 100_000), (100_000, 1), (20, 5000), (600, 600))
_SECONDS_EACH = 0.1


def run(suite: Suite) -> None:
    sizes = (f"{n:,} vertices" for n in _VERTICES)
    heading("Where we lose on a graph: scipy's time / ours", "Call", *sizes)
    roads, floats = (
        _ratios(_graph_cases(*_graph(kind, n)) for n in _VERTICES) for kind in ("Roads", "Floats")
    )
    worst = {name: np.minimum(roads[name], floats[name]).tolist() for name in roads}
    losses = {name: each for name, each in worst.items() if min(each[1:]) < 1}
    for name, each in losses.items():
        row(name, *each)
    others = [each for name, each in worst.items() if name not in losses]
    row(f"The worst of {len(others)} other calls", *np.min(others, axis=0).tolist())
    titles = [f"{height:,} x {width:,}" for height, width in _SHAPES]
    heading("Where we lose on a table: numpy's time / ours", "Call", *titles)
    for name, each in _ratios(map(_table_cases, _SHAPES)).items():
        if min(each) < 1:
            row(name, *each)


def _ratios(inputs: Iterable[Iterable[Case]]) -> dict[str, list[float]]:
    """Give the peer's time over ours, for each call on each input."""
    ratios: dict[str, list[float]] = {}
    for cases in inputs:
        for name, *ways in cases:
            ways[0]()  # A first call may import modules for longer than the whole budget.
            ours, theirs = (timed(way, runs=5, budget=_SECONDS_EACH)[0] for way in ways)
            ratios.setdefault(name, []).append(theirs / ours)
    return ratios


def _graph(kind: str, n: int) -> tuple[sp.csr_array, np.ndarray]:
    """Roads have whole weights. The floats are a triangulation's, and differ by direction."""
    matrix, points = (generators.roads if kind == "Roads" else generators.triangulation)(n)
    matrix = matrix.astype(float)
    if kind == "Floats":
        matrix.data = np.random.default_rng(0).uniform(1, 9, matrix.nnz)
    return matrix, points


def _graph_cases(matrix: sp.csr_array, points: np.ndarray) -> Iterator[Case]:
    some = np.random.default_rng(0).choice(matrix.shape[0], 30, replace=False)
    distances = np.sort(dijkstra(matrix, indices=some[0]))
    limits = {"short": distances[20], "long": distances[len(distances) // 4]}
    arcs = matrix.tocoo()
    edges = np.column_stack(arcs.coords)
    graph = mp.from_edges(edges, arcs.data, directed=True, coordinates=points)
    for form, given in (("", matrix), (", `Graph`", graph)):
        for name, ours, theirs in _searches(matrix, given, some, limits):
            yield name + form, ours, theirs
    build = partial(sp.csr_array, (arcs.data, arcs.coords))
    yield "`from_edges`", partial(mp.from_edges, edges, arcs.data, directed=True), build
    yield "`as_graph` of a COO matrix", partial(mp.as_graph, arcs), arcs.tocsr
    text = _saved(scipy.io.mmwrite, matrix)
    yield "`read_graph`", partial(mp.read_graph, text), lambda: _read_matrix_market(text)
    stops = points[some]
    yield "`snap`", partial(mp.snap, graph, stops), lambda: KDTree(points).query(stops)
    yield (
        "`encode` of 30 x 30",
        partial(mp.encode, matrix, some),
        lambda: _saved(np.savez_compressed, dijkstra(matrix, indices=some)[:, some]),
    )


def _searches(
    matrix: sp.csr_array, given: Any, some: np.ndarray, limits: dict[str, float]
) -> Iterator[Case]:
    search, table = partial(dijkstra, matrix), partial(mp.distance_table, given)
    one, few, others = some[:1], some[:5], some[5:10]
    yield "1 x 1", partial(table, one, others[:1]), partial(search, indices=one)
    yield "1 x all", partial(table, one, "all"), partial(search, indices=one)
    yield "all x 1", partial(table, "all", one), lambda: dijkstra(matrix.T, indices=one)
    yield "5 x all", partial(table, few, "all"), partial(search, indices=few)
    yield "30 x 30", partial(table, some), partial(search, indices=some)
    repeated = np.arange(2000) % len(few)
    yield (
        "5 sources repeated x 5",
        partial(table, few[repeated], others),
        lambda: search(indices=few)[:, others][repeated],
    )
    for sources, (reach, within) in product((one, some), limits.items()):
        yield (
            f"{len(sources)} x all, {reach} `limit`",
            partial(table, sources, "all", limit=within),
            partial(search, indices=sources, limit=within),
        )
    pairs = partial(mp.pair_distances, given, few, others)
    yield "`pair_distances` of 5", pairs, partial(search, indices=few)
    paths = partial(mp.shortest_paths, given, one, others[:1])
    yield "`shortest_paths` of 1", paths, partial(search, indices=one, return_predecessors=True)
    for within in (None, limits["short"]):
        options = {"min_only": True, "return_predecessors": True, "limit": within or np.inf}
        yield (
            "`nearest` of 30" + ", short `limit`" * bool(within),
            partial(mp.nearest, given, some, limit=within),
            lambda options=options: dijkstra(matrix.T, indices=some, **options),
        )
    nearest = partial(mp.nearest, given, some[1:], one)
    yield "`nearest` for 1 origin", nearest, partial(search, indices=one)
    sample = partial(table, "farthest:10", [])
    yield "`farthest:10`", sample, partial(peers.farthest_points, matrix, 10)


def _table_cases(shape: tuple[int, int]) -> Iterator[Case]:
    """The peer is a compressed `.npz` file, or for text numpy's own functions."""
    rng = np.random.default_rng(0)
    points = rng.integers(0, 9999, (max(shape), 2))
    table = np.abs(points[: shape[0], None] - points[: shape[1]]).sum(axis=2)
    theirs = partial(_saved, np.savez_compressed, table)
    npz, data = theirs(), mp.encode_table(table)

    def load() -> np.ndarray:
        return np.load(io.BytesIO(npz))["arr_0"]

    yield "`encode_table`", partial(mp.encode_table, table), theirs
    yield "`decode`", partial(mp.decode, data), load
    yield "`open` and 1 entry", lambda: mp.open(data)[0, 0], load
    for method in ("delta", "tiles"):
        encode = partial(mp.encode_table, table, method=method)
        yield f"`encode_table` as `{method}`", encode, theirs
        yield f"`decode` of `{method}`", partial(mp.decode, encode()), load
    metric, pairs = mp.open(data), tuple(rng.integers(0, shape, (10_000, 2)).T)
    yield "10,000 entries of an open table", lambda: metric[pairs], lambda: table[pairs]
    write = partial(_saved, partial(np.savetxt, fmt="%d", delimiter=","), table)
    yield "`export` as CSV", lambda: metric.export(io.BytesIO(), "csv"), write
    text = write()
    read = partial(mp.read_table, text, "matrix", header=False)
    yield "`read_table`", read, lambda: np.loadtxt(io.BytesIO(text), np.int64, delimiter=",")


def _saved(save: Callable[[Any, Any], Any], array: Any) -> bytes:
    save(file := io.BytesIO(), array)
    return file.getvalue()


def _read_matrix_market(text: bytes) -> sp.csr_array:
    return sp.csr_array(scipy.io.mmread(io.BytesIO(text)))
