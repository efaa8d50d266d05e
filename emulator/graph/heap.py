"""A priority queue for kernels: an indexed four-way min-heap over the items 0..n-1.

No key is less than its parent's. Each operation is O(log n).
"""

from typing import NamedTuple

import numpy as np
from metricpack.emulator.runtime.jit import as_int, inline
from metricpack.emulator.runtime.types import Int32s, Int64s, Weights
from numpy.typing import DTypeLike

_LOG_ARITY = 2  # With four children, their keys lie within 32 bytes.
_ARITY = 1 << _LOG_ARITY


class Heap(NamedTuple):
    key: Weights  # by place in the heap
    item: Int32s  # by place in the heap
    place: Int32s  # by item; -1 outside the heap
    size: Int64s  # one element


def new_heap(items: int, dtype: DTypeLike) -> Heap:
    """Make an empty heap with keys of `dtype`."""
    return Heap(
        key=np.empty(items, dtype),
        item=np.empty(items, np.int32),
        place=np.full(items, -1, np.int32),
        size=np.zeros(1, np.int64),
    )


@inline
def lower_key(heap: Heap, item: int, key: float) -> None:
    """Insert `item`, or give it a key no greater than it has."""
    place = as_int(heap.place[item])
    if place < 0:
        place = heap.size[0]
        heap.size[0] += 1
    while place > 0:
        parent = (place - 1) >> _LOG_ARITY
        if heap.key[parent] <= key:
            break
        _put(heap, place, heap.item[parent], heap.key[parent])
        place = parent
    _put(heap, place, item, key)


@inline
def set_key(heap: Heap, item: int, key: float) -> None:
    """Insert `item`, or change its key either way."""
    place = as_int(heap.place[item])
    if place >= 0 and heap.key[place] < key:
        _sink(heap, place, item, key)
    else:
        lower_key(heap, item, key)


@inline
def pop(heap: Heap) -> int:
    """Remove and return the item with the least key."""
    least = heap.item[0]
    last = heap.size[0] - 1
    heap.size[0] = last
    _sink(heap, 0, heap.item[last], heap.key[last])
    heap.place[least] = -1
    return least


@inline
def clear(heap: Heap) -> None:
    """Remove all items, in time that grows only with their number."""
    for place in range(heap.size[0]):
        heap.place[heap.item[place]] = -1
    heap.size[0] = 0


@inline
def _sink(heap: Heap, place: int, item: int, key: float) -> None:
    """Put `item` at `place`, or as far below it as its key belongs."""
    size = heap.size[0]
    while _ARITY * place + 1 < size:
        first_child = _ARITY * place + 1
        best = first_child
        least = heap.key[first_child]
        for step in range(1, _ARITY):
            child = min(first_child + step, size - 1)  # A child is repeated, to spare a branch.
            best = child if heap.key[child] < least else best
            least = min(least, heap.key[child])
        if least >= key:
            break
        _put(heap, place, heap.item[best], least)
        place = best
    _put(heap, place, item, key)


@inline
def _put(heap: Heap, place: int, item: int, key: float) -> None:
    heap.key[place] = key
    heap.item[place] = item
    heap.place[item] = place
