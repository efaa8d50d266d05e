"""Opens files so that output appears whole or not at all."""

import contextlib
import errno
import mmap
import os
import sys
from collections.abc import Iterator
from typing import IO, Any

from metricpack.emulator.runtime.errors import LimitError, MetricpackError, MissingFileError
from metricpack.formats.replacement import PARTIAL_SUFFIX, replacing

PathLike = str | os.PathLike[str]
Readable = PathLike | bytes | bytearray | memoryview | IO[bytes]
Writable = PathLike | IO[bytes]

_MAX_BYTES_TO_READ = 1 << 20  # A larger file is mapped, which saves a copy.
_NO_SUCH_NAME = (errno.ENOENT, errno.ENOTDIR, errno.ENAMETOOLONG, errno.EINVAL)
_MAX_LINKS = 40  # Linux follows no more in one path.

_outputs: list[str] = []  # These files are about to be replaced, and so may not be read.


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
    refuse_as_input(source)
    try:
        with open(source, "rb") as file:
            if os.fstat(file.fileno()).st_size > (0 if mapped else _MAX_BYTES_TO_READ):
                return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            return memoryview(file.read())
    except (OSError, ValueError) as error:  # A null character in the name raises ValueError.
        if os.path.isdir(source):
            raise MetricpackError(f"{name_of(source)}: is a folder, not a file") from None
        if isinstance(error, OSError) and error.errno == errno.ENOMEM:
            raise LimitError(f"{name_of(source)}: is too large for the memory") from None
        if isinstance(error, OSError) and error.errno not in _NO_SUCH_NAME:
            raise
        raise MissingFileError(f"{name_of(source)[:300]}: no such file") from None


@contextlib.contextmanager
def writing(out: Writable, *, overwrite: bool = True) -> Iterator[IO[bytes]]:
    """Open a file that takes the name `out` only once the block has ended well.

    An open file, a device, a pipe or a descriptor such as /dev/stdout is written to as it is.
    """
    if not isinstance(out, str | os.PathLike):
        if not hasattr(out, "write"):
            raise MetricpackError(f"expected a path or a file to write, not {type(out).__name__}")
        yield out
        return
    try:
        with _opened(os.fspath(out), overwrite) as file:
            yield file
    except OSError as error:
        if error.errno and (error.filename is None or str(error.filename).endswith(PARTIAL_SUFFIX)):
            raise OSError(error.errno, error.strerror, os.fspath(out)) from None
        raise


def is_special(path: PathLike) -> bool:
    """Tell whether the path is a descriptor, or exists and is no regular file."""
    return _descriptor(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


@contextlib.contextmanager
def reserved_for_output(path: str) -> Iterator[None]:
    """Refuse, within the block, to read this file under any name."""
    _outputs.append(path)
    try:
        yield
    finally:
        _outputs.remove(path)


def refuse_as_input(source: PathLike | int) -> None:
    """Raise if this path or descriptor is of a file that is reserved for output."""
    for output in _outputs:
        try:
            is_same = os.path.samestat(os.stat(source), os.stat(output))
        except (OSError, ValueError):
            continue
        if is_same:
            raise MetricpackError(
                f"{output}: is an input, and inputs are kept; name another output"
            )


def _opened(path: str, overwrite: bool) -> contextlib.AbstractContextManager[IO[bytes]]:
    if os.path.basename(path) in ("", ".", "..") and not os.path.isdir(path):
        raise MetricpackError(f"{path!r} is no name of a file to write")
    descriptor = _descriptor(path)
    if descriptor is None:
        return open(path, "wb") if is_special(path) else replacing(path, overwrite)
    folder, number = os.path.split(descriptor)
    if folder not in ("/dev/fd", os.path.realpath("/proc/self/fd")):
        return open(path, "ab")
    if sys.stdout is not None:
        sys.stdout.flush()
    # Opened by its name, it would start again at the beginning of a file that it appends to.
    return open(os.dup(int(number)), "wb")


def _descriptor(path: PathLike) -> str | None:
    """Follow links to a name such as /dev/fd/1 or /proc/7/fd/1, or else give None."""
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(path)
        folder = os.path.realpath(folder)
        if name.isdecimal() and folder.startswith(("/dev/", "/proc/")) and folder.endswith("/fd"):
            return os.path.join(folder, name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None
