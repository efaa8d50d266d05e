"""A table from a factor, band by band, on threads.

Each band of sources is filled by products with the targets' labels, or by a sweep where the targets
are so many that labelling them costs more. A band is handed on while it is still in the cache, so
the only whole table is the caller's.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.table.factor import Factor
from metricpack.emulator.table.forward_substitution import Labels, labels_of
from metricpack.emulator.table.minplus import aligned_matrix
from metricpack.emulator.table.panels import Costs
from metricpack.emulator.table.pieces import new_piece_search
from metricpack.emulator.table.pivot_pruning import TILE, new_references
from metricpack.emulator.table.products import Band, multiply_labels
from metricpack.emulator.table.reorder import Block, mirror
from metricpack.emulator.table.sweep import new_sweep, sweep_down

Sink = Callable[[Block], None]
"""Takes each block of the table, from any thread."""

_BAND_ROWS = TILE  # that take the targets' labels together while those are in the cache
_ENTRIES_IN_CACHE = 1 << 16  # handed on at a time
_TASKS_PER_THREAD = 4  # so that uneven tasks even out
_MIN_TASK_WORK = 1e6  # below this, handing a task to a thread costs more than it saves
_MAX_TASK_WORK = 2e8  # so that Ctrl-C and the progress bar do not wait long
_MIRROR_WORK = 8  # for each entry, to hold a whole table and copy one triangle to the other


class _Terminals(NamedTuple):
    """The caller's terminals, and the distinct ones in the order of their ranks."""

    rank: np.ndarray  # by distinct terminal
    number: np.ndarray  # by caller's terminal: its distinct one
    by_rank: np.ndarray  # the caller's terminals, in the order of their numbers
    first: np.ndarray  # by distinct terminal: where the caller's start in `by_rank`


