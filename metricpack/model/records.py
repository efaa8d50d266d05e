"""Rows under a header, such as stops, which the same rules read from a file or from a frame."""

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Number
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, LabelError, MetricpackError, listing
from metricpack.model.columns import ROWS_TO_JUDGE
from metricpack.model.durations import DURATION_TYPES, in_seconds
from metricpack.model.link_columns import Column, Lengths
from metricpack.model.names import Names, in_row, parse_number

_MISSING = ("None", "nan", "<NA>", "NaT")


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
        return self.origin + in_row(row)

    def error(self, cause: str) -> MetricpackError:
        """Make the error for a column that is lacking or unclear."""
        return LabelError(f"{self.origin}{cause}; the columns are {listing(self.titles)}")

    def numbers(self, index: int, what: str, blank: float | None = None) -> np.ndarray:
        """Read a column of numbers. An empty cell is NaN; or in a text `blank`, if there is one."""
        values = np.asarray(self.column(index))
        if values.dtype.kind == "m":
            return in_seconds(values)
        try:
            return values if values.dtype.kind in "iuf" else values.astype(np.float64)
        except (ValueError, TypeError):
            row = next((row for row, value in enumerate(values) if not _is_number(value)), 0)
            raise LabelError(
                f"{self.place(row)}{what} must be a number, not {values[row]!r}"
            ) from None

    def labels(self, index: int) -> Names:
        return Names.of(self.column(index).tolist())

    def meant(self, index: int, names: Names) -> Names:
        """Read a column of some of these names, which may be spelt as text."""
        given = self.labels(index)
        are_texts = not given.are_numbers and all(isinstance(label, str) for label in given)
        return names.meant_by(given.tolist()) if are_texts else given

    def later_labels(self, index: int) -> Callable[[], Names]:
        """Copy a column of labels, which are made when they are needed."""
        return partial(Names.of, np.array(self.column(index)))

    def lengths(self, index: int) -> Column:
        """Copy a column that may be taken for weights later."""
        top = np.asarray(self.column(index)[:ROWS_TO_JUDGE])
        if top.dtype.kind in "if":
            values = np.asarray(self.column(index))  # Later rows of a nullable type may be NaN.
            return Lengths(values.astype(np.int64 if values.dtype.kind == "i" else np.float64))
        if any(
            isinstance(value, (Number, np.bool_, *DURATION_TYPES)) and str(value) not in _MISSING
            for value in top
        ):
            return np.array(self.column(index))
        return GraphError(f"the column {self.titles[index]!r} holds no numbers")

    def categories(self, index: int) -> tuple[list[str], np.ndarray]:
        """List a column's distinct values as text, with "" for none, and say which each row has."""
        known: dict[str, int] = {}
        codes = [known.setdefault(str(value), len(known)) for value in self.column(index).tolist()]
        texts = ["" if text in _MISSING else text.removesuffix(".0") for text in known]
        return texts, np.array(codes, np.int64)


def _is_number(value: Any) -> bool:
    return value is None or parse_number(str(value)) is not None or isinstance(value, float)


def frame_records(frame: Any, *, index: bool = True) -> Records:
    """Take a pandas frame's columns, and before them the levels of its index that have names."""
    if index and any(name not in (None, *frame.columns) for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    crs = crs_text(getattr(frame.get("geometry"), "crs", None))
    return Records(frame.columns, len(frame), lambda column: frame.iloc[:, column], crs=crs)


def crs_text(crs: Any) -> str | None:
    """Give a reference system as text that pyproj reads, from pyproj's object or from a code."""
    return None if crs is None else str(crs.to_string() if hasattr(crs, "to_string") else crs)
