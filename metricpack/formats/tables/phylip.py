"""PHYLIP distance matrices: square or a triangle, with rows that may wrap."""

import re
from functools import partial
from itertools import pairwise
from typing import IO, Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from metricpack.emulator.runtime.errors import first_where
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.export import Export
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.formats.text.labels import square_names, valid_unicode, warn_of_lost_labels
from metricpack.formats.text.output import format_values, labelled_lines
from metricpack.model.matrix import Matrix, from_triangle
from metricpack.model.names import format_label, guarded, parse_label

_UNSAFE_IN_NAME = re.compile(r"[\s%#\0]")
_NAME_WIDTH = 10  # The strict form gives a name so many characters.
_TEN_LETTERS = re.compile(r"^([^\s#](?:.{9}|.{0,8}$))", re.MULTILINE)


class _Triangle(NamedTuple):
    lower: bool
    diagonal: bool


_SHAPES = (
    None,
    *(_Triangle(lower, diagonal) for lower in (True, False) for diagonal in (False, True)),
)


def _read(source: Input, options: ReadOptions) -> Matrix:
    """Names end at a space. Where that does not add up, they are the first ten characters."""
    fields = Fields(source, comments="#")
    if not len(fields):
        raise source.error("the file is empty")
    top = first_where(fields.are_numbers(fields.first) & (fields.counts == 1)) or 0
    count = numerals.integer(fields, fields.first[top], "the number of rows")
    strict = partial(_with_strict_names, fields, top)
    # Rows may wrap, but one that begins no line is believed only if nothing else adds up.
    for cut, at_line_starts in ((lambda: fields, True), (strict, True), (lambda: fields, False)):
        if (matrix := _parsed(cut(), top, count, at_line_starts)) is not None:
            return matrix
    found = len(fields.of_lines(top + 1, len(fields)))
    message = f"{count:,} names with their distances do not make the {found:,} fields that follow"
    raise fields.error(fields.first[top], message)


def _with_strict_names(fields: Fields, top: int) -> Fields:
    """Cut the text again, with the first ten characters of each row as one field."""
    text = fields.source.text
    end = fields.stop[fields.first[top]]
    body = _TEN_LETTERS.sub(
        lambda name: '"' + name[1].strip().replace('"', '""') + '" ', text[end:].decode()
    )
    return Fields(fields.source.rewritten(text[:end] + body.encode()), comments="#", quotes=True)


def _parsed(fields: Fields, top: int, count: int, at_line_starts: bool) -> Matrix | None:
    """Read the rows in the first shape that they fit: square, or either triangle."""
    body = fields.of_lines(top + 1, len(fields))
    if not 0 <= count <= len(body):
        return None
    for triangle in _SHAPES:
        lengths = np.full(count, count + 1)  # A row's length includes its name.
        if triangle is not None:
            lengths = np.arange(count) + (2 if triangle.diagonal else 1)
            lengths = lengths if triangle.lower else lengths[::-1]
        if lengths.sum() != len(body):
            continue
        starts = np.cumsum(lengths) - lengths
        chosen = np.delete(body, starts)
        if at_line_starts and not (
            np.isin(body[starts], fields.first).all() and numerals.are_entries(fields, chosen).all()
        ):
            continue
        entries = numerals.entries(fields, chosen)
        values = (
            from_triangle(entries, count, *triangle) if triangle else entries.reshape(count, count)
        )
        return Matrix(values, [parse_label(unquote(name)) for name in fields.texts(body[starts])])
    return None


def _is_phylip(source: Input) -> bool:
    lines = [line.split() for line in source.head[:6] if line[0] != "#"]
    for top, following in pairwise(lines[:3]):
        if len(top) == 1 and top[0].isdecimal() and int(top[0][:9]) > 1:
            return (
                not re.fullmatch(r"[-+.,;\de]+", following[0])
                or len(following) == int(top[0][:9]) + 1 > 3
            )
    return False


def _write(file: IO[bytes], table: Export) -> None:
    """Names are padded to ten characters, not cut. A space in one is written as in a URL."""
    names = square_names(table, "PHYLIP")
    warn_of_lost_labels(names, lambda text: guarded(valid_unicode(text)) or "_")
    labels = [_format_name(name) for name in names]
    file.write(f"{len(labels)}\n".encode())
    for rows, batch in table.batches():
        file.write(labelled_lines(labels[rows], format_values(batch), " "))


def _format_name(name: Any) -> str:
    text = guarded(format_label(name)) or "_"
    return _UNSAFE_IN_NAME.sub(lambda found: quote(found[0]), text).ljust(_NAME_WIDTH)


PHYLIP = Format(
    read_table=_read, write_table=_write, recognises=_is_phylip, ignores=("weight", "directed")
)
