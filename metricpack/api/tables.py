"""`distance_table`: the distances from sources to targets."""

import os
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.emulator.graph.bounded_dijkstra import Entries
from metricpack.emulator.runtime.errors import MetricpackError
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.along import AlongTable, SumTable
from metricpack.emulator.table.cutoff import LimitedTable, checked_limit
from metricpack.emulator.table.solver import solver_of
from metricpack.emulator.table.strips import GraphTable
from metricpack.emulator.table.values import convert, number_type
from metricpack.formats.export import assembled, saved_npy
from metricpack.formats.files import is_path
from metricpack.formats.registry import warn_of_suffix
from metricpack.inputs.along import along_table
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.request import Request
from metricpack.interop.dask import checked_client, lazy_array
from metricpack.interop.sparse import sparse_tables
from metricpack.model.weights import Weight


def distance_table(
    graph: Any,
    sources: Any = None,
    targets: Any = None,
    *,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    out: Any = None,
    max_bytes: int | None = None,
    client: Any = None,
    weight: Weight = None,
    directed: bool | None = None,
    diagonal: bool = False,
    limit: float | None = None,
    sparse: bool = False,
    along: Any = None,
) -> Any:
    """Compute the distance from each source to each target, or without targets to each source.

    Parameters
    ----------
    graph : Graph, path, or anything that `as_graph` takes
    sources, targets : optional
        The rows and the columns, as for `encode`.
    dtype : dtype, default float64
        A float type has `inf` for no path, and an integer type its largest value.
    threads : int, optional
        By default, all cores.
    out : path, optional
        A `.npy` file to write and to map; with `along`, a pair of them.
    max_bytes : int, optional
        The memory to work in, beside the result.
    client : distributed.Client, optional
        Give a lazy Dask array, whose blocks its workers compute.
    weight, directed, diagonal : optional
        As for `as_graph`.
    limit : float, optional
        Longer distances count as no path.
    sparse : bool, default False
        Give a scipy CSR array of the pairs that have a distance, with its zeros stored. With a
        `limit`, the cost follows the number of those.
    along : str, array or graph, optional
        A second length to add up along the shortest paths; of equal paths, the least sum counts.
        It is an attribute's name, a graph with the same edges, or a number for each edge: in the
        order of a scipy matrix's `data`, of a list of edges, or else of `Graph.to_scipy().data`.

    Returns
    -------
    numpy.ndarray, scipy.sparse.csr_array or dask.array.Array
        The table; with `along`, the pair of that and the table of sums.

    Raises
    ------
    LabelError
        If a terminal is no vertex.
    GraphError
        If the graph breaks a rule, or `along` is negative or lacks an edge.
    LimitError
        If a distance does not fit `dtype`, or the table does not fit in memory.

    Examples
    --------
    >>> import metricpack as mp
    >>> minutes = [("a", "b", 4), ("b", "c", 3), ("a", "c", 9)]
    >>> mp.distance_table(minutes, ["a"], ["b", "c"], limit=5).tolist()
    [[4.0, inf]]
    >>> time, km = mp.distance_table(minutes, ["a"], ["c"], along=[5.5, 4.25, 6])
    >>> time.item(), km.item()
    (7.0, 9.75)
    """
    wanted = number_type(dtype)
    resources = Resources.of(threads, max_bytes)
    limit = checked_limit(limit)
    _check_one_form(out, client, sparse, is_pair=along is not None)
    named = as_graph(graph, weight, directed, diagonal=diagonal)
    request = Request.of(named, sources, targets)._replace(limit=limit)
    tables = [request.table()]
    both = None
    if along is not None:
        both = along_table(request, along, source=graph)
        tables.append(SumTable(both))
    if sparse:
        results = _sparse(both or request.limited_table(), wanted, resources)
    elif client is not None:
        each = resources._replace(threads=1)
        parts = [partial(_converted_part, table, wanted, each) for table in tables]
        results = [
            lazy_array(part, request.shape, wanted, checked_client(client)) for part in parts
        ]
    elif out is not None:
        exports = [request.export(wanted, resources, table) for table in tables]
        paths = [out] if both is None else out
        warn_of_suffix(paths[0], "npy")
        results = list(map(saved_npy, paths, exports))
    elif both is not None:
        return both.converted(wanted, resources)
    elif limit is not None:
        return assembled(request.export(wanted, resources))
    else:
        return solver_of(named.csr).table(tables[0].sources, tables[0].targets, wanted, resources)
    return results[0] if both is None else tuple(results)


def _check_one_form(out: Any, client: Any, sparse: bool, *, is_pair: bool) -> None:
    if client is not None and out is not None:
        raise MetricpackError("client gives a lazy array, and out a file; give one of them")
    if sparse and (client is not None or out is not None):
        raise MetricpackError("a sparse table is made in memory; give neither out nor client")
    if is_pair and out is not None:
        are_paths = isinstance(out, tuple | list) and all(map(is_path, out))
        if not are_paths or len(out) != 2 or len(set(map(os.path.abspath, out))) != 2:
            raise MetricpackError("along gives two tables, so out must be a pair of two paths")


def _sparse(table: LimitedTable, dtype: np.dtype, resources: Resources) -> list[Any]:
    def converted(part: Entries) -> list[np.ndarray]:
        arrays = [part.row_size, part.column, convert(part.value, table.wide_units, dtype)]
        if isinstance(table, AlongTable):
            arrays.append(table.converted_sums(part.sums, dtype))
        return arrays

    parts = map(converted, table.entries(np.arange(table.shape[0]), resources))
    return sparse_tables(parts, table.shape, dtype, tables=1 if table.along is None else 2)


def _converted_part(
    table: GraphTable, dtype: np.dtype, resources: Resources, rows: slice, columns: slice
) -> np.ndarray:
    height, width = table.shape
    values = table.part(np.arange(height)[rows], np.arange(width)[columns], resources)
    return convert(values, table.units, dtype)
