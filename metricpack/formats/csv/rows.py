"""Rows of from, to and a length, as edge lists and long tables have them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import first_where, warn
from metricpack.formats.base import ReadOptions
from metricpack.formats.csv.sheet import Sheet, name_fields
from metricpack.formats.text import numerals
from metricpack.model import headers
from metricpack.model.columns import ROWS_TO_JUDGE, Columns, choose_columns, end_names
from metricpack.model.lookalikes import warn_of_lookalikes
from metricpack.model.names import Names

_FIRST_ROWS = 50  # So many rows show whether a column has numbers below a word.
_LIKELY_VERTICES = ("u", "node1", "start")  # These head columns, but are also names of vertices.
_MAX_COLUMNS = 16_384  # A spreadsheet has no more.


class SheetRows(NamedTuple):
    """The rows of a sheet, without its header."""

    sheet: Sheet
    lines: np.ndarray
    header: list[str] | None

    def top_of(self, index: int, count: int = ROWS_TO_JUDGE) -> np.ndarray:
        """Give a column's fields in those of the first rows that reach it."""
        some = self.lines[:count]
        return self.sheet.column(index, some[self.sheet.fields.counts[some] > index])


class ChosenEnds(NamedTuple):
    """The columns that were chosen, and the ends that they hold."""

    titles: list[str]
    columns: Columns
    names: Names
    ends: np.ndarray  # The tails come first, and then the heads.


def rows_of(sheet: Sheet, options: ReadOptions) -> SheetRows:
    """Part the header, which may also be the last comment above the rows, from the rows."""
    if len(sheet.lines) and (
        _is_headed(sheet, options) if options.header is None else options.header
    ):
        top = sheet.fields.of_line(sheet.lines[0])
        header = None if sheet.fields.are_numbers(top).all() else sheet.titles()
        return SheetRows(sheet, sheet.lines[1:], header)
    header = sheet.commented_header
    is_whole = len(header) == sheet.fields.counts[sheet.lines].max(initial=0)
    if is_whole and options.header is None and headers.named_ends(header, sure=True):
        return SheetRows(sheet, sheet.lines, header)
    return SheetRows(sheet, sheet.lines, None)


def read_ends(rows: SheetRows, options: ReadOptions, *, directions: bool) -> ChosenEnds:
    """Choose the columns, say which they are, and read the two of the ends."""
    sheet, lines, _ = rows
    fields = sheet.fields
    titles = _titles(rows)
    sample = partial(_sample, rows)
    columns = choose_columns(titles, sample, options.wanted, directions=directions)
    if rows.header is None and options.weight is None and columns.length is None:
        others = set(range(len(titles))) - {columns.tail, columns.head, columns.oneway}
        # Reading the next column as lengths gives an error that shows its words.
        columns = columns._replace(length=min(others, default=None))
    columns.report(fields.source.name, titles)
    chosen = np.r_[sheet.column(columns.tail, lines), sheet.column(columns.head, lines)]
    names, ends = name_fields(fields, chosen)
    if names.array.dtype == object and not columns.named:
        _refuse_fractions(rows, columns)
    warn_of_lookalikes(names, fields.source.place())
    return ChosenEnds(titles, columns, names, ends)


def _is_headed(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether the first row has the names asked for, the usual ones, or words above numbers."""
    fields = sheet.fields
    titles = sheet.titles()
    asked = [options.weight, *(end_names(options.ends) if options.ends else ())]
    if any(str(name).lower() in sheet.header() for name in asked if _is_word(name)):
        return True
    below = SheetRows(sheet, sheet.lines[1:], None)
    names_below = {text for index in (0, 1) for text in _sample(below, index)}
    has_numbers = fields.are_numbers(fields.of_line(sheet.lines[0])).any()
    if ends := headers.named_ends(titles, sure=True):
        recurs = any(titles[end] in names_below for end in ends)
        if recurs and len(titles) == 2 and titles[0].lower() in _LIKELY_VERTICES:
            place = fields.place(fields.first[sheet.lines[0]])
            warn(f"{place}this is read as the header; if it is an edge, give --no-header")
        return not (has_numbers and (recurs or len(titles) == 3))
    if has_numbers or names_below & set(titles[:2]):
        return False
    tops = (below.top_of(index, _FIRST_ROWS) for index in range(min(len(titles), _MAX_COLUMNS)))
    return any(
        numerals.are_entries(fields, top).all() and any(map(_has_digit, fields.texts(top)))
        for top in tops
    )


def _has_digit(text: str) -> bool:
    return any(map(str.isdecimal, text))


def _is_word(name: object) -> bool:
    return isinstance(name, str) and name != "" and not name.isdecimal()


def _titles(rows: SheetRows) -> list[str]:
    """Give the header, or else the columns' numbers, and refuse a row that is longer."""
    sheet, lines, header = rows
    fields = sheet.fields
    if not len(lines):
        raise fields.source.error("it has a header and no rows" if header else "it has no rows")
    counts = fields.counts[lines]
    if header and counts.min() == counts.max() == len(header) + 1 and _has_row_names(rows):
        header = ["", *header]
    width = len(header) if header else max(int(counts.max()), 2)
    if width > _MAX_COLUMNS:
        raise fields.source.error(f"it has {width:,} columns, which is no list of edges or pairs")
    if (long := first_where(counts > width)) is not None:
        message = f"the line has {counts[long]} fields, and the header {width}"
        raise fields.error(fields.first[lines[long]], message)
    return header or [str(index + 1) for index in range(width)]


def _has_row_names(rows: SheetRows) -> bool:
    """Whether the first column is quoted numbers, which R's `write.table` leaves without a name."""
    fields = rows.sheet.fields
    top = rows.top_of(0)
    is_quoted = fields.bytes[fields.start[top] - 1] == ord('"')
    return bool((is_quoted & fields.are_numbers(top)).all())


def _sample(rows: SheetRows, index: int) -> list[str]:
    return rows.sheet.fields.texts(rows.top_of(index))


def _refuse_fractions(rows: SheetRows, columns: Columns) -> None:
    """Refuse ends, taken by their place alone, that are more likely lengths or coordinates."""
    fields = rows.sheet.fields
    some = np.r_[rows.top_of(columns.tail, _FIRST_ROWS), rows.top_of(columns.head, _FIRST_ROWS)]
    if (bad := first_where(fields.decimals(some).exponent < 0)) is not None:
        message = f"{fields.shown(some[bad])} would be a vertex; name two columns with --ends"
        raise fields.error(some[bad], message)
