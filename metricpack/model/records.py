"""Rows under a header, such as stops, which the same rules read from a file or from a frame."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import LabelError, MetricpackError, listing
from metricpack.model.names import Names


class Records:
    """Columns in memory. `origin` begins the messages about a file, and is empty for a frame."""

    def __init__(
        self,
        titles: Sequence[Any],
        count: int,
        column: Callable[[int], Any],
        origin: str = "",
        crs: str | None = None,
    ) -> None:
        self.titles = list(map(str, titles))
        self.header = [title.lower() for title in self.titles]
        self.count = count
        self.column = column
        self.origin = origin
        self.crs = crs  # This is the reference system of the geometry, if one is declared.

    def place(self, row: int) -> str:
        """Begin a message about a row."""
        return f"{self.origin}the row number {row}: "

    def error(self, cause: str) -> MetricpackError:
        """Make the error for a column that is lacking or unclear."""
        return LabelError(f"{self.origin}{cause}; the columns are {listing(self.titles)}")

    def numbers(self, index: int, what: str) -> np.ndarray:
        """Read a column of numbers, in which an empty cell is not finite."""
        values = np.asarray(self.column(index))
        try:
            return values if values.dtype.kind in "iuf" else values.astype(np.float64)
        except (ValueError, TypeError):
            raise self.error(f"{what} must be a number, in {self.titles[index]!r}") from None

    def labels(self, index: int) -> Names:
        return Names.of(self.column(index).tolist())

    def meant(self, index: int, names: Names) -> Names:
        """Read a column of some of these names, which may be spelt as text."""
        given = self.labels(index)
        are_texts = not given.are_numbers and all(isinstance(label, str) for label in given)
        return names.meant_by(given.tolist()) if are_texts else given


def frame_records(frame: Any) -> Records:
    """Take a pandas frame's columns, and before them the levels of its index that have names."""
    if any(name not in (None, *frame.columns) for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    crs = crs_text(getattr(frame.get("geometry"), "crs", None))
    return Records(frame.columns, len(frame), lambda index: frame.iloc[:, index], crs=crs)


def crs_text(crs: Any) -> str | None:
    """Give a reference system as text that pyproj reads, from pyproj's object or from a code."""
    return None if crs is None else str(crs.to_string() if hasattr(crs, "to_string") else crs)
