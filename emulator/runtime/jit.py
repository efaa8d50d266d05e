"""The decorators of compiled code. Importing this does not import Numba.

Python calls a `@kernel`, whose annotations (types.py) say what it is compiled for. Only compiled
code calls a `@helper` or an `@inline`, which need no exact types. machine_code.py says where a
kernel's code comes from, and docs/architecture.md has the rules for writing one.

Under NUMBA_DISABLE_JIT=1 the kernels that use no vectors run as Python, for pdb and coverage. That
is thousands of times as slow.
"""

import functools
import inspect
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeVar, cast, get_args

import numpy as np
from metricpack.emulator.runtime import interpreter, machine_code
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.fingerprint import globals_named_by
from metricpack.emulator.runtime.signatures import (
    Group,
    accepts,
    checked_entry,
    declared,
    format_type,
    type_of,
)
from metricpack.emulator.runtime.threads import ForkSafeLock

Function = TypeVar("Function", bound=Callable[..., Any])

as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Widens a number in a kernel, where `int` would keep a narrow or unsigned type."""

_loading = ForkSafeLock()


class Helper:
    """A function that compiled code calls. Numba knows it by `_numba_type_`."""

    def __init__(self, function: Callable[..., Any], always_inline: bool = False) -> None:
        self.py_func = function
        self.always_inline = always_inline
        functools.update_wrapper(cast(Any, self), function)

    @property
    def _numba_type_(self) -> Any:
        from metricpack.emulator.runtime.compiler import dispatchers

        return dispatchers.numba_type(self.py_func, self.always_inline)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        """Only a kernel that runs as Python gets here."""
        return interpreter.call(self.py_func, *arguments, **keywords)

    def __reduce__(self) -> str:
        return self.py_func.__name__


class Kernel(Helper):
    """A compiled function that Python calls too. Each signature has an entry point, which gives
    NotImplemented for arguments of other types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._entries: dict[Group, Callable[..., Any]] = {}
        self._loaded: tuple[Callable[..., Any], ...] = ()

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords:
            arguments = self._parameters.bind(*arguments, **keywords).args
        for entry in self._loaded:
            result = entry(*arguments)
            if result is not NotImplemented:
                return result
        result = self.entry_for(*arguments)(*arguments)
        if result is NotImplemented:
            raise self._mismatch(type_of(arguments))
        return result

    @functools.cached_property
    def signatures(self) -> list[Group]:
        return declared(self.py_func)

    def entry_for(self, *arguments: Any) -> Callable[..., Any]:
        self._parameters.bind(*arguments)
        given = cast(Group, type_of(arguments))
        signature = next((known for known in self.signatures if accepts(known, given)), None)
        if signature is None:
            if not machine_code.may_compile_undeclared():
                raise self._mismatch(given)
            signature = given
        with _loading:
            if signature not in self._entries:
                self._entries[signature] = self._load(signature)
                self._loaded = tuple(self._entries.values())
            return self._entries[signature]

    def _load(self, signature: Group) -> Callable[..., Any]:
        if not interpreter.is_asked_for() or _uses_vectors(self.py_func):
            return machine_code.load(self.py_func, signature)

        def run(*arguments: Any) -> Any:
            return interpreter.to_python(interpreter.call(self.py_func, *arguments))

        return checked_entry(run, signature)

    @functools.cached_property
    def _parameters(self) -> inspect.Signature:
        return inspect.signature(self.py_func)

    def _mismatch(self, given: Any) -> TypeError:
        known = "".join(f"\n  declared {format_type(known)}" for known in self.signatures)
        return TypeError(f"{self.py_func.__name__} is\n  given    {format_type(given)}{known}")


class PublicKernel(Kernel):
    """A kernel that users call, for whom other types are a mistake and nothing to compile."""

    def entry_for(self, *arguments: Any) -> Callable[..., Any]:
        kinds = inspect.get_annotations(self.py_func)
        for name, value in self._parameters.bind(*arguments).arguments.items():
            if not isinstance(value, Integral if kinds[name] is int else kinds[name]):
                members = get_args(kinds[name]) or [kinds[name]]
                wanted, found = " or ".join(kind.__name__ for kind in members), type(value).__name__
                raise MetricpackError(f"{name} must be of the type {wanted}, not {found}")
        return super().entry_for(*arguments)


class Intrinsic:
    """An operation that compiler/intrinsics.py writes in LLVM's own instructions."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = function.__name__
        self._in_python = function

    def __call__(self, *arguments: Any) -> Any:
        return self._in_python(*arguments)

    @property
    def _numba_type_(self) -> Any:
        from metricpack.emulator.runtime.compiler import dispatchers

        return dispatchers.intrinsic_type(self.name)

    def __repr__(self) -> str:
        return f"<intrinsic {self.name}>"


def _uses_vectors(function: Any) -> bool:
    """Whether it, or anything that it calls, needs an intrinsic that Python cannot run."""
    for thing in globals_named_by(function):
        if isinstance(thing, Intrinsic) and thing not in (prefetch, leading_zeros, trailing_zeros):
            return True
        if isinstance(thing, Helper) and _uses_vectors(thing.py_func):
            return True
    return False


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, for the types that its annotations declare.

    It allocates nothing, returns numbers at most, and runs without the GIL.
    """
    return cast(Function, Kernel(function))


def public_kernel(function: Function) -> Function:
    """Compile a `kernel` of integers and named tuples that users call."""
    return cast(Function, PublicKernel(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, for whatever types they call it with."""
    return cast(Function, Helper(function))


def inline(function: Function) -> Function:
    """Compile a `helper` that is always expanded in its caller."""
    return cast(Function, Helper(function, always_inline=True))


def intrinsic(function: Callable[..., Any]) -> Any:
    """Declare the operation of this name in compiler/intrinsics.py."""
    return Intrinsic(function)


def entry_point(function: Function, *arguments: Any) -> Function:
    """A kernel's machine code for arguments like these, for calls in which each 100 ns count.

    It takes no keywords, and gives NotImplemented for arguments of other types.
    """
    return cast(Function, cast(Kernel, function).entry_for(*arguments))


@intrinsic
def prefetch(matrix: Any, row: Any, column: Any) -> Any:
    """Start to bring matrix[row, column] into the cache."""


@intrinsic
def leading_zeros(value: Any) -> Any:
    """Count the zeros above the highest set bit of a 64-bit integer."""
    return 64 - (int(value) % 2**64).bit_length()


@intrinsic
def trailing_zeros(value: Any) -> Any:
    """Count the zeros below an integer's lowest set bit."""
    return (int(value) & -int(value) or 2**64).bit_length() - 1
