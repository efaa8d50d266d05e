"""Checks what a caller gives as a set of matrices."""

import contextlib
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from metricpack.emulator.runtime.errors import LabelError, MetricpackError
from metricpack.formats.base import ReadOptions
from metricpack.formats.files import is_path
from metricpack.formats.readers import read_set
from metricpack.inputs.matrices import as_matrix
from metricpack.interop.objects import is_instance
from metricpack.model.matrix import Matrix
from metricpack.model.matrix_set import MAX_NAME_BYTES, MatrixSet, Metadata


@contextlib.contextmanager
def opened_set(tables: Any, options: ReadOptions | None = None) -> Iterator[MatrixSet]:
    """Make a checked `MatrixSet` from one, from a mapping, or from a file that stays open."""
    with contextlib.ExitStack() as files:
        if isinstance(tables, MatrixSet):
            found = tables
        elif isinstance(tables, Mapping):
            found = MatrixSet(
                {name: partial(_item, tables, name) for name in tables}, Metadata(), {}
            )
        elif is_path(tables) or isinstance(tables, bytes) or hasattr(tables, "read"):
            found = files.enter_context(
                contextlib.closing(read_set(tables, options or ReadOptions()))
            )
        else:
            kind = type(tables).__name__
            raise MetricpackError(f"expected a mapping of names to matrices or a path, not {kind}")
        _check_names(list(found.loaders))
        yield found


@contextlib.contextmanager
def errors_of_matrix(name: str) -> Iterator[None]:
    """Say in an error's message which matrix it is about."""
    try:
        yield
    except MetricpackError as error:
        raise type(error)(f"the matrix {name!r}: {error}") from None


def _item(tables: Mapping[str, Any], name: str) -> Matrix:
    item = tables[name]
    if is_instance(item, "metricpack.api.metric", "Metric"):
        missing = item.file.description.indexed_units.missing
        return Matrix(item.to_numpy(), item.labels, item.column_labels, missing)
    return as_matrix(item)


def _check_names(names: list[Any]) -> None:
    if not names:
        raise MetricpackError("a set needs at least one matrix")
    for name in names:
        is_text = isinstance(name, str) and name == name.encode(errors="replace").decode()
        if not is_text or not 0 < len(name.encode()) <= MAX_NAME_BYTES or "\0" in name:
            raise LabelError(
                f"{name!r:.80} is no name for a matrix, which is text of 1 to "
                f"{MAX_NAME_BYTES:,} bytes without a null"
            )
