"""Computes the entries of labels, by one search from each vertex within its own subtree."""

from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.decomposition.tree import SeparatorTree
from metricpack.emulator.graph.arrays import Arcs, CsrGraph, offsets, renumbered
from metricpack.emulator.graph.heap import Heap, lower_key, new_heap, pop
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.runtime.jit import kernel
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all
from metricpack.emulator.runtime.types import VECTOR_BYTES, WEIGHT, Array, Int64s, Weight, Weights
from metricpack.emulator.table.minplus import infinity_of
from metricpack.oracles.labels.from_factor import fill_from_factor
from metricpack.oracles.labels.structure import LABEL, LABEL_WEIGHT

_TASKS_PER_THREAD = 16  # A task's work is only estimated, so several even the threads out.
_VERTICES_PER_TASK = 10**7  # Ctrl-C and the progress bar are looked at between two tasks.


class _LabelSide(NamedTuple):
    """The entries to the separators, or those from them. Vertices go by their ranks."""

    arcs: Arcs
    part_start: Int64s  # by rank: the first rank of its part
    length: Int64s  # by rank: of its label
    start: Int64s  # by rank: where its label is, or -1
    label: Annotated[np.ndarray, Array(LABEL)]
    no_path: Weight  # a search's value for no path
    infinity: Weight  # a label's value for it


def label_lengths(tree: SeparatorTree) -> np.ndarray:
    """Count, by rank, the vertices at or above it, which are those whose part holds it."""
    n = len(tree.rank)
    return np.cumsum(np.bincount(_part_starts(tree), minlength=n)) - np.arange(n)


def _part_starts(tree: SeparatorTree) -> np.ndarray:
    """Give, by rank, the first rank of its subtree. The ranks from there to it are its *part*."""
    return tree.first_rank[tree.first_node].repeat(np.diff(tree.first_rank))


def label_entries(
    graph: CsrGraph,
    tree: SeparatorTree | None,
    lengths: np.ndarray,
    labelled: np.ndarray,
    dtype: np.dtype,
    threads: int,
    *,
    by_factor: bool = False,
) -> np.ndarray:
    """Compute `LabelArrays.label`. `lengths` and the mask `labelled` go by rank.

    With `by_factor`, it may use a factor in place of searches.
    """
    first = offsets(lengths * labelled)
    # A scan may run past the end of the shorter of two labels, by as much as the longer has.
    padding = int(lengths.max(where=labelled, initial=0)) + VECTOR_BYTES // dtype.itemsize
    directions = [graph.reverse_arcs, graph.arcs] if graph.directed else [graph.arcs]
    label = np.full((len(directions), first[-1] + padding), infinity_of(dtype), dtype)
    if tree is None:
        return label
    start = np.where(labelled, first[:-1], -1)
    if by_factor and fill_from_factor(graph, tree, start, lengths, label, threads):
        return label
    sides = [
        _LabelSide(
            renumbered(arcs, tree.rank, graph.num_vertices),
            part_start=_part_starts(tree),
            length=lengths,
            start=start,
            label=row,
            no_path=no_path(graph),
            infinity=infinity_of(dtype),
        )
        for arcs, row in zip(directions, label, strict=True)
    ]
    _search_all(sides, np.flatnonzero(labelled), threads)
    return label


def _search_all(sides: list[_LabelSide], sources: np.ndarray, threads: int) -> None:
    """Share the searches among the threads, in tasks of about equal work."""
    n = len(sides[0].length)
    weight_type = sides[0].arcs.weight.dtype
    work = offsets(sources - sides[0].part_start[sources] + 1)
    num_tasks = _TASKS_PER_THREAD * threads + work[-1] // _VERTICES_PER_TASK
    cuts = np.unique(np.searchsorted(work, np.linspace(0, work[-1], num_tasks)))
    tasks = [(side, start, stop) for start, stop in pairwise(cuts.tolist()) for side in sides]
    with progress("labelling", len(sides) * int(work[-1])) as advance:

        def run(task: tuple[_LabelSide, int, int]) -> None:
            side, start, stop = task
            _search(side, sources[start:stop], np.empty(n, weight_type), new_heap(n, weight_type))
            advance(int(work[stop] - work[start]))

        run_all(run, tasks, threads)


@kernel
def _search(
    side: Annotated[_LabelSide, {WEIGHT: LABEL_WEIGHT}],
    sources: Int64s,
    distance: Annotated[Weights, {WEIGHT: LABEL_WEIGHT}],
    heap: Annotated[Heap, {WEIGHT: LABEL_WEIGHT}],
) -> None:
    """Run Dijkstra's algorithm from each source in its part, and enter it in the part's labels."""
    arcs = side.arcs
    for source in sources:
        part_start = side.part_start[source]
        slot = side.length[source] - 1
        distance[part_start:source] = side.no_path
        distance[source] = 0
        lower_key(heap, source, distance[source])
        while heap.size[0]:
            u = pop(heap)
            if side.start[u] >= 0:
                side.label[side.start[u] + slot] = min(distance[u], side.infinity)
            for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
                v = arcs.head[arc]
                candidate = distance[u] + arcs.weight[arc]
                if part_start <= v < source and candidate < distance[v]:
                    distance[v] = candidate
                    lower_key(heap, v, candidate)
