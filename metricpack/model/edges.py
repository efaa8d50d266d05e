"""The rules that lists of edges follow, in memory or in a file."""

from collections.abc import Callable

import numpy as np

from metricpack.emulator.graph.arrays import arcs_from_list
from metricpack.emulator.graph.build import is_symmetric
from metricpack.emulator.graph.ragged import pair_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.errors import GraphError
from metricpack.model.graph import Graph, named_graph
from metricpack.model.names import Names
from metricpack.model.weights import Weight

TAILS = ("from", "source", "u", "tail", "src", "origin", "start", "node1", "from_node", "from_id")
HEADS = ("to", "target", "v", "head", "dst", "destination", "end", "node2", "to_node", "to_id")
_NO_WEIGHTS = ("", "id", "key", "index", "edge", "edge_id", "osmid")


def pick_columns(
    header: list[str], numeric: Callable[[int], bool], weight: Weight
) -> tuple[int, int, int | None]:
    """The tail's, the head's and the weight's. A weight is named, or is the only other number."""
    tail, head = (
        next((header.index(w) for w in words if w in header), None) for words in (TAILS, HEADS)
    )
    if tail is None or head is None:
        tail = int(len(header) > 2 and header[0] in _NO_WEIGHTS)
        head = tail + 1
    if len(header) < 2:
        raise GraphError("an edge list needs two columns, from and to")
    others = [index for index in range(len(header)) if index not in (tail, head)]
    if weight is False:
        return tail, head, None
    if (name := str(weight or "weight").lower()) in header:
        return tail, head, header.index(name)
    if name.isdecimal() and int(name) - 1 in others:
        return tail, head, int(name) - 1
    if weight is not None:
        raise GraphError(f"there is no column {weight!r}; the columns are {', '.join(header)}")
    found = [index for index in others if header[index] not in _NO_WEIGHTS and numeric(index)]
    if len(found) > 1:
        choices = ", ".join(header[index] for index in found)
        raise GraphError(
            f"which column has the lengths? Give --weight with one of {choices}, or --hops"
        )
    return tail, head, found[0] if found else None


def listed_graph(
    names: Names,
    ends: np.ndarray,
    weight: np.ndarray | None,
    decimals: int,
    directed: bool | None,
    words: str,
) -> Graph:
    """`ends` is the tails, then the heads."""
    tail, head = ends.reshape(2, -1)
    graph = named_graph(
        names, tail, head, weight, directed=bool(directed), decimals=decimals, weights=words
    )
    if directed is None and weight is not None and graph.num_arcs < 2 * len(tail):
        keys = np.sort(pair_keys(np.minimum(tail, head), np.maximum(tail, head)))
        repeated = vertex_mask(len(names), keys[1:][keys[1:] == keys[:-1]] >> 32)[
            np.minimum(tail, head)
        ]
        _refuse_two_ways(names, tail[repeated], head[repeated], weight[repeated])
    return graph


def _refuse_two_ways(names: Names, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> None:
    arcs = arcs_from_list(
        len(names), tail, head, weight.astype(np.float64 if weight.dtype.kind == "f" else np.int64)
    )
    if is_symmetric(arcs):
        return
    keys, opposite = pair_keys(arcs.tail, arcs.head), pair_keys(arcs.head, arcs.tail)
    other = np.minimum(np.searchsorted(keys, opposite), len(keys) - 1)
    for arc in np.flatnonzero((keys[other] == opposite) & (arcs.weight[other] != arcs.weight))[:1]:
        a, b = names.format(arcs.tail[arc]), names.format(arcs.head[arc])
        raise GraphError(
            f"the edge between {a} and {b} is given both ways with different weights: is the graph "
            "directed? Say --directed (directed=True), or --undirected to take the shorter"
        )
