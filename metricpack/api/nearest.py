"""`nearest`: the sites that are closest to each origin."""

from typing import Any

import numpy as np

from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.cutoff import LimitedTable, checked_limit
from metricpack.emulator.table.nearest import nearest_targets
from metricpack.emulator.table.values import convert
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.request import Request
from metricpack.model.options import whole_number
from metricpack.model.weights import Weight


def nearest(
    graph: Any,
    sites: Any,
    origins: Any = "all",
    *,
    count: int = 1,
    limit: float | None = None,
    threads: int | None = None,
    max_bytes: int | None = None,
    weight: Weight = None,
    directed: bool | None = None,
    diagonal: bool = False,
    snap: str | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Find each origin's nearest sites, without holding the table of all their distances.

    A site at the origin counts, and ties go to the earlier one in `sites`. The paths lead from the
    origins to the sites; for the other way, give `Graph.reverse()`.

    Parameters
    ----------
    graph : Graph, path, or anything that `as_graph` takes
    sites, origins : list, path, pandas.DataFrame or str
        Terminals, as for `encode`. By default every vertex is an origin, in the order of `labels`.
    count : int, default 1
        The number of sites for each origin.
    limit : float, optional
        Farther sites count as out of reach.
    threads : int, optional
        By default, all cores.
    max_bytes : int, optional
        The memory to work in, beside the result.
    weight, directed, diagonal : optional
        As for `as_graph`.
    snap : {"vertex", "edge"}, optional
        As for `encode`.

    Returns
    -------
    distances : numpy.ndarray
        A row of `count` float64 for each origin, nearest first. It is filled up with `inf` if fewer
        sites are in reach.
    positions : numpy.ndarray
        The positions of those sites in `sites`, as int64, and -1 where the distance is `inf`.

    Raises
    ------
    LabelError
        If a terminal is no vertex.
    MetricpackError
        If `count` or `limit` is out of range.

    Examples
    --------
    >>> import metricpack as mp
    >>> minutes = [("a", "b", 4), ("b", "c", 3), ("c", "d", 9)]
    >>> distances, positions = mp.nearest(minutes, ["c", "a"], ["a", "b", "d"], count=2, limit=10)
    >>> distances.tolist()
    [[0.0, 7.0], [3.0, 4.0], [9.0, inf]]
    >>> positions.tolist()
    [[1, 0], [0, 1], [0, -1]]
    """
    count = whole_number("count", count, least=1)
    resources, limit = Resources.of(threads, max_bytes), checked_limit(limit)
    named = as_graph(graph, weight, directed, diagonal=diagonal)
    table = table_to_sites(Request.of(named, sites, origins, snap=snap), limit)
    values, positions = nearest_targets(table, count, resources)
    return convert(values, table.wide_units, np.dtype(np.float64)), positions


def table_to_sites(request: Request, limit: float | None) -> LimitedTable:
    """Give the table from a request's targets, which are the origins, to its sources."""
    return Request(request.graph, request.targets, request.sources, limit=limit).limited_table()
