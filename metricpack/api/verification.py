"""`verify`: checks a stored file, alone or against its source.

Against a graph it takes one plain search a row, which shares nothing with the elimination.
"""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from metricpack.api.comparison import Difference, first_changed_bits, first_difference
from metricpack.api.decoding import open_any
from metricpack.api.limit_checks import doubtful_rows, searched_to_limit, within_limit
from metricpack.api.metric import Metric
from metricpack.api.oracles import Oracle
from metricpack.api.set_checks import check_type, keeps_types, sources_of
from metricpack.api.set_file import MatrixFile, SetFile, chosen_table
from metricpack.api.sources import read_as_before
from metricpack.api.table_file import TableFile
from metricpack.api.table_set import Tables
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import MetricpackError, VerificationError, warn
from metricpack.emulator.runtime.progress import progress, silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.along import AlongTable
from metricpack.emulator.table.cutoff import scattered, search_rows
from metricpack.emulator.table.exit import true_distances
from metricpack.emulator.table.strips import Strip, small_strips
from metricpack.emulator.table.values import Distances, Units, absent, widened
from metricpack.encoders.limited_values import LimitedValues
from metricpack.encoders.table.source import rounded
from metricpack.formats.files import Readable, is_path, name_of
from metricpack.inputs.along import along_table
from metricpack.inputs.request import Request, with_vertices
from metricpack.inputs.terminals import named_stops
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names, format_label
from metricpack.model.weights import Weight
from metricpack.storage.description import Description, graph_description

_ENTRIES_AT_ONCE = 1 << 21  # A comparison makes several float64 copies of them, of 16 MB each.
_ARCS_AT_ONCE = 1 << 27  # So many are searched between two reports of progress.


def verify(
    path_or_bytes: Readable | Metric | Tables,
    against: Any = None,
    *,
    sample: int | None = None,
    threads: int | None = None,
    max_bytes: int | None = None,
    weight: Weight = None,
    name: str | None = None,
) -> None:
    """Check a stored file, alone or against its source, and raise on the first fault.

    Alone, every checksum is checked and everything is decoded.

    Parameters
    ----------
    path_or_bytes : path, bytes, file, Metric or Tables
        A stored table, set, emulator or oracle.
    against : graph, matrix or path, optional
        Against a graph, the rows are recomputed by plain searches; against a matrix, they are
        compared. It is read with the options that the file was made with. A set is compared with
        a mapping of matrices, or with a file's names, types, values, lookups and attributes.
    sample : int, optional
        Compare only so many rows, drawn at random.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in.
    weight : str, callable or False, optional
        The lengths of `against`, in place of those that the file names. A function that was
        given to `encode` is not stored, and must be given again.
    name : str, optional
        Check only this matrix of a set.

    Raises
    ------
    FileFormatError
        If the file is damaged.
    VerificationError
        If it disagrees with `against`. The message names the first such pair.

    Examples
    --------
    >>> import metricpack as mp
    >>> roads = mp.from_edges([(1, 2, 40), (2, 3, 25)])
    >>> data = mp.encode(roads, [1, 3])
    >>> mp.verify(data, roads)
    >>> try:
    ...     mp.verify(data, roads, weight=False)
    ... except mp.VerificationError as error:
    ...     print(error)
    the data: the distance from 1 to 3 is 65 in the file and 2 in the graph
    """
    check_rows(
        path_or_bytes,
        against=against,
        sample=sample,
        threads=threads,
        max_bytes=max_bytes,
        weight=weight,
        name=name,
    )


def check_rows(
    source: Readable | Metric | Tables,
    *,
    against: Any,
    sample: int | None,
    threads: int | None,
    max_bytes: int | None,
    weight: Weight = None,
    name: str | None = None,
) -> tuple[int, int]:
    """Do what `verify` does. Returns the number of rows compared, and that of all rows."""
    if sample is not None and (not isinstance(sample, Integral) or sample < 1):
        raise MetricpackError(f"sample must be a positive number of rows, not {sample!r}")
    if sample is not None and against is None:
        raise MetricpackError("sample needs a graph or a matrix to check against")
    if weight is not None and against is None:
        raise MetricpackError("weight needs a graph or a matrix to check against")
    how = _Comparison(sample, Resources.of(threads, max_bytes), weight)
    with contextlib.ExitStack() as opened:
        stored = source if isinstance(source, Metric | Tables) else open_any(source, threads, name)
        if isinstance(stored, Oracle):
            rows = _table_of_oracle(stored, name_of(source), how.resources.threads)
            return _compare(rows, against, how)
        if stored is not source:
            opened.enter_context(stored)
        elif name is not None:
            stored = Metric(chosen_table(stored.file, name))
        file = stored.file
        file.check(max_bytes)
        if isinstance(file, SetFile):
            return _compare_matrices(file, file.matrix_names, against, how)
        if isinstance(file, MatrixFile):
            return _compare_matrices(file.whole, [file.matrix_name], against, how)
        return _compare(_rows_of(file, how.resources), against, how)


