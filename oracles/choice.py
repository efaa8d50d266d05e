"""Builds the oracle that is asked for, or the fastest within a budget."""

from contextlib import suppress
from typing import Any

from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.planar.planarity import obstruction
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import format_bytes, memory_limit
from metricpack.oracles.base.index import OracleIndex, graph_bytes
from metricpack.oracles.base.layout import nbytes
from metricpack.oracles.base.limits import MEMORY_SHARE, require_small_sums, with_spare_bits
from metricpack.oracles.base.method import BuildOptions
from metricpack.oracles.labels.build import full_labels, partial_labels
from metricpack.oracles.nussbaum.method import FAST_BUILD, estimated_bytes, least_space_r
from metricpack.oracles.registry import METHODS


def build(
    graph: Graph, name: str, threads: int, max_bytes: int | None = None, **tuning: Any
) -> tuple[str, OracleIndex]:
    """Build an oracle by the method of that name, or by "auto", and say which method it took.

    `max_bytes` counts the graph's own arrays too. `tuning` has the method's own options.
    """
    if name not in ("auto", "labels"):
        graph = with_spare_bits(graph)
    own_bytes = graph_bytes(graph)
    budget = min(memory_limit() // MEMORY_SHARE, max_bytes or memory_limit()) - own_bytes
    if name == "auto":
        name, structure = _fastest_within(graph, threads, budget)
    elif max_bytes is None:
        structure = METHODS[name].build(graph, BuildOptions(threads, budget, **tuning))
    else:
        allowed = min(memory_limit(), max_bytes) - own_bytes
        options = BuildOptions(threads, max_bytes=allowed, target_bytes=budget, **tuning)
        structure = METHODS[name].build(graph, options)
    index = OracleIndex(graph, METHODS[name], structure)
    if max_bytes is not None and index.nbytes > max_bytes:
        needed = format_bytes(index.nbytes)
        raise LimitError(f"this oracle needs {needed}, which is more than max_bytes")
    return name, index


def _fastest_within(graph: Graph, threads: int, budget: float) -> tuple[str, Any]:
    """Take full labels, or else section 4 of Nussbaum's paper, or else some of the labels.

    That is their order of speed, as measured.
    """
    require_small_sums(graph)
    with suppress(LimitError):
        return "labels", full_labels(graph, threads, budget, minimum_cuts=True)
    r = least_space_r(graph.num_vertices)
    if estimated_bytes(graph, r) <= budget and obstruction(graph.two_way_arcs) is None:
        with suppress(LimitError):
            structure = FAST_BUILD.build(graph, BuildOptions(threads, budget, r=r))
            if nbytes(structure) <= budget:
                return "nussbaum-fast-build", structure
    return "labels", partial_labels(graph, threads, budget)
