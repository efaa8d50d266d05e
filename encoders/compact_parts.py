"""The sections of the encoding `monge` that hold series of matrices, compact or in full."""

from collections.abc import Callable

import numpy as np
from metricpack.emulator.graph.arrays import MAX_COUNT, offsets
from metricpack.emulator.graph.ragged import owners, pair_keys
from metricpack.emulator.monge.compact import Compact
from metricpack.emulator.planar.face_distances import CompactBlocks, FullBlocks
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.slices.parts import KINDS, ArcFamily
from metricpack.encoders.container import damaged
from metricpack.encoders.fields import Cursor, number

# The forms of a part.
_BLOCKS = 0
_TABLES = 1

_BYTES_PER_LINE = 500  # Building a gadget takes this for each row, column and non-zero.
_BYTES_PER_ENTRY = 128  # The two arcs of a table's entry take this while they are sorted.


def pack_part(part: ArcFamily, code: Callable[[np.ndarray], bytes]) -> bytes:
    """Make the section of a part that has matrices, whose lists `code` writes."""
    found = part.distances
    if isinstance(found, CompactBlocks):
        form = _BLOCKS
        first_row, first_column = found.matrices.first_row, found.matrices.first_column
        contents = _compact_fields(found.matrices)
    else:
        assert isinstance(found, FullBlocks)
        form = _TABLES
        first_row, first_column = found.first_row, found.first_column
        contents = [found.values]
    numbers = [form, KINDS.index(part.kind), part.both_ways, len(first_row) - 1]
    arrays = [np.diff(first_row), np.diff(first_column), found.rows, found.columns, *contents]
    return b"".join([*map(number, numbers), *map(code, arrays)])


def _compact_fields(matrices: Compact) -> list[np.ndarray]:
    """List the corners, the steps down and across from them, and P row by row."""
    first_row, first_column = matrices.first_row[:-1], matrices.first_column[:-1]
    matrix = owners(matrices.first_row)[matrices.row]
    return [
        matrices.left[first_row],
        np.delete(np.diff(matrices.left, prepend=0), first_row),
        np.delete(np.diff(matrices.top, prepend=0), first_column),
        np.delete(np.bincount(matrices.row, minlength=len(matrices.left)), first_row),
        matrices.column - first_column[matrix],
        matrices.value,
    ]


def read_part(cursor: Cursor, n: int) -> ArcFamily:
    """Read a section, among the vertices below n."""
    form = cursor.number(_TABLES + 1)
    kind = KINDS[cursor.number(len(KINDS))]
    both_ways = bool(cursor.number(2))
    count = cursor.number(MAX_COUNT)
    min_lines = 1 if form == _BLOCKS else 0
    first_row = offsets(cursor.bounded(count, min_lines, MAX_COUNT))
    first_column = offsets(cursor.bounded(count, min_lines, MAX_COUNT))
    require_memory(int(first_row[-1] + first_column[-1]) * _BYTES_PER_LINE, "the emulator")
    rows = cursor.bounded(int(first_row[-1]), 0, n)
    columns = cursor.bounded(int(first_column[-1]), 0, n)
    found: CompactBlocks | FullBlocks
    if form == _BLOCKS:
        found = CompactBlocks(_read_compact(cursor, first_row, first_column), rows, columns)
    else:
        entries = int(np.diff(first_row) @ np.diff(first_column))
        require_memory(entries * _BYTES_PER_ENTRY, "the emulator")
        values = cursor.bounded(entries, -1, MAX_COUNT)
        found = FullBlocks(first_row, first_column, values, rows, columns)
    cursor.finish()
    return ArcFamily(kind, both_ways, found)


def _read_compact(cursor: Cursor, first_row: np.ndarray, first_column: np.ndarray) -> Compact:
    corner = cursor.bounded(len(first_row) - 1, 0, MAX_COUNT)
    left = _from_steps(cursor, corner, first_row)
    top = _from_steps(cursor, corner, first_column)
    later_rows = np.delete(np.arange(first_row[-1]), first_row[:-1])
    nonzeros = cursor.bounded(len(later_rows), 0, MAX_COUNT)
    require_memory(int(nonzeros.sum()) * _BYTES_PER_LINE, "the emulator")
    row = np.repeat(later_rows, nonzeros)
    matrix = owners(first_row)[row]
    column = cursor.bounded(len(row), 1, MAX_COUNT) + first_column[matrix]
    if (column >= first_column[matrix + 1]).any() or (np.diff(pair_keys(row, column)) <= 0).any():
        raise damaged("an entry lies outside its matrix, or out of order")
    value = cursor.bounded(len(row), -MAX_COUNT, MAX_COUNT)
    return Compact(first_row, first_column, left, top, row, column, value)


def _from_steps(cursor: Cursor, corner: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Read the first columns, or the first rows, as steps from each matrix's corner."""
    steps = cursor.bounded(int(first[-1]) - len(corner), -MAX_COUNT, MAX_COUNT)
    total = np.insert(steps, first[:-1] - np.arange(len(corner)), 0).cumsum()
    return total + (corner - total[first[:-1]])[owners(first)]
