"""A text as lines of fields. Readers pick fields by their numbers, a whole array at a time."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from metricpack.emulator.runtime.errors import LimitError, ParseError
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.threads import run_all, spans, thread_count
from metricpack.formats.source import Input
from metricpack.formats.text import scanner
from metricpack.formats.text.scanner import Cuts, Decimals

LONGEST_LINE = 1 << 28
_KEY_BYTES, _SHOWN, _FIELDS_PER_TASK = 8, 40, 1 << 20
_LOWER_CASE = np.uint64(0x2020202020202020)
_KEY_MASKS = np.array([(1 << 8 * length) - 1 for length in range(_KEY_BYTES + 1)], np.uint64)
_PADDING = b"\n" * 64  # lets a window start at any field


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
        self.source, self.delimiter, text = source, delimiter, source.text
        if delimiter is None and b"\xc2" in text:
            text = text.replace(b"\xc2\xa0", b"  ")
        self._text = text + _PADDING
        self.bytes = np.frombuffer(self._text, np.uint8)
        kind = np.zeros(256, np.uint8)
        for characters, value in (
            (" \t\v\f" + spaces, scanner.SPACE),
            (comments, scanner.COMMENT),
            ('"' * quotes, scanner.QUOTE),
            (delimiter or "", scanner.DELIMITER),
            ("\n", scanner.NEWLINE),
        ):
            kind[list(characters.encode())] = value
        self._cuts = self._cut(kind)
        self.start, self.stop = self._cuts.start, self._cuts.stop
        self.first, self.counts = self._cuts.first[:-1], np.diff(self._cuts.first)
        length = self.stop[self.first + self.counts - 1] - self.start[self.first]
        for line in np.flatnonzero(length > LONGEST_LINE)[:1]:
            place = self.place(self.first[line])
            raise LimitError(f"{place}the line is longer than {LONGEST_LINE:,} bytes, the limit")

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
        for bad in np.flatnonzero(counts < count if more else counts != count)[:1]:
            raise self.error(first[bad], f"expected `{form}`, and found {counts[bad]} fields")
        return first

    def decimals(self, fields: np.ndarray) -> Decimals:
        count = len(fields)
        out = Decimals(*(np.empty(count, kind) for kind in (np.int64, np.int16, np.uint8)))
        fields = np.ascontiguousarray(fields, np.int64)

        def read(span: tuple[int, int]) -> None:
            part = Decimals._make(array[slice(*span)] for array in out)
            scanner.read_decimals(self.bytes, self._cuts, fields[slice(*span)], part)

        run_all(read, spans(count, _FIELDS_PER_TASK), thread_count(None))
        return out

    def firsts_alike(self, fields: np.ndarray) -> np.ndarray:
        """For each of `fields`, the place among them of the first with the same text."""
        table, first = (
            np.full(2 << len(fields).bit_length(), -1, np.int32),
            np.empty(len(fields), np.int32),
        )
        scanner.number_texts(
            self.bytes, self._cuts, np.ascontiguousarray(fields, np.int64), table, first
        )
        return first

    def are_numbers(self, fields: np.ndarray) -> np.ndarray:
        return self.decimals(fields).flags & scanner.NUMBER != 0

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
        return repr(text if len(text) <= _SHOWN else text[:_SHOWN] + "...")

    @cached_property
    def _keys(self) -> np.ndarray:
        start = self.start[self.first]
        words = np.ndarray(len(self._text) - _KEY_BYTES, "<u8", self._text, strides=(1,))[start]
        length = np.minimum(self.stop[self.first] - start, _KEY_BYTES)
        return (words | _LOWER_CASE) & _KEY_MASKS[length]

    def _cut(self, kind: np.ndarray) -> Cuts:
        counts = np.zeros(256, np.int64)
        scanner.count_bytes(self.bytes, counts)
        most = int(counts[(kind != scanner.ORDINARY) & (kind != scanner.COMMENT)].sum())
        require_memory(32 * most, f"{self.source.name}, with up to {most:,} fields,")
        start, stop = np.empty((2, most), np.int64)
        cuts = Cuts(start, stop, np.empty(counts[ord("\n")] + 1, np.int64))
        fields, lines, quote = scanner.cut(self.bytes, kind, self.delimiter is not None, cuts)
        if quote >= 0:
            raise self.source.error("a quote is not closed at the end of its field", quote)
        cuts.first[lines] = fields
        return Cuts(start[:fields], stop[:fields], cuts.first[: lines + 1])
