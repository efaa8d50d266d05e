"""The rows of a delimited text, as `Records`."""

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, listing
from metricpack.formats.csv.sheet import Sheet, meant_names, name_fields
from metricpack.formats.text import numerals
from metricpack.model.names import Names
from metricpack.model.records import Records


class SheetRecords(Records):
    """Some lines of a sheet. Its first row gives the titles, even if it is one of those lines."""

    def __init__(self, sheet: Sheet, lines: np.ndarray) -> None:
        titles = sheet.titles()
        titles += [""] * (sheet.fields.counts[lines].max(initial=0) - len(titles))
        super().__init__(titles, len(lines), self._texts, sheet.fields.source.place())
        self._sheet = sheet
        self._fields = sheet.fields
        self._lines = lines

    def place(self, row: int) -> str:
        return self._fields.place(self._fields.first[self._lines[row]])

    def error(self, cause: str) -> MetricpackError:
        top = self._fields.first[self._sheet.lines[0]]
        return self._fields.error(top, f"{cause}; the first row is {listing(self.titles)}")

    def numbers(self, index: int, what: str) -> np.ndarray:
        return numerals.entries(self._fields, self._sheet.column(index, self._lines), what)

    def labels(self, index: int) -> Names:
        names, positions = name_fields(self._fields, self._sheet.column(index, self._lines))
        return names.take(positions)

    def meant(self, index: int, names: Names) -> Names:
        return meant_names(self._fields, self._sheet.column(index, self._lines), names)

    def _texts(self, index: int) -> np.ndarray:
        is_filled = self._fields.counts[self._lines] > index
        texts = np.full(self.count, "", object)
        texts[is_filled] = self._fields.texts(self._fields.first[self._lines[is_filled]] + index)
        return texts
