"""What a graph keeps from one job to the next: its order, and its factor once that is worth it.

A graph's arrays are its own and read-only, so nothing here goes stale, and it all goes with the
graph. One lock for each graph lets the threads that want its factor wait for the first of them.
"""

import threading
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.diameter import distances_below
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.runtime.memory import memory_limit
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.bounds import working_type
from metricpack.emulator.table.factor import Factor, factor_plan, factorise
from metricpack.emulator.table.panels import Costs, PanelLayout, layout_within
from metricpack.emulator.table.plan import Plan

_FACTOR_SHARE = 0.5  # of the budget, that the panels may take
_SIMILAR_WEIGHTS = 4  # times, by which two sums of weights may differ and likely need one type


class Order:
    """The separator tree of some arcs, made on demand. It serves any subset of those arcs."""

    def __init__(self, graph: CsrGraph, tree: SeparatorTree | None = None) -> None:
        self.tree = tree
        self._shape = CsrGraph(graph.arcs, graph.directed)  # a copy, which lets the graph itself go
        self._lock = threading.Lock()

    def get(self, threads: int) -> SeparatorTree:
        with self._lock:
            if self.tree is None:
                self.tree = dissect(CsrGraph(self._shape.arcs, self._shape.directed), threads)
            return self.tree


class Factoring(NamedTuple):
    """A factor that could be made."""

    plan: Plan
    layout: PanelLayout
    costs: Costs
    nbytes: int  # of its panels


class Kept:
    """One graph's order and factor, and what is known of them."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.lock = threading.RLock()
        self.solver: tuple[Factor, Costs] | None = None
        self.routers: list[Any] = []  # of pairs.py, while they are idle
        self.work_without_factor = 0.0  # spent so far, which says when a factor would have paid
        self.factoring_work = 0.0  # of making one, once that has been planned
        self.likely_type: np.dtype | None = None  # that of the factor of similar weights
        self.all_pairs_type: np.dtype | None = None  # proved to hold every distance
        self.may_overflow: bool | None = None  # whether a path might not fit 64 bits


_KEPT: WeakKeyDictionary[CsrGraph, Kept] = WeakKeyDictionary()


def kept_of(graph: CsrGraph) -> Kept:
    return _KEPT.get(graph) or _KEPT.setdefault(graph, Kept(Order(graph)))


def tree_of(graph: CsrGraph, threads: int) -> SeparatorTree:
    """Return the graph's separator tree, and dissect it if it has none yet."""
    return kept_of(graph).order.get(threads)


def adopt_tree(graph: CsrGraph, tree: SeparatorTree) -> None:
    """Give a new graph the tree that was made for its arcs elsewhere."""
    _KEPT[graph] = Kept(Order(graph, tree))


def share_order(graph: CsrGraph, other: CsrGraph) -> None:
    """Let a new graph use the order of `other`, which has all its arcs."""
    known = kept_of(other)
    kept = _KEPT[graph] = Kept(known.order)
    if known.solver is not None and graph.integral and other.integral:
        ratio = (graph.total_weight + 1) / (other.total_weight + 1)
        if 1 / _SIMILAR_WEIGHTS <= ratio <= _SIMILAR_WEIGHTS:
            kept.likely_type = known.solver[0].dtype


def kept_bytes(graph: CsrGraph) -> int:
    """Return the memory of the graph's tree and factor."""
    kept = kept_of(graph)
    tree_bytes = sum(array.nbytes for array in kept.order.tree or ())
    return tree_bytes + (kept.solver[0].nbytes if kept.solver else 0)


def plan_factoring(graph: CsrGraph, dtype: np.dtype, resources: Resources) -> Factoring | None:
    """Plan the deepest factor that the budget allows, or return None if it allows none."""
    tree = tree_of(graph, resources.threads)
    entry_bytes = dtype.itemsize * (2 if graph.directed else 1)
    layout = layout_within(tree, _FACTOR_SHARE * resources.bytes / entry_bytes)
    if layout is None:
        return None
    plan = factor_plan(graph, tree, dtype, resources.threads)
    kept_of(graph).factoring_work = plan.work
    if plan.nbytes >= memory_limit() // 2:
        return None
    costs = Costs.of(layout, graph.num_vertices, dtype)
    return Factoring(plan, layout, costs, nbytes=layout.entries * entry_bytes)


def keep_factor(graph: CsrGraph, factoring: Factoring, threads: int) -> None:
    """Make the planned factor, in place of any earlier one."""
    factor = factorise(graph, factoring.plan, factoring.layout, threads)
    kept_of(graph).solver = (factor, factoring.costs)


def all_pairs_type(graph: CsrGraph) -> np.dtype:
    """Return the narrowest working type that is proved to hold all of the graph's distances."""
    kept = kept_of(graph)
    if kept.all_pairs_type is None:
        everyone = np.arange(graph.num_vertices)
        kept.all_pairs_type = working_type(graph, everyone, everyone)
    return kept.all_pairs_type


def may_overflow(graph: CsrGraph) -> bool:
    """Tell whether a path might be too long for the widest type, and so read as none."""
    kept = kept_of(graph)
    if kept.may_overflow is None:
        kept.may_overflow = not distances_below(graph, no_path(graph))
    return kept.may_overflow


def factor_of(graph: CsrGraph, resources: Resources) -> Factor | None:
    """Return a factor in which infinity means no path, for a graph with at least one vertex.

    It is made if need be, whatever that costs. Returns None only if none fits the budget.
    """
    kept = kept_of(graph)
    dtype = all_pairs_type(graph)
    with kept.lock:
        if kept.solver is None or kept.solver[0].dtype.itemsize < dtype.itemsize:
            kept.solver = None
            kept.likely_type = None
            factoring = plan_factoring(graph, dtype, resources)
            if factoring is not None:
                keep_factor(graph, factoring, resources.threads)
        return None if kept.solver is None else kept.solver[0]
