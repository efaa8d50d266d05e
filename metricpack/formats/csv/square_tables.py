"""A table laid out as it is seen: square, rectangular or one triangle, with or without labels."""

import re
from typing import Any
from unicodedata import normalize

import numpy as np

from metricpack.emulator.graph.arrays import offsets
from metricpack.emulator.graph.ragged import owners, ranges
from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.csv.sheet import Sheet
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.matrix import Matrix, from_triangle
from metricpack.model.names import parse_label


def read_square(sheet: Sheet, *, gaps_expected: bool = False) -> Matrix:
    fields, lines = sheet.fields, _below_title(sheet.fields)
    if not len(lines):
        raise fields.source.error("it has no rows")
    has_header, has_labels = _margins(fields, lines)
    body = lines[has_header:]
    if not len(body):
        raise fields.source.error("it has a header and no rows")
    rows = _labels(fields, fields.first[body]) if has_labels else None
    counts = fields.counts[body] - has_labels
    chosen, row = ranges(fields.first[body] + has_labels, counts), owners(offsets(counts))
    column, filled = (
        chosen - (fields.first[body] + has_labels)[row],
        fields.stop[chosen] > fields.start[chosen],
    )
    columns = _labels(fields, fields.of_line(lines[0])) if has_header else None
    if (
        columns is not None
        and has_labels
        and (columns[0] == "" or len(columns) != counts.max(initial=0) or columns[1:] == rows)
    ):
        columns = columns if columns == rows else columns[1:]
    entries, row, column = numerals.entries(fields, chosen[filled]), row[filled], column[filled]

    values = _triangle(entries, row, column, len(rows or columns or ()))
    if values is None:
        width = len(columns) if columns is not None else int(np.bincount(counts).argmax())
        width = (
            int(counts.max())
            if columns is None and fields.delimiter and _ends_empty(fields, body).any()
            else width
        )
        for bad in np.flatnonzero(
            (counts > width) | ((counts < width) & ~_ends_empty(fields, body))
        )[:1]:
            raise fields.error(
                fields.first[body[bad]], f"the row has {counts[bad]:,} entries, not {width:,}"
            )
        values = _filled(fields, entries, (row, column), (len(body), width), gaps_expected)
    if rows is None and columns is not None and len(values) == len(columns):
        rows = columns if len(set(values.diagonal().tolist())) <= 1 else None
    if rows is not None and columns is not None and _alike(rows, columns):
        columns = rows
    return Matrix(values, rows, None if columns == rows else columns)


def _below_title(fields: Fields) -> np.ndarray:
    """A title is words alone, which neither head the columns nor start a labelled triangle."""
    top = 0
    while top + 1 < len(fields):
        own, (count, below) = fields.of_line(top), fields.counts[top : top + 2]
        longest = fields.counts[top + 1 :].max()
        if fields.delimiter is None:
            title = (
                not longest - 1 <= count <= longest + 1
                and not numerals.are_entries(fields, own[:1]).any()
            )
        else:
            title = count == 1 < longest and not numerals.are_entries(fields, own).any()
        starts_triangle = count == 1 and below == 2 and longest == len(fields) - top > 2
        starts_triangle &= not fields.are_numbers(fields.first[top + 1 : top + 2])[0]
        if (
            not title
            or starts_triangle
            or (count == 2 and below == 3 and fields.are_numbers(own[1:]).all())
        ):
            break
        top += 1
    return np.arange(top, len(fields))


