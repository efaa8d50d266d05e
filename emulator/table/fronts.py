"""Gaussian elimination in the min-plus semiring, one node of the separator tree at a time.

A node's front has a row for each vertex of its separator and boundary, by rank, and a column for
each of those and each terminal in its subtree. Only the part right of the diagonal is used. Once
the separator is eliminated, an entry is the length of the shortest path between its row's and its
column's vertices whose inner vertices are in the subtree and rank below the row's.

A shortest path between two terminals has a highest vertex, and both its halves are in that vertex's
row. So one product over each separator's rows fills the table. Paths out of a row's vertex, to
targets, are held on one `Side`, and paths into it, from sources, on the other. A symmetric table
needs only one side, and only its upper triangle is filled.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.table.lanes import lane_count, matrix_at
from metricpack.emulator.table.minplus import TILE_ROWS, Product, multiply, relax_row

BAND_ROWS = 64


class Side(NamedTuple):
    arcs: Arcs  # with weights in the working type
    terminal_rank: np.ndarray  # ascending
    first_terminal: np.ndarray  # by node: the first terminal that is not in an earlier node
    width: np.ndarray  # by node: the front's columns, with padding
    start: np.ndarray  # by node: where in `store` its front is
    store: np.ndarray


class Elimination(NamedTuple):
    tree: SeparatorTree
    outward: Side
    inward: Side  # the same as `outward` if symmetric
    symmetric: bool
    table: np.ndarray  # sources by targets, in the order of their ranks, with padding
    infinity: float


@kernel
def eliminate_nodes(
    job: Elimination, start: int, stop: int, share: int, shares: int, scratch: np.ndarray
) -> None:
    """Process the nodes start..stop, whose children are done.

    With one share, all is done. With more, so that threads can share a large node, share -1
    eliminates the separator, and then each of 0..shares does its part of what follows.
    """
    for node in range(start, stop):
        if shares == 1 or share < 0:
            _assemble(job, job.outward, node, scratch)
            if not job.symmetric:
                _assemble(job, job.inward, node, scratch)
            _eliminate_separator(job, node)
        if share >= 0:
            _update_boundary(job, node, share, shares)
            _update_table(job, node, share, shares)


@inline
def _sizes(tree: SeparatorTree, node: int) -> tuple[int, int]:
    """The rows of the separator, and of the whole front."""
    separator = tree.first_rank[node + 1] - tree.first_rank[node]
    return separator, separator + tree.first_boundary[node + 1] - tree.first_boundary[node]


@inline
def _terminals(tree: SeparatorTree, side: Side, node: int) -> tuple[int, int]:
    """The range of terminals in the node's subtree."""
    return side.first_terminal[tree.first_node[node]], side.first_terminal[node + 1]


@inline
def _front(tree: SeparatorTree, side: Side, node: int) -> tuple[np.ndarray, int, int, int]:
    """The arguments of `matrix_at` for the node's front."""
    return side.store, side.start[node], _sizes(tree, node)[1], side.width[node]


@helper
def _assemble(job: Elimination, side: Side, node: int, scratch: np.ndarray) -> None:
    """Fill a front from the node's own arcs and terminals and from its children's fronts."""
    tree, arcs, slot = job.tree, side.arcs, scratch[0]
    separator, rows = _sizes(tree, node)
    first_rank, front = tree.first_rank[node], matrix_at(*_front(tree, side, node))
    flat = side.store[side.start[node] : side.start[node] + front.size]
    for place in range(len(flat)):
        flat[place] = job.infinity
    for row in range(separator):
        slot[first_rank + row] = row
    for row in range(separator, rows):
        slot[tree.boundary[tree.first_boundary[node] + row - separator]] = row
    for row in range(separator):
        vertex = tree.vertex_at[first_rank + row]
        for arc in range(arcs.first_out[vertex], arcs.first_out[vertex + 1]):
            # An arc to a lower rank lands on the diagonal, which is never read.
            front[row, slot[max(tree.rank[arcs.head[arc]], first_rank + row)]] = arcs.weight[arc]
    to_column = rows - _terminals(tree, side, node)[0]
    for terminal in range(side.first_terminal[node], side.first_terminal[node + 1]):
        front[side.terminal_rank[terminal] - first_rank, terminal + to_column] = 0
    child = node - 1
    while child >= tree.first_node[node]:
        _absorb(tree, side, child, front, to_column, scratch)
        child = tree.first_node[child] - 1


