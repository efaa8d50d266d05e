"""The method `cabello`, and its choice of r."""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.oracles.base.limits import first_that_fits, require_memory_for
from metricpack.oracles.base.method import BuildOptions, Method
from metricpack.oracles.cabello.build import build_cabello
from metricpack.oracles.cabello.check import check_cabello
from metricpack.oracles.cabello.query import cabello_query
from metricpack.oracles.cabello.structure import CABELLO_LAYOUT, Cabello
from metricpack.oracles.pieces.division import fastest_r
from metricpack.oracles.pieces.planar_graph import planarise


def least_space_r(n: int) -> int:
    """Give (n log n)^(2/3), at which the two terms of the space meet."""
    return max(int((n * np.log2(n + 2)) ** (2 / 3)), 2)


def estimated_bytes(graph: CsrGraph, r: int) -> float:
    """Estimate the space. The factors give a little more than is measured on triangulations."""
    n = graph.num_vertices
    sides = 2 if graph.directed else 1
    pieces = 1.7 * n / r if r < n else 0
    hole_bytes = 14 * n + 3 * graph.num_arcs * np.log2(4 * r**0.5)
    return float(pieces * hole_bytes + n * (100 + sides * 70 * min(r, n) ** 0.5))


def _build(graph: CsrGraph, options: BuildOptions) -> Cabello:
    def build(r: int) -> Cabello:
        require_memory_for(estimated_bytes(graph, r), options.max_bytes, f"cabello with r={r:,}")
        return build_cabello(graph, planarise(graph), r, options)

    if options.r:
        return build(options.r)
    small = least_space_r(graph.num_vertices)
    fast = fastest_r(graph, small, estimated_bytes, options.target_bytes)
    return first_that_fits(build, fast, small, options.max_bytes)


CABELLO = Method(_build, cabello_query, check_cabello, CABELLO_LAYOUT, batch=1 << 11, takes=("r",))
