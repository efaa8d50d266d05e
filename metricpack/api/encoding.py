"""`encode`, `encode_table` and `encode_tables`: distances in, a stored file out."""

import io
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import IO, Any

from metricpack.emulator.runtime.errors import MetricpackError, one_of
from metricpack.emulator.table.cutoff import checked_limit
from metricpack.encoders.table.encoding import matrix_source
from metricpack.formats.base import ReadOptions
from metricpack.formats.files import Writable, writing
from metricpack.formats.registry import warn_of_suffix
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.matrices import as_matrix, checked_missing, checked_names
from metricpack.inputs.request import Request
from metricpack.interop.objects import is_instance
from metricpack.model.matrix import Matrix
from metricpack.model.names import Names
from metricpack.model.weights import Weight
from metricpack.storage.choice import write_request
from metricpack.storage.description import Description
from metricpack.storage.files import is_stored
from metricpack.storage.matrices import Labels, write_array
from metricpack.storage.options import encode_options
from metricpack.storage.registry import ENCODINGS, MATRIX_ENCODINGS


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
    snap: str | None = None,
    along: Any = None,
) -> bytes | None:
    """Compute the table of distances among a graph's terminals, and store it exactly.

    Parameters
    ----------
    graph : Graph, path, or anything that `as_graph` takes
        It may also be a stored table or set, as a path, bytes, a `Metric` or `Tables`. That is
        converted to the encoding `method`, and nothing else about it changes.
    sources : list, path, pandas.DataFrame or str, optional
        The rows: names of vertices; a file or a frame of them, or of points to snap; "all",
        "zones", "boundary", "random:K" or "farthest:K". By default, those in the graph's file.
    targets : optional
        The columns, given in the same ways. By default, the sources.
    method : {"auto", "table", "delta", "tiles", "grid", "emulator", "monge"}
        "table", "delta" and "tiles" hold only the distances: "table" is the smallest of them,
        "delta" the quickest to decode, and "tiles" needs no decoding. "grid" holds a map's cells,
        and "emulator" and "monge" a graph, so they give away more than the distances. "auto" tries
        those of "table", "grid" and "emulator" that may be smallest, and keeps the smallest.
    level : {"default", "best"}
        "best" spends more time on a smaller file.
    out : path or binary file, optional
        Where to write. A path is replaced whole or not at all.
    decimals : int, optional
        Round the distances to this many decimals before they are stored.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in. A large table is computed and coded in blocks.
    client : distributed.Client, optional
        A Dask cluster, whose workers compute and compress the blocks. Like `max_bytes`, it does not
        change the file.
    weight, directed : optional
        As for `as_graph`.
    labels, column_labels : list or str, optional
        Labels for the sources and for the targets, in place of their vertices' names. A string
        names the column of their file or frame that has the labels. The stored file keeps the
        vertices' names too.
    limit : float, optional
        Longer distances count as no path. They can still be computed from an encoding that holds a
        graph.
    snap : {"vertex", "edge"}, optional
        Whether a terminal that is given by coordinates moves to the nearest vertex, or to the
        nearest point on a link. The default is "edge" for OpenStreetMap, and otherwise "vertex". If
        this is given, or the graph is OpenStreetMap's, terminals may also be plain rows of
        coordinates.
    along : str, list of str, array or graph, optional
        As for `distance_table`. The file is then a set, which `open_tables` reads. Each matrix has
        the name of the column or attribute that it adds up. Where there is none, the table is
        named "distance" and the sums "along".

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
    is_open = is_instance(graph, "metricpack.api.metric", "Metric") and sources is None
    if is_open or is_instance(graph, "metricpack.api.table_set", "Tables") or is_stored(graph):
        from metricpack.api.conversion import write_converted

        others = (sources, targets, decimals, client, weight, directed, limit, snap, along)
        if any(given is not None for given in (*others, labels, column_labels)):
            raise MetricpackError(
                "a stored table is converted as it is: give only a method, a level, where to "
                "write, threads and memory"
            )
        return _deliver(lambda file: write_converted(file, graph, method, options), out)
    named = as_graph(graph, weight, directed)
    request = Request.of(
        named, sources, targets, labels=labels, column_labels=column_labels, snap=snap
    )
    request = request._replace(limit=checked_limit(limit))
    if along is not None:
        from metricpack.storage.sets.graphs import write_along

        return _deliver(lambda file: write_along(file, request, along, graph, method, options), out)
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
    method: str = "table",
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
        Round the entries, other than `missing`, to this many decimals before they are stored.
    level : {"default", "best"}
        "best" spends more time on a smaller file. It also looks for a small graph with exactly
        these distances, and stores that if it is smaller.
    out : path or binary file, optional
        Where to write. A path is replaced whole or not at all.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in. It does not change the file.
    method : {"table", "delta", "tiles"}
        "table" is the smallest, "delta" the quickest to decode, and "tiles" needs no decoding.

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
    one_of("method", method, MATRIX_ENCODINGS)
    matrix = as_matrix(array, labelled=labels is not None)
    description, names = _described(matrix, labels, column_labels, missing, decimals)
    description = replace(description, encoding=method, options=matrix.options)
    return _deliver(lambda file: write_array(file, matrix.values, description, names, options), out)


def encode_tables(
    tables: Any,
    *,
    labels: Iterable[Any] | None = None,
    column_labels: Iterable[Any] | None = None,
    missing: int | float | None = None,
    method: str = "table",
    level: str = "default",
    out: Writable | None = None,
    decimals: int | None = None,
    threads: int | None = None,
    max_bytes: int | None = None,
    client: Any = None,
) -> bytes | None:
    """Store any number of named matrices in one file, each bit for bit.

    They share their labels, a repeated matrix is stored once, and only a few are in memory at a
    time.

    Parameters
    ----------
    tables : mapping or path
        A mapping of names to matrices, each a `Metric` or anything that `encode_table` takes. Or a
        file of several matrices: OMX, `.npz`, a routing engine's JSON, a long table with several
        columns of values, or a workbook. A file's attributes and lookups are kept too.
    labels, column_labels, missing, decimals : optional
        As for `encode_table`; they apply to every matrix. A matrix without labels gets those of the
        first, if the two have the same shape.
    method : str, default "table"
        The encoding of each matrix, as for `encode_table`.
    level : {"default", "best"}
        "best" spends more time on a smaller file.
    out : path or binary file, optional
        Where to write. A path is replaced whole or not at all.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in.
    client : distributed.Client, optional
        A Dask cluster, whose workers compress the matrices. Like `max_bytes`, it does not change
        the file.

    Returns
    -------
    bytes or None
        The file, unless it went to `out`.

    Raises
    ------
    MetricpackError
        If there are no matrices, a name is no string, or a matrix is no table of numbers.
    LabelError
        If the labels are too many or too few for a matrix, or one cannot be stored.

    Examples
    --------
    >>> import metricpack as mp
    >>> both = {"minutes": [[0, 4], [5, 0]], "km": [[0, 2.5], [2.6, 0]]}
    >>> data = mp.encode_tables(both, labels=["depot", "shop"])
    >>> mp.open(data, name="km").distance("shop", "depot")
    2.6
    """
    from metricpack.inputs.matrix_sets import errors_of_matrix, opened_set
    from metricpack.storage.sets.parts import Member
    from metricpack.storage.sets.writer import write_set

    options = encode_options(level, decimals, threads, max_bytes, client)
    one_of("method", method, MATRIX_ENCODINGS)
    rows, columns = (None if own is None else Names.of(own) for own in (labels, column_labels))

    def member(name: str, load: Callable[[], Matrix]) -> Member:
        with errors_of_matrix(name):
            matrix = load()
            description, names = _described(matrix, rows, columns, missing, decimals)
        source = matrix_source(matrix.values, description.missing, decimals)
        return Member(replace(description, encoding=method), source, names)

    with opened_set(tables, None if labels is None else ReadOptions(first_id=0)) as found:
        loaders = {name: partial(member, name, load) for name, load in found.loaders.items()}
        return _deliver(
            lambda file: write_set(file, loaders, found.metadata, found.options, options), out
        )


def _described(
    matrix: Matrix,
    labels: Iterable[Any] | None,
    column_labels: Iterable[Any] | None,
    missing: int | float | None,
    decimals: int | None,
) -> tuple[Description, Labels]:
    """Describe a matrix as a table, with the labels and the value for no path that were given."""
    values = matrix.values
    height, width = values.shape
    rows = checked_names(matrix.labels if labels is None else labels, height, "rows")
    if column_labels is None:
        column_labels = matrix.column_labels
    columns = checked_names(column_labels, width, "columns")
    description = Description(
        encoding="table",
        shape=values.shape,
        dtype=values.dtype,
        missing=checked_missing(matrix.missing if missing is None else missing, values.dtype),
        rounded=decimals,
        condensed=matrix.condensed,
        other_places=matrix.other_places,
    )
    return description, (rows, columns)


def _deliver(write: Callable[[IO[bytes]], None], out: Writable | None) -> bytes | None:
    """Write to `out`, or without one give the bytes."""
    if out is None:
        buffer = io.BytesIO()
        write(buffer)
        return buffer.getvalue()
    with writing(out) as file:
        write(file)
    warn_of_suffix(out, "metric")
    return None
