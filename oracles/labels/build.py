"""Builds hub labels: for all of the core, or for as many separators as fit in a budget.

On graphs like roads the separators are minimum vertex cuts (decomposition/flow_dissection.py),
which about halves the labels. Where the labels do not fit, only the large separators get them, by
one sweep down the factor (from_factor.py). A query then searches from both ends up to those.
"""

import numpy as np
from metricpack.emulator.decomposition.dissection import dissect
from metricpack.emulator.decomposition.flow_dissection import dissect_by_flows
from metricpack.emulator.decomposition.tree import SeparatorTree, subtree_sizes
from metricpack.emulator.graph.arrays import CsrGraph, offsets
from metricpack.emulator.graph.search import no_path, searcher
from metricpack.emulator.runtime.errors import LimitError
from metricpack.emulator.runtime.memory import format_bytes, memory_limit
from metricpack.emulator.runtime.types import VECTOR_BYTES
from metricpack.emulator.table.bounds import narrowest_type, working_type
from metricpack.emulator.table.minplus import infinity_of
from metricpack.oracles.base.layout import nbytes
from metricpack.oracles.labels.folding import Folding, fold
from metricpack.oracles.labels.searches import label_entries, label_lengths
from metricpack.oracles.labels.structure import (
    LABELLED,
    PLACE_COLUMNS,
    REACH_COLUMNS,
    UNLABELLED,
    LabelArrays,
)

# Cells of few vertices give short labels, but in a larger core take too long to dissect.
_MAX_FINE_CORE = 60_000
_FINE_CELL = 4
_COARSE_CELL = 8
_MIN_LENGTH_TO_CUT = 32  # Labels of fewer entries on average are a small share of the oracle.
# Cuts are tried on labels of up to this times √n entries. A grid's are twice as long, and no cut
# beats its straight separators.
_MAX_LENGTH_TO_CUT = 1.5
_MIN_BYTES_AFTER_CUTS = 0.5  # At best the cuts leave a quarter of the entries, of 16 bits each.
_MAX_ENTRIES = 2**31 - 64  # The starts of one side's labels are int32.
_INDEX_BYTES = 4
_PADDING_BYTES = 4 * VECTOR_BYTES  # The masks take two vectors, and one follows each side's labels.


def full_labels(
    graph: CsrGraph, threads: int, max_bytes: float = np.inf, *, minimum_cuts: bool = False
) -> LabelArrays:
    """Label all of the core. Raises LimitError if that takes more than `max_bytes`.

    With `minimum_cuts`, it spends time on better separators where those are likely to exist.
    """
    folding = fold(graph)
    tree = _dissect_core(folding, threads)
    if tree and minimum_cuts and _is_worth_cutting(label_lengths(tree), max_bytes):
        rival = dissect_by_flows(folding.shape, threads)
        tree = min(tree, rival, key=lambda each: label_lengths(each).sum())
    lengths = label_lengths(tree) if tree else np.empty(0, np.int64)
    dtype = _label_type(graph)
    size = _full_bytes(graph, lengths, dtype)
    # They may still fit once they are narrowed, for which the memory must hold two copies.
    if tree and max_bytes < size < memory_limit() // 2:
        size = _full_bytes(graph, lengths, _least_label_type(folding.graph, tree, dtype))
    if tree and (size > max_bytes or lengths.sum() >= _MAX_ENTRIES):
        raise _too_large(size)

    place, reach = _portals(folding, tree.rank if tree else lengths, lengths)
    everyone = np.ones(len(lengths), np.bool_)
    labels = LabelArrays(
        place,
        reach=np.ascontiguousarray(np.minimum(reach, infinity_of(dtype)), dtype),
        label=label_entries(folding.graph, tree, lengths, everyone, dtype, threads),
        depth=_range_minima(lengths - 1),
        masks=_masks(dtype),
    )
    labels = _narrowed(labels)
    if tree and nbytes(labels) > max_bytes:
        raise _too_large(nbytes(labels))
    return labels


def partial_labels(graph: CsrGraph, threads: int, max_bytes: float) -> LabelArrays:
    """Label the separators of the largest subtrees, as many as fit in `max_bytes`."""
    tree = dissect(graph, threads)
    lengths = label_lengths(tree)
    dtype = _label_type(graph)
    labelled = _fitting(graph, tree, lengths, dtype, max_bytes)
    start = offsets(lengths * labelled)[:-1]
    cell = np.where(labelled, LABELLED, UNLABELLED)
    portal = np.where(labelled, np.cumsum(labelled) - 1, -1)
    place = np.stack([cell, portal, start, start, lengths * labelled], axis=1)
    return LabelArrays(
        place=place.astype(np.int32)[tree.rank],
        reach=np.zeros((graph.num_vertices, REACH_COLUMNS), dtype),
        label=label_entries(graph, tree, lengths, labelled, dtype, threads, by_factor=True),
        depth=_range_minima(lengths[labelled] - 1),
        masks=_masks(dtype),
    )


def _too_large(size: int) -> LimitError:
    return LimitError(f"full labels need {format_bytes(size)}; method auto makes do with less")


def _dissect_core(folding: Folding, threads: int) -> SeparatorTree | None:
    if not len(folding.core):
        return None
    cell_size = _FINE_CELL if len(folding.core) < _MAX_FINE_CORE else _COARSE_CELL
    return dissect(folding.shape, threads, cell_size)


