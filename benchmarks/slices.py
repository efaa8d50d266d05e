"""The slice emulator: its growth, the families of the lower bounds, and the cost of pruning."""

from functools import partial

import numpy as np

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, own_heading, row, timed
from corpus import generators, lower_bounds


def run_pruning(suite: Suite) -> None:
    """The targets are 1.5 times the unpruned build's time, and twice that for leaves."""
    columns = ("Unpruned arcs", "Pruned arcs", "Seconds", "Unpruned build's time / the pruned's")
    own_heading("Pruning the slices", "Input", *columns)
    cases = {graph.name: graph.given for graph in suite.graphs() if graph.unweighted}
    for name, loops in (("leaves on a grid", False), ("triangles hung on a grid", True)):
        cases[name] = generators.hung_on_a_grid(200, 1600, loops)
    for name, given in cases.items():
        build = partial(mp.emulate, *given, method="slices")
        whole_seconds, whole = timed(partial(build, prune=False))
        seconds, emulator = timed(build)
        agree(emulator.distance_table(), mp.distance_table(*given), name)
        row(name, whole.num_arcs, emulator.num_arcs, seconds, whole_seconds / seconds)


def run_lower_bounds(suite: Suite) -> None:
    sizes = ("Graph", "Clique", "`slices`, unpruned", "`slices`", "`reduced`")
    heading("Arcs on the families of the lower bounds", "Family", "k", *sizes)
    bits = [np.random.default_rng(0).integers(0, 2, (size, size)) for size in (32, 64)]
    cases = [
        *(("Bordered grid", lower_bounds.bordered_grid(side)) for side in (130, 514)),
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


def run_growth(suite: Suite) -> None:
    columns = ("Unpruned arcs", "Pruned arcs", "Bytes of `monge`")
    heading("Growth of the slice emulator", "Terminals", "n", "k", *columns)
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
