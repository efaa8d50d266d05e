"""Finds the title of a matrix, and the labels along its top and its side."""

import re
from functools import cache
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.columns import ROWS_TO_JUDGE
from metricpack.model.names import parse_label
from metricpack.model.table_shape import Evidence, TableSample, has_ids_first, later_label_column


class Margins(NamedTuple):
    """Whether the first row is labels, and whether a column is."""

    top: bool
    side: bool
    side_index: int = 0  # The column of labels has this place.


def below_title(fields: Fields) -> np.ndarray:
    """List the lines from the first that is no title on."""
    top = 0
    while top + 1 < len(fields) and _is_title(fields, top):
        top += 1
    return np.arange(top, len(fields))


def find_margins(fields: Fields, lines: np.ndarray, header: bool | None) -> Margins:
    """Tell which margins are labels. `header` settles that for the first row."""
    if header is not False and (index := _later_side(fields, lines)):
        return Margins(True, True, index)
    guess = _guess_margins(fields, lines)
    if header is None or header == guess.top:
        return guess
    top, side = fields.of_line(lines[0]), fields.first[lines[1:]]
    if not header:
        return Margins(False, not numerals.are_entries(fields, fields.first[lines]).all())
    repeats_top = fields.texts(side) == fields.texts(top[1:])
    is_wider = fields.counts[lines].max() > len(top)
    return Margins(True, guess.side or repeats_top or is_wider or fields.text(top[0]) == "")


def sample_of(fields: Fields, header: list[str], lines: np.ndarray) -> TableSample:
    """Show the rows at `lines` to the rule for the shape of a table."""
    top = lines[:ROWS_TO_JUDGE]
    width = max(int(fields.counts[lines].max(initial=0)), len(header))

    @cache
    def column(index: int) -> list[str]:
        places = zip(fields.first[top].tolist(), fields.counts[top].tolist(), strict=True)
        return [fields.text(first + index) if index < count else "" for first, count in places]

    def is_text(index: int) -> bool:
        chosen = fields.first[top][fields.counts[top] > index] + index
        words = ~numerals.are_entries(fields, chosen)
        # Among two or three columns, one word shows that the ends are names.
        is_end = index < 2 and width <= 3
        return bool(words.any() if is_end else len(words) > 1 and words[1:].all())

    origin = fields.source.place()
    return TableSample(header, len(lines), width, column, is_text, Evidence.WEAK, origin)


