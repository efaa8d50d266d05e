"""Writes a file under a hidden name beside its own, and renames it once it is whole.

Windows neither renames nor removes a file that is open, so it is always closed first.
"""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from functools import partial
from typing import IO

PARTIAL_SUFFIX = ".part"

_NAME_CHARACTERS = 40  # The hidden name takes so many of the file's, and must not grow too long.
_OWNER_ONLY = 0o600
_EVERYONE = 0o666  # The umask is taken from this, as for any new file.

_unfinished: dict[str, IO[bytes] | None] = {}


@contextlib.contextmanager
def replacing(path: str, overwrite: bool) -> Iterator[IO[bytes]]:
    """Open a file that takes the place and the permissions of `path` if the block ends well."""
    old = _status(path)
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    hidden = os.path.join(
        folder, f".{name[:_NAME_CHARACTERS]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}"
    )
    opener = partial(os.open, mode=_EVERYONE if old is None else _OWNER_ONLY)
    _unfinished[hidden] = None
    try:
        with open(hidden, "x+b", opener=opener) as file:
            _unfinished[hidden] = file
            yield file
            file.flush()
            os.fsync(file.fileno())
        if not overwrite and os.path.exists(target):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST))
        old = _status(target) or old
        if old is not None:
            _copy_permissions(old, hidden)
        os.replace(hidden, target)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(hidden)
        del _unfinished[hidden]


def remove_unfinished() -> None:
    """Remove the files that are being written, for a process that is about to end at once."""
    for path, file in list(_unfinished.items()):
        if file is not None and not file.closed:
            os.close(file.fileno())  # `close` might wait for an interrupted write.
        with contextlib.suppress(OSError):
            os.unlink(path)


def _status(path: str) -> os.stat_result | None:
    """Give a file's status, or None for a new file. A path that leads nowhere is an error.

    `realpath` would not see that: it takes `missing/../a.csv` for `a.csv`.
    """
    try:
        return os.stat(path)
    except FileNotFoundError:
        if os.path.isdir(os.path.dirname(path) or ".") and not os.path.exists(
            os.path.realpath(path)
        ):
            return None
        raise


def _copy_permissions(old: os.stat_result, path: str) -> None:
    """Give the old file's owner, group and mode, as far as the system allows."""
    mode = stat.S_IMODE(old.st_mode)
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(path, -1, old.st_gid)
            os.chown(path, old.st_uid, -1)
        if os.stat(path).st_gid != old.st_gid:
            mode &= ~stat.S_IRWXG | mode << 3  # Another group gets no more than everyone has.
    os.chmod(path, mode)
