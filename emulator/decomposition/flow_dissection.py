"""Nested dissection by minimum vertex cuts: slower than `dissect`, and better on roads.

A piece is a range of ranks. Its separator takes the last of them, and its components the rest.
The result does not depend on the number of threads.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.flow_separators import Separation, new_separation, separate
from metricpack.emulator.decomposition.tree import SeparatorTree, separator_tree
from metricpack.emulator.graph.arrays import CsrGraph, renumbered
from metricpack.emulator.graph.components import breadth_first_order, component_labels
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import Bools, Int32Matrix, Int32s, Int64s

_MAX_PIECE_CUT_FULLY = 5000  # A piece of more vertices is cut once, so that threads share the rest.


class _Dissection(NamedTuple):
    first_out: Int32s
    head: Int32s
    vertex_at: Int32s  # by rank
    rank: Int32s  # by vertex
    above: Int64s  # by the last rank of a piece: that of the piece around it; otherwise -1


class _PieceScratch(NamedTuple):
    """The scratch for one piece and those within it. Vertices count from its first rank."""

    separation: Separation
    listed: Bools
    by_component: Int32s  # the vertices, component by component
    stack: Int32Matrix  # the start and stop of each piece that waits


def dissect_by_flows(graph: CsrGraph, threads: int) -> SeparatorTree:
    """Dissect an undirected graph with at least one vertex."""
    edges = graph.arcs
    n = graph.num_vertices
    vertex_at = breadth_first_order(edges)
    rank = np.argsort(vertex_at).astype(np.int32)
    dissection = _Dissection(edges.first_out, edges.head, vertex_at, rank, np.full(n, -1))
    first = run_starts(component_labels(graph)[vertex_at])
    dissection.above[first[1:] - 1] = n  # The components hang under a root without vertices.
    degree = np.diff(edges.first_out)
    with progress("dissecting", n) as advance:

        def cut(piece: tuple[int, int]) -> list[tuple[int, int]]:
            start, stop = piece
            size = stop - start
            scratch = _PieceScratch(
                new_separation(size, int(degree[dissection.vertex_at[start:stop]].sum())),
                listed=np.empty(size, np.bool_),
                by_component=np.empty(size, np.int32),
                stack=np.empty((size, 2), np.int32),
            )
            left = scratch.stack[: _cut(dissection, scratch, start, stop)]
            advance(size - int(np.diff(left).sum()))
            return [(start, stop) for start, stop in left.tolist()]

        pieces = [(start, stop) for start, stop in pairwise(first.tolist()) if stop - start > 1]
        while pieces:
            pieces = [part for parts in run_all(cut, pieces, threads) for part in parts]
    last = np.flatnonzero(dissection.above >= 0)  # by node but the root
    parent = np.append(np.searchsorted(last, dissection.above[last]), -1).astype(np.int32)
    tree = separator_tree(renumbered(edges, rank, n), parent, np.searchsorted(last, np.arange(n)))
    return tree._replace(vertex_at=vertex_at, rank=rank)


@kernel
def _cut(dissection: _Dissection, scratch: _PieceScratch, start: int, stop: int) -> int:
    """Cut a large piece once, and a small one fully. Return how many pieces are on the stack."""
    top = _cut_once(dissection, scratch, start, stop, 0)
    while top > 0 and stop - start <= _MAX_PIECE_CUT_FULLY:
        top -= 1
        low, high = as_int(scratch.stack[top, 0]), as_int(scratch.stack[top, 1])
        top = _cut_once(dissection, scratch, low, high, top)
    return top


@helper
def _cut_once(
    dissection: _Dissection, scratch: _PieceScratch, start: int, stop: int, top: int
) -> int:
    """Rank a piece's separator last, stack its components, and return the stack's new height."""
    size = stop - start
    _copy_edges(dissection, scratch, start, stop)
    in_separator = scratch.separation.in_separator
    separate(scratch.separation, size)
    for vertex in range(size):
        scratch.listed[vertex] = in_separator[vertex]
    filled = 0
    for root in range(size):
        if not scratch.listed[root]:
            first = filled
            filled = _list_component(scratch, root, filled)
            dissection.above[start + filled - 1] = stop - 1
            if filled - first > 1:
                scratch.stack[top, 0] = start + first
                scratch.stack[top, 1] = start + filled
                top += 1
    for vertex in range(size):
        if in_separator[vertex]:
            scratch.by_component[filled] = vertex
            filled += 1
    for place in range(size):
        scratch.by_component[place] = dissection.vertex_at[start + scratch.by_component[place]]
    for place in range(size):
        dissection.vertex_at[start + place] = scratch.by_component[place]
        dissection.rank[scratch.by_component[place]] = start + place
    return top


@helper
def _copy_edges(dissection: _Dissection, scratch: _PieceScratch, start: int, stop: int) -> None:
    network = scratch.separation.network
    count = 0
    for place in range(start, stop):
        u = dissection.vertex_at[place]
        for v in dissection.head[dissection.first_out[u] : dissection.first_out[u + 1]]:
            rank = dissection.rank[v]
            if start <= rank < stop:
                network.head[count] = rank - start
                count += 1
        network.first_out[place - start + 1] = count


@helper
def _list_component(scratch: _PieceScratch, root: int, filled: int) -> int:
    """Add a component to `by_component`, breadth-first, and return how far that is then filled."""
    network = scratch.separation.network
    done = filled
    scratch.listed[root] = True
    scratch.by_component[filled] = root
    filled += 1
    while done < filled:
        u = scratch.by_component[done]
        done += 1
        for v in network.head[network.first_out[u] : network.first_out[u + 1]]:
            if not scratch.listed[v]:
                scratch.listed[v] = True
                scratch.by_component[filled] = v
                filled += 1
    return filled
