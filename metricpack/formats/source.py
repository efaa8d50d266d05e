"""The one place that turns a file into bytes and text, and names places in it for messages."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from metricpack.emulator.runtime.errors import MetricpackError, ParseError
from metricpack.emulator.runtime.threads import cached_property
from metricpack.formats import archives
from metricpack.formats.charsets import plain_text
from metricpack.formats.files import Readable, contents, name_of
from metricpack.formats.folders import joined_parts

_HEAD_BYTES = 1 << 18  # This head holds any format's sign, even below a long comment.
_HEAD_LINES = 400
_MAX_CAUSE_LETTERS = 200  # Another library's message may quote much of the file.


class Input:
    """A file to read."""

    def __init__(self, source: Readable, encoding: str | None = None, name: str = "") -> None:
        self.name = name or name_of(source)
        self.path = Path(source) if isinstance(source, str | os.PathLike) else None
        if self.path is not None and os.path.isdir(self.path):
            with self.library_errors("folder of Parquet files"):
                source = joined_parts(self.path) or source
        self.raw = archives.decompressed(contents(source), self.name)
        stem, self.suffix = os.path.splitext(self.name.lower())
        if self.suffix in archives.SUFFIXES:
            self.suffix = os.path.splitext(stem)[1]
        self._encoding = encoding
        self.left_behind: list[str] = []
        """The matrices, columns and sections that the reader of a table has passed over."""

    def rewritten(self, text: bytes) -> "Input":
        """Other text under the same name."""
        other = Input(text, "utf-8", self.name)
        other.left_behind = self.left_behind
        return other

    def beside(self, ending: str, other: str) -> Path | None:
        """The file whose name has `other` in place of this one's `ending`, if there is one."""
        if self.path is None or ending not in self.path.name:
            return None
        stem = self.path.name.rpartition(ending)[0]
        for packed in ("", *archives.SUFFIXES):
            path = self.path.with_name(stem + other + packed)
            if path.is_file():
                return path
        return None

    def stream(self) -> IO[bytes]:
        """Open the bytes as a file, without copying them."""
        return archives.opened(self.raw)

    def members(self) -> list[str]:
        """The names in a zip archive, which is within the limit; none if it is no archive."""
        return archives.zip_members(self.raw, self.name) if self.starts_with(b"PK\3\4") else []

    @contextlib.contextmanager
    def library_errors(self, what: str) -> Iterator[None]:
        """Turn whatever another library's reader raises on a malformed file into our error."""
        try:
            yield
        except MetricpackError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0][:_MAX_CAUSE_LETTERS] or type(error).__name__
            raise self.error(f"no valid {what}: {cause}") from None

    def starts_with(self, magic: bytes) -> bool:
        return self.raw[: len(magic)] == magic

    def has_start(self, pattern: bytes) -> bool:
        """Whether the bytes begin with a match."""
        return re.match(pattern, self.raw[:_HEAD_BYTES]) is not None

    @cached_property
    def text(self) -> bytes:
        """UTF-8 with no byte-order mark, and LF for every line end."""
        data = self.raw.obj if isinstance(self.raw.obj, bytes) else bytes(self.raw)
        return plain_text(data, self._encoding, self.name)

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank, stripped and in lower case, to tell the format by."""
        lines = self.text[:_HEAD_BYTES].decode(errors="ignore").lower().split("\n")
        return [line for line in map(str.strip, lines) if line][:_HEAD_LINES]

    def has_line(self, pattern: str) -> bool:
        """Whether a line of the head begins with a match."""
        return any(map(re.compile(pattern).match, self.head))

    def place(self, offset: int | None = None) -> str:
        """The start of a message about the file, or about the line with this byte of its text."""
        if offset is None:
            return f"{self.name}: "
        line = self.text.count(b"\n", 0, offset) + 1
        return f"{self.name}, line {line}: "

    def error(self, message: str, offset: int | None = None) -> ParseError:
        return ParseError(self.place(offset) + message)
