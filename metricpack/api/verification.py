"""`verify`: checks a stored file, alone or against its source."""

from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from metricpack.api.decoding import open_any
from metricpack.api.metric import Metric
from metricpack.api.oracles import Oracle
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import MetricpackError, VerificationError
from metricpack.emulator.runtime.memory import memory_budget
from metricpack.emulator.runtime.progress import silence
from metricpack.emulator.runtime.threads import spans, thread_count
from metricpack.emulator.table.strips import Strip, small_strips
from metricpack.emulator.table.values import Distances, Units, absent, widened, without_potential
from metricpack.encoders.table.source import as_bits
from metricpack.formats.base import ReadOptions
from metricpack.formats.files import Readable, is_path, name_of
from metricpack.formats.readers import read_any
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix, rounded
from metricpack.interop.objects import is_graph
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names
from metricpack.storage.description import Description, graph_description

TOLERANCE = 1e-9
"""Relative, for float weights, whose sums depend on their order. Integers must be equal."""

_ENTRIES_AT_ONCE, _ARCS_AT_ONCE = 1 << 21, 1 << 27


def verify(
    path_or_bytes: Readable | Metric,
    against: Any = None,
    *,
    sample: int | None = None,
    threads: int | None = None,
    max_bytes: int | None = None,
) -> None:
    """Raise on the first fault of a stored file.

    Alone, every checksum is checked and everything is decoded. `against` a graph, the rows are
    also recomputed by plain searches; against a matrix, they are compared. `sample` takes that
    many rows at random in place of all. It works in strips, within `max_bytes` of memory.
    """
    checked_rows(path_or_bytes, against, sample, threads, max_bytes)