def read_labels(fields: Fields, chosen: np.ndarray) -> list[Any]:
    """Read fields as labels. A few may be empty, but many are rather a column of something else."""
    is_empty = fields.are_empty(chosen[1:])
    if is_empty.sum() > max(len(chosen) // 2, 1):
        raise fields.error(chosen[1 + is_empty.argmax()], "a label is missing")
    return labels_of(fields.texts(chosen))


def labels_of(texts: list[str]) -> list[Any]:
    """Give the labels that texts stand for. 7.0 is the id 7, as numpy and pandas write it."""
    return [parse_label(re.sub(r"^(\d+)\.0$", r"\1", text)) for text in texts]


def are_alike(rows: list[Any], columns: list[Any]) -> bool:
    """Whether two lists of labels differ only in letter case, punctuation or composed accents."""

    def plain(labels: list[Any]) -> list[str]:
        return [re.sub(r"[\s_-]+", " ", normalize("NFKC", str(x)).casefold()) for x in labels]

    return plain(rows) == plain(columns) and len(set(plain(rows))) == len(set(rows))


def _is_title(fields: Fields, line: int) -> bool:
    """Whether a line is words alone, which neither head the columns nor start a triangle."""
    own = fields.of_line(line)
    count, below = fields.counts[line : line + 2]
    longest = fields.counts[line + 1 :].max()
    is_odd = abs(count - longest) > 1 if fields.delimiter is None else count == 1 < longest
    if not is_odd or numerals.are_entries(fields, own[:1])[0]:
        return False
    if count == 1 and below == 2 and longest == len(fields) - line > 2:
        return bool(fields.are_numbers(fields.first[line + 1 : line + 2])[0])
    return not (count == 2 and below == 3 and fields.are_numbers(own[1:]).all())


def _later_side(fields: Fields, lines: np.ndarray) -> int | None:
    """Find a column of labels after the first. It has a title, and every row reaches it."""
    top, counts = fields.of_line(lines[0]), fields.counts[lines]
    if len(lines) < 2 or counts.max() > len(top) or numerals.are_entries(fields, top[1:]).all():
        return None
    index = later_label_column(sample_of(fields, fields.texts(top), lines[1:]))
    return index if index and index < counts.min() else None


def _guess_margins(fields: Fields, lines: np.ndarray) -> Margins:
    top, side = fields.of_line(lines[0]), fields.first[lines[1:]]
    words_on_top = ~numerals.are_entries(fields, top)
    side_filled = len(side) > 0 and not fields.are_empty(side).any()
    could_be_ids = _could_be_ids(fields, np.r_[top[1:], side])
    has_corner = fields.text(top[0]) == "" and len(side) > 0
    has_corner = has_corner and ((side_filled and could_be_ids) or _repeats_top(fields, lines))
    if (has_corner and not _is_blank_diagonal(fields, lines)) or _lacks_corner(fields, lines):
        return Margins(True, True)
    if len(side) and numerals.are_entries(fields, side).mean() < 0.5:
        return Margins(bool(words_on_top[1:].any()), True)
    if words_on_top[1:].any() or (words_on_top[0] and could_be_ids):
        longest = fields.counts[lines[1:]].max(initial=0)
        if words_on_top[1:].any() and (not side_filled or longest != len(top)):
            return Margins(True, bool(side_filled and longest > len(top)))
        table = sample_of(fields, fields.texts(top), lines[1:])
        return Margins(len(side) > 0, not len(side) or len(top) == 1 or has_ids_first(table))
    # pandas heads the columns with their numbers.
    is_square = len(side) == len(top) > 1
    counts_up = is_square and fields.texts(top) == [str(index) for index in range(len(top))]
    return Margins(counts_up and fields.text(side[0]) in ("0", "0.0", ""), False)


def _could_be_ids(fields: Fields, margins: np.ndarray) -> bool:
    numbers = margins[fields.are_numbers(margins)]
    return len(numbers) < len(margins) or bool(numerals.try_integers(fields, numbers)[1].all())


def _repeats_top(fields: Fields, lines: np.ndarray) -> bool:
    """Whether the first column is the first row, beside a diagonal that is not empty."""
    top, second = fields.of_line(lines[0]), fields.of_line(lines[1])
    has_diagonal = len(second) > 1 and fields.text(second[1]) != ""
    side = fields.texts(fields.first[lines[1:]])
    titles = fields.texts(top[1:])
    lost = [""] * int(fields.end_empty(lines[:1])[0])  # A line's last empty field is not kept.
    return has_diagonal and side in (titles, titles + lost)


def _lacks_corner(fields: Fields, lines: np.ndarray) -> bool:
    """Whether the first row heads all but the first column, as R's `write.table` has it."""
    top = fields.of_line(lines[0])
    if len(top) < 2 or len(lines) < 2 or (fields.counts[lines[1:]] != len(top) + 1).any():
        return False
    is_quoted = (fields.bytes[fields.start[top] - 1] == ord('"')).all()
    return bool(is_quoted) or fields.texts(top) == fields.texts(fields.first[lines[1:]])


def _is_blank_diagonal(fields: Fields, lines: np.ndarray) -> bool:
    """Whether the corner is empty as a part of the diagonal, in a table without labels."""
    top, second = fields.of_line(lines[0]), fields.of_line(lines[1])
    return (
        (len(second) < 2 or fields.text(second[1]) == "")
        and bool(numerals.are_entries(fields, top).all())
        and fields.texts(top[1:2]) != fields.texts(second[:1])
    )
