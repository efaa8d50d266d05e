"""The methods `nussbaum-fast-build` and `nussbaum-fast-query`, and their choice of r."""

from functools import partial

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.oracles.base.limits import first_that_fits
from metricpack.oracles.base.method import BuildOptions, Method
from metricpack.oracles.nussbaum.build import build_nussbaum
from metricpack.oracles.nussbaum.check import check_nussbaum
from metricpack.oracles.nussbaum.query import nussbaum_query
from metricpack.oracles.nussbaum.structure import NUSSBAUM_LAYOUT, Nussbaum
from metricpack.oracles.pieces.division import fastest_r


def least_space_r(n: int) -> int:
    """Give the multiple of n^(2/3) at which the space is measured to be least."""
    return max(int(3 * n ** (2 / 3)), 2)


def estimated_bytes(graph: CsrGraph, r: int) -> float:
    """Estimate the space. The factors give a little more than is measured on triangulations."""
    n = graph.num_vertices
    sides = 2 if graph.directed else 1
    return n * (300 + sides * 17 * min(r, n) ** 0.5 + 140 * n / r)


def _build(graph: CsrGraph, options: BuildOptions, *, fast_query: bool) -> Nussbaum:
    build = partial(build_nussbaum, graph, options=options, fast_query=fast_query)
    if options.r:
        return build(options.r)
    small = least_space_r(graph.num_vertices)
    fast = fastest_r(graph, small, estimated_bytes, options.target_bytes)
    return first_that_fits(build, fast, small, options.max_bytes)


FAST_BUILD = Method(
    partial(_build, fast_query=False),
    nussbaum_query,
    check_nussbaum,
    NUSSBAUM_LAYOUT,
    batch=1 << 11,
    takes=("r",),
)
FAST_QUERY = FAST_BUILD._replace(build=partial(_build, fast_query=True))