class _Comparison(NamedTuple):
    """How a table is compared with its source."""

    sample: int | None
    resources: Resources
    weight: Weight


def _compare_matrices(
    whole: SetFile, names: list[str], against: Any, how: _Comparison
) -> tuple[int, int]:
    if against is None:
        return 0, sum(whole.matrix(name).shape[0] for name in names)
    counts = np.zeros(2, np.int64)
    is_typed = not is_path(against) or keeps_types(against)
    with (
        sources_of(whole, names, against, how.weight) as sources,
        progress("verifying", len(names)) as advance,
    ):
        for name in names:
            with silence() if len(names) > 1 else contextlib.nullcontext():
                file, source = whole.matrix(name), sources[name]()
                if source is not against and is_typed:
                    check_type(file, source)
                table = _rows_of(file, how.resources)
                if isinstance(source, Graph) and name in whole.sums:
                    table = table._replace(along=whole.sums[name])
                    if not isinstance(table.along, str):
                        warn(f"{file.name}: not compared, as its lengths are no attribute")
                        continue
                counts += _compare(table, source, how._replace(weight=None) if whole.sums else how)
            advance(1)
    return int(counts[0]), int(counts[1])


def _compare(table: "_StoredRows", against: Any, how: _Comparison) -> tuple[int, int]:
    height = table.description.shape[0]
    rows = np.arange(height)
    if how.sample is not None and how.sample < height:
        rows = np.sort(np.random.default_rng(0).choice(rows, how.sample, replace=False))
    if against is not None:
        truth = read_as_before(against, table.description, how.weight)
        if isinstance(truth, Graph):
            _check_against_graph(table, truth, rows, how.resources.threads)
        elif table.file is not None:
            _check_shape_and_labels(table.file, truth)
            _check_against_matrix(table, truth, rows)
        else:
            raise MetricpackError("an oracle is checked against a graph, not a matrix")
    return len(rows), height


