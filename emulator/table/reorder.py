"""Takes a table from the order of the ranks, or from its upper triangle, to the caller's order."""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import FloatMatrix, Int64s, UInt32s
from metricpack.emulator.table.minplus import INTEGERS, Entry, EntryMatrix, infinity_of

ROWS_PER_TASK = 256  # So many rows of a few thousand entries take about a millisecond.

_MIRRORED_COLUMNS = 32  # The rows that so many columns come from stay in the cache.


class Block(NamedTuple):
    """Some rows by some columns of the caller's table, still in the order of their ranks."""

    rows: np.ndarray
    columns: slice
    values: np.ndarray
    row_of: np.ndarray  # by one of `rows`: its row of `values`
    column_of: np.ndarray  # likewise
    transposed: bool = False  # This says that the table's rows are the columns of `values`.

    @classmethod
    def of(
        cls,
        part: tuple[slice, slice],
        values: np.ndarray,
        row_of: np.ndarray,
        column_of: np.ndarray,
        transposed: bool = False,
    ) -> "Block":
        rows = np.arange(part[0].start, part[0].stop)
        return cls(rows, part[1], values, row_of, column_of.astype(np.uint32), transposed)

    def some_rows(self, start: int, stop: int) -> "Block":
        return self._replace(rows=self.rows[start:stop], row_of=self.row_of[start:stop])

    def ordered(self) -> np.ndarray:
        """Copy the values, in the caller's order."""
        if self.transposed:
            return self.values[np.ix_(self.column_of, self.row_of)].T
        result = np.empty((len(self.rows), len(self.column_of)), self.values.dtype)
        _gather(self.values, self.row_of, self.column_of, result)
        return result

    def write_floats(self, table: np.ndarray, divisor: float) -> bool:
        """Write the integers over `divisor` to a float64 table. Tell whether any is infinite."""
        infinity = infinity_of(self.values.dtype)
        places = (self.row_of, self.column_of, self.rows, self.columns.start)
        return _gather_floats(self.values, infinity, divisor, *places, table)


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
def _gather(table: EntryMatrix, rows: Int64s, columns: UInt32s, result: EntryMatrix) -> None:
    """Copy the chosen rows and columns of `table` into `result`."""
    for i in range(len(rows)):
        row = table[rows[i]]
        for j in range(len(columns)):
            result[i, j] = row[columns[j]]


@kernel
def _gather_floats(
    values: Annotated[EntryMatrix, INTEGERS],
    infinity: Annotated[Entry, INTEGERS],
    divisor: float,
    row_of: Int64s,
    column_of: UInt32s,
    rows: Int64s,
    first_column: int,
    table: FloatMatrix,
) -> bool:
    """Gather, convert and write in one pass; the rarer steps go over a row that is in the cache."""
    has_infinity = False
    for i in range(len(rows)):
        source = values[row_of[i]]
        target = table[rows[i], first_column : first_column + len(column_of)]
        largest = source[column_of[0]]
        for j in range(len(column_of)):
            value = source[column_of[j]]
            largest = max(largest, value)
            target[j] = np.int64(value)
        if largest == infinity:
            has_infinity = True
            for j in range(len(column_of)):
                target[j] = np.inf if source[column_of[j]] == infinity else target[j]
        if divisor != 1:
            for j in range(len(column_of)):
                target[j] /= divisor
    return has_infinity
