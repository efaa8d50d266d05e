"""A table on its way out, strip by strip, and `.npy` files that are written by memory map."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

import numpy as np

from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_table_memory
from metricpack.emulator.runtime.progress import silence
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.cutoff import with_rows
from metricpack.emulator.table.strips import Strip, small_strips
from metricpack.emulator.table.values import Distances, Units, absent, convert
from metricpack.formats.files import PathLike, is_path, is_special, writing
from metricpack.model.matrix import nan_as_no_path
from metricpack.model.names import Names

_ENTRIES_AT_ONCE = 1 << 18  # So many are converted together, within the processor's cache.
_BYTES_MAPPED = 1 << 25  # Only this much of a file is mapped at a time.


class Export(NamedTuple):
    """A table that can be computed or decoded, with all that a writer needs to know of it."""

    shape: tuple[int, int]
    strips: Callable[[], Iterator[Strip]]  # They cover all rows, in any order.
    stored: np.dtype  # This is the type of the strips.
    units: Units
    symmetric: bool
    rows: Names | None
    columns: Names | None
    dtype: np.dtype | None  # A binary format holds this type; None leaves the values as they are.
    condensed: bool = False  # If so, `.npy` holds the upper triangle.
    no_path: int | float | None = None  # The strips have this number in place of no path.
    limited: bool = False  # If so, a long table leaves out the pairs without a distance.
    entries: Callable[[], Iterator[Entries]] | None = None  # It lists the other pairs more quickly.

    @property
    def given_dtype(self) -> np.dtype:
        """The type of what `given_out` returns."""
        return self.stored if self.dtype is None else self.dtype

    @property
    def given_missing(self) -> int | float | None:
        """The value for no path in what `given_out` returns, besides `inf`."""
        if self.no_path is not None:
            return self.no_path
        if self.dtype is None:
            return self.units.missing
        return None if self.dtype.kind == "f" else int(np.iinfo(self.dtype).max)

    def small_strips(self, task: str, strips: Iterator[Strip] | None = None) -> Iterator[Strip]:
        """Give a few rows at a time, of `strips` or in any order, and show the task's progress."""
        height = rows_at_once(self.shape[1])
        return small_strips(strips or self.strips(), height, task, self.shape[0])

    def batches(self) -> Iterator[tuple[slice, Distances]]:
        """Give a few rows at a time, in order."""
        for rows, values in self.small_strips("writing", _in_order(self)):
            yield slice(rows[0], rows[-1] + 1), Distances(values, self.units)

    def pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Give the rows, columns and stored values of a long table's lines, some at a time."""
        if self.entries is not None:
            for row, part in with_rows(self.entries()):
                for some in (slice(*span) for span in spans(len(row), _ENTRIES_AT_ONCE)):
                    yield row[some], part.column[some], part.value[some]
            return
        for span, (values, units) in self.batches():
            is_listed = ~absent(values, units) if self.limited else np.ones(values.shape, np.bool_)
            row, column = np.nonzero(is_listed)
            yield row + span.start, column, values[is_listed]

    def given_out(self, values: np.ndarray) -> np.ndarray:
        """Convert stored values to the type that was asked for. In integers, NaN is no path."""
        if self.dtype is None:
            return values
        numbers = values if self.dtype.kind == "f" else nan_as_no_path(values)
        return convert(numbers, self.units, self.dtype)


def rows_at_once(width: int) -> int:
    """Count the rows of this width that stay in the processor's cache while they are worked on."""
    return _ENTRIES_AT_ONCE // (width + 1) + 1


def lacks_number(values: np.ndarray, units: Units) -> np.ndarray:
    """Mark what counts as no path where a number must be written: NaN does too."""
    return absent(nan_as_no_path(values), units)


def joined_pairs(tables: list[Export]) -> Iterator[tuple[np.ndarray, np.ndarray, list[Distances]]]:
    """Do as `Export.pairs` for tables of one shape, with the values of each.

    Those that list their `entries` must list the same pairs.
    """
    is_listed = len(tables) == 1 or all(table.entries is not None for table in tables)
    is_cut_here = not is_listed and any(table.limited for table in tables)
    first, *others = (
        own if is_listed else own._replace(limited=False, entries=None) for own in tables
    )
    sources = [(values for _, _, values in table.pairs()) for table in others]
    waiting = [np.empty(0, table.stored) for table in others]
    for row, column, values in first.pairs():
        parts = [Distances(values, first.units)]
        for index, table in enumerate(others):
            with silence():
                while len(waiting[index]) < len(values):
                    waiting[index] = np.concatenate([waiting[index], next(sources[index])])
            part, waiting[index] = np.split(waiting[index], [len(values)])
            parts.append(Distances(part, table.units))
        if is_cut_here:
            kept = ~np.logical_and.reduce([absent(*part) for part in parts])
            row, column = row[kept], column[kept]
            parts = [Distances(part.values[kept], part.units) for part in parts]
        yield row, column, parts


