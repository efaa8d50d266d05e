"""A text as lines of fields. Readers pick fields by their numbers, a whole array at a time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from metricpack.emulator.runtime.errors import LimitError, ParseError, first_where
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import cached_property, run_all, spans, thread_count
from metricpack.formats.archives import BYTES_PER_FIELD, MAX_LINE_BYTES
from metricpack.formats.source import Input
from metricpack.formats.text import scanner
from metricpack.formats.text.decimals import NUMBER, Decimals, read_decimals
from metricpack.formats.text.scanner import Cuts

_KEY_BYTES = 8  # So many bytes of a line's first field are compared as one integer.
_MAX_SHOWN_LETTERS = 40
_FIELDS_PER_TASK = 1 << 20  # Fewer fields are not worth a thread.
_LOWER_CASE = np.uint64(0x2020202020202020)
_KEY_MASKS = np.array([(1 << 8 * length) - 1 for length in range(_KEY_BYTES + 1)], np.uint64)
_PADDING = b"\n" * 64  # This lets a window start at any field.


class Fields:
    """Without a `delimiter`, runs of spaces and tabs divide the fields; so do any of `spaces`."""

    def __init__(
        self,
        source: Input,
        delimiter: str | None = None,
        *,
        comments: str = "#%",
        spaces: str = "",
        quotes: bool = False,
    ) -> None:
        self.source = source
        self.delimiter = delimiter
        text = source.text
        if delimiter is None and b"\xc2" in text:
            text = text.replace(b"\xc2\xa0", b"  ")  # No-break spaces divide fields too.
        self._text = text + _PADDING
        self.bytes = np.frombuffer(self._text, np.uint8)
        self._cuts = self._cut(_byte_classes(delimiter, comments, spaces, quotes))
        self.start, self.stop = self._cuts.start, self._cuts.stop
        self.first = self._cuts.first[:-1]  # Each line begins with this field.
        self.counts = np.diff(self._cuts.first)  # Each line has so many fields.
        length = self.stop[self.first + self.counts - 1] - self.start[self.first]
        if (line := first_where(length > MAX_LINE_BYTES)) is not None:
            place = self.place(self.first[line])
            raise LimitError(f"{place}the line is longer than {MAX_LINE_BYTES:,} bytes, the limit")

    def __len__(self) -> int:
        """The number of lines."""
        return len(self.first)

    def text(self, field: int) -> str:
        start = self.start[field]
        text = self._text[start : self.stop[field]].decode(errors="replace")
        return text.replace('""', '"') if self._text[start - 1] == ord('"') else text

    def texts(self, fields: np.ndarray) -> list[str]:
        return [self.text(field) for field in fields.tolist()]

    def of_line(self, line: int) -> np.ndarray:
        return np.arange(self.first[line], self.first[line] + self.counts[line])

    def of_lines(self, start: int, stop: int) -> np.ndarray:
        return np.arange(self._cuts.first[start], self._cuts.first[stop])

    def words(self, line: int) -> list[str]:
        return self.texts(self.of_line(line))

    def starting(self, word: str) -> np.ndarray:
        """Which lines have this first field, in any letter case. Eight letters are compared."""
        return self._keys == int.from_bytes(word.encode()[:_KEY_BYTES], "little")

    def columns(
        self, lines: np.ndarray, count: int, form: str, *, more: bool = False
    ) -> np.ndarray:
        """The first field of each of `lines`, which must have `count`, or `more`, as in `form`."""
        counts = self.counts[lines]
        first = self.first[lines]
        if (bad := first_where(counts < count if more else counts != count)) is not None:
            raise self.error(first[bad], f"expected `{form}`, and found {counts[bad]} fields")
        return first

    def decimals(self, fields: np.ndarray) -> Decimals:
        """Read each of `fields` as a number. The flags say which are."""
        count = len(fields)
        mantissa = np.empty(count, np.int64)
        exponent = np.empty(count, np.int16)
        flags = np.empty(count, np.uint8)
        fields = np.ascontiguousarray(fields, np.int64)

        def read(span: tuple[int, int]) -> None:
            some = slice(*span)
            out = Decimals(mantissa[some], exponent[some], flags[some])
            read_decimals(self.bytes, self._cuts, fields[some], out)

        run_all(read, spans(count, _FIELDS_PER_TASK), thread_count(None))
        return Decimals(mantissa, exponent, flags)

    def firsts_alike(self, fields: np.ndarray) -> np.ndarray:
        """For each of `fields`, the place among them of the first with the same text."""
        fields = np.ascontiguousarray(fields, np.int64)
        table = np.full(2 << len(fields).bit_length(), -1, np.int32)
        firsts = np.empty(len(fields), np.int32)
        scanner.find_firsts(self.bytes, self._cuts, fields, table, firsts)
        return firsts

    def are_numbers(self, fields: np.ndarray) -> np.ndarray:
        return self.decimals(fields).flags & NUMBER != 0

    def are_empty(self, fields: np.ndarray) -> np.ndarray:
        return self.stop[fields] == self.start[fields]

    def end_empty(self, lines: np.ndarray) -> np.ndarray:
        """Which of `lines` have empty fields after their last."""
        stop = self.stop[self.first[lines] + self.counts[lines] - 1]
        following = self.bytes[stop[:, None] + np.arange(len('" ,'))]
        on_the_line = np.logical_and.accumulate(following != ord("\n"), axis=1)
        return (on_the_line & (following == ord(self.delimiter or "\0"))).any(axis=1)

    def windows(self, fields: np.ndarray, width: int) -> np.ndarray:
        """The first `width` bytes of each field as a row, padded with zeros."""
        padded = self.bytes if width <= len(_PADDING) else np.pad(self.bytes, (0, width))
        rows = sliding_window_view(padded, width)[self.start[fields]]
        rows *= np.arange(width) < (self.stop[fields] - self.start[fields])[:, None]
        return rows

    def place(self, field: int) -> str:
        return self.source.place(int(self.start[field]))

    def error(self, field: int, message: str) -> ParseError:
        return ParseError(self.place(field) + message)

    def shown(self, field: int) -> str:
        """The field, quoted and cut short, for a message."""
        text = self.text(field)
        return repr(text if len(text) <= _MAX_SHOWN_LETTERS else text[:_MAX_SHOWN_LETTERS] + "...")

    @cached_property
    def _keys(self) -> np.ndarray:
        """By line, the first bytes of its first field in lower case, as an integer."""
        start = self.start[self.first]
        words = np.ndarray(len(self._text) - _KEY_BYTES, "<u8", self._text, strides=(1,))[start]
        length = np.minimum(self.stop[self.first] - start, _KEY_BYTES)
        return (words | _LOWER_CASE) & _KEY_MASKS[length]

    def _cut(self, kind: np.ndarray) -> Cuts:
        bound = scanner.count_ends(self.bytes, kind)
        what = f"{self.source.name}, with up to {bound:,} fields,"
        require_memory(BYTES_PER_FIELD * bound, what)
        start, stop = np.empty((2, bound), np.int64)
        cuts = Cuts(start, stop, np.empty(bound + 1, np.int64))
        fields, lines, quote = scanner.cut(self.bytes, kind, self.delimiter is not None, cuts)
        if quote >= 0:
            raise self.source.error("a quote is not closed at the end of its field", quote)
        cuts.first[lines] = fields
        return Cuts(start[:fields], stop[:fields], cuts.first[: lines + 1])


def _byte_classes(delimiter: str | None, comments: str, spaces: str, quotes: bool) -> np.ndarray:
    """The scanner's class of each byte."""
    kind = np.full(256, scanner.ORDINARY, np.uint8)
    kind[list(b" \t\v\f" + spaces.encode())] = scanner.SPACE
    kind[list(comments.encode())] = scanner.COMMENT
    if quotes:
        kind[ord('"')] = scanner.QUOTE
    if delimiter:
        kind[ord(delimiter)] = scanner.DELIMITER
    kind[ord("\n")] = scanner.NEWLINE
    return kind
