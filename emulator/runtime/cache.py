"""The folder of compiled kernels: one checksummed file each, which appears whole or not at all.

The folder is METRICPACK_CACHE_DIR, or else NUMBA_CACHE_DIR, or else in the user's own cache folder.
A damaged or unreadable file counts as absent, so its kernel is compiled anew. A read-only folder is
still read, and a failure to write is no error. A run that writes a file also removes those that
have not been used for 30 days.
"""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import time
from pathlib import Path

import platformdirs

_DIGEST_BYTES = 32  # A file starts with a SHA-256 digest.
_KEPT_SECONDS = 30 * 24 * 3600  # A file stays this long after its last use.
_OUR_FILE = re.compile(r"\w+-[0-9a-f]{32}\.kernel(\.[0-9a-f]+)?")
_FIRST_RELEASE_FOLDER = re.compile(r"(emulator|encoders|oracles|metricpack)\.[\w.]+-[0-9a-f]{16}")


def folder() -> Path | None:
    """Where the kernels are kept, or None if the user has no home."""
    if chosen := os.environ.get("METRICPACK_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        path = os.path.expanduser(chosen)
        return None if path.startswith("~") else Path(path)
    try:
        usual = platformdirs.user_cache_path("metricpack", appauthor=False)
    except RuntimeError:  # where earlier versions of platformdirs leave the ~ in place
        return None
    return usual if usual.is_absolute() else None


def read(key: str) -> bytes | None:
    if (root := folder()) is None:
        return None
    path = root / f"{key}.kernel"
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[_DIGEST_BYTES:]
    if stored[:_DIGEST_BYTES] != _digest(key, code):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return code


def write(key: str, code: bytes) -> None:
    if (root := folder()) is None:
        return
    unfinished = root / f"{key}.kernel.{os.urandom(4).hex()}"
    try:
        root.mkdir(parents=True, exist_ok=True)
        _remove_unused(root)
        unfinished.write_bytes(_digest(key, code) + code)
        unfinished.replace(root / f"{key}.kernel")
    except OSError:
        with contextlib.suppress(OSError):
            unfinished.unlink()


def _digest(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


@functools.cache
def _remove_unused(root: Path) -> None:
    """Remove what we wrote and have long not used. The folder may hold others' files too."""
    for path in root.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime < _KEPT_SECONDS:
                continue
            if _OUR_FILE.fullmatch(path.name):
                path.unlink()
            elif _FIRST_RELEASE_FOLDER.fullmatch(path.name):
                shutil.rmtree(path)
