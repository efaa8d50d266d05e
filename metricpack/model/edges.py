"""The rules that lists of edges follow, in memory or in a file."""

from dataclasses import replace

import numpy as np

from metricpack.emulator.graph.arrays import arcs_from_list
from metricpack.emulator.graph.build import is_symmetric
from metricpack.emulator.graph.ragged import pair_keys, split_keys
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.errors import GraphError, first_where
from metricpack.model.directions import BACKWARD, BOTH, FORWARD
from metricpack.model.edge_rows import (
    EdgeRows,
    check_lengths,
    count_ways,
    implied_ways,
    warn_of_arcs,
)
from metricpack.model.graph import Graph
from metricpack.model.graph_builders import named_graph
from metricpack.model.link_columns import Lengths
from metricpack.model.links import Links, PlainLinks, widened
from metricpack.model.names import Names

_ROUNDING = 1e-12  # Sums of the same floats in two orders differ by less than this part.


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
    source: EdgeRows | None = None,
) -> Graph:
    """Make the graph of rows of edges. `ends` is the tails, then the heads.

    `reverse` is each row's length from head to tail, in the units of `weight`; with it, a negative
    length or a NaN in either is no arc. `ways` is from `directions.ways_of`.
    """
    tail, head = ends.reshape(2, -1)
    is_open = None if source is None else source.is_open
    if source is not None and weight is not None:
        check_lengths(source, weight, reverse, decimals)
    if source is not None and reverse is None and directed is not False:
        ways = implied_ways(source, tail, head, ways, directed)
    if reverse is None and ways is None:
        some = slice(None) if is_open is None else is_open
        arcs = (tail[some], head[some], None if weight is None else weight[some])
        graph = named_graph(names, *arcs, directed=bool(directed), decimals=decimals, weights=words)
        both_ways = 0
        if directed is None and graph.num_arcs < 2 * len(arcs[0]):
            repeats = _may_repeat(len(names), arcs[0], arcs[1])
            both_ways, _ = count_ways(arcs[0][repeats], arcs[1][repeats])
            if arcs[2] is not None:
                _refuse_two_ways(
                    names, arcs[0][repeats], arcs[1][repeats], arcs[2][repeats], decimals
                )
        if directed is None and source is not None:
            warn_of_arcs(source, both_ways, max(graph.num_arcs // 2 - both_ways, 0), has_ways=False)
    else:
        ways = _ways_of_rows(tail, head, weight, reverse, ways, source)
        is_passed = ways if is_open is None else ways * is_open
        forward, backward = is_passed & FORWARD != 0, is_passed & BACKWARD != 0
        lengths = None
        if weight is not None:
            lengths = np.r_[weight[forward], (weight if reverse is None else reverse)[backward]]
        arcs = (np.r_[tail[forward], head[backward]], np.r_[head[forward], tail[backward]], lengths)
        graph = named_graph(names, *arcs, directed=directed, decimals=decimals, weights=words)
    length = source and source.columns.length
    title = None if source is None or length is None else source.rows.titles[length]
    graph = replace(graph, weight_column=title)
    if source is None or source.table is None:
        return replace(graph, link_list=PlainLinks(replace(graph.csr), title))
    if ways is None:
        ways = np.full(len(tail), FORWARD if directed else BOTH, np.int8)
    given = None if weight is None else Lengths(weight, reverse, decimals)
    links = Links.of(tail, head, ways, given, source.table)
    if is_open is not None:
        links = replace(links, is_closed=np.tile(~is_open, 2))
    links = links.undirected() if directed is False else links
    crs = source.rows.crs
    return replace(graph, csr=replace(graph.csr, listed=None), link_list=links, crs=crs)


def _ways_of_rows(
    tail: np.ndarray,
    head: np.ndarray,
    weight: np.ndarray | None,
    reverse: np.ndarray | None,
    ways: np.ndarray | None,
    source: EdgeRows | None,
) -> np.ndarray:
    """Find the ways in which each row holds."""
    is_open = None if source is None else source.is_open
    if ways is None:
        ways = np.full(len(tail), BOTH, np.int8)
    if weight is not None and reverse is not None:
        has_length = FORWARD * (weight >= 0) | BACKWARD * (reverse >= 0)
        return ways & (has_length if is_open is None else np.where(is_open, has_length, BOTH))
    both_ways, one_way = count_ways(tail[ways == BOTH], head[ways == BOTH])
    if source is not None:
        warn_of_arcs(source, both_ways, one_way, has_ways=True)
    if not one_way:
        # OSMnx lists a street so, with a length for each direction.
        return np.where(ways == BOTH, FORWARD, ways)
    return ways


def _may_repeat(count: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Mark the rows whose lower end is that of some edge which is listed more than once."""
    low = np.minimum(tail, head)
    keys = np.sort(pair_keys(low, np.maximum(tail, head)))
    low_of_repeats, _ = split_keys(keys[1:][keys[1:] == keys[:-1]])
    return vertex_mask(count, low_of_repeats)[low]


def _refuse_two_ways(
    names: Names, tail: np.ndarray, head: np.ndarray, weight: np.ndarray, decimals: int
) -> None:
    arcs = arcs_from_list(len(names), tail, head, widened(weight))
    if is_symmetric(arcs):
        return
    keys = pair_keys(arcs.tail, arcs.head)
    opposite = pair_keys(arcs.head, arcs.tail)
    other = np.minimum(np.searchsorted(keys, opposite), len(keys) - 1)
    differs = arcs.weight[other] != arcs.weight
    if decimals or weight.dtype.kind == "f":
        last_bit = float(np.finfo(weight.dtype).eps) if weight.dtype.kind == "f" else 0
        differs &= ~np.isclose(arcs.weight[other], arcs.weight, max(last_bit, _ROUNDING), 0)
    arc = first_where((keys[other] == opposite) & differs)
    if arc is not None:
        a, b = names.format(arcs.tail[arc]), names.format(arcs.head[arc])
        raise GraphError(
            f"the edge between {a} and {b} is given both ways with different weights: is the graph "
            "directed? Say --directed (directed=True), or --undirected to take the shorter"
        )
