"""Takes a table from the order of the ranks, or from its upper triangle, to the caller's order."""

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import Int64s, UInt32s
from metricpack.emulator.table.minplus import EntryMatrix

ROWS_PER_TASK = 256

_MIRRORED_COLUMNS = 32  # at a time, so that the rows that they come from stay in the cache


def mirror(table: np.ndarray, threads: int) -> None:
    """Complete a symmetric table from its upper triangle."""
    run_all(lambda rows: _mirror(table, *rows), spans(len(table), ROWS_PER_TASK), threads)


@kernel
def _mirror(table: EntryMatrix, start: int, stop: int) -> None:
    """Fill the rows start..stop left of the diagonal from the columns above it."""
    for first in range(0, stop, _MIRRORED_COLUMNS):
        for row in range(start, stop):
            for column in range(first, min(first + _MIRRORED_COLUMNS, row)):
                table[row, column] = table[column, row]


@kernel
def gather(table: EntryMatrix, rows: Int64s, columns: UInt32s, result: EntryMatrix) -> None:
    """Copy the chosen rows and columns of `table` into `result`."""
    for i in range(len(rows)):
        row = table[rows[i]]
        for j in range(len(columns)):
            result[i, j] = row[columns[j]]
