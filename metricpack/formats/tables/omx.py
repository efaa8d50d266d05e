"""OpenMatrix: an HDF5 file with matrices of one shape in /data, and their labels in /lookup."""

import math
import shutil
import tempfile
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.errors import warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import Format, ReadOptions, no_such_weight
from metricpack.formats.export import Export, is_random_access
from metricpack.formats.source import Input
from metricpack.formats.text.labels import warn_of_lost_labels
from metricpack.interop.extras import optional
from metricpack.model.matrix import Matrix, matrix_of
from metricpack.model.names import Names, format_label, parse_label

_NAME = "distance"  # The matrix that we write has this name.
_ENTRIES_PER_CHUNK = 1 << 16  # A chunk of float64 then fits HDF5's default cache of 1 MB.


def _read(source: Input, options: ReadOptions) -> Matrix:
    h5py = optional("h5py", extra="omx", purpose="reading OMX")
    with source.library_errors("OMX file"), h5py.File(source.stream(), "r") as file:
        dataset = _chosen(source, _datasets(h5py, file, "data"), options)
        if dataset.ndim != 2:
            raise source.error(f"its matrix has the shape {dataset.shape}")
        values = matrix_of(_loaded(dataset)).values
        rows, columns = _labels(source, _datasets(h5py, file, "lookup"), values.shape)
        return Matrix(values, rows, None if columns == rows else columns, _no_path(dataset))


def _datasets(h5py: Any, file: Any, folder: str) -> dict[str, Any]:
    """List the arrays in a group, without any that HDF5 would fetch from another file."""

    def is_own(group: Any, name: str) -> bool:
        return isinstance(group.get(name, getlink=True), h5py.HardLink)

    if not is_own(file, folder):
        return {}
    members = {name: file[folder][name] for name in file[folder] if is_own(file[folder], name)}
    return {
        name: member
        for name, member in members.items()
        if isinstance(member, h5py.Dataset) and not member.external and not member.is_virtual
    }


def _chosen(source: Input, matrices: dict[str, Any], options: ReadOptions) -> Any:
    names = list(matrices)
    if not names:
        raise source.error("this HDF5 file is no OMX: it has no matrices of its own in /data")
    if options.weight:
        alike = [name for name in names if name.lower() == str(options.weight).lower()]
        if options.weight not in names and len(alike) != 1:
            raise no_such_weight(options, *names)
        return matrices[str(options.weight) if options.weight in names else alike[0]]
    index = 0 if len(names) == 1 and options.index is None else options.index
    if index is None or not 0 <= index < len(names):
        raise source.error(
            f"which matrix has the distances? Give --weight with one of {', '.join(names)}"
        )
    return matrices[names[index]]


def _loaded(dataset: Any) -> np.ndarray:
    entries = math.prod(dataset.shape) + math.prod(dataset.chunks or ())
    require_memory(entries * dataset.dtype.itemsize, f"{dataset.name}, of {dataset.shape},")
    return dataset[()]


def _no_path(dataset: Any) -> int | float | None:
    """Read the attribute NA, if the matrix can hold it."""
    marks = np.ravel(dataset.attrs.get("NA", []))
    if len(marks) != 1 or marks.dtype.kind not in "iuf":
        return None
    with np.errstate(all="ignore"):
        held = marks.astype(dataset.dtype)[0]
    return held.item() if dataset.dtype.kind == "f" or held == marks[0] else None


def _labels(source: Input, lookups: dict[str, Any], shape: tuple[int, ...]) -> list[Any]:
    """Take, for the rows and for the columns, the first lookup that tells them apart."""
    labels: list[Any] = []
    for axis, length in enumerate(shape):
        fitting = {
            name: _read_lookup(lookup)
            for name, lookup in lookups.items()
            if lookup.shape == (length,) and np.ravel(lookup.attrs.get("DIM", axis))[0] == axis
        }
        names = [name for name, own in fitting.items() if len(set(own)) == length] or list(fitting)
        if len(names) > 1 and axis == 0:
            warn(
                f"{source.place()}the labels are from {names[0]}, of the lookups {', '.join(names)}"
            )
        labels.append(fitting[names[0]] if names else None)
    return labels


def _read_lookup(lookup: Any) -> list[Any]:
    def label(item: Any) -> Any:
        if isinstance(item, bytes):
            return parse_label(item.decode(errors="replace"))
        return int(item) if isinstance(item, float) and item.is_integer() else item

    return [label(item) for item in _loaded(lookup).tolist()]


def _write(file: IO[bytes], table: Export) -> None:
    if is_random_access(file) and file.tell() == 0:
        _write_in_place(file, table)
        return
    with tempfile.TemporaryFile() as whole:
        _write_in_place(whole, table)
        whole.seek(0)
        shutil.copyfileobj(whole, file)


def _write_in_place(file: IO[bytes], table: Export) -> None:
    """Write chunks of whole rows, with the compression that the specification recommends."""
    h5py = optional("h5py", extra="omx", purpose="writing OMX")
    height, width = table.shape
    layout = {}
    if height and width:
        chunks = min(_ENTRIES_PER_CHUNK // width + 1, height), width
        layout = {"chunks": chunks, "compression": "gzip", "compression_opts": 1, "shuffle": True}
    with h5py.File(file, "w") as omx:
        omx.attrs["OMX_VERSION"] = np.bytes_("0.2")
        omx.attrs["OMX_CREATED_WITH"] = np.bytes_("metricpack")
        omx.attrs["SHAPE"] = np.array(table.shape, np.int32)
        _write_lookups(omx.create_group("lookup"), table)
        dataset = omx.create_dataset(f"data/{_NAME}", table.shape, table.given_dtype, **layout)
        if table.given_missing is not None:
            dataset.attrs["NA"] = table.given_missing
        for rows, (values, _) in table.batches():
            dataset[rows] = table.given_out(values)


def _write_lookups(group: Any, table: Export) -> None:
    rows, columns = table.rows, table.columns
    if rows is not None and columns is not None and rows.same_as(columns):
        group["labels"] = _lookup_of(rows)
        return
    for axis, (title, names) in enumerate({"rows": rows, "columns": columns}.items()):
        if names is not None:
            group[title] = _lookup_of(names)
            group[title].attrs["DIM"] = axis


def _lookup_of(names: Names) -> np.ndarray:
    """Give ids as they are, and other labels as UTF-8 of one length, which PyTables can read."""
    if names.array.dtype != object and names.array.ndim == 1:
        return names.array
    warn_of_lost_labels(names, lambda text: text.endswith("\0"))
    texts = [format_label(label).encode(errors="backslashreplace") for label in names]
    require_memory(len(texts) * max(map(len, texts), default=0), "a lookup of these labels")
    return np.array(texts, np.bytes_)


OMX = Format(read_table=_read, write_table=_write, binary=True)
