"""The distances and the shortest paths of many pairs, from a factor, in batches on threads."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.emulator.graph.path_search import Paths
from metricpack.emulator.graph.ragged import join_offsets
from metricpack.emulator.graph.search import no_path
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans, stream
from metricpack.emulator.table.factor import Factor
from metricpack.emulator.table.forward_substitution import HubLabels, label_groups, new_climb
from metricpack.emulator.table.label_query import Pairs, label_pairs, meet_all
from metricpack.emulator.table.minplus import aligned_matrix
from metricpack.emulator.table.pieces import new_piece_search
from metricpack.emulator.table.unpacking import Unpacker, new_unpacker, unpack_paths

_LABEL_BYTES_PER_BATCH = 1 << 24  # The labels of each end then fit a third-level cache.
_MIN_BATCH = 64  # With fewer pairs, handing them to a thread costs more than it saves.
_MAX_BATCH = 4096  # Among so many pairs most long shortcuts recur.
_FIRST_VERTICES_PER_PATH = 1024  # The output doubles when that is too little.


def path_batches(factor: Factor, us: np.ndarray, vs: np.ndarray, threads: int) -> Iterator[Paths]:
    """Yield the pairs' paths by batches. A path depends only on its pair and on the factor."""
    batches = [slice(*span) for span in spans(len(us), _batch_size(factor, len(us), threads))]
    ahead = min(threads + 1, len(batches))
    with progress("unpacking paths", len(us)) as advance:
        for paths in stream(lambda b: _unpack(factor, us[b], vs[b]), batches, threads, ahead):
            advance(len(paths.first) - 1)
            yield paths


class PathFinder:
    """Finds one path at a time, for one thread, with all its scratch made beforehand."""

    def __init__(self, factor: Factor) -> None:
        self._factor = factor
        self._climb = new_climb(factor)
        self._unpacker = new_unpacker(factor, pairs=0)
        sources, targets = (
            HubLabels(
                np.empty(1, np.int32), aligned_matrix(factor.depth, factor.lanes, factor.dtype)
            )
            for _ in range(2)
        )
        only = np.zeros(1, np.int64)
        self._pair = Pairs(sources, targets, source=only, target=only)
        self._first = np.zeros(2, np.int64)
        self._vertices = np.empty(_FIRST_VERTICES_PER_PATH, np.int32)

    def path(self, u: int, v: int) -> Paths:
        factor = self._factor
        pair = self._pair
        pair.sources.rank[0] = factor.tree.rank[u]
        pair.targets.rank[0] = factor.tree.rank[v]
        label_groups(factor, factor.forward, pair.sources, 0, 1, self._climb)
        label_groups(factor, factor.backward, pair.targets, 0, 1, self._climb)
        self._unpacker.memo.fill(-1)
        self._vertices = _unpack_into(self._vertices, factor, pair, self._unpacker, self._first)
        return Paths(self._first.copy(), self._vertices[: self._first[1]].copy())


def joined(batches: Iterable[Paths]) -> Paths:
    """Join one or more batches."""
    firsts, vertices = zip(*batches, strict=True)
    return Paths(join_offsets(list(firsts)), np.concatenate(vertices))


def pair_distances(
    graph: CsrGraph, factor: Factor, us: np.ndarray, vs: np.ndarray, threads: int
) -> np.ndarray:
    """Return the pairs' distances in the stored weights, which are integers; or `no_path`."""
    order = np.argsort(factor.tree.rank[us])  # Near sources climb together.
    distance = np.empty(len(us), graph.arcs.weight.dtype)

    def run(span: tuple[int, int]) -> None:
        batch = order[slice(*span)]
        found = np.empty(len(batch), factor.dtype)
        meet_all(factor, label_pairs(factor, us[batch], vs[batch]), new_piece_search(factor), found)
        distance[batch] = found
        distance[batch[found == factor.infinity]] = no_path(graph)

    run_all(run, spans(len(us), _batch_size(factor, len(us), threads)), threads)
    return distance


def _batch_size(factor: Factor, pairs: int, threads: int) -> int:
    fitting = _LABEL_BYTES_PER_BATCH // (factor.depth * factor.dtype.itemsize)
    return max(min(math.ceil(pairs / threads), fitting, _MAX_BATCH), _MIN_BATCH)


def _unpack(factor: Factor, us: np.ndarray, vs: np.ndarray) -> Paths:
    pairs = label_pairs(factor, us, vs)
    unpacker = new_unpacker(factor, len(us))
    first = np.zeros(len(us) + 1, np.int64)
    vertices = np.empty(len(us) * _FIRST_VERTICES_PER_PATH, np.int32)
    vertices = _unpack_into(vertices, factor, pairs, unpacker, first)
    return Paths(first, vertices[: first[-1]])


def _unpack_into(
    vertices: np.ndarray, factor: Factor, pairs: Pairs, unpacker: Unpacker, first: np.ndarray
) -> np.ndarray:
    """Unpack all the pairs. Return `vertices`, or the longer array that they needed."""
    done = unpack_paths(factor, pairs, 0, unpacker, first, vertices)
    while done < len(pairs.source):
        # The memo may point into the unfinished path, which is written again just the same.
        vertices = np.concatenate([vertices, np.empty_like(vertices)])
        done = unpack_paths(factor, pairs, done, unpacker, first, vertices)
    return vertices
