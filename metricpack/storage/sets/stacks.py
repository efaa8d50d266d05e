"""Small matrices of one description, stored as the layers of one part of a set.

Alone, a matrix of a few hundred entries costs more in headers and in learning its values than in
the values themselves. A stack pays for both once, and finds what its layers have in common.
"""

import io
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.strips import Strip
from metricpack.encoders.base import EncodeOptions
from metricpack.encoders.container import Container, damaged
from metricpack.encoders.fields import Cursor, number, plain
from metricpack.encoders.table.encoding import write_matrix
from metricpack.encoders.table.source import as_bits
from metricpack.encoders.table.stored import StoredTable, working_dtype
from metricpack.storage.description import Description
from metricpack.storage.sets.parts import Member, pack_part

MAX_STACK_ENTRIES = 1 << 16
"""A stack is decoded whole. Stored as a palette, one of this size takes about a millisecond."""

_MAX_LAYER_ENTRIES = MAX_STACK_ENTRIES // 4
_LAYERS_TRIED_ALONE = 12  # Coding so many takes about as long as coding a full stack.
_PALETTE = "pale"


def max_layers(description: Description) -> int:
    """Count the matrices like this that fit a stack, or give 0 if they are not for stacks."""
    entries = description.shape[0] * description.shape[1]
    is_suited = description.encoding == "table" and description.dtype.itemsize <= 8
    if not is_suited or description.from_graph or not 0 < entries <= _MAX_LAYER_ENTRIES:
        return 0
    return MAX_STACK_ENTRIES // entries


def pack_stack(options: EncodeOptions, members: list[Member]) -> bytes | None:
    """Code the layers as a table's rows or by a palette. Give None if they are smaller apart."""
    if len(members) == 1:
        return None
    first = members[0]
    stack = first._replace(description=replace(first.description, layers=len(members)))
    layers = np.stack([member.values().ravel() for member in members])
    as_table, as_palette = io.BytesIO(), io.BytesIO()
    writer = stack.start(as_table)
    write_matrix(writer, layers, first.source.missing, options)
    writer.finish()
    writer = stack.start(as_palette)
    writer.add(_PALETTE, _pack_palette(layers))
    writer.finish()
    packed = min(as_table.getvalue(), as_palette.getvalue(), key=len)
    tried = members[:: len(members) // _LAYERS_TRIED_ALONE + 1]
    alone = np.mean([len(pack_part(options._replace(best=False), member)) for member in tried])
    return packed if len(packed) < alone * len(members) else None


def read_stack(container: Container, description: Description) -> np.ndarray:
    """Give all the layers, by layer, row and column."""
    height, width = description.shape
    shape = (description.layers or 0, height * width)
    dtype = working_dtype(description.dtype)
    if not 0 < shape[0] * shape[1] <= MAX_STACK_ENTRIES or dtype.itemsize > 8:
        raise damaged("a stack is empty or too large")
    if container.count(_PALETTE):
        layers = _read_palette(Cursor(container.section(_PALETTE)), shape[0] * shape[1], dtype)
    else:
        table = StoredTable(container, shape, dtype, description.units)
        ((_, layers),) = table.strips(np.arange(shape[0]), Resources(1, 2**62))
    return layers.reshape(-1, height, width)


def _pack_palette(layers: np.ndarray) -> bytes:
    palette, codes = np.unique(as_bits(layers), return_inverse=True)
    return number(len(palette)) + plain(palette) + plain(codes.astype(_code_type(len(palette))))


def _read_palette(cursor: Cursor, num_entries: int, dtype: np.dtype) -> np.ndarray:
    size = cursor.number(limit=num_entries + 1)
    palette = cursor.plain(size, f"u{dtype.itemsize}")
    codes = cursor.plain(num_entries, _code_type(size))
    cursor.finish()
    if codes.max() >= size:
        raise damaged("an entry is not in its palette")
    return palette[codes].view(dtype)


def _code_type(palette_size: int) -> np.dtype:
    return np.min_scalar_type(max(palette_size - 1, 0))


class LayerValues:
    """The `Values` of one layer, which is small enough to be held as it is."""

    def __init__(self, layer: np.ndarray) -> None:
        self._layer = layer.copy()
        self.nbytes = layer.nbytes
        self.symmetric = np.array_equal(as_bits(layer), as_bits(layer).T)

    def strips(self, rows: np.ndarray, resources: Resources) -> Iterator[Strip]:
        yield Strip(rows, self._layer[rows])

    def block(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return self._layer[np.ix_(rows, columns)]

    def pairs(self, rows: np.ndarray, columns: np.ndarray, resources: Resources) -> np.ndarray:
        return self._layer[rows, columns]

    def check(self, resources: Resources) -> None:
        """Its stack was checked when it was decoded."""
