"""Compressed files and zip archives, within the limit on what they may unpack to.

No file is refused for how well it is packed. But one that unpacks to very much from very little is
cheap to unpack twice, so it is first looked through without being kept.
"""

import io
import math
import re
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from metricpack.emulator.runtime.errors import LimitError, MetricpackError, ParseError
from metricpack.emulator.runtime.memory import format_bytes, memory_limit, require_memory
from metricpack.formats import zst

MAX_UNPACKED_BYTES = 1 << 34  # docs/inputs.md states this limit and the next.
MAX_LINE_BYTES = 1 << 28
BYTES_PER_FIELD = 32  # A field takes 16 for its start and stop, and as much again once read.
SUFFIXES = (".gz", ".bz2", ".xz", ".zst")

_MODULE_BY_MAGIC = {
    rb"\x1f\x8b\x08": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2",
    rb"\xfd7zXZ\0": "lzma",
    zst.MAGIC: "zstandard",
}
_CHUNK_BYTES = 1 << 22  # A limit is checked after each chunk, so it is passed by little.
_BYTES_KEPT_UNSEEN = 1 << 25  # Keeping this much of a file that is then refused does no harm.
_RATIO_TO_LOOK_FIRST = 50  # Ordinary text packs far less well, and so is unpacked only once.
MAX_DEFLATE_RATIO = 1032  # The deflate format cannot pack better than this.
_NPY_MAGIC = b"\x93NUMPY"
_BINARY_START = rb"(?s).{0,200}\0|P[456]\s|ply\s"  # A zero byte may also be of UTF-16 text.
_FIELD_ENDS = b"\n\t ,;"


def decompressed(raw: memoryview, name: str) -> memoryview:
    """Give the contents of the file `name`, which are `raw` itself unless that is compressed."""
    module = next((own for magic, own in _MODULE_BY_MAGIC.items() if re.match(magic, raw)), None)
    if module is None:
        return raw
    packed = opened(raw)
    whole = io.BytesIO()
    for chunk in _chunks(module, raw, packed, name):
        whole.write(chunk)
        if whole.tell() > max(_BYTES_KEPT_UNSEEN, _RATIO_TO_LOOK_FIRST * packed.tell()):
            whole = io.BytesIO()
            _look_through(_chunks(module, raw, opened(raw), name), _least_size(module, raw), name)
            whole.writelines(_chunks(module, raw, opened(raw), name))
            break
    return memoryview(whole.getvalue())


def zip_members(raw: memoryview, name: str) -> list[str]:
    """List the names in the zip archive `name`."""
    import zipfile

    try:
        members = zipfile.ZipFile(opened(raw)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError) as error:
        raise ParseError(f"{name}: it does not unzip: {error}") from None
    _check_size(sum(member.file_size for member in members), name)
    return [member.filename for member in members]


def opened(raw: memoryview) -> IO[bytes]:
    """Open bytes as a file, without copying them."""
    return io.BufferedReader(_View(raw))


def read_npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, Any]:
    """Read the shape, whether it is in Fortran's order, and the type."""
    if npy.read_magic(file) == (1, 0):
        return npy.read_array_header_1_0(file)
    return npy.read_array_header_2_0(file)


class _View(io.RawIOBase):
    def __init__(self, raw: memoryview) -> None:
        self._raw = raw
        self._at = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, len(self._raw))[whence], 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        part = self._raw[self._at : self._at + len(buffer)]
        buffer[: len(part)] = part
        self._at += len(part)
        return len(part)


def _chunks(module: str, raw: memoryview, packed: IO[bytes], name: str) -> Iterator[bytes]:
    """Unpack `packed`, which is `raw` as a file."""
    size = 0
    try:
        unpack = partial(zst.reader, raw) if module == "zstandard" else import_module(module).open
        with unpack(packed) as file:
            while chunk := file.read(_CHUNK_BYTES):
                size += len(chunk)
                _check_size(size, name)
                yield chunk
    except MetricpackError:
        raise
    except Exception as error:  # Each library has errors of its own.
        raise ParseError(f"{name}: it does not decompress: {error}") from None


def _least_size(module: str, raw: memoryview) -> int:
    """Give what a gzip file says that it unpacks to at least, if that can be true; or else 0."""
    size = int.from_bytes(raw[-4:], "little") if module == "gzip" else 0
    return size if size <= MAX_DEFLATE_RATIO * len(raw) else 0


def _look_through(chunks: Iterator[bytes], least_size: int, name: str) -> None:
    """Refuse contents that no reader would take, as early as that shows."""
    first = next(chunks)
    if not any(first[:1024]):
        raise ParseError(f"{name}: it unpacks to zeros, which is no format that metricpack reads")
    _check_size(least_size, name)
    if first.startswith(_NPY_MAGIC):
        _look_through_array(first, chunks, name)
    elif re.match(_BINARY_START, first):
        for _ in chunks:
            pass
    else:
        _look_through_text(first, chunks, least_size, name)


def _look_through_array(first: bytes, chunks: Iterator[bytes], name: str) -> None:
    head = io.BytesIO(first)
    try:
        shape, _, dtype = read_npy_header(head)
    except Exception:
        raise ParseError(f"{name}: no valid .npy header") from None
    size = math.prod(shape) * dtype.itemsize
    _check_size(size, name)
    held = len(first) - head.tell()
    while held <= size and (chunk := next(chunks, None)):
        held += len(chunk)
    if held != size:
        found = "more" if held > size else f"{held:,} bytes"
        raise ParseError(f"{name}: its header says {shape} of {dtype}, and it holds {found}")


def _look_through_text(first: bytes, chunks: Iterator[bytes], least_size: int, name: str) -> None:
    """Refuse a line or a number of fields past the limits, taking what is unseen to be alike."""
    seen = 0
    fields = 0
    line = 0  # This counts the bytes of the last line so far.
    for chunk in chain([first], chunks):
        seen += len(chunk)
        line = len(chunk) - chunk.rfind(b"\n") if b"\n" in chunk else line + len(chunk)
        if line > MAX_LINE_BYTES and b"\r" not in chunk:
            raise LimitError(f"{name}: a line is longer than {MAX_LINE_BYTES:,} bytes, the limit")
        if not chunk.isspace():
            codes = np.frombuffer(chunk, np.uint8)
            ends = sum(np.count_nonzero(codes == end) for end in _FIELD_ENDS if end in chunk)
            fields += 1 + int(ends)
        expected = fields * least_size // seen if least_size > seen > _BYTES_KEPT_UNSEEN else fields
        require_memory(
            BYTES_PER_FIELD * expected, f"{name}, with some {expected:,} fields or more,"
        )
    if not fields:
        raise ParseError(f"{name}: the file is empty")


def _check_size(size: int, name: str) -> None:
    limit = min(MAX_UNPACKED_BYTES, memory_limit() // 4)
    if size > limit:
        raise LimitError(f"{name}: it unpacks to over {format_bytes(limit)}, the limit")
