"""Builds the oracle that is asked for, or the fastest within a budget.

An oracle's `max_bytes` bounds what it keeps. Its build works within the default budget beside that.
"""

from contextlib import suppress
from typing import Any

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.planar.planarity import obstruction
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import format_bytes, memory_limit
from metricpack.oracles.base.index import OracleIndex, graph_bytes
from metricpack.oracles.base.layout import nbytes
from metricpack.oracles.base.limits import default_max_bytes, require_small_sums, with_spare_bits
from metricpack.oracles.base.method import BuildOptions
from metricpack.oracles.labels.build import full_labels, partial_labels
from metricpack.oracles.nussbaum.method import estimated_bytes, least_space_r
from metricpack.oracles.registry import METHODS


def build(
    graph: CsrGraph, name: str, threads: int, max_bytes: int | None = None, **tuning: Any
) -> tuple[str, OracleIndex]:
    """Build an oracle by the method of that name, or by "auto", and say which method it took.

    `max_bytes` counts the graph's own arrays too. `tuning` has the method's own options.
    """
    if name not in ("auto", "labels"):
        graph = with_spare_bits(graph)
    own_bytes = graph_bytes(graph)
    budget = min(default_max_bytes(), max_bytes or memory_limit()) - own_bytes
    if name == "auto":
        name, index = _fastest_within(graph, threads, budget)
    else:
        options = BuildOptions(threads, budget, **tuning)
        if max_bytes is not None:
            allowed = min(memory_limit(), max_bytes) - own_bytes
            options = options._replace(max_bytes=allowed, target_bytes=budget)
        index = _build_by(name, graph, options)
    if max_bytes is not None and index.nbytes > max_bytes:
        needed = format_bytes(index.nbytes)
        raise LimitError(f"this oracle needs {needed}, which is more than max_bytes")
    return name, index


def _fastest_within(graph: CsrGraph, threads: int, budget: float) -> tuple[str, OracleIndex]:
    """Take full labels, or else section 4 of Nussbaum's paper, or else some of the labels.

    That is their order of speed, as measured.
    """
    require_small_sums(graph)
    with suppress(LimitError):
        labels = full_labels(graph, threads, budget, minimum_cuts=True)
        return "labels", OracleIndex(graph, METHODS["labels"], labels)
    r = least_space_r(graph.num_vertices)
    if estimated_bytes(graph, r) <= budget and obstruction(graph.two_way_arcs) is None:
        with suppress(LimitError):
            name = "nussbaum-fast-build"
            index = _build_by(name, with_spare_bits(graph), BuildOptions(threads, budget, r=r))
            if nbytes(index.structure) <= budget:
                return name, index
    return "labels", OracleIndex(graph, METHODS["labels"], partial_labels(graph, threads, budget))


def _build_by(name: str, graph: CsrGraph, options: BuildOptions) -> OracleIndex:
    method = METHODS[name]
    ways: dict[str, str] = {}
    structure = method.build(graph, options._replace(note=ways.__setitem__))
    return OracleIndex(graph, method, structure, ways)
