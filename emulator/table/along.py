"""Sums of second lengths along the shortest paths; of equal paths, the least sum.

That is a shortest path under pairs (weight, second length), compared by their first member first.
Where a pair fits 63 bits it is one integer, and the table is an ordinary one. Otherwise the
elimination runs on pairs of 16 bytes, and floats that were not made integers take searches.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph, frozen_arcs
from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.graph.diameter import distances_below, path_bound
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import memory_limit
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Floats, Int64s
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.cutoff import LimitedTable, cut, scattered, search_rows
from metricpack.emulator.table.kept import share_order, tree_of
from metricpack.emulator.table.lexicographic import NO_PATH, PAIR, eliminate_pairs
from metricpack.emulator.table.methods import is_symmetric_table
from metricpack.emulator.table.plan import Plan
from metricpack.emulator.table.strips import GraphTable
from metricpack.emulator.table.values import Units, convert, widened, without_potential

_MAX_EXACT_SUM = 2**53
_MIN_ELIMINATED_SOURCES = 6  # whose searches take as long as a dissection
_SEARCH_WORK = 50  # of both searches for each vertex and arc, in a plan's vector operations
_ENTRIES_PER_TASK = 1 << 20


class _Packed(NamedTuple):
    """A graph whose weights have another's in their high bits, and second lengths in the low."""

    graph: CsrGraph
    bits: int
    second: np.ndarray  # by arc


_LAST_PACKED: WeakKeyDictionary[CsrGraph, _Packed] = WeakKeyDictionary()


class AlongTable(LimitedTable):
    """A table with the sums of the weights of `second`, which has the same arcs, none negative.

    The sums are float64, in the stored weights of `second`.
    """

    along: np.ndarray

    def __init__(self, table: GraphTable, radius: float, second: CsrGraph) -> None:
        super().__init__(table.graph, table.sources, table.targets, radius)
        self.second = second
        self.along = second.arcs.weight.astype(np.float64, copy=False)

    def converted_sums(self, sums: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """Give sums in the user's units and type. This may change `sums`."""
        resolution = self.second.resolution
        if not (self.second.integral and resolution.whole):
            sums /= resolution.divisor
            return sums if dtype == sums.dtype else convert(sums, Units(), dtype)
        may_round = path_bound(self.second) >= _MAX_EXACT_SUM
        if may_round and sums.max(where=sums < np.inf, initial=0) >= _MAX_EXACT_SUM:
            raise LimitError("a sum of whole numbers along a path must be less than 2**53")
        if dtype == sums.dtype:
            return sums
        return convert(np.where(sums < np.inf, sums, -1).astype(np.int64), Units(-1), dtype)

    def _whole_part(
        self, sources: np.ndarray, targets: np.ndarray, resources: Resources
    ) -> tuple[np.ndarray, np.ndarray]:
        graph = self.graph
        if self._packed is not None:
            packed = widened(compute_table(self._packed.graph, sources, targets, resources))
            values, sums = _unpacked(packed, self._packed.bits, resources.threads)
        else:
            values, sums = self._in_pairs(sources, targets, resources)
        if graph.potential is not None:
            potentials = (graph.potential[sources], graph.potential[targets])
            values, _ = without_potential(values, no_path(graph), *potentials)
        if self.has_limit:
            sums[values > self.radius] = np.inf
            cut(values, self.radius)
        return values, sums

    def _in_pairs(
        self, sources: np.ndarray, targets: np.ndarray, resources: Resources
    ) -> tuple[np.ndarray, np.ndarray]:
        graph = self.graph
        if not distances_below(graph, no_path(graph)):
            compute_table(graph, sources, targets, resources)  # refuses one that is too long
        threads = resources.threads
        plan = self._plan(sources, targets, threads)
        if plan is not None:
            return eliminate_pairs(graph, self.along, plan, threads)
        ends = (sources, targets)
        parts = search_rows(graph, ends, no_path(graph), self.along, graph.num_vertices, threads)
        values, sums = scattered(graph, parts, (len(sources), len(targets)), has_sums=True)
        assert sums is not None
        return values, sums

    def _plan(self, sources: np.ndarray, targets: np.ndarray, threads: int) -> Plan | None:
        """Plan an elimination on pairs, unless it cannot hold them or searches are faster."""
        graph = self.graph
        fits = graph.integral and distances_below(graph, NO_PATH)
        if not fits or len(sources) < _MIN_ELIMINATED_SOURCES or len(targets) == 0:
            return None
        symmetric = is_symmetric_table(graph, sources, targets) and not self.second.directed
        plan = Plan(tree_of(graph, threads), sources, targets, symmetric, PAIR, threads)
        search_work = len(sources) * (graph.num_vertices + graph.num_arcs) * _SEARCH_WORK
        return plan if plan.work < search_work and plan.nbytes < memory_limit() // 2 else None

    @cached_property
    def _packed(self) -> _Packed | None:
        """Pack the pairs if they fit. A graph keeps its last packing, and so that one's factor."""
        graph = self.graph
        second = self.second.arcs.weight
        if not (graph.integral and self.second.integral):
            return None
        last = _LAST_PACKED.get(graph)
        if last is not None and np.array_equal(last.second, second):
            return last
        bits = int(path_bound(self.second)).bit_length()
        room = INT_MAX >> bits
        if graph.max_weight >= room or not distances_below(graph, room):
            return None
        arcs = frozen_arcs(*graph.arcs[:2], graph.arcs.weight << bits | second)
        packed = _Packed(CsrGraph(arcs, graph.directed or self.second.directed), bits, second)
        share_order(packed.graph, graph)
        _LAST_PACKED[graph] = packed
        return packed

    def __reduce__(self) -> tuple[Any, ...]:
        table = GraphTable(self.graph, self.sources, self.targets)
        return AlongTable, (table, self.radius, self.second)


class SumTable(GraphTable):
    """The sums of an `AlongTable` as a table of their own, in the user's units."""

    def __init__(self, both: AlongTable) -> None:
        super().__init__(both.graph, both.sources, both.targets)
        self._both = both
        self.dtype = np.dtype(np.float64)

    @property
    def units(self) -> Units:
        return Units()

    @property
    def symmetric(self) -> bool:
        return False  # floats may round differently on the way back

    def part(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        _, sums = self._both.wide_part(rows, columns, resources)
        assert sums is not None
        return self._both.converted_sums(sums, self.dtype)

    def entries(self, rows: np.ndarray, resources: Resources) -> Iterator[Entries]:
        for count, column, _, sums in self._both.entries(rows, resources):
            yield Entries(count, column, self._both.converted_sums(sums, self.dtype))

    def __reduce__(self) -> tuple[Any, ...]:
        return SumTable, (self._both,)


def _unpacked(packed: np.ndarray, bits: int, threads: int) -> tuple[np.ndarray, np.ndarray]:
    values = packed.ravel()
    sums = np.empty(len(values))
    parts = [slice(*span) for span in spans(len(values), _ENTRIES_PER_TASK)]
    run_all(lambda part: _split(values[part], bits, sums[part]), parts, threads)
    return values.reshape(packed.shape), sums.reshape(packed.shape)


@kernel
def _split(values: Int64s, bits: int, sums: Floats) -> None:
    """Move the low bits of each value to `sums`."""
    for place in range(len(values)):
        value = values[place]
        sums[place] = math.inf if value == INT_MAX else np.float64(value & ((1 << bits) - 1))
        values[place] = value if value == INT_MAX else value >> bits
