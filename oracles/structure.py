"""What all the oracles have in common: their arrays as a whole, and batches of queries."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import format_bytes
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.table.bounds import path_bound
from metricpack.oracles.layout import Layout, frozen

Query = Callable[[np.ndarray, np.ndarray, np.ndarray], object]
"""Fills its last argument with the distances between the first two. For one thread."""


class Method(NamedTuple):
    layout: Layout
    query: Callable[[Graph, Any], Query]
    check: Callable[[Any, int, np.dtype], None]  # of a stored one, for n vertices and a weight type
    batch: int  # queries between two chances for Ctrl-C


def require_room(needed: float, room: float, what: str) -> None:
    if needed > room:
        raise LimitError(
            f"{what} needs about {format_bytes(int(needed))}; method auto makes do with less"
        )


def require_small_sums(graph: Graph, limit: int) -> None:
    if graph.integral and path_bound(graph) >= limit:
        raise LimitError(f"for this method the weights must add up to less than {limit:.3g}")
    if not graph.integral and path_bound(graph) > 1e300:
        raise LimitError("for an oracle the weights must add up to less than 1e300")


class OracleIndex:
    """Distances in the graph's stored weights, with `far` for no path. Any thread may ask."""

    def __init__(self, graph: Graph, method: Method, structure: Any) -> None:
        self.graph, self.method, self.infinity = graph, method, planar_infinity(graph.arcs.weight)
        self.structure = frozen(structure)
        self._lock = threading.Lock()
        self._idle: list[Query] = []

    def __call__(self, us: np.ndarray, vs: np.ndarray, threads: int = 1) -> np.ndarray:
        us, vs = (np.require(ends, np.int64, ["C", "W"]) for ends in (us, vs))
        out = np.empty(len(us), self.graph.arcs.weight.dtype)

        def run(span: tuple[int, int]) -> None:
            with self._lock:
                query = (
                    self._idle.pop()
                    if self._idle
                    else self.method.query(self.graph, self.structure)
                )
            query(us[slice(*span)], vs[slice(*span)], out[slice(*span)])
            self._idle.append(query)

        run_all(run, spans(len(us), self.method.batch), threads)
        return out
