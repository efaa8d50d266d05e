"""Which nodes of the separator tree a factor keeps, and where their panels go.

A node is kept if its subtree has more than `piece_size` vertices. The largest subtrees that are
not kept are the pieces. All of this follows from the order alone, in a few passes over its nodes.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree, front_sizes, subtree_sizes
from metricpack.emulator.graph.arrays import offsets

NOT_KEPT = -1

MIN_PIECE_SIZE = 64  # No leaf has more vertices. Searching one is as fast as reading its panel.
_MAX_PIECE_SIZE = 4096  # To search more vertices for each terminal is no gain on eliminating.


class PanelLayout(NamedTuple):
    """The shape of a factor, for one direction of travel."""

    piece_size: int
    first_entry: np.ndarray  # by node: where its panel starts, or NOT_KEPT
    entries: int  # of all panels
    depth: int  # the most vertices in the kept separators above any vertex
    path_entries: float  # of the panels above a vertex, on average
    common_depth: float  # the vertices in the kept separators above both of two, on average


def panel_layout(tree: SeparatorTree, piece_size: int) -> PanelLayout:
    """Lay out the panels of the nodes with more than `piece_size` vertices in their subtree."""
    subtree = subtree_sizes(tree)
    is_kept = subtree > piece_size
    separator = np.where(is_kept, np.diff(tree.first_rank), 0)
    size = separator * front_sizes(tree)
    first = offsets(size)
    share = subtree / len(tree.rank)
    return PanelLayout(
        piece_size,
        first_entry=np.where(is_kept, first[:-1], NOT_KEPT),
        entries=int(first[-1]),
        depth=int((_vertices_above(tree) + separator).max(where=is_kept, initial=1)),
        path_entries=float((size * share).sum()),
        common_depth=float((separator * share**2).sum()),
    )


def layout_within(tree: SeparatorTree, max_entries: float) -> PanelLayout | None:
    """Return the layout with the smallest pieces that has at most `max_entries`, if any has."""
    piece_size = MIN_PIECE_SIZE
    while piece_size <= _MAX_PIECE_SIZE:
        layout = panel_layout(tree, piece_size)
        if layout.entries <= max_entries:
            return layout
        piece_size = 2 * piece_size + 1
    return None


def positions(tree: SeparatorTree) -> np.ndarray:
    """Return, by rank, each vertex's place in the list of the separators from the root to it.

    One more entry follows, for a root without a separator.
    """
    shift = _vertices_above(tree) - tree.first_rank[:-1]
    position = np.zeros(len(tree.rank) + 1, np.int32)
    position[:-1] = np.repeat(shift.astype(np.int32), np.diff(tree.first_rank))
    position[:-1] += np.arange(len(tree.rank), dtype=np.int32)
    return position


def _vertices_above(tree: SeparatorTree) -> np.ndarray:
    """Count, by node, the separators whose subtrees have begun there and not ended."""
    begun = np.bincount(tree.first_node, np.diff(tree.first_rank), minlength=len(tree.parent))
    return np.cumsum(begun).astype(np.int64) - tree.first_rank[1:]
