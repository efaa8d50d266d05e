"""OpenMatrix: an HDF5 file with matrices of one shape in /data, and their labels in /lookup."""

import math
from typing import Any

import numpy as np

from metricpack.emulator.runtime.errors import listing, warn
from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.base import Format, ReadOptions, no_such_weight, warn_of_unused
from metricpack.formats.source import Input
from metricpack.formats.tables.omx_writer import DERIVED, write_omx
from metricpack.interop.extras import optional
from metricpack.model.matrix import Matrix, matrix_of
from metricpack.model.names import parse_label

# The specification numbers a lookup's axis, and R's scripts name it.
_AXES = {"0": 0, "row": 0, "rows": 0, "1": 1, "col": 1, "cols": 1, "column": 1, "columns": 1}


def _read(source: Input, options: ReadOptions) -> Matrix:
    h5py = optional("h5py", extra="omx", purpose="reading OMX")
    with source.library_errors("OMX file"), h5py.File(source.stream(), "r") as file:
        matrices = own_datasets(h5py, file, "data")
        dataset = _chosen(source, matrices, options)
        source.left_behind += [name for name, other in matrices.items() if other is not dataset]
        if dataset.ndim != 2:
            raise source.error(f"its matrix has the shape {dataset.shape}")
        values = matrix_of(loaded(dataset)).values
        rows, columns = labels_in(source, h5py, file, values.shape, options)
        return Matrix(values, rows, columns, no_path_of(dataset))


def own_datasets(h5py: Any, file: Any, folder: str) -> dict[str, Any]:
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
        warn_of_unused(source.place(), options, ["index"], "a matrix that --weight names")
        return matrices[str(options.weight) if options.weight in names else alike[0]]
    index = 0 if len(names) == 1 and options.index is None else options.index
    if index is None or not 0 <= index < len(names):
        raise source.error(
            f"which matrix has the distances? Give --weight with one of {listing(names)}"
        )
    return matrices[names[index]]


def loaded(dataset: Any) -> np.ndarray:
    entries = math.prod(dataset.shape) + math.prod(dataset.chunks or ())
    require_memory(entries * dataset.dtype.itemsize, f"{dataset.name}, of {dataset.shape},")
    return dataset[()]


def no_path_of(dataset: Any) -> int | float | None:
    """Read the attribute NA, if the matrix can hold it."""
    marks = np.ravel(dataset.attrs.get("NA", []))
    if len(marks) != 1 or marks.dtype.kind not in "iuf":
        return None
    with np.errstate(all="ignore"):
        held = marks.astype(dataset.dtype)[0]
    return held.item() if dataset.dtype.kind == "f" or held == marks[0] else None


def labels_in(
    source: Input, h5py: Any, file: Any, shape: tuple[int, ...], options: ReadOptions
) -> list[Any]:
    """Take, for the rows and for the columns, the first lookup that tells them apart.

    In a file of ours, the labels repeat if the terminals do, and a table may have none.
    """
    is_ours = _text_of(file.attrs.get("OMX_CREATED_WITH", "")) == "metricpack"
    lookups = own_datasets(h5py, file, "lookup")
    labels: list[Any] = []
    for axis, length in enumerate(shape):
        fitting = {
            name: _read_lookup(lookup)
            for name, lookup in lookups.items()
            if DERIVED not in lookup.attrs
            if lookup.shape == (length,) and serves_axis(lookup.attrs, axis)
        }
        names = [name for name, own in fitting.items() if is_ours or len(set(own)) == length]
        if len(names) > 1 and axis == 0:
            warn(f"{source.place()}the labels are from {names[0]}, of the lookups {listing(names)}")
        labels.append(fitting[names[0]] if names else None)
    if None in labels and not is_ours and options.first_id is None:
        what = "zones" if labels == [None, None] else ("rows", "columns")[labels.index(None)]
        warn(
            f"{source.place()}no lookup tells the {what} apart, so they are numbered from 0; "
            "--first-id 1 (first_id=1) numbers them from 1, and 0 says that this is right"
        )
    return labels


def serves_axis(attributes: Any, axis: int) -> bool:
    """Tell whether a lookup with these attributes is for this axis, or says of none that it is."""
    dimension = _text_of(attributes.get("DIM", attributes.get("dim", ""))).removesuffix(".0")
    return _AXES.get(dimension, axis) == axis


def _text_of(attribute: Any) -> str:
    item = next(iter(np.ravel(attribute).tolist()), "")
    return (item.decode(errors="replace") if isinstance(item, bytes) else str(item)).lower()


def _read_lookup(lookup: Any) -> list[Any]:
    def label(item: Any) -> Any:
        if isinstance(item, bytes):
            return parse_label(item.decode(errors="replace"))
        return int(item) if isinstance(item, float) and item.is_integer() else item

    return [label(item) for item in loaded(lookup).tolist()]


OMX = Format(
    read_table=_read,
    write_table=write_omx,
    binary=True,
    takes=("index",),
    ignores=("directed", "encoding"),
)
