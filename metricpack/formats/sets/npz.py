"""numpy's `.npz` archives of matrices. Their other arrays are lookups. Nothing is unpickled."""

import zipfile
from functools import partial
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, warn
from metricpack.formats.archives import read_npy_header
from metricpack.formats.base import ReadOptions
from metricpack.formats.export import Export, write_npy
from metricpack.formats.sets.export import SetExport, have_same_labels
from metricpack.formats.source import Input
from metricpack.formats.tables.json_writer import LABEL_KEYS
from metricpack.formats.text.labels import numeric_labels
from metricpack.model import headers
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import MatrixSet, Metadata
from metricpack.model.names import Names, format_label, parse_label

_WHAT = ".npz archive"
_LABELS = "labels"
_LABEL_WORDS = ("label", "name", "zone", "stop")  # An array so named, or as an id is, has labels.


def read_npz(source: Input, options: ReadOptions) -> MatrixSet:
    if "format.npy" in source.members():
        raise source.error("it holds a sparse matrix, which is a graph, and no set of tables")
    with source.library_errors(_WHAT):
        arrays = np.load(source.stream())
        shapes, lookups = {}, {}
        for member in arrays.zip.namelist():
            name = member.removesuffix(".npy")
            with arrays.zip.open(member) as file:
                header = read_npy_header(file) if name != member else None
            if header is None or header[2].hasobject:
                source.left_behind.append(name)
            elif len(header[0]) == 2 and header[2].kind in "biuf":
                shapes[name] = header[0]
            else:
                lookups[name] = arrays[member]
    if not shapes:
        raise source.error("it has no array of numbers in two dimensions")

    def load(name: str) -> Matrix:
        with source.library_errors(_WHAT):
            values = arrays[f"{name}.npy"]
        rows, columns = (
            _labels(lookups, *side) for side in zip(LABEL_KEYS, values.shape, strict=True)
        )
        return Matrix(values, rows, columns)

    loaders = {name: partial(load, name) for name in shapes}
    return MatrixSet(loaders, Metadata(lookups=lookups), {}, arrays.close)


def _labels(lookups: dict[str, np.ndarray], own_key: str, count: int) -> list[Any] | None:
    """Take the first array of this length whose name says that it has labels."""
    shared = [name for name in lookups if _names_labels(name) and name not in LABEL_KEYS]
    for name in (own_key, *shared):
        array = lookups.get(name)
        if array is None or array.shape != (count,):
            continue
        if array.dtype.kind in "SU":
            texts = (
                np.strings.decode(array, "utf-8", "replace") if array.dtype.kind == "S" else array
            )
            return list(map(parse_label, texts.tolist()))
        if array.dtype.kind in "iuf" and np.isfinite(array).all():
            return array.tolist()
    return None


def _names_labels(name: str) -> bool:
    singular = name.lower().removesuffix("s")
    return singular in _LABEL_WORDS or headers.is_id(singular)


def write_npz(file: IO[bytes], tables: SetExport) -> None:
    """Write the matrices and the lookups, or without any of those the labels."""
    lookups = tables.metadata.lookups
    for name in (*tables.names, *lookups):
        if name.startswith(("/", "\\")) or ".." in name.replace("\\", "/").split("/"):
            raise MetricpackError(f"the name {name!r} would lead out of an archive's folder")
    first, are_alike = None, True
    with zipfile.ZipFile(file, "w") as archive:
        for name, table in tables.in_turn():
            first = first or table
            is_bare = table.rows is None and table.columns is None
            are_alike &= is_bare or have_same_labels(first, table)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                write_npy(member, table._replace(condensed=False))
        assert first is not None
        if not lookups and not are_alike:
            warn("the matrices differ in their labels, so none are written; --name keeps them")
        for name, array in (lookups or (_label_arrays(first) if are_alike else {})).items():
            key = f"{name}_lookup" if name in tables.names else name
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, _without_objects(array), allow_pickle=False)


def _label_arrays(table: Export) -> dict[str, np.ndarray]:
    rows, columns = table.rows, table.columns
    if rows is not None and columns is not None and rows.same_as(columns):
        return {_LABELS: _array_of(rows)}
    sides = zip(LABEL_KEYS, (rows, columns), strict=True)
    return {key: _array_of(names) for key, names in sides if names is not None}


def _array_of(names: Names) -> np.ndarray:
    numbers = numeric_labels(names)
    return np.array(list(map(format_label, names)), str) if numbers is None else numbers


def _without_objects(array: np.ndarray) -> np.ndarray:
    """Give text as numpy's own, and drop h5py's notes on a type, which `.npy` cannot hold."""
    if array.dtype.kind == "O":
        return array.astype(str)
    return array if array.dtype.metadata is None else array.view(array.dtype.str)
