"""`pair_distances`, `OnlineDistances` and `stretch_factor`."""

import dataclasses
import threading
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.oracles import NamedPairs
from metricpack.emulator.graph.arrays import frozen_arcs
from metricpack.emulator.graph.search import no_path, search_table
from metricpack.emulator.runtime.errors import GraphError, MetricpackError, one_of
from metricpack.emulator.runtime.threads import thread_count
from metricpack.emulator.table.values import convert, number_type
from metricpack.inputs.graphs import as_graph
from metricpack.model.graph import Graph
from metricpack.model.options import PAIR_METHODS
from metricpack.model.weights import Weight
from metricpack.oracles.cabello.online import Online
from metricpack.oracles.choice import build
from metricpack.oracles.pairs import many_distances
from metricpack.oracles.stretch import stretch


def pair_distances(
    graph: Any,
    us: Iterable[Any],
    vs: Iterable[Any],
    *,
    method: str = "auto",
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    weight: Weight = None,
    directed: bool | None = None,
) -> np.ndarray:
    """The distance from each of `us` to the one of `vs` beside it.

    "search" and "labels" work on any graph. "offline" is Cabello's algorithm in linear space.
    """
    one_of("method", method, PAIR_METHODS)
    named, wanted = as_graph(graph, weight, directed), number_type(dtype)
    pairs = NamedPairs(named.core, named.names)
    starts, ends = pairs.vertices(us, vs)
    stored = many_distances(named.core, starts, ends, method, thread_count(threads))
    return convert(*pairs.true(stored, starts, ends), wanted)


class OnlineDistances:
    """Answers pairs as they come, and rebuilds for faster answers as their number doubles."""

    def __init__(
        self,
        graph: Any,
        *,
        threads: int | None = None,
        weight: Weight = None,
        directed: bool | None = None,
    ) -> None:
        named, self._threads = as_graph(graph, weight, directed), thread_count(threads)
        self._pairs, self._online = (
            NamedPairs(named.core, named.names),
            Online(named.core, self._threads),
        )
        self._lock = threading.Lock()

    @property
    def r(self) -> int:
        """The size of a piece in the present structure; 0 before the first pair."""
        return self._online.r

    def distance(self, u: Any, v: Any) -> float:
        return self.distances([u], [v]).item()

    def distances(
        self, us: Iterable[Any], vs: Iterable[Any], *, dtype: DTypeLike | None = None
    ) -> np.ndarray:
        wanted, (starts, ends) = number_type(dtype), self._pairs.vertices(us, vs)
        with self._lock:
            stored = self._online(starts, ends, self._threads)
        return convert(*self._pairs.true(stored, starts, ends), wanted)


class Stretch(NamedTuple):
    value: float
    pair: tuple[Any, Any] | None  # None if there are no two places


def stretch_factor(
    graph: Any,
    coordinates: Any = None,
    *,
    epsilon: float = 0.1,
    weight: Weight | bool = None,
    directed: bool | None = None,
    threads: int | None = None,
) -> Stretch:
    """The largest ratio of distance in the graph to distance in space, within 1 + epsilon.

    `pair` attains `value`. Edges are as long as their ends are apart, unless `weight` is True, for
    the graph's own weights, or names them. `coordinates` is a row for each vertex, or a mapping.
    Two vertices at one point count as one if they are at distance 0, and otherwise give `inf`.
    """
    if not isinstance(epsilon, Real) or not 0 <= epsilon < np.inf:
        raise MetricpackError(f"epsilon must be zero or more, not {epsilon!r}")
    named = as_graph(
        graph, None if weight is True else False if weight is None else weight, directed
    )
    points, core, workers = _points(named, coordinates), named.core, thread_count(threads)
    if core.potential is not None or named.zones:
        raise GraphError("a stretch factor needs a graph without negative arcs or zones")
    if weight is None:
        lengths = np.hypot.reduce(points[core.arcs.tail] - points[core.arcs.head], axis=1)
        core = dataclasses.replace(core, arcs=frozen_arcs(*core.arcs[:2], lengths), decimals=0)

    def result(value: float, u: int, v: int) -> Stretch:
        a, b = named.names.take(np.array([u, v])).tolist()
        return Stretch(value, (a, b))

    everyone = np.arange(len(points))
    for backward in (False, True):
        for lost in np.flatnonzero(
            search_table(core, everyone[:1], everyone, 1, backward=backward) == no_path(core)
        )[:1]:
            return result(np.inf, *(0, lost)[:: -1 if backward else 1])
    index = build(core, "auto", workers)[1]
    _, sites, site_of = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    for us, vs in ((everyone, sites[site_of.ravel()]), (sites[site_of.ravel()], everyone)):
        for split in np.flatnonzero(us != vs)[index(us[us != vs], vs[us != vs]) > 0][:1]:
            return result(np.inf, us[split], vs[split])
    if len(sites) < 2:
        return Stretch(1.0, None)

    def distance(us: np.ndarray, vs: np.ndarray) -> np.ndarray:
        return index(sites[us], sites[vs], workers) / float(10**core.decimals)

    value, u, v = stretch(points[sites], distance, core.directed, epsilon)
    return result(value, sites[u], sites[v])


def _points(graph: Graph, coordinates: Any) -> np.ndarray:
    if coordinates is None and graph.coordinates is None:
        raise GraphError("the graph has no coordinates; give them")
    try:
        rows = (
            [coordinates[name] for name in graph.names]
            if hasattr(coordinates, "keys") and not hasattr(coordinates, "dtypes")
            else coordinates
        )
        points = np.asarray(graph.coordinates if coordinates is None else rows, np.float64)
    except KeyError as error:
        raise GraphError(f"the vertex {error} has no coordinates") from None
    except (ValueError, TypeError):
        raise GraphError("coordinates must be rows of numbers") from None
    if points.shape not in ((graph.num_vertices, 2), (graph.num_vertices, 3)):
        raise GraphError(
            f"expected 2 or 3 coordinates for {graph.num_vertices:,} vertices, not {points.shape}"
        )
    for vertex in np.flatnonzero(~(np.abs(points) < 1e150).all(axis=1))[:1]:
        raise GraphError(f"the vertex {graph.names.format(vertex)} has no proper coordinates")
    return points
