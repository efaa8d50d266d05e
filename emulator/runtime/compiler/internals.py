"""All use of Numba's private interface. dispatchers.py falls back on the public one without it.

Left alone, Numba compiles a helper anew for each literal and integer width that it is called with,
and optimises and emits it once for itself and again for every caller up the chain. Here a function
takes its integers as int64, and stays LLVM code until it is a part of an entry point.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from metricpack.emulator.runtime.compiler.entry import POINTER, EntryBuilder
from metricpack.emulator.runtime.signatures import Group, Type
from metricpack.emulator.runtime.types import Array
from numba import types
from numba.core import codegen, compiler, compiler_lock, registry
from numba.np import numpy_support

TESTED_VERSIONS = ((0, 61), (0, 68))
"""The first and the last that have this interface. The wheel is built with one of them."""


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """Offers its code to callers, and gives the engine only the globals that Numba looks up."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        names = [found.name for found in self._final_module.global_variables]
        stub = "\n".join(f'@"{name}" = common global i64 0' for name in names if "NumbaEnv" in name)
        self._final_module = llvm.parse_assembly(stub)
        super()._finalize_final_module()


class _LinkOnlyCompiler(compiler.Compiler):
    """Numba's own pipeline, into a library that only other functions use."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "helper")


def link_only_dispatcher(function: Any, options: dict[str, Any]) -> Any:
    """A dispatcher that only compiled code can call. It counts no references."""
    dispatcher = numba.njit(
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        pipeline_class=_LinkOnlyCompiler,
        **options,
    )(function)
    resolve = dispatcher.get_call_template

    def widened_template(arguments: Any, keywords: dict[str, Any]) -> Any:
        keywords = {name: _widened(kind) for name, kind in keywords.items()}
        return resolve(tuple(map(_widened, arguments)), keywords)

    dispatcher.get_call_template = widened_template
    return dispatcher


def entry_module(dispatcher: Any, signature: Group, arguments: tuple[Any, ...], name: str) -> Any:
    """An LLVM module with the entry point `name` and all that it calls, not yet optimised.

    `arguments` is the signature in Numba's types.
    """
    with compiler_lock.global_compiler_lock:
        dispatcher.compile(arguments)
        compiled = dispatcher.overloads[arguments]
        context, description = compiled.target_context, compiled.fndesc
        module = context.create_module(name)
        entry = EntryBuilder(module, name)
        given = entry.unpack_tuple(entry.arguments, len(arguments))
        values = [
            _unpack(entry, context, *parameter)
            for parameter in zip(given, signature.parts, arguments, strict=True)
        ]
        callee = context.declare_function(module, description)
        thread = entry.call("PyEval_SaveThread", POINTER)
        status, result = context.call_conv.call_function(
            entry.builder, callee, description.restype, description.argtypes, values
        )
        entry.call("PyEval_RestoreThread", ir.VoidType(), thread)
        with entry.builder.if_then(status.is_error, likely=False):
            exception = entry.builder.load(status.excinfoptr)
            entry.raise_pickled(*(entry.builder.extract_value(exception, at) for at in (0, 1)))
        entry.builder.ret(_pack(entry, result, description.restype))
        linked = llvm.parse_assembly(str(module))
        linked.link_in(compiled.library._get_module_for_linking(), preserve=True)
        return linked


def offer_c_library() -> None:
    """Register the C library's functions with LLVM, which finds them itself only on POSIX."""
    registry.cpu_target.target_context.refresh()


def _widened(kind: Any) -> Any:
    if isinstance(kind, types.Integer) and kind != types.uint64:
        return types.int64
    if type(kind) in (types.Tuple, types.UniTuple):
        return types.BaseTuple.from_types([_widened(part) for part in kind])
    return types.unliteral(kind)


def _unpack(entry: EntryBuilder, context: Any, value: Any, wanted: Type, kind: Any) -> Any:
    """A Python object as Numba holds a value of the type `kind`."""
    builder = entry.builder
    if isinstance(wanted, Group):
        items = entry.unpack_tuple(value, len(wanted.parts))
        fields = zip(items, wanted.parts, kind, strict=True)
        return context.make_tuple(
            builder, kind, [_unpack(entry, context, *part) for part in fields]
        )
    if isinstance(wanted, Array):
        data, shape, strides = entry.unpack_array(value, wanted)
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array,
            data=builder.bitcast(data, array.data.type),
            shape=shape,
            strides=strides,
            itemsize=wanted.dtype.itemsize,
            meminfo=None,
        )
        return array._getvalue()
    return builder.bitcast(entry.unpack_scalar(value, wanted), context.get_value_type(kind))


def _pack(entry: EntryBuilder, value: Any, kind: Any) -> Any:
    kind = types.unliteral(kind)
    if kind == types.none:
        return entry.pack_none()
    if isinstance(kind, types.BaseTuple):
        parts = [entry.builder.extract_value(value, place) for place in range(len(kind))]
        return entry.pack_tuple([_pack(entry, *part) for part in zip(parts, kind, strict=True)])
    return entry.pack_number(value, numpy_support.as_dtype(kind))
