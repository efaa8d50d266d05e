"""A whole OpenMatrix file: every matrix, lookup and attribute, each in its own type."""

import contextlib
import itertools
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.threads import spans
from metricpack.formats.archives import MAX_DEFLATE_RATIO
from metricpack.formats.base import ReadOptions
from metricpack.formats.export import Export
from metricpack.formats.sets.export import SetExport, require_same_labels
from metricpack.formats.source import Input
from metricpack.formats.tables.omx import labels_in, loaded, no_path_of, own_datasets, serves_axis
from metricpack.formats.tables.omx_writer import OmxWriter, new_omx
from metricpack.interop.extras import optional
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import (
    CHARSET,
    LOOKUPS,
    MATRICES,
    ROOT,
    Attributes,
    MatrixSet,
    Metadata,
    NoValue,
)

_MAX_BYTES_IN_MEMORY = 1 << 27  # This is one block of float64. A larger matrix waits on disk.
_WHAT = "OMX file"


def read_omx(source: Input, options: ReadOptions) -> MatrixSet:
    h5py = optional("h5py", extra="omx", purpose="reading OMX")
    with contextlib.ExitStack() as opened, source.library_errors(_WHAT):
        file = opened.enter_context(h5py.File(source.stream(), "r"))
        lookups = own_datasets(h5py, file, LOOKUPS)
        matrices = {
            name: dataset
            for name, dataset in own_datasets(h5py, file, MATRICES).items()
            if dataset.ndim == 2 and dataset.dtype.kind in "biuf"
        }
        if not matrices:
            raise source.error("this HDF5 file is no OMX: it has no matrices of its own in /data")
        metadata = _read_metadata(h5py, source, file, matrices, lookups)
        labels_of_shape = cache(partial(labels_in, source, h5py, file, options=options))

        def load(name: str) -> Matrix:
            with source.library_errors(_WHAT):
                dataset = file[MATRICES][name]
                rows, columns = labels_of_shape(dataset.shape)
                return Matrix(_values(dataset), rows, columns, no_path_of(dataset))

        # An open dataset has a cache of chunks, so only the names are kept.
        loaders = {name: partial(load, name) for name in matrices}
        return MatrixSet(loaders, metadata, {}, opened.pop_all().close)


