"""Columns of text as spreadsheets and scripts save them: finds the delimiter and the first row."""

from collections import Counter

import numpy as np

from metricpack.emulator.runtime.errors import first_where, warn
from metricpack.formats.base import ReadOptions
from metricpack.formats.csv import comments
from metricpack.formats.csv.dialect import LINES_TO_JUDGE, checked_delimiter, find_delimiter
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.names import Names, distinct_ids, parse_label

_NO_DELIMITER = "\0"  # No text has this character.


class Sheet:
    """The rows of a delimited file, from its header or first row on."""

    def __init__(
        self,
        source: Input,
        options: ReadOptions | None = None,
        *,
        spaced: bool = True,
        brackets: bool = False,
    ) -> None:
        """Unless `spaced`, spaces do not divide a line that has no other delimiter.

        With `brackets`, those around a line, as in (3, 4), are passed over.
        """
        options = options or ReadOptions()
        self._spaces = "()[]" if brackets else ""
        self._marks = _comment_marks(source, options.comment)
        if options.delimiter is not None:
            delimiter = checked_delimiter(source, options.delimiter)
        else:
            delimiter = find_delimiter(source, self._marks) or (None if spaced else _NO_DELIMITER)
        self.fields = self._cut(source, delimiter)
        self.commented_header: list[str] = []
        if options.comment is None:
            self._review_comments()
        top = self._first_row()
        self.lines = np.arange(top, len(self.fields))
        self._fewest = self.fields.counts[top:].min(initial=len(self.fields.start))
        self._warn_of_totals()

    def titles(self) -> list[str]:
        """Give the first row."""
        return self.fields.words(self.lines[0]) if len(self.lines) else []

    def header(self) -> list[str]:
        """Give the first row in lower case."""
        return [title.lower() for title in self.titles()]

    def column(self, index: int, lines: np.ndarray) -> np.ndarray:
        """Give the fields of one column, which each of `lines` must reach."""
        if index >= self._fewest:
            self._refuse_short(lines, self.fields.counts[lines] <= index, index)
        return self.fields.first[lines] + index

    def cells(self, index: int, lines: np.ndarray) -> np.ndarray:
        """Give the fields of one column, with -1 for an empty cell, also at a line's end."""
        fields = self.fields
        chosen = fields.first[lines] + index
        is_short = fields.counts[lines] <= index
        self._refuse_short(lines[is_short], ~fields.end_empty(lines[is_short]), index)
        chosen[is_short] = -1
        chosen[fields.start[chosen] == fields.stop[chosen]] = -1
        return chosen

    def _refuse_short(self, lines: np.ndarray, is_short: np.ndarray, index: int) -> None:
        if (bad := first_where(is_short)) is not None:
            line = lines[bad]
            message = f"the line has {self.fields.counts[line]} fields, and {index + 1} are needed"
            raise self.fields.error(self.fields.first[line], message)

    def _cut(self, source: Input, delimiter: str | None) -> Fields:
        return Fields(source, delimiter, comments=self._marks, spaces=self._spaces, quotes=True)

    def _review_comments(self) -> None:
        found = comments.find_comments(self.fields)
        if restored := comments.with_rows_restored(self.fields, found):
            self.fields = self._cut(restored, self.fields.delimiter)
            found = comments.find_comments(self.fields)
        self.commented_header = comments.commented_header(self.fields, found)
        comments.warn_of_full_rows(self.fields, found)

    def _first_row(self) -> int:
        counts = self.fields.counts[:LINES_TO_JUDGE].tolist()
        frequency = Counter(counts)
        usual = max(counts, key=lambda count: (frequency[count], count), default=0)
        top = 0
        while top < len(counts) - 1 and self._is_title(top, usual):
            top += 1
        return top

    def _is_title(self, line: int, usual: int) -> bool:
        fields = self.fields
        first = fields.first[line]
        if fields.text(first).lower().startswith("sep="):
            return True
        count = fields.counts[line]
        if count == usual - 1 > 1 and fields.bytes[fields.start[first] - 1] == ord('"'):
            return False  # R's header has no title for the rows' names.
        is_odd = count == 1 < usual or (fields.delimiter is None and count != usual)
        return bool(is_odd and not fields.are_numbers(fields.of_line(line)).any())

    def _warn_of_totals(self) -> None:
        fields = self.fields
        last = fields.text(fields.first[-1]).lower() if len(fields) > 2 else ""
        if last in ("total", "totals", "sum", "grand total") and last not in self.header():
            warn(f"{fields.place(fields.first[-1])}a row of totals is read as data; remove it")


def name_fields(fields: Fields, chosen: np.ndarray) -> tuple[Names, np.ndarray]:
    """The distinct names in some fields, and which each field has. 007 is a name, not the id 7."""
    if numerals.try_integers(fields, chosen[:1])[1].all():
        ids, whole = numerals.try_integers(fields, chosen, padded=False)
        if whole.all():
            return distinct_ids(ids)
    if (bad := first_where(fields.are_empty(chosen))) is not None:
        raise fields.error(chosen[bad], "a name is missing")
    first = fields.firsts_alike(chosen)
    fresh = first == np.arange(len(first))
    return Names.of(map(parse_label, fields.texts(chosen[fresh]))), (np.cumsum(fresh) - 1)[first]


def meant_names(fields: Fields, chosen: np.ndarray, names: Names) -> Names:
    """The names that fields spell, whether they are among `names` or not."""
    ids, whole = numerals.try_integers(fields, chosen)
    if whole.all() and names.array.dtype != object:
        return Names(ids)
    return names.meant_by(fields.texts(chosen))


def find_names(fields: Fields, chosen: np.ndarray, names: Names, what: str | None) -> np.ndarray:
    """The positions of the names in fields. An unknown one is no `what`, or without that, -1."""
    wanted = meant_names(fields, chosen, names)
    if what is None:
        return names.positions(wanted)
    return names.find(wanted, what, lambda i: fields.place(chosen[i]))


def _comment_marks(source: Input, chosen: str | None) -> str:
    if chosen is None:
        return comments.MARKS
    if not isinstance(chosen, str) or any(mark not in "#%!;/*'~$@&>" for mark in chosen):
        raise source.error(f"a comment begins with a mark such as # or !, not with {chosen!r}")
    return chosen
