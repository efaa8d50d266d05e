"""Folds trees and chains away. What is left, the core, keeps its distances through shortcuts.

A cell is a connected set of folded vertices. It has at most CELL_SIZE of them, and touches the core
in at most two vertices, its portals.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Graph, arcs_from_list, edges_from_list
from metricpack.emulator.graph.components import component_labels
from metricpack.emulator.graph.ragged import distinct, pair_keys, run_starts, split_keys
from metricpack.emulator.graph.search import no_path, searcher
from metricpack.emulator.runtime.jit import kernel

CELL_SIZE = 48


class Folding(NamedTuple):
    core: np.ndarray  # its vertices, ascending
    graph: Graph  # among those, numbered from 0
    shape: Graph  # the same, with an edge between any two portals of a cell
    cell: np.ndarray  # by vertex; -1 in the core
    portal: np.ndarray  # 2 by vertex, in the core's numbers; -1 if it has none
    reach: np.ndarray  # 2 by 2 by vertex: the distances to, then from, each portal within the cell


def fold(graph: Graph) -> Folding:
    n, both = graph.num_vertices, graph.two_way_arcs
    folded, scratch = np.zeros(n, np.bool_), np.zeros((3, n + 2), np.int32)
    _choose(both.first_out, both.head, folded, scratch)
    tail, head, core = both.tail, both.head, np.flatnonzero(~folded)
    inner, number = folded[tail] & folded[head], np.cumsum(~folded) - 1
    cell = component_labels(
        Graph(arcs_from_list(n, tail[inner], head[inner], both.weight[inner]), False)
    )
    leaving = folded[tail] & ~folded[head]
    owner, gate = split_keys(distinct(pair_keys(cell[tail[leaving]], number[head[leaving]])))
    first, of_cell = run_starts(owner), np.full((2, n), -1)
    of_cell[:, owner[first[:-1]]] = gate[first[:-1]], gate[first[1:] - 1]
    portal = np.where(folded, of_cell[:, cell], number)
    reach = np.stack(
        [
            [
                _within_cells(graph, folded, core[side] if len(core) else side, way)
                for side in portal
            ]
            for way in (True, False)
        ]
    )

    arcs, far = graph.arcs, no_path(graph)
    ends = [(number[arcs.tail], arcs.weight, ~folded[arcs.tail])]
    for side in range(2):
        before = reach[1, side, arcs.tail]
        ends.append(
            (
                portal[side, arcs.tail],
                np.where(before == far, 0, before) + arcs.weight,
                folded[arcs.tail] & (before != far),
            )
        )
    start, weight, usable = (np.concatenate(parts) for parts in zip(*ends, strict=True))
    usable &= np.tile(~folded[arcs.head], 3)
    short = arcs_from_list(
        len(core), start[usable], np.tile(number[arcs.head], 3)[usable], weight[usable]
    )
    joined = np.r_[short.tail, gate[first[:-1]]], np.r_[short.head, gate[first[1:] - 1]]
    shape = Graph(edges_from_list(len(core), *joined, np.ones(len(joined[0]), np.int64)), False)
    return Folding(
        core, Graph(short, graph.directed), shape, np.where(folded, cell, -1), portal, reach
    )


def _within_cells(
    graph: Graph, folded: np.ndarray, portal: np.ndarray, backward: bool
) -> np.ndarray:
    """Each vertex's distance from its `portal`, by one search from a vertex that stands for all."""
    arcs, n = graph.reverse_arcs if backward else graph.arcs, graph.num_vertices
    tail = arcs.tail
    kept = folded[arcs.head] & (folded[tail] | (portal[arcs.head] == tail))
    inside = arcs_from_list(
        n + 1, np.where(folded[tail], tail, n)[kept], arcs.head[kept], arcs.weight[kept]
    )
    return np.where(folded, searcher(Graph(inside, True))(n, np.ones(n + 1, np.bool_))[:n], 0)


@kernel
def _choose(
    first_out: np.ndarray, head: np.ndarray, folded: np.ndarray, scratch: np.ndarray
) -> None:
    """Peel the leaves, then follow the chains, as long as the cells stay small."""
    degree, size, stack = scratch[0], scratch[1], scratch[2]
    top = 0
    for v in range(len(folded)):
        degree[v], size[v], stack[top] = first_out[v + 1] - first_out[v], 1, v
        top += degree[v] <= 1
    while top:
        v, top = stack[top - 1], top - 1
        folded[v] = size[v] <= CELL_SIZE
        for arc in range(first_out[v], first_out[v + 1] if folded[v] else 0):
            if not folded[head[arc]]:
                degree[head[arc]], size[head[arc]] = (
                    degree[head[arc]] - 1,
                    size[head[arc]] + size[v],
                )
                stack[top] = head[arc]
                top += degree[head[arc]] == 1
    for start in range(len(folded)):
        total, stack[0], top = 0, start, 1
        while top:
            v, top = stack[top - 1], top - 1
            if not folded[v] and degree[v] == 2:
                total, degree[v] = total + size[v], 0  # one that stays must not start a chain
                folded[v] = total <= CELL_SIZE
                for arc in range(first_out[v], first_out[v + 1] if folded[v] else 0):
                    if not folded[head[arc]] and degree[head[arc]] == 2:
                        stack[top], top = head[arc], top + 1