def _values(dataset: Any) -> np.ndarray:
    """Load a matrix, or map an uncompressed copy of a large one that the file really holds."""
    nbytes = dataset.size * dataset.dtype.itemsize
    if not _MAX_BYTES_IN_MEMORY < nbytes <= MAX_DEFLATE_RATIO * dataset.id.get_storage_size():
        return loaded(dataset)
    height = _MAX_BYTES_IN_MEMORY // 4 * len(dataset) // nbytes + 1
    chunk_height = dataset.chunks[0] if dataset.chunks else 1
    if chunk_height <= 4 * height:  # Each chunk is then decompressed only once.
        height = max(height // chunk_height, 1) * chunk_height
    with tempfile.TemporaryFile() as copy:
        for start, stop in spans(len(dataset), height):
            copy.write(dataset[start:stop].data)
        copy.flush()
        return np.asarray(np.memmap(copy, dataset.dtype, "r", shape=dataset.shape))


def _read_metadata(
    h5py: Any, source: Input, file: Any, matrices: dict[str, Any], lookups: dict[str, Any]
) -> Metadata:
    """Read all that can be stored, and note the rest."""
    metadata = Metadata()
    owners = {ROOT: file, MATRICES: file[MATRICES]}
    owners |= {f"{MATRICES}/{name}": dataset for name, dataset in matrices.items()}
    if isinstance(file.get(LOOKUPS, getlink=True), h5py.HardLink):
        owners[LOOKUPS] = file[LOOKUPS]
    for name, dataset in lookups.items():
        with contextlib.suppress(TypeError):
            if dataset.shape is not None:
                metadata.lookups[name] = _stored(h5py, loaded(dataset), dataset.dtype)
                owners[f"{LOOKUPS}/{name}"] = dataset
    left = source.left_behind
    for path, owner in owners.items():
        attributes = metadata.attributes[path] = {}
        for name in owner.attrs:
            try:
                value, dtype = owner.attrs[name], owner.attrs.get_id(name).dtype
                is_empty = isinstance(value, h5py.Empty)
                stored = _stored(h5py, np.empty(0, dtype) if is_empty else value, dtype)
                attributes[name] = NoValue(stored.dtype) if is_empty else stored
            except (TypeError, OSError):
                left.append(f"the attribute {name} of /{path}")
        if isinstance(owner, h5py.Group):
            paths = (f"{path}/{name}".removeprefix("/") for name in owner)
            left += [f"/{own}" for own in paths if own not in owners]
    return metadata


def _stored(h5py: Any, value: Any, dtype: np.dtype) -> np.ndarray:
    """Give a value as an array of its type in the file. References and lists raise TypeError."""
    string = h5py.check_string_dtype(dtype)
    if string is None:
        if dtype.hasobject:
            raise TypeError
        return np.array(value, dtype.base)
    typed = np.dtype(dtype.str, metadata={CHARSET: string.encoding})
    array = np.array(value, typed)
    if typed.kind == "O":
        array.flat[:] = [_text(item) for item in array.flat]
    return array


def _text(item: str | bytes) -> str:
    return item.decode(errors="surrogateescape") if isinstance(item, bytes) else item


def metadata_of_part(whole: Metadata, shape: tuple[int, int], lines: list[np.ndarray]) -> Metadata:
    """Cut the lookups as the matrices are. One that served both axes may become two."""
    attributes, lookups = dict(whole.attributes), {}
    if "SHAPE" in attributes.get(ROOT, {}):
        attributes[ROOT] = attributes[ROOT] | {"SHAPE": np.array(list(map(len, lines)), np.int32)}
    for name, array in whole.lookups.items():
        own = attributes.get(f"{LOOKUPS}/{name}", {})
        axes = [
            axis for axis in (0, 1) if array.shape[:1] == (shape[axis],) and serves_axis(own, axis)
        ]
        lookups[name] = array[lines[axes[0]]] if axes else array
        if len(axes) == 2 and not np.array_equal(lines[0], lines[1]):
            lookups[f"{name}_columns"] = array[lines[1]]
            for axis, title in enumerate((name, f"{name}_columns") if attributes else ()):
                attributes[f"{LOOKUPS}/{title}"] = own | {"DIM": np.array(axis, np.int32)}
    return Metadata(attributes, lookups)


def write_omx(file: IO[bytes], tables: SetExport) -> None:
    """Write a set that came from OMX with just its own attributes and lookups."""
    h5py = optional("h5py", extra="omx", purpose="writing OMX")
    attributes, lookups = tables.metadata.attributes, tables.metadata.lookups
    for name in (*tables.names, *lookups):
        if "/" in name or name == ".":
            raise MetricpackError(f"OMX cannot hold the name {name!r}; write .npz instead")
    in_turn = tables.in_turn()
    first_name, first = next(in_turn)
    with new_omx(file, first.shape) as omx:
        is_labelled = first.rows is not None or first.columns is not None
        if not lookups and (is_labelled or not attributes):
            omx.add_labels(first)
        with _as_our_errors():
            _write_lookups(h5py, omx, tables.metadata)
        for name, table in itertools.chain([(first_name, first)], in_turn):
            require_same_labels(first, table, name, "an OMX file")
            dataset = omx.add_matrix(name, table)
            if attributes:
                own = attributes.get(f"{MATRICES}/{name}", {})
                with _as_our_errors():
                    _set_attributes(h5py, dataset, _with_no_path(own, table, tables.is_converted))


def _write_lookups(h5py: Any, omx: OmxWriter, metadata: Metadata) -> None:
    """Write the lookups, and the attributes of all but the matrices."""
    owners = {ROOT: omx.root, MATRICES: omx.data, LOOKUPS: omx.lookup}
    for name, array in metadata.lookups.items():
        # PyTables takes only a chunked dataset for what its attributes may call a CARRAY.
        chunks = True if array.ndim and array.size else None
        dataset = omx.lookup.create_dataset(name, data=_for_hdf5(h5py, array), chunks=chunks)
        owners[f"{LOOKUPS}/{name}"] = dataset
    if metadata.attributes:
        for path, owner in owners.items():
            _set_attributes(h5py, owner, metadata.attributes.get(path, {}))


def _with_no_path(attributes: Attributes, table: Export, is_converted: bool) -> Attributes:
    """Have the attribute NA say what the matrix has for no path, if that has changed."""
    mark, missing = attributes.get("NA"), table.given_missing
    if is_converted:
        attributes = {name: value for name, value in attributes.items() if name != "NA"}
    elif isinstance(mark, np.ndarray) and mark.size == 1 and mark.dtype.kind in "iuf":
        with np.errstate(all="ignore"):
            held = mark.astype(table.given_dtype).item()
        if missing is None or np.array_equal(held, missing, equal_nan=True):
            return attributes
    if missing is None:
        return attributes
    return attributes | {"NA": np.array(missing, table.given_dtype)}


def _set_attributes(h5py: Any, owner: Any, attributes: Attributes) -> None:
    owner.attrs.clear()
    for name, value in attributes.items():
        if isinstance(value, NoValue):
            owner.attrs[name] = h5py.Empty(_for_hdf5(h5py, np.empty(0, value.dtype)).dtype)
        else:
            owner.attrs.create(name, array := _for_hdf5(h5py, value), dtype=array.dtype)


def _for_hdf5(h5py: Any, array: np.ndarray) -> np.ndarray:
    """Give text as bytes: of any length if it was so, and of one length if it is numpy's."""
    if array.dtype.kind == "U":
        return np.strings.encode(array, "utf-8", "backslashreplace")
    if array.dtype.kind != "O":
        return array
    charset = array.dtype.metadata[CHARSET] if array.dtype.metadata else "utf-8"
    texts = [text.encode(errors="surrogateescape") for text in array.flat]
    return np.array(texts, h5py.string_dtype(charset)).reshape(array.shape)


@contextlib.contextmanager
def _as_our_errors() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, RuntimeError, KeyError, OSError) as error:
        raise MetricpackError(f"OMX cannot hold a lookup or attribute: {error!s:.200}") from None
