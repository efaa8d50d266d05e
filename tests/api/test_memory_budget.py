"""What a call allocates beside its result and the stated floor stays within `max_bytes`."""

import tracemalloc
from contextlib import nullcontext
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from metricpack.emulator.runtime.progress import ignore, showing_progress
from metricpack.emulator.table.solver import solver_of
from metricpack.encoders.table.blocks import block_bytes

import metricpack as mp
from corpus import generators
from tests.conftest import CORPUS

MB = 10**6
SIDE = 50
SHAPES = {"square": (1500, 1500), "tall": (SIDE**2, 900), "wide": (900, SIDE**2)}
OF_BLOCKS = {"square": (600, 600), "tall": (8300, 100), "wide": (100, 8300)}


@cache
def grid(weights="whole"):
    edges = sp.triu(generators.grid_matrix(np.ones((SIDE, SIDE), bool))).tocsr()
    edges.data = np.random.default_rng(0).integers(1, 100, edges.nnz)
    if weights == "floats":
        edges.data = edges.data + np.r_[1e-9 - edges.data[0], np.sqrt(edges.data[1:])]
    matrix = edges + edges.T
    if weights == "negative":
        height = np.random.default_rng(1).integers(0, 200, SIDE**2)
        arcs = matrix.tocoo()
        matrix.data += height[arcs.row] - height[arcs.col]
    return matrix


def ends(shape, shapes=SHAPES):
    rng = np.random.default_rng(2)
    sources, targets = (np.resize(rng.permutation(SIDE**2), count) for count in shapes[shape])
    return sources, sources if shape == "square" else targets


def floor(graph, threads):
    """As docs/scaling.md states it."""
    return 128 * (graph.num_vertices + graph.num_arcs) + 8 * MB * threads


def size_of(result):
    if isinstance(result, tuple):
        return sum(map(size_of, result))
    if isinstance(result, bytes):
        return len(result)
    return result.nbytes if type(result) is np.ndarray else 0


def beside_the_result(call):
    tracemalloc.start()
    try:
        result = call()
        return result, tracemalloc.get_traced_memory()[1] - size_of(result)
    finally:
        tracemalloc.stop()


TABLES = {
    "whole": ("whole", {"dtype": "u2"}),
    "floats": ("floats", {"dtype": "f4"}),
    "negative": ("negative", {"dtype": "i2"}),
    "near limit": ("whole", {"limit": 300, "dtype": "u2"}),
    "far limit": ("whole", {"limit": 1500, "dtype": "u2"}),
    "packed sums": ("whole", {"along": grid().data % 7, "dtype": "u2"}),
    "float sums": ("whole", {"along": np.sqrt(grid().data), "dtype": "f4"}),
    "limited sums": ("whole", {"along": np.sqrt(grid().data), "limit": 300, "dtype": "f4"}),
    "file": ("whole", {"out": "table.npy"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", TABLES)
def test_tables(here, kind, shape):
    weights, options = TABLES[kind]
    compute = partial(mp.distance_table, grid(weights), *ends(shape), threads=1, **options)
    expected = np.array(compute())
    found, beside = beside_the_result(partial(compute, max_bytes=3 * MB))
    assert beside <= 3 * MB + floor(mp.as_graph(grid()), threads=1)
    np.testing.assert_allclose(found, expected, rtol=1e-6 if options.get("dtype") == "f4" else 0)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("count", [1, 3, 300])
def test_nearest(count, shape):
    origins, sites = ends(shape)
    compute = partial(mp.nearest, grid(), sites, origins, count=count, threads=1)
    expected = compute()
    found, beside = beside_the_result(partial(compute, max_bytes=3 * MB))
    assert beside <= 3 * MB + floor(mp.as_graph(grid()), threads=1)
    np.testing.assert_array_equal(found, expected)


FILES = {
    "encode": lambda job, **given: mp.encode(job.graph, *job.ends, method="table", **given),
    "encode_table": lambda job, **given: mp.encode_table(job.table, **given),
    "encode_tables": lambda job, **given: mp.encode_tables({"a": job.table}, **given),
    "decode": lambda job, **given: mp.decode(job.data, dtype="u2", **given),
    "verify": lambda job, **given: mp.verify(job.data, job.table, **given),
    "Metric.to_numpy": lambda job, **given: mp.open(job.data).to_numpy("u2", **given),
    "Tables.export": lambda job, **given: mp.open_tables(job.several).export("a.npz", **given),
    "Metric.export": lambda job, **given: mp.open(job.data).export("a.npy", **given),
}


@cache
def stored(shape):
    graph, terminals = mp.as_graph(grid()), ends(shape, OF_BLOCKS)
    table = mp.distance_table(graph, *terminals, dtype="u2")
    data = mp.encode(graph, *terminals, method="table")
    return SimpleNamespace(
        graph=graph, ends=terminals, table=table, data=data, several=mp.encode_tables({"a": table})
    )


@pytest.mark.slow
@pytest.mark.parametrize("shape", OF_BLOCKS)
@pytest.mark.parametrize("function", FILES)
def test_files(here, function, shape):
    job = stored(shape)
    FILES[function](stored("square"))  # What is imported and loaded on first use does not count.
    _, beside = beside_the_result(partial(FILES[function], job, max_bytes=MB))
    least = block_bytes(job.table.shape, job.table.dtype) + 400 * sum(job.table.shape)
    if function.startswith("encode"):  # A band's tree is made from the gaps among its lines.
        least += 4 * min(max(job.table.shape), 4096) ** 2
    assert beside <= MB + least


def test_each_function_with_a_budget_is_tested():
    lines = (CORPUS.parent / "tests" / "interface.txt").read_text().splitlines()
    taking = {line.split("(")[0] for line in lines if "max_bytes" in line}
    assert taking == {*FILES, "distance_table", "nearest", "build_oracle"}


@pytest.mark.parametrize("max_bytes", [400_000, 800_000])
def test_an_oracle_is_no_larger(max_bytes):
    assert mp.build_oracle(grid(), max_bytes=max_bytes).nbytes <= max_bytes


@pytest.mark.parametrize("compute", [mp.distance_table, partial(mp.encode, method="table")])
def test_the_factor_is_within_the_budget(compute):
    def kept(max_bytes):
        graph = mp.as_graph(np.ones((120, 120), bool))
        for _ in range(2):
            compute(graph, graph.labels[::50], max_bytes=max_bytes)
        solver = solver_of(graph.csr)
        return solver.nbytes - sum(array.nbytes for array in solver.order.tree)

    assert kept(500_000) <= 500_000 < kept(None)


@pytest.mark.parametrize("weights", ["whole", "floats", "negative"])
@pytest.mark.parametrize(
    "options",
    [{}, {"limit": 2000}, {"along": np.sqrt(grid().data)}],
    ids=lambda each: " ".join(each),
)
def test_all_to_one_costs_what_one_to_all_does(weights, options):
    graph = mp.as_graph(grid(weights), directed=True)
    work = []
    for terminals in ([5], "all"), ("all", [5]):
        tasks = []
        with showing_progress(lambda *task, tasks=tasks: nullcontext(tasks.append(task) or ignore)):
            found = mp.distance_table(graph, *terminals, **options)
        work.append(tasks)
    assert work[0] == work[1] == [("searching", 1)]
    whole = mp.distance_table(graph, "all", range(5, 305), **options)
    np.testing.assert_allclose(found, np.array(whole)[..., :1], rtol=1e-12)
