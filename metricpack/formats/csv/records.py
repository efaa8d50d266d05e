"""The rows of a delimited text, as `Records`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from metricpack.emulator.runtime.errors import GraphError, MetricpackError, listing
from metricpack.formats.csv.sheet import Sheet, meant_names, name_fields
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.columns import ROWS_TO_JUDGE
from metricpack.model.link_columns import Column, Lengths
from metricpack.model.names import Names, parse_label
from metricpack.model.records import Records


class SheetRecords(Records):
    """Some lines of a sheet. By default its first row gives the titles, among them or not."""

    def __init__(self, sheet: Sheet, lines: np.ndarray, titles: list[str] | None = None) -> None:
        if titles is None:
            titles = sheet.titles()
            titles += [""] * (sheet.fields.counts[lines].max(initial=0) - len(titles))
        texts = partial(_texts, sheet.fields, lines)
        super().__init__(titles, len(lines), texts, sheet.fields.source.place())
        self._sheet = sheet
        self._fields = sheet.fields
        self._lines = lines

    def place(self, row: int) -> str:
        return self._fields.place(self._fields.first[self._lines[row]])

    def error(self, cause: str) -> MetricpackError:
        if not len(self._sheet.lines):
            return self._fields.source.error(f"{cause}; the file is empty")
        top = self._fields.first[self._sheet.lines[0]]
        return self._fields.error(top, f"{cause}; the first row is {listing(self.titles)}")

    def numbers(self, index: int, what: str, blank: float | None = None) -> np.ndarray:
        if blank is None:
            return numerals.entries(self._fields, self._sheet.column(index, self._lines), what)
        rows, cells = _filled(self._fields, self._lines, index)
        values = np.full(self.count, blank)
        values[rows] = numerals.entries(self._fields, cells, what)
        return values

    def labels(self, index: int) -> Names:
        names, positions = name_fields(self._fields, self._sheet.column(index, self._lines))
        return names.take(positions)

    def meant(self, index: int, names: Names) -> Names:
        return meant_names(self._fields, self._sheet.column(index, self._lines), names)

    def later_labels(self, index: int) -> Callable[[], Names]:
        rows, cells = _filled(self._fields, self._lines, index)
        ids, is_whole = numerals.try_integers(self._fields, cells, padded=False)
        if len(rows) == self.count and is_whole.all():
            return partial(Names, ids)
        return partial(_parsed, self.column(index))

    def lengths(self, index: int) -> Column:
        rows, cells = _filled(self._fields, self._lines, index)
        try:
            numerals.entries(self._fields, cells[:ROWS_TO_JUDGE], "a weight")  # Text fails early.
            try:
                values, decimals = numerals.weights(self._fields, cells)
            except MetricpackError:
                is_given = ~numerals.are_blanks(self._fields, cells)
                rows, (values, decimals) = (
                    rows[is_given],
                    numerals.weights(self._fields, cells[is_given]),
                )
        except MetricpackError as error:
            return type(error)(str(error))  # Its traceback would keep the file's text in memory.
        if len(rows) == self.count:
            return Lengths(values, decimals=decimals)
        if not len(rows):
            return GraphError(f"the column {self.titles[index]!r} is empty")
        floats = np.full(self.count, np.nan)
        floats[rows] = values / 10.0**decimals
        return Lengths(floats)

    def categories(self, index: int) -> tuple[list[str], np.ndarray]:
        rows, cells = _filled(self._fields, self._lines, index)
        firsts, spelling = np.unique(self._fields.firsts_alike(cells), return_inverse=True)
        codes = np.full(self.count, len(firsts))
        codes[rows] = spelling
        return self._fields.texts(cells[firsts]) + [""] * (len(rows) < self.count), codes


def _filled(fields: Fields, lines: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray]:
    """List the rows whose cell in a column is not empty, and those cells."""
    rows = np.flatnonzero(fields.counts[lines] > index)
    cells = fields.first[lines[rows]] + index
    is_filled = ~fields.are_empty(cells)
    return rows[is_filled], cells[is_filled]


def _texts(fields: Fields, lines: np.ndarray, index: int) -> np.ndarray:
    rows, cells = _filled(fields, lines, index)
    texts = np.full(len(lines), "", object)
    texts[rows] = fields.texts(cells)
    return texts


def _parsed(texts: np.ndarray) -> Names:
    return Names.of(map(parse_label, texts))
