"""A hash of all that a kernel's machine code depends on.

That is its bytecode, the constants and the other functions that it names, and so on down, with the
source of the compiler. So a change in a callee's file is seen, and one in a comment is not.
"""

import functools
import hashlib
import sys
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(*things: Any) -> str:
    text = _described(things, set())
    return hashlib.sha256(_compiler_digest() + text.encode()).hexdigest()[:32]


@functools.cache
def _compiler_digest() -> bytes:
    digest = hashlib.sha256(f"{sys.version} {sys.platform}".encode())
    for path in sorted(Path(__file__).with_name("compiler").glob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


def _described(thing: Any, seen: set[FunctionType]) -> str:
    if isinstance(thing, FunctionType):
        return _function(thing, seen)
    if isinstance(thing, CodeType):
        return repr((thing.co_code, thing.co_names, _described(thing.co_consts, seen)))
    if isinstance(thing, np.ndarray):
        return repr((thing.dtype, thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()))
    if isinstance(thing, tuple):
        return f"{type(thing).__name__}({', '.join(_described(part, seen) for part in thing)})"
    if isinstance(thing, frozenset):
        return repr(sorted(map(repr, thing)))
    if isinstance(thing, type | ModuleType):
        return repr((thing.__name__, getattr(thing, "_fields", None)))
    if hasattr(thing, "py_func"):
        return f"{thing.always_inline} {_function(thing.py_func, seen)}"
    return repr(thing)


def _function(function: FunctionType, seen: set[FunctionType]) -> str:
    if function in seen:
        return f"{function.__module__}.{function.__name__}"
    seen.add(function)
    return _described((function.__code__, function.__defaults__, *globals_named_by(function)), seen)


def globals_named_by(function: FunctionType) -> list[Any]:
    """List the globals that a function names, and what it takes from our modules among them."""
    names = _names(function.__code__)
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [thing for thing in named if isinstance(thing, ModuleType)]:
        if module.__name__.startswith("metricpack"):
            named += [vars(module)[name] for name in names if name in vars(module)]
    return named


def _names(code: CodeType) -> list[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for other in inner for name in _names(other))]
