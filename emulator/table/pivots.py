"""Gaussian elimination in the min-plus semiring, one node of the separator tree at a time.

Once a node's separator is eliminated, an entry of its front is the length of the shortest path
between its row's and its column's vertices whose inner vertices are in the subtree and rank below
the row's.

A shortest path between two terminals has a highest vertex, and both its halves are in that vertex's
row. So one product over each separator's rows fills the table, or the upper triangle of a symmetric
one. A node with s pivots, b boundary vertices and k terminals below it costs O(s (s + b + k)²).
"""

from metricpack.emulator.runtime.jit import as_int, helper, inline, kernel
from metricpack.emulator.table.fronts import (
    Elimination,
    RowMaps,
    assemble,
    front_at,
    front_rows,
    keep_panel,
    separator_rows,
    subtree_terminals,
)
from metricpack.emulator.table.lanes import lane_count, matrix_at
from metricpack.emulator.table.minplus import TILE_ROWS, Product, multiply, relax_row
from metricpack.emulator.table.panels import NOT_KEPT

SEPARATOR_ONLY = -1
"""The share of a node's work that must be done before its other shares."""

_BAND_ROWS = 64  # So many rows take their pivots together, while those are in the cache.

# The sides.
_OUTWARD = 0
_INWARD = 1


@kernel
def eliminate_nodes(
    job: Elimination, start: int, stop: int, share: int, shares: int, scratch: RowMaps
) -> None:
    """Eliminate the nodes start..stop, whose children are done.

    Share 0 of 1 is all the work. With more shares, so that threads can divide a large node,
    SEPARATOR_ONLY comes first, and then each of 0..shares does its part of what follows.
    """
    for node in range(start, stop):
        if shares == 1 or share == SEPARATOR_ONLY:
            assemble(job, job.outward, node, scratch)
            if not job.symmetric:
                assemble(job, job.inward, node, scratch)
            _eliminate_separator(job, node)
            if job.first_entry[node] != NOT_KEPT:
                keep_panel(job, job.outward, node)
                if not job.symmetric:
                    keep_panel(job, job.inward, node)
        if share != SEPARATOR_ONLY:
            _update_boundary(job, node, share, shares)
            _update_table(job, node, share, shares)


@inline
def _side_count(job: Elimination) -> int:
    return 1 if job.symmetric else 2


@inline
def _side_product(job: Elimination, node: int, direction: int) -> tuple[Product, int]:
    """Return the product that eliminates on one side, and the number of its columns in use."""
    side = job.inward if direction == _INWARD else job.outward
    opposite = job.outward if direction == _INWARD else job.inward
    front = matrix_at(*front_at(job.tree, side, node))
    opposite_front = matrix_at(*front_at(job.tree, opposite, node))
    first_terminal, stop_terminal = subtree_terminals(job.tree, side, node)
    no_shift = as_int(0)
    product = Product(front, opposite_front, front, no_shift, no_shift)
    return product, len(front) + stop_terminal - first_terminal


@inline
def _from_diagonal(product: Product, row: int, columns: int) -> tuple[int, int]:
    """Return the range of columns from the vector that holds the row's diagonal entry."""
    return row & -lane_count(product.out), columns


@helper
def _eliminate_separator(job: Elimination, node: int) -> None:
    """Give each row all the rows above it as pivots: by band, then by tile, then one by one."""
    separator = separator_rows(job.tree, node)
    products = (_side_product(job, node, _OUTWARD), _side_product(job, node, _INWARD))
    for tile in range(0, separator, TILE_ROWS):
        tile_stop = min(tile + TILE_ROWS, separator)
        band = tile - tile % _BAND_ROWS
        if tile == band:
            rows = (band, min(band + _BAND_ROWS, separator))
            pivots = (0, band)
        else:
            rows = (tile, tile_stop)
            pivots = (band, tile)
        for direction in range(_side_count(job)):
            product, columns = products[direction]
            multiply(product, rows, _from_diagonal(product, tile, columns), pivots)
        for pivot in range(tile, tile_stop - 1):
            for direction in range(_side_count(job)):
                product, columns = products[direction]
                for row in range(pivot + 1, tile_stop):
                    relax_row(product, row, _from_diagonal(product, row, columns), pivot)


@helper
def _update_boundary(job: Elimination, node: int, share: int, shares: int) -> None:
    """Relax this share's bands of the boundary rows through the separator: the Schur complement."""
    separator = separator_rows(job.tree, node)
    height = front_rows(job.tree, node)
    for direction in range(_side_count(job)):
        product, columns = _side_product(job, node, direction)
        for band in range(separator + share * _BAND_ROWS, height, shares * _BAND_ROWS):
            rows = (band, min(band + _BAND_ROWS, height))
            multiply(product, rows, _from_diagonal(product, band, columns), (0, separator))


@helper
def _update_table(job: Elimination, node: int, share: int, shares: int) -> None:
    """Relax this share's bands of the table through the separator, for the subtree's terminals."""
    tree = job.tree
    height = front_rows(tree, node)
    first_source, stop_source = subtree_terminals(tree, job.inward, node)
    first_target, stop_target = subtree_terminals(tree, job.outward, node)
    product = Product(
        out=job.table,
        left=matrix_at(*front_at(tree, job.inward, node)),
        right=matrix_at(*front_at(tree, job.outward, node)),
        left_shift=height - first_source,
        right_shift=height - first_target,
    )
    pivots = (0, separator_rows(tree, node))
    for band in range(first_source + share * _BAND_ROWS, stop_source, shares * _BAND_ROWS):
        rows = (band, min(band + _BAND_ROWS, stop_source))
        columns = (band if job.symmetric else first_target, stop_target)
        multiply(product, rows, columns, pivots)
