"""scipy's sparse matrices in `.npz` files. Nothing is unpickled."""

import dataclasses
import io
from typing import IO

import numpy as np

from metricpack.emulator.graph.build import check_size
from metricpack.formats.base import Format, Marked, ReadOptions
from metricpack.formats.source import Input
from metricpack.interop.scipy import from_sparse
from metricpack.model.graph import Graph, csr_of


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


def _write(file: IO[bytes], marked: Marked) -> None:
    """For `scipy.sparse.load_npz`, with the further arrays `terminals` and `targets`."""
    matrix = csr_of(marked.core.graph)
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        data=matrix.data,
        indices=matrix.indices,
        indptr=matrix.indptr,
        shape=matrix.shape,
        format=b"csr",
        _is_array=True,
        terminals=marked.core.sources,
        targets=marked.core.targets,
    )
    file.write(buffer.getvalue())


def _is_npz(source: Input) -> bool:
    return "format.npy" in source.members()


NPZ = Format(read_graph=_read_sparse, write_graph=_write, recognises=_is_npz)
