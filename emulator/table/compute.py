"""The table of distances, by whichever method is estimated faster. All give the same integers."""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph, frozen_arcs
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import LimitError, first_where
from metricpack.emulator.runtime.memory import memory_limit, require_memory
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.bounds import signed
from metricpack.emulator.table.cancellation import may_cancel, recompute_cancelled
from metricpack.emulator.table.elimination import eliminate
from metricpack.emulator.table.kept import all_pairs_type, factor_of, may_overflow
from metricpack.emulator.table.methods import Method, Solver, choose_method, is_symmetric_table
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.plan import Plan
from metricpack.emulator.table.reorder import Block
from metricpack.emulator.table.solve import solve
from metricpack.emulator.table.values import Distances, Units, convert, without_potential

_MAX_UNHALVED_TERMINALS = 4096  # whose share of the fronts is too small for halving to help
_BYTES_PER_DISTANCE = 8


def compute_table(
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    resources: Resources,
) -> Distances:
    """Compute the distances from each of `sources` to each of `targets`, which may repeat.

    Where so many terminals' fronts or labels would not fit in `budget`, it takes them in parts.
    """
    _require_table(sources, targets, _BYTES_PER_DISTANCE)
    if len(sources) == 0 or len(targets) == 0:
        values = np.empty((len(sources), len(targets)), graph.arcs.weight.dtype)
        return Distances(values, Units(no_path(graph)))
    method = choose_method(graph, sources, targets, resources)
    return _table_by(method, graph, sources, targets, resources)


def converted_table(
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    dtype: np.dtype,
    resources: Resources,
    otherwise: Callable[[], np.ndarray] | None = None,
) -> np.ndarray:
    """Compute a table in the user's type. A factor writes it directly, with no copy beside it.

    Where there is no factor to do that, `otherwise` makes the table, if it is given.
    """
    _require_table(sources, targets, dtype.itemsize)
    if len(sources) == 0 or len(targets) == 0:
        return np.empty((len(sources), len(targets)), dtype)
    method = choose_method(graph, sources, targets, resources)
    if isinstance(method, Solver) and not may_overflow(graph):
        write = partial(_write_converted, graph, sources, targets)
        table = _solved(method, graph, (sources, targets), dtype, write, resources)
        if table is not None:
            return table
        return converted_table(graph, sources, targets, dtype, resources, otherwise)
    if otherwise is not None:
        return otherwise()
    return convert(*_table_by(method, graph, sources, targets, resources), dtype)


def _require_table(sources: np.ndarray, targets: np.ndarray, itemsize: int) -> None:
    height, width = len(sources), len(targets)
    require_memory(height * width * itemsize, f"a table of {height:,} x {width:,} distances")


def _table_by(
    method: Method,
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    resources: Resources,
) -> Distances:
    values, infinity = _stored_by(method, graph, sources, targets, resources)
    if may_overflow(graph) and (values == infinity).any():
        _refuse_saturated(graph, sources, targets, values == infinity, resources)
    distances = _true_distances(graph, values, infinity, sources, targets)
    if may_cancel(graph):
        recompute_cancelled(graph, distances.values, sources, targets, resources.threads)
    return distances


def _true_distances(
    graph: CsrGraph, values: np.ndarray, infinity: float, sources: np.ndarray, targets: np.ndarray
) -> Distances:
    if graph.potential is not None:
        values, infinity = without_potential(
            values, infinity, graph.potential[sources], graph.potential[targets]
        )
    return Distances(values, Units(infinity, graph.resolution))


def _stored_distances(
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    resources: Resources,
) -> tuple[np.ndarray, int | float]:
    """Return the table in the stored weights, and its value for no path."""
    method = choose_method(graph, sources, targets, resources)
    return _stored_by(method, graph, sources, targets, resources)


def _stored_by(
    method: Method,
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    resources: Resources,
) -> tuple[np.ndarray, int | float]:
    if isinstance(method, Solver):
        dtype = signed(method.factor.dtype)
        table = _solved(method, graph, (sources, targets), dtype, _write_stored, resources)
        if table is None:
            return _stored_distances(graph, sources, targets, resources)
        return table, method.factor.infinity
    if isinstance(method, Plan):
        max_bytes = memory_limit() // 2
        infinity = infinity_of(method.dtype)
        many_terminals = max(len(sources), len(targets)) > _MAX_UNHALVED_TERMINALS
        if many_terminals and method.nbytes > resources.bytes:
            return _by_halves(graph, sources, targets, resources, method.dtype), infinity
        if method.nbytes < max_bytes:
            return eliminate(graph, method, resources.threads).view(signed(method.dtype)), infinity
    return _by_searches(graph, sources, targets, resources.threads), no_path(graph)


