"""Recomputes the float distances that cancel against Johnson's potential.

A distance comes back from the reduced weights with an error of a few units in the last place of its
ends' potentials. So one that is under 2⁻¹² of those is computed again, from the weights as they
were given. An elimination can do that, since it takes negative weights as they are.

A stored oracle has only the reduced weights. It cannot be saved, pickled or compiled if some path
is more negative than 2²² times the smallest weight.
"""

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, frozen_arcs
from metricpack.emulator.graph.path_search import Paths, arcs_along, search_paths
from metricpack.emulator.graph.ragged import distinct, owners
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.elimination import eliminate
from metricpack.emulator.table.order import Order
from metricpack.emulator.table.plan import Plan

_MAX_LOSS = 2**12  # A potential so many times a distance leaves an error of 1e-12 for each arc.
_MAX_STORED_LOSS = 2**22  # One so many times a stored oracle's least weight leaves 1e-9.
_PAIRS_AT_ONCE = 2048  # Their whole table is computed, which takes 34 MB.


def may_cancel(graph: CsrGraph) -> bool:
    """Tell whether the graph has a potential in floats, and still the weights that it came with."""
    return graph.potential is not None and not graph.integral and graph.floats is not None


def loses_precision(graph: CsrGraph) -> bool:
    """Tell whether the reduced weights alone are too coarse for the smallest arcs."""
    if not may_cancel(graph):
        return False
    assert graph.potential is not None
    magnitude = np.abs(graph.given_weights)
    return bool(-graph.potential.min() / _MAX_STORED_LOSS > magnitude[magnitude > 0].min())


def recompute_cancelled(
    graph: CsrGraph, order: Order, table: np.ndarray, sources: np.ndarray, targets: np.ndarray
) -> None:
    """Replace the doubtful entries of a table of true distances."""
    doubtful = _is_doubtful(graph, table, sources[:, None], targets)
    rows = np.flatnonzero(doubtful.any(axis=1))
    columns = np.flatnonzero(doubtful.any(axis=0))
    if len(rows):
        table[np.ix_(rows, columns)] = _direct(graph, order, sources[rows], targets[columns])


def recompute_cancelled_pairs(
    graph: CsrGraph, order: Order, distance: np.ndarray, us: np.ndarray, vs: np.ndarray
) -> None:
    """Replace the doubtful ones of some pairs' true distances."""
    doubtful = np.flatnonzero(_is_doubtful(graph, distance, us, vs))
    for start, stop in spans(len(doubtful), _PAIRS_AT_ONCE):
        pairs = doubtful[start:stop]
        distance[pairs] = _direct(graph, order, us[pairs], vs[pairs]).diagonal()


def refind_cancelled_paths(graph: CsrGraph, order: Order, paths: Paths) -> Paths:
    """Find each doubtful path again, with the true distances from its start as the potential."""
    first, vertices = paths
    arc = arcs_along(graph.arcs, paths)
    step = np.where(arc >= 0, graph.given_weights[arc], 0)
    found = np.flatnonzero(np.diff(first) > 0)
    length = np.bincount(owners(first), step, minlength=len(first) - 1)[found]
    us = vertices[first[found]]
    vs = vertices[first[found + 1] - 1]
    doubtful = _is_doubtful(graph, length, us, vs)
    if not doubtful.any():
        return paths
    listed = np.split(vertices, first[1:-1])
    for source in distinct(us[doubtful]):
        own = doubtful & (us == source)
        again = search_paths(
            _reduced_from(graph, order, source), us[own], vs[own], 1, backward=False
        )
        for pair, path in zip(found[own], np.split(again.vertices, again.first[1:-1]), strict=True):
            listed[pair] = path
    return Paths.of(listed)


def _is_doubtful(
    graph: CsrGraph, distance: np.ndarray, us: np.ndarray, vs: np.ndarray
) -> np.ndarray:
    assert graph.potential is not None
    deepest = -np.minimum(graph.potential[us], graph.potential[vs])
    return (np.abs(distance) < deepest / _MAX_LOSS) & (us != vs)


def _direct(graph: CsrGraph, order: Order, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Eliminate in the given weights, negative ones and all."""
    given = CsrGraph(frozen_arcs(*graph.arcs[:2], graph.given_weights), directed=True)
    plan = Plan(order.get(1), sources, targets, symmetric=False, dtype=np.dtype(float), threads=1)
    require_memory(plan.nbytes, "keeping small weights exact beside such large negative ones")
    return eliminate(given, plan, threads=1)[np.ix_(plan.row_of, plan.column_of)]


def _reduced_from(graph: CsrGraph, order: Order, source: int) -> CsrGraph:
    """Reweight the graph so that the arcs of the source's shortest paths have weight zero."""
    distance = _direct(graph, order, np.array([source]), np.arange(graph.num_vertices))[0]
    distance[np.isinf(distance)] = 0  # No search from the source gets there.
    slack = distance[graph.arcs.tail] + graph.given_weights - distance[graph.arcs.head]
    return CsrGraph(frozen_arcs(*graph.arcs[:2], np.maximum(slack, 0)), directed=True)
