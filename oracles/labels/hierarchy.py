"""The order of a labelled graph's vertices: a nested dissection, by minimum cuts where those help.

A piece is a range of ranks. Its separator takes the last of them, and its components the rest.
The result does not depend on the number of threads.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.components import breadth_first_order, component_labels
from metricpack.emulator.graph.ragged import run_starts
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import Bools, Int32Matrix, Int32s, Int64s
from metricpack.oracles.labels.separators import Separation, new_separation, separate

_MAX_PIECE_CUT_FULLY = 5000  # vertices; a larger one is cut once, so that threads share the rest


class Hierarchy(NamedTuple):
    """A vertex tops a *part*, a range of ranks. An edge's higher end tops a part with both ends."""

    rank: Int32s  # by vertex
    part_start: Int64s  # by rank: the first rank of its part

    @property
    def label_lengths(self) -> np.ndarray:
        """Count, by rank, the vertices at or above it, which are those whose part holds it."""
        n = len(self.rank)
        return np.cumsum(np.bincount(self.part_start, minlength=n)) - np.arange(n)


class _Dissection(NamedTuple):
    first_out: Int32s
    head: Int32s
    vertex_at: Int32s  # by rank
    hierarchy: Hierarchy


class _Scratch(NamedTuple):
    """For one piece, and the pieces within it. Its vertices are numbered from its first rank."""

    separation: Separation
    listed: Bools
    arranged: Int32s  # the vertices, component by component
    stack: Int32Matrix  # the start and stop of each piece that waits


def hierarchy_of(tree: SeparatorTree) -> Hierarchy:
    part_start = tree.first_rank[tree.first_node].astype(np.int64)
    return Hierarchy(tree.rank, part_start.repeat(np.diff(tree.first_rank)))


def by_minimum_cuts(graph: CsrGraph, threads: int) -> Hierarchy:
    """Dissect an undirected graph with at least one vertex."""
    edges = graph.arcs
    n = graph.num_vertices
    vertex_at = breadth_first_order(edges)
    hierarchy = Hierarchy(np.argsort(vertex_at).astype(np.int32), part_start=np.arange(n))
    dissection = _Dissection(edges.first_out, edges.head, vertex_at, hierarchy)
    first = run_starts(component_labels(graph)[vertex_at]).tolist()
    degree = np.diff(edges.first_out)
    with progress("dissecting", n) as advance:

        def cut(piece: tuple[int, int]) -> list[tuple[int, int]]:
            start, stop = piece
            size = stop - start
            scratch = _Scratch(
                new_separation(size, int(degree[dissection.vertex_at[start:stop]].sum())),
                listed=np.empty(size, np.bool_),
                arranged=np.empty(size, np.int32),
                stack=np.empty((size, 2), np.int32),
            )
            left = scratch.stack[: _cut(dissection, scratch, start, stop)]
            advance(size - int(np.diff(left).sum()))
            return [(start, stop) for start, stop in left.tolist()]

        pieces = [(start, stop) for start, stop in pairwise(first) if stop - start > 1]
        while pieces:
            pieces = [part for parts in run_all(cut, pieces, threads) for part in parts]
    return hierarchy


@kernel
def _cut(dissection: _Dissection, scratch: _Scratch, start: int, stop: int) -> int:
    """Cut a large piece once, and a small one fully. Return how many pieces are on the stack."""
    top = _cut_once(dissection, scratch, start, stop, 0)
    while top > 0 and stop - start <= _MAX_PIECE_CUT_FULLY:
        top -= 1
        low, high = as_int(scratch.stack[top, 0]), as_int(scratch.stack[top, 1])
        top = _cut_once(dissection, scratch, low, high, top)
    return top


@helper
def _cut_once(dissection: _Dissection, scratch: _Scratch, start: int, stop: int, top: int) -> int:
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
            if filled - first > 1:
                scratch.stack[top, 0] = start + first
                scratch.stack[top, 1] = start + filled
                top += 1
    for vertex in range(size):
        if in_separator[vertex]:
            scratch.arranged[filled] = vertex
            dissection.hierarchy.part_start[start + filled] = start
            filled += 1
    for place in range(size):
        scratch.arranged[place] = dissection.vertex_at[start + scratch.arranged[place]]
    for place in range(size):
        dissection.vertex_at[start + place] = scratch.arranged[place]
        dissection.hierarchy.rank[scratch.arranged[place]] = start + place
    return top


@helper
def _copy_edges(dissection: _Dissection, scratch: _Scratch, start: int, stop: int) -> None:
    network = scratch.separation.network
    count = 0
    for place in range(start, stop):
        u = dissection.vertex_at[place]
        for v in dissection.head[dissection.first_out[u] : dissection.first_out[u + 1]]:
            rank = dissection.hierarchy.rank[v]
            if start <= rank < stop:
                network.head[count] = rank - start
                count += 1
        network.first_out[place - start + 1] = count


@helper
def _list_component(scratch: _Scratch, root: int, filled: int) -> int:
    """Add a component to `arranged`, breadth-first, and return how far that is then filled."""
    network = scratch.separation.network
    done = filled
    scratch.listed[root] = True
    scratch.arranged[filled] = root
    filled += 1
    while done < filled:
        u = scratch.arranged[done]
        done += 1
        for v in network.head[network.first_out[u] : network.first_out[u + 1]]:
            if not scratch.listed[v]:
                scratch.listed[v] = True
                scratch.arranged[filled] = v
                filled += 1
    return filled
