"""The distances and the shortest paths of many pairs, from a factor, in batches on threads."""

import math
import threading
import time
from collections.abc import Iterable, Iterator

import numpy as np
from metricpack.emulator.graph.arrays import INT_MAX
from metricpack.emulator.graph.path_search import Paths, without_loops
from metricpack.emulator.graph.ragged import join_offsets
from metricpack.emulator.runtime.progress import progress
from metricpack.emulator.runtime.threads import run_all, spans, stream
from metricpack.emulator.table.factor import Factor
from metricpack.emulator.table.forward_substitution import HubLabels, label_groups, new_climb
from metricpack.emulator.table.label_query import Pairs, label_pairs, meet_all
from metricpack.emulator.table.minplus import aligned_matrix
from metricpack.emulator.table.pieces import new_piece_search
from metricpack.emulator.table.unpacking import new_unpacker, unpack_paths

_LABEL_BYTES_PER_BATCH = 1 << 24  # The labels of each end then fit a third-level cache.
_MIN_BATCH = 64  # With fewer distances, handing them to a thread costs more than it saves.
_MAX_BATCH = 4096  # Among so many pairs, most labels climb in full vectors.
_SECONDS_PER_BATCH = 0.2  # Ctrl-C waits for a batch of paths.
_FIRST_VERTICES = 1 << 12  # The store of paths doubles when it is full.
_MAX_STORED_VERTICES = 1 << 21  # They take 8 MB, and hold some thousands of paths across a state.


class PathFinder:
    """Finds paths for one thread. It stores the recent ones, from which their shortcuts are copied.

    A path depends only on its pair and on the factor.
    """

    def __init__(self, factor: Factor) -> None:
        self._factor = factor
        self._climb = new_climb(factor)
        self._unpacker = new_unpacker(factor)
        sources, targets = (
            HubLabels(
                np.empty(1, np.int32), aligned_matrix(factor.depth, factor.lanes, factor.dtype)
            )
            for _ in range(2)
        )
        only = np.zeros(1, np.int64)
        self._pair = Pairs(sources, targets, source=only, target=only)
        self._stored = np.empty(_FIRST_VERTICES, np.int32)
        self._used = 0

    def path(self, u: int, v: int) -> Paths:
        factor = self._factor
        pair = self._pair
        pair.sources.rank[0] = factor.tree.rank[u]
        pair.targets.rank[0] = factor.tree.rank[v]
        label_groups(factor, factor.forward, pair.sources, 0, 1, self._climb)
        label_groups(factor, factor.backward, pair.targets, 0, 1, self._climb)
        return self._unpack(pair)

    def paths(self, us: np.ndarray, vs: np.ndarray) -> Paths:
        return self._unpack(label_pairs(self._factor, us, vs))

    def _unpack(self, pairs: Pairs) -> Paths:
        factor, count = self._factor, len(pairs.source)
        if self._used > _MAX_STORED_VERTICES:
            self._unpacker.memo.fill(-1)
            self._used = 0
        first = np.empty(count + 1, np.int64)
        first[0] = start = self._used
        done = 0
        while (
            done := unpack_paths(factor, pairs, done, self._unpacker, first, self._stored)
        ) < count:
            # The memo may point into the unfinished path, which is written again just the same.
            self._stored = np.concatenate([self._stored, np.empty_like(self._stored)])
        self._used = first.item(count)
        first -= start
        paths = Paths(first, self._stored[start : self._used].copy())
        # Floats that count as equal may differ by a loop that is too short to change their sum.
        return without_loops(paths, len(factor.tree.rank)) if factor.dtype.kind == "f" else paths


def path_batches(factor: Factor, us: np.ndarray, vs: np.ndarray, threads: int) -> Iterator[Paths]:
    """Yield the pairs' paths by batches, which grow while they are quick."""
    own = threading.local()
    largest = _batch_size(factor, len(us), threads)
    size = 1

    def batches() -> Iterator[slice]:
        start = 0
        while start < len(us):
            yield (batch := slice(start, start + size))
            start = batch.stop

    def unpack(batch: slice) -> Paths:
        nonlocal size
        if not hasattr(own, "finder"):
            own.finder = PathFinder(factor)
        started = time.perf_counter()
        paths = own.finder.paths(us[batch], vs[batch])
        growth = min(_SECONDS_PER_BATCH / max(time.perf_counter() - started, 1e-6), 8)
        size = min(math.ceil((batch.stop - batch.start) * growth), largest)
        return paths

    ahead = threads + 1 if len(us) > _MIN_BATCH else 1
    with progress("unpacking paths", len(us)) as advance:
        for paths in stream(unpack, batches(), threads, ahead):
            advance(len(paths.first) - 1)
            yield paths


def joined(batches: Iterable[Paths]) -> Paths:
    """Join one or more batches."""
    firsts, vertices = zip(*batches, strict=True)
    return Paths(join_offsets(list(firsts)), np.concatenate(vertices))


def pair_distances(factor: Factor, us: np.ndarray, vs: np.ndarray, threads: int) -> np.ndarray:
    """Return the pairs' distances in the stored weights, which are integers; or INT_MAX."""
    order = np.argsort(factor.tree.rank[us])  # Near sources climb together.
    distance = np.empty(len(us), np.int64)

    def run(span: tuple[int, int]) -> None:
        batch = order[slice(*span)]
        found = np.empty(len(batch), factor.dtype)
        meet_all(factor, label_pairs(factor, us[batch], vs[batch]), new_piece_search(factor), found)
        distance[batch] = found
        distance[batch[found == factor.infinity]] = INT_MAX

    run_all(run, spans(len(us), _batch_size(factor, len(us), threads)), threads)
    return distance


def _batch_size(factor: Factor, pairs: int, threads: int) -> int:
    fitting = _LABEL_BYTES_PER_BATCH // (factor.depth * factor.dtype.itemsize)
    return max(min(math.ceil(pairs / threads), fitting, _MAX_BATCH), _MIN_BATCH)