def _is_worth_cutting(lengths: np.ndarray, max_bytes: float) -> bool:
    """Say whether labels of these lengths are like those of roads, and might shrink to fit."""
    is_like_roads = _MIN_LENGTH_TO_CUT <= lengths.mean() <= _MAX_LENGTH_TO_CUT * len(lengths) ** 0.5
    return bool(is_like_roads and _MIN_BYTES_AFTER_CUTS * lengths.sum() <= max_bytes)


def _label_type(graph: CsrGraph) -> np.dtype:
    """Choose a type that is proved to hold every distance."""
    if not graph.num_vertices:
        return np.dtype(np.uint16)
    everyone = np.arange(graph.num_vertices)
    return working_type(graph, everyone, everyone)


def _least_label_type(core: CsrGraph, tree: SeparatorTree, dtype: np.dtype) -> np.dtype:
    """Bound from below the type that `_narrowed` will choose, by the top vertex's entries."""
    if dtype.kind == "f":
        return dtype
    distance = searcher(core)(int(tree.rank.argmax()), np.ones(core.num_vertices, np.bool_))
    farthest = int(distance.max(where=distance < no_path(core), initial=0))
    return min(dtype, narrowest_type(2 * farthest))


def _vertex_bytes(graph: CsrGraph, dtype: np.dtype) -> int:
    """Count the bytes of `LabelArrays.place` and `LabelArrays.reach`."""
    return graph.num_vertices * (PLACE_COLUMNS * _INDEX_BYTES + REACH_COLUMNS * dtype.itemsize)


def _full_bytes(graph: CsrGraph, lengths: np.ndarray, dtype: np.dtype) -> int:
    """Count the bytes of full labels, without their padding."""
    sides = 2 if graph.directed else 1
    entries = sides * int(lengths.sum() + lengths.max(initial=0))
    depth_bytes = _INDEX_BYTES * len(lengths) * len(lengths).bit_length()
    return _vertex_bytes(graph, dtype) + entries * dtype.itemsize + depth_bytes


def _fitting(
    graph: CsrGraph, tree: SeparatorTree, lengths: np.ndarray, dtype: np.dtype, max_bytes: float
) -> np.ndarray:
    """Choose, by rank, the vertices whose labels fit. Those of larger subtrees go first."""
    n = graph.num_vertices
    order = np.lexsort((-np.arange(n), -subtree_sizes(tree).repeat(np.diff(tree.first_rank))))
    sides = 2 if graph.directed else 1
    own_bytes = sides * dtype.itemsize * lengths[order] + _INDEX_BYTES * n.bit_length()
    # The longest label is counted twice, for the padding that follows the labels.
    total = np.cumsum(own_bytes) + np.maximum.accumulate(own_bytes) + 2 * _PADDING_BYTES
    fits = total <= max_bytes - _vertex_bytes(graph, dtype)
    labelled = np.zeros(n, np.bool_)
    labelled[order] = fits & (np.cumsum(lengths[order]) < _MAX_ENTRIES)
    return labelled


def _portals(
    folding: Folding, rank: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Make `LabelArrays.place`, and `LabelArrays.reach` in the graph's own type."""
    portal = np.append(rank, -1)[folding.portal]  # The last entries are for a missing portal.
    start = np.append(offsets(lengths)[:-1], 0)
    length = np.append(lengths, 0)
    swap = portal[0] > portal[1]
    lower, other = np.where(swap, portal[::-1], portal)
    reach = np.where(swap, folding.reach[:, ::-1], folding.reach)
    place = np.stack([folding.cell, lower, start[lower], start[other], length[other]], axis=1)
    return place.astype(np.int32), reach.reshape(REACH_COLUMNS, len(place)).T


def _narrowed(labels: LabelArrays) -> LabelArrays:
    """Move labels to a narrower type, if that holds the sum of two reaches and two entries."""
    if labels.label.dtype.kind == "f":
        return labels
    infinity = labels.masks[0, -1]
    parts = (labels.reach, labels.label)
    half_path = sum(int(part.max(where=part < infinity, initial=0)) for part in parts)
    dtype = narrowest_type(2 * half_path)
    if dtype.itemsize >= labels.label.itemsize:
        return labels
    reach, label = (np.minimum(part, infinity_of(dtype)).astype(dtype) for part in parts)
    label = np.pad(label, ((0, 0), (0, VECTOR_BYTES // dtype.itemsize)), "edge")
    return labels._replace(reach=reach, label=label, masks=_masks(dtype))


def _range_minima(depth: np.ndarray) -> np.ndarray:
    """Make a sparse table: row i has the least of each 2**i depths in a row."""
    table = np.zeros((max(len(depth).bit_length(), 1), max(len(depth), 1)), np.int32)
    table[0, : len(depth)] = depth
    for level in range(1, len(table)):
        half = 1 << (level - 1)
        table[level, :-half] = np.minimum(table[level - 1, :-half], table[level - 1, half:])
    return table


def _masks(dtype: np.dtype) -> np.ndarray:
    lanes = VECTOR_BYTES // dtype.itemsize
    return np.array([[0, infinity_of(dtype)]], dtype).repeat(lanes, axis=1)
