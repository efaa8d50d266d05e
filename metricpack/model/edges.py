"""The rules that lists of edges follow, in memory or in a file."""

import numpy as np

from metricpack.emulator.graph.arrays import arcs_from_list
from metricpack.emulator.graph.build import is_symmetric
from metricpack.emulator.graph.ragged import distinct, pair_keys, split_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.model.directions import BACKWARD, BOTH, FORWARD
from metricpack.model.graph import Graph, named_graph
from metricpack.model.names import Names


def listed_graph(
    names: Names,
    ends: np.ndarray,
    weight: np.ndarray | None,
    decimals: int,
    directed: bool | None,
    words: str,
    *,
    reverse: np.ndarray | None = None,
    ways: np.ndarray | None = None,
) -> Graph:
    """Make the graph of rows of edges. `ends` is the tails, then the heads.

    `reverse` is each row's length from head to tail, in the units of `weight`; with it, a negative
    length or a NaN in either is no arc. `ways` is from `directions.ways_of`.
    """
    tail, head = ends.reshape(2, -1)
    if reverse is not None or ways is not None:
        tail, head, weight = _arcs_of_rows(tail, head, weight, reverse, ways)
        return named_graph(
            names, tail, head, weight, directed=directed, decimals=decimals, weights=words
        )
    graph = named_graph(
        names, tail, head, weight, directed=bool(directed), decimals=decimals, weights=words
    )
    if directed is None and weight is not None and graph.num_arcs < 2 * len(tail):
        low = np.minimum(tail, head)
        keys = np.sort(pair_keys(low, np.maximum(tail, head)))
        low_of_repeats, _ = split_keys(keys[1:][keys[1:] == keys[:-1]])
        repeated = vertex_mask(len(names), low_of_repeats)[low]
        _refuse_two_ways(names, tail[repeated], head[repeated], weight[repeated])
    return graph


def _arcs_of_rows(
    tail: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray | None,
    reverse: np.ndarray | None,
    ways: np.ndarray | None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """List the tails, heads and lengths of the arcs that rows stand for."""
    if ways is None:
        ways = np.full(len(tail), BOTH)
    forward = ways & FORWARD != 0
    backward = ways & BACKWARD != 0
    if weight is not None and reverse is not None:
        forward &= weight >= 0
        backward &= reverse >= 0
    elif _are_listed_both_ways(tail[ways == BOTH], head[ways == BOTH]):
        backward &= ways != BOTH  # OSMnx lists a street so, with a length for each direction.
    if weight is not None:
        weight = np.r_[weight[forward], (weight if reverse is None else reverse)[backward]]
    return np.r_[tail[forward], head[backward]], np.r_[head[forward], tail[backward]], weight


def _are_listed_both_ways(tail: np.ndarray, head: np.ndarray) -> bool:
    return np.array_equal(distinct(pair_keys(tail, head)), distinct(pair_keys(head, tail)))


def _refuse_two_ways(names: Names, tail: np.ndarray, head: np.ndarray, weight: np.ndarray) -> None:
    wide = weight.astype(np.float64 if weight.dtype.kind == "f" else np.int64)
    arcs = arcs_from_list(len(names), tail, head, wide)
    if is_symmetric(arcs):
        return
    keys = pair_keys(arcs.tail, arcs.head)
    opposite = pair_keys(arcs.head, arcs.tail)
    other = np.minimum(np.searchsorted(keys, opposite), len(keys) - 1)
    arc = first_where((keys[other] == opposite) & (arcs.weight[other] != arcs.weight))
    if arc is not None:
        a, b = names.format(arcs.tail[arc]), names.format(arcs.head[arc])
        raise GraphError(
            f"the edge between {a} and {b} is given both ways with different weights: is the graph "
            "directed? Say --directed (directed=True), or --undirected to take the shorter"
        )
