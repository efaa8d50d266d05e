"""Pairs of vertices by name, for the functions that answer them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.table.cancellation import may_cancel, recompute_cancelled_pairs
from metricpack.emulator.table.exit import true_distances
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.values import Distances
from metricpack.model.names import VERTEX, Names
from metricpack.model.wiring import Numbering


class NamedPairs:
    """Takes pairs of names to vertices, and stored distances back to the user's."""

    def __init__(self, csr: CsrGraph, names: Names, numbering: Numbering | None = None) -> None:
        """Without a numbering, vertex len(names) + i is the end of zone i, as in an oracle."""
        self.csr = csr
        self.names = names
        self._numbering = numbering

    @property
    def numbering(self) -> Numbering:
        if getattr(self, "_numbering", None) is None:  # Older pickles lack it.
            self._numbering = Numbering(
                len(self.names), np.arange(self.csr.num_vertices - len(self.names))
            )
        assert self._numbering is not None
        return self._numbering

    def find(self, names: Iterable[Any]) -> np.ndarray:
        return self.names.find(names, VERTEX)

    def vertices(self, us: Iterable[Any], vs: Iterable[Any]) -> tuple[np.ndarray, np.ndarray]:
        starts, ends = self.find(us), self.find(vs)
        if len(starts) != len(ends):
            raise MetricpackError(f"there are {len(starts):,} starts and {len(ends):,} ends")
        return starts, self.arrivals(ends)

    def arrivals(self, ends: np.ndarray) -> np.ndarray:
        return self.numbering.arrivals(ends)

    def true(self, stored: np.ndarray, us: np.ndarray, vs: np.ndarray) -> Distances:
        """Take the potential out of stored distances, and give them their units."""
        true = true_distances(self.csr, stored, planar_infinity(stored), us, vs)
        if may_cancel(self.csr):
            recompute_cancelled_pairs(self.csr, solver_of(self.csr).order, true.values, us, vs)
        return true
