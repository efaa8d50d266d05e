"""The elimination on pairs (weight, second length), which compare by their first member first.

A pair is 16 bytes, which numpy and Numba carry as a complex128: the weight is an int64 in the bits
of the real part, and the second length is the imaginary part. Only the vector operations look
inside one, so the kernels are those of any other elimination, and so is the count of their steps.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import INT_MAX, Arcs, CsrGraph, arcs_from_list
from metricpack.emulator.graph.diameter import distances_below
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Array, FloatMatrix, Int64Matrix, Int64s
from metricpack.emulator.table.elimination import new_fronts, run_plan
from metricpack.emulator.table.fronts import Fronts, RowMaps
from metricpack.emulator.table.minplus import ENTRY, aligned_matrix
from metricpack.emulator.table.panels import NOT_KEPT
from metricpack.emulator.table.pivots import eliminate_nodes
from metricpack.emulator.table.plan import Plan
from metricpack.emulator.table.reorder import ROWS_PER_TASK

PAIR = np.dtype(np.complex128)

PAIR_INFINITY = 2**62 - 1
"""The weight of a pair that stands for no path. Two of them add up within an int64."""

_PairFronts = Annotated[Fronts, {ENTRY: PAIR}]


class _PairElimination(NamedTuple):
    """The fields of an `Elimination`."""

    tree: SeparatorTree
    outward: _PairFronts
    inward: _PairFronts
    symmetric: bool
    table: Annotated[np.ndarray, Array(PAIR, 2)]
    infinity: float  # the bits of PAIR_INFINITY, which become a pair with the sum 0
    first_entry: Int64s


def holds_pairs(graph: CsrGraph) -> bool:
    return graph.integral and distances_below(graph, PAIR_INFINITY)


def turned_round(arcs: Arcs, values: np.ndarray) -> tuple[Arcs, np.ndarray]:
    """Reverse the arcs, and put `values`, which go by arc, in the new order."""
    n = len(arcs.first_out) - 1
    turned = arcs_from_list(n, arcs.head, arcs.tail, np.arange(len(arcs.head)))
    return turned._replace(weight=arcs.weight[turned.weight]), values[turned.weight]


def eliminate_pairs(
    graph: CsrGraph, along: np.ndarray, plan: Plan, threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the int64 distances and the least sums of `along`, for a graph that `holds_pairs`."""
    first_out, head, weight = graph.arcs
    pairs = np.empty(len(head), PAIR)
    pairs.real = weight.view(np.float64)
    pairs.imag = along
    outward = inward = new_fronts(Arcs(first_out, head, pairs), plan.outward, 0)
    if not plan.symmetric:
        turned, pairs = turned_round(graph.arcs, pairs)
        inward = new_fronts(turned._replace(weight=pairs), plan.inward, 0)
    infinity = np.int64(PAIR_INFINITY).view(np.float64).item()
    table = aligned_matrix(*plan.table_shape, PAIR)
    table.fill(infinity)
    keep_nothing = np.full(len(plan.tree.parent), NOT_KEPT)
    job = _PairElimination(
        plan.tree, outward, inward, plan.symmetric, table, infinity, keep_nothing
    )
    run_plan(job, plan, threads, _eliminate_nodes)
    return _in_callers_order(table, plan, threads)


def _in_callers_order(table: np.ndarray, plan: Plan, threads: int) -> tuple[np.ndarray, np.ndarray]:
    values = np.empty((len(plan.row_of), len(plan.column_of)), np.int64)
    sums = np.empty(values.shape)
    words = table.view(np.int64)

    def fill(span: tuple[int, int]) -> None:
        some = slice(*span)
        _gather(words, plan.symmetric, plan.row_of[some], plan.column_of, values[some], sums[some])

    run_all(fill, spans(len(values), ROWS_PER_TASK), threads)
    return values, sums


@kernel
def _eliminate_nodes(
    job: _PairElimination, start: int, stop: int, share: int, shares: int, scratch: RowMaps
) -> None:
    eliminate_nodes(job, start, stop, share, shares, scratch)  # type: ignore[arg-type]


@kernel
def _gather(
    words: Int64Matrix,
    symmetric: bool,
    rows: Int64s,
    columns: Int64s,
    values: Int64Matrix,
    sums: FloatMatrix,
) -> None:
    """Take pairs apart. A symmetric table has only its upper triangle."""
    for i in range(len(rows)):
        for j in range(len(columns)):
            row = min(rows[i], columns[j]) if symmetric else rows[i]
            column = max(rows[i], columns[j]) if symmetric else columns[j]
            weight = words[row, 2 * column]
            total = np.int64(words[row, 2 * column + 1]).view(np.float64)
            values[i, j] = weight if weight < PAIR_INFINITY else INT_MAX
            sums[i, j] = total if weight < PAIR_INFINITY else np.inf
