"""numpy's `.npy` and scipy's `.npz` files. Nothing is unpickled."""

import dataclasses
import io
import math

import numpy as np
from numpy.lib import format as npy

from metricpack.emulator.graph.build import check_size
from metricpack.formats.base import Format, ReadOptions, either, map_graph
from metricpack.formats.source import Input
from metricpack.interop.scipy import from_sparse
from metricpack.model.graph import Graph
from metricpack.model.matrix import Matrix, matrix_of

MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 1 << 16


def read_array(source: Input) -> np.ndarray:
    """A read-only view of the file's bytes."""
    head = io.BytesIO(source.raw[:_LONGEST_HEADER])
    with source.library_errors(".npy header"):
        first = npy.read_magic(head) == (1, 0)
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(head)
    if dtype.kind not in "biuf":
        raise source.error(f"it holds {dtype}, not numbers")
    count, held = math.prod(shape), len(source.raw) - head.tell()
    if count * dtype.itemsize != held or not all(0 <= length < 2**31 for length in shape):
        raise source.error(f"its header says {shape} of {dtype}, and it holds {held:,} bytes")
    values = np.frombuffer(source.raw, dtype, count, head.tell())
    return values.reshape(shape, order="F" if fortran else "C")


def _read_grid(source: Input, options: ReadOptions) -> Graph:
    """Not zero is free. With the weight "cost", the values are the cells' costs."""
    array = read_array(source)
    if array.dtype.kind != "b" and options.kind is None and not options.weight:
        raise either(source, "a map", "a table")
    if array.ndim != 2:
        raise source.error(f"a map has two dimensions, not the shape {array.shape}")
    return map_graph(array if options.weight else np.isfinite(array) & (array > 0), options)


def _read_table(source: Input, options: ReadOptions) -> Matrix:
    array = read_array(source)
    if array.dtype.kind == "b" and options.kind is None:
        raise either(source, "a map", "a table")
    return matrix_of(array)


def _read_sparse(source: Input, options: ReadOptions) -> Graph:
    from scipy.sparse import load_npz

    with source.library_errors("sparse matrix"), np.load(io.BytesIO(source.raw)) as arrays:
        check_size(int(max(arrays["shape"])), 0)
        matrix, terminals = load_npz(io.BytesIO(source.raw)), arrays.get("terminals")
        if hasattr(matrix, "check_format"):
            matrix.check_format()
    graph = from_sparse(matrix, options.weight, options.directed)
    own = None if terminals is None else graph.names.find(terminals, "vertex of the graph")
    return dataclasses.replace(graph, own_terminals=own)


NPY = Format("npy", (".npy",), lambda s: s.starts_with(MAGIC), _read_grid, _read_table, binary=True)
NPZ = Format("npz", (".npz",), lambda s: "format.npy" in s.members(), _read_sparse, binary=True)
