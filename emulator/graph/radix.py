"""Dijkstra's search with an integer queue: a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan).

An entry waits in the bucket of the highest bit in which its key differs from the last one taken,
and only ever moves down. O(m + n log C) for weights up to C. An improved vertex gets a new entry,
and the old one is passed over.
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs
from metricpack.emulator.runtime.jit import inline, kernel, leading_zeros

_ENTRY = np.dtype([("key", np.int64), ("vertex", np.int32), ("next", np.int32)])
_BUCKETS = 65


class Queue(NamedTuple):
    entries: np.ndarray
    first: np.ndarray  # by bucket: its first entry, or -1
    least: np.ndarray  # by bucket: its least key


def new_queue(arcs: Arcs) -> Queue:
    return Queue(np.empty(len(arcs.head) + 1, _ENTRY), *np.empty((2, _BUCKETS), np.int64))


@kernel
def radix_search(
    arcs: Arcs, source: int, wanted: np.ndarray, count: int, distance: np.ndarray, queue: Queue
) -> None:
    """`distance` is full of the value for no path. Stops once `count` wanted vertices are final."""
    entries, first, least = queue
    infinity, here, used = distance[source], 0, 1
    first[:], least[:] = -1, infinity
    distance[source], entries[0].key, entries[0].vertex = 0, 0, source
    _file(queue, 0, here)
    while count:
        if first[0] < 0:
            bucket = 1
            while bucket < _BUCKETS and first[bucket] < 0:
                bucket += 1
            if bucket == _BUCKETS:
                return
            here, entry = least[bucket], first[bucket]
            first[bucket], least[bucket] = -1, infinity
            while entry >= 0:
                following = entries[entry].next
                _file(queue, entry, here)
                entry = following
        u, first[0] = entries[first[0]].vertex, entries[first[0]].next
        if distance[u] < here:
            continue
        count -= wanted[u]
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v, offer = arcs.head[arc], here + min(arcs.weight[arc], infinity - here)
            if offer < distance[v]:
                distance[v], entries[used].key, entries[used].vertex = offer, offer, v
                _file(queue, used, here)
                used += 1


@inline
def _file(queue: Queue, entry: int, last: int) -> None:
    record = queue.entries[entry]
    bucket = 64 - leading_zeros(record.key ^ last)
    record.next, queue.first[bucket] = queue.first[bucket], entry
    queue.least[bucket] = min(queue.least[bucket], record.key)
