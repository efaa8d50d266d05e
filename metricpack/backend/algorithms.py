"""The networkx backend `metricpack`: all-pairs distances, and what is made of them.

It declines weights that are functions, negative, or anything but integers and floats, and leaves
empty graphs and wrong arguments to networkx. Rows come in batches, so memory is not quadratic.
"""

import inspect
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from metricpack.backend.rows import DistanceRows, edge_weights

_MIN_NODES = 200  # On a smaller graph, networkx itself is as fast.
_MAX_EXACT_FLOAT = 2**53
_METHODS = (None, "unweighted", "dijkstra", "bellman-ford")


class BackendGraph:
    """Holds the networkx graph: what to take from it depends on the call."""

    __networkx_backend__ = "metricpack"

    def __init__(self, graph: Any) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


def convert_from_nx(graph: Any, *arguments: Any, **options: Any) -> BackendGraph:
    return BackendGraph(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.graph if isinstance(result, BackendGraph) else result


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Give True, or the reason for leaving this call to networkx."""
    try:
        call = inspect.signature(globals()[name]).bind(*args, **kwargs)
    except (KeyError, TypeError):
        return "these arguments are not known"
    call.apply_defaults()
    given = call.arguments
    graph = convert_to_nx(given["G"])
    weight = given.get("weight")
    if len(graph) < 2 or given.get("method") not in _METHODS or callable(weight):
        return "trivial graphs, weight functions and Floyd-Warshall are left to networkx"
    if given.get("sp") is not None or given.get("e") is not None:
        return "the distances are known already"
    nodelist = given.get("nodelist")
    if nodelist is not None and (len(nodelist) != len(graph) or set(nodelist) != set(graph)):
        return "the list is not the graph's nodes"
    limit = _MAX_EXACT_FLOAT / len(graph)
    if not all(_is_plain_weight(value, limit) for value in edge_weights(graph, weight)):
        return "a weight is negative, huge, or no integer or float"
    return True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    graph = convert_to_nx(args[0] if args else kwargs["G"])
    return True if len(graph) >= _MIN_NODES else "the graph is small"


def _is_plain_weight(value: Any, limit: float) -> bool:
    return isinstance(value, int | np.integer | float) and bool(0 <= value < limit)


def all_pairs_shortest_path_length(G: Any, cutoff: float | None = None) -> Iterator[Any]:
    max_hops = None if cutoff is None else np.ceil(cutoff)
    return DistanceRows(convert_to_nx(G), weight=None).lengths(max_hops)


def all_pairs_dijkstra_path_length(
    G: Any, cutoff: float | None = None, weight: Any = "weight"
) -> Iterator[Any]:
    return DistanceRows(convert_to_nx(G), weight).lengths(cutoff)


def all_pairs_bellman_ford_path_length(G: Any, weight: Any = "weight") -> Iterator[Any]:
    return DistanceRows(convert_to_nx(G), weight).lengths(cutoff=None)


def floyd_warshall_numpy(G: Any, nodelist: Any = None, weight: Any = "weight") -> np.ndarray:
    batches = list(DistanceRows(convert_to_nx(G), weight, sources=nodelist))
    order = np.concatenate([sources for sources, _ in batches])
    return np.concatenate([table if nodelist is None else table[:, order] for _, table in batches])


def wiener_index(G: Any, weight: Any = None) -> int | float:
    total = DistanceRows(convert_to_nx(G), weight).total()
    return total if G.is_directed() else total / 2


def average_shortest_path_length(G: Any, weight: Any = None, method: str | None = None) -> float:
    graph = convert_to_nx(G)
    total = DistanceRows(graph, None if method == "unweighted" else weight).total()
    if total == np.inf:
        connected = "strongly connected" if graph.is_directed() else "connected"
        raise nx.NetworkXError(f"Graph is not {connected}.")
    return total / (len(graph) * (len(graph) - 1))


def eccentricity(G: Any, v: Any = None, sp: Any = None, weight: Any = None) -> Any:
    graph = convert_to_nx(G)
    rows = DistanceRows(graph, weight, sources=list(graph.nbunch_iter(v)))
    by_node: dict[Any, int | float] = {}
    for sources, table in rows:
        if np.isinf(table).any():
            cause = "the digraph is not strongly" if graph.is_directed() else "the graph is not"
            raise nx.NetworkXError(f"Found infinite path length because {cause} connected")
        for source, greatest in zip(sources, table.max(axis=1), strict=True):
            by_node[rows.nodes[source]] = rows.number_type(greatest)
    return by_node[v] if v in graph else by_node


def diameter(G: Any, e: Any = None, usebounds: bool = False, weight: Any = None) -> int | float:
    return max(eccentricity(G, weight=weight).values())