def assembled(table: Export) -> np.ndarray:
    """Put the whole table together in memory."""
    height, width = table.shape
    dtype = table.given_dtype
    require_table_memory(table.shape, dtype.itemsize, dtype)
    whole = None
    for rows, values in table.strips():
        if len(rows) == height:
            return table.given_out(values)
        if whole is None:
            whole = np.empty(table.shape, dtype)
        for start, stop in spans(len(rows), rows_at_once(width)):
            whole[rows[start:stop]] = table.given_out(values[start:stop])
    assert whole is not None
    return whole


def saved_npy(out: PathLike, table: Export) -> np.ndarray:
    """Write the table to a new file, and give a read-only map of that."""
    if not is_path(out) or is_special(out):
        raise MetricpackError(f"out must be the path of a .npy file to write, not {out!r}")
    with writing(out) as file:
        write_npy(file, table)
    return np.load(out, mmap_mode="r")


def write_npy(file: IO[bytes], table: Export) -> None:
    height, width = table.shape
    shape = (height * (height - 1) // 2,) if table.condensed else table.shape
    header = {"descr": table.given_dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    if is_random_access(file) and height * width and not table.condensed:
        mapped = _MappedRows(file, table.shape, table.given_dtype)
        for rows, values in table.small_strips("writing"):
            mapped.put(rows, table.given_out(values))
        file.seek(0, os.SEEK_END)
        return
    for span, (values, _) in table.batches():
        if table.condensed:
            above_diagonal = np.arange(span.start, span.stop)[:, None] < np.arange(width)
            values = values[above_diagonal]
        file.write(table.given_out(values).tobytes())


@contextlib.contextmanager
def rows_on_request(table: Export, max_bytes: int) -> Iterator[Callable[[np.ndarray], np.ndarray]]:
    """Give a way to any rows' stored values: in memory if all fit, or else in a temporary file."""
    height, width = table.shape
    if height * width * table.stored.itemsize <= max_bytes:
        yield assembled(table._replace(dtype=None)).__getitem__
        return
    with tempfile.TemporaryFile() as file:
        mapped = _MappedRows(file, table.shape, table.stored)
        for rows, values in table.small_strips("decoding"):
            mapped.put(rows, values)
        yield lambda rows: np.asarray(mapped.view(0, height)[rows])


def _in_order(table: Export) -> Iterator[Strip]:
    """Give the rows in order. From the first strip out of turn, all wait in a temporary file."""
    done = 0
    waiting = None
    with contextlib.ExitStack() as files:
        for rows, values in table.strips():
            if waiting is None and np.array_equal(rows, done + np.arange(len(rows))):
                yield Strip(rows, values)
                done += len(rows)
            else:
                if waiting is None:
                    file = files.enter_context(tempfile.TemporaryFile())
                    waiting = _MappedRows(file, table.shape, table.stored)
                waiting.put(rows, values)
            del values  # The strip is freed before the next is made.
        if waiting is not None:
            for start, stop in spans(table.shape[0] - done, waiting.height):
                yield Strip(done + np.arange(start, stop), waiting.view(done + start, done + stop))


def is_random_access(file: IO[bytes]) -> bool:
    """Tell whether the file is open both to read and to write at any place."""
    mode = str(getattr(file, "mode", ""))
    return "+" in mode and "a" not in mode and file.seekable()


class _MappedRows:
    """A table at a file's end. Little of it is mapped at a time, so little of it is resident."""

    def __init__(self, file: IO[bytes], shape: tuple[int, int], dtype: np.dtype) -> None:
        self._file = file
        self._start = file.tell()
        self._width = shape[1]
        self._dtype = dtype
        self.height = _BYTES_MAPPED // (shape[1] * dtype.itemsize) + 1  # So many rows are mapped.
        size = self._start + shape[0] * shape[1] * dtype.itemsize
        file.flush()
        file.truncate(size)
        if hasattr(os, "posix_fallocate"):  # A full disk under a map would end the process.
            os.posix_fallocate(file.fileno(), 0, size)

    def view(self, start: int, stop: int) -> np.ndarray:
        offset = self._start + start * self._width * self._dtype.itemsize
        return np.memmap(self._file, self._dtype, "r+", offset, (stop - start, self._width))

    def put(self, rows: np.ndarray, values: np.ndarray) -> None:
        for start, stop in spans(len(rows), self.height):
            some = rows[start:stop]
            first, last = int(some[0]), int(some[-1])
            self.view(first, last + 1)[some - first] = values[start:stop]
