"""Sums a second length along the shortest paths. Of equally short paths, the least sum counts.

That is a shortest path under pairs (weight, second length), which compare by their weight first.
Where a pair fits 63 bits, it is packed into one integer, and the table is an ordinary one.
Otherwise the elimination runs on pairs of 16 bytes (lexicographic.py). Weights that stay floats
take searches.
"""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph, frozen_arcs, held_by_graph
from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.graph.diameter import distances_below, path_bound
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Floats, Int64s
from metricpack.emulator.table.bounds import may_overflow
from metricpack.emulator.table.cutoff import LimitedTable, cut, scattered, search_rows
from metricpack.emulator.table.exit import true_distances
from metricpack.emulator.table.job import TableJob, TablePart, parts_of, whole_lines
from metricpack.emulator.table.lexicographic import eliminate_pairs, turned_round
from metricpack.emulator.table.planner import Algorithm
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.strips import BYTES_PER_ENTRY, GraphTable
from metricpack.emulator.table.values import Units, convert

_MAX_EXACT_SUM = 2**53  # A float64 holds every integer up to this.
_ENTRIES_PER_TASK = 1 << 20  # Splitting so many takes about a millisecond.


Both = tuple[np.ndarray, np.ndarray]
"""A table of distances, and that of the sums."""


class _Packed(NamedTuple):
    """A graph whose weights have another's in their high bits, and second lengths in the low."""

    graph: CsrGraph
    bits: int
    second: np.ndarray  # by arc


