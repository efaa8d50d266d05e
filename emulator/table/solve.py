"""A table from a factor, band by band, on threads.

A band is filled by products of its labels with the targets'. It is handed on while it is still in
the cache, so the only whole table is the caller's.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Int32s, Int64s, UInt32s
from metricpack.emulator.table import costs
from metricpack.emulator.table.factor import Factor, reused_by_thread
from metricpack.emulator.table.forward_substitution import HubLabels, labels_of, own_climb
from metricpack.emulator.table.job import TableJob
from metricpack.emulator.table.minplus import aligned_matrix, padded_width
from metricpack.emulator.table.pivot_pruning import TILE, new_references
from metricpack.emulator.table.planner import Factoring
from metricpack.emulator.table.products import RowBand, multiply_labels
from metricpack.emulator.table.reorder import Block, mirror
from metricpack.emulator.table.values import ENTRIES_IN_CACHE

Sink = Callable[[Block], None]
"""Takes each block of the table, from any thread."""

_BAND_ROWS = TILE  # So many rows take the targets' labels together, while those are in the cache.
_TASKS_PER_THREAD = 4  # With several, uneven tasks even out.
_MIN_TASK_WORK = 1e6  # With less, handing a task to a thread costs more than it saves.
_MAX_TASK_WORK = 2e8  # So much takes about a tenth of a second, which Ctrl-C waits at most.


class _RankedTerminals(NamedTuple):
    """The caller's terminals, and the distinct ones in the order of their ranks."""

    rank: Int32s  # by distinct terminal
    number: UInt32s  # by caller's terminal: its distinct one
    by_rank: Int64s  # the caller's terminals, in the order of their numbers
    first: Int64s  # by distinct terminal: where the caller's start in `by_rank`


def by_products(factoring: Factoring, job: TableJob, sink: Sink, resources: Resources) -> None:
    """Hand a table to `sink`, by products of labels.

    Half of the memory is for the targets' labels, and half for the sources' or a whole table.
    """
    factor = factoring.factor
    assert factor is not None
    half = resources.share(1 / 2)
    rows = _terminals(factor, job.sources)
    bytes_per_column = (factor.depth + half.threads * _BAND_ROWS) * factor.dtype.itemsize
    width = max(half.bytes // bytes_per_column, ENTRIES_IN_CACHE // factor.depth, _BAND_ROWS)
    with progress("solving", len(rows.rank) * len(job.targets)) as advance:
        for start, stop in spans(len(job.targets), width):
            is_square = stop - start == len(job.sources) and job.sources is job.targets
            targets = rows if is_square else _terminals(factor, job.targets[start:stop])
            part = _ColumnRange(factor, rows, targets, slice(start, stop), sink, advance)
            part.solve(factoring.costs, half)


def _terminals(factor: Factor, vertices: np.ndarray) -> _RankedTerminals:
    ranks = factor.tree.rank[vertices]
    number, first = np.empty(len(ranks), np.uint32), np.empty(len(ranks) + 1, np.int64)
    by_rank = ranks.argsort()
    ascending = ranks[by_rank]
    count = _number_distinct(_RankedTerminals(ascending, number, by_rank, first))
    return _RankedTerminals(ascending[:count], number, by_rank, first)


@kernel
def _number_distinct(terminals: _RankedTerminals) -> int:
    """Drop the repeats from the ascending ranks, fill `number` and `first`, and count the rest."""
    rank, number, by_rank, first = terminals
    count = 0
    for place in range(len(rank)):
        if count == 0 or rank[place] != rank[count - 1]:
            rank[count], first[count] = rank[place], place
            count += 1
        number[by_rank[place]] = count - 1
    first[count] = len(rank)
    return count


@reused_by_thread
def _band_scratch(factor: Factor) -> tuple[np.ndarray, np.ndarray]:
    return aligned_matrix(_BAND_ROWS, factor.lanes, factor.dtype), new_references(factor.dtype)


class _ColumnRange:
    """All rows of a table, in a range of its columns."""

    def __init__(
        self,
        factor: Factor,
        rows: _RankedTerminals,
        targets: _RankedTerminals,
        columns: slice,
        sink: Sink,
        advance: Callable[[float], object],
    ) -> None:
        self._factor = factor
        self._sources = rows.rank
        self._rows = rows
        self._columns = columns
        self._sink = sink
        self._advance = advance
        self._targets = targets.rank
        self._column_of = targets.number
        self._width = padded_width(len(self._targets), factor.lanes)

    def solve(self, solving: costs.SolveCosts, resources: Resources) -> None:
        factor, threads = self._factor, resources.threads
        height = len(self._sources)
        symmetric = factor.forward is factor.backward and (
            self._sources is self._targets or np.array_equal(self._sources, self._targets)
        )
        work = solving.of_band(height, len(self._targets), is_labelled=symmetric)
        task_work = min(max(work / (_TASKS_PER_THREAD * threads), _MIN_TASK_WORK), _MAX_TASK_WORK)
        labelled = resources.per_thread().bytes // (factor.depth * factor.dtype.itemsize) + 1
        bands = math.ceil(min(height * task_work / work, labelled) / _BAND_ROWS)
        tasks = spans(height, bands * _BAND_ROWS)
        targets = labels_of(factor, factor.backward, self._targets, threads)
        fits = height * self._width * factor.dtype.itemsize <= resources.bytes
        if symmetric and fits and solving.per_entry / 2 > costs.MIRRORED_ENTRY:
            self._multiply_triangle(targets, tasks, threads)
        else:
            run_all(lambda task: self._multiply(targets, symmetric, *task), tasks, threads)

    def _multiply(self, targets: HubLabels, symmetric: bool, start: int, stop: int) -> None:
        factor = self._factor
        if symmetric:
            sources = targets
            first_labelled = 0
        else:
            sources = labels_of(factor, factor.forward, self._sources[start:stop], threads=1)
            first_labelled = start
        values = aligned_matrix(min(_BAND_ROWS, stop - start), self._width, factor.dtype)
        scratch = _band_scratch(factor)
        search = own_climb(factor).search
        for first in range(start, stop, _BAND_ROWS):
            last = min(first + _BAND_ROWS, stop)
            band = RowBand(values[: last - first], first - first_labelled, False, *scratch)
            multiply_labels(factor, sources, targets, band, search)
            self._hand_on(values, first, last)

    def _multiply_triangle(
        self, labels: HubLabels, tasks: list[tuple[int, int]], threads: int
    ) -> None:
        """Halve the products of a symmetric table, at the price of holding all of it."""
        factor = self._factor
        table = aligned_matrix(len(labels.rank), self._width, factor.dtype)

        def fill(task: tuple[int, int]) -> None:
            start, stop = task
            scratch = _band_scratch(factor)
            search = own_climb(factor).search
            for first in range(start, stop, _BAND_ROWS):
                band = RowBand(table[first : min(first + _BAND_ROWS, stop)], first, True, *scratch)
                multiply_labels(factor, labels, labels, band, search)

        run_all(fill, tasks, threads)
        mirror(table, threads)
        run_all(lambda task: self._hand_on(table[task[0] :], *task), tasks, threads)

    def _hand_on(self, values: np.ndarray, start: int, stop: int) -> None:
        """Give the sink the rows of the distinct sources start..stop: the first of `values`."""
        terminals = self._rows
        rows = terminals.by_rank[terminals.first[start] : terminals.first[stop]]
        row_of = terminals.number[rows] - np.uint32(start)
        self._sink(Block(rows, self._columns, values, row_of, self._column_of))
        self._advance((stop - start) * len(self._column_of))
