"""The networkx backend `metricpack`: all-pairs distances, and what is made of them.

It declines weights that are functions, negative, or anything but integers and floats, and leaves
empty graphs and wrong arguments to networkx. Rows come in batches, so memory is not quadratic.
"""

import inspect
from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np

from metricpack.emulator.runtime.threads import spans, thread_count
from metricpack.emulator.table.compute import compute_table
from metricpack.emulator.table.values import convert
from metricpack.interop.networkx import from_networkx

_ENTRIES_AT_ONCE = 1 << 24
_LEAST_WORTH_IT = 200
_EXACT_SUM = 2**53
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
    try:
        call = inspect.signature(globals()[name]).bind(*args, **kwargs)
    except (KeyError, TypeError):
        return "these arguments are not known"
    call.apply_defaults()
    given, graph = call.arguments, convert_to_nx(call.arguments["G"])
    weight = given.get("weight")
    if len(graph) < 2 or given.get("method") not in _METHODS or callable(weight):
        return "trivial graphs, weight functions and Floyd-Warshall are left to networkx"
    if given.get("sp") is not None or given.get("e") is not None:
        return "the distances are known already"
    if given.get("nodelist") is not None and not len(graph) == len(given["nodelist"]) == len(
        set(given["nodelist"]) & set(graph)
    ):
        return "the list is not the graph's nodes"
    values = (
        [] if weight is None else [value for _, _, value in graph.edges(data=weight, default=1)]
    )
    if not all(
        isinstance(value, int | np.integer | float) and 0 <= value < _EXACT_SUM / len(graph)
        for value in values
    ):
        return "a weight is negative, huge, or no integer or float"
    return True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    return (
        len(convert_to_nx(args[0] if args else kwargs["G"])) >= _LEAST_WORTH_IT
        or "the graph is small"
    )


class _Rows:
    """Batches of rows of the table, as float64."""

    def __init__(self, G: Any, weight: Any, sources: Iterable[Any] | None = None) -> None:
        self.source = graph = convert_to_nx(G)
        values = (
            [] if weight is None else [value for _, _, value in graph.edges(data=weight, default=1)]
        )
        self.number = int if all(isinstance(value, Integral) for value in values) else float
        self._graph = from_networkx(
            graph, False if weight is None else lambda u, v, d: d.get(weight, 1), None
        )
        self.nodes = list(graph)
        self._rows = (
            np.arange(len(graph)) if sources is None else self._graph.names.find(sources, "node")
        )

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        everyone = np.arange(len(self.nodes))
        for start, stop in spans(len(self._rows), _ENTRIES_AT_ONCE // len(everyone) + 1):
            rows = self._rows[start:stop]
            found = compute_table(self._graph.core, rows, everyone, thread_count(None))
            yield rows, convert(*found, np.dtype(np.float64))

    def lengths(self, cutoff: float | None) -> Iterator[tuple[Any, dict[Any, Any]]]:
        nodes = np.fromiter(self.nodes, object, len(self.nodes))
        for rows, table in self:
            for row, distances in zip(rows.tolist(), table, strict=True):
                near = np.flatnonzero(
                    distances < np.inf
                    if cutoff is None
                    else (distances <= cutoff) & (distances < np.inf)
                )
                near = np.r_[
                    row, near[near != row][np.argsort(distances[near[near != row]], kind="stable")]
                ]
                yield (
                    nodes[row],
                    dict(
                        zip(nodes[near], distances[near].astype(self.number).tolist(), strict=True)
                    ),
                )

    def total(self) -> int | float:
        """Infinite unless every node reaches every other."""
        total: int | float = 0
        for _, table in self:
            if np.isinf(table).any():
                return np.inf
            total += (
                table.sum().item() if self.number is float else _exact_sum(table.astype(np.int64))
            )
        return total


def _exact_sum(values: np.ndarray) -> int:
    return (int((values >> 26).sum()) << 26) + int((values & (1 << 26) - 1).sum())


def all_pairs_shortest_path_length(G: Any, cutoff: float | None = None) -> Iterator[Any]:
    return _Rows(G, None).lengths(None if cutoff is None else np.ceil(cutoff))


def all_pairs_dijkstra_path_length(
    G: Any, cutoff: float | None = None, weight: Any = "weight"
) -> Iterator[Any]:
    return _Rows(G, weight).lengths(cutoff)


def all_pairs_bellman_ford_path_length(G: Any, weight: Any = "weight") -> Iterator[Any]:
    return _Rows(G, weight).lengths(None)


def floyd_warshall_numpy(G: Any, nodelist: Any = None, weight: Any = "weight") -> np.ndarray:
    batches = list(_Rows(G, weight, nodelist))
    order = np.concatenate([rows for rows, _ in batches])
    return np.concatenate([table if nodelist is None else table[:, order] for _, table in batches])


def wiener_index(G: Any, weight: Any = None) -> int | float:
    total = _Rows(G, weight).total()
    return total if G.is_directed() else total / 2


def average_shortest_path_length(G: Any, weight: Any = None, method: str | None = None) -> float:
    rows = _Rows(G, None if method == "unweighted" else weight)
    if (total := rows.total()) == np.inf:
        raise nx.NetworkXError(f"Graph is not {'strongly ' * G.is_directed()}connected.")
    return total / (len(rows.nodes) * (len(rows.nodes) - 1))


def eccentricity(G: Any, v: Any = None, sp: Any = None, weight: Any = None) -> Any:
    graph = convert_to_nx(G)
    found: dict[Any, int | float] = {}
    rows = _Rows(G, weight, list(graph.nbunch_iter(v)))
    for some, table in rows:
        if np.isinf(table).any():
            cause = "the digraph is not strongly" if G.is_directed() else "the graph is not"
            raise nx.NetworkXError(f"Found infinite path length because {cause} connected")
        found |= {
            rows.nodes[row]: rows.number(far)
            for row, far in zip(some, table.max(axis=1), strict=True)
        }
    return found[v] if v in graph else found


def diameter(G: Any, e: Any = None, usebounds: bool = False, weight: Any = None) -> int | float:
    return max(eccentricity(G, weight=weight).values())
