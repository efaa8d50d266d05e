"""Dijkstra's search within one piece of a factor, up to its boundary and not through it.

A piece numbers its own vertices from 0 in the order of their ranks, and then its boundary's.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.graph.heap import Heap, clear, lower_key, new_heap, pop
from metricpack.emulator.runtime.jit import as_int, helper, inline, prefetch
from metricpack.emulator.runtime.types import WEIGHT, Int32s
from metricpack.emulator.table.factor import (
    Factor,
    Half,
    boundary_place,
    count_below,
    subtree_ranks,
)
from metricpack.emulator.table.lanes import matrix_at
from metricpack.emulator.table.minplus import ENTRY, EntryArray


class PieceSearch(NamedTuple):
    """One thread's last search, by the numbers within its piece."""

    distance: EntryArray
    parent: Int32s
    heap: Annotated[Heap, {WEIGHT: ENTRY}]


def new_piece_search(factor: Factor) -> PieceSearch:
    size = factor.piece_size + factor.depth
    return PieceSearch(
        distance=np.empty(size, factor.dtype),
        parent=np.empty(size, np.int32),
        heap=new_heap(size, factor.dtype),
    )


@inline
def number_in_piece(tree: SeparatorTree, piece: int, rank: int) -> int:
    """Return the piece's number for this rank, or -1 if it has none."""
    start, stop = subtree_ranks(tree, piece)
    if start <= rank < stop:
        return rank - start
    place = boundary_place(tree, piece, rank)
    return stop - start + place if place >= 0 else -1


@inline
def rank_in_piece(tree: SeparatorTree, piece: int, number: int) -> int:
    """Return the rank of the piece's vertex with this number."""
    start, stop = subtree_ranks(tree, piece)
    if start + number < stop:
        return start + number
    return as_int(tree.boundary[tree.first_boundary[piece] + start + number - stop])


@inline
def boundary_numbers(tree: SeparatorTree, piece: int) -> tuple[int, int]:
    """Return the range of the numbers of the piece's boundary."""
    start, stop = subtree_ranks(tree, piece)
    boundary = tree.first_boundary[piece + 1] - tree.first_boundary[piece]
    return stop - start, stop - start + boundary


@helper
def search_piece(
    factor: Factor, half: Half, piece: int, source: int, radius: float, search: PieceSearch
) -> None:
    """Search from the rank `source`, in the piece or on its boundary.

    The distances up to `radius` are then exact, and the others no less than they should be.
    """
    tree = factor.tree
    arcs = half.arcs
    distance, _, heap = search
    inner, count = boundary_numbers(tree, piece)
    start, stop = subtree_ranks(tree, piece)
    for number in range(count):
        distance[number] = factor.infinity
    _prefetch_arcs(tree, arcs, piece)
    first = number_in_piece(tree, piece, source)
    distance[first] = 0
    lower_key(heap, first, distance[first])
    while heap.size[0] > 0 and heap.key[0] <= radius:
        u = as_int(pop(heap))
        # Unsigned indices spare Numba's test for negative ones.
        vertex: Any = np.uint32(tree.vertex_at[np.uint64(start + u if u < inner else source)])
        if arcs.first_out[vertex + 1] - arcs.first_out[vertex] > count:
            # Most arcs of a hub on the boundary lead elsewhere, so ours are looked up.
            for v in range(count):
                arc = find_arc(arcs, vertex, tree.vertex_at[rank_in_piece(tree, piece, v)])
                if arc >= 0:
                    _relax(search, u, v, arcs.weight[arc], inner)
            continue
        for arc in range(np.uint32(arcs.first_out[vertex]), np.uint32(arcs.first_out[vertex + 1])):
            rank = as_int(tree.rank[np.uint32(arcs.head[arc])])
            v = rank - start if start <= rank < stop else number_in_piece(tree, piece, rank)
            if v >= 0:
                _relax(search, u, v, arcs.weight[arc], inner)
    clear(heap)


@inline
def _prefetch_arcs(tree: SeparatorTree, arcs: Arcs, piece: int) -> None:
    """Ask for all that a search will read at once, since it would miss the cache one by one."""
    head = matrix_at(arcs.head, 0, 1, len(arcs.head))
    weight = matrix_at(arcs.weight, 0, 1, len(arcs.weight))
    rank = matrix_at(tree.rank, 0, 1, len(tree.rank))
    start, stop = subtree_ranks(tree, piece)
    for vertex in tree.vertex_at[start:stop]:
        prefetch(head, 0, arcs.first_out[vertex])
        prefetch(weight, 0, arcs.first_out[vertex])
        prefetch(rank, 0, vertex)


@inline
def _relax(search: PieceSearch, u: int, v: int, weight: float, inner: int) -> None:
    candidate = search.distance[np.uint64(u)] + weight
    if candidate < search.distance[np.uint64(v)]:
        search.distance[np.uint64(v)] = candidate
        search.parent[np.uint64(v)] = u
        if v < inner:
            lower_key(search.heap, v, candidate)


@inline
def find_arc(arcs: Arcs, tail: int, head: int) -> int:
    """Return the arc between two vertices, or -1."""
    stop = arcs.first_out[tail + 1]
    arc = arcs.first_out[tail] + count_below(arcs.head, arcs.first_out[tail], stop, head)
    return arc if arc < stop and arcs.head[arc] == head else -1
