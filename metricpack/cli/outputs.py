"""The rules for the files that commands write."""

import contextlib
import io
import os
import re
import sys
from collections.abc import Collection, Iterator, Sequence
from typing import IO, Any, cast

import click

from metricpack.cli.options import names_input
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.formats.files import (
    is_special,
    refuse_as_input,
    reserved_for_output,
    suffix_of,
    writing,
)

_STDIN = 0
_BYTES_HELD = 1 << 20  # Writers give about as much for their first batch of rows.


def format_by_suffix(path: str, formats: Collection[str]) -> str:
    """Give an output's suffix, which must be one of `formats`."""
    suffix = suffix_of(path)
    if suffix not in formats:
        raise click.UsageError(f"the output must end in .{', .'.join(formats)}")
    return suffix


def check_several(paths: Sequence[str], output: str | None) -> None:
    """Refuse an -o that would put the results of several inputs into one file."""
    if len(paths) == 1 or output is None:
        return
    if not os.path.isdir(output):
        raise click.UsageError("with several inputs, -o must be a folder that exists")
    names = [os.path.basename(path) for path in paths]
    if len(set(names)) < len(names):
        raise click.UsageError("two inputs have the same name, and would meet in that folder")


def in_folder(folder: str | None, path: str) -> str:
    """Move a path to the folder, if there is one."""
    return path if folder is None else os.path.join(folder, os.path.basename(path))


def name_part(text: str) -> str:
    """Make the name of a matrix or a column safe as a part of a file's name."""
    return re.sub(r"[^\w-]", "_", text)


def check_inputs(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise click.UsageError("only one input can be standard input")


def check_output(path: str, force: bool, *, binary: bool, also_read: str | None = None) -> None:
    """Refuse an output that would do harm, before any work is done.

    An input that only another names, such as a ROS map's picture, is refused once it is read.
    """
    context = click.get_current_context()
    inputs = [also_read]
    for parameter in filter(names_input, context.command.params):
        value = context.params[str(parameter.name)]
        inputs += value if isinstance(value, tuple) else [value]
    check_inputs(*inputs)
    if path == "-":
        if binary and sys.stdout.isatty() and not force:
            raise click.UsageError("not writing binary data to a terminal: give -o FILE")
    elif os.path.isdir(path):
        raise MetricpackError(f"{path}: is a folder; name a file")
    elif not os.path.basename(path):
        raise MetricpackError(f"{path}: names a folder; name a file")
    elif not os.path.isdir(os.path.dirname(path) or "."):
        raise MetricpackError(f"{path}: its folder does not exist")
    elif os.path.exists(path) and not is_special(path):
        context.with_resource(reserved_for_output(path))
        for name in filter(None, inputs):
            refuse_as_input(_STDIN if name == "-" else name)
        if not force:
            raise MetricpackError(f"{path}: exists already; -f overwrites it")


@contextlib.contextmanager
def opened(path: str, force: bool) -> Iterator[IO[bytes]]:
    """Open a file that appears whole or not at all, or standard output for `-`."""
    with writing(sys.stdout.buffer if path == "-" else path, overwrite=force) as file:
        if path == "-" or is_special(path):
            yield cast(IO[bytes], held := _HeldStart(file))
            held.release()
        else:
            yield file
        file.flush()


class _HeldStart(io.RawIOBase):
    """A stream whose first bytes wait, so that a pipe gets nothing from a small job that fails."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._held = bytearray()
        self._size = 0

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any) -> int:
        view = memoryview(data)
        self._size += view.nbytes
        if self._size <= _BYTES_HELD:
            self._held += view
        else:
            self.release()
            self._stream.write(view)
        return view.nbytes

    def release(self) -> None:
        self._stream.write(self._held)
        self._held.clear()
