"""The methods `voronoi` and `voronoi-tradeoff`, and their choices of r."""

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.oracles.base.limits import first_that_fits
from metricpack.oracles.base.method import BuildOptions, Method
from metricpack.oracles.voronoi.build import build_voronoi
from metricpack.oracles.voronoi.check import check_voronoi
from metricpack.oracles.voronoi.query import voronoi_query
from metricpack.oracles.voronoi.structure import VORONOI_LAYOUT, Voronoi

_MAX_CHOSEN_R = 16_000  # A region's vertices, with those inside its faces, are numbered in 16 bits.


def balanced_r(n: int, r_small: int) -> int:
    """Give the size at which the diagrams, n²/√(r · r_small), balance the regions' tables, nr."""
    return min(max(int(3 * (n / r_small**0.5) ** (2 / 3)), r_small, 2), _MAX_CHOSEN_R)


def _estimated_bytes(n: int, r_small: int) -> float:
    """Estimate the trade-off's space, with factors that are measured on triangulations."""
    r = balanced_r(n, r_small)
    return 500 * n * n / (r_small * r) ** 0.5 + 8 * n * r + 300 * n


def _fastest_r_small(n: int, target_bytes: float) -> int:
    """Choose the smallest pieces whose diagrams are expected to fit."""
    r_small = 2
    while r_small < n and _estimated_bytes(n, r_small) > target_bytes:
        r_small *= 2
    return r_small


def _build_full(graph: CsrGraph, options: BuildOptions) -> Voronoi:
    r = options.r or balanced_r(graph.num_vertices, r_small=1)
    return build_voronoi(graph, r, None, options)


def _build_tradeoff(graph: CsrGraph, options: BuildOptions) -> Voronoi:
    n = graph.num_vertices

    def build(r_small: int) -> Voronoi:
        return build_voronoi(graph, options.r or balanced_r(n, r_small), r_small, options)

    if options.r_small:
        return build(options.r_small)
    usual = max(int(n**0.5), 2)
    fast = _fastest_r_small(n, options.target_bytes) if options.target_bytes else usual
    return first_that_fits(build, fast, usual, options.max_bytes)


VORONOI = Method(
    _build_full, voronoi_query, check_voronoi, VORONOI_LAYOUT, batch=1 << 11, takes=("r",)
)
TRADEOFF = VORONOI._replace(build=_build_tradeoff, takes=("r", "r_small"))