@inline
def _absorb(
    tree: SeparatorTree,
    side: Side,
    child: int,
    front: np.ndarray,
    to_column: int,
    scratch: np.ndarray,
) -> None:
    """Merge the boundary rows of a child's front into its parent's."""
    separator, rows = _sizes(tree, child)
    below, boundary = matrix_at(*_front(tree, side, child)), rows - separator
    first, last = _terminals(tree, side, child)
    slot, place = scratch[0], scratch[1]
    for i in range(boundary):
        place[i] = slot[tree.boundary[tree.first_boundary[child] + i]]
    for i in range(boundary):
        source, target = below[separator + i, separator:], front[place[i]]
        for j in range(np.uint64(i + 1), np.uint64(boundary)):
            target[place[j]] = min(target[place[j]], source[j])
        source, target = source[boundary:], target[first + to_column :]
        for j in range(np.uint64(last - first)):
            target[j] = source[j]


@inline
def _side_product(job: Elimination, node: int, which: int) -> tuple[Product, int]:
    """The product that eliminates on one side (0 outward, 1 inward), and the columns in use."""
    side, other = (job.inward, job.outward) if which else (job.outward, job.inward)
    front, (first, last) = (
        matrix_at(*_front(job.tree, side, node)),
        _terminals(job.tree, side, node),
    )
    product = Product(front, matrix_at(*_front(job.tree, other, node)), front, as_int(0), as_int(0))
    return product, len(front) + last - first


@inline
def _right_of(product: Product, row: int, stop: int) -> tuple[int, int]:
    return row & -lane_count(product.out), stop


@helper
def _eliminate_separator(job: Elimination, node: int) -> None:
    """Each row takes all the rows above it as pivots: by band, then by tile, then one by one."""
    separator = _sizes(job.tree, node)[0]
    both = (_side_product(job, node, 0), _side_product(job, node, 1))
    sides = 1 if job.symmetric else 2
    for tile in range(0, separator, TILE_ROWS):
        band, tile_end = tile - tile % BAND_ROWS, min(tile + TILE_ROWS, separator)
        for which in range(sides):
            product, stop = both[which]
            if tile == band:
                rows, pivots = (band, min(band + BAND_ROWS, separator)), (0, band)
            else:
                rows, pivots = (tile, tile_end), (band, tile)
            multiply(product, rows, _right_of(product, tile, stop), pivots)
        for pivot in range(tile, tile_end - 1):
            for which in range(sides):
                product, stop = both[which]
                for row in range(pivot + 1, tile_end):
                    relax_row(product, row, _right_of(product, row, stop), pivot)


@helper
def _update_boundary(job: Elimination, node: int, share: int, shares: int) -> None:
    separator, rows = _sizes(job.tree, node)
    for which in range(1 if job.symmetric else 2):
        product, stop = _side_product(job, node, which)
        for band in range(separator + share * BAND_ROWS, rows, shares * BAND_ROWS):
            some = (band, min(band + BAND_ROWS, rows))
            multiply(product, some, _right_of(product, band, stop), (0, separator))


@helper
def _update_table(job: Elimination, node: int, share: int, shares: int) -> None:
    separator, rows = _sizes(job.tree, node)
    first_source, last_source = _terminals(job.tree, job.inward, node)
    first_target, last_target = _terminals(job.tree, job.outward, node)
    inward, outward = (
        matrix_at(*_front(job.tree, job.inward, node)),
        matrix_at(*_front(job.tree, job.outward, node)),
    )
    product = Product(job.table, inward, outward, rows - first_source, rows - first_target)
    for band in range(first_source + share * BAND_ROWS, last_source, shares * BAND_ROWS):
        columns = (band if job.symmetric else first_target, last_target)
        multiply(product, (band, min(band + BAND_ROWS, last_source)), columns, (0, separator))
