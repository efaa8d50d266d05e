"""`shortest_paths`: the vertices along the shortest paths of many pairs."""

from collections.abc import Iterable
from typing import Any

from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.table.solver import solver_of
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.request import paired_vertices
from metricpack.model.paths import link_paths, named_paths
from metricpack.model.weights import Weight


def shortest_paths(
    graph: Any,
    us: Iterable[Any],
    vs: Iterable[Any],
    *,
    threads: int | None = None,
    weight: Weight = None,
    directed: bool | None = None,
    links: bool = False,
) -> list[list[Any] | None]:
    """Find a shortest path from `us[i]` to `vs[i]`, for each i.

    Parameters
    ----------
    graph : Graph, or anything that `as_graph` takes
        A `Graph` keeps what it has prepared, so later calls with it are faster.
    us, vs : iterable
        The names of the paths' first and last vertices, equally many; or points from `snap`.
    threads : int, optional
        All cores by default.
    weight, directed : optional
        As for `as_graph`.
    links : bool, default False
        Give the ids of the links along each path, in place of its vertices.

    Returns
    -------
    list
        For each pair, the names along its path with both ends, or None if there is no path. No
        vertex occurs twice, unless turn rules force it. Where several paths are equally short, two
        calls may give different ones.

    Raises
    ------
    LabelError
        If a name is not a vertex's.
    GraphError
        If the graph has a negative cycle.

    Examples
    --------
    >>> import metricpack as mp
    >>> graph = mp.from_edges([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)], directed=True)
    >>> mp.shortest_paths(graph, ["a", "c", "b"], ["c", "a", "b"])
    [['a', 'b', 'c'], None, ['b']]
    """
    resources = Resources.of(threads)
    named = as_graph(graph, weight, directed)
    named, starts, ends = paired_vertices(named, us, vs)
    batches = solver_of(named.csr).paths(starts, named.arrivals(ends), resources)
    if links:
        return link_paths(named, batches)
    return named_paths(named.names, named.numbering, batches)