class _StoredRows(NamedTuple):
    """The rows of a stored table, or of all an oracle's distances."""

    name: str
    description: Description
    names: tuple[Names, Names]
    vertex_names: tuple[Names, Names]
    strips: Callable[[np.ndarray], Iterator[Strip]]
    file: TableFile | None = None  # An oracle has none.
    along: str | None = None  # They are sums of this attribute along the paths.

    def batches(self, rows: np.ndarray, max_height: int) -> Iterator[Strip]:
        width = self.description.shape[1]
        height = min(max_height, _ENTRIES_AT_ONCE // (width + 1)) + 1
        return small_strips(self.strips(rows), height, "verifying", len(rows))

    def error(self, strip: Strip, difference: Difference, source: str) -> VerificationError:
        row_names, column_names = self.names
        start = row_names.format(strip.rows[difference.row])
        end = column_names.format(difference.column)
        return VerificationError(
            f"{self.name}: the distance from {start} to {end} is {difference.stored} in the file "
            f"and {difference.true} in the {source}"
        )


def _rows_of(file: TableFile, resources: Resources) -> _StoredRows:
    strips = partial(file.strips, resources=resources.share(1 / 2))
    return _StoredRows(file.name, file.description, file.names, file.vertex_names, strips, file)


def _table_of_oracle(oracle: Oracle, name: str, threads: int) -> _StoredRows:
    count = oracle.num_vertices
    names = oracle.pairs.names
    shape = (count, count)
    description = graph_description(oracle.method, shape, oracle.index.graph, oracle.options)
    ends = oracle.pairs.arrivals(np.arange(count))

    def strips(rows: np.ndarray) -> Iterator[Strip]:
        for start, stop in spans(len(rows), _ENTRIES_AT_ONCE // (count + 1) + 1):
            some = rows[start:stop]
            distances = oracle.between(some.repeat(count), np.tile(ends, len(some)), threads)
            yield Strip(some, widened(distances).reshape(-1, count))

    return _StoredRows(name, description, (names, names), (names, names), strips)


def _check_against_graph(table: _StoredRows, graph: Graph, rows: np.ndarray, threads: int) -> None:
    row_names, column_names = table.vertex_names
    try:
        stops = (named_stops(graph, names) for names in (row_names, column_names))
        graph, sources, targets = with_vertices(graph, *stops)
        request = Request(graph, sources, targets)
        targets = graph.arrivals(targets)
    except MetricpackError as error:
        raise VerificationError(f"{table.name}: {error}") from None
    csr = graph.csr
    # Potentials are added to float distances and taken off again, which rounds at their size.
    min_scale = 0
    if csr.potential is not None:
        min_scale = np.abs(csr.potential).max(initial=0) / csr.resolution.divisor
    limit = table.description.limit
    both = None if table.along is None else along_table(request, table.along)
    if both is not None and isinstance(table.file, MatrixFile):
        limit = table.file.whole.matrix(table.file.whole.matrix_names[0]).description.limit
    is_alike = csr.potential is None and csr.resolution == table.description.resolution
    values = table.file and table.file.values
    if limit is not None and isinstance(values, LimitedValues) and is_alike:
        rows = doubtful_rows(values, csr, (sources, targets), rows, limit, threads)
    max_height = max(_ARCS_AT_ONCE // (csr.num_arcs + csr.num_vertices + 1), threads)
    for strip in table.batches(rows, max_height):
        stored = Distances(strip.values, table.description.units)
        true = _searched(graph, sources[strip.rows], targets, limit, threads)
        true = within_limit(stored, true, limit)
        if both is not None:
            true = _searched_sums(both, strip.rows, absent(*true), threads)
        rounding = table.description.rounded
        difference = first_difference(stored, true, rounded=rounding, min_scale=min_scale)
        if difference is not None:
            raise table.error(strip, difference, "graph")


def _searched(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, limit: float | None, threads: int
) -> Distances:
    csr = graph.csr
    with silence():
        if limit is None or csr.potential is not None:
            values = search_table(csr, sources, targets, threads)
        else:
            values = searched_to_limit(csr, sources, targets, limit, threads)
    return true_distances(csr, values, no_path(csr), sources[:, None], targets)


def _searched_sums(
    both: AlongTable, rows: np.ndarray, has_no_path: np.ndarray, threads: int
) -> Distances:
    csr, ends = both.graph, (both.sources[rows], both.targets)
    with silence():
        parts = search_rows(csr, ends, no_path(csr), both.along, csr.num_vertices, threads)
        _, sums = scattered(csr, parts, has_no_path.shape, has_sums=True)
    assert sums is not None
    sums[has_no_path] = np.inf
    return Distances(both.converted_sums(sums, np.dtype(np.float64)), Units())


def _check_shape_and_labels(file: TableFile, matrix: Matrix) -> None:
    if matrix.values.shape != file.shape:
        raise VerificationError(
            f"{file.name}: its shape is {file.shape}, and the matrix's {matrix.values.shape}"
        )
    matrix_labels = (matrix.labels, matrix.column_labels)
    for ours, theirs in zip(file.stored_names, matrix_labels, strict=True):
        if ours is not None and theirs is not None and not _are_spelt_alike(ours, theirs):
            raise VerificationError(f"{file.name}: its labels are not the matrix's")


def _are_spelt_alike(ours: Names, theirs: list[Any]) -> bool:
    """Compare labels as text if they differ, since a file of text does not keep their types."""
    if ours.same_as(Names.of(theirs)):
        return True
    pairs = zip(ours, theirs, strict=False)
    return len(ours) == len(theirs) and all(
        a == b or format_label(a) == format_label(b) for a, b in pairs
    )


def _check_against_matrix(table: _StoredRows, matrix: Matrix, rows: np.ndarray) -> None:
    description = table.description
    dtype = matrix.values.dtype
    # A long double has padding, whose bits mean nothing.
    bit_for_bit = not description.from_graph and dtype == description.dtype and dtype.itemsize <= 8
    missing = matrix.missing
    if missing is None and dtype.kind in "iu":
        missing = np.iinfo(dtype).max if description.from_graph else description.missing
    for strip in table.batches(rows, max_height=len(rows)):
        values = matrix.values[strip.rows]
        if bit_for_bit:
            expected = rounded(values, description.rounded, description.missing)
            difference = first_changed_bits(strip.values, expected)
        else:
            stored = Distances(strip.values, description.units)
            true = within_limit(stored, Distances(values, Units(missing)), description.limit)
            difference = first_difference(stored, true, rounded=description.rounded)
        if difference is not None:
            raise table.error(strip, difference, "matrix")
