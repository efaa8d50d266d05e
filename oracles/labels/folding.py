"""Folds trees and chains away. What is left, the core, keeps its distances through shortcuts.

A cell is a connected set of folded vertices. It has at most CELL_SIZE of them, and touches the core
in at most two vertices, its portals.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, arcs_from_list, edges_from_list
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import distinct, pair_keys, run_starts, split_keys
from metricpack.emulator.graph.search import no_path, searcher
from metricpack.emulator.planar.time_tree import planar_infinity
from metricpack.emulator.runtime.jit import helper, kernel
from metricpack.emulator.runtime.types import Bools, Int32s

CELL_SIZE = 48
"""The most vertices of a cell, which a query between two of them searches."""


class Folding(NamedTuple):
    core: np.ndarray  # its vertices, ascending
    graph: CsrGraph  # the graph among those, numbered from 0
    shape: CsrGraph  # the same, with an edge between any two portals of a cell
    cell: np.ndarray  # by vertex; -1 in the core
    portal: np.ndarray  # 2 by vertex, in the core's numbers; -1 if it has none
    reach: np.ndarray  # 2 by 2 by vertex: the distances to, then from, each portal within the cell


class _Peeling(NamedTuple):
    first_out: Int32s
    head: Int32s
    folded: Bools
    degree: Int32s  # by vertex: its neighbours that are not folded
    size: Int32s  # by vertex: itself, and the trees that are folded into it
    stack: Int32s


def fold(graph: CsrGraph) -> Folding:
    edges = graph.two_way_arcs
    folded = _folded_vertices(edges)
    core = np.flatnonzero(~folded)
    number = np.cumsum(~folded) - 1
    cell = _cells(edges, folded)
    portals_of_cell = _portals_of_cells(edges, folded, cell, number)
    portal = np.where(folded, portals_of_cell[:, cell], number)
    portal_vertex = core[portal] if len(core) else portal
    reach = np.array(
        [
            [_within_cells(arcs, folded, side) for side in portal_vertex]
            for arcs in (graph.reverse_arcs, graph.arcs)
        ]
    )
    core_arcs = _core_arcs(graph, folded, portal, from_portal=reach[1])
    lower, upper = portals_of_cell[:, portals_of_cell[0] >= 0]
    tail, head = np.r_[core_arcs.tail, lower], np.r_[core_arcs.head, upper]
    shape = edges_from_list(len(core), tail, head, np.ones(len(tail), np.int64))
    return Folding(
        core,
        graph=CsrGraph(core_arcs, graph.directed),
        shape=CsrGraph(shape, directed=False),
        cell=np.where(folded, cell, -1),
        portal=portal,
        reach=reach,
    )


def _folded_vertices(edges: Arcs) -> np.ndarray:
    n = len(edges.first_out) - 1
    peeling = _Peeling(
        edges.first_out,
        edges.head,
        folded=np.zeros(n, np.bool_),
        degree=np.diff(edges.first_out),
        size=np.ones(n, np.int32),
        stack=np.zeros(n + 2, np.int32),
    )
    _fold_trees_and_chains(peeling)
    return peeling.folded


def _cells(edges: Arcs, folded: np.ndarray) -> np.ndarray:
    """Number the components of the folded vertices."""
    tail = edges.tail
    inner = folded[tail] & folded[edges.head]
    arcs = arcs_from_list(len(folded), tail[inner], edges.head[inner], edges.weight[inner])
    return component_labels(CsrGraph(arcs, directed=False))


def _portals_of_cells(
    edges: Arcs, folded: np.ndarray, cell: np.ndarray, number: np.ndarray
) -> np.ndarray:
    """Find each cell's lower and upper portal, in the core's numbers, or -1."""
    tail = edges.tail
    leaving = folded[tail] & ~folded[edges.head]
    keys = distinct(pair_keys(cell[tail[leaving]], number[edges.head[leaving]]))
    owner, portal = split_keys(keys)
    first = run_starts(owner)
    portals = np.full((2, len(folded)), -1)
    portals[:, owner[first[:-1]]] = portal[first[:-1]], portal[first[1:] - 1]
    return portals


def _within_cells(arcs: Arcs, folded: np.ndarray, portal: np.ndarray) -> np.ndarray:
    """Find each vertex's distance from its `portal`, by one search from a stand-in for all."""
    n = len(folded)
    stand_in = n
    tail = arcs.tail
    kept = folded[arcs.head] & (folded[tail] | (portal[arcs.head] == tail))
    tail = np.where(folded[tail], tail, stand_in)
    inside = arcs_from_list(n + 1, tail[kept], arcs.head[kept], arcs.weight[kept])
    distance = searcher(CsrGraph(inside, directed=True))(stand_in, np.ones(n + 1, np.bool_))
    return np.where(folded, distance[:n], 0)


def _core_arcs(
    graph: CsrGraph, folded: np.ndarray, portal: np.ndarray, from_portal: np.ndarray
) -> Arcs:
    """Join the core's own arcs with shortcuts: from a portal, through its cell, and out by an arc.

    A vertex of the core is its own portal, at distance 0.
    """
    arcs = graph.arcs
    into_core = ~folded[arcs.head]
    tail = arcs.tail[into_core]
    side, arc = np.nonzero(from_portal[:, tail] != no_path(graph))
    through_cell = np.minimum(from_portal[side, tail[arc]], planar_infinity(arcs.weight))
    return arcs_from_list(
        int(np.count_nonzero(~folded)),
        portal[side, tail[arc]],
        portal[0, arcs.head[into_core][arc]],
        through_cell + arcs.weight[into_core][arc],
    )


@kernel
def _fold_trees_and_chains(peeling: _Peeling) -> None:
    _peel_leaves(peeling)
    for start in range(len(peeling.folded)):
        _fold_chain(peeling, start)


@helper
def _peel_leaves(peeling: _Peeling) -> None:
    """Fold each leaf into its neighbour, as long as the cells stay small."""
    first_out, head, folded, degree, size, stack = peeling
    top = 0
    for v in range(len(folded)):
        if degree[v] <= 1:
            stack[top] = v
            top += 1
    while top:
        top -= 1
        v = stack[top]
        if size[v] > CELL_SIZE:
            continue
        folded[v] = True
        for neighbour in head[first_out[v] : first_out[v + 1]]:
            if not folded[neighbour]:
                degree[neighbour] -= 1
                size[neighbour] += size[v]
                if degree[neighbour] == 1:
                    stack[top] = neighbour
                    top += 1


@helper
def _fold_chain(peeling: _Peeling, start: int) -> None:
    """Fold the vertices of degree two on both sides of `start`, until the cell is full."""
    first_out, head, folded, degree, size, stack = peeling
    cell_size = 0
    stack[0] = start
    top = 1
    while top:
        top -= 1
        v = stack[top]
        if folded[v] or degree[v] != 2:
            continue
        cell_size += size[v]
        degree[v] = 0  # One that stays must not start a chain.
        if cell_size > CELL_SIZE:
            continue
        folded[v] = True
        for neighbour in head[first_out[v] : first_out[v + 1]]:
            if not folded[neighbour] and degree[neighbour] == 2:
                stack[top] = neighbour
                top += 1
