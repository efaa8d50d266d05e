"""`stretch_factor`: how much longer the paths of a graph are than straight lines."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from metricpack.emulator.graph.arrays import CsrGraph, frozen_arcs
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import GraphError, MetricpackError, first_where, one_of
from metricpack.emulator.runtime.memory import memory_budget
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import thread_count
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.space import space_of
from metricpack.model.options import STRETCH_METHODS
from metricpack.model.weights import Weight
from metricpack.oracles.base.limits import with_spare_bits
from metricpack.oracles.choice import build
from metricpack.oracles.pairs import many_distances
from metricpack.oracles.stretch import Attained, Distance, Space, stretch, stretch_offline

_BYTES_PER_PAIR = 160  # A pair is in up to twenty arrays of indices, points and distances at once.


class Stretch(NamedTuple):
    value: float
    pair: tuple[Any, Any] | None  # It is None if all vertices lie at one point.


def stretch_factor(
    graph: Any,
    coordinates: Any = None,
    *,
    epsilon: float = 0.1,
    weight: Weight | bool = None,
    directed: bool | None = None,
    threads: int | None = None,
    lonlat: bool | None = None,
    method: str = "auto",
) -> Stretch:
    """Find the largest ratio of distance in a graph to distance in space, within 1 + epsilon.

    Parameters
    ----------
    graph : graph-like
        Anything that `as_graph` takes.
    coordinates : array_like or mapping, optional
        A row for each vertex, or a point for each name, with any number of coordinates. By default,
        the graph's own.
    epsilon : float, default 0.1
        The true factor is at most 1 + epsilon times the result. 0 is exact.
    weight : bool, str or callable, optional
        By default an edge weighs the straight-line distance between its ends. True takes the
        graph's own weights, and any other value is passed to `as_graph`.
    directed : bool, optional
        As in `as_graph`.
    threads : int, optional
        By default, all cores.
    lonlat : bool, optional
        Whether points are (longitude, latitude) in degrees, and are measured along great circles,
        in metres. That is the default where the graph is known to be geographic, as by its `crs`.
        It is never guessed from the range of the numbers.
    method : {"auto", "offline"}, default "auto"
        "auto" asks an oracle, and takes any graph. "offline" is Cabello's Theorem 16, for nearly
        planar graphs: it has the better bound, O(n^(4/3) log n), but is far slower in practice.

    Returns
    -------
    Stretch
        Its `value`, and the `pair` of names that attains it. The value is `inf` if some vertex
        cannot reach another, or if two are at one point but not at distance 0.

    Raises
    ------
    GraphError
        If a vertex has no proper coordinates, or the graph has negative arcs or zones, or is too
        far from planar for "offline".

    Examples
    --------
    >>> import metricpack as mp
    >>> import networkx as nx
    >>> corner = nx.path_graph("abc")
    >>> mp.stretch_factor(corner, {"a": (0, 0), "b": (3, 0), "c": (3, 4)}).value
    1.4
    >>> degrees = [(0, 60), (0.02, 60), (0.02, 60.01)]
    >>> round(mp.stretch_factor(corner, degrees, lonlat=True).value, 3)
    1.414
    """
    one_of("method", method, STRETCH_METHODS)
    if not isinstance(epsilon, Real) or not 0 <= epsilon < np.inf:
        raise MetricpackError(f"epsilon must be zero or more, not {epsilon!r}")
    if weight is None:
        named = as_graph(graph, False, directed)
    else:
        named = as_graph(graph, None if weight is True else weight, directed)
    space = space_of(named, coordinates, lonlat, source=graph)
    workers = thread_count(threads)
    csr = named.csr
    if csr.potential is not None or len(named.numbering.ended):
        raise GraphError("a stretch factor needs a graph without negative arcs, zones or turns")
    if weight is None:
        spans = space.gaps(csr.arcs.tail, csr.arcs.head)
        arcs = frozen_arcs(csr.arcs.first_out, csr.arcs.head, spans)
        csr = CsrGraph(arcs, csr.directed)
    value, pair = _stretch(csr, space, epsilon, method, workers)
    if pair is None:
        return Stretch(value, None)
    u, v = named.names.take(np.array(pair)).tolist()
    return Stretch(value, (u, v))


def _stretch(
    graph: CsrGraph, space: Space, epsilon: float, method: str, threads: int
) -> tuple[float, tuple[int, int] | None]:
    """Find the factor and its pair of vertices. One vertex stands for all those at its point."""
    if pair := _unreachable_pair(graph):
        return np.inf, pair
    between: Distance
    find: Callable[..., Attained]
    if method == "offline":
        graph = with_spare_bits(graph)
        between = partial(many_distances, graph, method=method, resources=Resources.of(threads))
        find = partial(stretch_offline, max_pairs=memory_budget(None) // _BYTES_PER_PAIR + 1)
    else:
        between = partial(build(graph, method, threads)[1], threads=threads)
        find = stretch
    points = space.points + 0.0  # Adding zero turns a negative zero into zero.
    _, sites, site_of = np.unique(points, axis=0, return_index=True, return_inverse=True)
    if pair := _apart_at_one_point(between, stand_in=sites[site_of.ravel()]):
        return np.inf, pair
    if len(sites) < 2:
        return 1.0, None

    def distance(us: np.ndarray, vs: np.ndarray) -> np.ndarray:
        return between(sites[us], sites[vs]) / graph.resolution.divisor

    value, u, v = find(space._replace(points=points[sites]), distance, graph.directed, epsilon)
    return value, (sites[u], sites[v])


def _unreachable_pair(graph: CsrGraph) -> tuple[int, int] | None:
    everyone = np.arange(graph.num_vertices)
    for backward in (False, True):
        distance = search_table(graph, everyone[:1], everyone, 1, backward=backward).ravel()
        lost = first_where(distance == no_path(graph))
        if lost is not None:
            return (lost, 0) if backward else (0, lost)
    return None


def _apart_at_one_point(between: Distance, stand_in: np.ndarray) -> tuple[int, int] | None:
    others = np.flatnonzero(stand_in != np.arange(len(stand_in)))
    if not len(others):
        return None
    us, vs = np.r_[others, stand_in[others]], np.r_[stand_in[others], others]
    apart = first_where(between(us, vs) > 0)
    return None if apart is None else (us[apart], vs[apart])
