"""The nested dissection of a graph, which graphs with the same edges share."""

from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.runtime.threads import ForkSafeLock


class Order:
    """A separator tree that is made on demand. It serves any subset of the arcs, either way."""

    def __init__(self, graph: CsrGraph) -> None:
        self.tree: SeparatorTree | None = None
        self._shape = (graph.arcs, graph.directed)
        self._lock = ForkSafeLock()

    def get(self, threads: int) -> SeparatorTree:
        with self._lock:
            if self.tree is None:
                self.tree = dissect(CsrGraph(*self._shape), threads)
            return self.tree
