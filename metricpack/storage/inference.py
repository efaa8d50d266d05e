"""Infers an emulator from a matrix alone, and checks that it gives back every bit."""

from typing import NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.reduction.budget import Budget
from metricpack.emulator.reduction.detours import BrokenTriangleError
from metricpack.emulator.reduction.essential import essential_pairs
from metricpack.emulator.reduction.local_search import reduce_pairs
from metricpack.emulator.reduction.network import MAX_LENGTH
from metricpack.emulator.table.values import Units, absent
from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.graph_values import GraphValues
from metricpack.encoders.inferred import InferredValues, holds
from metricpack.encoders.table.numbers import as_decimals

_MIN_TERMINALS = 16  # With fewer, a table is never the larger.
_MAX_TERMINALS = 4096  # The matrix is held whole, so it may be as large as one block of a table.
_MAX_PAIRS_PER_TERMINAL = 256  # This is twice as many as a large road network has.

# The local search stops after so much work, which keeps its time in proportion to the matrix.
_BASE_WORK = 1e9
_WORK_PER_ENTRY = 4000


class InferredEmulator(NamedTuple):
    emulator: EmulatorGraph
    decimals: int  # The emulator's weights count units of 10**-decimals.


def infer(
    values: np.ndarray, missing: float | None, options: EncodeOptions
) -> InferredEmulator | None:
    """Find an emulator that gives back every bit of a matrix, or return None."""
    count = len(values)
    is_square = values.shape == (count, count) and _MIN_TERMINALS <= count <= _MAX_TERMINALS
    if not (is_square and holds(values.dtype)) or (values.diagonal() != 0).any():
        return None
    whole = _whole_distances(values, missing)
    if whole is None:
        return None
    emulator = _emulator_of(whole[0], options)
    if emulator is None:
        return None
    graph = GraphValues(lambda: emulator, np.dtype(np.int64))
    decoded = InferredValues(graph, whole[1], values.dtype, Units(missing))
    found = decoded.block(emulator.sources, emulator.targets, options.resources)
    is_exact = found.astype(values.dtype).tobytes() == values.tobytes()
    return InferredEmulator(emulator, whole[1]) if is_exact else None


def _whole_distances(values: np.ndarray, missing: float | None) -> tuple[np.ndarray, int] | None:
    """Return the matrix as int64 with INT_MAX for no path, and its decimals; or None."""
    has_no_path = absent(values, Units(missing))
    finite = np.where(has_no_path, values.dtype.type(0), values)
    if has_no_path.diagonal().any() or not (0 <= finite.min() <= finite.max().item() < MAX_LENGTH):
        return None
    scaled = as_decimals(finite) if values.dtype.kind == "f" else (finite, 0)
    if scaled is None:
        return None
    table = scaled[0].astype(np.int64)
    table[has_no_path] = INT_MAX
    return table, scaled[1]


def _emulator_of(table: np.ndarray, options: EncodeOptions) -> EmulatorGraph | None:
    """Reduce a table's essential pairs, unless it is no metric or they are too many to gain."""
    terminals = np.arange(len(table))
    directed = not np.array_equal(table, table.T)
    try:
        pairs = essential_pairs(
            table, directed=directed, threads=options.resources.threads, leeway=0
        )
    except BrokenTriangleError:
        return None
    if len(pairs.target) > _MAX_PAIRS_PER_TERMINAL * len(table):
        return None
    work = _BASE_WORK + _WORK_PER_ENTRY * table.size
    budget = Budget(options.resources, best=True, work=work)
    routed = reduce_pairs(pairs, terminals, budget)
    return EmulatorGraph(routed.graph(), terminals, terminals, routed.original)
