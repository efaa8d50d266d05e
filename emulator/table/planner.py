"""Chooses how a table is computed. Nothing here dissects, factors or remembers anything.

It chooses the algorithm, the side to start from, and parts that fit the `Resources`. Plain searches
take small jobs. A graph is factored once its jobs so far, with this one, would have been faster
that way. So a run of small jobs takes at most about twice the time of the better choice in
hindsight. The shortcuts for sweeps are made by the same rule.

Where a factor would add much to the memory of a first table, as on an open grid, that table is
*fused*: one elimination carries its terminals as extra columns of the fronts, and keeps nothing.
Tables of weights that stay floats are always fused or searched, so that their last bits never
depend on earlier calls.

A factor takes up to half of the memory, and solving with it the other half. With less memory, only
the top of the tree is kept, and each terminal costs more. With far less there is no factor, and the
other methods take a table in parts that fit.
"""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.graph.ragged import distinct, ranges
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.types import VECTOR_BYTES
from metricpack.emulator.table import costs
from metricpack.emulator.table.bounds import all_pairs_type
from metricpack.emulator.table.factor import Factor, factor_plan
from metricpack.emulator.table.job import (
    TableJob,
    TablePart,
    parts_of,
    whole_lines,
)
from metricpack.emulator.table.panels import (
    MIN_PIECE_SIZE,
    PanelLayout,
    layout_within,
    panel_layout,
)
from metricpack.emulator.table.plan import Plan
from metricpack.emulator.table.shortcuts import ContractionHierarchy

FLOOR_PER_ELEMENT = 64
"""The bytes that fronts without terminals may take, whatever the budget. Those of an open grid, the
largest among planar inputs, have 8 entries for each element, of up to 8 bytes each."""

# Less work than this takes under a millisecond, as does the Python around a dissection.
_MIN_WORK_WORTH_SAVING = 2e6

# Searches must take this many dissections' work for one to be tried. Without small separators it is
# slow and in vain, so a graph that looks like an expander needs more.
_MIN_DISSECTIONS = 2
_MIN_DISSECTIONS_OF_EXPANDER = 12

# Twelve hops reach 625 cells of an eight-connected map, and 2,625 voxels.
_BALL_HOPS = 12
_MAX_PLANE_BALL = 4096

# Nested dissection frees about 32 bytes a vertex, so a factor of that size does not raise the peak.
_FREE_BYTES_PER_VERTEX = 32
# A first table may take this many times the work, to spare the memory of a factor.
_MAX_FUSED_OVER_SOLVED = 1.5
# Maps and roads keep four to six shortcuts for each vertex, of about 8 bytes each.
_SHORTCUT_BYTES_PER_VERTEX = 56


class Algorithm(Enum):
    SEARCHES = auto()
    ELIMINATION = auto()  # It has the terminals in its fronts, and keeps nothing.
    PRODUCTS = auto()  # They multiply the labels from a factor.
    SWEEPS = auto()  # They go down a hierarchy of shortcuts, for a vector of terminals at a time.


class Factoring(NamedTuple):
    """A factor that could be made by `plan`, or one that has been."""

    layout: PanelLayout
    costs: costs.SolveCosts
    plan: Plan | None
    factor: Factor | None = None


class Knowledge(NamedTuple):
    """What a solver has found out, from which the planner chooses."""

    tree: SeparatorTree
    dtype: np.dtype
    is_proved: bool  # This says whether the type is known to hold the job's distances.
    factoring: Factoring | None
    spent: float  # This is the work of the earlier jobs, had they all been searched.
    hierarchy: ContractionHierarchy | None = None
    unswept: float = 0  # This is the work that sweeps would have saved them.

    def is_too_narrow(self, graph: CsrGraph) -> bool:
        """Tell whether an infinite entry may be a distance that the type cannot hold."""
        return not self.is_proved and all_pairs_type(graph).itemsize > self.dtype.itemsize


