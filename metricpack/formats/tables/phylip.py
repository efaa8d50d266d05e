"""PHYLIP distance matrices: square or lower, with rows that may wrap."""

import re
from itertools import pairwise
from typing import IO, Any
from urllib.parse import quote, unquote

import numpy as np

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.export import Export
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.formats.text.labels import square_names
from metricpack.formats.text.output import format_texts, format_values, joined_lines
from metricpack.model.matrix import Matrix, from_triangle
from metricpack.model.names import format_label, guarded, parse_label

_UNSAFE_IN_NAME = re.compile(r"[\s%#\0]")
_NAME_WIDTH = 10  # characters, in the strict form
_TEN_LETTERS = re.compile(r"^([^\s#](?:.{9}|.{0,8}$))", re.MULTILINE)


def _read(source: Input, options: ReadOptions) -> Matrix:
    """Names end at a space. Where that does not add up, they are the first ten characters."""
    fields = Fields(source, comments="#")
    top = (
        int((fields.are_numbers(fields.first) & (fields.counts == 1)).argmax())
        if len(fields)
        else 0
    )
    if not len(fields):
        raise source.error("the file is empty")
    count = numerals.integer(fields, fields.first[top], "the number of rows")
    if (matrix := _parsed(fields, fields.of_lines(top + 1, len(fields)), count, True)) is not None:
        return matrix
    head, body = (
        part.decode()
        for part in (
            source.text[: fields.stop[fields.first[top]]],
            source.text[fields.stop[fields.first[top]] :],
        )
    )
    quoted = _TEN_LETTERS.sub(lambda name: '"' + name[1].strip().replace('"', '""') + '" ', body)
    strict = Fields(source.rewritten((head + quoted).encode()), comments="#", quotes=True)
    if (matrix := _parsed(strict, strict.of_lines(top + 1, len(strict)), count, True)) is not None:
        return matrix
    _parsed(fields, fields.of_lines(top + 1, len(fields)), count, False)  # names a bad number
    found = len(fields.of_lines(top + 1, len(fields)))
    raise fields.error(
        fields.first[top],
        f"{count:,} names with their distances do not make the {found:,} fields that follow",
    )


def _parsed(fields: Fields, body: np.ndarray, count: int, lenient: bool) -> Matrix | None:
    if not 0 <= count <= len(body):
        return None
    for step, extra in ((0, count), (1, 0), (1, 1)):
        lengths = np.arange(count) * step + extra + 1
        if lengths.sum() == len(body):
            starts = np.cumsum(lengths) - lengths
            if lenient and not numerals.are_entries(fields, np.delete(body, starts)).all():
                return None
            entries = numerals.entries(fields, np.delete(body, starts))
            values = (
                from_triangle(entries, count, True, bool(extra))
                if step
                else entries.reshape(count, count)
            )
            return Matrix(
                values, [parse_label(unquote(name)) for name in fields.texts(body[starts])]
            )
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
    labels = [_format_name(name) for name in square_names(table, "PHYLIP")]
    file.write(f"{len(labels)}\n".encode())
    for rows, batch in table.batches():
        file.write(joined_lines([format_texts(labels[rows]), format_values(batch)], " "))


def _format_name(name: Any) -> str:
    text = guarded(format_label(name))
    return _UNSAFE_IN_NAME.sub(lambda found: quote(found[0]), text).ljust(_NAME_WIDTH)


PHYLIP = Format(read_table=_read, write_table=_write, recognises=_is_phylip)
