"""Where an entry point finds the fields of CPython's objects, and of numpy 2's.

module.c asserts these offsets against the headers when the wheel is built. Kernels that are
compiled on demand have no headers, so `check_offsets` tries them on real objects.
"""

import ctypes
from typing import Any

import numpy as np

_HEAD = object.__basicsize__

OBJECT_TYPE = _HEAD - 8
TUPLE_LENGTH = _HEAD
TUPLE_ITEMS = tuple.__basicsize__
ARRAY_DATA = _HEAD
ARRAY_NDIM = _HEAD + 8
ARRAY_SHAPE = _HEAD + 16
ARRAY_STRIDES = _HEAD + 24
ARRAY_DTYPE = _HEAD + 40
ARRAY_FLAGS = _HEAD + 48
RECORD_DATA = _HEAD + 8
RECORD_DTYPE = _HEAD + 16
DTYPE_KIND = _HEAD + 8
DTYPE_BYTE_ORDER = _HEAD + 10
DTYPE_SIZE = _HEAD + 24

C_CONTIGUOUS_FLAG = 1
TUPLE_FLAG = 1 << 26

OFFSETS = {name: value for name, value in vars().items() if name[0] != "_" and name.isupper()}


def as_c_macros() -> str:
    return "".join(f"#define OUR_{name} {value}\n" for name, value in OFFSETS.items())


def check_offsets() -> None:
    """Raise unless this Python and this numpy keep their fields where we read them."""
    array = np.zeros((3, 5), ">i4")
    records = np.zeros(1, [("field", np.int64)])
    record = records[0]
    pair = (array, record)
    found_and_known = [
        (_field(pair, OBJECT_TYPE), id(tuple)),
        (_field(pair, TUPLE_LENGTH), 2),
        (_field(pair, TUPLE_ITEMS), id(array)),
        (_field(array, ARRAY_DATA), array.ctypes.data),
        (_field(array, ARRAY_NDIM, ctypes.c_int), 2),
        (_field(array, ARRAY_DTYPE), id(array.dtype)),
        (_field(array, ARRAY_FLAGS, ctypes.c_int), array.flags.num),
        (_field(record, RECORD_DATA), records.ctypes.data),
        (_field(record, RECORD_DTYPE), id(record.dtype)),
        (_field(array.dtype, DTYPE_KIND, ctypes.c_char), b"i"),
        (_field(array.dtype, DTYPE_BYTE_ORDER, ctypes.c_char), array.dtype.byteorder.encode()),
        (_field(array.dtype, DTYPE_SIZE), 4),
    ]
    words = ctypes.POINTER(ctypes.c_ssize_t)
    # The two pointers are followed only if all the fields around them are in place.
    if not (
        all(found == known for found, known in found_and_known)
        and _field(array, ARRAY_SHAPE, words)[:2] == [3, 5]
        and _field(array, ARRAY_STRIDES, words)[:2] == [20, 4]
    ):
        raise RuntimeError(f"numpy {np.__version__}, or this Python, lays out its objects anew")


def _field(owner: Any, offset: int, kind: Any = ctypes.c_size_t) -> Any:
    field = kind.from_address(id(owner) + offset)
    return getattr(field, "value", field)
