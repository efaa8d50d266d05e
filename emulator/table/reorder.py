"""Takes a table from the order of the ranks, or from its upper triangle, to the caller's order."""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import inline, kernel, prefetch
from metricpack.emulator.runtime.threads import run_all, spans
from metricpack.emulator.runtime.types import VECTOR_BYTES, Array, Int64s, Scalar, UInt32s, Varying
from metricpack.emulator.table.lanes import lane_count, load, store
from metricpack.emulator.table.minplus import INTEGERS, Entry, EntryMatrix, aligned_matrix

ROWS_PER_TASK = 256  # So many rows of a few thousand entries take about a millisecond.

WRITTEN = Varying(np.uint16, np.uint32, np.uint64, np.float32, np.float64)
"""The types that a kernel writes. A signed integer type is viewed as the unsigned one."""

_MIRRORED_COLUMNS = 32  # The rows that so many columns come from stay in the cache.
_STRETCH = 256  # So many vectors take 16 kB, and stay in the first-level cache.
_ROWS_AHEAD = 16  # Short rows are asked for early, since each misses the cache.


class WriteRule(NamedTuple):
    """How stored integers are written."""

    limit: Annotated[Entry, INTEGERS]  # the least that counts as no path
    divisor: float
    no_path: Annotated[float, Scalar(WRITTEN)]


class Block(NamedTuple):
    """Some rows by some columns of the caller's table, still in the order of their ranks."""

    rows: np.ndarray
    columns: slice
    values: np.ndarray
    row_of: np.ndarray  # by one of `rows`: its row of `values`, as a uint32
    column_of: np.ndarray  # likewise
    transposed: bool = False  # whether the table's rows are the columns of `values`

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
        places = row_of.astype(np.uint32), column_of.astype(np.uint32)
        return cls(rows, part[1], values, *places, transposed)

    def cut(self, entries: int) -> list["Block"]:
        """Cut it into blocks of about so many entries, by the lines that `values` has as rows."""
        height, width = len(self.rows), len(self.column_of)
        if height * width <= entries:
            return [self]
        if not self.transposed:
            parts = (slice(*span) for span in spans(height, entries // width + 1))
            return [self._replace(rows=self.rows[some], row_of=self.row_of[some]) for some in parts]
        first = self.columns.start
        return [
            self._replace(columns=slice(first + a, first + b), column_of=self.column_of[a:b])
            for a, b in spans(width, entries // height + 1)
        ]

    def ordered(self) -> np.ndarray:
        """Copy the values, in the caller's order."""
        places = (self.column_of, self.row_of) if self.transposed else (self.row_of, self.column_of)
        result = np.empty(tuple(map(len, places)), self.values.dtype)
        _gather(self.values, *places, result)
        return result.T if self.transposed else result

    @property
    def suits_kernel(self) -> bool:
        """Whether `write` takes it. A transposed one must be one vector wide, as a sweep's is."""
        return not self.transposed or self.values[0].nbytes == VECTOR_BYTES

    def write(self, table: np.ndarray, rule: WriteRule) -> tuple[int, int]:
        """Write integers to a table. Return the largest of all, and the largest below the limit."""
        places = _BlockPlaces(
            self.rows, self.columns.start, self.row_of, self.column_of, self.transposed
        )
        scratch = aligned_matrix(
            2, _STRETCH * VECTOR_BYTES // self.values.itemsize, self.values.dtype
        )
        return _write(self.values, places, rule, 0, scratch, table)


class _BlockPlaces(NamedTuple):
    """The fields of a `Block` that say where its values go."""

    rows: Int64s
    first_column: int
    row_of: UInt32s
    column_of: UInt32s
    transposed: bool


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
def _gather(table: EntryMatrix, rows: UInt32s, columns: UInt32s, result: EntryMatrix) -> None:
    """Copy the chosen rows and columns of `table` into `result`."""
    for i in range(len(rows)):
        row = table[rows[i]]
        for j in range(len(columns)):
            result[i, j] = row[columns[j]]


@kernel
def _write(
    values: Annotated[EntryMatrix, INTEGERS],
    places: _BlockPlaces,
    rule: WriteRule,
    zero: Annotated[Entry, INTEGERS],
    scratch: Annotated[EntryMatrix, INTEGERS],
    table: Annotated[np.ndarray, Array(WRITTEN, 2)],
) -> tuple[int, int]:
    """Bring a stretch of each row into a line of `scratch`, and convert that by vectors."""
    rows, first_column, row_of, column_of, transposed = places
    extremes = (zero, zero)
    if transposed:
        for start in range(0, len(column_of), _STRETCH):
            columns = column_of[start : start + _STRETCH]
            for j in range(len(columns)):
                store(scratch, 1, j * lane_count(values), load(values, columns[j], 0))
            line = scratch[0, : len(columns)]
            for i in range(len(rows)):
                lane = scratch[1, row_of[i] :]
                for j in range(len(line)):
                    line[j] = lane[j * lane_count(values)]
                target = table[rows[i], first_column + start :]
                extremes = _convert(line, rule, zero, target, extremes)
    else:
        for i in range(len(rows)):
            source = values[row_of[i]]
            ahead = min(i + _ROWS_AHEAD, len(rows) - 1)
            prefetch(values, row_of[ahead], 0)
            prefetch(table, rows[ahead], first_column)
            prefetch(table, rows[ahead], first_column + len(column_of) - 1)
            for start in range(0, len(column_of), scratch.shape[1]):
                columns = column_of[start : start + scratch.shape[1]]
                line = scratch[0, : len(columns)]
                for j in range(len(columns)):
                    line[j] = source[columns[j]]
                target = table[rows[i], first_column + start :]
                extremes = _convert(line, rule, zero, target, extremes)
    return np.int64(extremes[0]), np.int64(extremes[1])  # type: ignore[return-value]


@inline
def _convert(
    line: np.ndarray,
    rule: WriteRule,
    zero: float,
    target: np.ndarray,
    extremes: tuple[float, float],
) -> tuple[float, float]:
    """Write a line, and raise the largest value so far and the largest below the limit."""
    limit, divisor, no_path = rule
    largest = zero
    if divisor == 1:
        for j in range(len(line)):
            target[j] = np.int64(line[j])
            largest = max(largest, line[j])
    else:
        for j in range(len(line)):
            target[j] = np.int64(line[j]) / divisor
            largest = max(largest, line[j])
    longest = largest
    if largest >= limit:
        longest = zero
        for j in range(len(line)):
            target[j] = no_path if line[j] >= limit else target[j]
            longest = max(longest, zero if line[j] >= limit else line[j])
    return max(extremes[0], largest), max(extremes[1], longest)
