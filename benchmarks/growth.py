"""How the oracles' space and query work grow, beside their theorems, and their trade-off."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

import metricpack as mp
from benchmarks.inputs import Suite
from benchmarks.measures import agree, heading, row, warm
from corpus import generators

Bound = Callable[[np.ndarray], np.ndarray]
_SMALL, _LARGE = (2000, 4000, 8000, 16_000, 32_000), (2000, 8000, 32_000, 200_000)
_PLOTTED = 16_000


def _bound(power: float, logarithms: float = 0) -> Bound:
    return lambda n: n**power * np.log2(n) ** logarithms


class Theorem(NamedTuple):
    """The bounds on a method's space and query at its default options, and the sizes to fit."""

    words: Bound
    steps: Bound
    sizes: tuple[int, ...] = _SMALL


THEOREMS = {
    "cabello": Theorem(_bound(4 / 3, 1 / 3), _bound(1 / 3, 4 / 3)),
    "fr": Theorem(_bound(1, 1), _bound(1 / 2, 2), _LARGE),
    "nussbaum-linear": Theorem(_bound(1), _bound(0.8), _LARGE),
    "nussbaum-fast-build": Theorem(_bound(4 / 3), _bound(1 / 3, 1)),
    "nussbaum-fast-query": Theorem(_bound(4 / 3), _bound(1 / 3)),
    "voronoi": Theorem(_bound(5 / 3), _bound(0, 1)),
    "voronoi-tradeoff": Theorem(_bound(3 / 2), _bound(1 / 4, 1)),
}


class Measured(NamedTuple):
    nbytes: int
    steps: float
    query: float


def run(suite: Suite) -> None:
    heading(
        "Growth of the oracles, as exponents of n",
        "Method",
        "Space",
        "The theorem's space",
        "Query steps",
        "The theorem's steps",
    )
    for method in filter(suite.wants, THEOREMS):
        theorem, sizes = THEOREMS[method], np.array(THEOREMS[method].sizes)
        found = [_measured(int(n), method=method) for n in sizes]
        series = (
            [one.nbytes for one in found],
            theorem.words(sizes),
            [one.steps for one in found],
            theorem.steps(sizes),
        )
        slopes = [f"{np.polyfit(np.log(sizes), np.log(values), 1)[0]:.2f}" for values in series]
        row(f"`{method}`", *slopes)


def run_plot(suite: Suite) -> None:
    """Draws oracles.png."""
    from matplotlib.figure import Figure

    n, pieces = _PLOTTED, [{"r": r} for r in (500, 1000, 2500, 6000)]
    settings: dict[str, list[dict[str, Any]]] = {
        "auto": [{"max_bytes": each * n} for each in (200, 400, 800, 1600, 2400, 3000, 10_000)],
        "fr": [{}],
        "nussbaum-linear": [{"epsilon": epsilon} for epsilon in (0.15, 0.3, 0.5)],
        "cabello": pieces,
        "nussbaum-fast-build": pieces,
        "nussbaum-fast-query": pieces[1:],
        "voronoi": [{}],
        "voronoi-tradeoff": [{"r_small": r} for r in (30, 126, 500)],
    }
    figure = Figure((11, 4.6), layout="constrained")
    ours, theirs = figure.subplots(1, 2)
    for method, options in settings.items():
        found = [_measured(n, method=method, **option) for option in options]
        points = np.array([(one.nbytes / n, one.query * 1e6) for one in found])
        ours.loglog(*points.T, "o-", label=method)
    ours.set(xlabel="bytes a vertex", ylabel="µs a query")
    ours.set_title(f"Measured: a weighted directed triangulation of {n:,} vertices")
    _draw_theorems(theirs)
    figure.legend(*ours.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(suite.pictures / "oracles.png", dpi=90)


def _draw_theorems(axes: Any) -> None:
    """In the order of the measured methods, so that the colours are theirs."""
    axes.plot([1, 1.5], [1, 0.5], "-")
    axes.plot([1], [0.5], "o")
    axes.plot([1, 1], [0.55, 1], "-")
    for width in (7, 4, 1.5):
        axes.plot([4 / 3, 2], [1 / 3, 0], "-", linewidth=width)
    axes.plot([5 / 3], [0], "o")
    axes.plot([3 / 2, 5 / 3], [1 / 4, 0], "-")
    axes.set(xlabel="space, as a power of n", ylabel="query, as a power of n")
    axes.set_title("The papers' bounds, without logarithms")


def _measured(n: int, **options: Any) -> Measured:
    matrix, rng = generators.triangulation(n)[0], np.random.default_rng(0)
    searching = options["method"] in ("fr", "nussbaum-linear")
    matrix.data = rng.integers(1, 1000, matrix.nnz)
    us, vs = rng.integers(0, n, (2, 60 if searching else 3000))
    oracle = mp.build_oracle(matrix, **options)
    index, found = oracle.index, np.empty(len(us), np.int64)
    batch = partial(index.method.query(index.graph, index.structure), us, vs, found)
    query, steps = warm(batch, 3)
    rows = dijkstra(matrix.astype(float), indices=us[:20])
    agree(found[:20], rows[np.arange(20), vs[:20]], f"{options} on {n} vertices")
    return Measured(oracle.nbytes, (steps or 0) / len(us), query / len(us))