class Strategy(NamedTuple):
    algorithm: Algorithm
    work: float
    known: Knowledge | None = None  # Searches need none.
    part_shape: tuple[int, int] = (0, 0)  # Searches and eliminations take one such part at a time.
    plan: Plan | None = None  # It eliminates the first part.
    price: float = 0  # This is the work of the factor or the shortcuts that must be made first.

    def parts(self, job: TableJob) -> Iterator[TablePart]:
        return parts_of((len(job.sources), len(job.targets)), self.part_shape)

    def plans(self, job: TableJob) -> Iterator[tuple[TablePart, Plan]]:
        """Yield each part of an elimination with its plan."""
        first = self.plan
        assert first is not None
        for number, part in enumerate(self.parts(job)):
            yield part, job.plan(first.tree, first.dtype, part, first.threads) if number else first


def worth_dissecting(job: TableJob, search_work: float, price: float | None) -> bool:
    """Tell whether a dissection may beat searches. `price` is a factor's work, if that is known."""
    if search_work < _MIN_WORK_WORTH_SAVING:
        return False
    if price is not None:
        return search_work > price
    dissections = search_work / (job.graph.num_elements * costs.DISSECTION)
    if dissections < _MIN_DISSECTIONS:
        return False
    is_sure = dissections >= _MIN_DISSECTIONS_OF_EXPANDER
    return is_sure or not _looks_like_expander(job.graph.arcs, job.sources[0])


def products_may_beat_sweeps(job: TableJob, dtype: np.dtype) -> bool:
    """Tell whether to plan a factor at all. Each label takes at least the search of a piece."""
    labelling = sum(job.shape) * MIN_PIECE_SIZE * costs.SETTLED_VERTEX
    return labelling < job.sweep_work(dtype)


def plan_factoring(
    graph: CsrGraph, tree: SeparatorTree, dtype: np.dtype, resources: Resources
) -> Factoring | None:
    """Plan the deepest factor that the memory allows, or return None if it allows none."""
    half = resources.share(1 / 2)
    layout = layout_within(tree, half.bytes / dtype.itemsize / (2 if graph.directed else 1))
    plan = factor_plan(graph, tree, dtype, resources.threads)
    if layout is None or plan.nbytes > half.bytes + FLOOR_PER_ELEMENT * graph.num_elements:
        return None
    return Factoring(layout, costs.SolveCosts.of(layout, dtype), plan)


def plan_whole_factor(
    graph: CsrGraph, tree: SeparatorTree, resources: Resources
) -> Factoring | None:
    """Plan a factor without pieces, to be pruned for sweeps; or return None if it does not fit."""
    dtype = all_pairs_type(graph)
    layout, plan = panel_layout(tree, 0), factor_plan(graph, tree, dtype, resources.threads)
    sides = 2 if graph.directed else 1
    making = (sides * layout.entries + layout.depth**2) * dtype.itemsize + plan.nbytes
    sweeping = graph.num_vertices * (VECTOR_BYTES + sides * _SHORTCUT_BYTES_PER_VERTEX)
    if max(making - FLOOR_PER_ELEMENT * graph.num_elements, sweeping) > resources.bytes:
        return None
    return Factoring(layout, costs.SolveCosts.of(layout, dtype), plan)


def plan_table(
    job: TableJob, known: Knowledge | None, resources: Resources, asked: Algorithm | None = None
) -> Strategy:
    """Choose the strategy of the least work, or the one that is `asked` for if it fits."""
    searches = _by_searches(job, resources)
    if known is None or asked is Algorithm.SEARCHES:
        return searches
    if asked is Algorithm.ELIMINATION:
        return _by_elimination(job, known, resources, math.inf) or searches
    if asked is Algorithm.PRODUCTS:
        return _by_products(job, known) or searches
    if asked is Algorithm.SWEEPS:
        return _by_sweeps(job, known, resources, math.inf) or searches
    other = _without_sweeps(job, known, searches, resources)
    return (
        _by_sweeps(job, known, resources, other.work + max(other.price - known.spent, 0)) or other
    )


def _without_sweeps(
    job: TableJob, known: Knowledge, searches: Strategy, resources: Resources
) -> Strategy:
    """Choose among the other three. What earlier jobs spent counts toward a factor's price."""
    products = _by_products(job, known)
    if products is None or products.work + max(products.price - known.spent, 0) >= searches.work:
        is_prepared = known.hierarchy is not None or (products is not None and products.price == 0)
        if is_prepared:
            return searches
        return _by_elimination(job, known, resources, searches.work) or searches
    if known.spent > 0 or not known.is_proved or _is_small(job, known):
        return products
    max_work = min(searches.work, _MAX_FUSED_OVER_SOLVED * (products.work + products.price))
    return _by_elimination(job, known, resources, max_work) or products


