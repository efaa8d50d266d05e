"""A graph's `Solver`, which gives its tables, pairs and paths, and keeps what they can share.

The order is a nested dissection, and the factor a customizable contraction hierarchy on it. A
graph's arrays are its own and read-only, so neither goes stale, and both are freed with the graph.
A pickled graph leaves them behind, and a forked child finds the solver's lock free.

The factor has the narrowest type that is proved to hold the first table. Longer paths saturate and
cannot disturb shorter ones. So a later table needs a proof only if it has an infinite entry, and
the factor is made again in a wider type if that proof fails. Weights that stay floats keep the
order for tables, and a factor only for paths.

Tables to or from most of the vertices leave the shortcuts for sweeps here too, which take about 60
bytes for each vertex and direction on maps and roads. Single paths leave up to 20 MB of recent
ones, for each thread that asks at the same time.
"""

import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import CsrGraph, frozen_arcs, held_by_graph
from metricpack.emulator.graph.path_search import Paths, search_paths
from metricpack.emulator.graph.search import search_table
from metricpack.emulator.runtime.errors import LimitError, first_where
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import ForkSafeLock, run_all
from metricpack.emulator.table.bounds import all_pairs_type, may_overflow, signed, working_type
from metricpack.emulator.table.cancellation import may_cancel, refind_cancelled_paths
from metricpack.emulator.table.costs import search_work
from metricpack.emulator.table.elimination import eliminate
from metricpack.emulator.table.exit import Exit, TableForm
from metricpack.emulator.table.factor import Factor, factorise
from metricpack.emulator.table.job import TableJob, is_symmetric_table, parts_of, whole_lines
from metricpack.emulator.table.lexicographic import PAIR, holds_pairs
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.order import Order
from metricpack.emulator.table.pairs import PathFinder, joined, pair_distances, path_batches
from metricpack.emulator.table.planner import (
    Algorithm,
    Factoring,
    Knowledge,
    Strategy,
    plan_factoring,
    plan_table,
    plan_whole_factor,
    products_may_beat_sweeps,
    worth_dissecting,
)
from metricpack.emulator.table.reorder import Block
from metricpack.emulator.table.shortcuts import ContractionHierarchy, needed_shortcuts
from metricpack.emulator.table.solve import by_products
from metricpack.emulator.table.sweep import by_sweeps
from metricpack.emulator.table.values import Distances, Units

# Weights whose sums are within this factor likely need one type. A wrong guess costs one factoring.
_SIMILAR_WEIGHTS = 4
_NEGLIGIBLE_BYTES = 1 << 16  # Asking for the memory's limit would slow so small a table.
_BYTES_PER_CHECKED_ENTRY = 16  # The check for overflow holds an entry's hops and a few masks.


