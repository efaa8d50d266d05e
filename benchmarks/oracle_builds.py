"""The papers' builds: their counted steps, handles in bytes, and two targets of time."""

from functools import partial

import networkx as nx
import numpy as np
import scipy.sparse as sp
from metricpack.emulator.planar.time_tree import levels
from metricpack.oracles.cabello.method import least_space_r
from metricpack.oracles.pieces.boundaries import dissection_work, lemmas_are_faster
from metricpack.oracles.pieces.boundary_searches import by_searches
from metricpack.oracles.pieces.division import Division
from metricpack.oracles.pieces.planar_graph import planarise
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks import build_steps
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, own_heading, row, timed
from corpus import generators

_PIECE_SIZES = {4000: (200, None), 16_000: (200, None), 64_000: (200, 800, None)}  # r, by n
_SAMPLED_PIECES = 5
_TORUS_SIDES = (30, 60, 120)
_TARGET_VERTICES = 32_000
_GROWTH_SIDES = (45, 64, 90, 128, 180)


def run_pieces(suite: Suite) -> None:
    steps = ("Klein's sweep", "Lemmas 8 and 9", "Elimination", "Solve")
    ways = ("`cabello` takes, for floats", "For integers", "Nussbaum's take, for integers")
    own_heading("A piece's distances", "Vertices", "r", *steps, *ways)
    for n, r in ((n, r) for n, sizes in _PIECE_SIZES.items() for r in sizes):
        whole = build_steps.weighted(generators.triangulation(n)[0])
        # Floats of this range stay floats, for which no factor is kept.
        floats = whole.astype(float)
        floats.data[0] = np.pi * 1e-12
        size = r or least_space_r(n)
        by_floats, by_integers = (
            Division(planarise(mp.as_graph(m).csr), size) for m in (floats, whole)
        )
        pieces = np.linspace(0, len(by_integers) - 1, _SAMPLED_PIECES).astype(int)
        sweep, lemmas = np.mean([_lemma_steps(by_integers, piece) for piece in pieces], axis=0)
        works = [
            np.mean([dissection_work(division, piece) for piece in pieces])
            for division in (by_floats, by_integers)
        ]
        taken = [
            "lemmas" if lemmas_are_faster(division, sweeps_given=given) else "dissection"
            for division, given in ((by_floats, True), (by_integers, True), (by_integers, False))
        ]
        row(n, f"{size:,}{'' if r else ', the default'}", sweep, lemmas, *works, *taken)


def run_steps(suite: Suite) -> None:
    """The targets are exponents of at most 1.5 for Nussbaum's, and below 1.9 for the diagrams."""
    counters = {
        "`nussbaum-fast-build`": build_steps.of_crossings,
        "`voronoi`": partial(build_steps.of_diagrams, method="voronoi"),
        "`voronoi-tradeoff`": partial(build_steps.of_diagrams, method="voronoi-tradeoff"),
    }
    heading("Growth of their builds, as exponents of n", "Graph", *counters)
    for family in build_steps.FAMILIES:
        exponents = [
            build_steps.exponent(count, family, _GROWTH_SIDES) for count in counters.values()
        ]
        row(family, *(f"{exponent:.2f}" for exponent in exponents))


def run_handles(suite: Suite) -> None:
    own_heading(
        "On a torus",
        "Vertices",
        "`fr`, bytes a vertex",
        "`fr`, steps a query",
        "`nussbaum-linear`, bytes a vertex",
        "`nussbaum-linear`, steps a query",
    )
    for side in _TORUS_SIDES:
        torus = nx.grid_2d_graph(side, side, periodic=True)
        matrix = build_steps.weighted(nx.to_scipy_sparse_array(torus))
        counts = [_size_and_steps(matrix, method) for method in ("fr", "nussbaum-linear")]
        row(side * side, *counts[0], *counts[1])


def run_target(suite: Suite) -> None:
    """The target is a ratio of at least 1."""
    matrix = build_steps.weighted(generators.triangulation(_TARGET_VERTICES)[0])
    true = dijkstra(matrix, indices=0)
    seconds = []
    for method in ("nussbaum-fast-build", "nussbaum-fast-query"):
        mp.build_oracle(matrix[:2000, :2000], method=method, r=100)  # loads the kernels
        took, oracle = timed(partial(mp.build_oracle, matrix, method=method), 1)
        agree(oracle.distances(np.zeros(len(true), int), np.arange(len(true))), true, method)
        seconds.append(took)
    columns = ("`nussbaum-fast-build`, s", "`nussbaum-fast-query`, s", "Second / first")
    own_heading("Nussbaum's two builds", "Vertices", *columns)
    row(_TARGET_VERTICES, *seconds, seconds[1] / seconds[0])


def run_negative(suite: Suite) -> None:
    """The target is 5 times the mirror image's time."""
    own_heading("A path with negative arcs", "Vertices", "Time to load / its mirror image's")
    n = 1_000_000
    paths = [
        sp.diags_array(weights, offsets=[1, -1], shape=(n, n), dtype=np.int64, format="csr")
        for weights in ((2, -1), (-1, 2))
    ]
    falling, rising = (timed(partial(mp.as_graph, path))[0] for path in paths)
    row(n, falling / rising)


def _lemma_steps(division: Division, piece: int) -> tuple[int, int]:
    """Count the sweep's pivots and entries, and the steps of the lemmas beside those."""
    holes = division.holes(piece)
    tree = list(levels(holes.plane, holes.pivots, holes.weight))
    sweep = len(holes.pivots.dart) + sum(len(level.length) for level in tree)
    return sweep, by_searches(division, piece, holes, tree).steps


def _size_and_steps(matrix: sp.csr_array, method: str) -> tuple[float, float]:
    n = matrix.shape[0]
    index = mp.build_oracle(matrix, method=method).index
    us, vs = np.random.default_rng(0).integers(0, n, (2, 100))
    found = np.empty(len(us), np.int64)
    steps = index.method.query(index.graph, index.structure)(us, vs, found)
    agree(found, dijkstra(matrix, indices=us)[np.arange(len(us)), vs], f"{method} on a torus")
    return index.nbytes / n, steps / len(us)
