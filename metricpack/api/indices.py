"""Indexes a stored table as numpy would, and reads only the rows and columns asked for.

The usual indices cost only their own size. Any other is left to numpy, at the size of its result.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from metricpack.api.entries import EntryReader
from metricpack.api.table_file import TableFile
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.table.values import convert


class Selection(NamedTuple):
    rows: np.ndarray  # Both are int64, within the table and not negative.
    columns: np.ndarray
    crossed: bool  # If so, every row goes with every column; otherwise they are pairs.
    shape: tuple[int, ...]  # The result has this shape.


def indexed(file: TableFile, entries: EntryReader, index: Any) -> Any:
    """Give what numpy would give for this index into the whole table, which must not be empty."""
    rows, columns, crossed, shape = _select(index, file.shape)
    _require_entries(math.prod(shape))
    with file.named_errors():
        values = entries.batch(rows, columns, crossed)
    if file.description.from_graph:
        values = convert(values, file.description.units, file.dtype)
    else:
        values = file.as_stored(values)
    stays_array = isinstance(index, tuple) and any(part is Ellipsis for part in index)
    return values.reshape(shape) if stays_array else values.reshape(shape)[()]


def _select(index: Any, shape: tuple[int, int]) -> Selection:
    """Find the entries that `array[index]` would give for an array of this shape."""
    parts = _two_parts(index)
    selection = None if parts is None else _select_by_lines(*parts, shape)
    if selection is not None:
        return selection
    row_of_entry = np.broadcast_to(np.arange(shape[0])[:, None], shape)
    column_of_entry = np.broadcast_to(np.arange(shape[1]), shape)
    rows = np.array(row_of_entry[index], order="C")
    columns = np.array(column_of_entry[index], order="C")
    return Selection(rows.ravel(), columns.ravel(), crossed=False, shape=rows.shape)


def _require_entries(count: int) -> None:
    require_memory(8 * count, "that part of the table")


def _two_parts(index: Any) -> tuple[Any, Any] | None:
    """Split an index into one for the rows and one for the columns, if it is that simple."""
    parts = list(index) if isinstance(index, tuple) else [index]
    if len(parts) == 1 and parts[0] is Ellipsis:
        parts = []
    if len(parts) > 2 or any(part is None or part is Ellipsis for part in parts):
        return None
    while len(parts) < 2:
        parts.append(slice(None))
    return parts[0], parts[1]


def _select_by_lines(row_part: Any, column_part: Any, shape: tuple[int, int]) -> Selection | None:
    """Select rows by columns, or pairs. None is for what is left to numpy."""
    if isinstance(row_part, slice) and isinstance(column_part, slice):
        _require_entries(len(range(shape[0])[row_part]) * len(range(shape[1])[column_part]))
    rows = _positions(row_part, shape[0])
    columns = _positions(column_part, shape[1])
    if rows is None or columns is None:
        return None
    has_slice = isinstance(row_part, slice) or isinstance(column_part, slice)
    is_one_row = rows.ndim == 0 and columns.ndim > 0
    if has_slice or is_one_row:
        result_shape = rows.shape + columns.shape
        return Selection(rows.ravel(), columns.ravel(), crossed=True, shape=result_shape)
    is_open_mesh = rows.shape[1:] == (1,) and columns.shape in ((1, columns.size), (columns.size,))
    if is_open_mesh:  # np.ix_ makes these.
        result_shape = (rows.size, columns.size)
        return Selection(rows.ravel(), columns.ravel(), crossed=True, shape=result_shape)
    if rows.shape == columns.shape:
        return Selection(rows.ravel(), columns.ravel(), crossed=False, shape=rows.shape)
    return None


def _positions(part: Any, count: int) -> np.ndarray | None:
    """Turn a slice, a mask or integers into checked positions among `count` lines; else None."""
    if isinstance(part, slice):
        return np.arange(*part.indices(count))
    array = np.asarray(part)
    if array.dtype.kind == "b" and array.shape == (count,):
        return np.flatnonzero(array)
    if array.dtype.kind not in "iu" or not array.size:
        return None
    lowest = int(array.min())
    highest = int(array.max())
    if highest >= count:
        raise IndexError(f"index {highest} is outside {count:,} lines")
    if lowest < -count:
        raise IndexError(f"index {lowest} is outside {count:,} lines")
    array = np.require(array, np.int64, ["C", "W"])
    return np.asarray(array % count) if lowest < 0 else array
