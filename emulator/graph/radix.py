"""Dijkstra's search with an integer queue: a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan).

An entry waits in the bucket of the highest bit in which its key differs from the last one taken,
and only ever moves down. O(m + n log C) for weights up to C. An improved vertex gets a new entry,
and the old one is passed over.
"""

from typing import Annotated, NamedTuple

import numpy as np
from metricpack.emulator.graph.arrays import Arcs, IntegerArcs
from metricpack.emulator.runtime.jit import inline, kernel, leading_zeros
from metricpack.emulator.runtime.types import (
    Array,
    Bools,
    Int64s,
)

_ENTRY = np.dtype([("key", np.int64), ("vertex", np.int32), ("next", np.int32)])
_KEY_BITS = 64
_BUCKETS = _KEY_BITS + 1  # Bucket 0 has the keys that equal the last one taken.


class RadixHeap(NamedTuple):
    entries: Annotated[np.ndarray, Array(_ENTRY)]  # in one linked list for each bucket
    first: Int64s  # by bucket: its first entry, or -1
    least: Int64s  # by bucket: its least key


def new_radix_heap(arcs: Arcs) -> RadixHeap:
    """Make a heap with an entry for the source and for each arc."""
    return RadixHeap(
        entries=np.empty(len(arcs.head) + 1, _ENTRY),
        first=np.empty(_BUCKETS, np.int64),
        least=np.empty(_BUCKETS, np.int64),
    )


@kernel
def radix_search(
    arcs: IntegerArcs,
    source: int,
    wanted: Bools,
    remaining: int,
    distance: Int64s,
    heap: RadixHeap,
) -> None:
    """Search until the `remaining` wanted vertices are final. `distance` is full of infinity."""
    infinity = distance[source]
    heap.first[:] = -1
    heap.least[:] = infinity
    here = 0
    distance[source] = 0
    _insert(heap, 0, source, 0, here)
    used = 1
    while remaining > 0:
        if heap.first[0] < 0:
            bucket = _lowest_bucket(heap)
            if bucket == _BUCKETS:
                return
            here = _redistribute(heap, bucket, infinity)
        entry = heap.entries[heap.first[0]]
        u = entry.vertex
        heap.first[0] = entry.next
        if distance[u] < here:
            continue
        if wanted[u]:
            remaining -= 1
        for arc in range(arcs.first_out[u], arcs.first_out[u + 1]):
            v = arcs.head[arc]
            candidate = here + min(arcs.weight[arc], infinity - here)
            if candidate < distance[v]:
                distance[v] = candidate
                _insert(heap, used, v, candidate, here)
                used += 1


@inline
def _lowest_bucket(heap: RadixHeap) -> int:
    """Return the lowest bucket above 0 that has an entry, or _BUCKETS if there is none."""
    bucket = 1
    while bucket < _BUCKETS and heap.first[bucket] < 0:
        bucket += 1
    return bucket


@inline
def _redistribute(heap: RadixHeap, bucket: int, infinity: int) -> int:
    """Move a bucket's entries down, with its least key as the last one taken. Return that key."""
    least = heap.least[bucket]
    entry = heap.first[bucket]
    heap.first[bucket] = -1
    heap.least[bucket] = infinity
    while entry >= 0:
        following = heap.entries[entry].next
        _link(heap, entry, least)
        entry = following
    return least


@inline
def _insert(heap: RadixHeap, entry: int, vertex: int, key: int, last_key: int) -> None:
    heap.entries[entry].key = key
    heap.entries[entry].vertex = vertex
    _link(heap, entry, last_key)


@inline
def _link(heap: RadixHeap, entry: int, last_key: int) -> None:
    """Put an entry at the front of the bucket that its key belongs in."""
    record = heap.entries[entry]
    bucket = _KEY_BITS - leading_zeros(record.key ^ last_key)
    record.next = heap.first[bucket]
    heap.first[bucket] = entry
    heap.least[bucket] = min(heap.least[bucket], record.key)
