"""Compressed files and zip archives, within the limit on what they may unpack to."""

import io
import re
from importlib import import_module

from metricpack.emulator.runtime.errors import LimitError, ParseError
from metricpack.emulator.runtime.memory import format_bytes, memory_limit

MAX_UNPACKED_BYTES = 1 << 34
SUFFIXES = (".gz", ".bz2", ".xz")

_MODULE_BY_MAGIC = {
    rb"\x1f\x8b\x08": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P)": "bz2",
    rb"\xfd7zXZ\0": "lzma",
}
_CHUNK_BYTES = 1 << 24


def decompressed(raw: memoryview, name: str) -> memoryview:
    """The contents of the file `name`, which are `raw` itself unless that is compressed."""
    module = next((own for magic, own in _MODULE_BY_MAGIC.items() if re.match(magic, raw)), None)
    if module is None:
        return raw
    import lzma
    import zlib

    whole = io.BytesIO()
    try:
        with import_module(module).open(io.BytesIO(raw)) as file:
            while chunk := file.read(_CHUNK_BYTES):
                whole.write(chunk)
                _check_size(whole.tell(), name)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ParseError(f"{name}: it does not decompress: {error}") from None
    return memoryview(whole.getvalue())


def zip_members(raw: memoryview, name: str) -> list[str]:
    """The names in the zip archive `name`."""
    import zipfile

    try:
        members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise ParseError(f"{name}: it does not unzip: {error}") from None
    _check_size(sum(member.file_size for member in members), name)
    return [member.filename for member in members]


def _check_size(size: int, name: str) -> None:
    limit = min(MAX_UNPACKED_BYTES, memory_limit() // 4)
    if size > limit:
        raise LimitError(f"{name}: it unpacks to over {format_bytes(limit)}, the limit")
