"""The graph type: read-only CSR arrays over the vertices 0..n-1."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Int32s, Weights

MAX_COUNT = 2**31 - 2
"""The most vertices, and the most arcs, that a graph may have."""

INT_MAX = 2**63 - 1
_SORTED_BY_INSERTION = 128


class Arcs(NamedTuple):
    """A graph as kernels see it. Each vertex's heads ascend strictly and none is the vertex."""

    first_out: Int32s  # n + 1: the arcs of v are first_out[v]..first_out[v + 1]
    head: Int32s
    weight: Weights  # finite and not negative

    @property
    def tail(self) -> np.ndarray:
        """The vertex that each arc leaves."""
        degree = np.diff(self.first_out)
        return np.repeat(np.arange(len(degree), dtype=np.int32), degree)


@dataclass(frozen=True, eq=False)
class Graph:
    """A validated graph. An undirected one holds each edge as two arcs."""

    arcs: Arcs
    directed: bool
    decimals: int = 0
    """Integer weights count units of 10**-decimals."""
    potential: np.ndarray | None = None
    """With negative arcs: the true weight of (u, v) is its stored one - price[u] + price[v]."""

    @property
    def num_vertices(self) -> int:
        return len(self.arcs.first_out) - 1

    @property
    def num_arcs(self) -> int:
        return len(self.arcs.head)

    @property
    def integral(self) -> bool:
        """Whether the weights are held as integers."""
        return self.arcs.weight.dtype.kind == "i"

    @property
    def true_weights(self) -> np.ndarray:
        """The arcs' weights without the prices."""
        if self.potential is None:
            return self.arcs.weight
        return self.arcs.weight - self.potential[self.arcs.tail] + self.potential[self.arcs.head]

    @cached_property
    def max_weight(self) -> int | float:
        return self.arcs.weight.max(initial=0).item()

    @cached_property
    def uniform(self) -> bool:
        """Whether all arcs have one integer weight, so that breadth-first search is exact."""
        return self.integral and self.arcs.weight.min(initial=self.max_weight) == self.max_weight

    @cached_property
    def reverse_arcs(self) -> Arcs:
        """The arcs turned round."""
        if not self.directed:
            return self.arcs
        return arcs_from_list(self.num_vertices, self.arcs.head, self.arcs.tail, self.arcs.weight)

    @cached_property
    def two_way_arcs(self) -> Arcs:
        """The arcs with their directions ignored."""
        if not self.directed:
            return self.arcs
        return edges_from_list(self.num_vertices, self.arcs.tail, self.arcs.head, self.arcs.weight)


def frozen_arcs(first_out: np.ndarray, head: np.ndarray, weight: np.ndarray) -> Arcs:
    """Arcs of the one kind that kernels are compiled for. The arrays must be the caller's own."""
    arrays = (
        np.ascontiguousarray(first_out, np.int32).view(),
        np.ascontiguousarray(head, np.int32).view(),
        np.ascontiguousarray(weight).view(),
    )
    for array in arrays:
        array.flags.writeable = False
    return Arcs(*arrays)


def arcs_from_list(n: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> Arcs:
    """Sort arcs into CSR form. Loops go, and of parallel arcs the shortest stays."""
    return _sorted_arcs(n, tail, head, weight, False)


def edges_from_list(n: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> Arcs:
    """Like `arcs_from_list`, with each edge taken both ways."""
    return _sorted_arcs(n, tail, head, weight, True)


def _sorted_arcs(
    n: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray, both: bool
) -> Arcs:
    """Weights are int64 or float64."""
    ends, records = (
        np.stack([tail, head], dtype=np.int32, casting="unsafe"),
        np.empty((len(tail) << both, 2), np.int64),
    )
    first = np.zeros(n + 2, np.int32)
    _group_by_tail(ends, np.array(weight).view(np.int64), both, first, records)
    for vertex in np.flatnonzero(np.diff(first) > _SORTED_BY_INSERTION).tolist():
        own = records[first[vertex] : first[vertex + 1]]
        own[:] = own[np.argsort(own[:, 0])]
    count = _merge_parallel(first[:-1], records, weight.dtype.kind == "f")
    return frozen_arcs(first[:-1], records[:count, 0], records[:count, 1].view(weight.dtype))


@kernel
def _group_by_tail(
    ends: np.ndarray, weight_bits: np.ndarray, both: bool, first: np.ndarray, records: np.ndarray
) -> None:
    """A counting sort; `first` is filled one place late and slides into position."""
    for side in range(1 + both):
        for tail in ends[side]:
            first[tail + 2] += 1
    for vertex in range(2, len(first)):
        first[vertex] += first[vertex - 1]
    for side in range(1 + both):
        for arc in range(len(weight_bits)):
            place = first[ends[side, arc] + 1]
            records[place, 0], records[place, 1] = ends[1 - side, arc], weight_bits[arc]
            first[ends[side, arc] + 1] += 1


@kernel
def _merge_parallel(first: np.ndarray, records: np.ndarray, floats: bool) -> int:
    """Insert each arc among its tail's earlier ones. Returns how many are left."""
    kept = start = 0
    for tail in range(len(first) - 1):
        for arc in range(start, first[tail + 1]):
            head, bits, place = records[arc, 0], records[arc, 1], kept
            while place > first[tail] and records[place - 1, 0] > head:
                place -= 1
            if place > first[tail] and records[place - 1, 0] == head:
                old = records[place - 1, 1]  # the bits of two negative floats order backward
                records[place - 1, 1] = (
                    max(old, bits) if floats and old & bits < 0 else min(old, bits)
                )
            elif head != tail:
                for later in range(kept, place, -1):
                    records[later, 0], records[later, 1] = (
                        records[later - 1, 0],
                        records[later - 1, 1],
                    )
                records[place, 0], records[place, 1], kept = head, bits, kept + 1
        start, first[tail + 1] = first[tail + 1], kept
    return kept


def renumbered(arcs: Arcs, number: np.ndarray, count: int) -> Arcs:
    """The arcs between the vertices that have a new `number`, which is -1 for the others."""
    tail, head = number[arcs.tail], number[arcs.head]
    kept = (tail >= 0) & (head >= 0)
    return arcs_from_list(count, tail[kept], head[kept], arcs.weight[kept])


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each of consecutive runs of the given lengths starts, and where the last ends."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first
