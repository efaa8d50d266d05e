"""Hands kernels and helpers to Numba.

The short way, through internals.py, gives code that runs without Numba. It is taken if it compiles
a small probe, and with a tested version of Numba it always is. Otherwise each kernel is an
ordinary `njit` function, which is as exact and as fast, but is compiled anew in each process.
"""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from metricpack.emulator.runtime.compiler import intrinsics
from metricpack.emulator.runtime.signatures import Group, Type, checked_entry
from metricpack.emulator.runtime.types import Array

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def numba_type(function: Callable[..., Any], always_inline: bool) -> Any:
    """The type by which Numba calls one of our functions from compiled code."""
    with _compiling():
        return numba.typeof(_dispatcher(function, always_inline))


@functools.cache
def intrinsic_type(name: str) -> Any:
    """The type by which Numba calls an operation of intrinsics.py."""
    typing_context = numba.njit(lambda: None).typingctx
    typing_context.refresh()
    return typing_context.resolve_value_type(getattr(intrinsics, name))


def entry_module(function: Callable[..., Any], signature: Group, name: str) -> Any:
    """The LLVM module of a kernel's entry point, or None if this Numba cannot give one."""
    with _compiling():
        if (internals := _internals()) is None:
            return None
        arguments = tuple(map(_numba_type_of, signature.parts))
        return internals.entry_module(_dispatcher(function, False), signature, arguments, name)


def plain_dispatcher(function: Callable[..., Any], signature: Group) -> Callable[..., Any]:
    """Give what stands in for an entry point where none can be made."""
    with _compiling():
        dispatcher = numba.njit(**_OPTIONS)(function)
    return checked_entry(_compiling()(dispatcher.__call__), signature)


def offer_c_library() -> None:
    if (internals := _internals()) is not None:
        internals.offer_c_library()


@functools.cache
def _dispatcher(function: Callable[..., Any], always_inline: bool) -> Any:
    options = _OPTIONS | {"forceinline": always_inline}
    if (internals := _internals()) is None:
        return numba.njit(**options)(function)
    return internals.link_only_dispatcher(function, options)


@functools.cache
def _internals() -> Any:
    """The module internals.py, or None if it does not work with this Numba."""
    try:
        from metricpack.emulator.runtime.compiler import internals

        first, last = internals.TESTED_VERSIONS
        if not first <= numba.version_info.short <= last:
            signature = Group(tuple, (Array(np.dtype(np.float64)),))
            probe = internals.link_only_dispatcher(lambda array: array[0], _OPTIONS)
            internals.entry_module(probe, signature, tuple(_numba_type_of(signature)), "probe")
    except Exception as error:  # A private interface can change in any way.
        message = "Numba %s cannot cache our kernels, so each run compiles them: %r"
        logging.getLogger("metricpack").warning(message, numba.__version__, error)
        return None
    return internals


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """A kernel that uses vectors is compiled in spite of NUMBA_DISABLE_JIT."""
    disabled = numba.config.DISABLE_JIT
    numba.config.DISABLE_JIT = False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def _numba_type_of(kind: Type) -> Any:
    if isinstance(kind, Group):
        parts = [_numba_type_of(part) for part in kind.parts]
        return numba.types.BaseTuple.from_types(parts, None if kind.kind is tuple else kind.kind)
    number = numba.from_dtype(kind.dtype)
    if isinstance(kind, Array):
        return numba.types.Array(number, kind.ndim, "C" if kind.contiguous else "A")
    return number
