"""A networkx graph's table of all pairs, in batches of rows, so that memory is not quadratic."""

from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any

import numpy as np

from metricpack.emulator.graph.build import in_floats
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.solver import solver_of
from metricpack.interop.networkx import from_networkx

_ENTRIES_AT_ONCE = 1 << 24  # A batch of float64 rows then takes 128 MB.
_LOW_BITS = 26  # A distance under 2**53 is cut in two, so that a batch's sum of either fits int64.


def edge_weights(graph: Any, weight: Any) -> list[Any]:
    """List the weights as networkx takes them, 1 where an edge has none; nothing for hops."""
    if weight is None:
        return []
    return [value for _, _, value in graph.edges(data=weight, default=1)]


class DistanceRows:
    """Iterates over batches: the positions of some sources, and their distances as float64."""

    def __init__(self, graph: Any, weight: Any, sources: Iterable[Any] | None = None) -> None:
        def weight_of(u: Any, v: Any, attributes: dict[Any, Any]) -> Any:
            return attributes.get(weight, 1)

        are_whole = all(isinstance(value, Integral) for value in edge_weights(graph, weight))
        self.number_type = int if are_whole else float
        self.nodes = list(graph)
        self._graph = from_networkx(graph, False if weight is None else weight_of, directed=None)
        self._csr = in_floats(self._graph.csr)  # Sums of floats round as networkx's do.
        if sources is None:
            self._sources = np.arange(len(graph))
        else:
            self._sources = self._graph.names.find(sources, "node")

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        targets = np.arange(len(self.nodes))
        for start, stop in spans(len(self._sources), _ENTRIES_AT_ONCE // len(targets) + 1):
            sources = self._sources[start:stop]
            solver = solver_of(self._csr)
            yield sources, solver.table(sources, targets, np.dtype(np.float64), Resources.of())

    def lengths(self, cutoff: float | None) -> Iterator[tuple[Any, dict[Any, Any]]]:
        """Give each source with its distances by node, in the order in which a search settles."""
        nodes = np.fromiter(self.nodes, object, len(self.nodes))
        for sources, table in self:
            for source, distances in zip(sources.tolist(), table, strict=True):
                reached = _closest_first(source, distances, cutoff)
                lengths = distances[reached].astype(self.number_type).tolist()
                yield nodes[source], dict(zip(nodes[reached], lengths, strict=True))

    def total(self) -> int | float:
        """Add up all distances. The sum is infinite unless every node reaches every other."""
        total: int | float = 0
        for _, table in self:
            if np.isinf(table).any():
                return np.inf
            if self.number_type is float:
                total += table.sum().item()
            else:
                total += _exact_sum(table.astype(np.int64))
        return total


def _closest_first(source: int, distances: np.ndarray, cutoff: float | None) -> np.ndarray:
    """List the source, and then the other vertices that it reaches within the cutoff."""
    is_reached = distances < np.inf
    if cutoff is not None:
        is_reached &= distances <= cutoff
    is_reached[source] = False
    others = np.flatnonzero(is_reached)
    return np.r_[source, others[np.argsort(distances[others], kind="stable")]]


def _exact_sum(values: np.ndarray) -> int:
    high = values >> _LOW_BITS
    low = values & ((1 << _LOW_BITS) - 1)
    return (int(high.sum()) << _LOW_BITS) + int(low.sum())
