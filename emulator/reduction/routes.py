"""A graph's edges, each with the set of the sources whose routes use it."""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.ragged import pair_keys

WORD_BITS = 64


class RoutedEdges(NamedTuple):
    """A graph's edges, or its arcs if it is directed, with the sources whose routes use each.

    Row 2e of `users` is a set of bits for edge e from its tail, and row 2e + 1 from its head. Where
    the bits are too few, consecutive sources share one, which only errs toward more use.
    """

    num_vertices: int
    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    users: np.ndarray
    directed: bool

    @property
    def num_edges(self) -> int:
        return len(self.tail)

    def used(self) -> "RoutedEdges":
        """Drop the edges that no route uses."""
        kept = self.users.reshape(self.num_edges, 2 * self.users.shape[1]).any(axis=1)
        return self._replace(
            tail=self.tail[kept],
            head=self.head[kept],
            weight=self.weight[kept],
            users=self.users[kept.repeat(2)],
        )

    def find(self, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
        """Return the numbers of the given edges. These routes must be in `unrouted` order."""
        if not self.directed:
            tail, head = np.minimum(tail, head), np.maximum(tail, head)
        return np.searchsorted(pair_keys(self.tail, self.head), pair_keys(tail, head))


def unrouted(graph: CsrGraph) -> RoutedEdges:
    """List a graph's edges by tail and head, as if every source used each."""
    tail = graph.arcs.tail
    head = graph.arcs.head
    once = slice(None) if graph.directed else tail < head
    users = np.ones((2 * len(tail[once]), 1), np.uint64)
    if graph.directed:
        users[1::2] = 0
    weight = graph.arcs.weight[once]
    return RoutedEdges(graph.num_vertices, tail[once], head[once], weight, users, graph.directed)
