"""PLY meshes, in text or binary."""

import re
from typing import Annotated, NamedTuple

import numpy as np

from metricpack.emulator.graph.ragged import ranges
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.types import Array, Int64Matrix, Varying
from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.mesh import mesh_graph
from metricpack.formats.source import Input
from metricpack.formats.text import numerals
from metricpack.formats.text.fields import Fields
from metricpack.model.graph import Graph

_TYPES = dict(
    zip(
        ["char", "uchar", "short", "ushort", "int", "uint", "float", "double"],
        ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"],
        strict=True,
    )
)
_TYPES |= {np.dtype(code).name: code for code in _TYPES.values()}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_LONGEST_HEADER = 1 << 16
_Units = Annotated[np.ndarray, Array(Varying(np.uint8, np.int64))]


class _Property(NamedTuple):
    name: str
    item: np.dtype
    counter: np.dtype | None  # of a list


def is_ply(source: Input) -> bool:
    return bool(
        re.match(
            rb"(\xef\xbb\xbf)?\s*ply\s+(comment|format)",
            bytes(source.raw[:40]).replace(b"\0", b"").lstrip(b"\xff\xfe"),
            re.IGNORECASE,
        )
    )


def read_ply(source: Input) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points, each face's number of corners, and the corners."""
    binary = b"format binary" in bytes(source.raw[:_LONGEST_HEADER])
    data = bytes(source.raw) if binary else source.text
    end = re.search(rb"end_header[ \t]*\r?(\n|$)", data[:_LONGEST_HEADER], re.IGNORECASE)
    with source.library_errors("PLY header"):
        elements = _elements(data[: end.start() if end else 0].decode("latin-1").lower())
        body = end.end() if end else 0
        counts = {name: count for name, count, _ in elements}
        vertices = counts["vertex"]
    if binary:
        units = np.frombuffer(data, np.uint8, offset=body)
    else:
        fields = Fields(source.rewritten(b"\n" * data.count(b"\n", 0, body) + data[body:]))
        units = numerals.entries(fields, np.arange(len(fields.start)), "a value").astype(np.float64)
    found, at = {}, 0
    for name, count, properties in elements:
        starts, sizes, at = _layout(source, units, at, count, properties, binary)
        for index, (key, item, _) in enumerate(properties):
            if (name, key) in (("vertex", "x"), ("vertex", "y"), ("vertex", "z")) or (
                name == "face" and key.startswith("vertex_ind")
            ):
                places = ranges(
                    starts[:, index], sizes[:, index] * (item.itemsize if binary else 1)
                )
                found[key[:6]] = (
                    (units[places].view(item) if binary else units[places]),
                    sizes[:, index],
                )
    if units[at:].any() and not (binary and bytes(units[at:]).isspace()):
        raise source.error("it holds more than its header says")
    if any(axis not in found or len(found[axis][0]) != vertices for axis in "xyz"):
        raise source.error("its vertices have no x, y and z")
    corners, sizes = found.get("vertex", (np.empty(0), np.empty(0, np.int64)))
    for bad in corners[~((corners >= 0) & (corners < vertices) & (np.rint(corners) == corners))][
        :1
    ]:
        raise source.error(f"vertex {bad} is not among 0 to {vertices - 1}")
    with np.errstate(invalid="ignore"):
        points = np.stack([found[axis][0].astype(np.float64) for axis in "xyz"], axis=1)
    return points, sizes, corners.astype(np.int64)


def _elements(header: str) -> list[tuple[str, int, list[_Property]]]:
    elements: list[tuple[str, int, list[_Property]]] = []
    order = ""
    for word, *rest in filter(None, map(str.split, header.splitlines())):
        if word == "format":
            order = _ORDERS[rest[0]]
        elif word == "element":
            elements.append((rest[0], int(rest[1]), []))
        elif word == "property":
            counter = np.dtype(order + _TYPES[rest[1]]) if rest[0] == "list" else None
            elements[-1][2].append(_Property(rest[-1], np.dtype(order + _TYPES[rest[-2]]), counter))
    return elements


def _layout(
    source: Input, units: np.ndarray, at: int, count: int, properties: list[_Property], binary: bool
) -> tuple[np.ndarray, np.ndarray, int]:
    """Where each property of each record starts, how many items it has, and the element's end."""
    if not 0 <= count * max(len(properties), 1) <= len(units) - at:
        raise source.error(f"its header claims {count:,} records, more than the file holds")
    widths = np.array(
        [(p.counter.itemsize if p.counter else 0, p.item.itemsize) for p in properties], np.int64
    ).reshape(-1, 2)
    starts, sizes = np.zeros((2, count, len(properties)), np.int64)
    big = any(p.counter is not None and p.counter.str[0] == ">" for p in properties)
    digits = units if binary else np.nan_to_num(units).clip(-1, 2**31).astype(np.int64)
    end = _walk(digits, at, widths if binary else np.minimum(widths, 1), big, starts, sizes)
    if end < 0:
        raise source.error("it holds less than its header says")
    return starts, sizes, end


@kernel
def _walk(
    units: _Units, at: int, widths: Int64Matrix, big: bool, starts: Int64Matrix, sizes: Int64Matrix
) -> int:
    for record in range(len(starts)):
        for index in range(len(widths)):
            counter, size = widths[index, 0], 0 if widths[index, 0] else 1
            if at + counter > len(units):
                return -1
            for place in range(min(counter, 4)):
                size = size * 256 + units[at + (place if big else counter - 1 - place)]
            starts[record, index], sizes[record, index] = at + counter, size
            at += counter + size * widths[index, 1]
            if size < 0 or at > len(units):
                return -1
    return at


def _read(source: Input, options: ReadOptions) -> Graph:
    return mesh_graph(*read_ply(source), 0, options)


PLY = Format(read_graph=_read, recognises=is_ply)
