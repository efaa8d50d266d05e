"""Tells comments from rows and headers that only begin with `#` or `%`."""

import csv
import re
from typing import NamedTuple

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.formats.source import Input
from metricpack.formats.text.fields import Fields

MARKS = "#%"

_COMMENT = re.compile(rb"\n[ \t]*([#%][^\n]*)")
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NUM!|NAME\?)")


class Comment(NamedTuple):
    start: int  # This is its offset in the text.
    words: list[str]  # These would be its fields, if it were a row.


def find_comments(fields: Fields) -> list[Comment]:
    """List the lines that were passed over as comments."""
    text = fields.source.text
    if not any(mark in text for mark in MARKS.encode()):
        return []
    lines = [(found.start(1) - 1, found[1]) for found in _COMMENT.finditer(b"\n" + text)]
    # A line within a quoted field is no comment.
    following = np.searchsorted(fields.stop, [start for start, _ in lines]).tolist()
    return [
        Comment(start, _split(line.decode(errors="replace"), fields.delimiter))
        for (start, line), field in zip(lines, following, strict=True)
        if field == len(fields.start) or fields.start[field] > start
    ]


def with_rows_restored(fields: Fields, comments: list[Comment]) -> Input | None:
    """Give the text with quotes around each name that began a line and was taken for a comment.

    Such a name occurs elsewhere in the file too. None is for a text without any.
    """
    if not comments or fields.delimiter is None:
        return None
    marked = np.flatnonzero(np.isin(fields.bytes[fields.start], list(MARKS.encode())))
    names = {*fields.texts(marked), *(word for _, words in comments for word in words[1:])}
    names -= set(MARKS)
    text = fields.source.text
    pieces = []
    done = 0
    for start, (name, *rest) in comments:
        is_matrix_row = _SPREADSHEET_ERROR.fullmatch(name) and any(map(_NUMBER.fullmatch, rest[:1]))
        if rest and (name in names or is_matrix_row):
            pieces += [text[done:start], b'"%s"' % name.replace('"', '""').encode()]
            done = text.index(fields.delimiter.encode(), start)
    return fields.source.rewritten(b"".join([*pieces, text[done:]])) if pieces else None


def commented_header(fields: Fields, comments: list[Comment]) -> list[str]:
    """Give the fields of the last comment above the first row, without its marks."""
    above = [words for start, words in comments if len(fields) and start < fields.start[0]]
    if not above:
        return []
    first, *rest = above[-1]
    first = first.lstrip(MARKS + " ")
    return [first, *rest] if first or fields.delimiter else rest


def warn_of_full_rows(fields: Fields, comments: list[Comment]) -> None:
    """Warn if a comment has as many fields as the last row, with numbers where that has them."""
    if not comments or not len(fields):
        return
    numeric = fields.are_numbers(fields.of_line(len(fields) - 1))[1:].tolist()
    rows = [
        start
        for start, (name, *rest) in comments
        if [_NUMBER.fullmatch(word) is not None for word in rest] == numeric
        and len(name) > 1
        and (any(numeric) or (rest and name[1] != " " and start > fields.start[0]))
    ]
    if rows:
        count = f"{len(rows):,} full rows are" if len(rows) > 1 else "a full row is"
        warn(
            f"{fields.source.place(rows[0])}{count} passed over as a comment; "
            "--comment '' (comment=\"\") reads every row, and --comment '#' says that this is right"
        )


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.split()
    try:
        return [word.strip() for word in next(csv.reader([line.rstrip()], delimiter=delimiter))]
    except csv.Error:
        return [line]
