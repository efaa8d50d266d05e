"""Columns of text as spreadsheets and scripts save them: finds the delimiter and the first row."""

import re
from collections import Counter

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.names import Names, distinct_ids, parse_label

_QUOTED = re.compile(r'"[^"]*"')
_SPACED_NUMBERS = re.compile(r"(^|,)[-+.\d]+ +[-+.\d]+")
_LINES_TO_JUDGE = 60


class Sheet:
    """The rows of a delimited file, from its header or first row on."""

    def __init__(self, source: Input, *, spaced: bool = True, brackets: bool = False) -> None:
        """Unless `spaced`, spaces do not divide a line that has no other delimiter.

        With `brackets`, those around a line, as in (3, 4), are passed over.
        """
        delimiter = _delimiter(source) or (None if spaced else "\0")
        self.fields = fields = Fields(source, delimiter, spaces="()[]" * brackets, quotes=True)
        counts = fields.counts[:_LINES_TO_JUDGE].tolist()
        usual = max(Counter(counts).items(), key=lambda item: item[::-1], default=(0, 0))[0]
        top = 0
        while top < len(counts) - 1 and self._is_title(top, usual):
            top += 1
        self.lines = np.arange(top, len(fields))
        self._fewest = fields.counts[top:].min(initial=len(fields.start))
        last = fields.words(len(fields) - 1)[0].lower() if len(fields) > 2 else ""
        if last in ("total", "totals", "sum") and last not in self.header():
            warn(f"{fields.place(fields.first[-1])}a row of totals is read as data; remove it")

    def header(self) -> list[str]:
        """The first row in lower case."""
        return (
            [word.lower() for word in self.fields.words(self.lines[0])] if len(self.lines) else []
        )

    def column(self, index: int, lines: np.ndarray) -> np.ndarray:
        """The fields of one column, which each of `lines` must reach."""
        fields = self.fields
        for short in lines[fields.counts[lines] <= index][:1] if index >= self._fewest else ():
            message = f"the line has {fields.counts[short]} fields, and {index + 1} are needed"
            raise fields.error(fields.first[short], message)
        return fields.first[lines] + index

    def _is_title(self, line: int, usual: int) -> bool:
        fields = self.fields
        if fields.text(fields.first[line]).lower().startswith("sep="):
            return True
        odd = fields.counts[line] == 1 < usual or (
            fields.delimiter is None and fields.counts[line] != usual
        )
        return bool(odd and not fields.are_numbers(fields.of_line(line)).any())


def name_fields(fields: Fields, chosen: np.ndarray) -> tuple[Names, np.ndarray]:
    """The distinct names in some fields, and which each field has. 007 is a name, not the id 7."""
    if numerals.try_integers(fields, chosen[:1])[1].all():
        ids, whole = numerals.try_integers(fields, chosen, padded=False)
        if whole.all():
            return distinct_ids(ids)
    for field in chosen[fields.stop[chosen] == fields.start[chosen]][:1]:
        raise fields.error(field, "a name is missing")
    first = fields.firsts_alike(chosen)
    fresh = first == np.arange(len(first))
    return Names.of(map(parse_label, fields.texts(chosen[fresh]))), (np.cumsum(fresh) - 1)[first]


def find_names(fields: Fields, chosen: np.ndarray, names: Names, what: str | None) -> np.ndarray:
    """The positions of the names in fields. An unknown one is no `what`, or without that, -1."""
    ids, whole = numerals.try_integers(fields, chosen)
    wanted = (
        Names(ids)
        if whole.all() and names.array.dtype != object
        else names.meant_by(fields.texts(chosen))
    )
    return (
        names.positions(wanted)
        if what is None
        else names.find(wanted, what, lambda i: fields.place(chosen[i]))
    )


def _delimiter(source: Input) -> str | None:
    lines = [_QUOTED.sub("q", line) for line in source.head if line[0] not in "#%"]
    lines = lines[:_LINES_TO_JUDGE]
    if lines and re.fullmatch("sep=[,;|]", lines[0]):
        return lines[0][4]
    for candidate in "\t;,|":
        having = [line for line in lines if candidate in line]
        if 2 * len(having) >= len(lines) > 0:
            decimal_commas = candidate == "," and all(map(_SPACED_NUMBERS.search, having[-3:]))
            return None if decimal_commas else candidate
    return None
