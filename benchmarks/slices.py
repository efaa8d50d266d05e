"""The slice emulator: its size, its cost and their growth."""

import lzma
from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, timed, warm
from corpus import generators, lower_bounds

_MONGE_MAPS = ("brc202d", "warehouse-20-40-10-2-2", "Cauldron", "Berlin_0_1024")


def run(suite: Suite) -> None:
    """The targets are a third of the graph's arcs, in 1.5 times the unpruned build's time."""
    sizes = ("Graph's arcs", "Unpruned", "Pruned", "Share of the graph's")
    heading("Slice emulator", "Input", *sizes, "Seconds", "Over unpruned")
    mp.emulate(generators.obstacle_grid(50), "random:50", method="slices")
    for graph in suite.graphs():
        if graph.unweighted:
            build = partial(mp.emulate, *graph.given, method="slices")
            whole_seconds, whole = timed(partial(build, prune=False), runs=1)
            seconds, emulator = timed(build, runs=1)
            _, rows = peers.scipy_rows(graph.matrix, graph.terminals)
            found = dijkstra(emulator.to_scipy(), indices=emulator.terminals[: len(rows)])
            agree(found[:, emulator.terminals], rows, f"the slices of {graph.name}")
            arcs = (graph.matrix.nnz, whole.num_arcs, emulator.num_arcs)
            share = f"{emulator.num_arcs / graph.matrix.nnz:.1%}"
            row(graph.name, *arcs, share, seconds, seconds / whole_seconds)


def run_leaves(suite: Suite) -> None:
    """The target for leaves is twice the unpruned build's time."""
    heading("Terminals that no path passes", "Terminals", "Unpruned", "Pruned", "Time / unpruned")
    mp.emulate(*generators.hung_on_a_grid(40, 100, loops=False), method="slices")
    for name, loops in (("leaves", False), ("corners of hung triangles", True)):
        matrix, terminals = generators.hung_on_a_grid(200, 1600, loops)
        build = partial(mp.emulate, matrix, terminals, method="slices")
        whole_seconds, whole = timed(partial(build, prune=False), budget=3)
        seconds, emulator = timed(build, budget=3)
        found = dijkstra(emulator.to_scipy(), indices=emulator.terminals[:9])[:, emulator.terminals]
        agree(found, dijkstra(matrix, indices=terminals[:9])[:, terminals], name)
        row(name, whole.num_arcs, emulator.num_arcs, seconds / whole_seconds)


def run_lower_bounds(suite: Suite) -> None:
    sizes = ("Graph's arcs", "Clique", "Unpruned", "`slices`", "`reduced`")
    heading("The families of the lower bounds", "Family", "k", *sizes)
    bits = [np.random.default_rng(0).integers(0, 2, (size, size)) for size in (16, 32, 64)]
    cases = [
        *(("Bordered grid", lower_bounds.bordered_grid(side)) for side in (34, 130, 514)),
        *(("Matrix grid", lower_bounds.matrix_grid(each)) for each in bits),
        *(("Unweighted matrix grid", lower_bounds.unweighted_matrix_grid(each)) for each in bits),
    ]
    for name, (matrix, terminals) in cases:
        methods = ("slices", "reduced") if matrix.max() == 1 else ("reduced",)
        *slices, reduced = (mp.emulate(matrix, terminals, method=method) for method in methods)
        for emulator in (*slices, reduced):
            agree(emulator.distance_table(), mp.distance_table(matrix, terminals), name)
        arcs = [(sum(each.unpruned_stats.values()), each.num_arcs) for each in slices]
        k = len(terminals)
        row(name, k, matrix.nnz, k * (k - 1), *(arcs or [(None, None)])[0], reduced.num_arcs)


def run_monge(suite: Suite) -> None:
    """The targets are 60,000 bytes, 25 times less than xz, and 50 times scipy's speed."""
    speeds = ("Decode, times as fast as scipy", "Emulator's table, likewise")
    heading("The encoding monge", "Input", "Bytes", "Times smaller than xz -9", *speeds)
    for graph in suite.graphs():
        if graph.unweighted and (suite.data is None or graph.name in _MONGE_MAPS):
            data = mp.encode(*graph.given, method="monge")
            decoding, table = warm(partial(mp.decode, data), 2)
            searching, _ = timed(mp.load_emulator(data).distance_table, runs=1)
            search, rows = peers.scipy_rows(graph.matrix, graph.terminals)
            agree(table[: len(rows)], rows, f"the encoding monge of {graph.name}")
            triangle = table[np.tril_indices(len(table), -1)].astype(np.uint16)
            xz = len(lzma.compress(triangle.tobytes(), preset=9))
            scipy = search * len(table)
            row(graph.name, len(data), xz / len(data), scipy / decoding, scipy / searching)


def run_growth(suite: Suite) -> None:
    heading(
        "Growth of the slice emulator", "Terminals", "n", "k", "Unpruned", "Pruned", "`monge` bytes"
    )
    sizes = [(250, 250), (1000, 250), (1000, 4000)]
    cases = [("random", generators.obstacle_grid(side), f"random:{k}") for side, k in sizes]
    free, rim = generators.obstacle_grid(1025), np.ones((1025, 1025), bool)
    rim[1:-1, 1:-1] = False
    for name, grid, terminals in [*cases, ("one face", free | rim, np.argwhere(rim))]:
        emulator = mp.emulate(grid, terminals, method="slices")
        facts = mp.open(mp.encode(grid, terminals, method="monge")).info()
        size = facts["bytes"] - facts["label_bytes"]
        arcs = (sum(emulator.unpruned_stats.values()), emulator.num_arcs)
        row(name, int(grid.sum()), len(emulator.terminals), *arcs, size)
