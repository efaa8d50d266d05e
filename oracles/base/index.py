"""A built oracle: a graph and a method's structure, which answer batches of queries."""

from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.threads import ForkSafeLock, run_all, spans
from metricpack.oracles.base.layout import frozen, nbytes
from metricpack.oracles.base.method import Method, Query


class OracleIndex:
    """Distances in the graph's stored weights, with `infinity` for no path. Any thread may ask."""

    def __init__(
        self, graph: CsrGraph, method: Method, structure: Any, ways: dict[str, str] | None = None
    ) -> None:
        """`ways` says, for each part that can be built in several, which one it was."""
        self.ways = ways or {}
        self.graph = graph
        self.method = method
        self.structure = frozen(structure)
        self.infinity = planar_infinity(graph.arcs.weight)
        self._lock = ForkSafeLock()
        self._idle: list[Query] = []  # Each has its own scratch arrays.

    @property
    def nbytes(self) -> int:
        return graph_bytes(self.graph) + nbytes(self.structure)

    def __call__(self, us: np.ndarray, vs: np.ndarray, threads: int = 1) -> np.ndarray:
        us = np.require(us, np.int64, "C")
        vs = np.require(vs, np.int64, "C")
        out = np.empty(len(us), self.graph.arcs.weight.dtype)

        def answer(span: tuple[int, int]) -> None:
            batch = slice(*span)
            query = self._borrow_query()
            query(us[batch], vs[batch], out[batch])
            self._idle.append(query)

        run_all(answer, spans(len(us), self.method.batch), threads)
        return out

    def _borrow_query(self) -> Query:
        with self._lock:
            if self._idle:
                return self._idle.pop()
            return self.method.query(self.graph, self.structure)


def graph_bytes(graph: CsrGraph) -> int:
    """Count the bytes of the graph's own arrays, which every oracle holds."""
    potential_bytes = 0 if graph.potential is None else graph.potential.nbytes
    return nbytes(graph.arcs) + potential_bytes
