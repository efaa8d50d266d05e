"""The one container: a header, tagged sections and an end mark, every byte under a checksum.

It is written in one pass, so it can go to a pipe. A reader checks all the section headers at
once, and a section's body when it is asked for. docs/format.md gives the layout.
"""

import enum
import json
import struct
import zlib
from collections.abc import Callable
from types import UnionType
from typing import Any, Protocol

import numpy as np
from metricpack.emulator.runtime.errors import FileFormatError, MetricpackError

MAGIC = b"\x89METRIC\n"
VERSION = 1
KINDS = ("table", "emulator", "oracle", "set")

_HEADER = struct.Struct("<8sHHI")  # magic, version, kind, flags
_SECTION = struct.Struct("<4sQ")  # tag, length
_CHECKSUM = struct.Struct("<I")

_DESCRIPTION_TAG = "meta"
_PADDING_TAG = "pad."
_END_TAG = "end."

_BYTES_AT_ONCE = 1 << 24  # A longer section, such as a part of a set, is checked in pieces.

Buffer = bytes | memoryview


class Flag(enum.IntFlag):
    """The header's bits. Each marks something that a reader which lacks the bit would misread."""

    NONE = 0
    PRUNED_MONGE = 1 << 0  # the encoding monge, with single entries as edges
    LABELS = 1 << 2  # floats among the labels, labels other than the vertices' names, or a limit
    TABLE_CODINGS = 1 << 3  # a block of a table in one of the extended codings
    FIXED_POINT = 1 << 4  # values that count a power of two, or a map with diagonals or costs
    TABLE_MODELS = 1 << 5  # a block of a table that is rounded, converted or has a reference
    MAPPED = 1 << 6  # tiles, which are read in place
    STREETS = 1 << 7  # The options have zones, turns, modes or a profile, or say "split".
    ANY_UNIT = 1 << 8  # values that count a unit which is no power of ten or of two


class Writer:
    """Writes a container through `write`. The description is its first section, as JSON.

    The header waits while every section is added with `hold`, and until then can gain flags.
    """

    def __init__(
        self,
        write: Callable[[Buffer], object],
        kind: str,
        description: dict[str, Any],
        flags: Flag = Flag.NONE,
    ) -> None:
        self._write = write
        self._kind = KINDS.index(kind)
        self.flags = flags
        self._held: list[Buffer] | None = []  # These wait until the header is written.
        self.size = _HEADER.size + _CHECKSUM.size
        text = json.dumps(description, separators=(",", ":"))
        self.add(_DESCRIPTION_TAG, text.encode(), hold=True)

    def add(self, tag: str, body: Buffer, *, hold: bool = False) -> None:
        if not hold:
            self._flush()
        self._put(_SECTION.pack(tag.encode(), len(body)))
        self._put(body)

    def set_flag(self, flag: Flag) -> bool:
        """Set a flag unless it is too late, and tell whether the file has it."""
        if self._held is not None:
            self.flags |= flag
        return flag in self.flags

    def align(self, multiple: int) -> None:
        """Pad, so that the next section's body starts at a multiple of this many bytes."""
        overhead = 2 * _SECTION.size + 3 * _CHECKSUM.size  # Both sections' heads come between.
        self.add(_PADDING_TAG, bytes(-(self.size + overhead) % multiple))

    def finish(self) -> None:
        self._flush()
        self._put(_SECTION.pack(_END_TAG.encode(), 0))

    def _flush(self) -> None:
        if self._held is not None:
            header = _HEADER.pack(MAGIC, VERSION, self._kind, self.flags)
            for piece in (header, _CHECKSUM.pack(_checksum(header, 0)), *self._held):
                self._write(piece)
            self._held = None

    def _put(self, data: Buffer) -> None:
        write = self._write if self._held is None else self._held.append
        write(data)
        write(_CHECKSUM.pack(_checksum(data, self.size)))
        self.size += len(data) + _CHECKSUM.size


class File(Protocol):
    """Bytes that are read by position, and that another program may change."""

    size: int

    def read(self, start: int, length: int) -> Buffer: ...

    def close(self) -> None: ...


class _FileWindow:
    """A stretch of a container's file, as a `File` that is open for as long as that is."""

    def __init__(self, read: Callable[[int, int], memoryview], start: int, size: int) -> None:
        self._read = read
        self._start = start
        self.size = size

    def read(self, start: int, length: int) -> Buffer:
        return self._read(self._start + start, length)

    def close(self) -> None:
        pass


