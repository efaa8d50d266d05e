"""The distance of a pair from its two labels, and the highest vertex of its shortest path.

Two labels agree in the meaning of their rows down to the lowest node above both ends. The best of
those rows gives the distance, unless a path within one piece is as short.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, helper, kernel
from metricpack.emulator.runtime.types import Int64s
from metricpack.emulator.table.factor import Factor, home_of, is_piece
from metricpack.emulator.table.forward_substitution import HubLabels, labels_of, positions_of
from metricpack.emulator.table.minplus import INTEGERS, EntryArray
from metricpack.emulator.table.pieces import PieceSearch, number_in_piece, search_piece

# What `meeting_vertex` returns in place of a rank.
NO_PATH = -1
IN_ONE_PIECE = -2


class Pairs(NamedTuple):
    """A batch of pairs, with the labels of their ends."""

    sources: HubLabels
    targets: HubLabels
    source: Int64s  # by pair: a column of `sources`
    target: Int64s  # by pair: a column of `targets`


def label_pairs(factor: Factor, us: np.ndarray, vs: np.ndarray) -> Pairs:
    """Label the ends of the pairs, on this thread."""
    source_ranks, source = np.unique(factor.tree.rank[us], return_inverse=True)
    target_ranks, target = np.unique(factor.tree.rank[vs], return_inverse=True)
    sources = labels_of(factor, factor.forward, source_ranks, threads=1)
    targets = labels_of(factor, factor.backward, target_ranks, threads=1)
    return Pairs(sources, targets, source, target)


@kernel
def meet_all(
    factor: Annotated[Factor, INTEGERS],
    pairs: Annotated[Pairs, INTEGERS],
    search: Annotated[PieceSearch, INTEGERS],
    distance: Annotated[EntryArray, INTEGERS],
) -> None:
    """Find the distance of each pair."""
    for pair in range(len(distance)):
        _, distance[pair] = meeting_vertex(factor, pairs, pair, search)


@helper
def meeting_vertex(
    factor: Factor, pairs: Pairs, pair: int, search: PieceSearch
) -> tuple[int, float]:
    """Return the lowest rank that is the top of a shortest path of the pair, and the distance."""
    tree = factor.tree
    row = pairs.source[pair]
    column = pairs.target[pair]
    source = as_int(pairs.sources.rank[row])
    target = as_int(pairs.targets.rank[column])
    node = _common_ancestor(factor, home_of(factor, source), home_of(factor, target))
    top = NO_PATH
    best = factor.infinity
    if is_piece(factor, node):
        search_piece(factor, factor.forward, node, source, factor.infinity, search)
        best = search.distance[number_in_piece(tree, node, target)]
        if best < factor.infinity:
            top = IN_ONE_PIECE
        node = as_int(tree.parent[node])
    while node >= 0:
        first, stop = positions_of(factor, node)
        for position in range(first, stop):
            candidate = pairs.sources.label[position, row] + pairs.targets.label[position, column]
            if candidate < best:
                best = candidate
                top = tree.first_rank[node] + position - first
        node = as_int(tree.parent[node])
    return top, best


@helper
def _common_ancestor(factor: Factor, node: int, other: int) -> int:
    later = max(node, other)
    ancestor = min(node, other)
    while ancestor < later:
        ancestor = as_int(factor.tree.parent[ancestor])
    return ancestor
