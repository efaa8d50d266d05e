"""The factor: what an elimination leaves that does not depend on the terminals.

A kept node's panel is the separator rows of its front, over its separator and boundary. Its entry
(p, j), for p < j, is the length of the shortest path from row p's vertex to row j's whose inner
vertices rank below both; in the backward half, from j's to p's. These are the shortcuts of a
contraction hierarchy, in dense blocks. Below the kept nodes, the pieces have only their arcs.

Lengths saturate as in minplus.py. So every finite result is exact in any type, and an infinite
one means no path only in a type that is proved to hold that distance.
"""

import threading
from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeVar

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs, CsrGraph
from metricpack.emulator.runtime.jit import as_int, helper, inline
from metricpack.emulator.runtime.types import VECTOR_BYTES, WEIGHT, Int32s, Int64s
from metricpack.emulator.table.elimination import eliminate_keeping
from metricpack.emulator.table.fronts import front_rows, separator_rows
from metricpack.emulator.table.minplus import ENTRY, Entry, EntryArray, infinity_of
from metricpack.emulator.table.panels import NOT_KEPT, PanelLayout, positions
from metricpack.emulator.table.plan import Plan

Scratch = TypeVar("Scratch")


class Half(NamedTuple):
    """The factor for one direction of travel."""

    arcs: Annotated[Arcs, {WEIGHT: ENTRY}]
    panels: EntryArray


class Factor(NamedTuple):
    """A graph's factor, in its stored weights. Nothing changes it, so threads may share it."""

    tree: SeparatorTree
    first_entry: Int64s  # by node: where its panel starts, or NOT_KEPT
    position: Int32s  # by rank: the vertex's row in the labels of the vertices below it
    forward: Half
    backward: Half  # the same as `forward` in an undirected graph
    infinity: Entry
    depth: int  # the rows of a label
    piece_size: int  # the most vertices of a piece

    @property
    def dtype(self) -> np.dtype:
        return self.forward.panels.dtype

    @property
    def lanes(self) -> int:
        """The terminals that one vector holds."""
        return VECTOR_BYTES // self.dtype.itemsize

    @property
    def nbytes(self) -> int:
        """Its memory, without the tree's and the graph's."""
        half = self.forward.panels.nbytes + self.forward.arcs.weight.nbytes
        halves = 1 if self.backward is self.forward else 2
        return halves * half + self.first_entry.nbytes + self.position.nbytes


def reused_by_thread(make: Callable[[Factor], Scratch]) -> Callable[[Factor], Scratch]:
    """Let each thread keep its last scratch, which takes longer to make than a small table."""
    own = threading.local()

    def get(factor: Factor) -> Scratch:
        shape = (factor.depth, factor.piece_size, factor.dtype)
        if getattr(own, "shape", None) != shape:
            own.scratch, own.shape = make(factor), shape
        return own.scratch

    return get


def factor_plan(graph: CsrGraph, tree: SeparatorTree, dtype: np.dtype, threads: int) -> Plan:
    """Plan the elimination without terminals."""
    nobody = np.empty(0, np.int64)
    return Plan(tree, nobody, nobody, symmetric=not graph.directed, dtype=dtype, threads=threads)


def factorise(graph: CsrGraph, plan: Plan, layout: PanelLayout, threads: int) -> Factor:
    """Run a `factor_plan`, and keep the panels of `layout`."""
    halves = [
        Half(side.arcs, side.panels) for side in eliminate_keeping(graph, plan, layout, threads)
    ]
    return Factor(
        plan.tree,
        layout.first_entry,
        positions(plan.tree),
        forward=halves[0],
        backward=halves[-1],
        infinity=infinity_of(plan.dtype),
        depth=layout.depth,
        piece_size=layout.piece_size,
    )


@inline
def is_piece(factor: Factor, node: int) -> bool:
    return factor.first_entry[node] == NOT_KEPT


@inline
def panel_at(factor: Factor, half: Half, node: int) -> tuple[np.ndarray, int, int, int]:
    """Return the arguments of `matrix_at` for a kept node's panel."""
    tree = factor.tree
    return half.panels, factor.first_entry[node], separator_rows(tree, node), front_rows(tree, node)


@inline
def first_position(factor: Factor, node: int) -> int:
    """Return the row of a label at which the node's separator starts."""
    return as_int(factor.position[factor.tree.first_rank[node]])


@inline
def subtree_ranks(tree: SeparatorTree, node: int) -> tuple[int, int]:
    return tree.first_rank[tree.first_node[node]], tree.first_rank[node + 1]


@helper
def home_of(factor: Factor, rank: int) -> int:
    """Return the kept node whose separator has this rank, or the root of the piece that has it."""
    tree = factor.tree
    node = count_below(tree.first_rank, 0, len(tree.first_rank), rank + 1) - 1
    while tree.parent[node] >= 0 and is_piece(factor, tree.parent[node]):
        node = as_int(tree.parent[node])
    return node


@inline
def rank_of_row(tree: SeparatorTree, node: int, row: int) -> int:
    """Return the rank of the vertex in a row of the node's front."""
    separator = separator_rows(tree, node)
    if row < separator:
        return tree.first_rank[node] + row
    return as_int(tree.boundary[tree.first_boundary[node] + row - separator])


@inline
def row_of_rank(tree: SeparatorTree, node: int, rank: int) -> int:
    """Return the row of the node's front that has this rank, or -1."""
    if tree.first_rank[node] <= rank < tree.first_rank[node + 1]:
        return rank - tree.first_rank[node]
    place = boundary_place(tree, node, rank)
    return separator_rows(tree, node) + place if place >= 0 else -1


@inline
def boundary_place(tree: SeparatorTree, node: int, rank: int) -> int:
    """Return where this rank is in the node's boundary, or -1."""
    start = tree.first_boundary[node]
    count = tree.first_boundary[node + 1] - start
    place = count_below(tree.boundary, start, start + count, rank)
    return place if place < count and tree.boundary[start + place] == rank else -1


@inline
def count_below(ascending: np.ndarray, start: int, stop: int, value: int) -> int:
    """Count the elements start..stop that are less than `value`, by bisection."""
    low = as_int(start)
    length = stop - low
    while length > 0:
        half = length >> 1
        low = low + length - half if ascending[np.uint64(low + half)] < value else low
        length = half
    return low - start
