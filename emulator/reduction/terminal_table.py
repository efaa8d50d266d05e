"""The essential pairs of a graph's terminals, from their table: whole if it fits, or in strips."""

import math
from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.essential import (
    EssentialPairs,
    TableView,
    list_pairs,
    tolerance_of,
)
from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.bounds import signed, working_type
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.values import Distances

_WIDEST_ENTRY = 8  # An entry has at most so many bytes.
_COPIES_OF_A_TABLE = 2  # A table needs as much again, while it is computed or for its mask.
_COPIES_OF_A_STRIP = 6  # A strip is held with its mask, another strip, and that one's scratch.
_MIN_STRIP_ROWS = 256  # Each strip meets every other, so the work grows as they get thinner.
_MIN_BYTES = 16_000_000  # With less, a small graph would be searched again for every strip.


def pairs_in_graph(
    graph: CsrGraph,
    terminals: np.ndarray,
    budget: Budget,
    name: Callable[[int], str] = str,
    max_pairs: float = math.inf,
) -> EssentialPairs | None:
    """List the essential pairs of distinct terminals, or return None if they are too many.

    Raises GraphError, with the `name` of both vertices, for a negative distance.
    """
    threads, max_bytes = budget.resources
    resources = Resources(threads, max(max_bytes, _MIN_BYTES))

    def distances(rows: slice, columns: slice, dtype: np.dtype | None = None) -> Distances:
        sources, targets = terminals[rows], terminals[columns]
        found = solver_of(graph).stored_table(sources, targets, resources, dtype)
        if graph.potential is not None:
            _refuse_negative(found.values, sources, targets, name)
        return found

    count = len(terminals)
    dtype = _strip_type(graph, terminals, max_bytes)
    if dtype is None:
        table, units = distances(slice(None), slice(None))
        tolerance = tolerance_of(np.inf if units.missing is None else units.missing)
        view = TableView(count, lambda *at: table[at], count, graph.directed, tolerance)
    else:
        row_bytes = _COPIES_OF_A_STRIP * count * dtype.itemsize
        view = TableView(
            count,
            block=lambda rows, columns: distances(rows, columns, signed(dtype)).values,
            strip_rows=max(max_bytes // row_bytes, _MIN_STRIP_ROWS),
            directed=graph.directed,
            tolerance=tolerance_of(infinity_of(dtype)),
        )
    return list_pairs(view, threads, max_pairs)


def _strip_type(graph: CsrGraph, terminals: np.ndarray, max_bytes: int) -> np.dtype | None:
    """Return the working type of the table's strips, or None if it is to be held whole.

    Floats always are, since their sums depend on how a table is cut.
    """
    entries = _COPIES_OF_A_TABLE * len(terminals) ** 2
    is_small = len(terminals) <= _MIN_STRIP_ROWS or entries * _WIDEST_ENTRY <= max_bytes
    if is_small or not graph.integral:
        return None
    has_potential = graph.potential is not None
    dtype = np.dtype(np.uint64) if has_potential else working_type(graph, terminals, terminals)
    return None if entries * dtype.itemsize <= max_bytes else dtype


def _refuse_negative(
    table: np.ndarray, sources: np.ndarray, targets: np.ndarray, name: Callable[[int], str]
) -> None:
    negative = first_where(table < 0)
    if negative is not None:
        row, column = negative
        raise GraphError(
            "an emulator has no negative arc, and the distance "
            f"from {name(sources[row])} to {name(targets[column])} is negative"
        )
