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
from metricpack.emulator.table.strips import GraphTable, Strip
from metricpack.emulator.table.values import convert, number_type
from metricpack.formats.export import Export, assembled, saved_npy
from metricpack.formats.files import is_path
from metricpack.formats.registry import warn_of_suffix
from metricpack.formats.scaling import check_numbers, for_solver
from metricpack.inputs.along import along_table, several_alongs
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.point_tables import point_table
from metricpack.inputs.request import Request, both_stops
from metricpack.inputs.snap import SnapOptions
from metricpack.inputs.stops import Stops, TerminalOptions
from metricpack.interop.dask import checked_client, lazy_array
from metricpack.interop.sparse import sparse_tables
from metricpack.model.graph import Graph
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
    snap: str | None = None,
    scale: float | None = None,
    no_path: float | None = None,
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
        A `.npy` file to write. The result is then a memory map of it. With `along`, give a list
        with a path for each table.
    max_bytes : int, optional
        The memory to work in, beside the result.
    client : distributed.Client, optional
        With a Dask cluster the result is a lazy array, whose blocks the workers compute.
    weight, directed, diagonal : optional
        As for `as_graph`.
    limit : float, optional
        Longer distances count as no path.
    sparse : bool, default False
        Give a scipy CSR array that stores every pair with a path, even at distance zero. With a
        `limit`, time and memory then grow with the number of those pairs.
    along : str, list of str, array or graph, optional
        A second length to add up along the shortest paths; where paths tie, the least sum counts.
        It is an attribute's name, a graph with the same edges, or a number for each edge: in the
        order of a scipy matrix's `data`, of a list of edges, or else of `Graph.to_scipy().data`.
        A list of names gives a table for each.
    snap : {"vertex", "edge"}, optional
        As for `encode`.
    scale : float, optional
        Multiply by this and round to integers, which solvers need. `dtype` is then int64 by
        default. With a float `dtype` the products are not rounded.
    no_path : number, optional
        The value for the pairs without a path.

    Returns
    -------
    numpy.ndarray, scipy.sparse.csr_array or dask.array.Array
        The table; with `along`, a tuple of that and the tables of sums.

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
    >>> mp.distance_table(minutes, ["a"], ["c"], scale=60).tolist()
    [[420]]
    """
    wanted = number_type(np.int64 if dtype is None and scale is not None else dtype)
    check_numbers(scale, no_path)
    is_scaled = scale is not None or no_path is not None
    if is_scaled and (sparse or client is not None):
        raise MetricpackError(
            "scale and no_path are for a dense table; give neither sparse nor client"
        )
    resources = Resources.of(threads, max_bytes)
    limit = checked_limit(limit)
    alongs = [] if along is None else several_alongs(along) or [along]
    _check_one_form(out, client, sparse, count=1 + len(alongs))
    named = as_graph(graph, weight, directed, diagonal=diagonal)
    stops = both_stops(named, sources, targets, TerminalOptions(snap=SnapOptions(to=snap)))
    is_plain = not (alongs or sparse) and all(each is None for each in (limit, out, client))
    if (
        is_plain
        and (table := _of_points(named, stops, wanted, scale, no_path, resources)) is not None
    ):
        return table
    request = Request.between(named, *stops)._replace(limit=limit)
    pairs = [along_table(request, each, source=graph) for each in alongs]
    tables = [request.table(), *map(SumTable, pairs)]
    if sparse:
        results = _sparse(pairs[0] if pairs else request.limited_table(), wanted, resources)
        results += [_sparse(pair, wanted, resources)[1] for pair in pairs[1:]]
    elif client is not None:
        each = resources._replace(threads=1)
        blocks = [partial(_converted_part, table, wanted, each) for table in tables]
        results = [
            lazy_array(block, request.shape, wanted, checked_client(client)) for block in blocks
        ]
    elif out is not None or is_scaled:
        exports = [request.export(wanted, resources, table) for table in tables]
        exports = [for_solver(each, wanted, scale, no_path, binary=True) for each in exports]
        if out is None:
            results = list(map(assembled, exports))
        else:
            paths = out if pairs else [out]
            results = list(map(saved_npy, paths, exports))
            warn_of_suffix(paths[0], "npy")
    elif pairs:
        results = list(pairs[0].converted(wanted, resources))
        results += [pair.converted(wanted, resources)[1] for pair in pairs[1:]]
    elif limit is not None:
        limited = request.limited_table()
        table = limited.from_balls(wanted, resources)
        return assembled(request.export(wanted, resources, limited)) if table is None else table
    else:
        return solver_of(request.graph.csr).table(
            tables[0].sources, tables[0].targets, wanted, resources
        )
    return tuple(results) if pairs else results[0]


def _of_points(
    graph: Graph,
    stops: tuple[Stops, Stops],
    dtype: np.dtype,
    scale: float | None,
    no_path: float | None,
    resources: Resources,
) -> np.ndarray | None:
    """Give the table of stops on links from the graph's own factor, if that can give it."""
    if dtype == np.float64 and scale is None and no_path is None:
        found = point_table(graph, *stops, dtype, resources)
        return None if found is None else found.values
    whole, half = np.dtype(np.int64), resources.share(1 / 2)
    fits = whole.itemsize * len(stops[0].vertices) * len(stops[1].vertices) <= half.bytes
    if not fits or (found := point_table(graph, *stops, whole, half)) is None:
        return None
    strips = [Strip(np.arange(len(found.values)), found.values)]
    export = Export(
        found.values.shape, strips.__iter__, whole, found.units, False, None, None, dtype
    )
    return assembled(for_solver(export, dtype, scale, no_path, binary=True))


def _check_one_form(out: Any, client: Any, sparse: bool, *, count: int) -> None:
    if client is not None and out is not None:
        raise MetricpackError("client gives a lazy array, and out a file; give one of them")
    if sparse and (client is not None or out is not None):
        raise MetricpackError("a sparse table is made in memory; give neither out nor client")
    if count > 1 and out is not None:
        are_paths = isinstance(out, tuple | list) and all(map(is_path, out))
        if not are_paths or len(out) != count or len(set(map(os.path.abspath, out))) != count:
            paths = "a pair of two" if count == 2 else f"{count} different"
            raise MetricpackError(f"along gives {count} tables, so out must be {paths} paths")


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
