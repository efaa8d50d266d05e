"""numpy's `.npy` files, as tables or maps. Nothing is unpickled."""

import io
import math

import numpy as np

from metricpack.formats.archives import read_npy_header
from metricpack.formats.base import Format, ReadOptions, graph_or_table, warn_of_unused
from metricpack.formats.export import write_npy
from metricpack.formats.maps.cells import map_graph
from metricpack.formats.source import Input
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix, matrix_of
from metricpack.model.rasters import checked_cells

_MAX_HEADER_BYTES = 1 << 16  # The first version of the format allows no more.


def _read_array(source: Input) -> np.ndarray:
    """A read-only view of the file's bytes."""
    head = io.BytesIO(source.raw[:_MAX_HEADER_BYTES])
    with source.library_errors(".npy header"):
        shape, fortran, dtype = read_npy_header(head)
    if dtype.kind not in "biuf":
        raise source.error(f"it holds {dtype}, not numbers")
    count = math.prod(shape)
    held = len(source.raw) - head.tell()
    if count * dtype.itemsize != held or not all(0 <= length < 2**31 for length in shape):
        raise source.error(f"its header says {shape} of {dtype}, and it holds {held:,} bytes")
    values = np.frombuffer(source.raw, dtype, count, head.tell())
    return values.reshape(shape, order="F" if fortran else "C")


def _read_grid(source: Input, options: ReadOptions) -> Graph:
    """A finite value above zero is free. With the weight "cost", the values are costs."""
    array = _read_array(source)
    if array.dtype.kind != "b" and options.kind is None and not options.weight:
        raise graph_or_table(source, "a map", "a table")
    if array.ndim not in (2, 3):
        raise source.error(f"a map has two or three dimensions, not the shape {array.shape}")
    if options.weight or array.dtype.kind == "b" or 2 * np.count_nonzero(array) < array.size:
        array = checked_cells(array)
    return map_graph(array if options.weight else np.isfinite(array) & (array > 0), options)


def _read_table(source: Input, options: ReadOptions) -> Matrix:
    array = _read_array(source)
    if array.dtype.kind == "b" and options.kind is None:
        raise graph_or_table(source, "a map", "a table")
    warn_of_unused(source.place(), options, ["weight"], "a table in a npy file")
    return matrix_of(array)


NPY = Format(
    read_graph=_read_grid,
    read_table=_read_table,
    write_table=write_npy,
    binary=True,
    ignores=("directed", "encoding"),
)
