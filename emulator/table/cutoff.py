"""A table with a cut-off: distances that are longer count as no path.

Searches that stop at the limit cost what they reach. Where a few of them show that this is more
than the whole table would take, that is computed in strips and cut.
"""

import math
import threading
from bisect import bisect_right
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph
from metricpack.emulator.graph.bounded_dijkstra import BallSearch, Entries, targets_of
from metricpack.emulator.graph.resolution import ERROR_BOUND, Resolution
from metricpack.emulator.graph.search import no_path, vertex_mask
from metricpack.emulator.graph.stepping import Stepper
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import cached_property, spans, stream
from metricpack.emulator.table import costs
from metricpack.emulator.table.bounds import may_overflow, narrowest_type, signed
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.strips import GraphTable, strip_rows
from metricpack.emulator.table.values import Units, convert

_SAMPLED_SOURCES = 8  # Their searches are wasted, so they stop at what would be affordable.
# Stepping is about three times as fast as a heap, but each search resets all vertices and is a call
# from Python. It wins where a search reaches both this share of the graph and so many vertices.
_MIN_STEPPED_SHARE = 1 / 25
_MIN_STEPPED = 2000
_VISITS_PER_TASK = 100_000  # They take some milliseconds, and their rows stay in the cache.
# A dense strip is only scanned for its finite entries, so it stays small.
_MAX_STRIP_BYTES = 1 << 27


def checked_limit(limit: Any) -> int | float | None:
    """Check a user's limit. Infinity is none."""
    if limit is None:
        return None
    is_number = isinstance(limit, Real) and not isinstance(limit, bool)
    if not is_number or not limit >= 0:
        raise MetricpackError(f"limit must be a distance, zero or more, not {limit!r}")
    if limit > float(np.finfo(np.float64).max):
        return None
    return int(limit) if isinstance(limit, int | np.integer) else float(limit)


def stored_limit(limit: float | None, resolution: Resolution, integral: bool) -> int | float:
    """Return the largest stored value that is given out as `limit` or less."""
    if not integral:
        return np.inf if limit is None else float(limit)
    if limit is None:
        return INT_MAX - 1
    if resolution.whole:
        return min(int(limit), INT_MAX - 1)
    divisor = resolution.divisor
    return bisect_right(range(INT_MAX), limit, key=lambda value: float(value) / divisor) - 1


def cut(values: np.ndarray, radius: float) -> np.ndarray:
    """Put no path in place of the int64 or float64 values past `radius`."""
    if values.dtype.kind != "f":
        values[values > radius] = INT_MAX
        return values
    is_past = values > _with_rounding(radius)
    np.minimum(values, radius, out=values)
    values[is_past] = np.inf
    return values


def _with_rounding(radius: float) -> float:
    """Widen a limit a little, since a float sum that equals it may pass it in another order."""
    return radius * (1 + ERROR_BOUND)


