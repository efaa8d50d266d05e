"""The decorators that compile kernels with Numba, and their cache.

Numba's own cache misses a change in a callee's file. Each module therefore gets a cache folder
named by a hash of its source and of every project module that it imports, in the user's cache
directory, which also serves read-only installs. Nothing compiles at import.
"""

import functools
import hashlib
import importlib.util
import logging
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from metricpack.emulator.runtime.helpers import HelperCompiler, load_lightly, widen_arguments
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from (metricpack[\w.]*) import", re.MULTILINE)

as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Widens a number in a kernel, where `int` would keep a narrow or unsigned type."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It allocates nothing, so it counts no references."""
    return _cached(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates or returns arrays."""
    return _cached(function, _nrt=True)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It allocates nothing and returns no array."""
    return _linked(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a `helper` that is always expanded in its caller."""
    return _linked(function, forceinline=True)


def cache_root() -> Path:
    """The folder under which compiled kernels are kept."""
    if chosen := os.environ.get("METRICPACK_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    if base := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(base, "metricpack")
    caches = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.path.expanduser(caches), "metricpack")


def _linked(function: Function, **options: bool) -> Any:
    dispatcher = _compile(
        function, _nrt=False, no_cpython_wrapper=True, pipeline_class=HelperCompiler, **options
    )
    widen_arguments(dispatcher)
    return dispatcher


def _compile(function: Function, **options: Any) -> Any:
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)


def _cached(function: Function, **options: bool) -> Any:
    dispatcher = _compile(function, **options)
    folder = _cache_folder(function.__module__)
    if folder is not None:
        # Numba reads this setting once, here; other users of Numba keep their own.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = theirs
        _tolerate_failed_saves(dispatcher._cache)
        load_lightly(dispatcher._cache)
    return dispatcher


def _tolerate_failed_saves(cache: Any) -> None:
    """A full disk under the cache must cost the next run its time, not this run its result."""
    save = cache.save_overload

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except OSError as error:
            logging.getLogger("metricpack").debug("kernel not cached: %s", error)

    cache.save_overload = save_if_possible


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """The module's cache folder, or None where nothing can be written."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    reached = [module]
    for name in reached:
        source = _source(name)
        digest.update(source)
        imported = dict.fromkeys(match.decode() for match in _IMPORT.findall(source))
        reached += [other for other in imported if other not in reached]
    folder = cache_root() / f"{module}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


@functools.cache
def _source(module: str) -> bytes:
    spec: Any = importlib.util.find_spec(module)
    return Path(spec.origin).read_bytes()


class _CompileNotice(event.Listener):
    """Says once per process that the wait is compilation."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("metricpack."):
            self.said = True
            logging.getLogger("metricpack").warning(
                "compiling kernels for this machine; they are cached for later runs"
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