class Container:
    """The sections of a stored file."""

    def __init__(self, data: Buffer | File) -> None:
        self._data: memoryview | File | None
        if isinstance(data, bytes | bytearray | memoryview):
            self._data = memoryview(data)
            self.size = len(data)
        else:
            self._data = data
            self.size = data.size
        self._checksums: dict[int, bytes] = {}  # Each body had this one at opening, by its start.
        self._verified: set[int] = set()  # The pieces that start here passed their checksums.
        self.version, self.kind, self.flags = self._read_header()
        self._sections = self._find_sections()
        self.description = self._read_description()

    def tobytes(self) -> bytes:
        if not isinstance(self._data, memoryview):
            self.check()
        return bytes(self._read(0, self.size))

    def __reduce__(self) -> tuple[Any, ...]:
        return Container, (self.tobytes(),)

    def close(self) -> None:
        if self._data is not None and not isinstance(self._data, memoryview):
            self._data.close()
        self._data = None

    def count(self, tag: str) -> int:
        return len(self._sections.get(tag, ()))

    def length(self, tag: str) -> int:
        """Count the bytes in all the sections with this tag."""
        return sum(length for _, length in self._sections.get(tag, ()))

    def section(self, tag: str, index: int = 0) -> memoryview:
        """Return the checked body of one of the sections with this tag."""
        if index >= self.count(tag):
            raise damaged(f"a section {tag!r} is missing")
        return self._checked(*self._sections[tag][index])

    def window(self, tag: str, index: int) -> Buffer | File:
        """Return, unread and unchecked, the body of a section that is a container itself."""
        start, length = self._sections[tag][index]
        if self._data is None or isinstance(self._data, memoryview):
            return self._read(start, length)
        return _FileWindow(self._read, start, length)

    def aligned_memory(self, tag: str, multiple: int) -> tuple[memoryview, list[int]] | None:
        """Return the whole file, unchecked, and where the bodies with this tag start in it.

        Return None unless it is in memory or mapped, with each at a multiple of so many bytes.
        """
        if not isinstance(self._data, memoryview):
            return None
        starts = [start for start, _ in self._sections.get(tag, ())]
        address = np.frombuffer(self._data, np.uint8).ctypes.data
        return None if any(n % multiple for n in (address, *starts)) else (self._data, starts)

    @property
    def fingerprint(self) -> int:
        """A checksum of the sections' checksums, which tells this container from another."""
        return zlib.crc32(b"".join(self._checksums.values()))

    @property
    def is_closed(self) -> bool:
        return self._data is None

    def check(self) -> None:
        """Check every byte against its checksum."""
        for places in self._sections.values():
            for start, length in places:
                if length <= _BYTES_AT_ONCE or not self._passes_in_pieces(start, length):
                    self._checked(start, length)

    def field(self, name: str, kind: type | UnionType, default: Any = None) -> Any:
        """Return an item of the description, which must be of the given type."""
        value = self.description.get(name, default)
        if not isinstance(value, kind):
            raise damaged(f"its description has no proper {name!r}")
        return value

    def _read_header(self) -> tuple[int, str, Flag]:
        """Return the version, the kind and the flags of the file."""
        if not self.size:
            raise FileFormatError("not a metricpack file: it is empty")
        if not MAGIC.startswith(bytes(self._read(0, min(len(MAGIC), self.size)))):
            raise FileFormatError("not a metricpack file")
        _, version, kind, flags = _HEADER.unpack(self._checked(0, _HEADER.size))
        if version > VERSION:
            raise needs_upgrade(f"format version {version}, and this release reads up to {VERSION}")
        if flags & ~sum(Flag) or kind >= len(KINDS):
            raise needs_upgrade("a kind or flag that this release does not know")
        return version, KINDS[kind], Flag(flags)

    def _find_sections(self) -> dict[str, list[tuple[int, int]]]:
        """Return the start and the length of each section's body, by tag."""
        sections: dict[str, list[tuple[int, int]]] = {}
        start = _HEADER.size + _CHECKSUM.size
        while True:
            tag, length = _SECTION.unpack(self._checked(start, _SECTION.size))
            start += _SECTION.size + _CHECKSUM.size
            if tag == _END_TAG.encode():
                break
            sections.setdefault(tag.decode("latin-1"), []).append((start, length))
            if start + length + _CHECKSUM.size <= self.size:
                self._checksums[start] = bytes(self._read(start + length, _CHECKSUM.size))
            start += length + _CHECKSUM.size
        if start < self.size:
            raise damaged(f"{self.size - start:,} bytes follow its end")
        return sections

    def _read_description(self) -> dict[str, Any]:
        text = bytes(self.section(_DESCRIPTION_TAG))
        try:
            description = json.loads(text)
        except (ValueError, RecursionError):
            raise damaged("its description is no JSON") from None
        if not isinstance(description, dict):
            raise damaged("its description is no JSON object")
        return description

    def _checked(self, start: int, length: int) -> memoryview:
        """Return a piece of the file, which must agree with the checksum that follows it."""
        stop = start + length
        if stop + _CHECKSUM.size > self.size:
            raise FileFormatError(f"the file is truncated: it ends after {self.size:,} bytes")
        piece = self._read(start, length + _CHECKSUM.size)
        body, stored = piece[:length], bytes(piece[length:])
        if stored != self._checksums.get(start, stored):
            raise _rewritten()
        if start not in self._verified:
            if stored != _CHECKSUM.pack(_checksum(body, start)):
                raise damaged(f"bytes {start:,} to {stop + _CHECKSUM.size:,} fail their checksum")
            if isinstance(self._data, memoryview):
                self._verified.add(start)
        return body

    def _passes_in_pieces(self, start: int, length: int) -> bool:
        """Check a long section of a file without holding it. `_checked` names any fault."""
        if isinstance(self._data, memoryview):
            return False
        checksum = start
        for offset in range(start, start + length, _BYTES_AT_ONCE):
            piece = self._read(offset, min(_BYTES_AT_ONCE, start + length - offset))
            checksum = _checksum(piece, checksum)
        return _CHECKSUM.pack(checksum) == self._checksums[start]

    def _read(self, start: int, length: int) -> memoryview:
        data = self._data
        if data is None:
            raise MetricpackError("the file has been closed")
        if isinstance(data, memoryview):
            return data[start : start + length]
        piece = data.read(start, length)
        if len(piece) < length:
            raise _rewritten()
        return memoryview(piece)


def _rewritten() -> FileFormatError:
    return FileFormatError("the file has been rewritten since it was opened; open it again")


def damaged(cause: str) -> FileFormatError:
    return FileFormatError(f"the file is damaged: {cause}")


def needs_upgrade(what: str) -> FileFormatError:
    return FileFormatError(f"the file has {what}; upgrade metricpack to open it")


def _checksum(data: Buffer, offset: int) -> int:
    """Return a CRC-32 that starts from the offset, so that sections cannot trade places."""
    return zlib.crc32(data, offset & 0xFFFFFFFF)
