"""`encode` and `encode_table`: distances in, a stored file out."""

import io
from collections.abc import Callable, Iterable
from numbers import Real
from typing import IO, Any

import numpy as np

from metricpack.emulator.runtime.errors import MetricpackError, one_of
from metricpack.formats.files import Writable, writing
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix, checked_names
from metricpack.inputs.request import Request
from metricpack.model.weights import Weight
from metricpack.storage.blocks import write_matrix
from metricpack.storage.choice import write_request
from metricpack.storage.description import Description, write_head
from metricpack.storage.options import encode_options
from metricpack.storage.registry import ENCODINGS


def encode(
    graph: Any,
    sources: Any = None,
    targets: Any = None,
    *,
    method: str = "auto",
    level: str = "default",
    out: Writable | None = None,
    decimals: int | None = None,
    threads: int | None = None,
    max_bytes: int | None = None,
    client: Any = None,
    weight: Weight = None,
    directed: bool | None = None,
) -> bytes | None:
    """Compute the table of distances and store it exactly.

    "auto" takes the smallest of the encodings "table", "grid" and "emulator"; the last two hold
    the map or a part of it. Returns the file's bytes, or writes them to `out`, a path or an open
    file. `decimals` rounds the distances first; nothing else loses anything.

    `targets` may be "all". A large table is computed and coded in blocks, within `max_bytes` of
    memory, or on the workers of a Dask `client`. Neither changes the bytes.
    """
    options = encode_options(level, decimals, threads, max_bytes, client)
    one_of("method", method, ("auto", *ENCODINGS))
    request = Request.of(as_graph(graph, weight, directed), sources, targets)
    return _deliver(lambda file: write_request(file, request, method, options), out)


def encode_table(
    array: Any,
    *,
    labels: Iterable[Any] | None = None,
    column_labels: Iterable[Any] | None = None,
    missing: int | float | None = None,
    decimals: int | None = None,
    level: str = "default",
    out: Writable | None = None,
    threads: int | None = None,
    max_bytes: int | None = None,
) -> bytes | None:
    """Store a matrix of numbers bit for bit, with its dtype and shape. It needs no graph.

    `array` may also be a condensed vector, a pandas frame, a `Matrix` or a table file's path.
    `missing` names the value that means no path.
    `decimals` rounds first. Returns the file's bytes, or writes them to `out`.
    A memory map or a `.npy` file is read block by block, within `max_bytes` of memory.
    """
    options, matrix = encode_options(level, decimals, threads, max_bytes), as_matrix(array)
    values = matrix.values
    rows = checked_names(matrix.labels if labels is None else labels, len(values), "rows")
    columns = matrix.column_labels if column_labels is None else column_labels
    missing = _checked_missing(matrix.missing if missing is None else missing, values.dtype)
    description = Description(
        "table",
        values.shape,
        values.dtype,
        missing,
        rounded=decimals,
        options=matrix.options,
        condensed=matrix.condensed,
    )
    column_names = checked_names(columns, values.shape[1], "columns")

    def write(file: IO[bytes]) -> None:
        writer = write_head(file, "table", description, rows, column_names)
        write_matrix(writer, values, missing, options)
        writer.finish()

    return _deliver(write, out)


def _deliver(write: Callable[[IO[bytes]], None], out: Writable | None) -> bytes | None:
    buffer = io.BytesIO()
    with writing(buffer if out is None else out) as file:
        write(file)
    return buffer.getvalue() if out is None else None


def _checked_missing(missing: Any, dtype: np.dtype) -> int | float | None:
    if missing is None:
        return None
    if isinstance(missing, Real) and dtype.kind == "f":
        with np.errstate(over="ignore"):
            return float(dtype.type(float(missing)))
    whole = isinstance(missing, Real) and dtype.kind != "b" and float(missing).is_integer()
    if whole and np.iinfo(dtype).min <= int(missing) <= np.iinfo(dtype).max:
        return int(missing)
    raise MetricpackError(f"missing={missing!r} is no value of a table of {dtype}")
