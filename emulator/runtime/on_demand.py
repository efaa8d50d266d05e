"""Kernels that the wheel lacks: compiled once, cached as object code, and linked by llvmlite.

Each signature is compiled on its first use, and a run that compiles any says so once. The object
code is cached (cache.py) under a hash of the kernel's bytecode and of all that it names
(fingerprint.py), and loads without Numba.

compiler/internals.py has all use of Numba's private interface. If a later Numba, llvmlite or numpy
breaks that or the entry points, kernels become ordinary `njit` functions without a cache.
"""

import ctypes
import functools
import logging
import os
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from metricpack.emulator.runtime import cache
from metricpack.emulator.runtime.compiler import object_code, offsets
from metricpack.emulator.runtime.fingerprint import fingerprint
from metricpack.emulator.runtime.signatures import Group

_METH_VARARGS = 1
_ENTRY = "entry"


class _MethodDefinition(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def load(function: Callable[..., Any], signature: Group, context: Any) -> Callable[..., Any]:
    """Give a kernel's entry point, or an ordinary `njit` function where none can be made."""
    try:
        if (entry := _from_object_code(function, signature, context)) is not None:
            return entry
    except (AttributeError, RuntimeError, TypeError) as error:
        # These are what a changed llvmlite raises. A fault of the kernel's own is raised below.
        _say_once(f"the kernels cannot be cached here, so each run compiles them: {error}")
    from metricpack.emulator.runtime.compiler import dispatchers

    return dispatchers.plain_dispatcher(function, signature)


def _from_object_code(
    function: Callable[..., Any], signature: Group, context: Any
) -> Callable[..., Any] | None:
    offsets.check_offsets()
    processor = object_code.host_processor()
    settings = (processor, os.environ.get("NUMBA_BOUNDSCHECK", "0"), llvm.llvm_version_info)
    key = f"{function.__name__}-{fingerprint(function, signature, settings)}"
    code = cache.read(key)
    if code is None:
        _say_once("compiling kernels for this machine; they are cached for later runs")
        from metricpack.emulator.runtime.compiler import dispatchers

        module = dispatchers.entry_module(function, signature, _ENTRY)
        if module is None:
            return None
        code = object_code.emit(module, _ENTRY, object_code.machine(processor, jit=True))
        cache.write(key, code)
    return _linked(code, function.__name__, processor, context)


def _linked(code: bytes, name: str, processor: Any, context: Any) -> Callable[..., Any]:
    """The object code's entry point as a built-in function."""
    _offer_symbols()
    machine = object_code.machine(processor, jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    definition = _MethodDefinition(
        name.encode(), engine.get_function_address(_ENTRY), _METH_VARARGS
    )
    # They are never freed: the last garbage collection reads them after all modules are cleared.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((engine, definition)))
    prototype = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    )
    new_function = prototype(("PyCFunction_NewEx", ctypes.pythonapi))
    return new_function(ctypes.addressof(definition), context, None)


@functools.cache
def _offer_symbols() -> None:
    """Let the linker find CPython's functions, and on Windows the C library's."""
    for name in object_code.CPYTHON_FUNCTIONS:
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    if os.name != "posix":
        from metricpack.emulator.runtime.compiler import dispatchers

        dispatchers.offer_c_library()


@functools.cache
def _say_once(message: str) -> None:
    logging.getLogger("metricpack").warning(message)
