"""Writes OpenMatrix files with the types and the names that other programs look for."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.memory import require_memory
from metricpack.formats.export import Export, is_random_access
from metricpack.formats.text.labels import (
    export_names,
    numeric_labels,
    valid_unicode,
    warn_of_lost_labels,
)
from metricpack.interop.extras import optional
from metricpack.model.names import Names, format_label

DERIVED = "METRICPACK_DERIVED"  # This attribute marks a lookup that adds nothing to the labels.
LABEL_LOOKUPS = ("labels", "rows", "columns", "main_index")  # `add_labels` writes only these.

_ENTRIES_PER_CHUNK = 1 << 16  # Such a chunk of float64 fits HDF5's default cache of 1 MB.


def write_omx(file: IO[bytes], table: Export) -> None:
    with new_omx(file, table.shape) as omx:
        omx.add_labels(table)
        omx.add_matrix("distance", table)


@contextlib.contextmanager
def new_omx(file: IO[bytes], shape: tuple[int, int]) -> Iterator["OmxWriter"]:
    """Begin a file. HDF5 writes out of order, so a pipe gets a copy of a temporary one."""
    if not (is_random_access(file) and file.tell() == 0):
        with tempfile.TemporaryFile() as whole:
            with new_omx(whole, shape) as omx:
                yield omx
            whole.seek(0)
            shutil.copyfileobj(whole, file)
        return
    h5py = optional("h5py", extra="omx", purpose="writing OMX")
    guard = _ErrorGuard(file)
    try:
        with h5py.File(guard, "w") as root:
            root.attrs["OMX_VERSION"] = np.bytes_("0.2")
            root.attrs["OMX_CREATED_WITH"] = np.bytes_("metricpack")
            root.attrs["SHAPE"] = np.array(shape, np.int32)
            yield OmxWriter(root, guard)
    finally:
        guard.raise_error()


class OmxWriter:
    """An open file. `root`, `data` and `lookup` are h5py's groups."""

    def __init__(self, root: Any, guard: "_ErrorGuard") -> None:
        self.root = root
        self.data = root.create_group("data")
        self.lookup = root.create_group("lookup")
        self._guard = guard

    def add_matrix(self, name: str, table: Export) -> Any:
        """Write chunks of whole rows, compressed as the specification advises. Give the dataset."""
        height, width = table.shape
        layout = {}
        if height and width:
            chunks = min(_ENTRIES_PER_CHUNK // width + 1, height), width
            layout = {"chunks": chunks, "compression": "gzip", "compression_opts": 1}
            layout["shuffle"] = True
        dataset = self.data.create_dataset(name, table.shape, table.given_dtype, **layout)
        dataset.attrs["CUBE_MAT_NUMBER"] = np.int32(len(self.data))  # cube2omx insists on it.
        if table.given_missing is not None:
            dataset.attrs["NA"] = table.given_dtype.type(table.given_missing)
        for rows, (values, _) in table.batches():
            dataset[rows] = table.given_out(values)
            self._guard.raise_error()
        return dataset

    def add_labels(self, table: Export) -> None:
        """Write the lookups. AequilibraE needs one named main_index, of ids from 0 up."""
        rows, columns = export_names(table)
        if table.rows is not None and table.columns is not None and rows.same_as(columns):
            self.lookup["labels"] = _lookup_of(rows)
        else:
            sides = {"rows": table.rows, "columns": table.columns}
            for axis, (title, names) in enumerate(sides.items()):
                if names is not None:
                    self.lookup[title] = _lookup_of(names)
                    self.lookup[title].attrs["DIM"] = np.int32(axis)
        if rows.same_as(columns):
            ids = rows.array
            are_zones = ids.dtype != object and ids.ndim == 1 and (ids >= 0).all()
            self.lookup["main_index"] = _lookup_of(rows if are_zones else Names.numbered(len(rows)))
            self.lookup["main_index"].attrs[DERIVED] = np.int32(1)


def _lookup_of(names: Names) -> np.ndarray:
    """Give numbers as they are, and other labels as UTF-8 of one length, which PyTables can read.

    Ids are int32 where they fit, since omx-java has no int64.
    """
    numbers = numeric_labels(names)
    if numbers is not None:
        is_narrow = numbers.dtype.kind == "i" and (numbers == numbers.astype(np.int32)).all()
        return numbers.astype(np.int32) if is_narrow else numbers
    warn_of_lost_labels(names, lambda text: valid_unicode(text).rstrip("\0"))
    texts = [format_label(label).encode(errors="backslashreplace") for label in names]
    require_memory(len(texts) * max(map(len, texts), default=0), "a lookup of these labels")
    return np.array(texts, np.bytes_)


class _ErrorGuard:
    """A file that keeps its first error for later, and does nothing from then on.

    After a failed write, as on a full disk, HDF5 cannot close its objects, and crashes on them.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._error: BaseException | None = None

    def raise_error(self) -> None:
        if self._error is not None:
            raise self._error from None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._call("seek", offset, whence) or 0

    def tell(self) -> int:
        return self._call("tell") or 0

    def read(self, size: int) -> bytes:
        return (self._call("read", size) or b"").ljust(size, b"\0")

    def write(self, data: bytes) -> None:
        self._call("write", data)

    def truncate(self, size: int) -> None:
        self._call("truncate", size)

    def flush(self) -> None:
        self._call("flush")

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            return None if self._error else getattr(self._file, method)(*arguments)
        except BaseException as error:  # Ctrl-C must not pass through HDF5 either.
            self._error = error
            return None