@held_by_graph
def _last_packing(graph: CsrGraph) -> list[_Packed]:
    """Give the list in which a graph keeps its last packed graph, whose factor then stays too."""
    return []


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

    def converted(self, dtype: np.dtype, resources: Resources) -> Both:
        """Compute both tables in the user's units and type."""
        height, width = self.shape
        require_memory(2 * height * width * dtype.itemsize, f"2 tables of {height:,} x {width:,}")
        half = resources.share(1 / 2)
        parts = self._parts(self.sources, self.targets, half)
        if self._ball_size is not None:
            shape = whole_lines(self.shape, resources.bytes // BYTES_PER_ENTRY, columns=False)
            ends = np.arange(height), np.arange(width)
            parts = (
                (part, self.wide_part(ends[0][part[0]], ends[1], half))
                for part in parts_of(self.shape, shape)
            )

        def given(values: np.ndarray, sums: np.ndarray) -> Both:
            return convert(values, self.wide_units, dtype), self.converted_sums(sums, dtype)

        return _assembled(((part, given(*both)) for part, both in parts), self.shape, dtype, dtype)

    def _whole_part(self, sources: np.ndarray, targets: np.ndarray, resources: Resources) -> Both:
        parts = self._parts(sources, targets, resources)
        shape = (len(sources), len(targets))
        return _assembled(parts, shape, self.graph.arcs.weight.dtype, self.along.dtype)

    def _parts(
        self, sources: np.ndarray, targets: np.ndarray, resources: Resources
    ) -> Iterator[tuple[TablePart, Any]]:
        """Yield the true distances and the sums, in parts that fit the memory."""
        if not (len(sources) and len(targets)):
            return
        graph = self.graph
        job = TableJob.of(graph, sources, targets)._replace(second=self.second)
        packed = self._packed()
        parts = _by_packing(job, packed, resources) if packed else self._in_pairs(job, resources)
        for part, (stored, sums) in parts:
            us, vs = sources[part[0], None], targets[part[1]]
            values, _ = true_distances(graph, stored, no_path(graph), us, vs)
            if self.has_limit:
                sums[cut(values, self.radius) == no_path(graph)] = np.inf
            yield part, (values, sums)

    def _in_pairs(self, job: TableJob, resources: Resources) -> Iterator[tuple[TablePart, Both]]:
        solver, threads = solver_of(self.graph), resources.threads
        strategy = solver.prepare(job, resources)
        if strategy.algorithm is Algorithm.ELIMINATION:
            for part, plan in strategy.plans(job):
                yield part, eliminate_pairs(self.graph, self.along, plan, threads)
            return
        graph, along = self.graph, self.along
        if job.backward:
            arcs, along = turned_round(graph.arcs, along)
            graph = CsrGraph(arcs, graph.directed)
        for part in strategy.parts(job):
            ends = job.sources[part[0]], job.targets[part[1]]
            if may_overflow(self.graph):
                solver.stored_table(*ends, resources)  # This refuses a distance that is too long.
            few, many = ends[::-1] if job.backward else ends
            rows = search_rows(
                graph, (few, many), no_path(graph), along, graph.num_vertices, threads
            )
            values, sums = scattered(graph, rows, (len(few), len(many)), has_sums=True)
            assert sums is not None
            yield part, (values.T.copy(), sums.T.copy()) if job.backward else (values, sums)

    def _packed(self) -> _Packed | None:
        """Pack the pairs if they fit."""
        graph = self.graph
        second = self.second.arcs.weight
        if not (graph.integral and self.second.integral):
            return None
        for last in _last_packing(graph):
            if last.second is second or np.array_equal(last.second, second):
                return last
        bits = int(path_bound(self.second)).bit_length()
        room = INT_MAX >> bits
        if graph.max_weight >= room or not distances_below(graph, room):
            return None
        arcs = frozen_arcs(*graph.arcs[:2], graph.arcs.weight << bits | second)
        packed = _Packed(CsrGraph(arcs, graph.directed or self.second.directed), bits, second)
        solver_of(packed.graph).share_order(solver_of(graph))
        _last_packing(graph)[:] = [packed]
        return packed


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
        return False  # Floats may round differently on the way back.

    def part(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        _, sums = self._both.wide_part(rows, columns, resources)
        assert sums is not None
        return self._both.converted_sums(sums, self.dtype)

    def entries(self, rows: np.ndarray, resources: Resources) -> Iterator[Entries]:
        for count, column, _, sums in self._both.entries(rows, resources):
            yield Entries(count, column, self._both.converted_sums(sums, self.dtype))


def _assembled(
    parts: Iterator[tuple[TablePart, Both]], shape: tuple[int, int], *dtypes: np.dtype
) -> Both:
    first = next(parts, None)
    if first is not None and first[1][0].shape == shape:
        return first[1]
    values, sums = (np.empty(shape, dtype) for dtype in dtypes)
    for part, both in chain([first] if first else [], parts):
        values[part], sums[part] = both
    return values, sums


def _by_packing(
    job: TableJob, packed: _Packed, resources: Resources
) -> Iterator[tuple[TablePart, Both]]:
    solver = solver_of(packed.graph)
    shape = (len(job.sources), len(job.targets))
    lines = whole_lines(shape, resources.bytes // BYTES_PER_ENTRY, columns=job.backward)
    if lines[0] < shape[0] or lines[1] < shape[1]:
        solver.expect(job.shape)
    for part in parts_of(shape, lines):
        ends = job.sources[part[0]], job.targets[part[1]]
        values, _ = solver.stored_table(*ends, resources, np.dtype(np.int64))
        yield part, (values, _split_off(values, packed.bits, resources.threads))


def _split_off(packed: np.ndarray, bits: int, threads: int) -> np.ndarray:
    values = packed.ravel()
    sums = np.empty(len(values))
    parts = [slice(*span) for span in spans(len(values), _ENTRIES_PER_TASK)]
    run_all(lambda part: _split(values[part], bits, sums[part]), parts, threads)
    return sums.reshape(packed.shape)


@kernel
def _split(values: Int64s, bits: int, sums: Floats) -> None:
    """Move the low bits of each value to `sums`."""
    for place in range(len(values)):
        value = values[place]
        sums[place] = math.inf if value == INT_MAX else np.float64(value & ((1 << bits) - 1))
        values[place] = value if value == INT_MAX else value >> bits
