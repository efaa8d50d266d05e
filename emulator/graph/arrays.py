"""The graph type: read-only CSR arrays over the vertices 0..n-1."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from metricpack.emulator.graph.arc_sort import sort_arcs
from metricpack.emulator.graph.resolution import WHOLE, Resolution
from metricpack.emulator.runtime.jit import inline
from metricpack.emulator.runtime.threads import cached_property
from metricpack.emulator.runtime.types import WEIGHT, Int32s, Weights

Held = TypeVar("Held")

MAX_COUNT = 2**31 - 2
"""The most vertices, and the most arcs, that a graph may have."""

INT_MAX = 2**63 - 1
"""The largest int64, which stands for no path among integer distances, as `inf` does among floats.

Code that adds two distances without a test uses a smaller value: `infinity_of` in table/minplus.py,
and `planar_infinity` in planar/time_tree.py. Users get theirs from `convert` in table/values.py.
"""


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


IntegerArcs = Annotated[Arcs, {WEIGHT: np.int64}]


class Listing(NamedTuple):
    """Arcs as a user lists them: in any order, with loops, parallel arcs and weights of `inf`."""

    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    decimals: int = 0  # integer weights count units of 10**-decimals
    both_ways: bool = False  # whether each stands for its opposite too


@dataclass(frozen=True, eq=False)
class CsrGraph:
    """A validated graph. An undirected one holds each edge as two arcs."""

    arcs: Arcs
    directed: bool
    resolution: Resolution = WHOLE
    """What the integer weights count."""
    potential: np.ndarray | None = None
    """Johnson's potential p, if there are negative arcs. (u, v) stores w(u, v) + p[u] - p[v]."""
    floats: np.ndarray | None = None
    """By arc, the weights as they were given, if they are floats and `arcs` has others."""
    listed: Listing | None = None
    """The arcs as they were given, if some of them were dropped."""

    def __getstate__(self) -> dict[str, Any]:
        """Leave out all that has been computed from the fields."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def num_elements(self) -> int:
        """The vertices and the arcs together."""
        return self.num_vertices + self.num_arcs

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
        """The arcs' weights without the potential."""
        if self.potential is None:
            return self.arcs.weight
        if self.floats is not None and not self.integral:
            return self.floats
        return self.arcs.weight - self.potential[self.arcs.tail] + self.potential[self.arcs.head]

    @property
    def given_weights(self) -> np.ndarray:
        """The arcs' weights in the user's units, as they were given."""
        return self.resolution.lengths(self.true_weights) if self.floats is None else self.floats

    def listing(self) -> Listing:
        """List the arcs as they were given, each in one direction."""
        if self.listed is None:
            if self.floats is not None:
                return Listing(self.arcs.tail, self.arcs.head, self.floats)
            decimals = self.resolution.decimals
            return Listing(self.arcs.tail, self.arcs.head, self.true_weights, decimals)
        tail, head, weight, decimals, both_ways = self.listed
        if not both_ways:
            return self.listed
        return Listing(np.r_[tail, head], np.r_[head, tail], np.r_[weight, weight], decimals)

    @cached_property
    def total_weight(self) -> float:
        with np.errstate(over="ignore"):  # Infinity is past every limit.
            return float(self.arcs.weight.sum(dtype=np.float64))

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


Graph = CsrGraph  # Release 0.2.0 pickled it under this name.


def held_by_graph(make: Callable[[CsrGraph], Held]) -> Callable[[CsrGraph], Held]:
    """Let each graph hold what `make` gives for it, as a `cached_property` of a higher layer."""

    def get(graph: CsrGraph) -> Held:
        held, name = vars(graph), make.__name__
        return held[name] if name in held else held.setdefault(name, make(graph))

    return get


def frozen_arcs(first_out: np.ndarray, head: np.ndarray, weight: np.ndarray) -> Arcs:
    """Wrap CSR arrays, which must be the caller's own, as contiguous and read-only `Arcs`."""
    return Arcs(
        first_out=_read_only(np.ascontiguousarray(first_out, np.int32)),
        head=_read_only(np.ascontiguousarray(head, np.int32)),
        weight=_read_only(np.ascontiguousarray(weight)),
    )


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def arcs_from_list(n: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> Arcs:
    """Sort arcs into CSR form. Loops go, and of parallel arcs the shortest stays."""
    return frozen_arcs(*sort_arcs(n, tail, head, weight, both_ways=False))


def edges_from_list(n: int, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> Arcs:
    """Sort edges into CSR form as `arcs_from_list` does, with an arc each way."""
    return frozen_arcs(*sort_arcs(n, tail, head, weight, both_ways=True))


def renumbered(arcs: Arcs, number: np.ndarray, count: int) -> Arcs:
    """Return the arcs among the vertices that have a new `number`, which is -1 for the others."""
    tail = number[arcs.tail]
    head = number[arcs.head]
    kept = (tail >= 0) & (head >= 0)
    return arcs_from_list(count, tail[kept], head[kept], arcs.weight[kept])


def offsets(counts: np.ndarray) -> np.ndarray:
    """Return where consecutive runs of the given lengths start, and where the last ends."""
    first = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=first[1:])
    return first


@inline
def find_leader(leader: np.ndarray, item: int) -> int:
    """Return the leader of an item's set in a union-find forest, and halve the path to it."""
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item = leader[item]
    return item
