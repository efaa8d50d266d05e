"""The core of a graph: what is left without its dead ends, and with each chain as one edge.

The terminals stay, and keep their distances. Of a road network about half is left, and of a maze or
any other tree at most two vertices for each terminal. Each round is O(n + m), and makes the next
one smaller by a share.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, arcs_from_list, edges_from_list
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.runtime.types import Bools, Int32s, Weight, Weights

_MAX_SHARE_LEFT = 0.85  # A round that leaves more of the vertices is not worth its copy.
_CHAIN_DEGREE = 2


class Core(NamedTuple):
    graph: CsrGraph
    terminals: np.ndarray
    original: np.ndarray  # by vertex: the one of the whole graph that it is


class _Chains(NamedTuple):
    """The paths from one junction to the next, as a list of arcs."""

    tail: Int32s
    head: Int32s
    length: Weights
    max_length: Weight  # No shortest path is longer.


def core_of(graph: CsrGraph, terminals: np.ndarray, max_length: float) -> Core:
    """Shrink a graph in which no distance exceeds `max_length`, and no weight."""
    core = Core(graph, terminals, np.arange(graph.num_vertices, dtype=np.int32))
    while (smaller := _shrunk(core, max_length)) is not None:
        core = smaller
    return core


def _shrunk(core: Core, max_length: float) -> Core | None:
    """Run one round, unless it would leave most of the graph."""
    graph = core.graph
    n = graph.num_vertices
    two_way = graph.two_way_arcs
    is_terminal = vertex_mask(n, core.terminals)
    degree = np.diff(two_way.first_out)
    _prune_dead_ends(two_way.first_out, two_way.head, is_terminal, degree)
    is_junction = is_terminal | (degree > _CHAIN_DEGREE)
    junctions = np.flatnonzero(is_junction)
    if len(junctions) >= _MAX_SHARE_LEFT * n:
        return None

    capacity = int(degree[junctions].sum())
    chains = _Chains(
        tail=np.empty(capacity, np.int32),
        head=np.empty(capacity, np.int32),
        length=np.empty(capacity, graph.arcs.weight.dtype),
        max_length=max_length,
    )
    count = _list_chains(graph.arcs, graph.directed, is_junction, degree, chains)
    number = np.cumsum(is_junction, dtype=np.int32) - 1
    tail = number[chains.tail[:count]]
    head = number[chains.head[:count]]
    sort = arcs_from_list if graph.directed else edges_from_list
    arcs = sort(len(junctions), tail, head, chains.length[:count])
    return Core(CsrGraph(arcs, graph.directed), number[core.terminals], core.original[junctions])


@kernel
def _prune_dead_ends(first_out: Int32s, head: Int32s, is_terminal: Bools, degree: Int32s) -> None:
    """Take each dead end away, back to where it branches off. Its vertices get the degree 0."""
    for start in range(len(degree)):
        vertex = start
        while degree[vertex] == 1 and not is_terminal[vertex]:
            degree[vertex] = 0
            arc = first_out[vertex]
            while degree[head[arc]] == 0:
                arc += 1
            vertex = as_int(head[arc])
            degree[vertex] -= 1


@kernel
def _list_chains(
    arcs: Arcs, directed: bool, is_junction: Bools, degree: Int32s, chains: _Chains
) -> int:
    """List the chains, each undirected one once, and return their number."""
    count = 0
    for tail in range(len(degree)):
        if not is_junction[tail]:
            continue
        for arc in range(arcs.first_out[tail], arcs.first_out[tail + 1]):
            head, length = _follow(arcs, tail, arc, is_junction, degree, chains.max_length)
            if head > tail or (directed and head >= 0):
                chains.tail[count] = tail
                chains.head[count] = head
                chains.length[count] = length
                count += 1
    return count


@helper
def _follow(
    arcs: Arcs, tail: int, arc: int, is_junction: np.ndarray, degree: np.ndarray, max_length: float
) -> tuple[int, float]:
    """Return the junction that an arc leads on to, or -1 if it is of no use, and how far it is."""
    previous = tail
    vertex = as_int(arcs.head[arc])
    length = arcs.weight[arc]
    while not is_junction[vertex]:
        onward = _onward_arc(arcs, previous, vertex, degree)
        if degree[vertex] == 0 or onward < 0 or length > max_length:
            return -1, length
        previous = vertex
        vertex = as_int(arcs.head[onward])
        length += arcs.weight[onward]
    return (vertex if length <= max_length else -1), length


@inline
def _onward_arc(arcs: Arcs, previous: int, vertex: int, degree: np.ndarray) -> int:
    """Return the arc by which a chain goes on from `vertex`, or -1 if it is one way against it."""
    for arc in range(arcs.first_out[vertex], arcs.first_out[vertex + 1]):
        if arcs.head[arc] != previous and degree[arcs.head[arc]] > 0:
            return as_int(arc)
    return -1
