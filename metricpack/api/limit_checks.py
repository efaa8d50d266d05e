"""What `verify` needs for a table with a limit."""

from collections.abc import Iterator

import numpy as np

from metricpack.api.comparison import TOLERANCE, as_floats
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.cutoff import scattered, search_rows, stored_limit
from metricpack.emulator.table.values import Distances, Units, absent
from metricpack.encoders.limited_values import LimitedValues

_ROWS_AT_ONCE = 2048  # One difference sends so many rows to the slower, dense comparison.
_LIKELY_BALL = 2000  # This guess at a search's vertices only sizes the threads' tasks.


def within_limit(stored: Distances, true: Distances, limit: float | None) -> Distances:
    """Cut the true distances at the limit. Rounding may put a float on either side of it."""
    if limit is None:
        return true
    resolution = true.units.resolution
    if true.values.dtype.kind in "iu" and not resolution.inexact:
        is_past = absent(*true) | (true.values > stored_limit(limit, resolution, integral=True))
        missing = np.iinfo(true.values.dtype).max
        return Distances(np.where(is_past, missing, true.values), Units(missing, resolution))
    lengths = as_floats(true)
    margin = np.where(absent(*stored), 1 - TOLERANCE, 1 + TOLERANCE)
    return Distances(np.where(lengths > limit * margin, np.inf, lengths), Units())


def searched_to_limit(
    graph: CsrGraph, sources: np.ndarray, targets: np.ndarray, limit: float, threads: int
) -> np.ndarray:
    """Compute rows by searches that stop just past the limit. No arc may be negative."""
    radius = stored_limit(limit * (1 + 2 * TOLERANCE), graph.resolution, graph.integral)
    parts = search_rows(graph, (sources, targets), radius, None, _LIKELY_BALL, threads)
    values, _ = scattered(graph, parts, (len(sources), len(targets)), has_sums=False)
    return values


def doubtful_rows(
    stored: LimitedValues,
    graph: CsrGraph,
    ends: tuple[np.ndarray, np.ndarray],
    rows: np.ndarray,
    limit: float,
    threads: int,
) -> np.ndarray:
    """Compare only the finite entries, in the same units. Return the rows that may differ."""
    sources, targets = ends
    radius = stored_limit(limit, graph.resolution, graph.integral)
    doubtful = [rows[:0]]
    with progress("verifying", len(rows)) as advance:
        for start, stop in spans(len(rows), _ROWS_AT_ONCE):
            some = rows[start:stop]
            with silence():
                ours = _joined(stored.entries(some, Resources.of(threads)))
                some_ends = (sources[some], targets)
                true = _joined(search_rows(graph, some_ends, radius, None, _LIKELY_BALL, threads))
            if not all(map(np.array_equal, ours, true)):
                doubtful.append(some)
            advance(len(some))
    return np.concatenate(doubtful)


def _joined(parts: Iterator[Entries]) -> list[np.ndarray]:
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]
