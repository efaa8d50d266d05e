"""The one place that turns a file into bytes and text: compression, encodings and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from metricpack.emulator.runtime.errors import LimitError, MetricpackError, ParseError, warn
from metricpack.emulator.runtime.memory import format_bytes, memory_limit
from metricpack.formats.files import Readable, contents, name_of

MOST_DECOMPRESSED = 1 << 34
_COMPRESSIONS = (
    (re.compile(rb"\x1f\x8b\x08"), gzip.open),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), bz2.open),
    (re.compile(rb"\xfd7zXZ\0"), lzma.open),
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES, _HEAD_LINES, _CHUNK = 1 << 18, 400, 1 << 24


class Input:
    """A file to read."""

    def __init__(self, source: Readable, encoding: str | None = None, name: str = "") -> None:
        self.name, self._encoding = name or name_of(source), encoding
        self.path = Path(source) if isinstance(source, str | os.PathLike) else None
        self.raw = self._decompressed(contents(source))
        stem = re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())
        self.suffix = os.path.splitext(stem)[1]

    def rewritten(self, text: bytes) -> "Input":
        """Other text under the same name."""
        return Input(text, "utf-8", self.name)

    def beside(self, ending: str, other: str) -> Path | None:
        """The file whose name has `other` in place of this one's `ending`, if there is one."""
        stem, found, _ = self.path.name.rpartition(ending) if self.path else ("", "", "")
        names = [stem + other + packed for packed in ("", ".gz", ".bz2", ".xz")] if found else []
        return next(
            (path for name in names if (path := Path(self.name).with_name(name)).is_file()), None
        )

    def members(self) -> list[str]:
        """The names in a zip archive, which is within the limit; none if it is no archive."""
        if not self.starts_with(b"PK\3\4"):
            return []
        try:
            found = zipfile.ZipFile(io.BytesIO(self.raw)).infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise self.error(f"it does not unzip: {error}") from None
        self._check_size(sum(member.file_size for member in found))
        return [member.filename for member in found]

    @contextlib.contextmanager
    def library_errors(self, what: str) -> Iterator[None]:
        """Around another library's reader, which may raise anything on a malformed file."""
        try:
            yield
        except MetricpackError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0][:200] or type(error).__name__
            raise self.error(f"no valid {what}: {cause}") from None

    def starts_with(self, magic: bytes) -> bool:
        return self.raw[: len(magic)] == magic

    @cached_property
    def text(self) -> bytes:
        """UTF-8 with no byte-order mark, and LF for every line end."""
        data = self.raw.obj if isinstance(self.raw.obj, bytes) else bytes(self.raw)
        encoding = self._encoding or _wide_encoding(data)
        if encoding or not data.isascii():
            data = self._decode(data, encoding).removeprefix("\ufeff").encode(errors="replace")
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.rstrip(b"\x1a\0")  # the end marks and padding of old Windows tools
        if b"\0" in data:
            raise self.error("this is no text, nor a binary format that metricpack reads")
        return data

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

    def _decode(self, data: bytes, encoding: str | None) -> str:
        try:
            return data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(f"there is no text encoding {encoding!r}") from None
        except UnicodeError as error:
            if encoding or data.startswith(codecs.BOM_UTF8):
                raise self.error(f"the text is not valid {encoding or 'UTF-8'}: {error}") from None
            readable = data.decode(errors="replace")
            if len(readable) - len(readable.encode("ascii", "ignore")) > 2 * readable.count(
                "\ufffd"
            ):
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise self.error(
                    f"the text is UTF-8, but line {line} has a byte that is not"
                ) from None
        if b"\0" not in data:
            warn(f"{self.name} is not UTF-8; reading it as Windows-1252 (--encoding names another)")
        return data.decode("cp1252", errors="replace")

    def _check_size(self, size: int) -> None:
        if size > (limit := min(MOST_DECOMPRESSED, memory_limit() // 4)):
            raise LimitError(f"{self.name}: it unpacks to over {format_bytes(limit)}, the limit")

    def _decompressed(self, raw: memoryview) -> memoryview:
        opener = next((opener for magic, opener in _COMPRESSIONS if magic.match(raw)), None)
        if opener is None:
            return raw
        whole = io.BytesIO()
        try:
            with opener(io.BytesIO(raw)) as file:
                while chunk := file.read(_CHUNK):
                    whole.write(chunk)
                    self._check_size(whole.tell())
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise self.error(f"it does not decompress: {error}") from None
        return memoryview(whole.getvalue())


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd and 2 * odd.count(0) > len(odd) > 8 * even.count(0):
        return "utf-16-le"
    if odd and 2 * even.count(0) > len(even) > 8 * odd.count(0):
        return "utf-16-be"
    return None
