"""`encode` and `encode_table`: distances in, a stored file out."""

import io
from collections.abc import Callable, Iterable
from typing import IO, Any

from metricpack.emulator.runtime.errors import one_of
from metricpack.emulator.table.cutoff import checked_limit
from metricpack.formats.files import Writable, writing
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix, checked_missing, checked_names
from metricpack.inputs.request import Request
from metricpack.model.weights import Weight
from metricpack.storage.choice import write_request
from metricpack.storage.description import Description
from metricpack.storage.matrices import write_array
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
    limit: float | None = None,
) -> bytes | None:
    """Compute the table of distances among a graph's terminals, and store it exactly.

    Parameters
    ----------
    graph : Graph, path, or anything that `as_graph` takes
    sources : list, path, pandas.DataFrame or str, optional
        The rows: names of vertices; a file or a frame of them, or of points to snap; "all",
        "boundary" or "random:K". By default, the terminals in the graph's file.
    targets : optional
        The columns, given in the same ways. By default, the sources.
    method : {"auto", "table", "grid", "emulator", "monge"}
        "auto" takes the smallest of "table", "grid" and "emulator". All but "table" hold the
        graph or a part of it.
    level : {"default", "best"}
        "best" spends more time on a smaller file.
    out : path or binary file, optional
        Where to write. A path is replaced whole or not at all.
    decimals : int, optional
        Round the distances to so many decimals first. Nothing else loses anything.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in. A large table is computed and coded in blocks.
    client : distributed.Client, optional
        Has its workers do the blocks. Like `max_bytes`, it does not change the file.
    weight, directed : optional
        As for `as_graph`.
    labels, column_labels : list or str, optional
        Labels for the sources and the targets in place of their vertices' names, or the column of
        their file or frame that has them. The file keeps the vertices too.
    limit : float, optional
        Longer distances count as no path. An encoding that holds a graph still gives them away.

    Returns
    -------
    bytes or None
        The file, unless it went to `out`.

    Raises
    ------
    GraphError
        If the graph breaks a rule, or does not suit the method.
    LabelError
        If a terminal is no vertex, or a label cannot be stored.

    Examples
    --------
    >>> import metricpack as mp
    >>> roads = mp.from_edges([(1, 2, 40), (2, 3, 25)])
    >>> data = mp.encode(roads, [1, 3], labels=["depot", "shop"])
    >>> mp.open(data).distance("depot", "shop")
    65.0
    """
    options = encode_options(level, decimals, threads, max_bytes, client)
    one_of("method", method, ("auto", *ENCODINGS))
    named = as_graph(graph, weight, directed)
    request = Request.of(named, sources, targets, labels=labels, column_labels=column_labels)
    request = request._replace(limit=checked_limit(limit))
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

    Parameters
    ----------
    array : array_like, pandas.DataFrame, Matrix or path
        A matrix, scipy's condensed vector, or a long table of from, to and distance. A memory map
        or a `.npy` file is read block by block.
    labels, column_labels : list, optional
        The names of the rows, and those of the columns where they differ. By default, the input's.
    missing : int or float, optional
        The value that means no path.
    decimals : int, optional
        Round to so many decimals first, all but `missing`. Nothing else loses anything.
    level : {"default", "best"}
        "best" spends more time on a smaller file. A matrix that is a graph's metric may then be
        stored as an emulator that is inferred from it.
    out : path or binary file, optional
        Where to write. A path is replaced whole or not at all.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in. It does not change the file.

    Returns
    -------
    bytes or None
        The file, unless it went to `out`.

    Raises
    ------
    MetricpackError
        If `array` is no table of numbers, or `missing` is no value of its type.
    LabelError
        If the labels are too many or too few, or one cannot be stored.

    Examples
    --------
    >>> import metricpack as mp
    >>> data = mp.encode_table([[0, 4], [5, 0]], labels=["depot", "shop"])
    >>> mp.open(data).distance("shop", "depot")
    5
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
        other_places=matrix.other_places,
    )
    return _deliver(
        lambda file: write_array(file, values, description, (rows, columns), options), out
    )


def _deliver(write: Callable[[IO[bytes]], None], out: Writable | None) -> bytes | None:
    """Write to `out`, or without one give the bytes."""
    if out is None:
        buffer = io.BytesIO()
        write(buffer)
        return buffer.getvalue()
    with writing(out) as file:
        write(file)
    return None
