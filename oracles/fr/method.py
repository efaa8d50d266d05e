"""The methods `fr` and `nussbaum-linear`."""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.oracles.base.limits import require_budget, require_memory_for
from metricpack.oracles.base.method import BuildOptions, Method
from metricpack.oracles.fr.build import LEAF_VERTICES, build_hierarchy
from metricpack.oracles.fr.check import check_hierarchy
from metricpack.oracles.fr.query import fr_query
from metricpack.oracles.fr.structure import HIERARCHY_LAYOUT, Hierarchy
from metricpack.oracles.pieces.planar_graph import planarise

DEFAULT_EPSILON = 0.3  # A larger one keeps fewer depths, for less space and slower queries.
_BYTES_PER_DEPTH = 60  # A vertex takes a little more at each depth, as measured on triangulations.
_MIN_BYTES = 12  # Every vertex has a home, and the places of its rows and its arcs.


def _build_fr(graph: CsrGraph, options: BuildOptions) -> Hierarchy:
    return _build(graph, options, "fr", stride=1)


def _build_linear(graph: CsrGraph, options: BuildOptions) -> Hierarchy:
    epsilon = options.epsilon or DEFAULT_EPSILON
    stride = max(round(epsilon * np.log2(graph.num_vertices + 1)), 1)
    return _build(graph, options, "nussbaum-linear", stride)


def _build(graph: CsrGraph, options: BuildOptions, name: str, stride: int) -> Hierarchy:
    n = graph.num_vertices
    depths = 1 + np.log2(n / LEAF_VERTICES + 1) // stride
    require_memory_for(n * depths * _BYTES_PER_DEPTH, options.max_bytes, name)
    require_budget(n * _MIN_BYTES, options.max_bytes, name)
    return build_hierarchy(graph, planarise(graph), stride, options.threads)


FR = Method(_build_fr, fr_query, check_hierarchy, HIERARCHY_LAYOUT, batch=4)
NUSSBAUM_LINEAR = FR._replace(build=_build_linear, takes=("epsilon",))
