"""Compares stored rows with a graph or with a matrix, for `verify`.

Against a graph each row takes one plain search, so a fault in the factor cannot confirm itself.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from metricpack.api.comparison import Difference, first_changed_bits, first_difference
from metricpack.api.limit_checks import doubtful_rows, searched_to_limit, within_limit
from metricpack.api.oracles import Oracle
from metricpack.api.set_file import MatrixFile
from metricpack.api.table_file import TableFile
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import MetricpackError, VerificationError
from metricpack.emulator.runtime.progress import silence
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.along import AlongTable
from metricpack.emulator.table.cutoff import scattered, search_rows
from metricpack.emulator.table.exit import true_distances
from metricpack.emulator.table.strips import Strip, small_strips
from metricpack.emulator.table.values import Distances, Units, absent, widened
from metricpack.encoders.limited_values import LimitedValues
from metricpack.encoders.table.source import rounded
from metricpack.inputs.along import along_table
from metricpack.inputs.request import Request, with_vertices
from metricpack.inputs.terminals import named_stops
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names, format_label
from metricpack.storage.description import Description, graph_description

_ENTRIES_AT_ONCE = 1 << 21  # A comparison makes several float64 copies of them, of 16 MB each.
_ARCS_AT_ONCE = 1 << 27  # So many are searched between two reports of progress.


class StoredRows(NamedTuple):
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


def rows_of_file(file: TableFile, resources: Resources) -> StoredRows:
    strips = partial(file.strips, resources=resources.share(1 / 2))
    return StoredRows(file.name, file.description, file.names, file.vertex_names, strips, file)


def rows_of_oracle(oracle: Oracle, name: str, threads: int) -> StoredRows:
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

    return StoredRows(name, description, (names, names), (names, names), strips)


def check_against_graph(table: StoredRows, graph: Graph, rows: np.ndarray, threads: int) -> None:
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


def check_shape_and_labels(file: TableFile, matrix: Matrix) -> None:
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


def check_against_matrix(table: StoredRows, matrix: Matrix, rows: np.ndarray) -> None:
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
