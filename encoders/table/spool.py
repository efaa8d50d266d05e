"""Rows of one band that do not fit in memory together, waiting in a temporary file."""

from collections.abc import Iterator
from itertools import pairwise
from typing import IO

import numpy as np
from metricpack.emulator.runtime.threads import ForkSafeLock, spans


class Spool:
    """The file has the part of each band of columns in turn, row by row."""

    def __init__(
        self, file: IO[bytes], height: int, first_column: np.ndarray, dtype: np.dtype
    ) -> None:
        self._file = file
        self._height = height
        self._first_column = first_column.tolist()
        self._dtype = dtype
        self._lock = ForkSafeLock()

    def put(self, column_band: int, part: np.ndarray) -> None:
        with self._lock:
            self._file.seek(self._first_column[column_band] * self._height * self._dtype.itemsize)
            self._file.write(np.ascontiguousarray(part).view(np.uint8).data)

    def strips(self, max_height: int) -> Iterator[np.ndarray]:
        """Yield the rows in order, with the columns band by band."""
        itemsize = self._dtype.itemsize
        for start, stop in spans(self._height, max_height):
            strip = np.empty((stop - start, self._first_column[-1]), self._dtype)
            for left, right in pairwise(self._first_column):
                width = right - left
                self._file.seek((left * self._height + start * width) * itemsize)
                part = self._file.read((stop - start) * width * itemsize)
                strip[:, left:right] = np.frombuffer(part, self._dtype).reshape(-1, width)
            yield strip
            del strip  # before the next one is made