def _margins(fields: Fields, lines: np.ndarray) -> tuple[bool, bool]:
    """Whether the first row, and the first column, are labels."""
    top, side = fields.of_line(lines[0]), fields.first[lines[1:]]
    words_on_top, words_at_side = (~numerals.are_entries(fields, part) for part in (top, side))
    side_filled = len(side) > 0 and bool((fields.stop[side] > fields.start[side]).all())
    margins = np.r_[top[1:], side]
    numbers = margins[fields.are_numbers(margins)]
    could_be_ids = bool(
        len(numbers) < len(margins) or numerals.try_integers(fields, numbers)[1].all()
    )
    if (
        fields.text(top[0]) == ""
        and side_filled
        and could_be_ids
        and not _is_blank_diagonal(fields, lines)
    ):
        return True, True
    if len(side) and words_at_side.mean() > 0.5:
        return bool(words_on_top[1:].any()), True
    if words_on_top[1:].any():
        return True, side_filled and fields.counts[lines[1:]].max() > len(top) - (
            len(side) == len(top) - 1
        )
    if words_on_top[0] and could_be_ids:
        return len(side) > 0, True
    # pandas heads the columns with their numbers.
    counts_up = fields.texts(top) == [str(index) for index in range(len(top))]
    return counts_up and len(side) == len(top) > 1 and fields.text(side[0]) in ("0", "0.0"), False


def _is_blank_diagonal(fields: Fields, lines: np.ndarray) -> bool:
    """Of a table without labels, whose corner is then empty too."""
    second = fields.of_line(lines[1])
    return (
        (len(second) < 2 or fields.text(second[1]) == "")
        and bool(numerals.are_entries(fields, fields.of_line(lines[0])).all())
        and fields.texts(fields.of_line(lines[0])[1:2]) != fields.texts(second[:1])
    )


def _labels(fields: Fields, chosen: np.ndarray) -> list[Any]:
    for field in chosen[1:][fields.stop[chosen[1:]] == fields.start[chosen[1:]]][:1]:
        raise fields.error(field, "a label is missing")
    return [parse_label(re.sub(r"^(\d+)\.0$", r"\1", text)) for text in fields.texts(chosen)]


def _alike(rows: list[Any], columns: list[Any]) -> bool:
    """Whether two lists of labels differ only in letter case, punctuation or composed accents."""

    def plain(labels: list[Any]) -> list[str]:
        return [re.sub(r"[\s_-]+", " ", normalize("NFKC", str(x)).casefold()) for x in labels]

    return plain(rows) == plain(columns) and len(set(plain(rows))) == len(set(rows))


def _triangle(
    entries: np.ndarray, row: np.ndarray, column: np.ndarray, labelled: int
) -> np.ndarray | None:
    """The symmetric matrix, if the entries fill one triangle. A diagonal has labels or is zero."""
    counts = np.trim_zeros(np.bincount(row))
    side, first = len(counts), offsets(counts)
    lower = np.array_equal(counts, np.arange(1, side + 1))
    if side < 2 or not (lower or np.array_equal(counts, np.arange(side, 0, -1))):
        return None
    start, stop = column[first[:-1]], column[first[1:] - 1] + 1
    if (stop - start != counts).any() or (start.any() and (lower or np.ptp(stop))):
        return None
    diagonal = (
        labelled == side if labelled else not entries[first[1:] - 1 if lower else first[:-1]].any()
    )
    count = side if diagonal else side + 1
    return from_triangle(entries, count, lower, diagonal) if labelled in (0, count) else None


def _ends_empty(fields: Fields, lines: np.ndarray) -> np.ndarray:
    last = fields.stop[fields.first[lines] + fields.counts[lines] - 1]
    return (fields.bytes[last[:, None] + np.arange(3)] == ord(fields.delimiter or "\0")).any(
        axis=1
    ) & (fields.bytes[last] != ord("\n"))


def _filled(
    fields: Fields,
    entries: np.ndarray,
    place: tuple[np.ndarray, np.ndarray],
    shape: tuple[int, int],
    gaps_expected: bool,
) -> np.ndarray:
    """An empty cell has no path, except on the diagonal."""
    if len(entries) == shape[0] * shape[1]:
        return entries.reshape(shape)
    require_memory(8 * shape[0] * shape[1], f"a table of {shape[0]:,} x {shape[1]:,}")
    given = np.eye(*shape, dtype=np.bool_) & (shape[0] == shape[1])
    given[place] = True
    values = np.zeros(shape, entries.dtype) if given.all() else np.where(given, 0, np.inf)
    values[place] = entries
    if not given.all() and not gaps_expected:
        warn(f"{fields.source.name}: {np.sum(~given):,} empty cells count as having no path")
    return values