def _solved(
    solver: Solver,
    graph: CsrGraph,
    ends: tuple[np.ndarray, np.ndarray],
    dtype: np.dtype,
    write: Callable[[Block, np.ndarray], bool],
    resources: Resources,
) -> np.ndarray | None:
    """Solve into a table of `dtype`. `write` tells whether its block has an infinite entry.

    Finite entries need no proof that the factor's type holds them. If there is an infinite one and
    the proof fails, this replaces the factor with a wider one, and returns None.
    """
    factor, costs, proved = solver
    table = np.empty((len(ends[0]), len(ends[1])), dtype)
    needs_proof = threading.Event()

    def sink(block: Block) -> None:
        if write(block, table) and not proved:
            needs_proof.set()

    solve(factor, costs, ends, sink, *resources)
    if needs_proof.is_set() and all_pairs_type(graph).itemsize > factor.dtype.itemsize:
        factor_of(graph, resources)
        return None
    return table


def _write_stored(block: Block, table: np.ndarray) -> bool:
    values = block.ordered()
    table[block.rows, block.columns] = values.view(table.dtype)
    return bool(values.max() == infinity_of(values.dtype))


def _write_converted(
    graph: CsrGraph, sources: np.ndarray, targets: np.ndarray, block: Block, table: np.ndarray
) -> bool:
    working = block.values.dtype
    may_be_refused = working == np.uint64 and graph.resolution.whole  # as too long for a float
    if table.dtype == np.float64 and graph.potential is None and not may_be_refused:
        return block.write_floats(table, graph.resolution.divisor)
    values = block.ordered().view(signed(working))
    infinity = infinity_of(working)
    true = _true_distances(graph, values, infinity, sources[block.rows], targets[block.columns])
    table[block.rows, block.columns] = convert(*true, table.dtype)
    return bool(values.max() == infinity)


def _by_halves(
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    resources: Resources,
    dtype: np.dtype,
) -> np.ndarray:
    """Halve the table's longer side, and join the halves in the working type `dtype`."""
    if len(targets) > len(sources):
        axis = 1
        halves = [(sources, half) for half in np.array_split(targets, 2)]
    else:
        axis = 0
        halves = [(half, targets) for half in np.array_split(sources, 2)]
    parts = []
    for rows, columns in halves:
        values, own_infinity = _stored_distances(graph, rows, columns, resources)
        part = values.astype(signed(dtype))
        part[values == own_infinity] = infinity_of(dtype)
        parts.append(part)
    return np.concatenate(parts, axis)


def _by_searches(
    graph: CsrGraph, sources: np.ndarray, targets: np.ndarray, threads: int
) -> np.ndarray:
    """Search once from each distinct source, or backward from each target if those are fewer."""
    backward = len(np.unique(targets)) < len(np.unique(sources))
    if backward:
        sources, targets = targets, sources
    starts, row_of = np.unique(sources, return_inverse=True)
    values = search_table(graph, starts, targets, threads, backward=backward)[row_of]
    if not graph.integral and is_symmetric_table(graph, sources, targets):
        values = np.minimum(values, values.T)  # the two ways round may round differently
    return np.ascontiguousarray(values.T) if backward else values


def _refuse_saturated(
    graph: CsrGraph,
    sources: np.ndarray,
    targets: np.ndarray,
    is_infinite: np.ndarray,
    resources: Resources,
) -> None:
    """Raise if an infinite entry does have a path, which huge weights made too long to hold."""
    arcs = frozen_arcs(graph.arcs.first_out, graph.arcs.head, np.ones(graph.num_arcs, np.int64))
    hops, unreachable = _stored_distances(
        CsrGraph(arcs, graph.directed), sources, targets, resources
    )
    saturated = first_where(is_infinite & (hops != unreachable))
    if saturated is not None:
        row, column = saturated
        raise LimitError(
            f"the distance from source number {row} to target number {column} does not fit 64 bits"
        )
