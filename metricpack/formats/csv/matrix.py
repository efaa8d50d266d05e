"""A matrix as it is seen, as a table or as the adjacency matrix of a graph."""

from typing import IO

import numpy as np

from metricpack.formats.base import (
    LIST_OPTIONS,
    TEXT_OPTIONS,
    Format,
    ReadOptions,
    no_such_weight,
    warn_of_unused,
)
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.csv.square_tables import read_square
from metricpack.formats.export import Export
from metricpack.formats.source import Input
from metricpack.formats.text.labels import csv_labels
from metricpack.formats.text.output import format_values, joined_lines, labelled_lines
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names


def read_matrix(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Matrix:
    if options.weight:
        raise no_such_weight(options)
    warn_of_unused(source.place(), options, LIST_OPTIONS, "a matrix")
    return read_square(sheet or Sheet(source, options), options)


def read_adjacency(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Graph:
    matrix = read_square(sheet or Sheet(source, options), options, adjacency=True)
    return adjacency_graph(source, matrix, options)


def adjacency_graph(source: Input, matrix: Matrix, options: ReadOptions, first: int = 0) -> Graph:
    """Make a graph in which zero and `inf` are no edge. Without labels, ids run from `first`."""
    warn_of_unused(source.place(), options, ["weight", *LIST_OPTIONS], "an adjacency matrix")
    count = len(matrix.values)
    if matrix.values.shape != (count, count):
        raise source.error(f"an adjacency matrix is square, and this is {matrix}")
    names = Names.of(matrix.labels or matrix.column_labels or range(first, first + count))
    tail, column = np.nonzero((matrix.values != 0) & (matrix.values != np.inf))
    head = _vertices_of_columns(source, matrix, names)[column]
    weight = None if options.weight is False else matrix.values[tail, column]
    return named_graph(names, tail, head, weight, directed=options.directed, weights="the entries")


def _vertices_of_columns(source: Input, matrix: Matrix, names: Names) -> np.ndarray:
    """Match the columns to the rows by their labels, or by their order if the labels differ."""
    in_order = np.arange(len(names))
    if matrix.labels is None or matrix.column_labels is None:
        return in_order
    vertices = names.positions(Names.of(matrix.column_labels))
    if np.array_equal(np.sort(vertices), in_order):
        return vertices
    if ((vertices >= 0) & (vertices != in_order)).any():
        raise source.error("the rows and the columns of an adjacency matrix need the same labels")
    return in_order


def write_matrix(file: IO[bytes], table: Export, delimiter: str) -> None:
    """Write the rows. With labels, the first row and column hold them, and the corner is empty."""
    if table.rows is None and table.columns is None:
        for _, batch in table.batches():
            file.write(joined_lines([format_values(batch)], delimiter))
        return
    labels, column_labels = csv_labels(table, delimiter)
    header = delimiter.join(["", *column_labels])
    file.write(header.encode(errors="backslashreplace") + b"\n")
    for rows, batch in table.batches():
        file.write(labelled_lines(labels[rows], format_values(batch), delimiter))


MATRIX = Format(read_graph=read_adjacency, read_table=read_matrix, takes=TEXT_OPTIONS)
