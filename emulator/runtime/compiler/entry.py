"""Writes a kernel's entry point: a CPython function that checks and unpacks its arguments.

It reads tuples and numpy's arrays in place, as C extensions do, which takes a few nanoseconds for
each array. So a call needs neither Numba nor ctypes, and a look-up is as cheap as numpy's own.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from metricpack.emulator.runtime.compiler import offsets
from metricpack.emulator.runtime.types import Array, Scalar

BYTE = ir.IntType(8)
INT = ir.IntType(32)
WORD = ir.IntType(64)
POINTER = BYTE.as_pointer()

_SWAPPED = ord(">" if np.little_endian else "<")


class EntryContext(NamedTuple):
    """The objects of machine_code.CONTEXT, which is the function's `self`."""

    array_type: Any
    record_type: Any
    not_implemented: Any
    none: Any
    raise_pickled: Any


class ArrayFields(NamedTuple):
    data: Any
    shape: list[Any]
    strides: list[Any]


class EntryBuilder:
    """The function `PyObject *name(PyObject *context, PyObject *arguments)`.

    Each method that unpacks an argument makes it return NotImplemented for one of another type.
    """

    def __init__(self, module: Any, name: str) -> None:
        function = ir.Function(module, ir.FunctionType(POINTER, [POINTER, POINTER]), name)
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.arguments = function.args[1]
        self._context = EntryContext(*self._items(function.args[0], len(EntryContext._fields)))
        self._mismatch = function.append_basic_block("mismatch")
        with self.builder.goto_block(self._mismatch):
            self.builder.ret(self._new_reference(self._context.not_implemented))

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        """Call a function of CPython."""
        module = self.builder.module
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(
            module.globals.get(name) or ir.Function(module, kind, name), arguments
        )

    def unpack_tuple(self, value: Any, length: int) -> list[Any]:
        flags = self.call("PyType_GetFlags", INT, self._field(value, offsets.OBJECT_TYPE))
        self._require_bit(flags, offsets.TUPLE_FLAG)
        self._require("==", self._field(value, offsets.TUPLE_LENGTH, WORD), length)
        return self._items(value, length)

    def unpack_array(self, value: Any, wanted: Array) -> ArrayFields:
        self._require_instance(value, self._context.array_type)
        self._require_dtype(self._field(value, offsets.ARRAY_DTYPE), wanted.dtype)
        self._require("==", self._field(value, offsets.ARRAY_NDIM, INT), wanted.ndim)
        shape = self._words(self._field(value, offsets.ARRAY_SHAPE), wanted.ndim)
        if wanted.contiguous:
            self._require_bit(
                self._field(value, offsets.ARRAY_FLAGS, INT), offsets.C_CONTIGUOUS_FLAG
            )
            # numpy's own strides are arbitrary on an axis of length one.
            strides = [WORD(wanted.dtype.itemsize)]
            for length in shape[:0:-1]:
                strides.insert(0, self.builder.mul(strides[0], length))
        else:
            strides = self._words(self._field(value, offsets.ARRAY_STRIDES), wanted.ndim)
        return ArrayFields(self._field(value, offsets.ARRAY_DATA), shape, strides)

    def unpack_scalar(self, value: Any, wanted: Scalar) -> Any:
        """A number, or the address of a record."""
        dtype, builder = wanted.dtype, self.builder
        if dtype.kind == "V":
            self._require_instance(value, self._context.record_type)
            self._require_dtype(self._field(value, offsets.RECORD_DTYPE), dtype)
            return self._field(value, offsets.RECORD_DATA)
        if dtype.kind == "b":
            truth = self.call("PyObject_IsTrue", INT, value)
            self._pass_on_error(builder.icmp_signed("==", truth, INT(-1)))
            return builder.icmp_signed("!=", truth, INT(0))
        if dtype.kind == "f":
            self._require("!=", self.call("PyNumber_Check", INT, value), 0)
            if not wanted.takes_integers:
                self._require("==", self.call("PyIndex_Check", INT, value), 0)
            real = self.call("PyFloat_AsDouble", ir.DoubleType(), value)
            self._pass_on_error(builder.fcmp_ordered("==", real, real.type(-1)))
            return real if dtype.itemsize == 8 else builder.fptrunc(real, ir.FloatType())
        self._require("!=", self.call("PyIndex_Check", INT, value), 0)
        convert = "PyLong_AsLongLong" if dtype.kind == "i" else "PyLong_AsUnsignedLongLongMask"
        whole = self.call(convert, WORD, value)
        self._pass_on_error(builder.icmp_signed("==", whole, WORD(-1)))
        return builder.trunc(whole, ir.IntType(8 * dtype.itemsize))

    def pack_none(self) -> Any:
        return self._new_reference(self._context.none)

    def pack_number(self, value: Any, dtype: np.dtype) -> Any:
        builder = self.builder
        if dtype.kind == "b":
            return self.call("PyBool_FromLong", POINTER, builder.zext(value, WORD))
        if dtype.kind == "f":
            return self.call("PyFloat_FromDouble", POINTER, builder.fpext(value, ir.DoubleType()))
        if dtype.kind == "u":
            return self.call("PyLong_FromUnsignedLongLong", POINTER, builder.zext(value, WORD))
        return self.call("PyLong_FromLongLong", POINTER, builder.sext(value, WORD))

    def pack_tuple(self, items: Sequence[Any]) -> Any:
        packed = self.call("PyTuple_New", POINTER, WORD(len(items)))
        for value in (packed, *items):
            self._pass_on_error(self.builder.icmp_unsigned("==", value, POINTER(None)))
        for place, item in enumerate(items):
            self.call("PyTuple_SetItem", INT, packed, WORD(place), item)
        return packed

    def raise_pickled(self, data: Any, length: Any) -> None:
        pickled = self.call(
            "PyBytes_FromStringAndSize", POINTER, data, self.builder.zext(length, WORD)
        )
        arguments = self.pack_tuple([pickled])
        result = self.call("PyObject_CallObject", POINTER, self._context.raise_pickled, arguments)
        self.call("Py_DecRef", ir.VoidType(), arguments)
        self.builder.ret(result)

    def _field(self, value: Any, offset: int, kind: Any = POINTER) -> Any:
        address = self.builder.gep(value, [WORD(offset)])
        return self.builder.load(self.builder.bitcast(address, kind.as_pointer()))

    def _words(self, address: Any, count: int) -> list[Any]:
        return [self._field(address, 8 * place, WORD) for place in range(count)]

    def _items(self, value: Any, count: int) -> list[Any]:
        return [self._field(value, offsets.TUPLE_ITEMS + 8 * place) for place in range(count)]

    def _new_reference(self, value: Any) -> Any:
        self.call("Py_IncRef", ir.VoidType(), value)
        return value

    def _require(self, comparison: str, value: Any, constant: int) -> None:
        matches = self.builder.append_basic_block()
        holds = self.builder.icmp_signed(comparison, value, value.type(constant))
        self.builder.cbranch(holds, matches, self._mismatch).set_weights([1000, 1])
        self.builder.position_at_end(matches)

    def _require_bit(self, flags: Any, bit: int) -> None:
        self._require("!=", self.builder.and_(flags, flags.type(bit)), 0)

    def _require_instance(self, value: Any, kind: Any) -> None:
        own = self._field(value, offsets.OBJECT_TYPE)
        with self.builder.if_then(self.builder.icmp_unsigned("!=", own, kind), likely=False):
            self._require("!=", self.call("PyType_IsSubtype", INT, own, kind), 0)

    def _require_dtype(self, found: Any, wanted: np.dtype) -> None:
        self._require("==", self._field(found, offsets.DTYPE_KIND, BYTE), ord(wanted.kind))
        self._require("==", self._field(found, offsets.DTYPE_SIZE, WORD), wanted.itemsize)
        self._require("!=", self._field(found, offsets.DTYPE_BYTE_ORDER, BYTE), _SWAPPED)

    def _pass_on_error(self, suspect: Any) -> None:
        """Return at once if a call has given its value for failure, and has set an exception."""
        with self.builder.if_then(suspect, likely=False):
            error = self.call("PyErr_Occurred", POINTER)
            with self.builder.if_then(self.builder.icmp_unsigned("!=", error, POINTER(None))):
                self.builder.ret(POINTER(None))
