"""The slice emulator: its size, its cost and their growth."""

from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import peers
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, timed, warm
from corpus import generators


def run(suite: Suite) -> None:
    types = ("1", "2(A)i", "2(A)ii", "2(A)iii", "2(B)", "2(C)")
    heading("Slice emulator", "Input", "Graph's arcs", "Arcs", *types, "Seconds", "scipy searches")
    mp.emulate(generators.obstacle_grid(50), "random:50", method="slices")
    for graph in suite.graphs():
        if graph.unweighted:
            seconds, emulator = timed(partial(mp.emulate, *graph.given, method="slices"))
            search, rows = peers.scipy_rows(graph.matrix, graph.terminals)
            found = dijkstra(emulator.to_scipy(), indices=emulator.terminals[: len(rows)])
            agree(found[:, emulator.terminals], rows, f"the slices of {graph.name}")
            stats = emulator.stats
            stats["2(A)iii"] = stats["2(A)iii(a)"] + stats["2(A)iii(b)"]
            shares = (f"{stats[kind] / emulator.num_arcs:.0%}" for kind in types)
            row(graph.name, graph.matrix.nnz, emulator.num_arcs, *shares, seconds, seconds / search)


def run_growth(suite: Suite) -> None:
    heading(
        "Growth of the slice emulator", "Terminals", "n", "k", "Arcs", "`monge` bytes", "Seconds"
    )
    sizes = [(250, 250), (1000, 250), (1000, 4000)]
    cases = [("random", generators.obstacle_grid(side), f"random:{k}") for side, k in sizes]
    free, rim = generators.obstacle_grid(1025), np.ones((1025, 1025), bool)
    rim[1:-1, 1:-1] = False
    for name, grid, terminals in [*cases, ("one face", free | rim, np.argwhere(rim))]:
        seconds, emulator = warm(partial(mp.emulate, grid, terminals, method="slices"), 2)
        facts = mp.open(mp.encode(grid, terminals, method="monge")).info()
        size = facts["bytes"] - facts["label_bytes"]
        row(name, int(grid.sum()), len(emulator.terminals), emulator.num_arcs, size, seconds)
