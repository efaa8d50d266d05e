"""Opens a stored file's container. A large file is read by position, a section at a time.

A map of it would end the process with SIGBUS if another program shortened it meanwhile. Only
tiles are mapped all the same, since sharing their pages is what they are for.
"""

import contextlib
import io
import os
import weakref
from typing import TypeGuard

from metricpack.emulator.runtime.threads import ForkSafeLock
from metricpack.encoders.container import MAGIC, Container, Flag
from metricpack.formats.files import PathLike, Readable, contents, refuse_as_input

_MAX_BYTES_TO_READ = 1 << 20  # A smaller file is read at once, and so holds no descriptor.


class OpenFile:
    """A file that any thread, and any process forked from this one, may read."""

    def __init__(self, path: PathLike) -> None:
        self._file = open(path, "rb", buffering=0)  # noqa: SIM115
        self._close = weakref.finalize(self, self._file.close)
        self._lock = ForkSafeLock()
        self.size = os.fstat(self._file.fileno()).st_size

    def read(self, start: int, length: int) -> bytes:
        """Read so many bytes, or fewer if the file ends."""
        parts = []
        while length and (part := self._read_some(start, length)):
            parts.append(part)
            start += len(part)
            length -= len(part)
        return b"".join(parts)

    def close(self) -> None:
        self._close()

    def _read_some(self, start: int, length: int) -> bytes:
        if hasattr(os, "pread"):
            return os.pread(self._file.fileno(), length, start)
        with self._lock:  # Only Windows lacks pread.
            self._file.seek(start)
            return self._file.read(length)


def open_container(source: Readable) -> Container:
    if is_file(source) and os.path.getsize(source) > _MAX_BYTES_TO_READ:
        refuse_as_input(source)
        container = Container(OpenFile(source))
        if Flag.MAPPED not in container.flags:
            return container
        container.close()
        return Container(contents(source, mapped=True))
    return Container(contents(source))


def is_stored(source: object) -> bool:
    """Tell whether a path, bytes or a binary file start as our files do. Nothing is consumed."""
    if is_file(source):
        with contextlib.suppress(OSError), open(source, "rb") as file:
            return is_stored(file)
    if isinstance(source, io.BufferedReader):
        return source.peek(len(MAGIC)).startswith(MAGIC)
    if isinstance(source, io.BytesIO):
        source = source.getbuffer()[source.tell() :]
    return isinstance(source, bytes | bytearray | memoryview) and source[: len(MAGIC)] == MAGIC


def is_file(source: object) -> TypeGuard[PathLike]:
    """Tell the path of an ordinary file, which unlike a pipe can be read twice."""
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)
