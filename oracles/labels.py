"""Builds Djidjev's oracle on the dissection tree.

Each vertex of the core has a label: its distances to and from the vertices of the separators above
it, from the root down, each within the part that the separator vertex is the top of. The highest
vertex of a shortest path is then in the common start of its ends' labels.

To save space, the small subtrees can go without labels. A query searches through them.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs, Graph, offsets, renumbered
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.memory import format_bytes
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.table.bounds import narrowest_type, working_type
from metricpack.emulator.table.lanes import VECTOR_BYTES
from metricpack.emulator.table.minplus import infinity_of
from metricpack.oracles.folding import fold
from metricpack.oracles.layout import Layout

CELL, PORTAL, START, OTHER_START, OTHER_LENGTH = range(5)
"""The columns of `Labels.place`."""

UNFOLDED = -2
_FINE_CELLS_UP_TO = 60_000
_PADDING = 8 * VECTOR_BYTES  # the masks, and what follows the labels besides the longest once more


class Labels(NamedTuple):
    """The labelled vertices are numbered in postorder. Distances are in the narrowest type."""

    place: np.ndarray  # by vertex: its cell, its lower portal and its label, the other's label
    reach: np.ndarray  # by vertex: the distances to its two portals, and from them
    label: np.ndarray  # row 0 to the separators; the last row from them
    depth: np.ndarray  # row i: the fewest vertices above any of 2**i labelled ones in a row
    masks: np.ndarray  # a vector of zeros, then one of the value for no path


LABELS_LAYOUT = Layout(
    Labels, place="place", reach="reach", label="label", depth="depth", masks="masks"
)


def build_labels(graph: Graph, threads: int, max_bytes: float, exactly: bool = False) -> Labels:
    """Within `max_bytes`; if `exactly`, with a label for all of the core or not at all."""
    n, everyone = graph.num_vertices, np.arange(graph.num_vertices)
    dtype = working_type(graph, everyone, everyone) if n else np.dtype(np.uint16)
    far, sides, folding = infinity_of(dtype), 1 + graph.directed, fold(graph)
    core = len(folding.core)
    tree = dissect(folding.shape, threads, 4 if core < _FINE_CELLS_UP_TO else 8) if core else None
    fixed, lengths = n * (20 + 4 * dtype.itemsize), _label_lengths(tree) if tree else everyone[:0]
    each = sides * dtype.itemsize * lengths + 4 * core.bit_length()
    size = fixed + int(each.sum() + each.max(initial=0)) + _PADDING
    if tree and (size > max_bytes or lengths.sum() >= 2**31):
        if exactly:
            needed = format_bytes(size)
            raise LimitError(f"full labels need {needed}; method auto makes do with less")
        return _partial_labels(graph, dtype, threads, max_bytes - fixed)
    rank = np.append(tree.rank if tree else everyone[:0], -1)
    start = np.append(offsets(lengths)[:-1], 0)
    portal = rank[folding.portal]
    swap = portal[0] > portal[1]
    portal, reach = (
        np.where(swap, portal[::-1], portal),
        np.where(swap, folding.reach[:, ::-1], folding.reach),
    )
    columns = [
        folding.cell,
        portal[0],
        start[portal[0]],
        start[portal[1]],
        np.append(lengths, 0)[portal[1]],
    ]
    label = _search_all(folding.graph, tree, lengths, np.ones(core, np.bool_), dtype, threads)
    reach = np.ascontiguousarray(np.minimum(reach.reshape(4, n).T, far), dtype)
    place = np.stack(columns, axis=1).astype(np.int32)
    return _narrowed(Labels(place, reach, label, _range_minima(lengths - 1), _masks(dtype)))


def _narrowed(labels: Labels) -> Labels:
    """A distance is two reaches and two entries of labels, which may be a far tighter bound."""
    if labels.label.dtype.kind == "f":
        return labels
    far, parts = labels.masks[0, -1], (labels.reach, labels.label)
    dtype = narrowest_type(2 * sum(int(part.max(where=part < far, initial=0)) for part in parts))
    if dtype.itemsize >= labels.label.itemsize:
        return labels
    reach, label = (np.minimum(part, infinity_of(dtype)).astype(dtype) for part in parts)
    label = np.pad(label, ((0, 0), (0, VECTOR_BYTES // dtype.itemsize)), "edge")
    return labels._replace(reach=reach, label=label, masks=_masks(dtype))


def _partial_labels(graph: Graph, dtype: np.dtype, threads: int, room: float) -> Labels:
    """Labels for the separators of the largest subtrees, as many as there is room for."""
    tree, n = dissect(graph, threads), graph.num_vertices
    lengths = _label_lengths(tree)
    size = (tree.first_rank[1:] - tree.first_rank[tree.first_node]).repeat(np.diff(tree.first_rank))
    order = np.lexsort((-np.arange(n), -size))
    each = (1 + graph.directed) * dtype.itemsize * lengths[order] + 4 * n.bit_length()
    fitting = (np.cumsum(each) + np.maximum.accumulate(each) + _PADDING <= room) & (
        np.cumsum(lengths[order]) < 2**31 - 64
    )
    labelled = np.zeros(n, np.bool_)
    labelled[order[fitting]] = True
    start, portal = (
        offsets(lengths * labelled)[:-1],
        np.where(labelled, np.cumsum(labelled) - 1, -1),
    )
    columns = [np.where(labelled, -1, UNFOLDED), portal, start, start, lengths * labelled]
    place = np.stack(columns, axis=1).astype(np.int32)[tree.rank]
    label = _search_all(graph, tree, lengths, labelled, dtype, threads)
    return Labels(
        place, np.zeros((n, 4), dtype), label, _range_minima(lengths[labelled] - 1), _masks(dtype)
    )


def _label_lengths(tree: SeparatorTree) -> np.ndarray:
    """By rank: the vertices at or above it, which are those whose part holds it."""
    n = len(tree.rank)
    return np.cumsum(np.bincount(_part_starts(tree), minlength=n)) - np.arange(n)


def _part_starts(tree: SeparatorTree) -> np.ndarray:
    return tree.first_rank[tree.first_node].repeat(np.diff(tree.first_rank))


def _range_minima(depth: np.ndarray) -> np.ndarray:
    table = np.zeros((max(len(depth).bit_length(), 1), max(len(depth), 1)), np.int32)
    table[0, : len(depth)] = depth
    for level in range(1, len(table)):
        half = 1 << level - 1
        table[level, :-half] = np.minimum(table[level - 1, :-half], table[level - 1, half:])
    return table


def _masks(dtype: np.dtype) -> np.ndarray:
    return np.array([[0, infinity_of(dtype)]], dtype).repeat(VECTOR_BYTES // dtype.itemsize, axis=1)


class _Search(NamedTuple):
    arcs: Arcs  # between ranks
    lowest: np.ndarray  # by rank: the first rank of its part
    length: np.ndarray  # by rank
    start: np.ndarray  # by rank: where its label is, or -1
    label: np.ndarray
    no_path: float
    far: float


def _search_all(
    graph: Graph,
    tree: SeparatorTree | None,
    lengths: np.ndarray,
    labelled: np.ndarray,
    dtype: np.dtype,
    threads: int,
) -> np.ndarray:
    start, n = offsets(lengths * labelled), graph.num_vertices
    # A scan may run past the end of the shorter of two labels, by as much as the longer has.
    padding = int(lengths.max(where=labelled, initial=0)) + VECTOR_BYTES // dtype.itemsize
    label = np.full((1 + graph.directed, start[-1] + padding), infinity_of(dtype), dtype)
    if tree is None:
        return label
    sources, lowest, start = (
        np.flatnonzero(labelled),
        _part_starts(tree),
        np.where(labelled, start[:-1], -1),
    )
    far = type(no_path(graph))(infinity_of(dtype))
    sides = [graph.reverse_arcs, graph.arcs][: len(label)]
    searches = [
        _Search(renumbered(arcs, tree.rank, n), lowest, lengths, start, row, no_path(graph), far)
        for arcs, row in zip(sides, label, strict=True)
    ]
    work = offsets(sources - lowest[sources] + 1)
    cuts = np.unique(
        np.searchsorted(work, np.linspace(0, work[-1], 16 * threads + work[-1] // 10**7))
    )
    with progress("labelling", len(searches) * int(work[-1])) as advance:

        def run(task: tuple[_Search, int, int]) -> None:
            search, first, stop = task
            kind = graph.arcs.weight.dtype
            _search(search, sources[first:stop], np.empty(n, kind), new_heap(n, kind))
            advance(int(work[stop] - work[first]))

        run_all(
            run,
            [(search, a, b) for a, b in pairwise(cuts.tolist()) for search in searches],
            threads,
        )
    return label


@kernel
def _search(search: _Search, sources: np.ndarray, distance: np.ndarray, heap: Heap) -> None:
    arcs = search.arcs
    for source in sources:
        lowest, slot = search.lowest[source], search.length[source] - 1
        distance[lowest:source], distance[source] = search.no_path, 0
        lower_key(heap, source, distance[source])
        while heap.size[0]:
            u = pop(heap)
            if search.start[u] >= 0:
                search.label[search.start[u] + slot] = min(distance[u], search.far)
            for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
                v, offer = arcs.head[arc], distance[u] + arcs.weight[arc]
                if lowest <= v < source and offer < distance[v]:
                    distance[v] = offer
                    lower_key(heap, v, offer)
