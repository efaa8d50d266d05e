"""Runs kernels as Python, under NUMBA_DISABLE_JIT=1, so that pdb and coverage reach them.

Compiled code computes in 64 bits whatever an array holds, wraps what it stores, and reads a
record's fields as attributes. The views here do the same, so kernels need no second spelling.
"""

import ast
import functools
import inspect
import os
from types import CodeType, FunctionType
from typing import Any

import numpy as np


def is_asked_for() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def call(function: Any, *arguments: Any, **keywords: Any) -> Any:
    with np.errstate(all="ignore"):
        return _with_wide_sums(function)(*map(_as_compiled, arguments), **keywords)


def to_python(result: Any) -> Any:
    """Convert a kernel's result as its entry point would."""
    if isinstance(result, tuple):
        return tuple(map(to_python, result))
    return result.item() if isinstance(result, np.generic) else result


@functools.cache
def _with_wide_sums(function: FunctionType) -> FunctionType:
    """Give the function again, on the same lines, with True + True = 2. In numpy that is True."""
    lines, first_line = inspect.getsourcelines(function)
    tree = ast.increment_lineno(ast.parse("".join(lines)), first_line - 1)
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.Mult):
            widened = ast.Call(ast.Name("_as_number", ast.Load()), [node.left], [])
            node.left = ast.copy_location(widened, node.left)
    module = compile(ast.fix_missing_locations(tree), function.__code__.co_filename, "exec")
    code = [constant for constant in module.co_consts if isinstance(constant, CodeType)][-1]
    function.__globals__["_as_number"] = _as_number
    return FunctionType(code, function.__globals__, argdefs=function.__defaults__)


def _as_number(value: Any) -> Any:
    return np.int64(value) if isinstance(value, np.bool_) else _as_compiled(value)


class _ArrayView(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _as_compiled(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, _cast(value, self.dtype))

    def __iter__(self) -> Any:
        return (self[index] for index in range(len(self)))

    def __getattr__(self, field: str) -> Any:
        if field not in (self.dtype.names or ()):
            raise AttributeError(field)
        return self[field]


class _RecordView:
    def __init__(self, record: np.void) -> None:
        vars(self)["_record"] = record

    def __getattr__(self, field: str) -> Any:
        return _as_compiled(self._record[field])

    def __setattr__(self, field: str, value: Any) -> None:
        self._record[field] = _cast(value, self._record.dtype[field].base)

    __getitem__ = __getattr__
    __setitem__ = __setattr__


def _as_compiled(value: Any) -> Any:
    if isinstance(value, np.integer):
        return value if isinstance(value, np.uint64) else np.int64(value)
    if isinstance(value, np.void):
        return _RecordView(value)
    if type(value) is np.ndarray or isinstance(value, np.memmap):
        return value.view(_ArrayView)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_compiled, value))
    return value


def _cast(value: Any, dtype: np.dtype) -> Any:
    return value._record if isinstance(value, _RecordView) else np.asarray(value).astype(dtype)