class Solver:
    """Any thread may ask. Those that want the factor wait for the first of them to make it."""

    def __init__(self, graph: CsrGraph) -> None:
        self.order = Order(graph)
        # The graph holds its solver. Without a cycle, the factor is freed as soon as the graph is.
        self._graph = weakref.ref(graph)
        self._lock = ForkSafeLock()
        self._factoring: Factoring | None = None  # It has its factor.
        self._hierarchy: ContractionHierarchy | None = None
        self._idle_finders: list[PathFinder] = []
        self._spent = 0.0  # This is the work of searches for the jobs so far.
        self._unswept = 0.0  # This is the work that sweeps would have saved them.
        self._price = 0.0  # This is the work of factoring, once that has been planned.
        self._likely_type: np.dtype | None = None  # The factor of similar weights has it.

    @property
    def graph(self) -> CsrGraph:
        graph = self._graph()
        assert graph is not None, "a solver's caller must hold its graph"
        return graph

    @property
    def nbytes(self) -> int:
        """The memory of all that is kept."""
        kept = [
            *(self.order.tree or ()),
            self._factoring and self._factoring.factor,
            self._hierarchy,
        ]
        return sum(each.nbytes for each in kept if each is not None)

    def share_order(self, other: "Solver") -> None:
        """Take the order of a graph that has all our arcs, in either direction.

        If its weights are like ours, its factor's type is also our first guess.
        """
        self.order = other.order
        factor = other._factoring and other._factoring.factor
        if factor and self.graph.integral and other.graph.integral:
            ratio = (self.graph.total_weight + 1) / (other.graph.total_weight + 1)
            if 1 / _SIMILAR_WEIGHTS <= ratio <= _SIMILAR_WEIGHTS:
                self._likely_type = factor.dtype

    def expect(self, shape: tuple[int, int]) -> None:
        """Count a table that will be asked for in parts, so that the first part factors."""
        self._spent += min(shape) * search_work(self.graph)

    def table(
        self,
        sources: np.ndarray,
        targets: np.ndarray,
        dtype: np.dtype,
        resources: Resources,
        algorithm: Algorithm | None = None,
    ) -> np.ndarray:
        """Compute the distances from each of `sources` to each of `targets`, in the user's units.

        A distance that `dtype` cannot hold is refused. All algorithms give the same integers.
        """
        return self._solved(sources, targets, TableForm(dtype, converts=True), resources, algorithm)

    def stored_table(
        self,
        sources: np.ndarray,
        targets: np.ndarray,
        resources: Resources,
        dtype: np.dtype | None = None,
    ) -> Distances:
        """Compute a table in the stored weights, in `dtype` or else in the method's own type."""
        values = self._solved(sources, targets, TableForm(dtype, converts=False), resources, None)
        return Distances(values, Units(infinity_of(values.dtype), self.graph.resolution))

    def prepare(
        self, job: TableJob, resources: Resources, algorithm: Algorithm | None = None
    ) -> Strategy:
        """Get the planner's strategy for a job, and make the order and the factor if it asks."""
        with self._lock:
            strategy = plan_table(job, self._study(job, resources, algorithm), resources, algorithm)
            known = strategy.known
            if known and strategy.algorithm is Algorithm.SWEEPS:
                self._spent += strategy.work
                return strategy._replace(known=known._replace(hierarchy=self.hierarchy(resources)))
            if job.takes_factor:
                self._spent += job.search_work
                swept = job.sweep_work(known.dtype if known else np.dtype("u4"))
                self._unswept += max(strategy.work - swept, 0)
            if known and strategy.algorithm is Algorithm.PRODUCTS:
                self._keep(known.factoring, resources)
                return strategy._replace(known=known._replace(factoring=self._factoring))
            return strategy

    def hierarchy(self, resources: Resources) -> ContractionHierarchy | None:
        """Return the shortcuts for sweeps in whole weights, or None if making them does not fit."""
        with self._lock:
            if self._hierarchy is None:
                graph, threads = self.graph, resources.threads
                whole = plan_whole_factor(graph, self.order.get(threads), resources)
                if whole and whole.plan:
                    factor = factorise(graph, whole.plan, whole.layout, threads)
                    self._hierarchy = needed_shortcuts(factor)
            return self._hierarchy

    def factor(self, resources: Resources) -> Factor | None:
        """Return a factor in which infinity means no path, or None if none fits the memory."""
        dtype = all_pairs_type(self.graph)
        with self._lock:
            kept = self._factoring and self._factoring.factor
            if not kept or kept.dtype.itemsize < dtype.itemsize:
                del kept
                self._factoring = self._likely_type = None
                self._keep(self._plan_factoring(dtype, resources), resources)
            return self._factoring.factor if self._factoring else None

    def pair_distances(self, pairs: TableJob, resources: Resources) -> np.ndarray | None:
        """Give the stored distance of each pair, or None if no factor pays or fits."""
        factor = self._factor_for_pairs(pairs, resources)
        return factor and pair_distances(factor, pairs.sources, pairs.targets, resources.threads)

    def _factor_for_pairs(self, pairs: TableJob, resources: Resources) -> Factor | None:
        """Return a `factor` for some pairs, unless searches are faster."""
        with self._lock:
            if self._factoring is None:
                self._spent += pairs.search_work
                if not worth_dissecting(pairs, self._spent, self._known_price):
                    return None
                dtype = self._beside_dissection(lambda: all_pairs_type(pairs.graph), resources)
                factoring = self._plan_factoring(dtype, resources)
                if factoring is None or self._price > self._spent:
                    return None
                self._keep(factoring, resources)
            return self.factor(resources)

    def paths(self, us: np.ndarray, vs: np.ndarray, resources: Resources) -> Iterator[Paths]:
        """Yield a simple shortest path for each pair, in their order, a batch at a time."""
        if len(us) == 0:
            return
        graph, threads = self.graph, resources.threads
        pairs = TableJob.of(graph, us, vs)
        factor = None if may_overflow(graph) else self._factor_for_pairs(pairs, resources)
        batches: Iterable[Paths]
        if factor is None:
            batches = [search_paths(graph, us, vs, threads, backward=pairs.backward)]
            if may_overflow(graph):
                _refuse_saturated_paths(pairs, joined(batches), threads)
        else:
            batches = path_batches(factor, us, vs, threads)
        for paths in batches:
            yield refind_cancelled_paths(graph, self.order, paths) if may_cancel(graph) else paths

    def path(self, u: int, v: int) -> Paths:
        """Find one path. Even this factors the graph, so that ties always fall the same way."""
        graph = self.graph
        try:
            finder = self._idle_finders.pop()
        except IndexError:
            resources = Resources.of()
            factor = None if may_overflow(graph) else self.factor(resources)
            if factor is None:
                return joined(self.paths(np.array([u]), np.array([v]), resources))
            finder = PathFinder(factor)
        paths = finder.path(u, v)
        self._idle_finders.append(finder)
        return refind_cancelled_paths(graph, self.order, paths) if may_cancel(graph) else paths

    def _solved(
        self,
        sources: np.ndarray,
        targets: np.ndarray,
        form: TableForm,
        resources: Resources,
        algorithm: Algorithm | None,
    ) -> np.ndarray:
        """Compute a table, and do so again in a wider type if an infinite entry may be too long."""
        graph = self.graph
        shape = height, width = len(sources), len(targets)
        dtype = form.dtype or graph.arcs.weight.dtype
        if height * width * dtype.itemsize > _NEGLIGIBLE_BYTES:
            require_table_memory(shape, dtype.itemsize, dtype)
        if 0 in shape:
            return np.empty(shape, dtype)
        job = TableJob.of(graph, sources, targets)
        strategy = self.prepare(job, resources, algorithm)
        known = strategy.known
        if form.dtype is None and known is not None and graph.potential is None:
            dtype = signed(known.dtype)
        out = Exit(job, self.order, form._replace(dtype=dtype), resources)
        _run(job, strategy, out, resources)
        # Finite entries need no proof that the working type holds them.
        if out.has_infinity and known is not None and known.is_too_narrow(graph):
            del out, strategy, known
            self._likely_type = None
            if self._factoring is not None:
                self.factor(resources)
            return self._solved(sources, targets, form, resources, algorithm)
        if out.has_infinity and may_overflow(graph):
            self._refuse_saturated(job, out, resources)
        return out.table

    @property
    def _known_price(self) -> float | None:
        """The work of factoring, or None for floats and before the dissection."""
        return self._price if self.graph.integral and self.order.tree is not None else None

    def _study(
        self, job: TableJob, resources: Resources, asked: Algorithm | None
    ) -> Knowledge | None:
        """Find out what the planner needs to know, unless it would choose searches anyway."""
        if not job.takes_factor:
            is_possible = job.second is None or holds_pairs(job.graph)
            if not (
                is_possible and (asked or worth_dissecting(job, job.search_work, self._known_price))
            ):
                return None
            dtype = PAIR if job.second else working_type(*job[:3])
            return Knowledge(self.order.get(resources.threads), dtype, True, None, spent=0)
        factoring, guess = self._factoring, self._likely_type
        if factoring and factoring.factor:
            guess = dtype = factoring.factor.dtype
        elif self._hierarchy:
            guess = dtype = all_pairs_type(job.graph)
            if asked or products_may_beat_sweeps(job, dtype):
                factoring = self._plan_factoring(dtype, resources)
        elif asked or worth_dissecting(job, self._spent + job.search_work, self._known_price):
            dtype = guess or self._beside_dissection(lambda: working_type(*job[:3]), resources)
            factoring = self._plan_factoring(dtype, resources)
        else:
            return None
        tree = self.order.get(resources.threads)
        return Knowledge(
            tree, dtype, guess is None, factoring, self._spent, self._hierarchy, self._unswept
        )

    def _beside_dissection(self, step: Callable[[], np.dtype], resources: Resources) -> np.dtype:
        """Choose the working type by `step`, while another thread dissects the graph."""
        steps: list[Callable[[], Any]] = [lambda: self.order.get(resources.threads), step]
        return run_all(lambda each: each(), steps, resources.threads)[1]

    def _plan_factoring(self, dtype: np.dtype, resources: Resources) -> Factoring | None:
        factoring = plan_factoring(self.graph, self.order.get(resources.threads), dtype, resources)
        if factoring and factoring.plan:
            self._price = factoring.plan.work
        return factoring

    def _keep(self, factoring: Factoring | None, resources: Resources) -> None:
        """Make a factor that has only been planned."""
        if factoring and factoring.plan:
            factor = factorise(self.graph, factoring.plan, factoring.layout, resources.threads)
            self._factoring = factoring._replace(plan=None, factor=factor)

    def _refuse_saturated(self, job: TableJob, out: Exit, resources: Resources) -> None:
        """Raise if an infinite entry does have a path, which huge weights made too long to hold."""
        hops = _with_unit_weights(job.graph)
        solver_of(hops).share_order(self)
        half = resources.share(1 / 2)
        shape = out.table.shape
        strip = whole_lines(shape, half.bytes // _BYTES_PER_CHECKED_ENTRY, columns=False)
        for rows, _ in parts_of(shape, strip):
            values, units = solver_of(hops).stored_table(job.sources[rows], job.targets, half)
            place = first_where((out.table[rows] == out.no_path) & (values != units.missing))
            if place is not None:
                ends = f"source number {rows.start + place[0]} to target number {place[1]}"
                raise LimitError(f"the distance from {ends} does not fit 64 bits")


@held_by_graph
def solver_of(graph: CsrGraph) -> Solver:
    return Solver(graph)


def tree_of(graph: CsrGraph, threads: int) -> SeparatorTree:
    """Return the graph's separator tree, and dissect it if it has none yet."""
    return solver_of(graph).order.get(threads)


def _run(job: TableJob, strategy: Strategy, out: Exit, resources: Resources) -> None:
    """Fill `out` by the strategy. A factor or its shortcuts hold the other half of the memory."""
    known, threads = strategy.known, resources.threads
    if known is None:
        for part in strategy.parts(job):
            out.write(_searched(job, *part, threads), threads)
        if not job.graph.integral and is_symmetric_table(*job[:3]):
            out.make_symmetric()
    elif strategy.algorithm is Algorithm.ELIMINATION:
        for part, plan in strategy.plans(job):
            values = eliminate(job.graph, plan, threads)
            out.write(Block.of(part, values, plan.row_of, plan.column_of), threads)
            del values
    elif strategy.algorithm is Algorithm.SWEEPS:
        assert known.hierarchy is not None
        by_sweeps(known.hierarchy, job, out.write, resources.share(1 / 2))
    else:
        assert known.factoring is not None
        by_products(known.factoring, job, out.write, resources.share(1 / 2))


def _searched(job: TableJob, rows: slice, columns: slice, threads: int) -> Block:
    """Search once from each distinct terminal of the shorter side."""
    ends = job.sources[rows], job.targets[columns]
    few, many = ends[::-1] if job.backward else ends
    starts, line_of = np.unique(few, return_inverse=True)
    values = search_table(job.graph, starts, many, threads, backward=job.backward)
    values = values.view(np.uint64) if job.graph.integral else values
    if job.backward:
        return Block.of((rows, columns), values, np.arange(len(many)), line_of, transposed=True)
    return Block.of((rows, columns), values, line_of, np.arange(len(many), dtype=np.uint32))


def _refuse_saturated_paths(pairs: TableJob, paths: Paths, threads: int) -> None:
    """Raise if a pair without a path has one that is too long to be added up."""
    missing = np.flatnonzero(np.diff(paths.first) == 0)
    if len(missing):
        us, vs = pairs.sources[missing], pairs.targets[missing]
        hops = _with_unit_weights(pairs.graph)
        found = search_paths(hops, us, vs, threads, backward=pairs.backward)
        place = first_where(np.diff(found.first) > 0)
        if place is not None:
            raise LimitError(f"the distance of pair number {missing[place]} does not fit 64 bits")


def _with_unit_weights(graph: CsrGraph) -> CsrGraph:
    return CsrGraph(frozen_arcs(*graph.arcs[:2], np.ones(graph.num_arcs, np.int64)), graph.directed)