def solve(
    factor: Factor,
    costs: Costs,
    ends: tuple[np.ndarray, np.ndarray],
    sink: Sink,
    threads: int,
    budget: int,
) -> None:
    """Hand all of the table from the sources to the targets of `ends` to `sink`."""
    sources, targets = ends
    if len(sources) > len(targets) and costs.sweeping_is_faster(len(targets), len(sources)):
        _solve_transposed(factor, costs, ends, sink, threads, budget)
        return
    rows = _terminals(factor, sources)
    bytes_per_column = (factor.depth + threads * _BAND_ROWS) * factor.dtype.itemsize
    width = max(budget // bytes_per_column, _ENTRIES_IN_CACHE // factor.depth, _BAND_ROWS)
    with progress("solving", len(rows.rank) * len(targets)) as advance:
        for start, stop in spans(len(targets), width):
            part = _Part(factor, rows, targets, slice(start, stop), sink, advance)
            part.solve(costs, threads, budget)


def _solve_transposed(
    factor: Factor,
    costs: Costs,
    ends: tuple[np.ndarray, np.ndarray],
    sink: Sink,
    threads: int,
    budget: int,
) -> None:
    """Sweep backward from the targets, which are the fewer."""
    sources, targets = ends
    transposed = np.empty((len(targets), len(sources)), factor.dtype)

    def keep(block: Block) -> None:
        transposed[block.rows, block.columns] = block.ordered()

    def hand_on(span: tuple[int, int]) -> None:
        values = np.ascontiguousarray(transposed[:, slice(*span)].T)
        column_of = np.arange(len(targets), dtype=np.uint32)
        columns = slice(0, len(targets))
        sink(Block(np.arange(*span), columns, values, np.arange(len(values)), column_of))

    backward = factor._replace(forward=factor.backward, backward=factor.forward)
    solve(backward, costs, (targets, sources), keep, threads, budget)
    run_all(hand_on, spans(len(sources), _ENTRIES_IN_CACHE // len(targets) + 1), threads)


def _terminals(factor: Factor, vertices: np.ndarray) -> _Terminals:
    ranks = factor.tree.rank[vertices]
    by_rank = np.argsort(ranks)
    ascending = ranks[by_rank]
    is_new = np.ones(len(ranks), np.bool_)
    is_new[1:] = ascending[1:] != ascending[:-1]
    number = np.empty(len(ranks), np.int64)
    number[by_rank] = np.cumsum(is_new) - 1
    return _Terminals(ascending[is_new], number, by_rank, first=offsets(np.bincount(number)))


def _band_scratch(factor: Factor) -> tuple[np.ndarray, np.ndarray]:
    return aligned_matrix(_BAND_ROWS, factor.lanes, factor.dtype), new_references(factor.dtype)


class _Part:
    """All rows of a table, in a range of its columns."""

    def __init__(
        self,
        factor: Factor,
        rows: _Terminals,
        targets: np.ndarray,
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
        terminals = _terminals(factor, targets[columns])
        self._targets = terminals.rank
        self._column_of = terminals.number.astype(np.uint32)
        vectors = math.ceil(len(self._targets) / factor.lanes) + 1
        self._width = (vectors | 1) * factor.lanes  # an odd number spreads a column over the cache

    def solve(self, costs: Costs, threads: int, budget: int) -> None:
        factor = self._factor
        shape = (len(self._sources), len(self._targets))
        work = costs.of_table(*shape)
        task_work = np.clip(work / (_TASKS_PER_THREAD * threads), _MIN_TASK_WORK, _MAX_TASK_WORK)
        sweeping = costs.sweeping_is_faster(*shape)
        step = factor.lanes if sweeping else _BAND_ROWS
        tasks = spans(shape[0], step * math.ceil(shape[0] * task_work / work / step))
        if sweeping:
            run_all(lambda task: self._sweep(*task), tasks, threads)
            return
        targets = labels_of(factor, factor.backward, self._targets, threads)
        symmetric = factor.forward is factor.backward and np.array_equal(
            self._sources, self._targets
        )
        fits = shape[0] * self._width * factor.dtype.itemsize <= budget
        if symmetric and fits and costs.per_entry / 2 > _MIRROR_WORK:
            self._multiply_triangle(targets, tasks, threads)
        else:
            run_all(lambda task: self._multiply(targets, symmetric, *task), tasks, threads)

    def _sweep(self, start: int, stop: int) -> None:
        factor = self._factor
        sources = labels_of(factor, factor.forward, self._sources[start:stop], threads=1)
        sweep = new_sweep(factor)
        values = np.empty((min(factor.lanes, stop - start), self._width), factor.dtype)
        for first, last in spans(stop - start, factor.lanes):
            sweep_down(factor, sources, first, self._targets, values[: last - first], sweep)
            self._hand_on(values, start + first, start + last)

    def _multiply(self, targets: Labels, symmetric: bool, start: int, stop: int) -> None:
        factor = self._factor
        if symmetric:
            sources = targets
            first_labelled = 0
        else:
            sources = labels_of(factor, factor.forward, self._sources[start:stop], threads=1)
            first_labelled = start
        values = aligned_matrix(min(_BAND_ROWS, stop - start), self._width, factor.dtype)
        scratch = _band_scratch(factor)
        search = new_piece_search(factor)
        for first in range(start, stop, _BAND_ROWS):
            last = min(first + _BAND_ROWS, stop)
            band = Band(values[: last - first], first - first_labelled, False, *scratch)
            multiply_labels(factor, sources, targets, band, search)
            self._hand_on(values, first, last)

    def _multiply_triangle(
        self, labels: Labels, tasks: list[tuple[int, int]], threads: int
    ) -> None:
        """Halve the products of a symmetric table, at the price of holding all of it."""
        factor = self._factor
        table = aligned_matrix(len(labels.rank), self._width, factor.dtype)

        def fill(task: tuple[int, int]) -> None:
            start, stop = task
            scratch = _band_scratch(factor)
            search = new_piece_search(factor)
            for first in range(start, stop, _BAND_ROWS):
                band = Band(table[first : min(first + _BAND_ROWS, stop)], first, True, *scratch)
                multiply_labels(factor, labels, labels, band, search)

        run_all(fill, tasks, threads)
        mirror(table, threads)
        run_all(lambda task: self._hand_on(table[task[0] :], *task), tasks, threads)

    def _hand_on(self, values: np.ndarray, start: int, stop: int) -> None:
        """Give the sink the rows of the distinct sources start..stop: the first of `values`."""
        terminals = self._rows
        width = len(self._column_of)
        callers = terminals.by_rank[terminals.first[start] : terminals.first[stop]]
        for first, last in spans(len(callers), _ENTRIES_IN_CACHE // width + 1):
            rows = callers[first:last]
            row_of = terminals.number[rows] - start
            self._sink(Block(rows, self._columns, values, row_of, self._column_of))
        self._advance((stop - start) * width)
