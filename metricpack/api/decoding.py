"""`open` and `decode`: a stored file in, distances out."""

import contextlib
import io
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.metric import Metric
from metricpack.api.set_file import open_table
from metricpack.api.table_file import errors_named
from metricpack.api.table_set import Tables
from metricpack.formats.export import saved_npy
from metricpack.formats.files import PathLike, Readable, contents, name_of
from metricpack.formats.registry import warn_of_suffix
from metricpack.model.matrix import condense
from metricpack.storage.files import is_file, open_container

if TYPE_CHECKING:
    from metricpack.api.oracles import Oracle


def open(path_or_bytes: Readable, *, name: str | None = None) -> Metric:
    """Open a stored table. Look-ups decode only the blocks that they need, and keep them small.

    Parameters
    ----------
    path_or_bytes : path, bytes or binary file
    name : str, optional
        Which matrix of a set. It is needed if there are several.

    Returns
    -------
    Metric
        It keeps a large file open until it is closed, as by a `with` block, or is
        garbage-collected.

    Raises
    ------
    FileFormatError
        If the file is damaged, is not metricpack's or is of a later version. A look-up raises it
        too, if the file was changed while it was open.
    MissingFileError
        If there is no such file.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.open(mp.encode([("a", "b", 2), ("b", "c", 3)], "all")).distance("a", "c")
    5.0
    """
    return Metric(open_table(path_or_bytes, name=name))


def open_tables(path_or_bytes: Readable) -> Tables:
    """Open a stored set of matrices. Only their names are read until one is asked for.

    Parameters
    ----------
    path_or_bytes : path, bytes or binary file

    Returns
    -------
    Tables
        It keeps a large file open until it is closed, as by a `with` block, or is
        garbage-collected.

    Raises
    ------
    FileFormatError
        If the file is damaged, is not metricpack's or is of a later version.
    MetricpackError
        If it holds a single table, which `open` reads.

    Examples
    --------
    >>> import metricpack as mp
    >>> data = mp.encode_tables({"am": [[0, 4], [5, 0]], "pm": [[0, 6], [4, 0]]}, labels=["a", "b"])
    >>> mp.open_tables(data)["pm"].distance("a", "b")
    6
    """
    return Tables(path_or_bytes)


def decode(
    path_or_bytes: Readable,
    *,
    dtype: DTypeLike | None = None,
    out: PathLike | None = None,
    max_bytes: int | None = None,
    name: str | None = None,
) -> np.ndarray:
    """Decode the whole table of a stored file.

    Parameters
    ----------
    path_or_bytes : path, bytes or binary file
    dtype : numpy type, optional
        By default an array's own, and float64 for a graph's table. If a type is given, no path
        becomes `inf`, or an integer type's largest value.
    out : path, optional
        A `.npy` file to write, so that the table need not fit in memory.
    max_bytes : int, optional
        The memory to work in, besides the result.
    name : str, optional
        Which matrix of a set. It is needed if there are several.

    Returns
    -------
    numpy.ndarray
        With `out`, a read-only memory map of that file. What was stored as scipy's condensed vector
        comes back in that form.

    Raises
    ------
    FileFormatError
        If the file is damaged, is not metricpack's or is of a later version.
    LimitError
        If a value does not fit `dtype`, or the table the memory.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.decode(mp.encode_table([[0, 4], [5, 0]])).tolist()
    [[0, 4], [5, 0]]
    """
    with open(path_or_bytes, name=name) as metric:
        if out is not None:
            mapped = saved_npy(out, metric.file.exported(dtype, max_bytes))
            warn_of_suffix(out, "npy")
            return mapped
        values = metric.to_numpy(dtype, max_bytes=max_bytes)
    return condense(values) if metric.file.description.condensed else values


def open_any(
    source: Readable, threads: int | None = None, matrix: str | None = None
) -> "Metric | Tables | Oracle":
    """Open a table, a set or an oracle, whichever the file holds; or the set's named `matrix`."""
    name = name_of(source)
    if not is_file(source):
        source = io.BytesIO(contents(source))  # A pipe cannot be read twice.
        source.name = name
    with errors_named(name), contextlib.closing(open_container(source)) as container:
        kind = container.kind
    if isinstance(source, io.BytesIO):
        source.seek(0)
    if kind == "set" and matrix is None:
        return Tables(source, threads)
    if kind != "oracle" or matrix is not None:
        return Metric(open_table(source, threads, matrix))
    from metricpack.api.oracles import load_oracle  # A table need not wait for this import.

    return load_oracle(source)
