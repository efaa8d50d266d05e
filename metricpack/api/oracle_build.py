"""`build_oracle`, and the checks of its options."""

from numbers import Real
from typing import Any, cast

import numpy as np

from metricpack.api.oracles import Oracle
from metricpack.emulator.graph import arrays
from metricpack.emulator.runtime.errors import GraphError, MetricpackError, one_of
from metricpack.emulator.runtime.threads import thread_count
from metricpack.inputs.graphs import as_graph
from metricpack.model.graph import Graph
from metricpack.model.weights import Weight
from metricpack.oracles.choice import build
from metricpack.oracles.registry import METHODS

_MIN_EPSILON = 1e-9
_MAX_COUNT = 2.0**63


def build_oracle(
    graph: Any,
    *,
    method: str = "auto",
    max_bytes: int | None = None,
    r: int | None = None,
    r_small: int | None = None,
    epsilon: float | None = None,
    threads: int | None = None,
    weight: Weight = None,
    directed: bool | None = None,
) -> Oracle:
    """Build an exact distance oracle. docs/oracles.md says which method to choose.

    Parameters
    ----------
    graph : Graph, path, or anything that `as_graph` takes
    method : str, default "auto"
        "labels", "cabello", "fr", "nussbaum-linear", "nussbaum-fast-build", "nussbaum-fast-query",
        "voronoi" or "voronoi-tradeoff". "auto" takes the fastest within `max_bytes`, which is
        nearly always "labels".
    max_bytes : int, optional
        The largest size that the oracle may have.
    r : int, optional
        The number of vertices in a piece of the r-division, for "cabello" and the "nussbaum-fast"
        and "voronoi" methods.
    r_small : int, optional
        The same for the small pieces of "voronoi-tradeoff".
    epsilon : float, optional
        For "nussbaum-linear", which answers in O(n^(1/2 + epsilon)).
    threads : int, optional
        By default, all cores.
    weight, directed : optional
        As for `as_graph`.

    Returns
    -------
    Oracle

    Raises
    ------
    GraphError
        If the graph breaks a rule, or is too far from planar for the method.
    LimitError
        If the oracle does not fit `max_bytes` or the memory.

    Examples
    --------
    >>> import metricpack as mp
    >>> mp.build_oracle([("a", "b", 2), ("b", "c", 3)]).distance("a", "c")
    5.0
    """
    one_of("method", method, ("auto", *METHODS))
    tuning = _tuning(method, r=r, r_small=r_small, epsilon=epsilon)
    if max_bytes is not None:
        max_bytes = _count("max_bytes", max_bytes)
    named = _with_leading_ends(as_graph(graph, weight, directed))
    taken, index = build(named.csr, method, thread_count(threads), max_bytes, **tuning)
    return Oracle(taken, index, named.names, named.options)


def _with_leading_ends(graph: Graph) -> Graph:
    """Give an end to each vertex up to the last zone, since an oracle's file only counts them."""
    junctions = graph.junctions
    if junctions is None:
        return graph
    if len(junctions.approaches):
        raise GraphError("an oracle cannot have turn rules; use a table, or pair_distances")
    ended = np.arange(junctions.ended.max(initial=-1) + 1)
    if len(ended) == len(junctions.ended):
        return graph
    return graph.rewired(graph.links, junctions._replace(ended=ended))


def _tuning(method: str, **given: Any) -> dict[str, Any]:
    """Check the options that only some methods take, and return those that are given."""
    tuning = {name: value for name, value in given.items() if value is not None}
    for name, value in tuning.items():
        if method == "auto" or name not in METHODS[method].takes:
            raise MetricpackError(f"the method {method} takes no {name}")
        if name == "epsilon":
            _require_between(name, value, _MIN_EPSILON, 1)
        else:
            tuning[name] = min(_count(name, value), arrays.MAX_COUNT)  # No graph is larger.
    return tuning


def _count(name: str, value: Any) -> int:
    _require_between(name, value, 1, _MAX_COUNT)
    return int(value)


def _require_between(name: str, value: Any, least: float, most: float) -> None:
    if not isinstance(value, Real) or not least <= cast(float, value) <= most:
        raise MetricpackError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
