"""Rows of from, to and a length, as edge lists and long tables have them."""

from typing import NamedTuple

import numpy as np

from metricpack.formats.base import ReadOptions
from metricpack.formats.csv.sheet import Sheet, name_fields
from metricpack.model.edges import HEADS, TAILS, pick_columns
from metricpack.model.names import Names

_ROWS_TO_JUDGE = 50


class Rows(NamedTuple):
    sheet: Sheet
    lines: np.ndarray
    header: list[str] | None


def rows_of(sheet: Sheet) -> Rows:
    """The first row is a header if it has the usual words, or words alone, above numbers."""
    fields, lines, header = sheet.fields, sheet.lines, sheet.header()
    named = bool(set(header) & set(TAILS) and set(header) & set(HEADS))
    if not named and len(lines) > 1 and not fields.are_numbers(fields.of_line(lines[0])).any():
        below = fields.texts(fields.of_lines(lines[1], lines[:_ROWS_TO_JUDGE][-1] + 1))
        above_numbers = any(_is_numeric(sheet, lines[1:], index) for index in range(len(header)))
        named = above_numbers and not set(fields.words(lines[0])[:2]) & set(below)
    return Rows(sheet, lines[1:], header) if named else Rows(sheet, lines, None)


def read_columns(
    rows: Rows, options: ReadOptions
) -> tuple[Names, np.ndarray, np.ndarray | None, str]:
    """The names, the tails and heads, the fields of the lengths, and what those are."""
    sheet, lines, header = rows
    fields = sheet.fields
    width = len(header) if header else int(fields.counts[lines].max(initial=2))
    for long in lines[fields.counts[lines] > width][:1]:
        message = f"the line has {fields.counts[long]} fields, and the header {width}"
        raise fields.error(fields.first[long], message)
    titles = header or [str(index + 1) for index in range(width)]
    tail, head, length = pick_columns(
        titles, lambda i: not header or _has_digits(sheet, lines, i), options.weight
    )
    names, ends = name_fields(fields, np.r_[sheet.column(tail, lines), sheet.column(head, lines)])
    if names.array.dtype == object and not (titles[tail] in TAILS and titles[head] in HEADS):
        some = np.r_[
            sheet.column(tail, lines[:_ROWS_TO_JUDGE]), sheet.column(head, lines[:_ROWS_TO_JUDGE])
        ]
        for field in some[fields.decimals(some).exponent < 0][:1]:
            message = f"{fields.shown(field)} would be a vertex; head two columns `from` and `to`"
            raise fields.error(field, message)
    if length is None:
        return names, ends, None, "hop counts"
    return names, ends, sheet.column(length, lines), f"weights from the column {titles[length]}"


def _top_of(sheet: Sheet, lines: np.ndarray, index: int) -> np.ndarray:
    some = lines[:_ROWS_TO_JUDGE]
    return sheet.column(index, some[sheet.fields.counts[some] > index])


def _is_numeric(sheet: Sheet, lines: np.ndarray, index: int) -> bool:
    chosen = _top_of(sheet, lines, index)
    return len(chosen) > 0 and bool(sheet.fields.are_numbers(chosen).all())


def _has_digits(sheet: Sheet, lines: np.ndarray, index: int) -> bool:
    """Whether a column may be meant as numbers, even if they are spelt wrongly or have units."""
    texts = sheet.fields.texts(_top_of(sheet, lines, index))
    return any(text.lstrip("+-.")[:1].isdecimal() for text in texts)
