"""The distances of pairs as they come (Cabello, Theorem 13)."""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.runtime.memory import default_budget
from metricpack.oracles.base.index import OracleIndex
from metricpack.oracles.base.method import BuildOptions
from metricpack.oracles.cabello.build import build_cabello
from metricpack.oracles.cabello.method import CABELLO, estimated_bytes
from metricpack.oracles.cabello.offline import r_for_pairs
from metricpack.oracles.pieces.planar_graph import planarise


class Online:
    """DS(G, r) is rebuilt for a smaller r each time the number of pairs doubles."""

    def __init__(self, graph: CsrGraph, threads: int) -> None:
        self.graph = graph
        self.r = 0
        self._planar = planarise(graph)
        self._threads = threads
        self._asked = 0

    def __call__(self, us: np.ndarray, vs: np.ndarray, threads: int = 1) -> np.ndarray:
        self._asked += len(us)
        r = self._best_r()
        if not self.r or (r < self.r and estimated_bytes(self.graph, r) < default_budget()):
            structure = build_cabello(self.graph, self._planar, r, BuildOptions(self._threads))
            self._index = OracleIndex(self.graph, CABELLO, structure)
            self.r = r
        return self._index(us, vs, threads)

    def _best_r(self) -> int:
        """Choose r for the pairs so far, rounded down to n / log n times a power of two."""
        n = self.graph.num_vertices
        first_phase = max(int(n / np.log2(n + 2)), 1)
        doublings = max((self._asked // first_phase).bit_length() - 1, 0)
        return r_for_pairs(n, first_phase << doublings)