def _by_searches(job: TableJob, resources: Resources) -> Strategy:
    # An entry is a distance of 8 bytes, and with a second length a sum and their sparse form too.
    entries = resources.bytes // (8 if job.second is None else 32)
    shape = whole_lines((len(job.sources), len(job.targets)), entries, columns=job.backward)
    return Strategy(Algorithm.SEARCHES, job.search_work, part_shape=shape)


def _by_elimination(
    job: TableJob, known: Knowledge, resources: Resources, max_work: float
) -> Strategy | None:
    """Halve the longer side until a part fits. Return None if that takes `max_work` or more."""
    threads = resources.threads
    height, width = len(job.sources), len(job.targets)
    # Counting the terminals' work for floats too would change the method, and so the last bits, of
    # some of their tables.
    max_work -= (height + width) * costs.FRONT_TERMINAL if job.takes_factor else 0
    nobody = job.sources[:0]
    floor = FLOOR_PER_ELEMENT * job.graph.num_elements
    while max_work > 0:
        plan = job.plan(known.tree, known.dtype, (slice(height), slice(width)), threads)
        work = (
            plan.work * math.ceil(len(job.sources) / height) * math.ceil(len(job.targets) / width)
        )
        if work >= max_work:
            return None
        allowed = resources.bytes
        if plan.nbytes > allowed:
            bare = Plan(known.tree, nobody, nobody, plan.symmetric, known.dtype, threads)
            allowed += min(bare.nbytes, floor)
        if plan.nbytes <= allowed:
            return Strategy(Algorithm.ELIMINATION, work, known, (height, width), plan)
        if height == width == 1:
            return None
        height, width = (-(-height // 2), width) if height > width else (height, -(-width // 2))
    return None


def _by_products(job: TableJob, known: Knowledge) -> Strategy | None:
    if known.factoring is None:
        return None
    _, solving, plan, _ = known.factoring
    work = solving.of_products(*job.shape)
    return Strategy(Algorithm.PRODUCTS, work, known, price=plan.work if plan else 0)


def _by_sweeps(
    job: TableJob, known: Knowledge, resources: Resources, max_work: float
) -> Strategy | None:
    """Plan sweeps, if they take less than `max_work`.

    Their saving, with what they would have saved earlier jobs, must also pay for the shortcuts.
    """
    if not job.takes_factor or job.sweep_work(known.dtype) >= max_work:
        return None
    known = known._replace(dtype=all_pairs_type(job.graph), is_proved=True)
    work, price = job.sweep_work(known.dtype), 0.0
    if known.hierarchy is None:
        whole = plan_whole_factor(job.graph, known.tree, resources)
        if whole is None or whole.plan is None:
            return None
        sides = 2 if job.graph.directed else 1
        price = whole.plan.work + sides * whole.layout.entries * costs.PRUNED_ENTRY
    is_worth = work < max_work and work + price < max_work + known.unswept
    return Strategy(Algorithm.SWEEPS, work, known, price=price) if is_worth else None


def _is_small(job: TableJob, known: Knowledge) -> bool:
    """Tell whether a factor and labels take no more memory than one elimination and its table."""
    assert known.factoring is not None
    height, width = job.shape
    layout = known.factoring.layout
    entries = layout.entries * (2 if job.graph.directed else 1) + (layout.depth - height) * width
    return entries * known.dtype.itemsize <= _FREE_BYTES_PER_VERTEX * job.graph.num_vertices


def _looks_like_expander(arcs: Arcs, start: int) -> bool:
    """Tell whether a few hops reach many more vertices than they would in the plane."""
    ball = np.array([start])
    for _ in range(_BALL_HOPS):
        first = arcs.first_out[ball]
        degree = arcs.first_out[ball + 1] - first
        ball = distinct(np.append(ball, arcs.head[ranges(first, degree)]))
        if len(ball) > _MAX_PLANE_BALL:
            return True
    return False
