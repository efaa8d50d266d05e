"""The elements of a PLY file, in text or binary, and the values of their properties."""

import re
from typing import Annotated, NamedTuple

import numpy as np

from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import require_memory
from metricpack.emulator.runtime.types import Array, Int64Matrix, Varying
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}
_TYPES |= {np.dtype(code).name: code for code in (*_TYPES.values(), "i8", "u8")}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_MAX_HEADER_BYTES = 1 << 16  # A real header has some dozens of short lines.
_END_OF_HEADER = re.compile(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r?\n|\r|$)")

_Units = Annotated[np.ndarray, Array(Varying(np.uint8, np.int64))]
"""The body of a file: its bytes, or its numbers if it is text."""


class PropertyValues(NamedTuple):
    """One property of all the records of an element."""

    items: np.ndarray
    sizes: np.ndarray  # Each record has so many items.


class _Property(NamedTuple):
    name: str
    item: np.dtype
    counter: np.dtype | None  # A list has its length in this type.


class _Element(NamedTuple):
    name: str
    records: int
    properties: list[_Property]


def read_properties(
    source: Input, wanted: set[tuple[str, str]]
) -> dict[tuple[str, str], PropertyValues]:
    """Read those of the `wanted` pairs of an element and a property that the file has."""
    binary = re.search(rb"[\r\n]format\s+binary", source.raw[:_MAX_HEADER_BYTES]) is not None
    elements, units = _split(source, binary)
    found = {}
    at = 0
    for element in elements:
        starts, sizes, at = _layout(source, units, at, element, binary)
        for index, (name, item, _) in enumerate(element.properties):
            if (element.name, name) in wanted:
                width = item.itemsize if binary else 1
                items = units[ranges(starts[:, index], sizes[:, index] * width)]
                found[element.name, name] = PropertyValues(
                    items.view(item) if binary else items, sizes[:, index]
                )
    if units[at:].any() and not (binary and bytes(units[at:]).isspace()):
        raise source.error("it holds more than its header says")
    return found


def _split(source: Input, binary: bool) -> tuple[list[_Element], np.ndarray]:
    """Read the header, and give the body as bytes or as numbers."""
    data = source.raw if binary else memoryview(source.text)
    end = _END_OF_HEADER.search(data[:_MAX_HEADER_BYTES])
    if end is None:
        raise source.error("no valid PLY header: it has no end_header")
    header, body = bytes(data[: end.end()]), data[end.end() :]
    with source.library_errors("PLY header"):
        elements = _elements(header.lower())
    if binary:
        return elements, np.frombuffer(body, np.uint8)
    fields = Fields(source.rewritten(b"\n" * header.count(b"\n") + body))
    numbers = numerals.entries(fields, np.arange(len(fields.start)), "a value")
    return elements, numbers.astype(np.float64)


def _elements(header: bytes) -> list[_Element]:
    elements: list[_Element] = []
    order = ""
    for line in header.splitlines():
        word, *rest = [part.decode("latin-1") for part in line.split()] or [""]
        if word == "format":
            order = _ORDERS[rest[0]]
        elif word == "element":
            elements.append(_Element(rest[0], int(rest[1]), []))
        elif word == "property":
            counter = np.dtype(order + _TYPES[rest[1]]) if rest[0] == "list" else None
            item = np.dtype(order + _TYPES[rest[-2]])
            elements[-1].properties.append(_Property(rest[-1], item, counter))
    return elements


def _layout(
    source: Input, units: np.ndarray, at: int, element: _Element, binary: bool
) -> tuple[np.ndarray, np.ndarray, int]:
    """Find the start and the size of each property of each record, and the element's end."""
    _, count, properties = element
    if not 0 <= count * max(len(properties), 1) <= len(units) - at:
        raise source.error(f"its header claims {count:,} records, more than the file holds")
    require_memory(16 * count * len(properties), f"an element of {count:,} records")
    pairs = [(p.counter.itemsize if p.counter else 0, p.item.itemsize) for p in properties]
    widths = np.array(pairs, np.int64).reshape(-1, 2)
    if not binary:
        units = np.nan_to_num(units).clip(-1, 2**31).astype(np.int64)
        widths = np.minimum(widths, 1)
    starts, sizes = np.zeros((2, count, len(properties)), np.int64)
    big_endian = any(p.counter is not None and p.counter.str[0] == ">" for p in properties)
    end = _walk(units, at, widths, big_endian, starts, sizes)
    if end < 0:
        raise source.error("it holds less than its header says")
    return starts, sizes, end


@kernel
def _walk(
    units: _Units,
    at: int,
    widths: Int64Matrix,
    big_endian: bool,
    starts: Int64Matrix,
    sizes: Int64Matrix,
) -> int:
    """Fill `starts` and `sizes`, and return the end, or -1 if the records do not fit.

    `widths` has the units of each property's counter, 0 if it is no list, and of its items.
    """
    for record in range(len(starts)):
        for index in range(len(widths)):
            counter = widths[index, 0]
            if at + counter > len(units):
                return -1
            size = 0 if counter else 1
            for place in range(counter):
                size = size * 256 + units[at + (place if big_endian else counter - 1 - place)]
                if not 0 <= size <= len(units):
                    return -1
            starts[record, index] = at + counter
            sizes[record, index] = size
            at += counter + size * widths[index, 1]
            if at > len(units):
                return -1
    return at
