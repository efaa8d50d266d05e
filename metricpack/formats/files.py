"""Opens files so that output appears whole or not at all."""

import contextlib
import errno
import mmap
import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from metricpack.emulator.runtime.errors import MetricpackError, MissingFileError

PathLike = str | os.PathLike[str]
Readable = PathLike | bytes | bytearray | memoryview | IO[bytes]
Writable = PathLike | IO[bytes]

_MAX_BYTES_TO_READ = 1 << 20  # a larger file is mapped
_NO_SUCH_NAME = (errno.ENOENT, errno.ENOTDIR, errno.ENAMETOOLONG)

_unfinished: set[Path] = set()


def is_path(thing: Any) -> bool:
    return isinstance(thing, str | os.PathLike)


def name_of(source: Any) -> str:
    """Say what to call a file in a message."""
    name = os.fspath(source) if is_path(source) else getattr(source, "name", None)
    if name == "<stdin>":
        return "standard input"
    return name if isinstance(name, str) else "the data"


def suffix_of(name: str) -> str:
    """Give a file name's last suffix, in lower case and without its dot."""
    return os.path.splitext(name)[1].lower().removeprefix(".")


def contents(source: Readable, mapped: bool = False) -> memoryview:
    """Give all the bytes. A large file, or with `mapped` any, is mapped, not read."""
    if isinstance(source, bytes | bytearray | memoryview):
        return memoryview(bytes(source))
    if hasattr(source, "read"):
        data = source.read()
        return memoryview(data.encode() if isinstance(data, str) else data)
    if not isinstance(source, str | os.PathLike):
        raise MetricpackError(f"expected a path, bytes or a file, not {type(source).__name__}")
    try:
        with open(source, "rb") as file:
            if os.fstat(file.fileno()).st_size > (0 if mapped else _MAX_BYTES_TO_READ):
                return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            return memoryview(file.read())
    except IsADirectoryError:
        raise MetricpackError(f"{name_of(source)}: is a folder, not a file") from None
    except (OSError, ValueError) as error:  # the latter for a null character in the name
        if isinstance(error, OSError) and error.errno not in _NO_SUCH_NAME:
            raise
        raise MissingFileError(f"{name_of(source)[:300]}: no such file") from None


@contextlib.contextmanager
def writing(out: Writable, *, overwrite: bool = True) -> Iterator[IO[bytes]]:
    """Open a file that takes the name `out` only once the block has ended well.

    An open file, a device or a pipe is written to as it is.
    """
    if not isinstance(out, str | os.PathLike):
        if not hasattr(out, "write"):
            raise MetricpackError(f"expected a path or a file to write, not {type(out).__name__}")
        yield out
        return
    try:
        with open(out, "wb") if is_special(out) else _replacing(out, overwrite) as file:
            yield file
    except OSError as error:
        if error.errno and (error.filename is None or str(error.filename).endswith(".part")):
            raise OSError(error.errno, error.strerror, os.fspath(out)) from None
        raise


def is_special(path: PathLike) -> bool:
    """Tell whether the path exists and is no regular file."""
    return os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode)


def remove_unfinished() -> None:
    """Remove the files that are being written, for a process that is about to end at once."""
    for path in list(_unfinished):
        path.unlink(missing_ok=True)


@contextlib.contextmanager
def _replacing(out: PathLike, overwrite: bool) -> Iterator[IO[bytes]]:
    target = Path(os.path.realpath(out))
    partial = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    _unfinished.add(partial)
    try:
        with open(partial, "x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            if not overwrite:
                raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST))
            shutil.copymode(target, partial)
        os.replace(partial, target)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
        _unfinished.discard(partial)
