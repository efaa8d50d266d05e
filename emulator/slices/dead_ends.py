"""Moves each terminal that ends a dead end to its *anchor*, the junction where that branches off.

No shortest path passes through such a terminal, so all its pairs are essential. Its anchor has the
same distances less a constant, and lies on other terminals' paths. So the anchors are routed, and
one edge joins each terminal to its own. This takes linear time.
"""

import numpy as np
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.graph.ragged import all_pairs, owners
from metricpack.emulator.graph.search import vertex_mask
from metricpack.emulator.planar.face_distances import CompactBlocks
from metricpack.emulator.runtime.jit import as_int, kernel
from metricpack.emulator.runtime.types import Bools, Int32s, Int64s
from metricpack.emulator.slices.parts import ArcFamily, Construction, SingleEntries, with_parts


def anchored(arcs: Arcs, whole: Construction) -> tuple[Construction, SingleEntries]:
    """Give the construction of the anchors, and the edges to them in the graph's vertices."""
    n = len(arcs.first_out) - 1
    terminals = whole.original[: whole.num_terminals]
    anchor, depth = np.arange(n), np.zeros(n, np.int64)
    if not whole.is_one_face:  # That matrix has the terminals as columns too.
        rows = whole.original[np.concatenate([part.distances.rows for part in whole.parts])]
        is_terminal = vertex_mask(n, terminals) & vertex_mask(n, rows)
        _find_anchors(arcs.first_out, arcs.head, is_terminal, anchor, depth)
    moved = terminals[depth[terminals] > 0]
    edges = SingleEntries(moved, anchor[moved], depth[moved])
    if not len(moved):
        return whole, edges
    parts = [_shortened(part.renumbered(whole.original), depth) for part in whole.parts]
    return with_parts(whole, [part.renumbered(anchor) for part in parts], anchor[terminals]), edges


def _shortened(part: ArcFamily, depth: np.ndarray) -> ArcFamily:
    """Take the depths of its two ends from each entry. One within a dead end becomes a loop."""
    found = part.distances
    assert not isinstance(found, SingleEntries)
    above = depth[found.rows]
    if isinstance(found, CompactBlocks):  # Their columns lie on cycles, and have no depth.
        matrices = found.matrices
        first_row = matrices.first_row[owners(matrices.first_column)]
        matrices = matrices._replace(
            left=matrices.left - above, top=matrices.top - above[first_row]
        )
        return part._replace(distances=found._replace(matrices=matrices))
    row, column = all_pairs(found.first_row, found.first_column)
    shorter = np.maximum(found.values - above[row] - depth[found.columns[column]], 0)
    return part._replace(distances=found._replace(values=np.where(found.values < 0, -1, shorter)))


@kernel
def _find_anchors(
    first_out: Int32s, head: Int32s, is_terminal: Bools, anchor: Int64s, depth: Int64s
) -> None:
    """Follow each terminal of degree one to the next junction or terminal.

    All vertices on the way get that as their anchor, unless it is a dead end itself.
    """
    for leaf in range(len(anchor)):
        if not is_terminal[leaf] or first_out[leaf + 1] - first_out[leaf] != 1:
            continue
        previous, end, length = leaf, as_int(head[first_out[leaf]]), 1
        anchor[leaf] = end
        while first_out[end + 1] - first_out[end] == 2 and not is_terminal[end]:
            anchor[end] = as_int(head[first_out[end]]) + head[first_out[end] + 1] - previous
            previous, end, length = end, anchor[end], length + 1
        is_path = first_out[end + 1] - first_out[end] == 1
        vertex = leaf
        for left in range(length, 0, -1):  # So far, `anchor` has each one's successor.
            onward = anchor[vertex]
            anchor[vertex] = vertex if is_path else end
            depth[vertex] = 0 if is_path else left
            vertex = onward
