"""Optimises a kernel's LLVM module for a processor, and emits it as object code."""

import functools
import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm

CPYTHON_FUNCTIONS = (
    "PyBool_FromLong",
    "PyBytes_FromStringAndSize",
    "PyErr_Occurred",
    "PyEval_RestoreThread",
    "PyEval_SaveThread",
    "PyFloat_AsDouble",
    "PyFloat_FromDouble",
    "PyIndex_Check",
    "PyLong_AsLongLong",
    "PyLong_AsUnsignedLongLongMask",
    "PyLong_FromLongLong",
    "PyLong_FromUnsignedLongLong",
    "PyNumber_Check",
    "PyObject_CallObject",
    "PyObject_IsTrue",
    "PyTuple_New",
    "PyTuple_SetItem",
    "PyType_GetFlags",
    "PyType_IsSubtype",
    "Py_DecRef",
    "Py_IncRef",
)
"""All that an entry point may call."""

_C_MEMORY = ("memcpy", "memmove", "memset")
_C_MATHS = ("sqrt", "floor", "ceil", "exp", "exp2", "log", "log2", "pow", "fmod", "hypot")


class UnlinkableError(Exception):
    """A kernel breaks the rules, so that its code calls what a wheel does not have."""


def linkable_names(triple: str) -> tuple[str, ...]:
    """List all that optimised code may call on a platform."""
    # For Apple's systems, some versions of LLVM turn a loop that fills an array into this call.
    fills = ("memset_pattern16",) if "apple" in triple else ()
    return (*CPYTHON_FUNCTIONS, *_C_MEMORY, *_C_MATHS, *fills)


class Processor(NamedTuple):
    name: str
    features: str = ""


@functools.cache
def host_processor() -> Processor:
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return Processor(name, os.environ.get("NUMBA_CPU_FEATURES", ""))
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return Processor(llvm.get_host_cpu_name(), features)


def machine(processor: Processor, *, jit: bool) -> Any:
    """For code that is linked in memory, or otherwise into a shared library."""
    if llvm.llvm_version_info < (20,):
        llvm.initialize()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    if not jit:
        return target.create_target_machine(*processor, opt=3, reloc="pic", codemodel="default")
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(*processor, opt=3, reloc=relocation, jit=True)


def emit(module: Any, entry: str, target: Any) -> bytes:
    """Object code whose only public symbol is `entry`. The module stays as it is."""
    module = module.clone()
    for value in (*module.functions, *module.global_variables):
        if value.name != entry and not value.is_declaration and not value.name.startswith("llvm."):
            value.linkage = "internal"
    _optimise(module, target)
    known = linkable_names(module.triple)
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and value.name not in known and not value.name.startswith("llvm."):
            raise UnlinkableError(f"a kernel needs {value.name}, which only Numba's run time has")
    return target.emit_object(module)


def _optimise(module: Any, target: Any) -> None:
    """Numba's own two rounds: the first expands the inline helpers and tidies the loops."""
    for level in (0, 3):
        tuning = llvm.create_pipeline_tuning_options(speed_level=level)
        tuning.loop_vectorization = level > 0
        tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(target, tuning)
        passes = builder.getModulePassManager()
        if level == 0:
            passes.add_loop_rotate_pass()
            passes.add_instruction_combine_pass()
            passes.add_jump_threading_pass()
        passes.run(module, builder)
