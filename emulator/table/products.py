"""Fills a band of the table from its sources' and its targets' labels.

The highest vertex of a shortest path is in a separator above both ends, or else the path stays in
one piece. So the band takes one min-plus product for each kept node above it, and a search for each
source that shares its piece with a target.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.table.factor import Factor, count_below, home_of, is_piece, subtree_ranks
from metricpack.emulator.table.forward_substitution import HubLabels, is_last_below, positions_of
from metricpack.emulator.table.lanes import load, store
from metricpack.emulator.table.minplus import INTEGERS, EntryMatrix, Product, fill_rows
from metricpack.emulator.table.pieces import PieceSearch, search_piece
from metricpack.emulator.table.pivot_pruning import multiply_undominated


class RowBand(NamedTuple):
    """Consecutive rows of a table whose terminals are in the order of their ranks."""

    values: EntryMatrix  # with a vector of padding
    first_source: int
    triangular: bool  # whether the entries left of the diagonal may stay unset
    overhang: EntryMatrix  # scratch: one vector for each row
    references: EntryMatrix  # scratch: from `new_references`


@kernel
def multiply_labels(
    factor: Annotated[Factor, INTEGERS],
    sources: Annotated[HubLabels, INTEGERS],
    targets: Annotated[HubLabels, INTEGERS],
    band: Annotated[RowBand, INTEGERS],
    search: Annotated[PieceSearch, INTEGERS],
) -> int:
    """Fill the band, and count the pivots that its tiles passed over."""
    skipped = 0
    tree = factor.tree
    fill_rows(band.values, len(band.values), factor.infinity)
    ranks = sources.rank[band.first_source : band.first_source + len(band.values)]
    for row in range(len(ranks)):
        rank = as_int(ranks[row])
        node = home_of(factor, rank)
        if is_piece(factor, node):
            if factor.piece_size > 0:  # Points on edges search their pieces apart.
                _within_piece(factor, node, rank, targets.rank, band.values[row], search)
            node = as_int(tree.parent[node])
        while is_last_below(factor, ranks, row, node):
            first_row = count_below(ranks, 0, row, subtree_ranks(tree, node)[0])
            rows = (first_row, row + 1)
            skipped += _through_separator(factor, node, sources, targets, band, rows)
            node = as_int(tree.parent[node])
    return skipped


@helper
def terminals_below(factor: Factor, node: int, ranks: np.ndarray) -> tuple[int, int]:
    """Return the range of the ascending `ranks` that are in the node's subtree."""
    start, stop = subtree_ranks(factor.tree, node)
    return count_below(ranks, 0, len(ranks), start), count_below(ranks, 0, len(ranks), stop)


@helper
def _within_piece(
    factor: Factor, piece: int, source: int, ranks: np.ndarray, row: np.ndarray, search: PieceSearch
) -> None:
    """Enter in `row` the distances within the source's piece to the targets there."""
    first, stop = terminals_below(factor, piece, ranks)
    if stop == first + 1 and ranks[first] == source:
        row[first] = 0
    elif stop > first:
        search_piece(factor, factor.forward, piece, source, factor.infinity, search)
        first_rank, _ = subtree_ranks(factor.tree, piece)
        for target in range(first, stop):
            row[target] = search.distance[ranks[target] - first_rank]


@helper
def _through_separator(
    factor: Factor,
    node: int,
    sources: HubLabels,
    targets: HubLabels,
    band: RowBand,
    rows: tuple[int, int],
) -> int:
    """Relax some rows through the node's separator, for the targets below it."""
    first, stop = terminals_below(factor, node, targets.rank)
    if band.triangular:
        first = max(first, band.first_source)
    if first >= stop:
        return 0
    # The last vector runs over into targets whose labels have other vertices at these positions.
    for row in range(rows[0], rows[1]):
        store(band.overhang, row, 0, load(band.values, row, stop))
    product = Product(band.values, sources.label, targets.label, band.first_source, as_int(0))
    pivots = positions_of(factor, node)
    skipped = multiply_undominated(product, rows, (first, stop), pivots, band.references)
    for row in range(rows[0], rows[1]):
        store(band.values, row, stop, load(band.overhang, row, 0))
    return skipped