class LimitedTable(GraphTable):
    """A graph's table up to `radius`, which is a `stored_limit`."""

    along: np.ndarray | None = None  # second lengths by arc, for the searches to add up

    def __init__(
        self, graph: CsrGraph, sources: np.ndarray, targets: np.ndarray, radius: float
    ) -> None:
        super().__init__(graph, sources, targets)
        self.radius = radius
        self.has_limit = radius < (INT_MAX - 1 if graph.integral else np.inf)

    @cached_property
    def dtype(self) -> np.dtype:
        if self.graph.potential is not None or not self.graph.integral:
            return self.graph.arcs.weight.dtype
        return signed(narrowest_type(self.radius))

    @property
    def wide_units(self) -> Units:
        """The units of `wide_part` and of `entries`."""
        return Units(no_path(self.graph), self.graph.resolution)

    def part(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        values, _ = self.wide_part(rows, columns, resources)
        if values.dtype == self.dtype:
            return values
        return np.minimum(values, self.units.missing or 0).astype(self.dtype)

    def wide_part(
        self, rows: np.ndarray, columns: np.ndarray, resources: Resources
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Compute a part in the type of the graph's weights, and any sums of second lengths."""
        if self._ball_size is None:
            self._expect_rest(rows, columns)
            return self._whole_part(self.sources[rows], self.targets[columns], resources)
        entries = self._searched(self.sources[rows], self.targets[columns], resources.threads)
        return scattered(self.graph, entries, (len(rows), len(columns)), self.along is not None)

    def entries(self, rows: np.ndarray, resources: Resources) -> Iterator[Entries]:
        """Yield the finite entries of `rows`, in their order."""
        if self._ball_size is not None:
            yield from self._searched(self.sources[rows], self.targets, resources.threads)
            return
        for run in strip_rows(rows, self.shape[1], min(resources.bytes, _MAX_STRIP_BYTES)):
            values, sums = self._whole_part(self.sources[run], self.targets, resources.share(1 / 2))
            yield finite_entries(values, values != no_path(self.graph), sums)

    def from_balls(self, dtype: np.dtype, resources: Resources) -> np.ndarray | None:
        """Give the dense table in the user's units, if searches that stop at the limit pay."""
        if self._ball_size is None:
            return None
        require_table_memory(self.shape, dtype.itemsize, dtype)
        table = np.full(self.shape, np.inf if dtype.kind == "f" else np.iinfo(dtype).max, dtype)
        for rows, part in with_rows(self.entries(np.arange(len(table)), resources)):
            table[rows, part.column] = convert(part.value, self.wide_units, dtype)
        return table

    def _whole_part(
        self, sources: np.ndarray, targets: np.ndarray, resources: Resources
    ) -> tuple[np.ndarray, np.ndarray | None]:
        solver = solver_of(self.graph)
        values, _ = solver.stored_table(sources, targets, resources, self.graph.arcs.weight.dtype)
        return cut(values, self.radius), None

    @cached_property
    def _ball_size(self) -> float | None:
        """The vertices that a search reaches, by a sample; or None if searches do not pay."""
        graph = self.graph
        n, (height, width) = graph.num_vertices, self.shape
        may_saturate = not self.has_limit and may_overflow(graph)
        if graph.potential is not None or may_saturate or 0 in self.shape:
            return None
        if height <= _SAMPLED_SOURCES:
            return n if self.has_limit else None
        if not self.has_limit and self.along is not None:
            return None
        whole = n * min(costs.FIRST_TABLE_VERTEX, width * costs.SETTLED_VERTEX)
        affordable = (whole / height + costs.LISTED_ENTRY * width) / costs.SETTLED_VERTEX
        wanted, ceiling = vertex_mask(n, self.targets), ceiling_of(graph, self.radius)
        visited = 0
        for source in self.sources[np.linspace(0, height - 1, _SAMPLED_SOURCES).astype(int)]:
            visited += int(np.count_nonzero(_stepped(graph, source, wanted, ceiling) < ceiling))
            if visited > affordable * _SAMPLED_SOURCES:
                return None
        return visited / _SAMPLED_SOURCES

    def _searched(
        self, sources: np.ndarray, targets: np.ndarray, threads: int
    ) -> Iterator[Entries]:
        graph, size = self.graph, self._ball_size or 1
        n = graph.num_vertices
        if self.along is not None or size < max(_MIN_STEPPED_SHARE * n, min(n, _MIN_STEPPED)):
            yield from search_rows(
                graph, (sources, targets), self.radius, self.along, size, threads
            )
            return
        wanted, ceiling = vertex_mask(n, targets), ceiling_of(graph, self.radius)

        def row(source: int) -> Entries:
            distance = _stepped(graph, source, wanted, ceiling)
            column = np.flatnonzero((distance < ceiling)[targets])
            values = cut(distance[targets[column]], self.radius)
            return Entries(np.array([len(column)]), column.astype(np.int32), values)

        with progress("searching", len(sources)) as advance:
            for entries in stream(row, sources, threads, ahead=min(2 * threads, len(sources))):
                yield entries
                advance(1)


def ceiling_of(graph: CsrGraph, radius: float) -> int | float:
    """Return the least distance that counts as past `radius`."""
    return radius + 1 if graph.integral else np.nextafter(_with_rounding(radius), np.inf)


def _stepped(graph: CsrGraph, source: int, wanted: np.ndarray, ceiling: float) -> np.ndarray:
    """Give every vertex its distance, or `ceiling`. Only the wanted ones are sure to be final."""
    distance = np.full(graph.num_vertices, ceiling)
    distance[source] = 0
    Stepper(graph.arcs).lower(distance, np.array([source]), wanted)
    return distance


def search_rows(
    graph: CsrGraph,
    ends: tuple[np.ndarray, np.ndarray],
    radius: float,
    along: np.ndarray | None,
    ball_size: float,
    threads: int,
) -> Iterator[Entries]:
    """Yield the sources' rows in order, by searches that reach about `ball_size` vertices."""
    sources, targets = ends
    columns = targets_of(graph.num_vertices, targets)
    reach = radius if graph.integral else _with_rounding(radius)
    own = threading.local()

    def search(span: tuple[int, int]) -> list[Entries]:
        if not hasattr(own, "search"):
            own.search = BallSearch(graph, columns, reach, along)
        parts = own.search.rows(sources[slice(*span)])
        if not graph.integral:
            for part in parts:
                np.minimum(part.value, radius, out=part.value)
        return parts

    batch = math.ceil(min(_VISITS_PER_TASK / ball_size, len(sources) / threads)) or 1
    with progress("searching", len(sources)) as advance:
        for parts in stream(search, spans(len(sources), batch), threads, ahead=2 * threads):
            yield from parts
            advance(sum(len(part.row_size) for part in parts))


def scattered(
    graph: CsrGraph, parts: Iterator[Entries], shape: tuple[int, int], has_sums: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """Put rows of entries into a dense table, and their sums into another."""
    values = np.full(shape, no_path(graph), graph.arcs.weight.dtype)
    sums = np.full(shape, np.inf) if has_sums else None
    for rows, part in with_rows(parts):
        values[rows, part.column] = part.value
        if sums is not None:
            sums[rows, part.column] = part.sums
    return values, sums


def with_rows(parts: Iterator[Entries]) -> Iterator[tuple[np.ndarray, Entries]]:
    """Give each part with the row of each of its entries, counted from the first part's first."""
    done = 0
    for part in parts:
        yield np.repeat(done + np.arange(len(part.row_size)), part.row_size), part
        done += len(part.row_size)


def finite_entries(
    values: np.ndarray, is_finite: np.ndarray, sums: np.ndarray | None = None
) -> Entries:
    column = np.nonzero(is_finite)[1].astype(np.int32)
    entries = Entries(is_finite.sum(axis=1), column, values[is_finite])
    return entries if sums is None else entries._replace(sums=sums[is_finite])
