"""A matrix as it is seen, as a table or as the adjacency matrix of a graph."""

from typing import IO

import numpy as np

from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.csv.square_tables import read_square
from metricpack.formats.export import Export
from metricpack.formats.source import Input
from metricpack.formats.text.labels import csv_names, export_names
from metricpack.formats.text.output import format_texts, format_values, joined_lines
from metricpack.model.graph import Graph, named_graph
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names


def read_matrix(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Matrix:
    if options.weight:
        raise no_such_weight(options)
    return read_square(sheet or Sheet(source))


def read_adjacency(source: Input, options: ReadOptions, sheet: Sheet | None = None) -> Graph:
    """Zero, `inf` and an empty cell are no edge."""
    matrix = read_square(sheet or Sheet(source), gaps_expected=True)
    if matrix.values.shape[0] != matrix.values.shape[1]:
        raise source.error(f"an adjacency matrix is square, and this is {matrix}")
    names = Names.of(matrix.labels or range(len(matrix.values)))
    tail, head = np.nonzero(matrix.values)
    weight = None if options.weight is False else matrix.values[tail, head]
    real = matrix.values[tail, head] != np.inf
    return named_graph(
        names,
        tail[real],
        head[real],
        weight if weight is None else weight[real],
        directed=options.directed,
        weights="the entries",
    )


def write_matrix(file: IO[bytes], table: Export, delimiter: str) -> None:
    """With labels, the first row and column hold them, and the corner is empty."""
    if table.rows is None and table.columns is None:
        for _, batch in table.batches():
            file.write(joined_lines([format_values(batch)], delimiter))
        return
    row_names, column_names = export_names(table)
    labels = csv_names(row_names, delimiter)
    header = delimiter.join(["", *csv_names(column_names, delimiter)])
    file.write(header.encode(errors="backslashreplace") + b"\n")
    for rows, batch in table.batches():
        file.write(joined_lines([format_texts(labels[rows]), format_values(batch)], delimiter))


MATRIX = Format(read_graph=read_adjacency, read_table=read_matrix)
