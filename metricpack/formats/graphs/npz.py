"""scipy's sparse matrices in `.npz` files. Nothing is unpickled."""

import dataclasses
import io
import math
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.archives import read_npy_header
from metricpack.formats.base import Format, LabelledEmulator, ReadOptions
from metricpack.formats.graphs.numbered import check_claim
from metricpack.formats.source import Input
from metricpack.interop.scipy import from_sparse
from metricpack.model.graph import Graph, csr_of
from metricpack.model.names import VERTEX

_MAX_SMALL_BYTES = 1 << 12  # The members that give the format and the shape are far smaller.
_MAX_SPARE_ENTRIES = 1 << 20  # scipy keeps entries past the last row's until it prunes them.
_BYTES_PER_ENTRY = 48  # An entry takes this much while it is loaded and sorted into an arc.


def _read(source: Input, options: ReadOptions) -> Graph:
    from scipy.sparse import load_npz

    with source.library_errors("sparse matrix"), np.load(source.stream()) as arrays:
        _check_sizes(source, arrays)
        matrix = load_npz(source.stream())
        terminals = arrays.get("terminals")
        if hasattr(matrix, "check_format"):
            matrix.check_format()
    graph = from_sparse(matrix, options.weight, options.directed)
    own = None if terminals is None else graph.names.find(terminals, VERTEX)
    return dataclasses.replace(graph, own_terminals=own)


def _check_sizes(source: Input, arrays: Any) -> None:
    """Refuse, from their headers alone, arrays that contradict each other or cannot fit."""
    members = {member.filename.removesuffix(".npy"): member for member in arrays.zip.infolist()}
    counts = {name: _count(source, arrays.zip, member) for name, member in members.items()}
    if max(members[name].file_size for name in ("shape", "format")) > _MAX_SMALL_BYTES:
        raise source.error("no valid sparse matrix: its shape or its format is too long")
    vertices = int(max(arrays["shape"]))
    check_claim(source, vertices, sum(member.file_size for member in members.values()))
    layout = arrays["format"].astype(str).item()
    entries = counts["data"]
    require_memory(_BYTES_PER_ENTRY * entries, f"a sparse matrix of {entries:,} entries")
    expected = {"row": entries, "col": entries, "coords": 2 * entries}
    if layout in ("csr", "csc"):
        expected = {"indices": entries, "indptr": vertices + 1}
    for name, count in expected.items():
        if counts.get(name, count) != count:
            claim = f"a square {layout} matrix of {vertices:,} rows and {entries:,} entries"
            raise source.error(f"{claim} has {count:,} {name}, and the file {counts[name]:,}")
    if layout in ("csr", "csc") and entries > int(arrays["indptr"][-1]) + _MAX_SPARE_ENTRIES:
        raise source.error(f"it has {entries:,} entries, far more than its rows hold")


def _count(source: Input, archive: Any, member: Any) -> int:
    """Read the number of an array's items, which must be that of the bytes that follow."""
    with archive.open(member) as file:
        shape, _, dtype = read_npy_header(file)
        held = member.file_size - file.tell()
    if math.prod(shape) * dtype.itemsize != held or not dtype.itemsize:
        claim = f"the header of {member.filename} says {shape} of {dtype}"
        raise source.error(f"{claim}, and it holds {held:,} bytes")
    return math.prod(shape)


def _write(file: IO[bytes], emulator: LabelledEmulator) -> None:
    """For `scipy.sparse.load_npz`, with the further arrays `terminals` and `targets`."""
    matrix = csr_of(emulator.core.graph)
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        data=matrix.data,
        indices=matrix.indices,
        indptr=matrix.indptr,
        shape=matrix.shape,
        format=b"csr",
        _is_array=True,
        terminals=emulator.core.sources,
        targets=emulator.core.targets,
    )
    file.write(buffer.getvalue())


def _is_npz(source: Input) -> bool:
    return "format.npy" in source.members()


NPZ = Format(
    read_graph=_read, write_graph=_write, recognises=_is_npz, binary=True, ignores=("encoding",)
)
