"""Zstandard's frames (RFC 8878). They are walked here, as the library misses a truncated file."""

from typing import IO

from metricpack.interop.extras import optional

MAGIC = rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"  # The second is of a skippable frame.

_FRAME = 0xFD2FB528
_MAX_WINDOW_BYTES = 1 << 31  # `zstd --long=31` takes this window.
_RUN_BLOCK = 1  # A block of this type is one byte, repeated.


def reader(raw: memoryview, file: IO[bytes]) -> IO[bytes]:
    """Open the contents of all the frames. `file` reads the same bytes as `raw` has."""
    library = optional("zstandard", extra="zstd", purpose="reading .zst")
    at = 0
    while at < len(raw):
        at = _frame_end(raw, at)
    if at > len(raw):
        raise EOFError("it ends within a frame")
    unpacker = library.ZstdDecompressor(max_window_size=_MAX_WINDOW_BYTES)
    return unpacker.stream_reader(file, closefd=False, read_across_frames=True)


def _frame_end(raw: memoryview, at: int) -> int:
    if _number(raw, at, 4) != _FRAME:
        return at + 8 + _number(raw, at + 4, 4)
    flags = _number(raw, at + 4, 1)
    is_one_segment = flags & 0x20 != 0
    size_bytes = (1 if is_one_segment else 0, 2, 4, 8)[flags >> 6]
    dictionary_bytes = (0, 1, 2, 4)[flags & 3]
    at += 5 + (0 if is_one_segment else 1) + dictionary_bytes + size_bytes
    is_last = False
    while not is_last and at <= len(raw):
        block = _number(raw, at, 3)
        is_last = block & 1 != 0
        at += 3 + (1 if block >> 1 & 3 == _RUN_BLOCK else block >> 3)
    has_checksum = flags & 4 != 0
    return at + 4 if has_checksum else at


def _number(raw: memoryview, at: int, size: int) -> int:
    return int.from_bytes(raw[at : at + size], "little")
