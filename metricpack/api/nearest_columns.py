"""Which columns `Metric.nearest` lists for a row."""

import numpy as np

from metricpack.api.table_file import TableFile
from metricpack.emulator.table.values import absent


def nearest_columns(table: TableFile, row: int, distances: np.ndarray) -> np.ndarray:
    """Give the first column of each other place that the row has a path to, closest first."""
    columns = table.names[1]
    first_column = columns.positions(columns)  # Columns may repeat a label.
    is_other = (first_column == np.arange(len(columns))) & (first_column != _own_column(table, row))
    has_path = ~absent(distances, table.description.indexed_units) & ~np.isnan(distances)
    others = np.flatnonzero(is_other & has_path)
    return others[np.argsort(distances[others], kind="stable")]


def _own_column(table: TableFile, row: int) -> int:
    """Give the first column that is the same place as the row, or -1."""
    rows, columns = table.stored_names
    if rows is None or columns is None:  # A position is no label, except in a square.
        if table.shape[0] != table.shape[1] or table.description.other_places:
            return -1
        rows = columns = rows or columns or table.names[0]
        return int(columns.positions(rows.take(np.array([row])))[0])
    column = int(columns.positions(rows.take(np.array([row])))[0])
    # Two lists of stops may both count from 1.
    row_vertices, column_vertices = table.vertex_names
    return column if column >= 0 and row_vertices.at(row) == column_vertices.at(column) else -1
