"""A table on its way out, strip by strip, and `.npy` files that are written by memory map."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.strips import Strip, small_strips
from metricpack.emulator.table.values import Distances, Units, convert
from metricpack.formats.files import PathLike, is_path, is_special, writing
from metricpack.model.names import Names

_ENTRIES_AT_ONCE, _BYTES_MAPPED = 1 << 18, 1 << 25


class Export(NamedTuple):
    shape: tuple[int, int]
    strips: Callable[[], Iterator[Strip]]  # of all rows, in any order
    stored: np.dtype  # of the strips
    units: Units
    symmetric: bool
    rows: Names | None
    columns: Names | None
    dtype: np.dtype | None  # what `.npy` is to hold; None for the values as they are
    condensed: bool = False  # then `.npy` holds the upper triangle

    def batches(self) -> Iterator[tuple[slice, Distances]]:
        """A few rows at a time, in order."""
        for rows, values in _small(self, _in_order(self)):
            yield slice(rows[0], rows[-1] + 1), Distances(values, self.units)

    def given_out(self, values: np.ndarray) -> np.ndarray:
        return values if self.dtype is None else convert(values, self.units, self.dtype)


def assembled(table: Export) -> np.ndarray:
    (height, width), dtype = table.shape, table.stored if table.dtype is None else table.dtype
    require_memory(height * width * dtype.itemsize, f"a table of {height:,} x {width:,} {dtype}")
    whole = None
    for rows, values in table.strips():
        if len(rows) == height:
            return table.given_out(values)
        whole = np.empty(table.shape, dtype) if whole is None else whole
        for start, stop in spans(len(rows), _ENTRIES_AT_ONCE // (width + 1) + 1):
            whole[rows[start:stop]] = table.given_out(values[start:stop])
    assert whole is not None
    return whole


def saved_npy(out: PathLike, table: Export) -> np.ndarray:
    """The table as a read-only map of a new file."""
    if not is_path(out) or is_special(out):
        raise MetricpackError(f"out must be the path of a .npy file to write, not {out!r}")
    with writing(out) as file:
        write_npy(file, table)
    return np.load(out, mmap_mode="r")


def write_npy(file: IO[bytes], table: Export) -> None:
    (height, width), dtype = table.shape, table.stored if table.dtype is None else table.dtype
    shape = (height * (height - 1) // 2,) if table.condensed else table.shape
    header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    if _can_map(file) and height * width and not table.condensed:
        mapped = _MappedRows(file, table.shape, dtype)
        for rows, values in _small(table, table.strips()):
            mapped.put(rows, table.given_out(values))
        file.seek(0, os.SEEK_END)
        return
    for some, (values, _) in table.batches():
        upper = np.arange(some.start, some.stop)[:, None] < np.arange(width * table.condensed)
        file.write(table.given_out(values[upper] if table.condensed else values).tobytes())


def _small(table: Export, strips: Iterator[Strip]) -> Iterator[Strip]:
    height = _ENTRIES_AT_ONCE // (table.shape[1] + 1) + 1
    return small_strips(strips, height, "writing", table.shape[0])


def _in_order(table: Export) -> Iterator[Strip]:
    """From the first strip that is out of turn, all wait in a temporary file."""
    done, mapped = 0, None
    with contextlib.ExitStack() as files:
        for rows, values in table.strips():
            if mapped is None and np.array_equal(rows, done + np.arange(len(rows))):
                yield Strip(rows, values)
                done += len(rows)
            else:
                mapped = mapped or _MappedRows(
                    files.enter_context(tempfile.TemporaryFile()), table.shape, table.stored
                )
                mapped.put(rows, values)
            del values  # before the next strip is made
        if mapped is not None:
            for start, stop in spans(table.shape[0] - done, mapped.height):
                yield Strip(done + np.arange(start, stop), mapped.view(done + start, done + stop))


def _can_map(file: IO[bytes]) -> bool:
    return "+" in str(getattr(file, "mode", "")) and file.seekable() and "a" not in file.mode


class _MappedRows:
    """A table at a file's end. Little of it is mapped at a time, so little of it is resident."""

    def __init__(self, file: IO[bytes], shape: tuple[int, int], dtype: np.dtype) -> None:
        self._file, self._start, self._width, self._dtype = file, file.tell(), shape[1], dtype
        self.height = _BYTES_MAPPED // (shape[1] * dtype.itemsize) + 1
        size = self._start + shape[0] * shape[1] * dtype.itemsize
        file.flush()
        file.truncate(size)
        if hasattr(os, "posix_fallocate"):  # a full disk under a map would end the process
            os.posix_fallocate(file.fileno(), 0, size)

    def view(self, start: int, stop: int) -> np.ndarray:
        offset = self._start + start * self._width * self._dtype.itemsize
        return np.memmap(self._file, self._dtype, "r+", offset, (stop - start, self._width))

    def put(self, rows: np.ndarray, values: np.ndarray) -> None:
        for start, stop in spans(len(rows), self.height):
            some = rows[start:stop]
            self.view(int(some[0]), int(some[-1]) + 1)[some - some[0]] = values[start:stop]
