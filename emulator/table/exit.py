"""Brings a table's distances into the caller's form, whichever method found them.

It undoes Johnson's potential, recomputes what that has cancelled, and gives each entry the caller's
place, type and value for no path. It works on a few rows at a time, which stay in the cache.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX, CsrGraph
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.table.bounds import signed
from metricpack.emulator.table.cancellation import may_cancel, recompute_cancelled
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.minplus import infinity_of
from metricpack.emulator.table.order import Order
from metricpack.emulator.table.reorder import WRITTEN, Block, WriteRule
from metricpack.emulator.table.values import (
    ENTRIES_IN_CACHE,
    Distances,
    Units,
    convert,
    in_type,
    longest_plain,
)

# A difference of two potentials can still be added to this within an int64.
_MAX_REDUCED_DISTANCE = 2**62
# Recomputing an entry takes up to eight temporary floats.
_BYTES_PER_RECOMPUTED_ENTRY = 64
_ENTRIES_PER_TASK = 1 << 20  # A kernel writes so many in about a millisecond.


def true_distances(
    graph: CsrGraph, values: np.ndarray, infinity: int | float, us: np.ndarray, vs: np.ndarray
) -> Distances:
    """Take the potential out of stored distances. `us` and `vs` broadcast to their shape."""
    if graph.potential is None:
        return Distances(values, Units(infinity, graph.resolution))
    correction = graph.potential[vs] - graph.potential[us]
    if not graph.integral:
        return Distances(values + correction, Units(infinity, graph.resolution))
    reached = values != infinity
    if values.max(where=reached, initial=0) > _MAX_REDUCED_DISTANCE:
        raise LimitError("with negative arcs, distances must be within 2**62")
    true = np.where(reached, values.astype(np.int64) + correction, INT_MAX)
    return Distances(true, Units(INT_MAX, graph.resolution))


class TableForm(NamedTuple):
    """How a caller wants its table."""

    dtype: np.dtype | None
    converts: bool  # If not, it is in the stored weights, with `infinity_of` its type for no path.


class Exit:
    """One job's table, which any threads fill with blocks."""

    def __init__(self, job: TableJob, order: Order, form: TableForm, resources: Resources) -> None:
        self.table = np.empty((len(job.sources), len(job.targets)), form.dtype)
        self.has_infinity = False
        self._job, graph = job, job.graph
        self._order = order
        self._converts = form.converts
        self._entries = ENTRIES_IN_CACHE
        if may_cancel(graph):  # Recomputing a block takes an elimination, so blocks are large.
            self._entries += resources.per_thread().bytes // _BYTES_PER_RECOMPUTED_ENTRY
        dtype = self.table.dtype
        is_integer = dtype.kind != "f"
        self.no_path = np.iinfo(dtype).max if is_integer and form.converts else infinity_of(dtype)
        self._written = self.table.view(dtype.str.replace("i", "u"))
        self._longest_plain = -1.0
        if self._written.dtype in WRITTEN.choices and graph.integral and graph.potential is None:
            self._longest_plain = (
                longest_plain(graph.resolution, dtype) if form.converts else np.inf
            )

    def write(self, block: Block, threads: int = 1) -> None:
        entries = _ENTRIES_PER_TASK if self._longest_plain >= 0 else self._entries
        if any(run_all(self._write, block.cut(entries), threads)):
            self.has_infinity = True

    def make_symmetric(self) -> None:
        """Give each pair the lesser of its two ways round, which floats may round differently."""
        table = self.table
        for start, stop in spans(len(table), self._entries // len(table) + 1):
            np.minimum(table[start:stop], table[:, start:stop].T, out=table[start:stop])

    def _write(self, block: Block) -> bool:
        """Write a block, and tell whether it has an infinite entry."""
        if self._longest_plain >= 0 and block.suits_kernel:
            limit = infinity = int(infinity_of(block.values.dtype))
            divisor = self._job.graph.resolution.divisor if self._converts else 1.0
            if not self._converts:
                limit = min(infinity, int(self.no_path))
            largest, longest = block.write(self._written, WriteRule(limit, divisor, self.no_path))
            if longest <= self._longest_plain:
                return largest == infinity
        return sum(map(self._write_checked, block.cut(self._entries))) > 0

    def _write_checked(self, block: Block) -> bool:
        graph, working = self._job.graph, block.values.dtype
        values = block.ordered().view(signed(working))
        has_infinity = bool(values.max() == infinity_of(working))
        sources, targets = self._job.sources[block.rows], self._job.targets[block.columns]
        true = true_distances(graph, values, infinity_of(working), sources[:, None], targets)
        if may_cancel(graph):
            recompute_cancelled(graph, self._order, true.values, sources, targets)
        dtype = self.table.dtype
        given = convert(*true, dtype) if self._converts else in_type(true, dtype)
        self.table[block.rows, block.columns] = given
        return has_infinity
