"""`pair_distances` and `OnlineDistances`: the distances of many pairs of vertices."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from metricpack.api.named_pairs import NamedPairs
from metricpack.emulator.runtime.errors import one_of
from metricpack.emulator.runtime.resources import Resources
from metricpack.emulator.runtime.threads import ForkSafeLock, thread_count
from metricpack.emulator.table.values import convert, number_type
from metricpack.inputs.graphs import as_graph
from metricpack.inputs.request import paired_vertices
from metricpack.model.options import PAIR_METHODS
from metricpack.model.weights import Weight
from metricpack.oracles.base.limits import with_spare_bits
from metricpack.oracles.cabello.online import Online
from metricpack.oracles.pairs import many_distances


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
    """Find the distance from `us[i]` to `vs[i]`, for each i.

    Parameters
    ----------
    graph : graph-like
        Anything that `as_graph` takes.
    us, vs : iterable
        The names of the starts, and of as many ends; or points from `snap`.
    method : {"auto", "search", "labels", "offline"}
        "search" searches from the pairs' ends, and "labels" uses hub labels. Both work on any
        graph, and "auto" takes the one that is likely to be faster. "offline" is Cabello's
        algorithm for nearly planar graphs, in linear space.
    dtype : dtype, default float64
        An integer type has its largest value for no path.
    threads : int, optional
        By default, all cores.
    weight, directed : optional
        As in `as_graph`.

    Returns
    -------
    numpy.ndarray
        A distance for each pair; `inf` where there is no path.

    Raises
    ------
    LabelError
        If a name is no vertex.
    GraphError
        If the graph is too far from planar for "offline".

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.pair_distances([("a", "b", 2), ("b", "c", 3)], ["a", "c"], ["c", "b"]).tolist()
    [5.0, 3.0]
    """
    one_of("method", method, PAIR_METHODS)
    named, starts, ends = paired_vertices(as_graph(graph, weight, directed), us, vs)
    ends = named.arrivals(ends)
    wanted = number_type(dtype)
    csr = with_spare_bits(named.csr) if method == "offline" else named.csr
    pairs = NamedPairs(csr, named.names, named.numbering)
    stored = many_distances(csr, starts, ends, method, Resources.of(threads))
    return convert(*pairs.true(stored, starts, ends), wanted)


class OnlineDistances:
    """An oracle for pairs that come one by one. It grows faster each time their number doubles.

    This is Theorem 13 of Cabello's "Many distances in planar graphs".

    Parameters
    ----------
    graph : graph-like
        Anything that `as_graph` takes.
    threads : int, optional
        By default, all cores.
    weight, directed : optional
        As in `as_graph`.

    Attributes
    ----------
    r : int
        The size of a piece in the present structure; 0 before the first pair.

    Raises
    ------
    GraphError
        If the graph is too far from planar.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.OnlineDistances([("a", "b", 2), ("b", "c", 3)]).distance("a", "c")
    5.0
    """

    def __init__(
        self,
        graph: Any,
        *,
        threads: int | None = None,
        weight: Weight = None,
        directed: bool | None = None,
    ) -> None:
        named = as_graph(graph, weight, directed)
        self._threads = thread_count(threads)
        csr = with_spare_bits(named.csr)
        self._pairs = NamedPairs(csr, named.names, named.numbering)
        self._online = Online(csr, self._threads)
        self._lock = ForkSafeLock()

    @property
    def r(self) -> int:
        """The size of a piece in the present structure; 0 before the first pair."""
        return self._online.r

    def distance(self, u: Any, v: Any) -> float:
        """Find the distance between two vertices.

        Parameters
        ----------
        u, v
            The names of the start and the end.

        Returns
        -------
        float
            `inf` if there is no path.

        Raises
        ------
        LabelError
            If a name is no vertex.

        Examples
        --------
        >>> import metricpack as mp
        >>> online = mp.OnlineDistances([("a", "b", 2), ("b", "c", 3)])
        >>> online.distance("a", "c")
        5.0
        """
        return self.distances([u], [v]).item()

    def distances(
        self, us: Iterable[Any], vs: Iterable[Any], *, dtype: DTypeLike | None = None
    ) -> np.ndarray:
        """Find the distance from `us[i]` to `vs[i]`, for each i.

        Parameters
        ----------
        us, vs : sequence
            Equally many names of vertices.
        dtype : numpy type, optional
            By default float64, with `inf` for no path. An integer type has its largest value.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        LabelError
            If a name is no vertex.
        LimitError
            If a distance does not fit `dtype`.

        Examples
        --------
        >>> import metricpack as mp
        >>> online = mp.OnlineDistances([("a", "b", 2), ("b", "c", 3)])
        >>> online.distances(["a", "c"], ["c", "b"]).tolist()
        [5.0, 3.0]
        """
        wanted = number_type(dtype)
        starts, ends = self._pairs.vertices(us, vs)
        with self._lock:
            stored = self._online(starts, ends, self._threads)
        return convert(*self._pairs.true(stored, starts, ends), wanted)
