"""`encode` and `encode_table`: distances in, a stored file out."""

import io
from collections.abc import Callable, Iterable
from typing import IO, Any

from metricpack.emulator.runtime.errors import one_of
from metricpack.formats.files import Writable, writing
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix, checked_missing, checked_names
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
    labels: Iterable[Any] | str | None = None,
    column_labels: Iterable[Any] | str | None = None,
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
    named = as_graph(graph, weight, directed)
    request = Request.of(named, sources, targets, labels=labels, column_labels=column_labels)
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
    options = encode_options(level, decimals, threads, max_bytes)
    matrix = as_matrix(array)
    values = matrix.values
    height, width = values.shape
    rows = checked_names(matrix.labels if labels is None else labels, height, "rows")
    if column_labels is None:
        column_labels = matrix.column_labels
    columns = checked_names(column_labels, width, "columns")
    missing = checked_missing(matrix.missing if missing is None else missing, values.dtype)
    description = Description(
        encoding="table",
        shape=values.shape,
        dtype=values.dtype,
        missing=missing,
        rounded=decimals,
        options=matrix.options,
        condensed=matrix.condensed,
    )

    def write(file: IO[bytes]) -> None:
        writer = write_head(file, "table", description, rows, columns)
        write_matrix(writer, values, missing, options)
        writer.finish()

    return _deliver(write, out)


def _deliver(write: Callable[[IO[bytes]], None], out: Writable | None) -> bytes | None:
    """Write to `out`, or without one give the bytes."""
    if out is None:
        buffer = io.BytesIO()
        write(buffer)
        return buffer.getvalue()
    with writing(out) as file:
        write(file)
    return None