def checked_rows(
    source: Readable | Metric,
    against: Any,
    sample: int | None,
    threads: int | None,
    max_bytes: int | None,
) -> str:
    """`verify`, which says how much it compared."""
    if sample is not None and (not isinstance(sample, Integral) or sample < 1):
        raise MetricpackError(f"sample must be a positive number of rows, not {sample!r}")
    if sample is not None and against is None:
        raise MetricpackError("sample needs a graph or a matrix to check against")
    stored, workers = (
        source if isinstance(source, Metric) else open_any(source, threads),
        thread_count(threads),
    )
    if isinstance(stored, Metric):
        stored.check(max_bytes)
        strips = partial(stored.strips, budget=memory_budget(max_bytes) // 2)
        table = _Table(stored.name, stored.description, stored.names, strips)
    else:
        table = _table_of(stored, name_of(source), workers)
    rows = np.arange(count := table.description.shape[0])
    if sample is not None and sample < count:
        rows = np.sort(np.random.default_rng(0).choice(rows, sample, replace=False))
    if against is not None:
        origin = _source(table, against)
        if isinstance(origin, Graph):
            _against_graph(table, origin, rows, workers)
        elif isinstance(stored, Metric):
            _against_matrix(stored, table, origin, rows)
        else:
            raise MetricpackError("an oracle is checked against a graph, not a matrix")
    return f"{len(rows):,} of {count:,} rows checked"


class _Table(NamedTuple):
    """The rows of a stored table, or of all an oracle's distances."""

    name: str
    description: Description
    names: tuple[Names, Names]
    strips: Callable[[np.ndarray], Iterator[Strip]]


def _table_of(oracle: Oracle, name: str, threads: int) -> _Table:
    count, names = oracle.num_vertices, oracle.pairs.names
    about = graph_description(oracle.method, (count, count), oracle.index.graph, oracle.options)
    ends = oracle.pairs.arrivals(np.arange(count))

    def strips(rows: np.ndarray) -> Iterator[Strip]:
        for start, stop in spans(len(rows), _ENTRIES_AT_ONCE // (count + 1) + 1):
            some = rows[start:stop]
            found = oracle.between(some.repeat(count), np.tile(ends, len(some)), threads)
            yield Strip(some, widened(found).reshape(-1, count))

    return _Table(name, about, (names, names), strips)


def _source(metric: _Table, against: Any) -> Graph | Matrix:
    about = metric.description
    options = ReadOptions.from_stored(about.options)
    if is_path(against) or hasattr(against, "read"):
        return read_any(against, options, likely="graph" if about.from_graph else "table")
    if isinstance(against, Graph):
        return against
    if is_graph(against) or (about.from_graph and np.asarray(against).dtype.kind == "b"):
        return as_graph(against, options.weight, options.directed, diagonal=bool(options.diagonal))
    return as_matrix(against)


def _against_graph(metric: _Table, graph: Graph, rows: np.ndarray, threads: int) -> None:
    try:
        sources, targets = (
            graph.names.find(names, "vertex of the graph") for names in metric.names
        )
    except MetricpackError as error:
        raise VerificationError(f"{metric.name}: {error}") from None
    core, targets = graph.core, graph.arrivals(targets)
    # Prices are added to float distances and taken off again, which rounds at their size.
    floor = (
        0 if core.potential is None else np.abs(core.potential).max(initial=0) / 10**core.decimals
    )
    at_once = max(_ARCS_AT_ONCE // (core.num_arcs + core.num_vertices + 1), threads)
    for strip in _batches(metric, rows, at_once):
        some = strip.rows
        with silence():
            values, infinity = search_table(core, sources[some], targets, threads), no_path(core)
        if core.potential is not None:
            values, infinity = without_potential(
                values, infinity, core.potential[sources[some]], core.potential[targets]
            )
        _compare(metric, strip, Distances(values, Units(infinity, core.decimals)), "graph", floor)


def _against_matrix(metric: Metric, table: _Table, matrix: Matrix, rows: np.ndarray) -> None:
    about = metric.description
    if matrix.values.shape != metric.shape:
        raise VerificationError(
            f"{metric.name}: its shape is {metric.shape}, and the matrix's {matrix.values.shape}"
        )
    for ours, theirs in zip(
        metric.stored_names, (matrix.labels, matrix.column_labels), strict=True
    ):
        if ours is not None and theirs is not None and not ours.same_as(Names.of(theirs)):
            raise VerificationError(f"{metric.name}: its labels are not the matrix's")
    for strip in _batches(table, rows, len(rows)):
        (some, stored), values = strip, matrix.values[strip.rows]
        if not about.from_graph and values.dtype == about.dtype and values.dtype.itemsize <= 8:
            values = rounded(values, about.rounded)
            _report(table, some, as_bits(stored) != as_bits(values), stored, values, "matrix")
        else:
            missing = matrix.missing
            if missing is None and values.dtype.kind in "iu":
                missing = np.iinfo(values.dtype).max if about.from_graph else about.missing
            _compare(table, strip, Distances(values, Units(missing)), "matrix", 0)


def _batches(table: _Table, rows: np.ndarray, most: int) -> Iterator[Strip]:
    height = min(most, _ENTRIES_AT_ONCE // (table.description.shape[1] + 1)) + 1
    return small_strips(table.strips(rows), height, "verifying", len(rows))


def _compare(metric: _Table, strip: Strip, true: Distances, source: str, floor: float) -> None:
    about, rows = metric.description, strip.rows
    stored = Distances(strip.values, about.units)
    ours, theirs = _as_floats(stored), _as_floats(true)
    whole = stored.values.dtype.kind != "f" and true.values.dtype.kind != "f"
    if whole and stored.units.decimals == true.units.decimals:
        gaps = np.isinf(ours), np.isinf(theirs)
        wrong = (gaps[0] != gaps[1]) | (~gaps[0] & (stored.values != true.values))
        if not stored.units.decimals and wrong.any():
            ours, theirs = (
                np.where(gap, np.inf, side.values.astype(object))
                for gap, side in zip(gaps, (stored, true), strict=True)
            )
    else:
        floats = [side.values.dtype for side in (stored, true) if side.values.dtype.kind == "f"]
        exact = about.rounded is None and not any(
            np.modf(side[np.isfinite(side)])[0].any() for side in (ours, theirs)
        )
        relative = 0 if exact else max([TOLERANCE, *(float(np.finfo(t).eps) for t in floats)])
        with np.errstate(invalid="ignore"):
            allowed = relative * np.maximum(np.abs(theirs), floor)
            allowed += 0 if about.rounded is None else 0.5 / 10**about.rounded
            close = np.isfinite(theirs) & (np.abs(ours - theirs) <= allowed)
        wrong = ~(close | (ours == theirs) | (np.isnan(ours) & np.isnan(theirs)))
    _report(metric, rows, wrong, ours, theirs, source)


def _as_floats(distances: Distances) -> np.ndarray:
    values, units = distances
    return np.where(absent(values, units), np.inf, values.astype(np.float64) / 10.0**units.decimals)


def _report(
    metric: _Table,
    rows: np.ndarray,
    wrong: np.ndarray,
    ours: np.ndarray,
    theirs: np.ndarray,
    source: str,
) -> None:
    if wrong.any():
        i, j = divmod(int(wrong.argmax()), wrong.shape[1])
        a, b = metric.names[0].format(rows[i]), metric.names[1].format(j)
        raise VerificationError(
            f"{metric.name}: the distance from {a} to {b} is {ours[i, j]} in the file "
            f"and {theirs[i, j]} in the {source}"
        )
